"""Links that edits add beyond the sewer's own pipes: orifices, weirs, pumps, and channels from a street."""

import math
from typing import Any

import pandas as pd
import shapely

from dualdrain.network import Network
from dualdrain.network.schema import STRUCTURE_KINDS, STRUCTURES
from dualdrain.swmm.write.draft import Draft, Node
from dualdrain.swmm.write.sewer import add_pipe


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
        name = _WRITERS[table](draft, own, draft.link_end(link.from_node), draft.link_end(link.to_node))
        draft.add_vertices(name, shapely.get_coordinates(link.geometry)[1:-1])
        draft.name_map.links[link.Index] = [name]


def _add_orifice(draft: Draft, orifice: Any, start: Node, end: Node) -> str:
    fields = {"from_offset": draft.offset(start, orifice.invert_m), "coefficient": orifice.coefficient}
    name = draft.add_link(
        "ORIFICES", orifice.Index, "tank_orifice", start, end, type="SIDE", **fields, gated="NO", close_time=0
    )
    draft.add_opening(name, "CIRCULAR", orifice.diameter_m)
    return name


def _add_weir(draft: Draft, weir: Any, start: Node, end: Node) -> str:
    coefficient = weir.coefficient / math.sqrt(draft.units.length)
    fields = {
        "type": "TRANSVERSE",
        "from_offset": draft.offset(start, weir.crest_m),
        "coefficient": coefficient,
    }
    name = draft.add_link("WEIRS", weir.Index, "spillway", start, end, **fields, gated="NO", surcharges="YES")
    draft.add_opening(name, "RECT_OPEN", weir.height_m, weir.length_m)
    return name


def _add_pump(draft: Draft, pump: Any, start: Node, end: Node) -> str:
    """Add a pump that speeds up with depth: one that switched on and off would rattle in a manhole."""
    duty = (
        (draft.length(pump.start_depth_m), 0.0),
        (draft.length(pump.full_depth_m), pump.flow_m3s / draft.units.flow),
    )
    curve = draft.add_curve(f"pump_{pump.Index}", "Pump4", duty)
    return draft.add_link("PUMPS", pump.Index, "pump", start, end, curve=curve, status="ON", shutoff_depth=0)


_WRITERS = {"orifices": _add_orifice, "weirs": _add_weir, "pumps": _add_pump}
