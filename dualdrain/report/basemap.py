"""The town under the water: streets drawn from the gutters' sections, with blocks, buildings and names."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.network.schema import LAND_EDGE, YARD

_TOLERANCE_M = 0.1
_GAP_M = 2.5  # half the widest gap between gutters that is still taken to be street
# The links across a junction have wide sections that overlap. Drawn whole they would cover the corners.
_CROSSING_M = 4.0
_BACKDROP_POINTS = 400_000


@dataclass(frozen=True, eq=False)
class BaseMap:
    """Arrays of geometry, in the order in which they are drawn."""

    ground: np.ndarray  # all that the streets enclose, or that drains to them
    lots: np.ndarray
    ponds: np.ndarray  # as drawn, or else discs of their areas
    buildings: np.ndarray
    pavement: np.ndarray  # from building face to building face
    roadway: np.ndarray  # from curb to curb
    backdrop: np.ndarray  # the rest of the user's drawing


def base_map(network: Network) -> BaseMap:
    """Return the base map of a network."""
    context, catchments = network.context, network.subcatchments
    paved = network.replace(gutters=network.gutters[network.gutters.tag != YARD])
    roadway, pavement = (_streets(paved, with_sidewalks=choice) for choice in (False, True))
    areas = catchments[shapely.get_dimensions(catchments.geometry.to_numpy()) == 2]
    lots, buildings = (context.geometry[context.role == role] for role in ("plot", "building"))
    if lots.empty and buildings.empty:
        lots = areas.geometry[areas.kind.isin(["lot", "mixed"])]
    backdrop = context.geometry[context.role != "building"].to_numpy()
    tolerance = _TOLERANCE_M
    while shapely.get_num_coordinates(backdrop).sum() > _BACKDROP_POINTS and tolerance < 5:
        backdrop = shapely.simplify(backdrop[shapely.length(backdrop) > 10 * tolerance], tolerance)
        tolerance *= 2
    return BaseMap(
        ground=_ground(pavement, areas.geometry[areas.kind != "neighbour"].to_numpy()),
        lots=shapely.simplify(lots.to_numpy(), _TOLERANCE_M),
        ponds=_ponds(network),
        buildings=shapely.simplify(buildings.to_numpy(), _TOLERANCE_M),
        pavement=shapely.get_parts(pavement),
        roadway=shapely.get_parts(roadway),
        backdrop=backdrop,
    )


def map_extent(network: Network) -> Floats:
    """Return the bounds that a map opens on. Cells and open edges count only where there are no streets."""
    nodes = network.node_points().drop(network.outfalls.index[network.outfalls.tag == LAND_EDGE])
    shown = [nodes, network.gutters.geometry, network.pipes.geometry, network.inflows.geometry]
    return np.asarray(
        pd.concat([*shown, network.cells.geometry] if network.gutters.empty else shown).total_bounds
    )


def _ponds(network: Network) -> np.ndarray:
    drawn = network.context.geometry[network.context.role == "pond"].to_numpy()
    ponds = network.manholes[network.manholes.is_open & (network.manholes.storage_m2 > 0)]
    ponds = ponds.drop(ponds.index[shapely.STRtree(drawn).query(ponds.geometry.to_numpy(), "intersects")[0]])
    return np.r_[
        drawn, shapely.buffer(ponds.geometry.to_numpy(), np.sqrt(ponds.storage_m2.to_numpy() / np.pi))
    ]


def flow_lines(network: Network) -> pd.DataFrame:
    """Return the lines that water spreads from: `line`, `gutter` (its position), and the `widest` to draw.

    A conduit that stands for a whole street is drawn along its centre, and has a flow line at each curb.
    """
    gutters = network.gutters
    lines = pd.DataFrame(gutters[["section", "road_side", "street", "kind", "length_m"]]).assign(
        gutter=np.arange(len(gutters)), line=np.asarray(gutters.geometry.simplify(_TOLERANCE_M / 2))
    )
    lines["widest"] = np.where(lines.kind == "crossing", _CROSSING_M, np.inf)
    whole = lines[gutters.sides == 2]
    half_width = np.array([network.sections[name].roadway_m / 2 for name in whole.section])
    curbs = []
    for side in (1, -1):
        moved = shapely.line_merge(shapely.offset_curve(whole.line, -side * half_width), directed=True)
        is_line = shapely.get_type_id(moved) == shapely.GeometryType.LINESTRING
        curbs.append(whole.assign(road_side=side, line=moved.where(is_line, whole.line)))
    return pd.concat([lines[gutters.sides != 2], *curbs], ignore_index=True)


def _reach(network: Network, lines: pd.DataFrame, *, with_sidewalks: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return how far each flow line's share of the street reaches: away from the roadway, and toward it."""
    reach = {}
    for name, section in network.sections.items():
        stations = section.profile()[0]
        walk = 0.0 if with_sidewalks or section.shape == "surveyed" else section.sidewalk_m
        has_far_sidewalk = section.shape in ("one_way", "inverted")
        reach[name] = (-stations[0] - walk, stations[-1] - walk * has_far_sidewalk)
    widths = np.array([reach[name] for name in lines.section]).reshape(-1, 2).T
    back, road = np.minimum(widths, lines.widest.to_numpy() / 2)  # closing the seams fills the rest
    return back, road


