"""Which fields hold the pipes' sizes, and in what unit. Sizes are commercial, and grow downstream."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.read.columns import LENGTH_UNITS, LIMITS
from dualdrain.read.gis.field_names import split_name
from dualdrain.read.gis.meetings import Meetings, median
from dualdrain.read.gis.plan import SECTION_COLUMNS, Plan, without_codes
from dualdrain.read.values import as_numbers, as_text
from dualdrain.read.vocabulary import PIPE_INCHES, diameter_unit, shape_from_text, words_of

LEAST_PIPES = 8  # with fewer, any field may look like sizes by chance
USUAL_M = (0.09, 3.0)  # the median of a sewer's sizes
LARGE_M = 1.25  # a median in metres that is likelier to be in feet
SMALLEST_BOX_M = 0.3

_INCHES = np.array([*PIPE_INCHES, 20])
_MILLIMETRES = np.array([*range(100, 1000, 25), *range(1000, 4001, 50), 110, 160, 315, 355, 560, 630, 710])
_COMMERCIAL = {
    "mm": np.union1d(_MILLIMETRES, (_INCHES * 25.4).round()),
    "in": _INCHES,
    "m": np.union1d(_MILLIMETRES, (_INCHES * 25.4).round()) / 1000,
}
_NOT_SIZES = "year|date|life|age|cost|score|rating|count|length|number|pressure|class|sheet|rotation|angle"
_MARKS = {'"': "in", "''": "in", "”": "in", "'": "ft", "’": "ft", "inch": "in", "feet": "ft"}
_SIZE = r"""(\d+(?:[.,]\d+)?)\s*(mm|cm|m\b|inch|in\b|feet|ft|''|["”'’])?"""
_WRITTEN = re.compile(rf"^(?:dn|ø|⌀|d)?\s*{_SIZE}\s*(?:([x×*/-]|by)\s*{_SIZE})?(?:\s*[a-z][a-z .()]*)?$")


def written_sizes(texts: pd.Series) -> pd.DataFrame:
    """Return the `one` or two numbers in each text, what is `between` them, and the `unit` that it states.

    >>> written_sizes(pd.Series(["4'x3'", "300 mm PVC"])).fillna("").to_numpy().tolist()
    [[4.0, 3.0, 'x', 'ft'], [300.0, '', '', 'mm']]
    """
    places, distinct = pd.factorize(texts)
    parts = pd.Series(distinct, dtype=object).str.lower().str.extract(_WRITTEN)
    one, other = (pd.to_numeric(parts[n].astype(object).replace(",", ".", regex=True)) for n in (0, 3))
    unit = parts[4].where(parts[4].notna(), parts[1]).map(lambda mark: _MARKS.get(mark, mark))
    found = pd.DataFrame({"one": one, "other": other, "between": parts[2], "unit": unit})
    return found.astype({"one": float, "other": float}).iloc[places].set_axis(texts.index)


def _sizes(values: pd.Series) -> np.ndarray:
    """Return a field as sizes in its own unit: of two, the larger."""
    if not pd.api.types.is_numeric_dtype(values):
        values = as_numbers(values).fillna(written_sizes(as_text(values))[["one", "other"]].max(axis=1))
    return without_codes(values.astype(float), "diameter_m").to_numpy()


def _commercial_unit(sizes: np.ndarray) -> str:
    """Return the unit in which nearly all of `sizes`, and several distinct ones, are those of real pipes."""
    sizes = sizes[np.isfinite(sizes)]
    for unit, known in _COMMERCIAL.items():
        fits = np.isin(sizes.round(3), known)
        if len(sizes) >= LEAST_PIPES and fits.mean() >= 0.8 and len(set(sizes[fits])) >= 3:
            is_usual = 0.14 <= np.median(sizes) * LENGTH_UNITS[unit] <= 1.5
            return unit if is_usual and (unit != "m" or (sizes % 1 > 0).mean() > 0.5) else ""
    return ""


def size_fields(plan: Plan) -> list[str]:
    """Return the fields whose values are commercial sizes, the fullest first."""
    counts = {}
    for name, values in plan.layer.fields.items():
        sample = values.iloc[:: len(values) // 2000 + 1]
        if not re.search(_NOT_SIZES, words_of(str(name))) and sample.astype(str).nunique() <= 120:
            sizes = _sizes(sample)
            if _commercial_unit(sizes):
                counts[str(name)] = np.isfinite(sizes).sum()
    return sorted(counts, key=lambda name: -counts[name])


def sizes_of(plan: Plan) -> np.ndarray:
    """Return the pipes' sizes in their own unit, before their field is settled."""
    names = [name for column in SECTION_COLUMNS for name in plan.fields_of(column)] or size_fields(plan)
    found = [_sizes(plan.layer.fields[name]) for name in names]
    return max(
        found, key=lambda sizes: np.isfinite(sizes).sum(), default=np.full(len(plan.layer.fields), np.nan)
    )


def weigh_sizes(plans: Sequence[Plan], meetings: Meetings, *, map_in_feet: bool) -> bool:
    """Settle the fields and units of the pipes' sizes, and return whether they are in inches or feet."""
    units = set()
    for plan in (plan for plan in plans if plan.role == "pipes"):
        if plan.may_guess("diameter_m"):
            _choose_fields(plan, meetings)
        else:
            plan.unguess("height_m")  # the study has said where the height is
        for column in SECTION_COLUMNS:
            if plan.fields_of(column) and column not in plan.rule.units and column not in plan.rule.codes:
                _choose_unit(plan, column, map_in_feet)
        units.add(plan.rule.units.get("diameter_m"))
    return bool(units & {"in", "ft"})


def _choose_fields(plan: Plan, meetings: Meetings) -> None:
    fields = plan.layer.fields
    named = plan.fields_of("diameter_m")
    sides = plan.fields_of("height_m") + plan.fields_of("width_m")
    sizes = {name: _sizes(fields[name]) for name in (*named, *sides)}
    counts = {name: np.isfinite(values).sum() for name, values in sizes.items()}
    counts = {name: 0 if _are_codes(sizes[name]) else count for name, count in counts.items()}
    if max(counts.values(), default=0) < len(fields) / 2:
        free = set(plan.free_fields)
        found = {name: _sizes(fields[name]) for name in size_fields(plan) if name in free}
        found = {name: own for name, own in found.items() if _grows(own, meetings.in_series(plan))}
        if found and np.isfinite(next(iter(found.values()))).sum() > 2 * max(counts.values(), default=0):
            _take_unnamed(plan, found)
            return
    # A round pipe may have its size as a height or as a width; the fuller field is the one that is kept up.
    sides.sort(key=lambda name: -counts[name])
    if named and sides:
        both = np.isfinite(sizes[named[0]] + sizes[sides[0]])
        ratio = median(sizes[sides[0]][both] / sizes[named[0]][both])
        sides = [] if ratio > 5 or ratio < 0.2 else sides  # in another unit
    if sides and (sides != plan.fields_of("width_m") or not named):
        plan.guess("fields", "diameter_m", [*named, *sides])


def _are_codes(sizes: np.ndarray) -> bool:
    """Whether a field counts 1, 2, 3 or the like, as the codes of a list of sizes do, or is always 1."""
    distinct = np.unique(sizes[np.isfinite(sizes)])
    if np.isfinite(sizes).sum() < LEAST_PIPES or (distinct % 1 > 0).any():
        return False
    return bool(np.mean(np.diff(distinct) == 1) > 0.7) if len(distinct) > 3 else distinct.tolist() == [1]


def _grows(sizes: np.ndarray, series: np.ndarray) -> bool:
    """Whether sizes mostly keep or grow one way along pipes in series, as a code or a count would not."""
    steps = sizes[series[:, 1]] - sizes[series[:, 0]]
    steps = steps[np.isfinite(steps)]
    return len(steps) < LEAST_PIPES or min((steps < 0).mean(), (steps > 0).mean()) < 0.25


def _take_unnamed(plan: Plan, found: dict[str, np.ndarray]) -> None:
    first, *others = found
    plan.guess("fields", "diameter_m", first, Message("gis.sizes_by_values", field=first))
    rivals = [name for name in others if (abs(found[name] - found[first]) > 0).any()]
    if rivals:
        differing = sum((abs(found[name] - found[first]) > 0 for name in rivals), np.zeros(len(found[first])))
        plan.doubts.append(
            Message("gis.rival_sizes", field=first, others=rivals, count=(differing > 0).sum())
        )


def _choose_unit(plan: Plan, column: str, map_in_feet: bool) -> None:
    name = plan.fields_of(column)[0]
    sizes, named = _sizes(plan.layer.fields[name]), split_name(name, column)[1]
    typical, main = median(sizes), plan.rule.units.get("diameter_m")
    if not named and not pd.api.types.is_numeric_dtype(plan.layer.fields[name]):
        marks = written_sizes(as_text(plan.layer.fields[name])).unit.dropna()
        named = next((unit for unit in ("mm", "in") if (marks == unit).any()), None)
    for unit in filter(None, (named, main)):
        if not typical * LENGTH_UNITS[unit] < USUAL_M[0] and not typical * LENGTH_UNITS[unit] > _most(column):
            plan.guess("units", column, unit)
            return
    unit = diameter_unit(sizes, imperial=map_in_feet)
    if named:
        evidence = Message("gis.unit_against_name", field=name, unit=unit, typical=typical)
    else:
        evidence = Message("gis.unit_by_median", field=name, unit=unit, typical=np.nan_to_num(typical))
    plan.guess("units", column, unit, evidence if np.isfinite(typical) else "")
    if column != "diameter_m" or np.isfinite(sizes).sum() < LEAST_PIPES:
        return
    if _are_codes(sizes):
        plan.doubts.append(Message("gis.size_codes", field=name, unit=unit))
    elif unit == "m" and typical >= LARGE_M:
        plan.doubts.append(Message("gis.doubtful_unit", field=name, unit=unit, column=column))


def _most(column: str) -> float:
    return USUAL_M[1] if column == "diameter_m" else LIMITS["diameter_m"][1]


def with_written_sizes(values: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Return a layer's values with the sizes that are written as text: 12", 4'x3', 900/600 or 2x600."""
    names = plan.fields_of("diameter_m")[:1]
    if plan.role != "pipes" or not names or "diameter_m" in plan.rule.codes:
        return values
    if pd.api.types.is_numeric_dtype(field := plan.layer.fields[names[0]]):
        return values
    written = written_sizes(as_text(field))
    own_unit = plan.rule.units.get("diameter_m", "m")
    unit_m = written.unit.map(LENGTH_UNITS).astype(float).fillna(LENGTH_UNITS[own_unit])
    values = values.reindex(columns=values.columns.union(["height_m", "width_m", "barrels"], sort=False))
    one, other = written.one * unit_m, written.other * unit_m
    is_count = (written.one <= 4) & (written.other > 5 * written.one) & (one < USUAL_M[0] + 0.02)
    is_pair = written.other.notna() & ~is_count & (written.between != "-")
    if own_unit == "in":  # a box's sides are given in feet
        in_feet = is_pair & written.unit.isna() & (np.minimum(one, other) < SMALLEST_BOX_M)
        one, other = one.mask(in_feet, one * 12), other.mask(in_feet, other * 12)
    shapes = values.get("shape", pd.Series("", values.index)).fillna("").astype(str)
    shapes = shapes.map({text: shape_from_text(text) for text in shapes.unique()})
    upright, flat = shapes.isin(["egg", "vert_ellipse"]), shapes.isin(["horiz_ellipse", "arch"])
    height = other.mask(upright, np.maximum(one, other)).mask(flat, np.minimum(one, other))
    single = (written.unit.notna() | values.diameter_m.isna()) & written.other.isna() & written.one.gt(0)
    return values.assign(
        diameter_m=values.diameter_m.mask(single, one).mask(is_count, other).mask(is_pair, height),
        height_m=values.height_m.mask(is_pair, height),
        width_m=values.width_m.mask(is_pair, one + other - height),
        barrels=values.barrels.mask(is_count, written.one),
    )
