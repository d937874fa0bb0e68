"""Each structure's own values, once the nodes round it have their levels."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.curves import curve_points
from dualdrain.network.schema import SOURCE_COLUMNS, STRUCTURES
from dualdrain.network.storage import ROAD
from dualdrain.network.structures import (
    ORIFICE_COEFFICIENT,
    WEIR_COEFFICIENTS,
    line_between,
    pipes_leaving,
    structure_faults,
    usual_weir_height,
    weir_coefficient,
    with_chamber,
    with_structure,
)
from dualdrain.problems import Origin, Problem, Severity
from dualdrain.rain.paths import drainage_tree
from dualdrain.read.assembly.draft import Draft, ids_at, nearest, unique_ids
from dualdrain.read.assembly.joints import GAP_SNAPS
from dualdrain.read.vocabulary import find_word
from dualdrain.units import GRAVITY

_DIMENSIONLESS_BELOW = 0.9  # no weir's coefficient in SI is so low
_PUMP_DEPTHS_M = {"start_depth_m": 0.05, "full_depth_m": 0.3}
_ROAD_COEFFICIENT = 1.66  # HDS-5, figure 3.11: 3.0 in US units, for a paved road
_ROAD_LENGTH_M, _OVER_ROAD_M = 20.0, 3.0
_ASIDE_M = 10.0

Values = dict[str, Any]


def with_structures(network: Network, draft: Draft) -> Network:
    """Return the network with the draft's structures, and a weir over the road at each culvert."""
    structures, links = draft["structures"], draft["pipes"]
    for own in structures[structures["is_at_node"] | structures.index.isin(links.index)].itertuples():
        if own.is_at_node:
            network, ends = _ends(network, draft, own)
            line = line_between(network, *ends) if all(ends) else None
        else:
            *ends, line = links.loc[own.Index, ["from_node", "to_node", "geometry"]]
        if line is None or not set(ends) <= set(network.node_levels().index):
            continue
        table = "outlets" if own.head_flows and own.kind != "pump" else f"{own.kind}s"
        values, assumed = dict[str, Any](), dict[str, Message]()
        for field, value, *reason in _VALUES[table](own, network, ends[0], draft):
            values[field] = value
            assumed |= {field: reason[0]} if any(reason) else {}
        link = {"id": own.Index, "from_node": ends[0], "to_node": ends[1], "geometry": line, "tag": own.tag}
        link |= {
            "flap_gate": own.flap_gate == 1,
            **{column: getattr(own, column) for column in SOURCE_COLUMNS},
        }
        network = with_structure(network, table, link, values)
        name = Message(f"structures.named.{STRUCTURES[table].pipe_kind}", id=own.Index)
        for field, why in assumed.items():
            message = Message("structures.fault", name=name, field=field, fault=why)
            network = network.noting(
                network.problems_at("pipes", {own.Index: message}, "assumption", "structure", field)
            )
    network = _with_roads(network, links[links.index.isin(network.conduits.index)])
    return network.noting(structure_faults(network, network.pipes.index))


def _ends(network: Network, draft: Draft, own: Any) -> tuple[Network, list[str]]:
    """Return the two nodes of a structure that stands at one. Blank ones come with a problem."""
    nodes, start = network.manholes, draft.node_named(own.from_node)
    name = Message(f"structures.named.{own.kind}", id=own.Index)

    def told(severity: Severity, message: Message, end: str = "") -> tuple[Network, list[str]]:
        origin = Origin(*(getattr(own, each) for each in SOURCE_COLUMNS))
        x, y = (own.geometry.x, own.geometry.y) if own.geometry else (None, None)
        kind = "bad-structure" if severity == "error" else "structure"
        problem = Problem(severity, kind, message, origin, x, y, "pipes", own.Index, "to_node")
        return network.noting([problem]), [start, end]

    if not start and own.geometry:
        shapes = pd.Series(nodes.geometry, dtype=object)
        shapes = draft["outlines"]["geometry"].reindex(nodes.index).fillna(shapes).to_numpy()
        start = ids_at(
            nodes, nearest(np.array([own.geometry]), shapes, GAP_SNAPS * draft.settings.snap_m)[0]
        )[0]
    if start not in nodes.index:
        return told(
            "warning" if own.geometry and not start else "error", Message("structures.at_no_node", name=name)
        )
    unclear = Message("structures.which_way", name=name, id=start)
    if end := draft.node_named(own.to_node):
        return (
            (network, [start, end])
            if end in network.node_levels().index and end != start
            else told("error", unclear)
        )
    words = f"{own.own_type} {own.Index} {own.source_layer}"
    is_spillway = (
        nodes.is_open[start] and own.kind == "weir" and find_word("spillways?|emerg\\w*|aliviaderos?", words)
    )
    if is_spillway or not (network.pipes.from_node == start).any():
        network, end = _way_out(network, start)
        return told("assumption", Message("structures.spills_to", name=name, id=end), end)
    if len(pipes_leaving(network, start)) <= 1:
        network, end = with_chamber(network, start, is_buried=own.kind == "pump")
    if not end:
        return told("error", unclear)
    return told("assumption", Message("structures.feeds", name=name, id=start, node=end), end)


