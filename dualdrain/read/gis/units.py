"""Guesses the units of GIS fields, from their names and from the size of their values."""

from collections.abc import Sequence

import numpy as np
import shapely

from dualdrain.messages import Message
from dualdrain.read.columns import (
    CURVE_UNITS,
    END_CROWNS,
    END_LEVELS,
    END_OFFSETS,
    END_RIMS,
    MEASURE_OF,
    STRUCTURE_ROLES,
    UNITS,
)
from dualdrain.read.gis.field_names import fields_by_name, split_name
from dualdrain.read.gis.meetings import Meetings, median
from dualdrain.read.gis.plan import Plan
from dualdrain.read.values import as_numbers
from dualdrain.read.vocabulary import unit_of_works
from dualdrain.units import FOOT

STEEPEST_TOWN = 0.3  # the median grade of its pipes
LEAST_VALUES = 8
DEPTH_IN_FEET = 4.0  # the usual manhole is about 2 m or 6.5 ft deep
DOUBTFUL_DEPTH = (3.3, 5.0)  # deep in metres, or shallow in feet
_FEET = ("ft", "us_ft")
_OF_GRATES = ("length_m", "width_m")


def guess_units(plans: Sequence[Plan], meetings: Meetings, *, map_in_feet: bool, to_scale: bool) -> None:
    """Give a unit to every field that has none. With `to_scale`, the shapes are known to be in metres."""
    for plan in plans:
        for column in _unitless(plan):
            field = plan.fields_of(column)[0]
            if unit := split_name(field, column)[1]:
                plan.guess("units", column, unit)
    level_unit, reason, is_doubtful = _level_unit(plans, meetings, map_in_feet, to_scale)
    for plan in plans:
        levels = [column for column in _unitless(plan) if MEASURE_OF[column] == "level"]
        for column in levels:
            plan.guess("units", column, level_unit)
        if levels:
            plan.evidence.append(Message("gis.level_unit", unit=level_unit, reason=reason))
        if levels and is_doubtful:
            plan.doubts.append(Message("gis.doubtful_level_unit", unit=level_unit, reason=reason))
            is_doubtful = False
        for column in sorted(_unitless(plan), key=lambda column: column == "slope"):
            if column == "depth_m" and (unit := _depth_unit(plan, meetings, level_unit)):
                field = plan.fields_of(column)[0]
                plan.guess("units", column, unit, Message("gis.depth_unit", field=field, unit=unit))
            else:
                _by_size(plan, column, _unit_of(plan, column, level_unit))
        for column in CURVE_UNITS:
            if plan.fields_of(column) and column not in plan.rule.units:
                plan.guess("units", column, "ft" if level_unit in _FEET else "m")


def guess_plan_unit(plans: Sequence[Plan]) -> str:
    """Return the reason to take coordinates that state no system as feet, or "" if they seem to be metres."""
    levels = {
        unit for plan in plans for column, unit in plan.rule.units.items() if MEASURE_OF[column] == "level"
    }
    in_feet, pipes = bool(levels & {*_FEET}), [plan for plan in plans if plan.role == "pipes"]
    for plan in pipes:
        name, ratio = _stated_length(plan)
        if name and not np.isnan(ratio):
            unit = split_name(name, "length_m")[1] or ("ft" if in_feet else "m")
            if _is_near(ratio * UNITS["length"][unit], FOOT):
                return Message("gis.as_lengths_are", field=name)
            if _is_near(ratio * UNITS["length"][unit], 1):
                return ""
    return Message("gis.as_levels_are") if in_feet else ""


def _is_near(ratio: float, wanted: float) -> bool:
    return bool(abs(ratio / wanted - 1) < 0.1)


def _drawn_lengths(plan: Plan) -> np.ndarray:
    lengths = shapely.length(plan.layer.shapes)
    return np.where(lengths > 0, lengths, np.nan)


