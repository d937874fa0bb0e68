"""The land as it was before it was developed: no pipes, streets or ponds, and a cover of its own."""

import dataclasses

import numpy as np
import pandas as pd
import shapely

from dualdrain.edits.settings import Predevelopment
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import Origin, Problem
from dualdrain.rain.paths import discharge_points, land_key

_MEANS = ["slope", "curve_number", "infiltration_factor", "paved_roughness", "paved_storage_m"]
_MEANS += ["unpaved_storage_m", "paved_without_storage"]


def undeveloped(network: Network, cover: Predevelopment, *, has_curve_numbers: bool) -> Network:
    """Return the land as a subcatchment for each discharge point and gauge, that drains right there."""
    land, points = network.subcatchments, discharge_points(network)
    land = land.assign(outlet=points[land.index.map(land_key)].to_numpy())
    groups = [land.outlet, land.gauge]
    areas = land.area_m2.groupby(groups).sum()
    merged = land[_MEANS].mul(land.area_m2, axis=0).groupby(groups).sum().div(areas, axis=0)
    outlines = pd.Series(shapely.make_valid(land.geometry.to_numpy()), land.index).groupby(groups)
    stated = cover.model_dump(include={"impervious", "curve_number", "slope"}, exclude_none=True)
    merged = merged.assign(
        area_m2=areas,
        width_m=np.maximum(areas / cover.flow_length_m, np.sqrt(areas)),
        unpaved_roughness=cover.roughness,
        geometry=outlines.agg(shapely.union_all),
        **stated,
    ).reset_index()
    outfalls = network.outfalls.loc[merged.outlet.unique()].assign(system="sewer", stage_m=np.nan)
    ids = "land_" + merged.outlet + merged.gauge.map(lambda gauge: gauge and f"_{gauge}")
    bare = Network(context=network.context, crs=network.crs, source_unit_m=network.source_unit_m)
    number = np.average(merged.curve_number, weights=merged.area_m2)
    message = Message(
        "structures.predevelopment",
        area=areas.sum(),
        impervious=cover.impervious,
        number=number,
        roughness=cover.roughness,
        slope=np.average(merged.slope, weights=merged.area_m2),
        length=(merged.area_m2 / merged.width_m).max(),
    )
    notes = [Problem("assumption", "predevelopment", message, Origin("predevelopment"))]
    if cover.curve_number is None and has_curve_numbers:
        message = Message("structures.predevelopment_soil", number=number)
        notes.append(Problem("warning", "predevelopment-soil", message, Origin("predevelopment")))
    bare = dataclasses.replace(bare, problems=(*network.problems, *notes))
    return bare.replace(outfalls=outfalls, subcatchments=merged.assign(id=ids))
