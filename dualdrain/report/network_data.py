"""A network, as the page draws it: coordinates from a local origin, and nodes by number."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.analysis.surface import end_levels, top_width
from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.network import Network
from dualdrain.network.land import LandGrid
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.network.places import middles
from dualdrain.network.schema import STRUCTURES
from dualdrain.problems import Origin
from dualdrain.report.basemap import base_map, crown_gaps, flow_lines, map_extent, street_names
from dualdrain.report.land_data import contours, shading
from dualdrain.report.packing import Rounded, columns_of

_PRECISION_M = 0.02
_OF_STRUCTURES = ["width_m", "length_m", "coefficient", "flow_m3s", "start_depth_m", "stop_depth_m"]

# The columns of each table that the page shows or draws by.
_COLUMNS = {
    "manholes": ["rim_m", "invert_m", "has_shaft"],
    "outfalls": ["invert_m"],
    "pipes": ["kind", "shape", "diameter_m", "length_m", "from_invert_m", "to_invert_m", "roughness"],
    "gutters": ["kind", "street", "length_m"],
    "inlets": ["type", "units", "clogging"],
    "subcatchments": ["kind", "outlet", "area_m2", "impervious"],
}


def places(geometry: np.ndarray, origin: Floats) -> dict[str, Floats]:
    """Return `x` and `y` of a point on each geometry: the middle of a line. NaN for a missing one."""
    x, y = (shapely.bounds(middles(geometry))[:, :2] - origin).T
    return {"x": x, "y": y}


def shapes(lines: np.ndarray, origin: Floats) -> dict[str, Rounded]:
    """Return one shape for each line or ring."""
    starts = np.cumsum([0, *shapely.get_num_coordinates(lines)])
    return {
        "starts": Rounded(starts, 1),
        "xy": Rounded((shapely.get_coordinates(lines) - origin).T, _PRECISION_M),
    }


def outlines(geometry: np.ndarray, origin: Floats) -> dict[str, Rounded]:
    """Return a shape for every line and every ring. Holes turn the other way, so that they stay open."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    kinds = shapely.get_dimensions(parts)
    rings = shapely.get_rings(shapely.orient_polygons(parts[kinds == 2]))
    return shapes(np.concatenate([rings, parts[kinds == 1]]), origin)


def _largest_rings(areas: np.ndarray) -> np.ndarray:
    """Return the outer ring of each area's largest part; None for a point."""
    parts, owner = shapely.get_parts(areas, return_index=True)
    rings = np.full(len(areas), None)
    order = np.argsort(shapely.area(parts))
    rings[owner[order]] = shapely.get_exterior_ring(shapely.orient_polygons(parts[order]))
    return shapely.simplify(rings, 0.2)


def _section(name: str, section: Section) -> dict[str, Any]:
    """Return spreads and mean depth at depths between which they are straight, or nearly so."""
    heights = section.profile()[1]
    depth = np.unique(np.concatenate([heights, heights + 1e-4, np.geomspace(0.002, 5, 30)]))
    road, back = section.spread(depth)
    mean = section.area(depth) / np.maximum(top_width(section, depth), 1e-6)
    return {"name": name, "brim": heights.max(), "depth": depth, "road": road, "back": back, "mean": mean}


def _identity(table: gpd.GeoDataFrame, origin: Floats) -> dict[str, Any]:
    sources = map(Origin, table.source_file, table.source_layer, table.source_entity)
    return {"id": table.index.tolist(), "origin": list(map(str, sources))} | places(
        table.geometry.to_numpy(), origin
    )


def _nodes(network: Network, origin: Floats) -> dict[str, Any]:
    """Return manholes, then outfalls, then gutter nodes."""
    nodes = pd.concat([network.manholes, network.outfalls, network.gutter_nodes])
    return _identity(nodes, origin) | {
        "level_m": network.node_levels(),
        "on_street": nodes.index.isin(network.surface.nodes),
    }


def link_values(network: Network) -> pd.DataFrame:
    """Return what only some links have: a width, losses, and a structure's own values. Others have NaN."""
    values = network.pipes[["width_m", "side_slope", "entry_loss", "exit_loss"]].replace(0, np.nan)
    for table in STRUCTURES:
        own = getattr(network, table).select_dtypes(float).filter(_OF_STRUCTURES)
        values = (
            values.combine_first(own.rename(columns={"length_m": "crest_length_m"})) if len(own) else values
        )
    return values.reindex(network.pipes.index).dropna(axis=1, how="all")


def _terrain(grid: LandGrid, origin: Floats) -> dict[str, Any]:
    lines = np.array([shapely.LineString(line) for line in contours(grid)], object)
    return shading(grid).for_page(origin, 1 / 32) | {"contours": shapes(shapely.simplify(lines, 0.1), origin)}


def network_data(network: Network, origin: Floats) -> dict[str, Any]:
    """Return the contents of a network's bundle."""
    tables = {name: getattr(network, name) for name in _COLUMNS} | {"pipes": pipe_rows(network)}
    data = {name: _identity(rows, origin) | columns_of(rows[_COLUMNS[name]]) for name, rows in tables.items()}
    node_number = network.node_levels().index.get_indexer
    for name in ("pipes", "gutters", "spills"):
        links = getattr(network, name)
        data[name] = data.get(name, {}) | {
            "from": node_number(links.from_node),
            "to": node_number(links.to_node),
            "shapes": shapes(links.geometry.to_numpy(), origin),
        }
    gutters, inlets = network.gutters, network.inlets
    used = pd.Index(gutters.section.unique())
    data["gutters"] |= {
        "section": used.get_indexer(gutters.section),
        **{f"{end}_offset": gutters[f"{end}_offset_m"] for end in ("from", "to")},
        **{f"{end}_level_m": end_levels(network, end) for end in ("from", "to")},
    }
    data["inlets"] |= {"outlet": inlets.sewer_node.where(inlets.sewer_node != "", inlets["pipe"])}
    data["manholes"] |= {"storage_m2": network.manholes.storage_m2.replace(0, np.nan)}
    data["pipes"] |= {"kind": network.pipes.kind} | columns_of(link_values(network))
    data["outfalls"] |= {"kind": network.outfalls.system}
    data["subcatchments"] |= {
        "shapes": shapes(_largest_rings(network.subcatchments.geometry.to_numpy()), origin)
    }

    names, lines = street_names(network), flow_lines(network)
    base = {name: outlines(layer, origin) for name, layer in vars(base_map(network)).items()}
    extent = map_extent(network)
    return data | {
        "nodes": _nodes(network, origin),
        "flowLines": columns_of(lines[["gutter", "road_side", "widest"]])
        | {"shapes": shapes(lines.line.to_numpy(), origin), "crown_gap": crown_gaps(network, lines)},
        "sections": [_section(name, network.sections[name]) for name in used],
        "base": base | {"names": columns_of(names.assign(x=names.x - origin[0], y=names.y - origin[1]))},
        "terrain": network.land and _terrain(network.land, origin),
        "bounds": (extent - np.tile(origin, 2)).tolist(),
    }
