"""Ponds and tanks."""

import math
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.edits.selection import ADDED_TAG, free_names, refuse, unknown, with_values
from dualdrain.edits.settings import AddFirstFlushTank, AddTank, SetStorage
from dualdrain.hydraulics.outlets import orifice_flow
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.checks import TOLERANCE_M
from dualdrain.network.curves import curve_text
from dualdrain.network.schema import TANK
from dualdrain.network.structures import (
    ORIFICE_COEFFICIENT,
    line_between,
    pipes_leaving,
    with_chamber,
    with_structure,
)
from dualdrain.rain.paths import drainage_tree, land_key
from dualdrain.units import HECTARE

# m³ for each impervious hectare, as Gómez Valentín (2007), chapter 12, reports them.
_FIRST_FLUSH = {"uk": 12, "germany": 20, "italy": 50, "barcelona": 70}
_CRITICAL_RAIN_MS = 15e-3 / HECTARE  # ATV-A128's, in a small basin
_WIDENING = 1.1
_FARTHEST_FLOOR_M = 10.0


def set_storage(network: Network, edit: SetStorage) -> Network:
    refuse(unknown([edit.node], network.manholes.index, "manhole"))
    id_, old = edit.node, network.manholes.loc[edit.node]
    floor_m, top_m = edit.elevations_m[0], edit.elevations_m[-1]
    if top_m <= old.invert_m or abs(floor_m - old.invert_m) > _FARTHEST_FLOOR_M:
        refuse([Message("structures.table_elsewhere", id=id_, floor=floor_m, top=top_m, invert=old.invert_m)])
    widens = edit.areas_m2[-1] > _WIDENING * edit.areas_m2[0] and old.tag != TANK
    is_open = bool(old.is_open or widens) if edit.open is None else edit.open
    invert_m = floor_m if floor_m < old.invert_m - TOLERANCE_M else old.invert_m
    rim_m = old.rim_m if old.rim_m > top_m - TOLERANCE_M else top_m
    notes = [Message("structures.taken_as_pond", id=id_)] * (
        is_open and not old.is_open and edit.open is None
    )
    if rim_m > top_m + TOLERANCE_M:
        notes.append(Message("structures.table_short", id=id_, top=top_m, rim=rim_m))
    if invert_m < old.invert_m or rim_m > old.rim_m:
        notes.append(
            Message(
                "structures.table_sets_levels",
                id=id_,
                floor=invert_m,
                rim=rim_m,
                old_floor=old.invert_m,
                old_rim=np.fmax(old.rim_m, old.invert_m),
            )
        )
    network = with_values(
        network,
        "manholes",
        [id_],
        stage_areas=curve_text(edit.elevations_m, edit.areas_m2),
        storage_m2=edit.areas_m2[-1] or max(edit.areas_m2),
        invert_m=invert_m,
        rim_m=rim_m,
        has_shaft=True,
        is_open=is_open,
        initial_level_m=edit.initial_level_m,
    )
    if is_open:
        network = network.replace(lids=network.lids[network.lids.manhole != id_])
    for note in notes:
        network = network.noting(
            network.problems_at("manholes", {id_: note}, "assumption", "storage", "stage_areas")
        )
    return network


def add_tank(network: Network, edit: AddTank, overflow_to: str | None = None) -> Network:
    """Make the manhole a tank, and start its pipes at a new chamber that the orifice and spillway feed."""
    refuse(unknown([edit.node], network.manholes.index, "manhole"))
    tank = network.manholes.loc[edit.node]
    _check_tank(edit, tank, pipes_leaving(network, edit.node))
    network, chamber = with_chamber(
        with_values(network, "manholes", [edit.node], storage_m2=edit.area_m2), edit.node
    )
    orifice = {
        "invert_m": tank.invert_m,
        "diameter_m": edit.orifice_diameter_m,
        "coefficient": edit.orifice_coefficient,
    }
    spillway = {
        "crest_m": tank.invert_m + edit.depth_m,
        "height_m": tank.rim_m - tank.invert_m - edit.depth_m,
        "length_m": edit.spillway_width_m,
        "coefficient": edit.spillway_coefficient,
    }
    names = free_names([*network.pipes.index, *network.gutters.index])
    for table, name, end, values in (
        ("orifices", "orifice", chamber, orifice),
        ("weirs", "spillway", overflow_to or chamber, spillway),
    ):
        link = {"id": names.claim(f"{edit.node}_{name}"), "from_node": edit.node, "to_node": end}
        link |= {"tag": ADDED_TAG, "geometry": line_between(network, edit.node, end)}
        network = with_structure(network, table, link, values)
    return network


def _check_tank(edit: AddTank, tank: Any, leaving: pd.Index) -> None:
    room = tank.rim_m - tank.invert_m
    faults = {
        Message("edits.is_a_tank", id=edit.node): tank.storage_m2 > 0,
        Message("edits.tank_cannot_empty", id=edit.node): leaving.empty,
        Message("edits.tank_without_roof", id=edit.node): math.isnan(room),
        Message("edits.tank_too_deep", id=edit.node, depth=room): edit.depth_m >= room,
    }
    refuse([fault for fault, is_so in faults.items() if is_so][:1])


def add_first_flush_tank(network: Network, edit: AddFirstFlushTank) -> Network:
    faults = unknown([edit.node], network.manholes.index, "manhole")
    refuse(faults + unknown(filter(None, [edit.overflow_to]), network.node_levels().index, "node"))
    paved_m2 = _paved_above(network, edit.node)
    refuse([] if paved_m2 > 0 else [Message("structures.no_paved_land", id=edit.node)])
    ratio = _FIRST_FLUSH[edit.ratio] if isinstance(edit.ratio, str) else edit.ratio
    volume_m3, flow_m3s = ratio * paved_m2 / HECTARE, _CRITICAL_RAIN_MS * paved_m2
    sizes = np.geomspace(0.005, edit.depth_m, 400)
    flows = [orifice_flow(edit.depth_m, "side", size, 0, ORIFICE_COEFFICIENT) for size in sizes]
    tank = AddTank(
        node=edit.node,
        area_m2=volume_m3 / edit.depth_m,
        depth_m=edit.depth_m,
        orifice_diameter_m=float(np.interp(flow_m3s, flows, sizes)),
    )
    network = add_tank(network, tank, edit.overflow_to)
    message = Message(
        "structures.first_flush",
        id=edit.node,
        volume=volume_m3,
        ratio=ratio,
        hectares=paved_m2 / HECTARE,
        flow=flow_m3s,
    )
    return network.noting(network.problems_at("manholes", {edit.node: message}, "assumption", "first-flush"))


def _paved_above(network: Network, node: str) -> float:
    above = {node}
    for key, below in drainage_tree(network).below.items():
        if below in above:
            above.add(key)
    land = network.subcatchments[network.subcatchments.index.map(land_key).isin(above)]
    return float((land.area_m2 * land.impervious).sum())
