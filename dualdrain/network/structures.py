"""Putting pumps, weirs, orifices and rated outlets into a sewer, and what makes one impossible."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.names import UniqueNames
from dualdrain.network.curves import curve_points, rises
from dualdrain.network.model import Network, make_table
from dualdrain.network.schema import SOURCE_COLUMNS, STRUCTURES
from dualdrain.problems import Problem
from dualdrain.units import FOOT

ORIFICE_COEFFICIENT = 0.61
WEIR_COEFFICIENTS = {"transverse": 1.7, "side": 1.7, "v_notch": 1.38}  # SI: a broad crest, and a sharp notch
_US_FROM = 2.3
_CHAMBER_M = 2.0  # on the map, from a node to the chamber below it
_OVER_POND_M = 1.0  # an open spillway's sides stand this far over the pond's top
_LEAST_WEIR_M = 0.1
_TOLERANCE_M = 0.002
_LIMITS = {"orifices": (0.1, 1.0), "weirs": (0.3, 4.0)}  # of their coefficients


def weir_coefficient(given: float) -> tuple[float, Message | None]:
    """Return a weir's coefficient in SI, and a note if it was too high to be in anything but feet.

    >>> round(weir_coefficient(3.33)[0], 2), weir_coefficient(1.7)
    (1.84, (1.7, None))
    """
    if not given >= _US_FROM:
        return given, None
    value = given * FOOT**0.5
    return value, Message("structures.in_us_units", given=f"{given:g}", value=f"{value:.3g}")


def with_structure(
    network: Network, table: str, link: Mapping[str, Any], values: Mapping[str, Any]
) -> Network:
    """Return the network with a row of `pipes`, and its row in a table of STRUCTURES."""
    rows = {"pipes": {**link, "kind": STRUCTURES[table].pipe_kind}, table: {"id": link["id"], **values}}
    return network.replace(
        **{name: pd.concat([getattr(network, name), make_table(name, [row])]) for name, row in rows.items()}
    )


def pipes_leaving(network: Network, node: str) -> pd.Index:
    conduits = network.conduits
    return conduits.index[(conduits.from_node == node) & ~conduits.to_node.isin(network.surface.nodes)]


def with_chamber(network: Network, node: str, *, is_buried: bool = False) -> tuple[Network, str]:
    """Start a node's pipes at a new chamber just below it, for structures to feed. Return the chamber too.

    With no pipe to move, that is the one node that its structures feed already, or else "".
    """
    pipes, leaving = network.pipes.copy(), pipes_leaving(network, node)
    if leaving.empty:
        fed = pipes.to_node[pipes.from_node == node].unique().tolist()
        own = [name for name in fed if name.startswith(f"{node}_outlet")] or fed
        return network, own[0] if len(own) == 1 else ""
    above, course = network.manholes.loc[node], pipes.geometry[leaving[0]]
    is_buried |= above.is_open  # the pond overflows first
    chamber = UniqueNames(network.node_levels().index, suffix=str).claim(f"{node}_outlet")
    pipes.loc[leaving, "from_node"] = chamber
    row = {
        "id": chamber,
        "geometry": course.interpolate(min(_CHAMBER_M, course.length / 2)),
        "invert_m": above.invert_m,
        "rim_m": np.nan if is_buried else above.rim_m,
        "has_shaft": not is_buried,
        "tag": "added",
        **above[SOURCE_COLUMNS],
    }
    manholes = pd.concat([network.manholes, make_table("manholes", [row])])
    return network.replace(pipes=pipes, manholes=manholes), chamber


def line_between(network: Network, start: str, end: str) -> shapely.LineString:
    return shapely.LineString(network.node_points()[[start, end]].tolist())


def usual_weir_height(network: Network, node: str, crest_m: float) -> float:
    """Return the opening of a weir that has none stated: up to its manhole's rim, or open to the sky."""
    manholes = network.manholes
    room_m = float(np.nan_to_num(manholes.rim_m.get(node, np.nan) - crest_m, nan=_OVER_POND_M))
    return max(room_m + _OVER_POND_M * manholes.is_open.get(node, False), _LEAST_WEIR_M)


def structure_faults(network: Network, ids: pd.Index) -> list[Problem]:
    """Return an error for each missing or impossible value of these structures."""
    problems, floors, rims = [], network.node_levels(), network.manholes.rim_m
    for table, element in STRUCTURES.items():
        rows = getattr(network, table)
        for own in rows[rows.index.isin(ids)].itertuples():
            node = network.pipes.from_node[own.Index]
            name = Message(f"structures.named.{element.pipe_kind}", id=own.Index)
            for field, fault in _faults(table, own, floors.get(node, np.nan), rims.get(node, np.nan)):
                message = Message("structures.fault", name=name, field=field, fault=fault)
                problems += network.problems_at(
                    "pipes", {own.Index: message}, "error", "bad-structure", field
                )
    return problems


def _faults(table: str, own: Any, floor_m: float, rim_m: float) -> Iterator[tuple[str, Message]]:
    curve = getattr(own, "head_flows", "")
    if table == "outlets" or curve:
        heads, flows = curve_points(curve)
        steps = np.diff(flows) * (-1 if table == "pumps" else 1)
        if not curve:
            yield "head_flows", Message("structures.missing")
        elif not rises(heads, flows) or heads[0] < 0 or (steps < 0).any():
            yield (
                "head_flows",
                Message("structures.bad_pump_curve" if table == "pumps" else "structures.bad_rating"),
            )
    for field, column in STRUCTURES[table].columns.items():
        if not column.limits or (curve and field == "flow_m3s"):
            continue
        value = getattr(own, field)
        low, high = _LIMITS[table] if field == "coefficient" else column.limits
        if np.isnan(value):
            yield field, Message("structures.missing")
        elif not low <= value <= high:
            yield field, Message("structures.impossible", value=f"{value:g}")
        elif field in ("crest_m", "invert_m") and value < floor_m - _TOLERANCE_M:
            yield field, Message("structures.under_floor", level=value, floor=floor_m)
        elif field in ("crest_m", "invert_m") and value > rim_m + _OVER_POND_M:
            yield field, Message("structures.over_rim", level=value, rim=rim_m)
        elif field == "start_depth_m" and floor_m + value > rim_m:
            yield field, Message("structures.over_rim", level=floor_m + value, rim=rim_m)
    if table == "pumps" and (own.stop_depth_m >= own.start_depth_m or own.stop_depth_m < 0):
        yield "stop_depth_m", Message("structures.stop_over_start")
