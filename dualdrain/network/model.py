"""The Network: everything that carries water in a town, as tables that know where each row came from."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.network.land import LandGrid
from dualdrain.network.schema import CONDUIT_KINDS, TABLES
from dualdrain.problems import Origin, Problem, Severity

if TYPE_CHECKING:
    from dualdrain.hydraulics.inlet_types import InletType


class Terrain(Protocol):
    """Ground levels, in the network's coordinates."""

    @property
    def cell_m(self) -> float:
        """The typical distance between known levels."""

    @property
    def origin(self) -> Origin: ...

    def levels(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the level (m) at each place, or NaN where it is not covered."""


def make_table(name: str, rows: Any = None) -> gpd.GeoDataFrame:
    """Return `rows` as the Network table `name`, with its columns typed and the absent ones defaulted.

    `rows` is anything that makes a DataFrame, with `id` as a column or as its index. A column or a value that
    the schema does not allow raises SchemaError.
    """
    element, given = TABLES[name], pd.DataFrame(rows)
    if "id" in given.columns:
        given = given.set_index("id")
    columns, index = element.typed_columns(name, given), pd.Index(given.index.astype(str), name="id")
    if not element.geometry:
        return pd.DataFrame(columns, index)
    geometry = gpd.array.from_shapely(np.asarray(given["geometry"], dtype=object) if len(given) else [])
    return gpd.GeoDataFrame(columns, index=index, geometry=geometry)


def known_columns(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Return `rows` without the columns that table `name` lacks. A file may hold any others."""
    known = {"id", "geometry", *TABLES[name].columns}
    return rows[[column for column in rows.columns if column in known]]


@dataclass(frozen=True)
class Surface:
    """The ids of the streets' parts. All else is the sewer's, but for inlets, lids and the land's cells."""

    nodes: pd.Index
    outfalls: pd.Index
    links: pd.Index  # those that hold water, which spills do not


@dataclass(frozen=True, eq=False)
class Network:
    """A town's drainage. `schema.py` gives each table's columns.

    Geometry is flat and in metres. Tables carry no CRS of their own. A stage returns a new Network and
    leaves the one that it was given as it was.
    """

    manholes: gpd.GeoDataFrame = field(default_factory=partial(make_table, "manholes"))
    outfalls: gpd.GeoDataFrame = field(default_factory=partial(make_table, "outfalls"))
    pipes: gpd.GeoDataFrame = field(default_factory=partial(make_table, "pipes"))
    pumps: pd.DataFrame = field(default_factory=partial(make_table, "pumps"))
    orifices: pd.DataFrame = field(default_factory=partial(make_table, "orifices"))
    weirs: pd.DataFrame = field(default_factory=partial(make_table, "weirs"))
    outlets: pd.DataFrame = field(default_factory=partial(make_table, "outlets"))
    streets: gpd.GeoDataFrame = field(default_factory=partial(make_table, "streets"))
    gutter_nodes: gpd.GeoDataFrame = field(default_factory=partial(make_table, "gutter_nodes"))
    gutters: gpd.GeoDataFrame = field(default_factory=partial(make_table, "gutters"))
    spills: gpd.GeoDataFrame = field(default_factory=partial(make_table, "spills"))
    cells: gpd.GeoDataFrame = field(default_factory=partial(make_table, "cells"))
    faces: gpd.GeoDataFrame = field(default_factory=partial(make_table, "faces"))
    inlets: gpd.GeoDataFrame = field(default_factory=partial(make_table, "inlets"))
    lids: gpd.GeoDataFrame = field(default_factory=partial(make_table, "lids"))
    subcatchments: gpd.GeoDataFrame = field(default_factory=partial(make_table, "subcatchments"))
    retention: gpd.GeoDataFrame = field(default_factory=partial(make_table, "retention"))
    inflows: gpd.GeoDataFrame = field(default_factory=partial(make_table, "inflows"))
    context: gpd.GeoDataFrame = field(default_factory=partial(make_table, "context"))
    sections: Mapping[str, Section] = field(default_factory=dict)
    inlet_types: Mapping[str, InletType] = field(default_factory=dict)
    terrain: Terrain | None = None
    land: LandGrid | None = None  # the ground under `cells`
    crs: str | None = None  # as WKT or "EPSG:25831"; None for a drawing's own coordinates
    source_unit_m: float = 1.0  # divide coordinates by it to lay them over the user's drawing or model
    problems: tuple[Problem, ...] = ()

    def replace(self, **changes: Any) -> Network:
        """Return a copy with these tables or other fields in place of its own."""
        tables = {name: make_table(name, rows) for name, rows in changes.items() if name in TABLES}
        return dataclasses.replace(self, **(changes | tables))

    def noting(self, problems: Iterable[Problem]) -> Network:
        """Return a copy that also records `problems`."""
        return dataclasses.replace(self, problems=(*self.problems, *problems))

    @property
    def conduits(self) -> gpd.GeoDataFrame:
        """The rows of `pipes` that have a length and a section: all but pumps, weirs and the like."""
        return self.pipes[self.pipes.kind.isin(CONDUIT_KINDS)]

    @property
    def surface(self) -> Surface:
        """What holds the water that counts as flooding, and where that water leaves."""
        outfalls = self.outfalls.index[self.outfalls.system == "surface"]
        return Surface(self.gutter_nodes.index, outfalls, self.gutters.index)

    @property
    def sewer_outfalls(self) -> pd.Index:
        return self.outfalls.index.difference(self.surface.outfalls, sort=False)

    @property
    def exchange_manholes(self) -> pd.Index:
        """The manholes that have an inlet or a lid, and so overflow to a street."""
        ids = self.manholes.index
        return ids[ids.isin(self.inlets.sewer_node) | ids.isin(self.lids.manhole)]

    def node_levels(self) -> pd.Series:
        """Return the invert elevation (m) of every manhole, outfall and gutter node."""
        return pd.concat([self.manholes.invert_m, self.outfalls.invert_m, self.gutter_nodes.level_m])

    def node_points(self) -> gpd.GeoSeries:
        """Return the place of every manhole, outfall and gutter node."""
        return pd.concat([self.manholes.geometry, self.outfalls.geometry, self.gutter_nodes.geometry])

    def problems_at(
        self, table: str, messages: Mapping[str, str], severity: Severity, kind: str, field: str = ""
    ) -> list[Problem]:
        """Return a Problem, with its row's origin and place, for each id in `messages`."""
        rows = getattr(self, table)
        rows = rows[~rows.index.duplicated()].loc[list(messages)]
        places = shapely.point_on_surface(rows.geometry.to_numpy())
        origins = map(Origin, rows.source_file, rows.source_layer, rows.source_entity)
        return [
            Problem(severity, kind, message, origin, *_coordinates(place), table, id_, field)
            for (id_, message), origin, place in zip(messages.items(), origins, places, strict=True)
        ]


def _coordinates(place: shapely.Point | None) -> tuple[float | None, float | None]:
    return (None, None) if place is None or place.is_empty else (place.x, place.y)
