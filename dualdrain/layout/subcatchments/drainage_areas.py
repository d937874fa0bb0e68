"""The land that drains to each gutter node: by the terrain where that is fine enough, else by nearness."""

from itertools import repeat

import numpy as np
import pandas as pd
import shapely
from rasterio import Affine, features
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.area import polygons_only
from dualdrain.layout.geometry import Indices, Mask, Shapes, along, spaced
from dualdrain.layout.streets.levels import fine_terrain
from dualdrain.network import Network, Terrain

FINE_FOR_LOTS_M = 5.0
_STEP_M = 12.0
_MOST_CELLS = 400_000
_ROADSIDE_M = 6.0  # land this near to a gutter drains to it, whatever the terrain says
_SPECK_M2 = 100.0


def drainage_cells(network: Network, area: shapely.Geometry) -> tuple[pd.Series, Terrain | None]:
    """Return the part of `area` that drains to each gutter node, and the terrain that decided it, if any."""
    places, nodes = _gutter_samples(network)
    terrain = fine_terrain(network, FINE_FOR_LOTS_M)
    tiling = _by_terrain(places, nodes, area, terrain) if terrain else _by_nearness(places, nodes, area)
    shapes, owners = _clipped(*tiling, area)
    return pd.Series(shapes, index=network.gutter_nodes.index[owners]), terrain


def cells_within(network: Network, outlines: pd.Series) -> pd.DataFrame:
    """Return each outline, as `parent`, divided by nearness among the gutter nodes in it: `node`, `geometry`.

    An outline with no gutter node in it is left out.
    """
    places, nodes = _gutter_samples(network)
    samples_of = pd.Series(nodes).groupby(nodes).indices
    tree = shapely.STRtree(network.gutter_nodes.geometry.to_numpy())
    rows: list[tuple[str, str, shapely.Geometry]] = []
    for parent, outline in outlines.items():
        if own := [samples_of[node] for node in tree.query(outline, "intersects") if node in samples_of]:
            samples = np.concatenate(own)
            shapes, owners = _clipped(*_by_nearness(places[samples], nodes[samples], outline), outline)
            rows += zip(repeat(parent), network.gutter_nodes.index[owners], shapes)
    return pd.DataFrame(rows, columns=["parent", "node", "geometry"])


def _clipped(shapes: Shapes, owners: Indices, area: shapely.Geometry) -> tuple[Shapes, Indices]:
    shapely.prepare(area)
    cut = ~shapely.contains(area, shapes)
    shapes[cut] = polygons_only(shapely.intersection(shapes[cut], area))
    return shapes[shapely.area(shapes) > 0], owners[shapely.area(shapes) > 0]


def _gutter_samples(network: Network) -> tuple[Floats, Indices]:
    """Return places along the gutters, and for each the position of the node at its gutter's nearer end."""
    gutters, nodes = network.gutters[network.gutters.kind == "gutter"], network.gutter_nodes.index
    lines = gutters.geometry.to_numpy()
    half = shapely.length(lines) / 2
    owner, stations = spaced(half, _STEP_M)
    middle = (owner[1:] == owner[:-1]).nonzero()[0]
    owner, stations = owner[middle], (stations[middle] + stations[middle + 1]) / 2
    places = np.r_[along(lines[owner], stations), along(lines[owner], 2 * half[owner] - stations)]
    start, end = nodes.get_indexer(gutters.from_node)[owner], nodes.get_indexer(gutters.to_node)[owner]
    owners = np.r_[np.where(start < 0, end, start), np.where(end < 0, start, end)]
    distinct = np.unique(places.round(1), axis=0, return_index=True)[1]
    return places[distinct], owners[distinct]


def _by_nearness(places: Floats, nodes: Indices, area: shapely.Geometry) -> tuple[Shapes, Indices]:
    if len(places) == 1:
        return np.array([area]), nodes
    # Four places on one circle, as on any straight street, can break a Voronoi diagram.
    places = places + np.random.default_rng(0).uniform(-0.01, 0.01, places.shape)
    tiles = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(places), extend_to=area, ordered=True)
    )
    return _dissolved(tiles, nodes)


