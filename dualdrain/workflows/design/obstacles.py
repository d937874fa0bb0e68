"""What keeps the full sewer under a place from being given more room."""

from collections.abc import Collection
from itertools import takewhile

import numpy as np

from dualdrain.workflows.design.attempts import Attempt
from dualdrain.workflows.design.improvements import PipeWork, of_kind
from dualdrain.workflows.design.sewer import SLACK_M, Reach, Sewer

_NO_FALL_M = 0.1  # from a street to the receiving water
_NEARLY_FULL = 0.9

Obstacle = tuple[str, str]  # a reason of misses.csv, and the pipe or outfall


def obstacle_below(
    sewer: Sewer, place: str, attempt: Attempt, too_fast: Collection[PipeWork]
) -> Obstacle | None:
    """Look down the sewer for as long as it is full, at the most overloaded pipe first."""
    survey, tie = attempt.survey, sewer.tie(place)
    way = sewer.way_down(tie.reach if tie else "")
    if way and survey.heads_m[way[-1].lower] > survey.places.level_m[place] - _NO_FALL_M:
        return "outfall", way[-1].lower
    works = {work.pipe: work for work in of_kind(attempt.plan, PipeWork)}

    def is_full(reach: Reach) -> bool:
        laying = reach.laid(works.get(reach.id))
        return not survey.heads_m.get(reach.upper, np.inf) < laying.from_invert_m + laying.height_m

    def load(reach: Reach) -> float:
        capacity = reach.laid(works.get(reach.id)).conveyance * reach.grade**0.5
        return float(np.nan_to_num(survey.flows_m3s[reach.id] / capacity, nan=1.0))

    for reach in sorted(takewhile(is_full, way), key=load, reverse=True):
        if load(reach) < _NEARLY_FULL:
            break
        grown = sewer.grown(works, [reach.id])
        if fast := next((work for work in grown if work in too_fast), None):
            return "velocity", fast.pipe
        if not grown:
            return _in_the_way(sewer.way_down(reach.id), reach.laid(works.get(reach.id)).bore_m)
    return None


def _in_the_way(way: list[Reach], bore_m: float) -> Obstacle:
    larger = [laying.bore_m for laying in way[0].layings if laying.bore_m > bore_m + SLACK_M]
    for reach in way:
        if not larger or max(laying.bore_m for laying in reach.layings) < min(larger) - SLACK_M:
            return reach.bar or "largest", reach.id
    return "cover", way[0].id  # it could only be laid deeper, and would end below the next