def _streets(network: Network, *, with_sidewalks: bool) -> shapely.Geometry:
    lines = flow_lines(network)
    back, road = _reach(network, lines, with_sidewalks=with_sidewalks)
    shifts = (lines.road_side.to_numpy() * (road - back) / 2).round(2)  # GEOS fails on one that is nearly 0
    middles = shapely.offset_curve(lines.line.to_numpy(), shifts, quad_segs=2)
    # Growing each strip and shrinking their union closes the seams and rounds the blocks' corners.
    strips = shapely.buffer(middles, (road + back) / 2 + _GAP_M, quad_segs=3)
    return shapely.union_all(strips).buffer(-_GAP_M, join_style="mitre", mitre_limit=2).simplify(_TOLERANCE_M)


def _ground(pavement: shapely.Geometry, catchments: np.ndarray) -> np.ndarray:
    enclosed = _filled(pavement)
    inside = shapely.STRtree(catchments).query(enclosed, "contains")[1]
    outside = np.delete(catchments, inside)
    grown = shapely.buffer([*enclosed, *outside], _GAP_M, join_style="mitre", mitre_limit=2)
    return _filled(shapely.union_all(grown).buffer(-_GAP_M, join_style="mitre").simplify(3 * _TOLERANCE_M))


def _filled(area: shapely.Geometry) -> np.ndarray:
    """Return the parts of an area, without their holes."""
    outlines = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(area)))
    return shapely.get_parts(shapely.union_all(outlines))


def _stations(lines: pd.DataFrame, share: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the place that is `share` of the way along each flow line, and the line's heading there."""
    before, place, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines.line.to_numpy(), at, normalized=True))
        for at in (share - 0.2, share, share + 0.2)
    )
    return place, np.arctan2(*(after - before).T[::-1])


def _is_half_street(network: Network, lines: pd.DataFrame) -> np.ndarray:
    return np.array([len(network.sections[name].gutter_offsets_m) > 1 for name in lines.section], dtype=bool)


def crown_gaps(network: Network, lines: pd.DataFrame) -> np.ndarray:
    """Return how far each flow line's section stops short of the middle of its street.

    Gutters may be drawn further apart than their sections reach. Water over the crown covers that gap too.
    """
    lane = _reach(network, lines, with_sidewalks=False)[1]
    facing = lines.line.to_numpy()
    is_half = _is_half_street(network, lines) & (lines.kind == "gutter").to_numpy()
    tree, gaps = shapely.STRtree(np.where(is_half, facing, None)), np.zeros(len(lines))
    for share in (0.2, 0.8):
        place, heading = _stations(lines, share)
        across = lines.road_side.to_numpy()[:, None] * np.column_stack([-np.sin(heading), np.cos(heading)])
        ends = [place + across * reach[:, None] for reach in (2 * lane, 2 * (lane + _GAP_M))]
        own, other = tree.query(shapely.linestrings(np.stack(ends, axis=1)), "intersects")
        np.maximum.at(gaps, own, shapely.distance(shapely.points(ends[0][own]), facing[other]) / 2)
    return gaps * is_half


def street_names(network: Network) -> pd.DataFrame:
    """Return places for street names: `text`, `x`, `y`, `angle` and the street's `half_width`.

    `room` is the length of street about the place, and `clear` the length that no junction interrupts.
    """
    gutters = flow_lines(network).query("street != '' and kind == 'gutter'")
    back, road = _reach(network, gutters, with_sidewalks=True)
    middle, heading = _stations(gutters, 0.5)
    is_half = _is_half_street(network, gutters)
    to_centre = gutters.road_side.to_numpy() * np.where(is_half, road, (road - back) / 2)
    places = pd.DataFrame(
        {
            "text": gutters.street,
            "x": middle[:, 0] - np.sin(heading) * to_centre,
            "y": middle[:, 1] + np.cos(heading) * to_centre,
            "angle": (heading + np.pi / 2) % np.pi - np.pi / 2,  # never upside down
            "half_width": (road + back) / (2 - is_half),
        }
    )
    # A name has most room at the middle of its street.
    streets = places.groupby("text")
    length = (gutters.length_m / (1 + is_half)).groupby(gutters.street).transform("sum")
    off_centre = np.hypot(places.x - streets.x.transform("mean"), places.y - streets.y.transform("mean"))
    junctions = shapely.STRtree(network.gutters.geometry[network.gutters.kind == "crossing"].to_numpy())
    (near, _), gap = junctions.query_nearest(shapely.points(middle), return_distance=True, all_matches=False)
    clear = np.full(len(places), np.inf)
    clear[near] = 2 * gap
    return places.assign(room=np.maximum(length - 2 * off_centre, gutters.length_m), clear=clear)
