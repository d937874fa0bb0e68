"""Cutting each gutter node's land into the share that reaches the street and the share that does not."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.area import polygons_only
from dualdrain.layout.geometry import Shapes, heading, leftward, unit
from dualdrain.messages import Message
from dualdrain.network import Network

_LEAST_LOT_M2 = 50.0


def frontages(network: Network) -> pd.DataFrame:
    """Return each gutter node's `length_m` of gutter and `street_m2`, which reach halfway to the next.

    `back_x` and `back_y` point away from the roadway; both are 0 where lots lie on either hand.
    """
    gutters = network.gutters[network.gutters.kind == "gutter"]
    widths = {name: np.ptp(section.profile()[0]) for name, section in network.sections.items()}
    paired = {name: len(section.gutter_offsets_m) == 2 for name, section in network.sections.items()}
    lines, half = gutters.geometry.to_numpy(), gutters.length_m.to_numpy() / 2
    ahead = heading(lines, shapely.length(lines) / 2, 25)
    back = np.where(
        gutters.section.map(paired).to_numpy(dtype=bool)[:, None],
        -gutters.road_side.to_numpy()[:, None] * leftward(ahead),
        ahead,
    )
    halves = pd.DataFrame(
        {
            "length_m": half,
            "street_m2": half * gutters.section.map(widths).to_numpy(dtype=float),
            "back_x": back[:, 0],
            "back_y": back[:, 1],
        }
    )
    both = pd.concat([halves.set_axis(gutters.from_node), halves.set_axis(gutters.to_node)])
    return both.groupby(level=0).sum()


def split_cells(cells: pd.Series, frontage: pd.DataFrame, lots_to_sewer: float) -> tuple[Shapes, Shapes]:
    """Return the front of each cell, which drains to the street, and its back, which drains to the sewer.

    The back is `lots_to_sewer` of what is not street, and is cut off along the street.
    """
    shapes, frontage = cells.to_numpy(dtype=object), frontage.loc[cells.index]
    behind = lots_to_sewer * (shapely.area(shapes) - frontage.street_m2.to_numpy())
    fronts, backs = shapes.copy(), np.full(len(shapes), shapely.Polygon())
    cut = behind >= _LEAST_LOT_M2
    if cut.any():
        directions = unit(frontage[["back_x", "back_y"]].to_numpy()[cut] + 1e-9)
        beyond = _half_planes(shapes[cut], directions, behind[cut])
        fronts[cut] = polygons_only(shapely.difference(shapes[cut], beyond))
        backs[cut] = polygons_only(shapely.intersection(shapes[cut], beyond))
    return fronts, backs


def _half_planes(shapes: Shapes, directions: Floats, areas: Floats) -> Shapes:
    """Return a box over the end of each shape in its direction, which covers that much of its area."""
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    parts, part_owner = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    owner = part_owner[ring_part[ring]]
    u, v = (
        ((points - centres[owner]) * axis[owner]).sum(axis=1) for axis in (directions, leftward(directions))
    )
    edge = np.flatnonzero(ring[:-1] == ring[1:])
    low, high, rise = (
        np.minimum(u[edge], u[edge + 1]),
        np.maximum(u[edge], u[edge + 1]),
        v[edge + 1] - v[edge],
    )
    radii = np.zeros(len(shapes))
    np.maximum.at(radii, owner, np.hypot(u, v) + 1)

    # Bisect on Green's theorem: the area beyond u = t is the integral of max(u − t, 0) dv round the outline.
    cuts, step = np.zeros(len(shapes)), radii / 2
    for _ in range(30):
        t = cuts[owner[edge]]
        mean = np.where(
            t <= low, (low + high) / 2 - t, np.maximum(high - t, 0) ** 2 / np.maximum(2 * (high - low), 1e-12)
        )
        cuts += np.where(np.bincount(owner[edge], mean * rise, len(shapes)) > areas, step, -step)
        step /= 2
    near, far, side = (
        cuts[:, None] * directions,
        radii[:, None] * directions,
        radii[:, None] * leftward(directions),
    )
    return shapely.polygons(
        centres[:, None] + np.stack([near - side, far - side, far + side, near + side], axis=1)
    )


def describe_share(lots_to_sewer: float) -> str:
    return Message("layout.lots_to_sewer", share=lots_to_sewer)