def _dissolved(tiles: Shapes, nodes: Indices) -> tuple[Shapes, Indices]:
    order = np.argsort(nodes, kind="stable")
    owners, firsts = np.unique(nodes[order], return_index=True)
    shapes = [shapely.coverage_union_all(group) for group in np.split(tiles[order], firsts[1:])]
    return shapely.make_valid(np.array(shapes, dtype=object)), owners


def _by_terrain(
    places: Floats, nodes: Indices, area: shapely.Geometry, terrain: Terrain
) -> tuple[Shapes, Indices]:
    west, south, east, north = area.bounds
    size = max(terrain.cell_m, 2.0, np.sqrt((east - west) * (north - south) / _MOST_CELLS))
    west, north = np.floor(west - size), np.ceil(north + size)
    x, y = np.meshgrid(
        np.arange(west + size / 2, east + 2 * size, size),
        np.arange(north - size / 2, south - 2 * size, -size),
    )
    distance, closest = KDTree(places).query(np.stack([x, y], axis=-1))
    ground = np.where(shapely.contains_xy(area, x, y), terrain.levels(x, y), np.nan)
    drains = np.isfinite(ground) & (distance <= np.hypot(max(_ROADSIDE_M, size), _STEP_M / 2))
    labels = nodes[closest].ravel()[_watersheds(ground, drains)].reshape(x.shape).astype(np.int32)
    if labels.size > (speck := round(_SPECK_M2 / size**2) + 1):
        labels = features.sieve(labels, speck)
    found = list(features.shapes(labels, transform=Affine(size, 0, west, 0, -size, north)))
    tiles = np.array([shapely.geometry.shape(outline) for outline, _ in found], dtype=object)
    # Neighbours must share their vertices before their common steps can be smoothed away.
    tiles = shapely.coverage_simplify(_noded(tiles), 1.5 * size, simplify_boundary=False)
    return _dissolved(tiles, np.array([label for _, label in found], dtype=np.intp))


def _noded(tiles: Shapes) -> Shapes:
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.boundary(tiles))]))
    face, tile = shapely.STRtree(tiles).query(shapely.point_on_surface(faces), "within")
    return faces[face[np.argsort(tile)]]


def _watersheds(ground: Floats, drains: Mask) -> Indices:
    """Return, for each cell, the drain that its water reaches; itself if it reaches none.

    Water takes the steepest way down, and leaves a hollow over its lowest rim: these ways form the minimum
    spanning forest that is rooted at the drains.
    """
    height, width = ground.shape
    cells, root = np.arange(ground.size).reshape(ground.shape), ground.size
    levels = ground.ravel() - np.nanmin(ground, initial=0) + 2
    starts, stops, weights = [np.flatnonzero(drains)], [np.full(drains.sum(), root)], [np.ones(drains.sum())]
    for down, right in (0, 1), (1, 0), (1, 1), (1, -1):
        a = cells[: height - down, max(-right, 0) : width - max(right, 0)].ravel()
        b = a + down * width + right
        known = np.isfinite(levels[a] + levels[b])
        a, b = a[known], b[known]
        steepness = np.abs(levels[a] - levels[b]) / np.hypot(down, right)
        starts.append(a)
        stops.append(b)
        weights.append(np.maximum(levels[a], levels[b]) - 1e-6 * steepness)
    links = sparse.coo_array(
        (np.concatenate(weights), (np.concatenate(starts), np.concatenate(stops))), shape=(root + 1,) * 2
    )
    forest = csgraph.minimum_spanning_tree(links.tocsr())[:root, :root]
    count, basins = csgraph.connected_components(forest, directed=False)
    outlets = np.full(count, -1)
    outlets[basins[starts[0]]] = starts[0]
    return np.where(outlets[basins] < 0, cells.ravel(), outlets[basins])
