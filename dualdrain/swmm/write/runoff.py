"""Rain gauges and subcatchments."""

from graphlib import TopologicalSorter
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.network import Network
from dualdrain.rain.storm import Storm
from dualdrain.swmm.inp.fields import Cell
from dualdrain.swmm.inp.values import clock_text
from dualdrain.swmm.settings import InfiltrationSettings
from dualdrain.swmm.write.draft import Draft

NO_RAIN = Storm("no_rain", 300, {"gauge": np.zeros(1)})
_MM = 1e-3


def add_gauges(draft: Draft, storm: Storm, starts_after_s: float) -> dict[str, str]:
    """Add the storm's gauges and their series, and return the model's name for each."""
    names = {}
    for gauge, intensities in storm.gauges.items():
        names[gauge] = draft.data_names.claim(gauge if len(storm.gauges) > 1 else "gauge")
        series = draft.data_names.claim(f"rain_{gauge}")
        draft.add("RAINGAGES", names[gauge], "INTENSITY", clock_text(storm.step_s), 1.0, "TIMESERIES", series)
        # The engine checks the gauge's interval against the series, so even dry steps are written.
        for index, mm_h in enumerate([*intensities, 0.0]):
            time = clock_text(starts_after_s + index * storm.step_s)
            draft.add("TIMESERIES", series, time, mm_h * _MM / draft.units.rain)
    return names


def choose_gauges(network: Network, storm: Storm) -> pd.Series:
    """Return each subcatchment's gauge: the one that it names, else the nearest, else the first."""
    subcatchments = network.subcatchments
    fallback = pd.Series(next(iter(storm.gauges)), index=subcatchments.index)
    if storm.places and len(subcatchments):
        tree = shapely.STRtree(shapely.points(np.array(list(storm.places.values())) * network.source_unit_m))
        fallback[:] = np.array(list(storm.places))[tree.nearest(subcatchments.centroid.to_numpy())]
    return subcatchments.gauge.where(subcatchments.gauge.isin(list(storm.gauges)), fallback)


def add_subcatchments(
    draft: Draft, subcatchments: gpd.GeoDataFrame, gauges: pd.Series, infiltration: InfiltrationSettings
) -> None:
    """Add subcatchments, each with the model's name for its gauge in `gauges`."""
    rain, names = draft.units.rain, draft.name_map.subcatchments
    onward = subcatchments.outlet[~subcatchments.outlet.isin(list(draft.nodes))]
    areas = list(zip(subcatchments.itertuples(), gauges, strict=True))
    if len(onward):  # one that drains to another comes after it, so as to know its name
        order = {
            id_: at
            for at, id_ in enumerate(TopologicalSorter({k: [v] for k, v in onward.items()}).static_order())
        }
        areas.sort(key=lambda each: order.get(each[0].Index, -1))
    for area, gauge in areas:
        name = draft.add_object(
            "SUBCATCHMENTS",
            area.Index,
            area.kind,
            gauge=gauge,
            outlet=names[area.outlet] if area.Index in onward.index else draft.nodes[area.outlet].name,
            area=area.area_m2 / draft.units.land,
            impervious=100 * area.impervious,
            width=draft.length(area.width_m),
            slope=100 * area.slope,
            curb_length=0,
        )
        draft.add(
            "SUBAREAS",
            name=name,
            n_impervious=area.paved_roughness,
            n_pervious=area.unpaved_roughness,
            storage_impervious=area.paved_storage_m / rain,
            storage_pervious=area.unpaved_storage_m / rain,
            zero_storage=100 * area.paved_without_storage,
            route_to="OUTLET",
        )
        draft.add("INFILTRATION", name, *_infiltration(area, infiltration, _MM / rain))
        for x, y in draft.map_places(_outline(area.geometry)).tolist():
            draft.add("POLYGONS", name, x, y)
        names[area.Index] = name


def _infiltration(area: Any, soil: InfiltrationSettings, mm: float) -> tuple[Cell, ...]:
    rate = mm * area.infiltration_factor
    if soil.method == "horton":
        return (
            soil.initial_rate_mm_h * rate,
            soil.final_rate_mm_h * rate,
            soil.decay_per_h,
            soil.drying_days,
            0,
        )
    if soil.method == "green_ampt":
        return soil.suction_mm * mm, soil.conductivity_mm_h * rate, soil.moisture_deficit
    return area.curve_number, 0.5, soil.drying_days  # the engine no longer uses the middle value


def _outline(shape: shapely.Geometry) -> np.ndarray:
    """Return the one ring that SWMM's map can draw: that of the largest part."""
    if shape.geom_type in ("MultiPolygon", "GeometryCollection"):
        shape = max(shape.geoms, key=lambda part: part.area)
    if shape.geom_type == "Polygon":
        return shapely.get_coordinates(shape.exterior)[:-1]
    return shapely.get_coordinates(shape.centroid)
