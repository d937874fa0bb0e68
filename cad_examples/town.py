"""Valdeolmo, a synthetic district: its streets and its ground. Lengths are m.

An avenue follows an old stream from west to east. The ground has three hollows: at the plaza, lower down
the avenue, and in Calle de las Huertas.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from math import dist

import networkx as nx
import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

XY = tuple[float, float]

TITLE = "Valdeolmo, a synthetic district"
HALF_ROADWAY_M = 4.0
HALF_STREET_M = 6.0
_STATION_SPACING_M = 29.0
_OUTER_LOT_M = 32.0

AVENUE = "Avenida del Arroyo"
OUTFALL: XY = (472, 200)
PLAZA = ("Plaza Mayor", (230, 202))

# Each street is a smooth line through its points. A point that two streets share is a junction.
STREETS: dict[str, list[XY]] = {
    AVENUE: [(-24, 212), (20, 205), (105, 178), (190, 160), (262, 165), (345, 192), (425, 205), OUTFALL],
    "Calle Alta": [(40, 332), (150, 345), (268, 350), (372, 338)],
    "Calle del Mercado": [(28, 272), (113, 258), (155, 250), (198, 243), (270, 240), (350, 258), (414, 276)],
    "Calle de las Huertas": [(22, 118), (112, 96), (195, 86), (268, 90), (310, 99), (352, 110), (432, 122)],
    "Calle Baja": [(40, 30), (200, 14), (318, 24), (420, 46)],
    "Calle del Molino": [(40, 30), (22, 118), (20, 205), (28, 272), (40, 332)],
    "Calle de los Tilos": [(112, 96), (105, 178), (113, 258)],
    "Calle del Horno": [(155, 250), (150, 345), (146, 386)],
    "Calle Mayor": [(202, -28), (200, 14), (195, 86), (190, 160), (198, 243)],
    "Calle de la Iglesia": [(268, 90), (262, 165), (270, 240), (268, 350)],
    "Calle Nueva": [(318, 24), (310, 99)],
    "Calle del Pozo": [(352, 110), (345, 192), (350, 258)],
    "Ronda del Este": [(420, 46), (432, 122), (425, 205), (414, 276), (372, 338)],
    "Camino Real": [(40, 30), (112, 96), (190, 160)],
    "Camino de la Ermita": [(270, 240), (372, 338)],
}

# Centre, depth and radius.
_HOLLOWS = (((198, 160), 1.15, 60), ((358, 195), 0.80, 48), ((300, 92), 1.05, 50))


@dataclass(frozen=True)
class Town:
    """The centrelines as a graph of stations, and the land that they divide."""

    centrelines: dict[str, list[XY]]
    graph: nx.Graph
    street_area: shapely.Polygon
    blocks: list[shapely.Polygon]


def rounded(point: XY) -> XY:
    return round(float(point[0]), 2), round(float(point[1]), 2)


def _stations(points: list[XY], per_piece: int = 0) -> list[XY]:
    """Return points along a street's curve: its own, and others evenly between them."""
    along = np.cumsum([0, *(dist(a, b) for a, b in pairwise(points))])
    curve = make_interp_spline(along, points, k=min(2, len(points) - 1))
    steps = [
        np.linspace(
            start, end, per_piece or max(round((end - start) / _STATION_SPACING_M), 1), endpoint=False
        )
        for start, end in pairwise(along)
    ]
    return [*map(rounded, curve(np.concatenate(steps))), points[-1]]


@cache
def _stream() -> shapely.LineString:
    return shapely.LineString(_stations(STREETS[AVENUE], per_piece=8))


def crown_levels(x: ArrayLike, y: ArrayLike) -> np.ndarray:
    """Return the level that a street's crown has, or would have, at each place."""
    x, y = np.asarray(x), np.asarray(y)
    valley = 0.017 * (np.hypot(shapely.distance(_stream(), shapely.points(x, y)), 25) - 25)
    hollows = sum(
        depth * np.exp(-((np.hypot(x - at[0], y - at[1]) / radius) ** 2)) for at, depth, radius in _HOLLOWS
    )
    return np.asarray(104.0 - 0.007 * x + valley - hollows)


def ground(point: XY) -> float:
    return round(float(crown_levels(*point)), 2)


@cache
def lay_out() -> Town:
    centrelines = {name: _stations(points) for name, points in STREETS.items()}
    graph = nx.Graph(pair for stations in centrelines.values() for pair in pairwise(stations))
    lines = shapely.line_merge(shapely.MultiLineString(list(graph.edges)))
    paving = shapely.union_all(
        [
            lines.buffer(HALF_STREET_M, cap_style="flat", join_style="mitre"),
            *(shapely.Point(at).buffer(HALF_STREET_M, quad_segs=2) for at, arms in graph.degree if arms > 2),
        ]
    )
    # Growing and shrinking it cuts the blocks' corners.
    paving = paving.buffer(3, join_style="mitre").buffer(-3, quad_segs=1).simplify(0.15)
    inside = shapely.union_all(shapely.polygonize(lines.geoms).geoms)
    land = inside.buffer(_OUTER_LOT_M, quad_segs=2).simplify(1.5)
    blocks = sorted(land.difference(paving).geoms, key=lambda block: rounded(block.centroid.coords[0]))
    return Town(centrelines, graph, paving, blocks)