def _way_out(network: Network, node: str) -> tuple[Network, str]:
    """Return the outfall that a node drains to, which is a new one if there is none."""
    if outfall := drainage_tree(network).outfall.get(node):
        return network, outfall
    above, (id_,) = network.manholes.loc[node], unique_ids([f"{node}_out"], set(network.node_levels().index))
    aside_m = np.sqrt(np.nan_to_num(above.storage_m2)) / 2 + _ASIDE_M
    row = {
        "invert_m": above.invert_m,
        "geometry": shapely.Point(above.geometry.x, above.geometry.y - aside_m),
    }
    added = Network().replace(outfalls=[{"id": id_, **row, **above[SOURCE_COLUMNS]}]).outfalls
    return network.replace(outfalls=pd.concat([network.outfalls, added])), id_


def _first(*values: float) -> float:
    return next((value for value in values if not np.isnan(value)), np.nan)


def _level(network: Network, node: str, level_m: float, height_m: float) -> float:
    """Return an elevation, or else that of a height over the node's floor, which may itself be one."""
    floor_m, rim_m = network.node_levels()[node], network.manholes.rim_m.get(node, np.nan)
    is_elevation = floor_m <= height_m <= rim_m < floor_m + height_m
    return _first(level_m, height_m if is_elevation else floor_m + height_m)


def _usual(field: str, value: float, usual: float) -> tuple[str, float, Message | None]:
    is_length = field.endswith("_m")
    reason = (
        Message("structures.usual_length", value=usual)
        if is_length
        else Message("structures.usual", value=f"{usual:.3g}")
    )
    return (field, usual, reason) if np.isnan(value) else (field, value, None)


def _weir(own: Any, network: Network, node: str, draft: Draft) -> Iterator[tuple[Any, ...]]:
    words = f"{own.own_type} {own.shape}"
    shape = (
        "v_notch"
        if find_word("v|v ?notch|triang\\w*", words)
        else "side"
        if find_word("side\\w*|lateral", words)
        else "transverse"
    )
    crest_m = _level(
        network, node, _first(own.crest_m, own.invert_m if own.role != "pipes" else np.nan), own.from_offset_m
    )
    yield from {"shape": shape, "crest_m": crest_m, "length_m": _first(own.length_m, own.width_m)}.items()
    height_m = _first(own.height_m, own.diameter_m)
    yield (
        _usual("height_m", height_m, usual_weir_height(network, node, crest_m))
        if shape != "v_notch"
        else ("height_m", height_m)
    )
    given = own.coefficient
    if given < _DIMENSIONLESS_BELOW and not draft.is_overridden("pipes", own.Index, "coefficient"):
        value = given * (8 / 15 if shape == "v_notch" else 2 / 3) * np.sqrt(2 * GRAVITY)
        yield (
            "coefficient",
            value,
            Message("structures.dimensionless", given=f"{given:g}", value=f"{value:.3g}"),
        )
    elif np.isnan(given):
        yield _usual("coefficient", given, WEIR_COEFFICIENTS[shape])
    else:
        yield "coefficient", *weir_coefficient(given)


