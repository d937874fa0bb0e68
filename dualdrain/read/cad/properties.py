"""The values that an entity carries itself: its levels, thickness, linetype scale and attributes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.quantities import written_unit
from dualdrain.read.columns import MEASURE_OF
from dualdrain.read.settings import LayerSettings
from dualdrain.read.values import as_numbers, find_field, read_columns
from dualdrain.read.vocabulary import diameter_unit
from dualdrain.settings import suggest

Fields = dict[str, str]

_NEAR_SEA_M = 5.0  # where levels are mostly higher than this, a Z of 0 is a level that was never set
_SAME_LEVEL_M = 0.3
_GEOMETRIC = ("z", "start_z", "end_z", "thickness")


def raw_fields(shapes: pd.DataFrame, unit_m: float) -> pd.DataFrame:
    """Return the fields that a study can name, for the shapes of one layer."""
    levels = np.column_stack([shapes.z, shapes.end_z])
    given = np.abs(levels[levels != 0])
    if not len(given) or np.median(given) * unit_m > _NEAR_SEA_M:
        levels[levels == 0] = np.nan
    z, end_z = levels.T
    own = {
        name: shapes[name] for name in ("thickness", "linetype_scale", "block", "entity", "color", "linetype")
    }
    fields = pd.DataFrame({"z": z, "start_z": z, "end_z": end_z, **own}, index=shapes.index)
    if not any(shapes.data):
        return fields
    tagged = pd.DataFrame(
        [{tag.upper(): value for tag, value in data.items()} for data in shapes.data], fields.index
    )
    hidden = [name for name in fields if name.upper() in tagged]
    return pd.concat([fields.drop(columns=hidden), tagged], axis=1)


def stated_values(objects: pd.DataFrame, rules: Mapping[str, LayerSettings], notes: Notes) -> pd.DataFrame:
    """Return the values that the study or the mapping says where to find."""
    parts = [pd.DataFrame(index=objects.index[:0])]
    for layer in objects.layer.unique():
        rule = rules[layer]
        if not rule.fields:
            continue
        raw = raw_fields(objects[(objects.layer == layer) & (objects.role == rule.role)], notes.unit_m)
        for column, names in rule.fields.items() if len(raw) else ():
            if any(names) and not any(find_field(name, raw.columns) for name in names):
                hint = suggest(names[0], raw.columns)
                message = Message("cad.no_such_field", column=column, name=names[0], hint=hint)
                notes.on_layer(layer, "error", "unknown-field", message)
        parts.append(_read(raw, _with_written_units(raw, rule, layer, notes), notes.unit_m))
    return pd.concat(parts).reindex(objects.index)


def _with_written_units(raw: pd.DataFrame, rule: LayerSettings, layer: str, notes: Notes) -> LayerSettings:
    """Z and thickness are in the drawing's unit, but attributes hold what would be written in a label."""
    written, units = written_unit(notes.unit_m), dict(rule.units)
    for column, names in rule.fields.items():
        field = next(filter(None, (find_field(name, raw.columns) for name in names)), None)
        if not field or field in _GEOMETRIC or column in units:
            continue
        if column == "diameter_m":
            units[column] = diameter_unit(as_numbers(raw[field]), imperial=written != "m")
            notes.guessed_unit(layer, column, units[column])
        elif MEASURE_OF[column] in ("level", "length"):
            units[column] = written
    return rule.model_copy(update={"units": units})


def _read(raw: pd.DataFrame, rule: LayerSettings, unit_m: float) -> pd.DataFrame:
    values = read_columns(raw, rule, length_unit_m=unit_m)
    if "diameter_m" in values:
        values["diameter_m"] = values.diameter_m.where(values.diameter_m > 0)
    return values.round(9)


def drawn_values(
    objects: pd.DataFrame, known: pd.DataFrame, notes: Notes, pipe_inverts: pd.Series | None = None
) -> pd.DataFrame:
    """Return what Z and thickness most likely mean, on each layer that uses them.

    `known` has the objects' other values, and `pipe_inverts` the lowest end of the pipes at each node.
    """
    parts = [pd.DataFrame(index=objects.index[:0])]
    solid = objects[(objects.z != 0) | (objects.end_z != 0) | (objects.thickness > 0)]
    for layer, role in dict.fromkeys(zip(solid.layer, solid.role, strict=True)):
        raw = raw_fields(objects[(objects.layer == layer) & (objects.role == role)], notes.unit_m)
        has_levels = _has_levels(objects[objects.role == role])
        fields = _likely_fields(role, raw, known.reindex(raw.index), pipe_inverts, has_levels, notes.unit_m)
        units = {"slope": "percent"} if "slope" in fields else {}
        values = _read(raw, LayerSettings.model_validate({"fields": fields, "units": units}), notes.unit_m)
        if "depth_m" in values:  # only a POINT with no thickness says that there is no manhole
            values["depth_m"] = values.depth_m.where((values.depth_m > 0) | (raw.entity == "POINT"))
        unknown = known.reindex(index=values.index, columns=values.columns).isna() & values.notna()
        given = [column for column in values if unknown[column].any()]
        if used := [Message("gis.column_from", column=column, fields=[fields[column]]) for column in given]:
            notes.on_layer(layer, "assumption", "guessed-field", Message("cad.fields_taken", sources=used))
            notes.evidence[layer].append(Message("cad.fields", sources=used))
        parts.append(values)
    return pd.concat(parts).reindex(objects.index)


def _has_levels(objects: pd.DataFrame) -> bool:
    """One level for many objects, or pipes that are all level, show only the planes that were drawn on."""
    if objects.role.iloc[0] == "pipes":
        return bool((objects.z != objects.end_z).any())
    return objects.z.nunique() > 1 or len(objects) <= 3


def _likely_fields(
    role: str,
    raw: pd.DataFrame,
    known: pd.DataFrame,
    pipe_inverts: pd.Series | None,
    has_levels: bool,
    unit_m: float,
) -> Fields:
    is_thick = (raw.thickness > 0).any()
    levels, sizes = {}, {}
    if role == "pipes":
        levels = {"from_invert_m": "start_z", "to_invert_m": "end_z"}
        sizes = {"diameter_m": "thickness"}
    elif role in ("manholes", "outfalls"):
        is_invert = is_thick or _is_invert(raw.z * unit_m, known, pipe_inverts, role)
        levels, sizes = {"invert_m" if is_invert else "rim_m": "z"}, {"depth_m": "thickness"}
    elif role in ("gutter_nodes", "inlets"):
        levels = {"level_m": "z"}
    elif role == "subcatchments":
        sizes = {"width_m": "thickness", "slope": "linetype_scale"}
    return (levels if has_levels else {}) | (sizes if is_thick else {})


def _is_invert(z: pd.Series, known: pd.DataFrame, pipe_inverts: pd.Series | None, role: str) -> bool:
    """Return whether nodes are drawn at the level of their inverts, rather than of their rims."""
    for inverts in (known.get("invert_m"), pipe_inverts):
        if inverts is not None and len(above := (z - inverts).dropna()):
            return bool(above.median() < _SAME_LEVEL_M)
    if "rim_m" in known and len(below := (known.rim_m - z).dropna()):
        return bool(below.median() > _SAME_LEVEL_M)
    return role == "outfalls"


def names_geometry(rule: LayerSettings) -> bool:
    """Return whether the study or the mapping says what a layer's Z or thickness is."""
    return any(name.lower() in _GEOMETRIC for names in rule.fields.values() for name in names)
