"""A GeoPackage of results, which opens in QGIS already styled."""

from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from dualdrain.analysis import Scenario
from dualdrain.gdal_files import to_write
from dualdrain.report.exports.legends import layer_styles
from dualdrain.report.exports.names import layer_names
from dualdrain.report.exports.outlines import flood_outlines, polygons_of
from dualdrain.report.exports.qgis import GEOMETRY_COLUMN, style_rows
from dualdrain.report.exports.target import SEAL
from dualdrain.report.figures.style import Style, quantity_of
from dualdrain.text import one_line

_KINDS = {
    "flood": "MultiPolygon",
    "streets": "LineString",
    "pipes": "LineString",
    "manholes": "Point",
    "inlets": "Point",
    "ponds": "Point",
    "structures": "LineString",
    "storages": "Point",
}
_VERSION = "1.2"  # the GDAL of an older QGIS warns of later ones


def _flood_bands(scenario: Scenario, depths: list[float]) -> pd.DataFrame:
    """Return the ground in each class of depth, as areas that do not overlap."""
    outlines = flood_outlines(scenario, depths)
    deepest = max(scenario.dual.summary["street_depth_max_m"], depths[-1])
    bands = shapely.difference(outlines, [*outlines[1:], shapely.Polygon()])
    table = pd.DataFrame({"depth_m": depths, "depth_to_m": [*depths[1:], deepest], "geometry": bands})
    table = table.loc[table.index.repeat(shapely.get_num_geometries(bands))]
    parts = shapely.get_parts(bands)
    table = table.assign(area_m2=shapely.area(parts), geometry=[polygons_of(part) for part in parts])
    return table[~shapely.is_empty(table.geometry.to_numpy())]


def _layers(scenario: Scenario, style: Style) -> dict[str, gpd.GeoDataFrame]:
    """Return the flood and the run's tables, placed over the user's own layers or drawing."""
    network, tables = scenario.network, scenario.csv_tables()
    layers = {"flood": _flood_bands(scenario, style.depths)}
    for name in (
        "streets",
        "pipes",
        "manholes",
        "inlets",
        *sorted({"structures", "storages"} & tables.keys()),
    ):
        layers[name] = tables[name].assign(
            geometry=getattr(scenario.dual, name).geometry[tables[name].id].to_numpy()
        )
    ponds = tables["ponds"]
    layers["ponds"] = ponds.drop(columns=["x", "y"]).assign(geometry=gpd.points_from_xy(ponds.x, ponds.y))
    unit_m = 1.0 if network.crs else network.source_unit_m
    placed = {}
    for name, table in layers.items():
        geometry = shapely.transform(table.pop("geometry").to_numpy(), lambda xy: xy / unit_m)
        table.insert(0, "scenario", pd.Series(scenario.name, table.index, dtype=str))
        placed[name] = gpd.GeoDataFrame(table.reset_index(drop=True), geometry=geometry, crs=network.crs)
    return placed


def write_geopackage(scenarios: Sequence[Scenario], style: Style, path: Path) -> None:
    """Write the layers of each scenario, the summary, and the styles. Fields are SI, as in the CSV files."""
    names, styles = layer_names(scenario.name for scenario in scenarios), layer_styles(style)
    in_si, rows = Style(language=style.language), []
    summary = pd.concat([scenario.summary for scenario in scenarios])
    with to_write(path) as place:
        pyogrio.write_dataframe(
            summary,
            place,
            "summary",
            "GPKG",
            dataset_metadata={"WRITER": SEAL},
            dataset_options={"VERSION": _VERSION},
        )
        for scenario in scenarios:
            for kind, table in _layers(scenario, style).items():
                layer = f"{kind}_{names[scenario.name]}"
                options = {"GEOMETRY_NAME": GEOMETRY_COLUMN, "DESCRIPTION": one_line(scenario.name)}
                pyogrio.write_dataframe(
                    table, place, layer, geometry_type=_KINDS[kind], layer_options=options
                )
                aliases = {
                    field: in_si.titled(in_si.column_name(field), quantity_of(field))
                    for field in table.columns.drop("geometry")
                }
                rows.append(style_rows(layer, styles[kind], aliases))
        pyogrio.write_dataframe(pd.concat(rows), place, "layer_styles", layer_options={"FID": "id"})
