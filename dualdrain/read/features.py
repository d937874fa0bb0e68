"""Layers with a role and values in SI: where CAD and GIS meet, before they become a Network."""

from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np

from dualdrain.network import Network, Terrain
from dualdrain.problems import Problem
from dualdrain.read.columns import MEASURE_OF, Role
from dualdrain.units import FOOT, UnitSystem

NO_SHAPE = np.array([None])  # stands for a missing geometry in arrays of them


@dataclass(frozen=True, eq=False)
class Layer:
    """One layer of a file, as we understood it.

    `features` has flat, single-part geometry in metres (areas may be multi-part), `source_entity`, and
    whichever columns of the role's Network table the source gives, in SI, with NaN or "" where a value is
    missing. `id` is a column, and may be empty or repeated. `columns.py` lists what each role may
    have beyond those, such as a manhole's `depth_m`. A link's direction is as drawn.
    """

    file: str
    name: str
    role: Role
    features: gpd.GeoDataFrame
    counts: dict[str, int]  # what the layer holds, by entity or geometry type, used or not
    evidence: tuple[str, ...] = ()  # why it has this role, and how its values were found
    # The keys of this layer's table in a study that would repeat what was guessed.
    guessed: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Source:
    """All that a drawing or a set of GIS files holds."""

    layers: tuple[Layer, ...]
    mapping: str = ""  # the name of the mapping that matched
    crs: str | None = None
    unit_m: float = 1.0  # the size of a drawing's unit
    terrain: Terrain | None = None
    problems: tuple[Problem, ...] = ()
    network: Network | None = None  # where the file is a whole one of ours, which needs no assembling
    own_crs: str | None = None  # that GIS layers came in, where no drawing or model sets the coordinates

    @property
    def units(self) -> UnitSystem:
        """US where the drawing, or the layers' levels, are in feet."""
        guessed = (layer.guessed.get("units") for layer in self.layers)
        levels = {
            unit
            for units in guessed
            if isinstance(units, dict)
            for column, unit in units.items()
            if MEASURE_OF[column] == "level"
        }
        return "US" if levels & {"ft", "us_ft"} or (not levels and abs(self.unit_m - FOOT) < 1e-4) else "SI"
