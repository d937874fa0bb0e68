"""A drawing's shapes as one table, on which the later steps work in bulk."""

from collections.abc import Sequence
from itertools import chain
from typing import get_args

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from dualdrain.hydraulics.sections import Floats
from dualdrain.network.parts import connected_parts
from dualdrain.read.cad.entities import Kind, Shape
from dualdrain.read.values import as_numbers

_FARTHEST = 1e15  # beyond this a coordinate is damage, and arithmetic on it overflows


def tabulate(shapes: Sequence[Shape]) -> pd.DataFrame:
    """Return a row for each shape, with its fields, its first point `x, y, z`, its last point `end_x, end_y,
    end_z`, its `length` in plan, and its `form`: "point", "line", "area" or "".

    An upright line becomes a point at its foot, with its height as thickness: that is how a manhole is drawn
    in three dimensions. Shapes with impossible coordinates are left out.
    """
    table = pd.DataFrame(list(shapes), columns=list(Shape._fields), dtype=object)
    table = table.astype({"closed": bool, "size": float, "thickness": float, "linetype_scale": float})
    table["kind"] = pd.Categorical(table.kind, get_args(Kind))
    points, owner = vertices(table)
    unsound = np.bincount(owner, ~(np.abs(points) < _FARTHEST).all(axis=1), len(table)) > 0
    with np.errstate(all="ignore"):
        table = _measured(table, points, owner)
    table["thickness"] = table.thickness.abs()  # mirroring turns it over
    height = (table.end_z - table.z).abs()
    upright = (table.kind == "line") & (table.length < height / 100)
    table.loc[upright, "kind"] = "point"
    table.loc[upright, "thickness"] = height
    table.loc[upright, "z"] = np.minimum(table.z, table.end_z)
    is_line = (table.kind == "line") & (np.bincount(owner, minlength=len(table)) > 1)
    forms = [table.kind.isin(["point", "circle", "block"]), table.closed & (table.length > 0), is_line]
    table["form"] = pd.Categorical.from_codes(np.select(forms, [1, 2, 3]), ["", "point", "area", "line"])
    return table[~unsound & (table["size"] < _FARTHEST)]


def measured(shapes: pd.DataFrame) -> pd.DataFrame:
    """Return shapes whose `points` have changed, with their ends and length to match."""
    return _measured(shapes, *vertices(shapes))


def _measured(shapes: pd.DataFrame, points: Floats, owner: np.ndarray) -> pd.DataFrame:
    last = np.cumsum(np.bincount(owner, minlength=len(shapes))) - 1
    (x, y, z), (end_x, end_y, end_z) = points[np.append(0, last + 1)[:-1]].T, points[last].T
    steps = np.where(np.diff(owner) == 0, np.hypot(*np.diff(points[:, :2], axis=0).T), 0.0)
    length = np.bincount(owner[1:], steps, len(shapes)).astype(float)
    return shapes.assign(x=x, y=y, z=z, end_x=end_x, end_y=end_y, end_z=end_z, length=length)


def vertices(shapes: pd.DataFrame) -> tuple[Floats, np.ndarray]:
    """Return all the shapes' points, and the position of the shape that each belongs to."""
    points = shapes.points.tolist()
    flat = np.fromiter(chain.from_iterable(chain.from_iterable(points)), float)
    return flat.reshape(-1, 3), np.repeat(np.arange(len(points)), list(map(len, points)))


def starts(shapes: pd.DataFrame) -> Floats:
    return np.column_stack([shapes.x.to_numpy(), shapes.y.to_numpy()])


def ends(shapes: pd.DataFrame) -> Floats:
    return np.column_stack([shapes.end_x.to_numpy(), shapes.end_y.to_numpy()])


def written_levels(shapes: pd.DataFrame) -> pd.Series:
    """Return the number that each text among the shapes consists of, or NaN."""
    texts = shapes.text[shapes.kind == "text"]
    return as_numbers(texts.map(lambda text: text.strip("+×xX() ")).astype(object))


def as_lines(shapes: pd.DataFrame) -> np.ndarray:
    """Return shapes of two points or more as flat LineStrings."""
    if shapes.empty:
        return np.empty(0, dtype=object)
    points, owner = vertices(shapes)
    return shapely.linestrings(points[:, :2], indices=owner)


def as_areas(shapes: pd.DataFrame) -> np.ndarray:
    """Return outlines and hatches of four points or more as valid polygons, which may be empty."""
    if shapes.empty:
        return np.empty(0, dtype=object)
    points, owner = vertices(shapes)
    areas = shapely.polygons(shapely.linearrings(points[:, :2], indices=owner))
    for row, (outline, ring_starts) in enumerate(zip(shapes.points, shapes.ring_starts, strict=True)):
        if ring_starts:
            first, *others = np.split(np.array(outline)[:, :2], ring_starts)
            areas[row] = shapely.Polygon(first, others)
    # The default repair keeps what lies within an odd number of rings, as a hatch does.
    faulty = ~shapely.is_valid(areas)
    areas[faulty] = shapely.buffer(shapely.make_valid(areas[faulty]), 0)
    return areas


def typical_length(lines: pd.DataFrame) -> float:
    """Return the median length, weighted by length so that arrows and ticks do not count."""
    lengths = np.sort(lines.length.to_numpy())
    return float(lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)]) if len(lengths) else 0.0


def coinciding(points: Floats, tolerance: float) -> np.ndarray:
    """Return a group number for each point, shared by those within `tolerance` of each other."""
    distinct, copies = np.unique(points @ [1, 1j], return_inverse=True)
    pairs = KDTree(np.column_stack([distinct.real, distinct.imag])).query_pairs(
        tolerance, output_type="ndarray"
    )
    return connected_parts(len(distinct), pairs)[copies]


def node_at(points: Floats, nodes: pd.DataFrame, tolerance: float) -> np.ndarray:
    """Return the position of the node on which each point lies, or -1. A symbol reaches to its edge."""
    if nodes.empty:
        return np.full(len(points), -1)
    distance, nearest = KDTree(starts(nodes)).query(points)
    return np.where(distance <= np.maximum(1.1 * nodes["size"].to_numpy()[nearest], tolerance), nearest, -1)


def heading_near(lines: np.ndarray, points: np.ndarray, metre: float) -> Floats:
    """Return the direction (radians) of each line where it passes nearest to its point."""
    station, step = shapely.line_locate_point(lines, points), 0.01 * metre
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(station + side, 0)))
        for side in (-step, step)
    )
    return np.angle((ahead - behind) @ [1, 1j])
