"""Ponds, channels and structures in a drawing. Their values are attributes, or texts on their own layer."""

from collections.abc import Iterator, Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.read.cad import table
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.objects import geometry_of
from dualdrain.read.cad.properties import stated_values
from dualdrain.read.cad.quantities import written_unit
from dualdrain.read.cad.structure_labels import fields_in
from dualdrain.read.columns import CURVE_UNITS, MEASURE_OF, UNITS, WORKS_ROLES, Role, columns_of
from dualdrain.read.gis.field_names import fields_by_name, split_name
from dualdrain.read.settings import LayerSettings
from dualdrain.read.values import as_numbers, fill_values, read_columns
from dualdrain.read.vocabulary import unit_of_works

_LABEL_M = 25.0  # how far from its object a text may stand


def read_works(
    shapes: pd.DataFrame, rules: Mapping[str, LayerSettings], notes: Notes
) -> Iterator[tuple[str, Role, gpd.GeoDataFrame]]:
    """Yield each layer of works, its role and its objects."""
    for (layer, role), own in shapes[shapes.role.isin(WORKS_ROLES)].groupby(["layer", "role"]):
        forms = {"channels": ["line"], "storages": ["point", "area"]}.get(role, ["point", "line"])
        objects = own[own.form.isin(forms) & (own.kind != "hatch")].reset_index(drop=True)
        if objects.empty:
            continue
        is_area = objects.form == "area"
        objects["geometry"] = pd.Series(table.as_areas(objects[is_area]), objects.index[is_area], object)
        geometry, fields = geometry_of(objects), [dict(data) for data in objects.data]
        texts = own[own.kind == "text"]
        near = shapely.STRtree(np.where(is_area, shapely.boundary(geometry), geometry))
        for text, at in near.query_nearest(
            shapely.points(table.starts(texts)), _LABEL_M / notes.unit_m, all_matches=False
        ).T:
            fields[at] = fields_in(texts.text.iloc[text]) | fields[at]
        rule = rules[layer]
        values = pd.DataFrame([_values(row, rule, layer, notes) for row in fields], objects.index)
        values = (
            stated_values(objects, rules, notes)
            .combine_first(values)
            .combine_first(_drawn(objects, role) * notes.unit_m)
        )
        values = fill_values(values, rule).filter(columns_of(role)).drop(columns=["x", "y"], errors="ignore")
        geometry = shapely.transform(geometry, lambda points: points * notes.unit_m)
        yield layer, role, gpd.GeoDataFrame(values.assign(source_entity=objects.handle), geometry=geometry)


def _values(row: Mapping[str, str], rule: LayerSettings, layer: str, notes: Notes) -> dict[str, Any]:
    raw, written = pd.DataFrame([row]), written_unit(notes.unit_m)
    fields = {
        column: name
        for column, name in fields_by_name(raw, rule.role or "").items()
        if column not in rule.fields
    }
    units = {}
    for column, name in fields.items():
        if column in CURVE_UNITS:
            units[column] = "m" if written == "m" else "ft"
        elif unit := split_name(name, column)[1]:
            units[column] = unit
        elif likely := unit_of_works(column, as_numbers(raw[name])[0], in_feet=written != "m"):
            units[column] = likely[0]
            if column not in rule.units:
                message = Message(
                    "gis.doubtful_unit" if likely[1] else "cad.unit_of_field",
                    field=name,
                    unit=likely[0],
                    column=column,
                )
                notes.on_layer(layer, "warning" if likely[1] else "assumption", "guessed-unit", message)
        elif written in UNITS.get(MEASURE_OF[column], ()):
            units[column] = written
    guessed = LayerSettings(
        fields={column: (name,) for column, name in fields.items()},
        units=units | rule.units,
        codes=rule.codes,
    )
    return dict(read_columns(raw, guessed).iloc[0]) if fields else {}


def _drawn(objects: pd.DataFrame, role: Role) -> pd.DataFrame:
    """Return the levels at which channels and ponds' contours are drawn, in the drawing's unit."""
    levels = objects[["z", "end_z"]].where(lambda z: z != 0)
    if role == "channels":
        return levels.set_axis(["from_invert_m", "to_invert_m"], axis=1)
    are_contours = role == "storages" and levels.z[objects.form == "area"].nunique() > 1
    return levels[["z"]].set_axis(["invert_m"], axis=1) if are_contours else levels[[]]
