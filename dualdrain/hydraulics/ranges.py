"""Where a capture equation is used beyond what was tested."""

import numpy as np

from dualdrain.hydraulics import gutter, upc
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.sections import Section
from dualdrain.messages import Message
from dualdrain.units import FOOT


def range_warnings(
    inlet: InletType,
    section: Section,
    *,
    grade: float | None = None,
    flow: float | None = None,
    depth: float | None = None,
    units: int = 1,
) -> list[str]:
    """Return a sentence for each way in which this use of an inlet leaves its equation's tested range.

    Give `grade` (m/m) for an inlet on a grade, with the `flow` (m³/s) that arrives if it is known. Give no
    grade for one in a sag. `depth` (m) is the water's at the curb, if it is known.
    """
    found: list[str] = []
    if inlet.height_m and section.shape == "inverted":
        found.append(Message("inlet.no_curb"))
    if inlet.kind == "slotted" and inlet.width_m < 0.044:
        found.append(Message("inlet.narrow_slot", least=0.045, width=inlet.width_m))
    if grade is None:
        return found + _in_sag(inlet, depth)
    if flow:
        depth = depth or float(gutter.depth_at_flow(section, flow, grade=grade))
        found += _overfull(section, depth)
    if inlet.kind == "upc_grate":
        return found + _upc_size(inlet, units) + _upc_street(section, grade, flow, depth)
    if inlet.flow_curve:
        return found + _past_the_table("flow_curve", inlet.flow_curve[-1][0], flow)
    if inlet.depth_curve:
        return found + _past_the_table("depth_curve", inlet.depth_curve[-1][0], depth)
    return found + _hec22_size(inlet, units)


def _outside(what: str, value: float, low: float, high: float) -> list[str]:
    if low - 1e-9 <= value <= high + 1e-9:
        return []
    match what:
        case "length" | "width":
            return [Message(f"inlet.upc_size.{what}", low=low, high=high, value=value)]
        case "grade" | "cross_slope":
            return [Message(f"inlet.upc_slope.{what}", low=low, high=high, value=value)]
        case "flow":
            return [Message("inlet.upc_flow", low=low, high=high, value=value)]
    return [Message("inlet.upc_ratio", low=low, high=high, value=value)]


def _overfull(section: Section, depth: float) -> list[str]:
    brims = {"crown": section.crown_m, "curb": section.curb_m} if len(section.gutter_offsets_m) == 2 else {}
    if section.shape == "one_way":
        brims = {"curb": section.curb_m}
    if brims_passed := [Message(f"inlet.brim.{name}") for name, height in brims.items() if depth > height]:
        return [Message("inlet.overfull", depth=depth, brims=brims_passed)]
    return []


def _upc_size(inlet: InletType, units: int) -> list[str]:
    found: list[str] = []
    if units > 2:
        found.append(Message("inlet.upc_series", count=units))
    if not inlet.coefficient_a:
        found += _outside("length", inlet.length_m, 0.6, 1.0)
        found += _outside("width", inlet.width_m, 0.3, 0.5)
        free, held = upc.regression_exponent(inlet), upc.coefficients(inlet)[1]
        if abs(free - held) > 0.005:
            found.append(Message("inlet.upc_exponent", free=free, held=held))
    return found


def _upc_street(section: Section, grade: float, flow: float | None, depth: float | None) -> list[str]:
    found = _outside("grade", grade, 0, 0.1)
    found += _outside("cross_slope", gutter.crossfall(section), 0, 0.04)
    if section.depression_m or section.shape == "inverted":
        found.append(Message("inlet.upc_section"))
    if flow and depth:
        near = float(upc.lane_flow(section, np.asarray(flow), np.asarray(depth)))
        found += _outside("flow", near, 0.02, 0.2)
        found += _outside("ratio", near / depth, 0, 8)
    return found


def _hec22_size(inlet: InletType, units: int) -> list[str]:
    length = units * inlet.length_m
    if inlet.kind == "curb" and length >= 3:
        return [Message("inlet.long_opening", least=3, length=length)]
    if inlet.pattern and length > 4.5 * FOOT:
        return [Message("inlet.splash_over", length=length)]
    return []


def _in_sag(inlet: InletType, depth: float | None) -> list[str]:
    if inlet.depth_curve:
        return _past_the_table("depth_curve", inlet.depth_curve[-1][0], depth)
    if inlet.kind in ("upc_grate", "table"):
        return [Message("inlet.grade_only")]
    return []


def _past_the_table(key: str, end: float, value: float | None) -> list[str]:
    if value is None or value <= end:
        return []
    return [Message(f"inlet.past.{key}", end=end, value=value)]
