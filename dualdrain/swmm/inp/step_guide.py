"""A channel apart from the model, whose trickle holds the engine to a short step while it flows.

The engine's variable step follows the quickest conduit, and knows nothing of inlets or of full pipes. With
the guide to stand for those in wet weather, dry spells can have a long step, in stock SWMM too.
"""

import math
from collections.abc import Iterable

from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.names import Names
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.inp.units import FLOW_UNITS
from dualdrain.swmm.inp.values import clock_text
from dualdrain.units import GRAVITY

TRICKLE_M3S = 4e-6  # the engine heeds no flow under 2.8e-6
_TAG = "step_guide"
_SIZE_M = 0.01  # its width, and its water's depth
_SPEED_MS = TRICKLE_M3S / _SIZE_M**2 + math.sqrt(GRAVITY * _SIZE_M)  # of a wave in it
_TANK_M2 = 1.5


def add_step_guide(document: Document, spells_s: Iterable[tuple[float, float]], dry_step_s: float) -> None:
    """Keep the model's routing step for these spells, given in seconds, and lengthen it elsewhere."""
    units = FLOW_UNITS[document.option("FLOW_UNITS", "CFS")]
    names = Names(row.name for row in document.rows(*NODE_SECTIONS, *LINK_SECTIONS, "TIMESERIES"))
    name, end = names.claim(_TAG), names.claim(f"{_TAG}_end")
    step_s, courant = (float(document.option(option)) for option in ("ROUTING_STEP", "VARIABLE_STEP"))
    size = _SIZE_M / units.length
    offset = "*" if document.option("LINK_OFFSETS") == "ELEVATION" else 0
    document.add_lines("STORAGE", [f";Holds the routing step to {step_s:g} s in wet weather."])
    document.add(
        "STORAGE", [(name, size / 10, 1, 0.9 * size, "FUNCTIONAL", 0, 0, _TANK_M2 / units.length**2, 0, 0)]
    )
    document.add("OUTFALLS", [(end, 0, "FIXED", size)])
    document.add(
        "CONDUITS", [(name, name, end, step_s * _SPEED_MS / courant / units.length, 0.01, offset, offset)]
    )
    document.add("XSECTIONS", [(name, "RECT_OPEN", 1, size, 0, 0)])
    document.add("INFLOWS", [(name, "FLOW", name, "FLOW", 1, TRICKLE_M3S / units.flow)])
    for start_s, end_s in spells_s:
        turns = (start_s, 0), (start_s + 1, 1), (end_s, 1), (end_s + 1, 0)
        document.add("TIMESERIES", [(name, clock_text(second), share) for second, share in turns])
    document.add("TAGS", [("Node", name, _TAG), ("Node", end, _TAG), ("Link", name, _TAG)])
    document.set_option("ROUTING_STEP", dry_step_s)


def remove_step_guide(document: Document) -> None:
    """Take the guide out of a model of ours, and give it its wet-weather step throughout."""
    tags = [row for row in document.rows("TAGS") if row["tag"] == _TAG]
    if not (names := {row["name"].upper() for row in tags}):
        return
    for row in document.rows("CONDUITS"):
        if row.key in names:
            length_m = row.value("length") * FLOW_UNITS[document.option("FLOW_UNITS", "CFS")].length
            step_s = length_m * float(document.option("VARIABLE_STEP", "0.75")) / _SPEED_MS
            document.set_option("ROUTING_STEP", max(round(step_s, 2), 0.1))
    for row in [
        *tags,
        *document.rows("STORAGE", "OUTFALLS", "CONDUITS", "XSECTIONS", "INFLOWS", "TIMESERIES"),
    ]:
        if row.key in names or row.section == "TAGS":
            row.remove()
