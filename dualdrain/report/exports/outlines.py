"""The ground that water covers at its peak, by its depth there."""

from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator

from dualdrain.analysis import Scenario, inundation
from dualdrain.report.figures.flood import Flood, Ribbons
from dualdrain.report.figures.palette import WET_M
from dualdrain.report.land_data import LandWater

_STEP_M = 2.0
_SEAM_M = 0.05  # half the widest crack between two gutters' water that is closed
_TOLERANCE_M = 0.02


def polygons_of(geometry: shapely.Geometry) -> shapely.MultiPolygon:
    """Return the areas in a geometry, without the lines and specks that overlays leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > _SEAM_M**2]))


def _on_land(scenario: Scenario, depths: list[float]) -> list[np.ndarray]:
    """Return, for each depth, the areas off the streets that are under more water than that."""
    if not (water := LandWater.of(scenario.dual.flood)):
        return [np.empty(0, object)] * len(depths)
    tracer = contour_generator(*water.depth.axes, water.depth.values, fill_type="OuterOffset")
    buildings, found = (
        shapely.union_all(
            shapely.make_valid(scenario.dual.buildings.query("depth_max_m > 0").geometry.to_numpy())
        ),
        [],
    )
    for depth in depths:
        filled: Any = tracer.filled(max(depth, inundation.WET_M), np.inf)
        rings = (np.split(points, offsets[1:-1]) for points, offsets in zip(*filled, strict=True))
        areas = np.array([shapely.Polygon(outer, holes) for outer, *holes in rings], object)
        found.append(
            shapely.difference(
                shapely.make_valid(shapely.simplify(areas, water.depth.pixel_m / 5)), buildings
            )
        )
    return found


def flood_outlines(scenario: Scenario, depths: list[float]) -> list[shapely.MultiPolygon]:
    """Return, for each of `depths` (m), the ground under more water than that. Each lies within the last.

    The water's surface is level across a gutter, so the outline for a depth is the water's edge if it were
    that much lower.
    """
    flood, ribbons = Flood(scenario), Ribbons(scenario.network, _STEP_M)
    outlines: list[shapely.MultiPolygon] = []
    for depth, on_land in zip(depths, _on_land(scenario, depths), strict=True):
        xy, ring = ribbons.rings(flood.peak, max(depth, WET_M), below_m=depth)
        strips = shapely.polygons(shapely.linearrings(xy, indices=ring)) if len(xy) else np.empty(0, object)
        ponds = flood.peak.pond_depth > depth
        discs = shapely.buffer(flood.pond_places[ponds], flood.pond_radii[ponds], quad_segs=16)
        pieces = np.concatenate(
            [shapely.make_valid(shapely.simplify(strips, _TOLERANCE_M / 4)), discs, on_land]
        )
        grown = shapely.union_all(shapely.buffer(pieces, _SEAM_M, join_style="mitre"))
        outline = grown.buffer(-_SEAM_M, join_style="mitre").simplify(_TOLERANCE_M)
        outlines.append(polygons_of(outline & outlines[-1] if outlines else outline))
    return outlines