def _stated_length(plan: Plan) -> tuple[str, float]:
    """Return the field of a layer's lengths, and their ratio to the drawn ones."""
    lengthy = [name for name in plan.layer.fields if name.lower().startswith(("l", "pipe", "comp", "ext"))]
    if not (name := fields_by_name(plan.layer.fields[lengthy], "pipes").get("length_m")):
        return "", np.nan
    lengths = as_numbers(plan.layer.fields[name])
    return name, median(lengths.where(lengths > 0).to_numpy() / _drawn_lengths(plan))


def _slope_ratio(plan: Plan) -> float:
    """Return the stated slopes over those of the inverts, in their own unit, along the drawn lines."""
    grades = abs(plan.numbers(END_LEVELS[0]) - plan.numbers(END_LEVELS[1])) / _drawn_lengths(plan)
    slopes = plan.numbers("slope")
    return median((slopes.where(slopes > 0) / grades.where(grades > 0)).to_numpy(), 5)


def _unitless(plan: Plan) -> list[str]:
    rule = plan.rule
    return [
        column
        for column in rule.fields
        if MEASURE_OF[column] in UNITS
        and column not in rule.units
        and column not in rule.codes
        and plan.fields_of(column)
    ]


def _typical(plan: Plan, column: str) -> float:
    numbers = plan.numbers(column)
    return float(numbers[numbers > 0].median())


def _by_size(plan: Plan, column: str, unit: str) -> None:
    typical = _typical(plan, column)
    evidence = Message(
        "gis.unit_by_median", field=plan.fields_of(column)[0], unit=unit, typical=np.nan_to_num(typical)
    )
    plan.guess("units", column, unit, evidence if np.isfinite(typical) else "")


def _level_unit(
    plans: Sequence[Plan], meetings: Meetings, map_in_feet: bool, to_scale: bool
) -> tuple[str, str, bool]:
    """Return the unit of levels, the reason, and whether another unit would serve nearly as well."""
    units = [item for plan in plans for item in plan.rule.units.items()]
    if stated := [unit for column, unit in units if MEASURE_OF[column] == "level"]:
        return stated[0], Message("gis.as_other_levels"), False
    for plan in meetings.pipes if to_scale else ():
        for unit in ("m", "ft"):
            if any(
                _is_near(_slope_ratio(plan) * per, UNITS["level"][unit]) for per in UNITS["ratio"].values()
            ):
                return unit, Message("gis.as_slopes_are", field=plan.fields_of("slope")[0]), False
    depth = _typical_depth(meetings)
    imperial = map_in_feet or any(unit in ("in", "ft") for _, unit in units)
    in_feet = to_scale and any(_is_near(_stated_length(plan)[1], 1 / FOOT) for plan in meetings.pipes)
    if depth > 0:
        is_deep = depth > (DOUBTFUL_DEPTH[0] if map_in_feet or in_feet else DEPTH_IN_FEET)
        unit = (
            "mm"
            if depth > 700
            else "cm"
            if depth > 70
            else "ft"
            if (imperial or in_feet) and is_deep
            else "m"
        )
        is_doubtful = (
            imperial and depth < DOUBTFUL_DEPTH[1] and (unit == "m" or not (map_in_feet or in_feet))
        ) or (unit == "m" and depth > DOUBTFUL_DEPTH[1])
        return unit, Message("gis.as_depths_are", depth=depth), is_doubtful and depth > 2.5
    if to_scale and (grade := _typical_grade(meetings)) > STEEPEST_TOWN:
        return "mm" if grade > 10 * STEEPEST_TOWN else "cm", Message("gis.as_falls_are"), True
    if map_in_feet or in_feet:
        return "ft", Message("gis.as_the_map_is"), False
    return (
        ("ft", Message("gis.as_sizes_are"), True)
        if imperial
        else ("m", Message("gis.as_nothing_differs"), False)
    )


def _typical_grade(meetings: Meetings) -> float:
    """Return the median fall of the pipes per metre, in the levels' own unit."""
    grades = [
        abs(plan.numbers(END_LEVELS[0]) - plan.numbers(END_LEVELS[1])) / _drawn_lengths(plan)
        for plan in meetings.pipes
    ]
    return median(np.concatenate([[np.nan], *grades]), LEAST_VALUES)


