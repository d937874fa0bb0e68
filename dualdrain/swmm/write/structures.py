"""Links beyond the sewer's own pipes: orifices, weirs, rated outlets, pumps, and channels from a street."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dualdrain.network import Network
from dualdrain.network.curves import curve_points
from dualdrain.network.schema import STRUCTURE_KINDS, STRUCTURES
from dualdrain.swmm.inp.fields import Cell
from dualdrain.swmm.write.draft import Draft, Node
from dualdrain.swmm.write.sewer import add_pipe

_BROAD_CREST = 1.45  # m^0.5/s, for shallow flow over pavement or grass
_WEIR_TYPES = {"transverse": "TRANSVERSE", "side": "SIDEFLOW", "v_notch": "V-NOTCH"}
_LEAST_STOP_M = 0.01  # the engine takes a depth of 0 for no switch at all


def is_structure(network: Network) -> pd.Series:
    """Return whether each pipe is written here, once the streets are there."""
    return network.pipes.kind.isin(STRUCTURE_KINDS) | meets_street(network)


def meets_street(network: Network) -> pd.Series:
    """Return whether each pipe has an end on a street, and so is no part of the traditional model."""
    surface = network.surface.nodes.union(network.surface.outfalls)
    return network.pipes.from_node.isin(surface) | network.pipes.to_node.isin(surface)


def add_structures(draft: Draft, network: Network, ids: pd.Index) -> None:
    """Add those of these rows of `pipes` whose nodes the model has."""
    values = {own.Index: (table, own) for table in STRUCTURES for own in getattr(network, table).itertuples()}
    for link in network.pipes.loc[ids].itertuples():
        if link.from_node not in draft.nodes or link.to_node not in draft.nodes:
            continue
        if link.kind not in STRUCTURE_KINDS:
            add_pipe(draft, link)
            continue
        table, own = values[link.Index]
        ends = draft.link_end(link.from_node), draft.link_end(link.to_node)
        name = _WRITERS[table](draft, own, ends, "YES" if link.flap_gate else "NO")
        draft.add_vertices(name, shapely.get_coordinates(link.geometry)[1:-1])
        draft.name_map.links[link.Index] = [name]


def add_spill(draft: Draft, spill: Any, *, is_one_way: bool = False) -> None:
    draft.name_map.spills[spill.Index] = add_weir_outlet(draft, spill, is_one_way=is_one_way)


def add_weir_outlet(draft: Draft, weir: Any, *, is_one_way: bool) -> str:
    """Add a weir as an outlet link on the head across it, which stays calm when both sides stand level."""
    start, end = draft.link_end(weir.from_node), draft.link_end(weir.to_node)
    crest = draft.crest((start, end), weir.crest_m)
    coefficient = _BROAD_CREST * weir.width_m * draft.units.length**1.5 / draft.units.flow
    rating: dict[str, Cell] = {"type": "FUNCTIONAL/HEAD", "coefficient": coefficient, "exponent": 1.5}
    gated = "YES" if is_one_way else "NO"
    return draft.add_link(
        "OUTLETS", weir.Index, weir.kind, start, end, from_offset=crest, **rating, gated=gated
    )


def _add_orifice(draft: Draft, orifice: Any, ends: tuple[Node, Node], gated: str) -> str:
    fields = {
        "type": orifice.position.upper(),
        "from_offset": draft.offset(ends[0], orifice.invert_m),
        "coefficient": orifice.coefficient,
    }
    name = draft.add_link(
        "ORIFICES", orifice.Index, "tank_orifice", *ends, **fields, gated=gated, close_time=0
    )
    if orifice.width_m > 0:
        draft.add_opening(name, "RECT_CLOSED", orifice.diameter_m, orifice.width_m)
    else:
        draft.add_opening(name, "CIRCULAR", orifice.diameter_m)
    return name


def _add_weir(draft: Draft, weir: Any, ends: tuple[Node, Node], gated: str) -> str:
    fields = {
        "type": _WEIR_TYPES[weir.shape],
        "from_offset": draft.offset(ends[0], weir.crest_m),
        "coefficient": weir.coefficient / math.sqrt(draft.units.length),
    }
    name = draft.add_link("WEIRS", weir.Index, "spillway", *ends, **fields, gated=gated, surcharges="YES")
    draft.add_opening(
        name, "TRIANGULAR" if weir.shape == "v_notch" else "RECT_OPEN", weir.height_m, weir.length_m
    )
    return name


def _add_curve(draft: Draft, name: str, kind: str, heads_m: Any, flows_m3s: Any) -> str:
    points = np.column_stack([heads_m, flows_m3s]) / [draft.units.length, draft.units.flow]
    return draft.add_curve(name, kind, points.tolist())


def _add_outlet(draft: Draft, outlet: Any, ends: tuple[Node, Node], gated: str) -> str:
    heads, flows = curve_points(outlet.head_flows)
    if heads[0] > 0:
        heads, flows = np.r_[0, heads], np.r_[0, flows]
    fields: dict[str, Cell] = {"from_offset": draft.offset(ends[0], outlet.invert_m), "type": "TABULAR/HEAD"}
    curve = _add_curve(draft, f"rating_{outlet.Index}", "Rating", heads, flows)
    return draft.add_link("OUTLETS", outlet.Index, "rated_outlet", *ends, **fields, curve=curve, gated=gated)


def _add_pump(draft: Draft, pump: Any, ends: tuple[Node, Node], _: str) -> str:
    """Add a pump. With no depth to stop at, it speeds up with depth: a switch would rattle in a manhole."""
    name, stop_m = f"pump_{pump.Index}", np.maximum(pump.stop_depth_m, _LEAST_STOP_M)
    switch: dict[str, Cell] = {"status": "ON", "shutoff_depth": 0}
    ramp_m = pump.start_depth_m, pump.full_depth_m
    if stop_m > 0:
        depths = {"startup_depth": draft.length(pump.start_depth_m), "shutoff_depth": draft.length(stop_m)}
        switch, ramp_m = {"status": "OFF", **depths}, (0, stop_m / 2)
    if pump.head_flows:
        curve = _add_curve(draft, name, "Pump3", *curve_points(pump.head_flows))
    else:
        curve = _add_curve(draft, name, "Pump4", ramp_m, (0, pump.flow_m3s))
    return draft.add_link("PUMPS", pump.Index, "pump", *ends, curve=curve, **switch)


_WRITERS = {"orifices": _add_orifice, "weirs": _add_weir, "outlets": _add_outlet, "pumps": _add_pump}
