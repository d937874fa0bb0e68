"""Ground levels from a drawing's spot levels, contours and faces."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.network import Terrain
from dualdrain.problems import Origin
from dualdrain.read.cad import table
from dualdrain.read.cad.matching import assign
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.objects import geometry_of
from dualdrain.read.cad.properties import stated_values
from dualdrain.read.cad.quantities import written_unit
from dualdrain.read.columns import LENGTH_UNITS
from dualdrain.read.settings import LayerSettings
from dualdrain.read.terrain import terrain_from_points
from dualdrain.read.values import as_numbers
from dualdrain.read.vocabulary import find_word

_LEVEL_TAGS = "z|el|elev\\w*|level|cota|nivel|height|altura"
_REACH = 4.0  # how far a level is written from its point or contour, in text heights
_CONTOUR_STEP_M = 10.0  # so that triangles join neighbouring contours, and do not cut across one


def read_ground(shapes: pd.DataFrame, rules: Mapping[str, LayerSettings], notes: Notes) -> Terrain | None:
    """Return the surface through all the levels on the layers of ground."""
    if shapes.empty:
        return None
    marks = shapes[(shapes.form != "") & (shapes.kind != "hatch") | (shapes.kind == "face")]
    written = table.written_levels(shapes).dropna() * LENGTH_UNITS[written_unit(notes.unit_m)]
    levels = _attributed(marks, notes.unit_m)
    levels = stated_values(marks, rules, notes).get("level_m", levels).fillna(levels)
    is_solid = ((marks.z != 0) | (marks.end_z != 0)) & levels.isna()
    # A contour at sea level is one among others; a flat mark among high ones has no level.
    is_solid |= (marks.z.abs() * notes.unit_m).groupby(marks.layer).transform(
        lambda z: 0 < z[z > 0].min() <= 5
    ) & levels.isna()
    flat = marks[~is_solid & levels.isna() & (marks.kind != "face")]
    levels = levels.fillna(_labelled(flat, shapes.loc[written.index], written))
    parts = [
        _own_levels(marks[is_solid], notes.unit_m),
        _at_levels(marks[levels.notna()], levels.dropna(), notes.unit_m),
    ]
    if marks.empty or not sum(map(len, parts)):  # texts with no marks stand where their levels were taken
        parts.append(np.column_stack([table.starts(shapes.loc[written.index]) * notes.unit_m, written]))
    x, y, z = np.concatenate(parts).T
    layers = list(shapes.layer.unique())
    terrain = terrain_from_points(x, y, z, Origin(notes.file, ", ".join(layers)))
    if terrain is None:
        message = Message("cad.no_ground")
        notes.on_layer(", ".join(layers), "warning", "no-ground", message)
    else:
        notes.evidence[layers[0]].append(
            Message("cad.ground_levels", count=len(z), low=z.min(), high=z.max())
        )
    return terrain


def _attributed(marks: pd.DataFrame, unit_m: float) -> pd.Series:
    def level(data: Mapping[str, str]) -> str | None:
        return next((value for tag, value in data.items() if find_word(_LEVEL_TAGS, tag)), None)

    return (
        as_numbers(pd.Series(map(level, marks.data), marks.index, object))
        * LENGTH_UNITS[written_unit(unit_m)]
    )


def _labelled(marks: pd.DataFrame, texts: pd.DataFrame, written: pd.Series) -> pd.Series:
    """Return the level that is written beside each flat point or contour."""
    geometry, places = geometry_of(marks), shapely.points(table.starts(texts))
    reach = _REACH * texts["size"].to_numpy()
    text, mark = shapely.STRtree(geometry).query(places, "dwithin", reach)
    costs = shapely.distance(places[text], geometry[mark]) / reach[text]
    # A contour may be labelled many times, and its spare labels are not for the next one.
    nearest = pd.Series(costs).groupby(text).transform("min").to_numpy() == costs
    chosen = assign(text, mark, np.where(nearest | (marks.form == "point").to_numpy()[mark], costs, 1.0))
    return pd.Series(written.to_numpy()[text[chosen]], marks.index[mark[chosen]])


def _own_levels(marks: pd.DataFrame, unit_m: float) -> Floats:
    points, owner = table.vertices(marks)
    varies = np.bincount(owner, points[:, 2] != marks.z.to_numpy()[owner], len(marks)) > 0
    is_contour = (marks.kind == "line").to_numpy() & (marks.form != "").to_numpy() & ~varies
    contours = marks[is_contour]
    return np.concatenate(
        [points[~is_contour[owner]] * unit_m, _at_levels(contours, contours.z * unit_m, unit_m)]
    )


def _at_levels(marks: pd.DataFrame, levels: pd.Series, unit_m: float) -> Floats:
    geometry = geometry_of(marks)
    step = np.maximum(_CONTOUR_STEP_M / unit_m, shapely.length(geometry) / 1000)
    places, owner = shapely.get_coordinates(shapely.segmentize(geometry, step), return_index=True)
    return np.column_stack([places * unit_m, levels.to_numpy()[owner]])
