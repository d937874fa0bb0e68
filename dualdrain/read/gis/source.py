"""From raw GIS layers to a Source."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.problems import Origin, Problem
from dualdrain.read.columns import LENGTH_UNITS, MEASURE_OF, columns_of
from dualdrain.read.features import Layer, Source
from dualdrain.read.gis.files import RawLayer
from dualdrain.read.gis.guess import guess_fields, guess_from_pipes, guess_role, guess_roles_by_place
from dualdrain.read.gis.levels import weigh_levels
from dualdrain.read.gis.meetings import Meetings
from dualdrain.read.gis.plan import Plan, without_codes
from dualdrain.read.gis.projection import unit_of
from dualdrain.read.gis.shapes import bring_together, place_table, single_parts, with_z_fields
from dualdrain.read.gis.sizes import weigh_sizes, with_written_sizes, written_sizes
from dualdrain.read.gis.systems import leave_out_by_name, leave_out_by_place
from dualdrain.read.gis.two_sewers import part_two_sewers
from dualdrain.read.gis.units import guess_plan_unit, guess_units
from dualdrain.read.gis.unused import unused_parts
from dualdrain.read.mappings import choose_mapping, settings_for, stated_for
from dualdrain.read.settings import InputSettings
from dualdrain.read.terrain import PointTerrain, terrain_from_points
from dualdrain.read.values import as_numbers, as_text, fill_values, find_field, kept_rows, read_columns
from dualdrain.settings import suggest
from dualdrain.units import FOOT


def read_layers(
    layers: Sequence[RawLayer], settings: InputSettings, crs: str | None, unit_m: float | None
) -> Source:
    """Return the layers with their roles and values, in `crs` or else in a local metric system.

    `unit_m` is the size of the coordinates' unit if no layer has a coordinate system. None has it judged.
    """
    mapping = choose_mapping(settings, {layer.name: list(layer.fields) for layer in layers})
    plans, problems = [], []
    for layer in map(with_z_fields, layers):
        fields = list(layer.fields)
        given, key = settings_for(layer.name, settings, mapping, fields), mapping.key_for(layer.name, fields)
        known = mapping.layers[key] if key else None
        plan = Plan(layer, given, mapped=bool(known and known.fields and known.role == given.role))
        if stated_for(layer.name, settings).role:
            plan.evidence.append(Message("gis.role_from_study"))
        elif given.role:
            plan.evidence.append(Message("gis.role_from_mapping", mapping=mapping.name))
        guess_role(plan)
        problems += _check_stated(plan, settings)
        plans.append(plan)
    leave_out_by_name(plans)
    for plan in plans:
        guess_fields(plan)
        _filter(plan)
        place_table(plan)
    heights = {plan: plan.layer.shapes for plan in plans if plan.role == "ground"}
    crs, notes = bring_together(plans, settings, crs, unit_m or 1.0)
    guess_roles_by_place(plans)
    for plan in plans:
        _filter(plan)
        if plan.role == "pipes" and plan.layer.form == "line" and plan.may_leave_out_rows:
            part_two_sewers(plan)
            _filter(plan)
    leave_out_by_place(plans)
    guess_from_pipes(plans)
    unit_m = _weigh_values(plans, None if crs else unit_m, notes)
    read = {plan: _read(plan, notes) for plan in plans}
    terrain = _terrain([(plan, read[plan], shapes) for plan, shapes in heights.items()])
    own_crs = next((plan.layer.crs for plan in plans if plan.role == "pipes"), None)
    return Source(
        tuple(read.values()), mapping.name, crs, unit_m, terrain, (*problems, *notes), own_crs=own_crs
    )


def _weigh_values(plans: Sequence[Plan], unit_m: float | None, problems: list[Problem]) -> float:
    """Choose the fields of sizes and levels, and all units. Return the unit of coordinates with no system."""
    used = [plan for plan in plans if plan.role not in ("ignore", "backdrop", "labels")]
    systems = [plan.layer.crs for plan in used if plan.layer.crs]
    in_feet = any(unit_of(crs) < 0.5 for crs in systems) or np.isclose(unit_m or 1, FOOT, rtol=1e-4).item()
    meetings = Meetings(used)
    imperial = weigh_sizes(used, meetings, map_in_feet=in_feet) or in_feet
    weigh_levels(used, meetings, imperial=imperial)
    guess_units(used, meetings, map_in_feet=in_feet, to_scale=bool(systems or unit_m))
    if systems or unit_m or not (reason := guess_plan_unit(used)):
        return unit_m or 1.0
    for plan in plans:
        plan.layer = replace(plan.layer, shapes=shapely.transform(plan.layer.shapes, lambda xy: xy * FOOT))
    message = Message("gis.plan_in_feet", reason=reason)
    problems[:] = [replace(p, message=message) if p.kind == "missing-crs" else p for p in problems]
    return FOOT


def _check_stated(plan: Plan, settings: InputSettings) -> list[Problem]:
    """Return an error for each field that the study names and the layer lacks, and for each idle column."""
    layer, stated = plan.layer, stated_for(plan.layer.name, settings)
    if plan.role == "ignore":
        return []
    wanted = [*stated.fields.values(), *((name,) for name in (*stated.filter, *stated.exclude))]
    messages = [
        Message("gis.no_such_field", field=names[0], hint=suggest(names[0], layer.fields))
        for names in wanted
        if any(names) and not any(find_field(name, layer.fields) for name in names)
    ]
    columns = columns_of(plan.role or "")
    messages += [
        Message("gis.no_such_column", role=plan.role, column=column)
        for column in {**stated.fields, **stated.values}
        if column not in columns
    ]
    return [
        Problem("error", "unknown-field", message, Origin(layer.file, layer.name)) for message in messages
    ]


def _filter(plan: Plan) -> None:
    keep, rule = kept_rows(plan.layer.fields, plan.rule).to_numpy(), plan.rule
    if not keep.all():
        by = [name for name in (*rule.filter, *rule.exclude) if find_field(name, plan.layer.fields)]
        plan.evidence.append(Message("gis.filtered", count=(~keep).sum(), total=len(keep), fields=by))
        plan.left_out = np.concatenate([plan.left_out, plan.layer.shapes[~keep]])
        plan.layer = plan.layer.taking(keep)


def _read(plan: Plan, problems: list[Problem]) -> Layer:
    layer, rule = plan.layer, plan.rule
    origin, role = Origin(layer.file, layer.name), rule.role or "ignore"
    problems += unused_parts(plan)
    if role == "ignore":
        nothing = gpd.GeoDataFrame({"source_entity": []}, geometry=[])
        return Layer(
            layer.file, layer.name, role, nothing, layer.counts, (*plan.evidence, *plan.doubts), plan.guessed
        )
    values = fill_values(with_written_sizes(read_columns(_cleaned(plan, problems), rule), plan), rule)
    values = values.assign(source_entity=values.index).drop(columns=["x", "y"], errors="ignore")
    end_values = values.filter(["from_node", "to_node", "from_invert_m", "to_invert_m"])
    shapes, rows, bridged = single_parts(
        shapely.force_2d(layer.shapes), end_values.notna().any(axis=1).to_numpy()
    )
    for row in bridged:
        place, message = (
            layer.shapes[row].centroid,
            Message("gis.parts_bridged"),
        )
        feature = Origin(layer.file, layer.name, values.index[row])
        problems.append(Problem("warning", "multi-part", message, feature, place.x, place.y))
    features = gpd.GeoDataFrame(values.iloc[rows].reset_index(drop=True), geometry=gpd.GeoSeries(shapes))

    if guessed := plan.guessed.get("fields"):
        sources = [Message("gis.column_from", column=each, fields=plan.fields_of(each)) for each in guessed]
        plan.evidence.append(Message("gis.fields", sources=sources))
    if plan.guessed and role != "backdrop":
        problems.append(
            Problem("assumption", "layer", Message("gis.read_as", role=role, evidence=plan.evidence), origin)
        )
    evidence = (*plan.evidence, *plan.doubts)
    return Layer(layer.file, layer.name, role, features, layer.counts, evidence, plan.guessed)


def _cleaned(plan: Plan, problems: list[Problem]) -> pd.DataFrame:
    """Return the layer's fields without the codes for missing values, and warn of text among numbers."""
    layer, rule = plan.layer, plan.rule
    fields, coded = layer.fields.copy(), []
    for column in rule.fields:
        if MEASURE_OF[column] in ("text", "flag") or column in rule.codes:
            continue
        for name in plan.fields_of(column):
            numbers = as_numbers(layer.fields[name])
            fields[name] = without_codes(numbers, column)
            if codes := sorted(set(numbers[fields[name].isna()].dropna())):
                coded.append(f"{name} {', '.join(f'{code:g}' for code in codes[:4])}")
            texts = as_text(layer.fields[name][numbers.isna()])
            if column == "diameter_m":
                texts = texts[written_sizes(texts).one.isna()]
            if len(words := texts[texts != ""]):
                message = Message("gis.not_numbers", field=name, text=words.iloc[0], count=len(words))
                origin = Origin(layer.file, layer.name, words.index[0])
                problems.append(Problem("warning", "not-a-number", message, origin, field=column))
    if coded:
        plan.evidence.append(Message("gis.missing_codes", codes=coded))
    return fields


def _terrain(grounds: Sequence[tuple[Plan, Layer, np.ndarray]]) -> PointTerrain | None:
    """Return the surface through spot levels and contours, each at its field's level or its own heights."""
    points = []
    for plan, layer, as_given in grounds:
        if "level_m" in layer.features:
            places, owner = shapely.get_coordinates(layer.features.geometry.to_numpy(), return_index=True)
            levels = layer.features["level_m"].to_numpy(float)[owner]
        else:
            placed = ~shapely.is_missing(plan.layer.shapes)
            places = shapely.get_coordinates(plan.layer.shapes)
            unit = LENGTH_UNITS[plan.rule.units.get("level_m", "m")]
            levels = shapely.get_coordinates(as_given[placed], include_z=True)[:, 2] * unit
        points.append(np.column_stack([places, levels]))
    if not points:
        return None
    first = grounds[0][1]
    x, y, z = np.vstack(points).T
    return terrain_from_points(x, y, z, Origin(first.file, first.name))
