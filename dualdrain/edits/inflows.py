"""Water from outside the area."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from dualdrain.edits.selection import free_names, in_metres, refuse, unknown, with_rows
from dualdrain.edits.settings import AddInflow
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.curves import curve_text
from dualdrain.network.land import NO_CELL
from dualdrain.problems import Origin, Problem
from dualdrain.tables import read_table, split_unit
from dualdrain.units import FLOWS, SECONDS

_FARTHEST_M = 200.0
_FLOWS = {unit.lower(): size for unit, size in FLOWS.items()}


def add_inflow(network: Network, edit: AddInflow) -> Network:
    node, notes = _node(network, edit)
    flows: dict[str, dict[str, object]] = {"": {"flow_m3s": edit.flow_m3s}}
    if edit.file:
        curves, assumed = _hydrographs(edit.file)
        flows = {storm: {"time_flows": text, "source_file": edit.file.name} for storm, text in curves.items()}
        notes += assumed
    names, place = (
        free_names(network.inflows.index),
        pd.concat([network.node_points(), network.cells.geometry])[node],
    )
    rows = [
        {"id": names.claim("inflow"), "node": node, "storm": storm, "geometry": place, **values}
        for storm, values in flows.items()
    ]
    problems = [Problem("assumption", "inflow", note, Origin(), place.x, place.y) for note in notes]
    return with_rows(network, "inflows", rows).noting(problems)


def _node(network: Network, edit: AddInflow) -> tuple[str, list[str]]:
    if edit.at is None:
        nodes, id_ = network.node_levels().index.difference(network.outfalls.index), edit.node or ""
        refuse(unknown([id_], nodes.union(network.inlets.index), "node"))
        return id_ if id_ in nodes else network.inlets.gutter_node[id_], []
    if cell := _cell_at(network, in_metres(network, [edit.at])):
        return cell, [Message("land.inflow_at", id=cell)]
    refuse([Message("structures.no_gutter")] * network.gutter_nodes.empty)
    distances = network.gutter_nodes.distance(shapely.Point(in_metres(network, [edit.at])[0]))
    refuse([Message("structures.far_inflow", distance=distances.min())] * bool(distances.min() > _FARTHEST_M))
    return distances.idxmin(), [
        Message("structures.inflow_at", id=distances.idxmin(), distance=distances.min())
    ]


def _cell_at(network: Network, place: np.ndarray) -> str | None:
    if (grid := network.land) is None or not shapely.intersects_xy(shapely.box(*grid.bounds), *place[0]):
        return None
    owner = grid.owners.ravel()[grid.pixels_at(place)[0]]
    return None if owner == NO_CELL else network.cells.index[owner]


def _assumed_unit(path: Path, what: Message, unit: str) -> str:
    return Message("structures.inflow_units", file=path.name, what=what, unit=unit)


def _hydrographs(path: Path) -> tuple[dict[str, str], list[str]]:
    """Return each column of flow by its storm's name, or a lone one by "", and what was assumed."""
    table = read_table(path)
    time, *columns = table.pair() or table.columns
    if not columns or len(table.cells) < 2:
        raise table.error(Message("structures.bad_hydrograph"))
    notes = []
    if table.is_numeric(time):
        minutes = table.numbers(time) * SECONDS.get(split_unit(time)[1], 60) / 60
        if split_unit(time)[1] not in SECONDS:
            notes.append(_assumed_unit(path, Message("structures.unit_of_time"), "min"))
    else:
        day, seconds = table.times(time)
        minutes = (seconds - (seconds[0] if day else 0)) / 60
    curves = {}
    for column in columns:
        name, unit = split_unit(column)
        if unit and unit not in _FLOWS:
            raise table.error(Message("structures.not_a_flow", name=column))
        if not unit:
            notes.append(_assumed_unit(path, Message("structures.unit_of_flow"), "m³/s"))
        flows = table.numbers(column) * _FLOWS.get(unit, 1)
        count = int(np.isfinite(flows).sum())
        if count < 2 or not ((flows[:count] >= 0).all() and minutes[0] >= 0 and (np.diff(minutes) > 0).all()):
            raise table.error(Message("structures.bad_hydrograph"))
        curves[name if len(columns) > 1 else ""] = curve_text(minutes[:count], flows[:count])
    return curves, list(dict.fromkeys(notes))


def check_storms(network: Network, storms: Collection[str]) -> None:
    """Refuse a file of hydrographs that has none for one of the storms."""
    named = network.inflows[network.inflows.storm != ""]
    refuse(
        Message("structures.no_hydrograph", file=file, name=storm, names=names.unique())
        for file, names in named.groupby("source_file").storm
        for storm in storms
        if storm.casefold() not in set(names.str.casefold())
    )