def _invert(own: Any, network: Network, node: str) -> tuple[str, float, Message | None]:
    level_m = _level(network, node, _first(own.invert_m, own.crest_m, own.from_invert_m), own.from_offset_m)
    if np.isnan(level_m) and not _is_riser(own):
        return "invert_m", network.node_levels()[node], Message("structures.at_floor")
    return "invert_m", level_m, None


def _is_riser(own: Any) -> bool:
    return bool(find_word("risers?|stand ?pipes?", f"{own.own_type or own.source_layer}"))


def _orifice(own: Any, network: Network, node: str, _: Draft) -> Iterator[tuple[Any, ...]]:
    is_level = _is_riser(own) or find_word("bottom|floor|horizontal|fondo", own.own_type)
    width_m = (
        np.nan
        if own.shape == "circular"
        else _first(own.width_m, own.length_m if own.height_m > 0 else np.nan)
    )
    yield from {
        "position": "bottom" if is_level else "side",
        "diameter_m": _first(own.diameter_m, own.height_m),
        "width_m": width_m,
    }.items()
    yield _invert(own, network, node)
    yield _usual("coefficient", own.coefficient, ORIFICE_COEFFICIENT)


def _outlet(own: Any, network: Network, node: str, _: Draft) -> Iterator[tuple[Any, ...]]:
    yield "head_flows", own.head_flows
    yield _invert(own, network, node)


def _pump(own: Any, network: Network, node: str, _: Draft) -> Iterator[tuple[Any, ...]]:
    floor_m = network.node_levels()[node]
    start_m, stop_m = (
        _level(network, node, level_m, depth_m) - floor_m
        for level_m, depth_m in ((own.start_level_m, own.start_depth_m), (own.stop_level_m, own.stop_depth_m))
    )
    most_m3s = curve_points(own.head_flows)[1].max(initial=-np.inf) if own.head_flows else own.flow_m3s
    yield from {"flow_m3s": max(most_m3s, 0), "head_flows": own.head_flows}.items()
    if np.isnan([start_m, stop_m]).all() and not own.head_flows:
        yield (
            "start_depth_m",
            _PUMP_DEPTHS_M["start_depth_m"],
            Message("structures.no_switch", depth=_PUMP_DEPTHS_M["full_depth_m"]),
        )
    else:
        yield "start_depth_m", start_m
        yield _usual("stop_depth_m", stop_m, min(_PUMP_DEPTHS_M["full_depth_m"], start_m / 2))
    yield "full_depth_m", _PUMP_DEPTHS_M["full_depth_m"]


_VALUES = {"weirs": _weir, "orifices": _orifice, "outlets": _outlet, "pumps": _pump}


def _with_roads(network: Network, conduits: pd.DataFrame) -> Network:
    """Add the flow over the road at each culvert that has its level. Barrels side by side share one road."""
    crossed = conduits[conduits["road_level_m"].notna()].drop_duplicates(["from_node", "to_node"])
    ids = unique_ids(crossed.index + "_road", set(network.pipes.index))
    for id_, culvert in zip(ids, crossed.itertuples(), strict=True):
        link = network.pipes.loc[culvert.Index, ["from_node", "to_node", "geometry", *SOURCE_COLUMNS]]
        length_m = _first(culvert.road_length_m, _ROAD_LENGTH_M)
        values = {"crest_m": culvert.road_level_m, "length_m": length_m, "height_m": _OVER_ROAD_M}
        manholes = network.manholes.copy()
        at_head = manholes.index == culvert.from_node
        manholes.loc[at_head, "rim_m"] = np.fmax(manholes.rim_m[at_head], culvert.road_level_m)
        network = with_structure(
            network.replace(manholes=manholes),
            "weirs",
            {"id": id_, "tag": ROAD, **link},
            values | {"coefficient": _ROAD_COEFFICIENT},
        )
        message = Message(
            "structures.road", id=culvert.Index, level=culvert.road_level_m, length=length_m, weir=id_
        )
        network = network.noting(
            network.problems_at("pipes", {culvert.Index: message}, "assumption", "road", "road_length_m")
        )
    return network
