"""The runoff parameters of subcatchments."""

import numpy as np
import pandas as pd

from dualdrain.layout.notes import assumed_by_layer
from dualdrain.layout.settings import SubcatchmentSettings, Surface
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.rain.rational import PAVED, UNPAVED
from dualdrain.settings import as_setting

# Peña Calva (2022), chapter V. The share of paving without storage is SWMM's default.
_LOT = {
    "impervious": 0.6,
    "curve_number": 92.0,
    "slope": 0.005,
    "paved_roughness": 0.01,
    "unpaved_roughness": 0.1,
    "paved_storage_m": 0.004,
    "unpaved_storage_m": 0.009,
    "paved_without_storage": 0.25,
}
_PUBLISHED = {
    "lot": _LOT,
    "mixed": _LOT | {"impervious": 0.65},  # lots and streets, three to one
    "street": _LOT | {"impervious": 0.8, "paved_storage_m": 0.005},
    "neighbour": _LOT | {"impervious": 0.8},
}


def studied(settings: SubcatchmentSettings, kind: str, field: str) -> float | None:
    """Return the study's value of a parameter for one kind of subcatchment, if it gives one."""
    for_kind = next(
        (getattr(surface, field) for key, surface in settings.by_kind.items() if key == kind), None
    )
    return getattr(settings, field) if for_kind is None else for_kind


def default_value(settings: SubcatchmentSettings, kind: str, field: str) -> float:
    """Return the study's value of a parameter, or else the published one."""
    value = studied(settings, kind, field)
    return _PUBLISHED.get(kind, _PUBLISHED["mixed"])[field] if value is None else value


def gutter_grades(network: Network) -> pd.Series:
    """Return the mean grade of the gutters at each gutter node."""
    gutters, levels = network.gutters, network.node_levels()
    grades = (gutters.from_node.map(levels) - gutters.to_node.map(levels)).abs() / gutters.length_m
    return (
        pd.concat([grades, grades]).groupby([*gutters.from_node, *gutters.to_node]).mean()
        if len(gutters)
        else grades
    )


def with_rational_values(network: Network, settings: SubcatchmentSettings) -> Network:
    """Say what becomes of given times of concentration and runoff coefficients. The latter can give cover."""
    rows, problems = network.subcatchments.copy(), []
    bare = rows.impervious.isna() & rows.runoff_coefficient.notna() & (settings.impervious is None)
    rows.loc[bare, "impervious"] = ((rows.runoff_coefficient[bare] - UNPAVED) / (PAVED - UNPAVED)).clip(0, 1)
    text = Message("layout.cover_from_coefficient", paved=PAVED, unpaved=UNPAVED)
    problems += assumed_by_layer(rows[bare], "subcatchments", "impervious", text)
    for field, idle in (
        ("tc_min", rows.tc_min.notna()),
        ("runoff_coefficient", rows.runoff_coefficient.notna() & ~bare),
    ):
        problems += assumed_by_layer(
            rows[idle], "subcatchments", field, Message("layout.only_rational", field=field)
        )
    return network.replace(subcatchments=rows).noting(problems)


def fill_surfaces(network: Network, settings: SubcatchmentSettings) -> Network:
    """Return the network with every parameter of every subcatchment set."""
    rows = network.subcatchments.copy()
    rows["area_m2"] = rows.area_m2.fillna(rows.area)
    text = Message("layout.default_width")
    problems = assumed_by_layer(rows[rows.width_m.isna()], "subcatchments", "width_m", text)
    rows["width_m"] = rows.width_m.fillna(np.sqrt(rows.area_m2))

    if studied(settings, "street", "slope") is None:
        grades = rows.outlet.map(gutter_grades(network)).astype(float).clip(lower=0.001)
        graded = rows.slope.isna() & (rows.kind == "street") & grades.notna()
        rows.loc[graded, "slope"] = grades[graded]
        problems += assumed_by_layer(rows[graded], "subcatchments", "slope", Message("layout.default_slope"))

    for field in Surface.model_fields:
        for kind, lacking in rows[rows[field].isna()].groupby("kind"):
            value = default_value(settings, kind, field)
            rows.loc[lacking.index, field] = value
            if studied(settings, kind, field) is None:
                text = Message("layout.default_cover", setting=as_setting(field, f"{value:g}"), kind=kind)
                problems += assumed_by_layer(lacking, "subcatchments", field, text)
    return network.replace(subcatchments=rows).noting(problems)
