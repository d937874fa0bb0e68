"""Where a capture equation is used beyond what was tested."""

import numpy as np

from dualdrain.hydraulics import gutter, upc
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.sections import Section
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
    found = []
    if inlet.height_m and section.shape == "inverted":
        found.append("A curb opening needs a curb, and this street drains to its middle. Use a grate.")
    if inlet.kind == "slotted" and inlet.width_m < 0.044:
        found.append(f"HEC-22's law is for slots 45 mm wide or more, not {1000 * inlet.width_m:.3g} mm.")
    if grade is None:
        return found + _in_sag(inlet, depth)
    if flow:
        depth = depth or float(gutter.depth_at_flow(section, flow, grade=grade))
        found += _overfull(section, depth)
    if inlet.kind == "upc_grate":
        return found + _upc_size(inlet, units) + _upc_street(section, grade, flow, depth)
    if inlet.flow_curve:
        return found + _past_the_table("flow_curve", inlet.flow_curve[-1][0], flow, "m³/s")
    if inlet.depth_curve:
        return found + _past_the_table("depth_curve", inlet.depth_curve[-1][0], depth, "m")
    return found + _hec22_size(inlet, units)


def _outside(what: str, value: float, low: float, high: float, unit: str = "") -> list[str]:
    if low - 1e-9 <= value <= high + 1e-9:
        return []
    return [f"{what} {low:g} to {high:g}{unit}, not {value:.4g}{unit}."]


def _overfull(section: Section, depth: float) -> list[str]:
    brims = {"crown": section.crown_m, "curb": section.curb_m} if len(section.gutter_offsets_m) == 2 else {}
    if section.shape == "one_way":
        brims = {"curb": section.curb_m}
    if over := [name for name, height in brims.items() if depth > height]:
        return [
            f"The water is {depth:.3f} m deep, over the {' and the '.join(over)}. The gutter's and the "
            "inlet's laws are carried on beyond their range there."
        ]
    return []


def _upc_size(inlet: InletType, units: int) -> list[str]:
    found = []
    if units > 2:
        found.append(f"The UPC law was tested on up to 2 grates in series, not {units}.")
    if not inlet.coefficient_a:
        fitted = "The UPC regression was fitted to grates with a"
        found += _outside(f"{fitted} length of", inlet.length_m, 0.6, 1.0, " m")
        found += _outside(f"{fitted} width of", inlet.width_m, 0.3, 0.5, " m")
        free, held = upc.regression_exponent(inlet), upc.coefficients(inlet)[1]
        if abs(free - held) > 0.005:
            found.append(
                f"The UPC regression gives B = {free:.2f} for these proportions, which no tested grate "
                f"has. B = {held:.2f} is used."
            )
    return found


def _upc_street(section: Section, grade: float, flow: float | None, depth: float | None) -> list[str]:
    tested = "The UPC law was tested at"
    found = _outside(f"{tested} grades of", 100 * grade, 0, 10, " %")
    found += _outside(f"{tested} cross slopes of", 100 * gutter.crossfall(section), 0, 4, " %")
    if section.depression_m or section.shape == "inverted":
        found.append("The UPC law was tested beside a curb on one plane crossfall, which this section lacks.")
    if flow and depth:
        near = float(upc.lane_flow(section, np.asarray(flow), np.asarray(depth)))
        found += _outside(f"{tested} flows, within 3 m of the curb, of", 1000 * near, 20, 200, " L/s")
        found += _outside(f"{tested} ratios of flow to depth of", near / depth, 0, 8, " L/s per mm")
    return found


def _hec22_size(inlet: InletType, units: int) -> list[str]:
    length = units * inlet.length_m
    if inlet.kind == "curb" and length >= 3:
        return [f"HEC-22's law overrates curb openings of 3 m or more, and this one is {length:.3g} m long."]
    if inlet.pattern and length > 4.5 * FOOT:
        return [f"The splash-over velocity is extrapolated for a grate {length:.3g} m long."]
    return []


def _in_sag(inlet: InletType, depth: float | None) -> list[str]:
    if inlet.depth_curve:
        return _past_the_table("depth_curve", inlet.depth_curve[-1][0], depth, "m")
    if inlet.kind in ("upc_grate", "table"):
        return ["This inlet's own law is for a grade. In a sag it follows HEC-22's for a grate of its size."]
    return []


def _past_the_table(key: str, end: float, value: float | None, unit: str) -> list[str]:
    if value is None or value <= end:
        return []
    return [f"The {key} ends at {end:g} {unit}, short of {value:.3g} {unit}. Its last capture is used."]
