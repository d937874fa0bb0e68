"""What prevents adding capacity to the surcharged sewer under a place."""

from collections.abc import Collection
from itertools import takewhile

import numpy as np

from dualdrain.workflows.design.attempts import Attempt
from dualdrain.workflows.design.improvements import PipeUpgrade, of_kind
from dualdrain.workflows.design.sewer import SLACK_M, Reach, Sewer

_NO_FALL_M = 0.1  # from a street to the receiving water
_NEARLY_FULL = 0.9

Obstacle = tuple[str, str]  # a reason of misses.csv, and the pipe or outfall


def obstacle_below(
    sewer: Sewer, place: str, attempt: Attempt, too_fast: Collection[PipeUpgrade]
) -> Obstacle | None:
    """Look down the sewer for as long as it is full, at the most overloaded pipe first."""
    summary, connection = attempt.summary, sewer.connection(place)
    way = sewer.way_down(connection.reach if connection else "")
    if way and summary.hgl_m[way[-1].lower] > summary.places.level_m[place] - _NO_FALL_M:
        return "outfall", way[-1].lower
    improvements = {improvement.pipe: improvement for improvement in of_kind(attempt.plan, PipeUpgrade)}

    def is_full(reach: Reach) -> bool:
        option = reach.laid(improvements.get(reach.id))
        return not summary.hgl_m.get(reach.upper, np.inf) < option.from_invert_m + option.height_m

    def load(reach: Reach) -> float:
        capacity = reach.laid(improvements.get(reach.id)).conveyance * reach.grade**0.5
        return float(np.nan_to_num(summary.flows_m3s[reach.id] / capacity, nan=1.0))

    for reach in sorted(takewhile(is_full, way), key=load, reverse=True):
        if load(reach) < _NEARLY_FULL:
            break
        grown = sewer.grown(improvements, [reach.id])
        if fast := next((improvement for improvement in grown if improvement in too_fast), None):
            return "velocity", fast.pipe
        if not grown:
            return _in_the_way(sewer.way_down(reach.id), reach.laid(improvements.get(reach.id)).bore_m)
    return None


def _in_the_way(way: list[Reach], bore_m: float) -> Obstacle:
    larger = [option.bore_m for option in way[0].options if option.bore_m > bore_m + SLACK_M]
    for reach in way:
        if not larger or max(option.bore_m for option in reach.options) < min(larger) - SLACK_M:
            return reach.constraint or "largest", reach.id
    return "cover", way[0].id  # it could only be laid deeper, and would end below the next
