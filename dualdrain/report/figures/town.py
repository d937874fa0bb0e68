"""What does not move on a map: blocks, streets, outfalls, the scale bar and north."""

from typing import Any, cast

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, AffineDeltaTransform, ScaledTranslation, blended_transform_factory

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.report.basemap import base_map, map_extent
from dualdrain.report.figures.land import draw_terrain
from dualdrain.report.figures.palette import INK
from dualdrain.report.figures.sheet import HALO, ON_TOP, lettering
from dualdrain.report.figures.style import Style

OUTFALL: dict[str, Any] = {
    "marker": "D",
    "color": INK["text"],
    "mec": "white",
    "linestyle": "",
}
_MARGIN_PT = (26, 34)
_LEAST_SPAN_M = 60.0


def points_of(geometry: np.ndarray) -> Floats:
    """Return x and y of each point, or NaN for one that is missing."""
    return shapely.bounds(geometry).reshape(-1, 4)[:, :2]


def path_of(xy: Floats, part: np.ndarray) -> Path:
    """Return one path of many lines or rings, from their vertices and the number of each one's part."""
    return Path(xy, np.where(np.diff(part, prepend=-1), Path.MOVETO, Path.LINETO).astype(Path.code_type))


def _size_pt(axes: Axes) -> Floats:
    return np.array(axes.bbox.size) * 72 / axes.figure.dpi


def frame_town(axes: Axes, network: Network) -> float:
    """Fit the axes to the network, and return the metres that one point of the sheet stands for."""
    low, high = np.nan_to_num(map_extent(network)).reshape(2, 2)
    size = _size_pt(axes)
    metres = (np.maximum(high - low, _LEAST_SPAN_M) / (size - 2 * np.array(_MARGIN_PT))).max()
    west, south = (low + high - size * metres) / 2
    axes.set(xlim=(west, west + size[0] * metres), ylim=(south, south + size[1] * metres), aspect="equal")
    axes.set(xticks=[], yticks=[], facecolor=INK["land"], autoscale_on=False)
    axes.spines[:].set_visible(False)
    return float(metres)


def draw_town(axes: Axes, network: Network, metres: float) -> None:
    """Draw the base map, at `metres` to the point."""

    def draw(geometry: np.ndarray, fill: str = "none", edge: str = "none", **options: Any) -> None:
        parts = shapely.get_parts(shapely.get_parts(geometry))
        kinds = shapely.get_dimensions(parts)
        lines = [*shapely.get_rings(shapely.orient_polygons(parts[kinds == 2])), *parts[kinds == 1]]
        if lines:
            path = path_of(*shapely.get_coordinates(lines, return_index=True))
            axes.add_artist(PathPatch(path, fc=fill, ec=edge, snap=False, **{"linewidth": 0.45} | options))

    base, close = base_map(network), metres < 1
    draw(base.ground, INK["block"], zorder=0.5)
    if network.land:
        draw_terrain(axes, network.land)
    if metres < 4:
        draw(base.lots, edge=INK["lot"])
    draw(base.ponds, INK["basin"], INK["catchment"], linewidth=0.3)
    draw(base.buildings, INK["building"], INK["curb"] if close else "none", linewidth=0.3)
    # Under the pavement, so that only the sewers that leave the streets show.
    draw(network.pipes.geometry.to_numpy(), edge=INK["buried"], linewidth=0.8, linestyle=(0, (3, 3)))
    draw(base.pavement, INK["sidewalk" if close else "road"], INK["curb"])
    if close:
        draw(base.roadway, INK["road"], INK["curb"] if metres < 0.6 else "none")


def draw_marks(axes: Axes, network: Network, style: Style, metres: float) -> list[Artist]:
    """Draw what lies over the water, and return it."""
    outfalls = network.outfalls.geometry[network.sewer_outfalls].to_numpy()
    marks = [
        *axes.plot(*points_of(outfalls).T, markersize=7, **OUTFALL),
        *_scale_and_north(axes, style, metres),
    ]
    for mark in marks:
        mark.set_zorder(ON_TOP)
    return marks


def round_down(value: float) -> float:
    """Return the largest of 1, 2 and 5 times a power of ten that is not above `value`.

    >>> round_down(340.0), round_down(99.0)
    (200.0, 50.0)
    """
    power = 10 ** np.floor(np.log10(value))
    return float(max(step * power for step in (1, 2, 5) if step * power <= value))


def _scale_and_north(axes: Axes, style: Style, metres: float) -> list[Artist]:
    """The bar's length is in the map's own coordinates, so that it stays true when the map is zoomed."""
    size = style.unit("length").size
    length = round_down(130 * metres / size) * size
    to_points = Affine2D().scale(1 / 72) + axes.figure.dpi_scale_trans
    to_metres = AffineDeltaTransform(cast(Affine2D, axes.transData))
    corner = ScaledTranslation(0, 0, cast(Affine2D, axes.transAxes))
    sheet = cast(Affine2D, to_points + corner)
    bar = blended_transform_factory(to_metres, to_points) + ScaledTranslation(44, 0, sheet)
    ink: dict[str, Any] = {"color": INK["text"], "path_effects": HALO, "linewidth": 1.1}
    options = lettering(10, ha="center", path_effects=HALO)
    return [
        *axes.plot([0, 0, length, length], [19, 14, 14, 19], transform=bar, gid="scale", **ink),
        axes.text(length / 2, 20, style.measure(length, "length"), transform=bar, **options),
        *axes.fill([22, 27, 22, 17], [30, 13, 17, 13], transform=sheet, **{**ink, "linewidth": 0}),
        axes.text(22, 33, "N", transform=sheet, **options),
    ]
