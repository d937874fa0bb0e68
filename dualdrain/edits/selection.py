"""Finding the objects and places that an edit names."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import shapely

from dualdrain.edits.settings import Place, Selection
from dualdrain.messages import Message
from dualdrain.names import UniqueNames
from dualdrain.network import Network, make_table
from dualdrain.network.places import middles
from dualdrain.problems import InputError
from dualdrain.read.gis.projection import epsg_code, unit_of
from dualdrain.read.observed import read_observed
from dualdrain.settings import named, no_such, suggest

ADDED_TAG = "added"
_COLUMNS = {"tags": "tag", "layers": "source_layer"}


def refuse(faults: Iterable[str]) -> None:
    """Raise one InputError with these faults of an edit, if there are any."""
    if found := [problem for fault in faults for problem in InputError(fault).problems]:
        raise InputError(found)


def unknown(names: Iterable[str], known: pd.Index, noun: str) -> list[str]:
    return [no_such(noun, name, known) for name in names if name not in known]


def select(network: Network, table: str, selection: Selection, among: pd.Series | None = None) -> pd.Index:
    """Return the ids of the rows that `selection` chooses. Unless it names them, only those in `among`."""
    rows, noun = getattr(network, table), table.removesuffix("s").replace("_", " ")
    chosen = np.ones(len(rows), bool)
    faults = unknown(selection.ids or (), rows.index, noun)
    if selection.ids is not None:
        chosen &= rows.index.isin(selection.ids)
    elif among is not None:
        chosen &= among.to_numpy()
    for key, column in _COLUMNS.items():
        if (wanted := getattr(selection, key)) is not None:
            known = [name for name in rows[column].unique() if name]
            folded = {name.casefold() for name in known}
            missing = (name for name in wanted if name.casefold() not in folded)
            faults += [
                Message(f"edits.none_has.{key}", what=named(noun), name=name, hint=suggest(name, known))
                for name in missing
            ]
            chosen &= rows[column].str.casefold().isin([name.casefold() for name in wanted]).to_numpy()
    refuse(faults)
    for outline in _outlines(network, selection):
        chosen &= shapely.intersects(outline, middles(rows.geometry.to_numpy()))
    if not chosen.any():
        hint = Message("edits.check_names") if len(rows) else Message("edits.none_at_all")
        if len(rows) and selection.polygon:
            west, south, east, north = rows.total_bounds / network.source_unit_m
            hint = Message(
                "edits.extent",
                west=f"{west:.0f}",
                east=f"{east:.0f}",
                south=f"{south:.0f}",
                north=f"{north:.0f}",
            )
        refuse([Message("edits.selects_nothing", what=named(noun), hint=hint)])
    return rows.index[chosen]


def _outlines(network: Network, selection: Selection) -> list[shapely.Geometry]:
    outlines = []
    if selection.polygon:
        outlines.append(shapely.make_valid(shapely.Polygon(in_metres(network, selection.polygon))))
    if selection.polygon_file:
        keys = "polygon_file", "polygon_layer"
        shapes = read_observed(selection.polygon_file, selection.polygon_layer, network, keys).geometry
        if not (shapes.area > 0).any():
            refuse([Message("edits.no_outline", file=selection.polygon_file.name)])
        outlines.append(shapes[shapes.area > 0].union_all())
    shapely.prepare(outlines)
    return outlines


def in_metres(network: Network, places: Sequence[Place]) -> np.ndarray:
    """Return rows of x and y, given in the input's coordinates, in the network's.

    Layers in feet are held in the metric form of their system. Of the two, the one that fits is meant.
    """
    typed = np.reshape(places, (-1, 2)) * network.source_unit_m
    system = epsg_code(network.crs) if network.crs and network.source_unit_m == 1 else None
    if not system:
        return typed
    nodes = network.node_points()
    known = nodes if len(nodes) else network.context.geometry
    middle = shapely.get_coordinates(known.to_numpy()).mean(axis=0)
    return min(typed, typed * unit_of(system), key=lambda xy: np.abs(xy - middle).sum())


def with_rows(network: Network, table: str, rows: Sequence[dict]) -> Network:
    """Return the network with these rows added, tagged so that a later edit can choose them."""
    added = make_table(table, [{"tag": ADDED_TAG} | row for row in rows])
    return network.replace(**{table: pd.concat([getattr(network, table), added])})


def with_values(network: Network, table: str, ids: pd.Index, **values: object) -> Network:
    """Return the network with these values, but for those that are None, in these rows."""
    rows = getattr(network, table).copy()
    for column, value in values.items():
        if value is not None:
            rows.loc[ids, column] = value
    return network.replace(**{table: rows})


def free_names(taken: Iterable[str]) -> UniqueNames:
    """Return a source of names for what an edit adds: the second "tank" is "tank2"."""
    return UniqueNames(taken, suffix=str)
