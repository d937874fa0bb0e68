"""What an inlet of any kind captures, on a grade and in a sag.

`units` stand end to end, and `clogging` is the blocked share of them. Together they make one inlet of
units × (1 − clogging) times the length and open area (Guo, 2006).
"""

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.hydraulics import gutter, hec22, upc
from dualdrain.hydraulics.inlet_types import Curve, InletType
from dualdrain.hydraulics.sections import Floats, Section

_GRATE_CLOGGING = 0.5
_FIRST_UNIT_CLOGGING = {"curb": 0.12, "table": 0.0}
_CLOGGING_DECAY = 0.25
_PROBE_FLOWS_M3S = np.geomspace(0.01, 100, 80)


def default_clogging(inlet: InletType, units: int = 1) -> float:
    """Return Guo's blocked share of `units` in series, each of which gets a quarter of the last's debris.

    One curb opening is 12 % blocked, and one grate, slot or combination 50 %. A table is taken as it is.

    >>> default_clogging(InletType(kind="curb", length_m=0.3, height_m=0.15), 2)
    0.075
    """
    first = _FIRST_UNIT_CLOGGING.get(inlet.kind, _GRATE_CLOGGING)
    return first * (1 - _CLOGGING_DECAY**units) / (1 - _CLOGGING_DECAY) / units


def capture_on_grade(
    inlet: InletType,
    section: Section,
    flow: ArrayLike,
    *,
    grade: float,
    units: int = 1,
    clogging: float = 0.0,
) -> Floats:
    """Return the flow (m³/s) that an inlet takes from `flow` (m³/s), which arrives down one gutter.

    It is zero when dry, never more than `flow`, and never falls as `flow` rises. `grade` (m/m) must be
    positive.

    >>> opening = InletType(kind="curb", length_m=3, height_m=0.15)
    >>> capture_on_grade(opening, Section(), [0, 0.05], grade=0.01).round(4).tolist()
    [0.0, 0.0307]
    """
    if grade <= 0:
        raise ValueError("An inlet on a grade needs a grade above zero. Use capture_in_sag on the level.")
    flows = np.maximum(np.asarray(flow, dtype=float), 0)
    if _stretch(units, clogging) == 0:
        return np.zeros_like(flows)
    # At torrential speeds HEC-22's splash-over term makes capture fall. The probes find its peak, to hold it.
    probed = np.concatenate([flows.ravel(), _PROBE_FLOWS_M3S])
    order = np.argsort(probed)
    caught = np.empty_like(probed)
    caught[order] = np.maximum.accumulate(_on_grade(inlet, section, probed[order], grade, units, clogging))
    return np.minimum(caught[: flows.size].reshape(flows.shape), flows)


def _on_grade(
    inlet: InletType, section: Section, flow: Floats, grade: float, units: int, clogging: float
) -> Floats:
    stretch = _stretch(units, clogging)
    match inlet.kind:
        case "upc_grate":
            return upc.capture(
                inlet, section, flow, gutter.depth_at_flow(section, flow, grade=grade), stretch
            )
        case "curb" | "slotted":
            return hec22.opening_on_grade(inlet, section, flow, grade, inlet.length_m * stretch)
        case "hec22_grate" | "combination":
            swept = np.zeros_like(flow)
            if sweeper := _sweeper_m(inlet) * stretch:
                swept = hec22.opening_on_grade(inlet, section, flow, grade, sweeper)
            return swept + hec22.grate_on_grade(inlet, section, flow - swept, grade, stretch)
    passing = flow
    for _ in range(int(units)):
        if inlet.flow_curve:
            caught = _look_up(inlet.flow_curve, passing)
        else:
            caught = _look_up(inlet.depth_curve, gutter.depth_at_flow(section, passing, grade=grade))
        passing = np.maximum(passing - (1 - clogging) * caught, 0)
    return flow - passing


def capture_in_sag(
    inlet: InletType, section: Section, depth: ArrayLike, *, units: int = 1, clogging: float = 0.0
) -> Floats:
    """Return the flow (m³/s) that an inlet takes from a pond `depth` (m) deep over the gutter's flow line.

    It is zero when dry, positive when wet, and rises with depth. A table follows its `depth_curve`; one
    that has none, and a UPC grate, follow HEC-22's equations for a grate of their size.
    """
    depths = np.maximum(np.asarray(depth, dtype=float), 0)
    stretch = _stretch(units, clogging)
    if inlet.depth_curve:
        return stretch * _look_up(inlet.depth_curve, depths)
    if inlet.kind == "curb":
        return hec22.opening_in_sag(inlet, section, depths, inlet.length_m * stretch)
    if inlet.kind == "slotted":
        return hec22.slot_in_sag(inlet, depths, stretch)
    weir, orifice = hec22.grate_in_sag(inlet, section, depths, stretch)
    if inlet.kind != "combination":
        return np.minimum(weir, orifice)
    # The opening behind the grate gets only what spills over the grate's edge and finds its holes full.
    behind, sweeper = (
        hec22.opening_in_sag(inlet, section, depths, length * stretch)
        for length in (min(inlet.opening_length_m, inlet.length_m), _sweeper_m(inlet))
    )
    return np.minimum(weir, orifice + behind) + sweeper


def _stretch(units: int, clogging: float) -> float:
    if not (units >= 1 and 0 <= clogging <= 1):
        raise ValueError(f"An inlet has 1 or more units and 0 to 1 of clogging, not {units} and {clogging}.")
    return units * (1 - clogging)


def _sweeper_m(inlet: InletType) -> float:
    """Return the length of a combination's curb opening that lies upstream of its grate."""
    return max(inlet.opening_length_m - inlet.length_m, 0)


def _look_up(curve: Curve, values: Floats) -> Floats:
    """Return a table's flows, which stay at the last one beyond its end."""
    keys, flows = np.array(curve).T
    return np.asarray(np.interp(values, keys, flows))