def _depth_unit(plan: Plan, meetings: Meetings, level_unit: str) -> str:
    """Return the unit in which manholes' depths reach from their rims to their pipes, if there is one."""
    if plan.role != "manholes":
        return ""
    ends = {pipes: np.column_stack(list(map(pipes.numbers, END_LEVELS))) for pipes in meetings.pipes}
    to_pipes = plan.numbers("rim_m") - meetings.lowest(ends)[meetings.joints[plan]]
    size_m = (
        median((to_pipes / plan.numbers("depth_m")).to_numpy(), LEAST_VALUES) * UNITS["level"][level_unit]
    )
    units = (level_unit, "m", "ft", "cm", "in", "mm")
    return next((unit for unit in units if 0.65 < size_m / UNITS["level"][unit] < 1.3), "")


def _typical_depth(meetings: Meetings) -> float:
    """Return the median of rim minus invert, in the levels' own unit."""
    ends = {
        plan: np.column_stack(
            list(map(plan.numbers, END_CROWNS if plan.fields_of(END_CROWNS[0]) else END_LEVELS))
        )
        for plan in meetings.pipes
    }
    inverts = meetings.lowest(ends)
    depths = [
        (np.column_stack([plan.numbers(c) for c in END_RIMS]) - own).ravel() for plan, own in ends.items()
    ]
    for plan in (plan for plan in meetings.nodes if plan.role == "manholes"):
        rims, floors = plan.numbers("rim_m").to_numpy(), plan.numbers("invert_m").to_numpy()
        depths += [rims - floors, rims - inverts[meetings.joints[plan]]]
    if np.isnan(depth := median(np.concatenate([[np.nan], *depths]))):
        stated = [plan.numbers("depth_m").where(lambda depth: depth < 70) for plan in meetings.nodes]
        return median(np.concatenate([[np.nan], *stated]))
    return depth


def _unit_of(plan: Plan, column: str, level_unit: str) -> str:
    typical, feet = _typical(plan, column), level_unit in _FEET
    large = "ft" if feet else "m"
    is_of_works = plan.role in STRUCTURE_ROLES or column == "flow_m3s"
    is_of_works |= column == "area_m2" and plan.role != "subcatchments"
    if is_of_works and (found := unit_of_works(column, typical, in_feet=feet)):
        if found[1]:
            plan.doubts.append(
                Message("gis.doubtful_unit", field=plan.fields_of(column)[0], unit=found[0], column=column)
            )
        return found[0]
    match MEASURE_OF[column]:
        case "ratio" if column == "slope":
            ratio = _slope_ratio(plan) / UNITS["level"][level_unit] if plan.role == "pipes" else np.nan
            fitting = (unit for unit, size in UNITS["ratio"].items() if 0.5 < ratio * size < 2)
            # Tables that give the impervious share in percent, as SWMM's do, give the slope so too.
            in_percent = plan.rule.units.get("impervious") == "percent" and typical > 0.05
            return next(fitting, "percent" if typical > 0.15 or in_percent else "fraction")
        case "ratio":
            return "percent" if plan.numbers(column).max() > 1 else "fraction"
        case "area" if column == "area_m2" and typical < 50:
            return "acre" if feet else "ha"
        case "area":
            return "ft2" if feet else "m2"
        case "flow":
            return "m3/s"
    if column in (*END_OFFSETS, "start_depth_m", "stop_depth_m"):  # which may turn out to be elevations
        return level_unit
    if column.endswith("depth_m") or (plan.role in ("inlets", "manholes") and column in _OF_GRATES):
        if feet:  # a curb opening may be 15 ft long
            return (
                "in"
                if typical > (30 if column.endswith("depth_m") else 17 if column == "length_m" else 8)
                else "ft"
            )
        return (
            "mm" if typical > (700 if column.endswith("depth_m") else 180) else "cm" if typical > 15 else "m"
        )
    if column.endswith("storage_m"):
        return "in" if feet else "mm" if typical > 0.1 else "m"
    return large
