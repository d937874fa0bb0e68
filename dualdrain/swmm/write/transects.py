"""A gutter's section as SWMM takes it, and as SWMM then sees it."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.swmm.write.draft import Draft

_TABLE_ROWS = 51
_POINTS_PER_LINE = 5


def _outline(section: Section, wall_m: float) -> tuple[Floats, Floats, float, float]:
    """Return stations from 0, heights, and the stations of the roadway's two edges.

    Only the first wall is drawn. The engine adds the other, without friction, as suits the crown.
    """
    stations, heights = section.profile()
    edges = {
        "surveyed": (stations[0], stations[-1]),
        "inverted": (-section.lane_m, section.lane_m),
        "one_way": (0.0, section.lane_m),
    }.get(section.shape, (0.0, stations[-1]))
    points = np.column_stack([np.r_[stations[0], stations] - stations[0], np.r_[wall_m, heights]]).round(4)
    points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    left, right = np.round(np.array(edges) - stations[0], 4)
    return points[:, 0], points[:, 1], left, right


def add_transect(draft: Draft, wanted_name: str, section: Section, wall_m: float) -> str:
    stations, heights, left, right = _outline(section, wall_m)
    name = draft.data_names.claim(wanted_name)
    draft.add("TRANSECTS", "NC", section.sidewalk_roughness, section.sidewalk_roughness, section.roughness)
    draft.add("TRANSECTS", "X1", name, len(stations), draft.length(left), draft.length(right), *[0] * 6)
    values = [draft.length(value) for point in zip(heights, stations, strict=True) for value in point]
    for start in range(0, len(values), 2 * _POINTS_PER_LINE):
        draft.add("TRANSECTS", "GR", *values[start : start + 2 * _POINTS_PER_LINE])
    return name


@lru_cache(maxsize=1024)
def _tables(section: Section, wall_m: float) -> tuple[Floats, Floats]:
    """Return area and hydraulic radius, with roadway and sidewalks conveying apart."""
    stations, heights, left, right = _outline(section, wall_m)
    depths = np.linspace(0, wall_m, _TABLE_ROWS)
    low, rise, run = np.minimum(heights[:-1], heights[1:]), np.abs(np.diff(heights)), np.diff(stations)
    above = np.maximum(depths[:, None] - low, 0)
    wet = np.minimum(above / np.maximum(rise, 1e-9), 1)
    areas, perimeters = wet * run * (above - wet * rise / 2), wet * np.hypot(run, rise)
    on_left, on_right = stations[:-1] < left, stations[1:] > right
    conveyance = np.zeros_like(depths)
    for part, roughness in (
        (on_left, section.sidewalk_roughness),
        (on_right, section.sidewalk_roughness),
        (~on_left & ~on_right, section.roughness),
    ):
        area, perimeter = areas[:, part].sum(axis=1), perimeters[:, part].sum(axis=1)
        conveyance += area * (area / np.maximum(perimeter, 1e-9)) ** (2 / 3) / roughness
    area = areas.sum(axis=1)
    return area, (conveyance * section.roughness / np.maximum(area, 1e-12)) ** 1.5


def _look_up(table: Floats, rows: Floats) -> Floats:
    """Read between rows as the engine does: along a parabola in the first two gaps, else along a line."""
    straight = np.interp(rows, np.arange(_TABLE_ROWS), table)
    gap, within = np.divmod(rows, 1)
    curved = straight + within * (within - 1) * np.diff(table, 2)[np.minimum(gap, 1).astype(int)] / 2
    return np.where((gap < 2) & (curved > 0), curved, straight)


def normal_flow(section: Section, wall_m: float, grade: float, depth: ArrayLike) -> Floats:
    """Return the uniform flow (m³/s) at `depth`, read between the rows of the engine's own tables."""
    rows = np.minimum(np.asarray(depth) / wall_m, 1) * (_TABLE_ROWS - 1)
    area, radius = (_look_up(table, rows) for table in _tables(section, wall_m))
    return area * radius ** (2 / 3) * np.sqrt(grade) / section.roughness
