"""Plans one size larger than a near miss, which may meet the limits for less than the best so far."""

import math
from collections.abc import Iterator
from itertools import groupby

from dualdrain.workflows.design.attempts import Attempt, Attempts
from dualdrain.workflows.design.improvements import (
    InletUpgrade,
    PipeUpgrade,
    Plan,
    cost_of,
    costs_by_place,
    of_kind,
)
from dualdrain.workflows.design.proposal import Proposer

_FARTHEST_MISS = 0.25  # of the allowed depth
_HALF_ODDS_MISS = 0.04
_NEAREST = 4  # how many of the misses are repaired
_LEAST_SAVING = 0.01


def repairs(proposer: Proposer, attempts: Attempts) -> Iterator[tuple[Plan, float]]:
    """Yield each such plan with its odds. None is a part of a plan that has missed."""
    best = attempts.best
    missed = [attempt for attempt in attempts.made.values() if attempt.shortfall]
    too_little = [costs_by_place(attempt.plan) for attempt in missed]
    most = (1 - _LEAST_SAVING) * best.cost if best.met else 0
    near = [each for each in missed if each.cost < most and _miss(each) < _FARTHEST_MISS]
    near = [each for each in near if not each.outflow_excess]  # which more improvements would only add to
    for attempt in sorted(near, key=lambda each: (each.cost - most) * _odds(each))[:_NEAREST]:
        for plan in (*_more_inlets(proposer, attempt), *_larger_pipes(proposer, attempt)):
            costs = costs_by_place(plan).items()
            is_part = any(all(cost <= more.get(key, 0) for key, cost in costs) for more in too_little)
            if cost_of(plan) < most and plan not in attempts and not is_part:
                step = (cost_of(plan) - attempt.cost) / (
                    best.cost - attempt.cost
                )  # of the way to meeting the limits
                yield plan, _odds(attempt) * step


def _miss(attempt: Attempt) -> float:
    return float((attempt.summary.over.excess_m / attempt.summary.over.allowed_m).max())


def _odds(attempt: Attempt) -> float:
    return math.exp2(-_miss(attempt) / _HALF_ODDS_MISS)


def _more_inlets(proposer: Proposer, attempt: Attempt) -> Iterator[Plan]:
    """Yield the plan with the next larger inlet at every site that is over its limit."""
    inlets = of_kind(attempt.plan, InletUpgrade)
    built = {improvement.node: improvement for improvement in inlets}
    for site in dict.fromkeys(attempt.summary.over.site):
        if proposer.inlets and (larger := proposer.inlets.next_larger(site, built)):
            built[larger.node] = larger
    yield attempt.plan.difference(inlets).union(built.values())


def _larger_pipes(proposer: Proposer, attempt: Attempt) -> Iterator[Plan]:
    """Yield the plan with the lower parts of each stretch of like pipes, below its worst site, a size up."""
    sewer, pipes = proposer.sewer, of_kind(attempt.plan, PipeUpgrade)
    improvements, connection = (
        {improvement.pipe: improvement for improvement in pipes},
        sewer.connection(attempt.summary.over.site.iloc[0]),
    )
    for _, alike in groupby(
        sewer.way_down(connection.reach if connection else ""),
        lambda r: r.laid(improvements.get(r.id)).bore_m,
    ):
        stretch = [reach.id for reach in alike]
        for count in sorted({max(len(stretch) // share, 1) for share in (1, 2, 4, 8)}):
            if grown := sewer.grown(improvements, stretch[-count:]):
                yield attempt.plan.difference(pipes).union(grown)
