"""Which fields hold levels, by whether they make a possible sewer. Names are only a hint.

Inverts carry on from pipe to pipe and fall along each. A node's floor lies at its lowest pipe, and its rim
a manhole's depth above. Where there are too few values to tell, the choice by name stands.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from dualdrain.messages import Message
from dualdrain.read.columns import END_CROWNS, END_LEVELS, END_OFFSETS, END_RIMS, LENGTH_UNITS
from dualdrain.read.gis.field_names import fields_by_name, level_hint, split_name
from dualdrain.read.gis.meetings import Meetings, end_places, median, spread
from dualdrain.read.gis.plan import Plan, without_codes
from dualdrain.read.values import as_numbers
from dualdrain.units import FOOT

LEAST_NAMED, LEAST_UNNAMED = 3, 8  # comparisons, before the values count for or against a field
SAME_M = 0.25  # two levels that typically differ by less are of one thing
DEPTH_M = (0.45, 12.0)  # of a town's median manhole
USUAL_DEPTH_M = 2.0
SUMP_M = 1.2  # the most that floors typically lie under their pipes
HIGHEST = 15_000  # a town's level, even in feet
NEAR_M = 40.0  # an inlet is about level with a rim this near

_NAMED = ("invert", "rim", "level")
_DECIMAL = re.compile(r"\s*[-+−]?\d*[.,]\d")
_NODE_LEVELS = ("rim_m", "invert_m", "depth_m", "level_m")
Levels = dict[str, np.ndarray]


def weigh_levels(plans: Sequence[Plan], meetings: Meetings, *, imperial: bool) -> None:
    """Correct and complete the choice of the fields that hold inverts, rims and depths."""
    scales = _Scales(plans, imperial)
    nodes = {plan: _candidates(plan, scales) for plan in meetings.nodes if not plan.mapped}
    for plan in meetings.pipes:
        if not plan.mapped:
            _weigh_pipes(plan, scales, nodes, meetings)
    inverts = meetings.lowest({plan: scales.of_ends(plan, END_LEVELS) for plan in meetings.pipes})
    for plan, levels in sorted(nodes.items(), key=lambda item: item[0].role == "inlets"):
        floors = inverts[meetings.joints[plan]]
        if plan.role == "inlets":
            _weigh_inlets(plan, levels, _nearby_rims(plan, meetings, scales), floors)
        else:
            _weigh_nodes(plan, levels, floors, meetings)
    floors = meetings.lowest({plan: scales.of(plan, "invert_m") for plan in meetings.nodes})
    rims = meetings.lowest({plan: scales.of(plan, "rim_m") for plan in meetings.nodes})
    for plan in (plan for plan in meetings.pipes if not plan.mapped):
        _check_ends(plan, scales, floors[meetings.joints[plan]], rims[meetings.joints[plan]])
        _check_crowns(plan, scales, floors[meetings.joints[plan]])


class _Scales:
    """Brings levels to metres as well as can be done before their unit is judged."""

    def __init__(self, plans: Sequence[Plan], imperial: bool) -> None:
        known = (
            self._stated(plan, name)
            for plan in plans
            for name in plan.layer.fields
            if level_hint(name) in _NAMED
        )
        # Half way to feet, since a town with pipes in inches may still be levelled in metres.
        self.usual = next(filter(None, known), FOOT**0.5 if imperial else 1.0)

    @staticmethod
    def _stated(plan: Plan, name: str) -> float | None:
        units = (unit for column, unit in plan.given.units.items() if name in plan.fields_of(column))
        return LENGTH_UNITS.get(next(units, None) or split_name(name, "invert_m")[1] or "")

    def levels(self, plan: Plan, name: str) -> np.ndarray:
        numbers = without_codes(as_numbers(plan.layer.fields[name]), "invert_m")
        return numbers.to_numpy() * (self._stated(plan, name) or self.usual)

    def of(self, plan: Plan, column: str) -> np.ndarray:
        names = plan.fields_of(column)
        return self.levels(plan, names[0]) if names else np.full(len(plan.layer.fields), np.nan)

    def of_ends(self, plan: Plan, columns: Sequence[str]) -> np.ndarray:
        return np.column_stack([self.of(plan, column) for column in columns])


def _candidates(plan: Plan, scales: _Scales) -> Levels:
    """Return the fields that could hold levels: named like one, or varied measurements of a level's size."""
    open_ = {name for column in (*_NODE_LEVELS, *END_LEVELS, *END_RIMS) for name in plan.fields_of(column)}
    stated = {name for column in plan.given.fields for name in plan.fields_of(column)}
    found = {}
    usable = {*plan.free_fields, *open_} - stated
    for name, values in plan.layer.fields.items():
        hint = level_hint(name)
        is_named = name in open_ or hint in _NAMED
        if name not in usable or not (is_named or (hint in ("", "depth") and _may_be_measured(values))):
            continue
        sample = as_numbers(values.dropna().iloc[:: len(values) // 300 + 1])
        sample = without_codes(sample, "invert_m").dropna()
        is_measured = (sample % 1 > 0).mean() > 0.3 and sample.nunique() >= min(0.3 * len(sample), 30)
        if len(sample) and (is_named or (is_measured and abs(sample.median()) < HIGHEST)):
            found[name] = scales.levels(plan, name)
    return found


def _may_be_measured(values: pd.Series) -> bool:
    """A quick look, which spares reading most of an inventory's fields as numbers."""
    if values.dtype.kind != "O":
        return values.dtype.kind == "f"
    return any(_DECIMAL.match(str(value)) for value in values.dropna().array[:50].tolist())


@dataclass(frozen=True)
class _Pair:
    """Two fields that behave as one level at a pipe's start and at its end."""

    names: tuple[str, str]
    levels: np.ndarray
    weight: float

    @property
    def hints(self) -> set[str]:
        return set(map(level_hint, self.names))

    def above(self, other: "_Pair") -> float:
        return median((self.levels - other.levels).ravel(), LEAST_NAMED)


def _as_pair(names: tuple[str, str], levels: Levels, series: np.ndarray, lengths: np.ndarray) -> _Pair | None:
    one, other = (levels[name] for name in names)
    gaps = abs(
        np.column_stack([other[series[:, 0]] - one[series[:, 1]], one[series[:, 0]] - other[series[:, 1]]])
    )
    gaps, falls = gaps[np.isfinite(gaps).all(axis=1)], one - other
    if len(gaps) < LEAST_UNNAMED:
        return None
    fall, scatter = median(abs(falls)), spread(one)
    # Branches enter above the floor, so only the best-joined pipes need to agree.
    gap = np.quantile(gaps.min(axis=1), 0.3)
    downhill = (falls > 0).sum() / max((abs(falls) > 0).sum(), 1)
    is_level = max(downhill, 1 - downhill) > 0.7 or fall < 0.4 * scatter
    is_steep = median(abs(falls) / np.where(lengths > 0, lengths, np.nan)) > 0.4
    if fall < 0.01 or gap > min(SAME_M, 0.6 * fall, 0.3 * scatter) or is_steep or not is_level:
        return None
    if (gaps[:, 1] < gaps[:, 0]).sum() > (gaps[:, 0] < gaps[:, 1]).sum():
        names, one, other = names[::-1], other, one
    agreeing = (gaps.min(axis=1) <= SAME_M).mean()
    return _Pair(names, np.column_stack([one, other]), np.isfinite(falls).sum() * agreeing)


def _weigh_pipes(plan: Plan, scales: _Scales, nodes: dict[Plan, Levels], meetings: Meetings) -> None:
    levels = _candidates(plan, scales)
    series, lengths = meetings.in_series(plan), shapely.length(plan.layer.shapes)
    usable = [name for name in levels if level_hint(name) != "depth"]
    found = filter(None, (_as_pair(names, levels, series, lengths) for names in combinations(usable, 2)))
    named = {name for column in END_LEVELS for name in plan.fields_of(column)} - {"start_z", "end_z"}
    pairs: list[_Pair] = []
    for pair in sorted(found, key=lambda pair: -pair.weight * (3 if {*pair.names} == named else 1)):
        if not any({*pair.names} & {*other.names} for other in pairs):
            pairs.append(pair)
    crowns = _Pair(("", ""), scales.of_ends(plan, END_CROWNS), 0)
    grounds = [
        pair
        for pair in pairs
        if pair.above(crowns) > SAME_M or _is_ground(pair, pairs, plan, nodes, meetings)
    ]
    inverts = [pair for pair in pairs if pair not in grounds]
    if inverts and any({*pair.names} == named and "invert" not in pair.hints for pair in grounds):
        named = set()  # an "elevation" at each end, which is the ground's
    if all(map(plan.may_guess, END_LEVELS)):
        if inverts and {*inverts[0].names} != named:
            _take_inverts(plan, inverts, named, levels, is_alone=not grounds and not any(nodes.values()))
        elif not inverts and any({*pair.names} & {*plan.fields_of(END_LEVELS[0])} for pair in grounds):
            for column in END_LEVELS:
                plan.unguess(column)
        elif inverts and not plan.fields_of("from_node"):  # lines may be drawn from their lower ends
            _take(plan, END_LEVELS, inverts[0].names)
    if grounds and all(map(plan.may_guess, END_RIMS)) and not plan.fields_of(END_RIMS[0]):
        _take(plan, END_RIMS, grounds[0].names)
        plan.evidence.append(Message("gis.end_grounds", fields=grounds[0].names))


def _take(plan: Plan, columns: Sequence[str], names: Sequence[str]) -> None:
    for column, name in zip(columns, names, strict=True):
        plan.guess("fields", column, name)


def _take_inverts(plan: Plan, pairs: list[_Pair], named: set[str], levels: Levels, *, is_alone: bool) -> None:
    best = pairs[0]
    if (
        len(named) == 2
        and min(np.isfinite(levels.get(name, np.nan)).sum() for name in named) > best.weight / 2
    ):
        plan.doubts.append(Message("gis.rival_inverts", fields=sorted(named), others=best.names))
        return
    _take(plan, END_LEVELS, best.names)
    plan.evidence.append(Message("gis.end_inverts", fields=best.names))
    for rival in pairs[1:]:
        if (
            "invert" not in best.hints - rival.hints
            and median(abs(rival.levels - best.levels).ravel()) > 0.01
        ):
            plan.doubts.append(Message("gis.rival_inverts", fields=best.names, others=rival.names))
    if is_alone and "invert" not in best.hints:
        plan.doubts.append(Message("gis.lone_pair", fields=best.names))


def _is_ground(
    pair: _Pair, pairs: list[_Pair], plan: Plan, nodes: dict[Plan, Levels], meetings: Meetings
) -> bool:
    """Whether a pair lies a manhole's depth over another, or at the nodes' rims, or is named as ground."""
    if any(DEPTH_M[0] < pair.above(other) < DEPTH_M[1] for other in pairs):
        return "invert" not in pair.hints or len(pairs) > 1
    if "invert" in pair.hints or any(pair.above(other) < -DEPTH_M[0] for other in pairs):
        return False
    at_joints = meetings.lowest({plan: pair.levels})
    for node, levels in nodes.items():
        over = {
            name: median(values - at_joints[meetings.joints[node]], LEAST_UNNAMED)
            for name, values in levels.items()
            if node.role == "manholes" and level_hint(name) != "depth"
        }
        if any(DEPTH_M[0] < height < DEPTH_M[1] for height in over.values()):
            return False
        level = [name for name, height in over.items() if abs(height) < SAME_M]
        has_floor = any(-DEPTH_M[1] < height < -SUMP_M for height in over.values())
        if level and (has_floor or "rim" in map(level_hint, level)):
            return True
    return "rim" in pair.hints


def _least(name: str) -> int:
    return LEAST_NAMED if level_hint(name) in _NAMED else LEAST_UNNAMED


def _place(name: str, values: np.ndarray, floors: np.ndarray) -> str:
    """Return what a field is by its height over the floors: "invert", "rim", "neither", or "" if unknown."""
    height, hint = median(values - floors, _least(name)), level_hint(name)
    if np.isnan(height):
        return ""
    scatter, own = spread(values - floors), spread(values)
    if -SUMP_M < height < SAME_M and (hint in _NAMED or scatter < min(2 * SAME_M, 0.5 * own)):
        return "invert"
    # On flat ground a depth varies more than the rims do, but a depth is not a level.
    follows = scatter < max(0.6 * own, 0.5 * height) and hint != "depth"
    if DEPTH_M[0] < height < DEPTH_M[1] and (hint in _NAMED or follows):
        return "invert" if hint == "invert" and height < SUMP_M else "rim"
    return "" if SAME_M <= height <= DEPTH_M[0] else "neither"


def _is_smooth(plan: Plan, values: np.ndarray, meetings: Meetings) -> bool:
    """Whether values differ less between neighbours than over the town, and are not a coordinate."""
    if not median(abs(meetings.steps(plan, values)), LEAST_UNNAMED) < 0.7 * spread(values):
        return False
    places = pd.DataFrame(end_places(plan.layer.shapes)[:, 0])
    return not (places.corrwith(pd.Series(values)).abs() > 0.9999).any()


def _own_floor(plan: Plan, levels: Levels, meetings: Meetings) -> str:
    """Return the field that lies a manhole's depth under another, for nodes whose pipes have no levels."""
    likely = [
        name
        for name, values in levels.items()
        if level_hint(name) in _NAMED or _is_smooth(plan, values, meetings)
    ]
    weights = {}
    for top, floor in permutations(likely, 2):
        depths = levels[top] - levels[floor]
        depth = median(depths, max(_least(top), _least(floor)))
        if DEPTH_M[0] < depth < DEPTH_M[1] and (depths > 0).sum() > 0.8 * np.isfinite(depths).sum():
            by_name = (
                (level_hint(top) == "rim")
                + (level_hint(floor) == "invert")
                - 2 * (level_hint(top) == "invert")
            )
            usual = 1 / (1 + abs(np.log(depth / USUAL_DEPTH_M)))
            weights[top, floor] = np.isfinite(depths).sum() * 2.0**by_name * usual
    return max(weights, key=lambda pair: weights[pair])[1] if weights else ""


def _weigh_nodes(plan: Plan, levels: Levels, floors: np.ndarray, meetings: Meetings) -> None:
    places = {name: _place(name, values, floors) for name, values in levels.items()}
    by_pipes = {"rim", "invert"} & {*places.values()}
    floor = next((name for name, place in places.items() if place == "invert"), "")
    if floor := floor or ("" if by_pipes else _own_floor(plan, levels, meetings)):
        floors = np.where(np.isnan(floors), levels[floor], floors)
        places = {
            name: (by_pipes and places[name]) or _place(name, values, floors)
            for name, values in levels.items()
        }
    for column, place in ("rim_m", "rim"), ("invert_m", "invert"):
        if plan.may_guess(column):
            _choose(plan, column, [name for name in levels if places[name] == place], levels, places)
    _check_depth(plan, levels, places)
    _take_bare_level(plan, levels, places, meetings)


def _choose(plan: Plan, column: str, fitting: list[str], levels: Levels, places: dict[str, str]) -> None:
    """Keep the field that was chosen by name if its values fit, or else take the fullest whose values do."""
    named, wanted = next(iter(plan.fields_of(column)), ""), column.removesuffix("_m")
    count = {name: np.isfinite(levels[name]).sum() for name in fitting}
    fitting.sort(
        key=lambda name: -count[name] * (3 if name == named else 2 if level_hint(name) == wanted else 1)
    )
    if not fitting:
        if places.get(named) in ("rim", "invert"):
            plan.unguess(column)
        elif places.get(named) == "neither":
            plan.doubts.append(Message("gis.level_off", field=named, column=column))
        return
    best, *others = fitting
    if best != named:
        evidence = Message("gis.rim_by_values" if column == "rim_m" else "gis.invert_by_values", field=best)
        plan.guess("fields", column, best, evidence)
    if column == "invert_m" and others:  # as of the pipes that enter and leave
        plan.guess("fields", column, fitting)
    rivals = [name for name in others if median(abs(levels[name] - levels[best])) > 0.01]
    if rivals and level_hint(best) != wanted:
        plan.doubts.append(Message("gis.rival_levels", field=best, column=column, others=rivals))


def _check_depth(plan: Plan, levels: Levels, places: dict[str, str]) -> None:
    """Give up a depth that holds levels, and take as the depth an invert that holds depths."""
    rims = levels.get(next(iter(plan.fields_of("rim_m")), ""), np.array([np.nan]))
    for name in plan.fields_of("depth_m") if plan.may_guess("depth_m") else ():
        values = levels.get(name, np.array([np.nan]))
        is_level = median(values) > DEPTH_M[1] and abs(median(rims) - median(values)) < max(
            DEPTH_M[1], 0.1 * median(rims)
        )
        if is_level or name in plan.fields_of("invert_m") + plan.fields_of("rim_m"):
            plan.unguess("depth_m")
            plan.evidence.append(Message("gis.depth_holds_levels", field=name))
    for name in plan.fields_of("invert_m")[:1] if plan.may_guess("invert_m") else ():
        if name in levels and places[name] != "invert" and _holds_depths(levels[name], rims):
            plan.unguess("invert_m")
            plan.doubts[:] = [
                doubt
                for doubt in plan.doubts
                if doubt != Message("gis.level_off", field=name, column="invert_m")
            ]
            if plan.may_guess("depth_m") and not plan.fields_of("depth_m"):
                plan.guess("fields", "depth_m", name, Message("gis.invert_holds_depths", fields=[name]))


def _holds_depths(values: np.ndarray, rims: np.ndarray) -> bool:
    return DEPTH_M[0] < median(values.ravel()) < DEPTH_M[1] < median((rims - values).ravel())


def _take_bare_level(plan: Plan, levels: Levels, places: dict[str, str], meetings: Meetings) -> None:
    """Decide on a level that nothing is near enough to compare with: "elevation", the points' Z, or any."""
    open_ = [
        column for column in ("rim_m", "invert_m") if plan.may_guess(column) and not plan.fields_of(column)
    ]
    free = [name for name in plan.free_fields if places.get(name) == ""]
    name = fields_by_name(plan.layer.fields[free], "ground").get("level_m")
    if len(open_) == 2 and not name:
        name = next((name for name in free if _is_smooth(plan, levels[name], meetings)), None)
    if not open_ or not name:
        return
    level = as_numbers(plan.layer.fields[name]).median()
    inverts = pd.concat(
        [plan.numbers("invert_m"), *(pipe.numbers("from_invert_m") for pipe in meetings.pipes)]
    )
    # In SWMM's own tables, Elevation is the invert.
    is_swmm = any(
        split_name(depth, "depth_m")[0] in ("maxdepth", "ymax") for depth in plan.fields_of("depth_m")
    )
    is_swmm |= any(pipe.fields_of(END_OFFSETS[0]) for pipe in meetings.pipes)
    is_low = level < plan.numbers("rim_m").median() - 0.5 or level < inverts.median() + 0.5
    is_invert = level_hint(name) != "rim" and (is_low or is_swmm or plan.role == "outfalls")
    if (column := "invert_m" if is_invert else "rim_m") in open_:
        plan.guess("fields", column, name, Message("gis.bare_level", field=name, column=column))
        if not is_invert and level_hint(name) != "rim" and inverts.isna().all():
            plan.doubts.append(Message("gis.lone_level", field=name))


def _nearby_rims(plan: Plan, meetings: Meetings, scales: _Scales) -> np.ndarray:
    manholes = [node for node in meetings.nodes if node.role == "manholes"]
    known = [
        np.column_stack([end_places(node.layer.shapes)[:, 0], scales.of(node, "rim_m")]) for node in manholes
    ]
    rims = np.concatenate([np.empty((0, 3)), *known])
    rims, places = rims[np.isfinite(rims).all(axis=1)], np.nan_to_num(end_places(plan.layer.shapes)[:, 0])
    return np.append(rims[:, 2], np.nan)[KDTree(rims[:, :2]).query(places, distance_upper_bound=NEAR_M)[1]]


def _weigh_inlets(plan: Plan, levels: Levels, rims: np.ndarray, floors: np.ndarray) -> None:
    """Take as the street's level only a field that is about level with the rims near by."""
    if not plan.may_guess("level_m"):
        return
    fitting, named = [], next(iter(plan.fields_of("level_m")), "")
    for name, values in levels.items():
        off = median(abs(values - rims), _least(name))
        if level_hint(name) != "invert" and (
            off < 0.6 or (np.isnan(off) and _place(name, values, floors) == "rim")
        ):
            fitting.append(name)
        elif name == named and median(values - rims, LEAST_NAMED) < -0.6:
            plan.unguess("level_m")
    if fitting and named not in fitting:
        best = max(fitting, key=lambda name: np.isfinite(levels[name]).sum())
        plan.guess("fields", "level_m", best, Message("gis.inlet_level", field=best))


def _check_ends(plan: Plan, scales: _Scales, floors: np.ndarray, rims: np.ndarray) -> None:
    """Set right the ends' inverts that hold depths, and the offsets that hold levels."""
    names = [name for column in END_LEVELS for name in plan.fields_of(column)[:1]]
    if len(names) == 2 and all(map(plan.may_guess, END_LEVELS)):
        inverts = scales.of_ends(plan, END_LEVELS)
        if _holds_depths(inverts, rims) and not median(abs(inverts - floors).ravel()) < SUMP_M:
            for column in END_LEVELS:
                plan.unguess(column)
            _take(plan, ["from_depth_m", "to_depth_m"], names)
            plan.evidence.append(Message("gis.invert_holds_depths", fields=names))
    offsets = [name for column in END_OFFSETS for name in plan.fields_of(column)[:1]]
    if not names and len(offsets) == 2 and all(map(plan.may_guess, (*END_OFFSETS, *END_LEVELS))):
        given = np.column_stack([plan.numbers(column) for column in END_OFFSETS]) * scales.usual
        if median(abs(given - floors).ravel()) < median(abs(given).ravel()):
            for column in END_OFFSETS:
                plan.unguess(column)
            _take(plan, END_LEVELS, offsets)


def _check_crowns(plan: Plan, scales: _Scales, floors: np.ndarray) -> None:
    """Find end levels that lie a pipe's height over the floors, or half of it, as a 3D line's often do."""
    names = [name for column in END_LEVELS for name in plan.fields_of(column)[:1]]
    unit = plan.rule.units.get("diameter_m")
    if len(names) < 2 or not unit or not all(map(plan.may_guess, (*END_LEVELS, *END_CROWNS))):
        return
    heights = plan.numbers("diameter_m").to_numpy() * LENGTH_UNITS[unit]
    # A pipe leaves at the floor, and enters at it or above.
    rises = np.fmin(*(scales.of_ends(plan, END_LEVELS) - floors).T)
    for share in (1, 0.5) if spread(heights) > 0 else ():  # with one size, it may as well be a sump
        if median(abs(rises - share * heights), LEAST_UNNAMED) < min(0.02, spread(rises) / 2):
            for column in END_LEVELS:
                plan.unguess(column)
            if share == 1:
                _take(plan, END_CROWNS, names)
            plan.evidence.append(Message("gis.crowns" if share == 1 else "gis.centres", fields=names))
            return
