"""Junctions: the corners at which the gutters of neighbouring streets meet."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import atan2, cos, pi, sin

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.layout.geometry import heading, leftward
from dualdrain.layout.streets.levels import Profiles
from dualdrain.layout.streets.plan import Plan

GutterEnd = tuple[int, int, int]  # the reach, 0 at its start or 1 at its end, and which of its gutters

_FARTHEST_CORNER_M = 20.0
_NEXT_NODE_M = 10.0
_LEVEL_M = 0.05
_STRAIGHT = np.radians(155)


@dataclass(frozen=True)
class Corners:
    """Nodes at the ends of the reaches, and the pairs of them that face each other over a street."""

    places: list[Floats]
    levels: list[float]
    nodes: dict[GutterEnd, int]
    setbacks_m: dict[GutterEnd, float]  # from the junction's middle, along the reach
    crossings: list[tuple[int, int, int]]  # two nodes, and the reach whose mouth lies between them


@dataclass(frozen=True)
class _Arm:
    """A reach, as seen from the junction that it leaves."""

    direction: Floats
    room_m: float
    left: GutterEnd
    right: GutterEnd
    left_m: float
    right_m: float


def gutter_offsets(plan: Plan, sections: Mapping[str, Section]) -> list[list[float]]:
    """Return, for each reach, how far to the left of its line each gutter runs, leftmost first."""
    return [
        [shift + offset for offset in sections[name].gutter_offsets_m]
        for name, shift in zip(plan.reaches.section, plan.reaches.shift_m, strict=True)
    ]


def find_corners(plan: Plan, profiles: Profiles, sections: Mapping[str, Section]) -> Corners:
    """Return the corners of every junction. Each curb turns its corner into the next street."""
    corners = Corners([], [], {}, {}, [])
    for junction, arms in _arms(plan, sections).items():
        arms.sort(key=lambda arm: atan2(arm.direction[1], arm.direction[0]))
        meeting = DisjointSet(end for arm in arms for end in (arm.left, arm.right))
        places = defaultdict(list)
        for arm, beside in zip(arms, arms[1:] + arms[:1], strict=True):
            setbacks = _setbacks(arm, beside)
            for end, street, left_m, setback in (
                (arm.left, arm, arm.left_m, setbacks[0]),
                (beside.right, beside, -beside.right_m, setbacks[1]),
            ):
                # The one gutter of a street has two neighbours, and runs on to the middle to meet them.
                setback *= street.left != street.right
                corners.setbacks_m[end] = max(setback, 0) * plan.to_scale
                places[end].append(street.direction * setback + leftward(street.direction) * left_m)
            if len(arms) > 1:
                meeting.merge(arm.left, beside.right)
        for together in map(sorted, meeting.subsets()):
            corners.nodes.update(dict.fromkeys(together, len(corners.places)))
            corners.places.append(
                plan.junctions[junction] + np.mean([places[end][0] for end in together], axis=0)
            )
            corners.levels.append(_level(profiles, {end: corners.setbacks_m[end] for end in together}))
        if len(arms) > 2:
            mouths = {
                tuple(sorted((corners.nodes[arm.left], corners.nodes[arm.right]))): arm.left[0]
                for arm in arms
            }
            corners.crossings.extend((a, b, reach) for (a, b), reach in mouths.items() if a != b)
    return corners


def _arms(plan: Plan, sections: Mapping[str, Section]) -> dict[int, list[_Arm]]:
    reaches = plan.reaches
    lines = reaches.geometry.to_numpy()
    drawn = shapely.length(lines)
    outward = heading(lines, 0, 10), -heading(lines, drawn, 10)
    arms = defaultdict(list)
    for reach, (start, end, offsets) in enumerate(
        zip(reaches.start, reaches.end, gutter_offsets(plan, sections), strict=True)
    ):
        last, room = len(offsets) - 1, min(0.4 * drawn[reach], _FARTHEST_CORNER_M)
        arms[start].append(
            _Arm(outward[0][reach], room, (reach, 0, 0), (reach, 0, last), offsets[0], -offsets[last])
        )
        arms[end].append(
            _Arm(outward[1][reach], room, (reach, 1, last), (reach, 1, 0), -offsets[last], offsets[0])
        )
    return arms


def _setbacks(arm: _Arm, beside: _Arm) -> tuple[float, float]:
    """Return how far along each arm the left curb of `arm` meets the right curb of the next one."""
    (ax, ay), (bx, by) = arm.direction, beside.direction
    angle = atan2(ax * by - ay * bx, ax * bx + ay * by) % (2 * pi)
    if arm is beside or _STRAIGHT < angle < 2 * pi - _STRAIGHT:
        return 0.0, 0.0
    opening = sin(angle) or 1e-9
    first = (beside.right_m + arm.left_m * cos(angle)) / opening
    second = (arm.left_m + beside.right_m * cos(angle)) / opening
    return min(max(first, -abs(beside.right_m)), arm.room_m), min(
        max(second, -abs(arm.left_m)), beside.room_m
    )


def _level(profiles: Profiles, setbacks: Mapping[GutterEnd, float]) -> float:
    """Return a corner's level: the junction's plus its streets' rises, but no more than the steeper one's.

    It never dams a street that falls to the junction.
    """
    rises, highest = [0.0], np.inf
    for (reach, end, _), setback in setbacks.items():
        stations, levels = profiles.of(reach)
        middle, away = levels[-end], np.array([setback, setback + _NEXT_NODE_M])
        here, beyond = np.interp(stations[-1] - away if end else away, stations, levels) - middle
        rises.append(here)
        if beyond > -_LEVEL_M:
            highest = min(highest, max(0.8 * beyond, 0))
    return middle + min(max(sum(rises), min(rises)), max(rises), highest)
