"""Places that were seen to flood."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import InputError
from dualdrain.read.formats import suffixes
from dualdrain.settings import suggest
from dualdrain.tables import read_table

_NAME_FIELDS = ("id", "name", "nombre", "place", "lugar")
_REPORT_KEYS = ("report.observed", "report.observed_layer")
_FARTHEST_M = 1000.0  # if every place is further than this from the network, the coordinates differ


def read_observed(
    path: Path, layer: str, network: Network, keys: tuple[str, str] = _REPORT_KEYS
) -> gpd.GeoDataFrame:
    """Return the places in a table, a drawing or a GIS file, in the network's coordinates.

    A file that states no coordinate system is taken to share the coordinates of the network's source.
    `keys` are the study's keys for the file and for its layer, which errors name.
    """
    readers = dict.fromkeys([*suffixes("table"), ".txt"], _from_table)
    readers |= dict.fromkeys(suffixes("drawing"), _from_drawing)
    places = readers.get(path.suffix.lower(), _from_gis)(path, layer, keys[1], network)
    places = places[places.geometry.notna() & ~places.geometry.is_empty]
    if places.empty:
        raise InputError(Message("input.no_places", file=path.name, key=keys[0]))
    if places.crs and network.crs:
        geometry = places.geometry.to_crs(network.crs).to_numpy()
    else:
        geometry = shapely.transform(places.geometry.to_numpy(), lambda xy: xy * network.source_unit_m)
    geometry = shapely.make_valid(shapely.force_2d(geometry))
    if not shapely.dwithin(geometry, shapely.box(*network.node_points().total_bounds), _FARTHEST_M).any():
        raise InputError(Message("input.places_far", file=path.name, distance=_FARTHEST_M))
    return gpd.GeoDataFrame(geometry=geometry, index=_ids(places["id"]), crs=network.crs)


def _ids(names: pd.Series) -> pd.Index:
    """Return the names, with its number for a place that has none and a count after a repeated one."""
    given = pd.Series(
        [str(number if pd.isna(name) or name == "" else name) for number, name in enumerate(names, 1)]
    )
    repeat = given.groupby(given).cumcount()
    return pd.Index(given.where(repeat == 0, given + " (" + (repeat + 1).astype(str) + ")"), name="id")


def _chosen(layers: list[str], layer: str, layer_key: str, path: Path) -> list[str]:
    chosen = [name for name in layers if not layer or name.casefold() == layer.casefold()]
    if layer and not chosen:
        raise InputError(
            Message(
                "input.file_lacks_layer",
                file=path.name,
                key=layer_key,
                name=layer,
                hint=suggest(layer, layers),
            )
        )
    return chosen


def _from_table(path: Path, layer: str, layer_key: str, network: Network) -> gpd.GeoDataFrame:
    table = read_table(path, sheet=layer or None)
    longitude, latitude = (
        table.find("lon", "long", "longitude", "longitud"),
        table.find("lat", "latitude", "latitud"),
    )
    if longitude and latitude and network.crs:
        columns, crs = (longitude, latitude), "EPSG:4326"
    else:
        columns, crs = (table.require("x", "easting", "este"), table.require("y", "northing", "norte")), None
    x, y = table.numbers(*columns)
    if (blank := np.isnan(x + y)).any():
        raise table.error(Message("input.place_lacks_coordinate"), table.cells.index[blank][0])
    names = table.cells[column].to_numpy() if (column := table.find(*_NAME_FIELDS)) else [""] * len(x)
    return gpd.GeoDataFrame({"id": names}, geometry=shapely.points(x, y), crs=crs)


def _from_drawing(path: Path, layer: str, layer_key: str, network: Network) -> gpd.GeoDataFrame:
    from dualdrain.read.cad import table
    from dualdrain.read.cad.blocks import ModelSpace
    from dualdrain.read.cad.files import open_drawing

    shapes = table.tabulate(ModelSpace(open_drawing(path)).flatten(network.source_unit_m)[0])
    shapes = shapes[shapes.layer.isin(_chosen(list(shapes.layer.unique()), layer, layer_key, path))]
    points, areas = shapes[shapes.form == "point"], shapes[shapes.form == "area"]
    geometry = [*shapely.points(table.starts(points)), *table.as_areas(areas)]
    return gpd.GeoDataFrame({"id": [*points.handle, *areas.handle]}, geometry=geometry)


def _from_gis(path: Path, layer: str, layer_key: str, network: Network) -> gpd.GeoDataFrame:
    from dualdrain.read.gis.files import open_layers

    layers = [each for each in open_layers(path) if each.form]
    chosen = _chosen([each.name for each in layers], layer, layer_key, path)
    found = []
    # A layer that mixes forms comes in parts, such as "floods" and "floods (areas)".
    for each in (each for each in layers if {each.name, each.name.rpartition(" (")[0]} & set(chosen)):
        field = next((column for column in each.fields if column.lower() in _NAME_FIELDS), None)
        names = each.fields[field].to_numpy() if field else [""] * len(each.shapes)
        rows = gpd.GeoDataFrame({"id": names}, geometry=each.shapes, crs=each.crs)
        # GeoJSON is said to be in degrees even when it holds a drawing's coordinates.
        if rows.crs and rows.crs.is_geographic and np.abs(rows.total_bounds).max() > 360:
            rows = rows.set_crs(None, allow_override=True)
        found.append(rows.to_crs(network.crs) if rows.crs and network.crs else rows)
    return pd.concat(found) if found else gpd.GeoDataFrame({"id": []}, geometry=[])
