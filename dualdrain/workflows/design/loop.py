"""Running the searches of both models side by side, within the budget of engine runs."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from dualdrain.execution.tasks import Trial
from dualdrain.execution.trials import Trials
from dualdrain.messages import Message
from dualdrain.problems import DualdrainError, InputError
from dualdrain.results.run import ModelKind
from dualdrain.swmm.engine.reruns import MOST_ATTEMPTS
from dualdrain.workflows.design.attempts import Attempts
from dualdrain.workflows.design.improvements import NOTHING, Plan, edits_of
from dualdrain.workflows.design.inputs import OUTLET_ROUNDS, DesignInputs
from dualdrain.workflows.design.proposal import Proposer
from dualdrain.workflows.design.run_summary import PlanSummary, summarise
from dualdrain.workflows.design.search import Search

_TRADITIONAL_SHARE = 0.3  # of the trials

Order = tuple[ModelKind, Plan]


@dataclass(eq=False)
class Found:
    searches: dict[ModelKind, Search]
    cut_short: set[ModelKind] = field(default_factory=set)  # by the budget
    traditional_in_dual: PlanSummary | None = None  # the traditional design, run in the dual model


def search_both(inputs: DesignInputs, trials: Trials) -> Found:
    """Search until both are done, or until only the runs that the report may need are left."""
    storms, summaries = len(inputs.storms), []
    for outcome in _run(
        inputs, trials, [(kind, NOTHING) for kind in inputs.kinds], Message("design.base_case")
    ):
        if isinstance(outcome, DualdrainError):
            raise outcome
        summaries.append(outcome)
    # The report runs the base case again, and the design in both models. Any run may need reruns.
    dearest = MOST_ATTEMPTS * storms
    budget = inputs.max_runs - trials.runs_needed - (2 * len(inputs.project.kinds) - len(summaries)) * dearest
    budget -= inputs.sizes_outlets * (OUTLET_ROUNDS + 3) * storms
    count = (budget - trials.runs_needed) // storms
    traditional_count = round(_TRADITIONAL_SHARE * count) if len(summaries) > 1 else 0
    shares = zip(inputs.kinds, summaries, (count - traditional_count, traditional_count), strict=False)
    found = Found({kind: _start(inputs, kind, summary, share) for kind, summary, share in shares})
    going = {kind: _orders(found, kind) for kind in inputs.kinds}
    for number in itertools.count(1):
        orders = {kind: order for kind, each in going.items() if (order := next(each, None))}
        affordable = (budget - trials.runs_needed) // dearest
        for kind in list(orders)[max(affordable, 0) :]:
            found.cut_short.add(kind)
            del orders[kind], going[kind]
        if not orders:
            break
        outcomes = _run(inputs, trials, list(orders.values()), Message("design.trial", number=number))
        for (search, (kind, plan)), outcome in zip(orders.items(), outcomes, strict=True):
            if search == kind:
                _record(found.searches[kind].attempts, plan, outcome)
            elif isinstance(outcome, PlanSummary):
                found.traditional_in_dual = outcome
    return found


def _orders(found: Found, kind: ModelKind) -> Iterator[Order]:
    """Yield a search's plans. The traditional one keeps to its share, then runs its best as a dual model."""
    search = found.searches[kind]
    for plan in search.plans():
        if kind != "dual" and len(search.attempts) >= search.trials:
            found.cut_short.add(kind)
            break
        yield kind, plan
    if kind != "dual":
        yield "dual", search.attempts.best.plan


def _start(inputs: DesignInputs, kind: ModelKind, base: PlanSummary, trials: int) -> Search:
    most, checks = inputs.settings.max_outflow_m3s, inputs.project.settings.report
    most = max(base.outflow_m3s, 1e-6) if most == "existing" else most or math.inf
    attempts = Attempts(most, checks.velocity_max_ms)
    _record(attempts, NOTHING, base)
    stock = inputs.stock if kind == "dual" and "inlets" in inputs.settings.works else None
    return Search(
        Proposer(inputs.sewer, base, inputs.costs, checks, stock, inputs.tank_sites), attempts, trials
    )


def _record(attempts: Attempts, plan: Plan, outcome: PlanSummary | DualdrainError) -> None:
    if isinstance(outcome, PlanSummary):
        attempts.made[plan] = attempts.judged(plan, outcome)
    else:
        attempts.failures[plan] = outcome


def _run(
    inputs: DesignInputs, trials: Trials, orders: Sequence[Order], label: str
) -> list[PlanSummary | DualdrainError]:
    project, waiting = inputs.project, []
    refusals: dict[int, DualdrainError] = {}
    for number, (kind, plan) in enumerate(orders):
        try:
            models = project.models_for(project.edited(edits_of(plan))) if plan else project.models
            waiting += [Trial(models, kind, storm) for storm in inputs.storms.values()]
        except InputError as refusal:
            refusals[number] = refusal
    reduce = partial(summarise, limits=inputs.limits, tank_sites=[site.node for site in inputs.tank_sites])
    ends, outcomes = iter(trials.run(waiting, reduce, label)), []
    for number in range(len(orders)):
        own: list[Any] = [refusals[number]] if number in refusals else [next(ends) for _ in inputs.storms]
        outcomes.append(next((end for end in own if isinstance(end, DualdrainError)), PlanSummary(own)))
    return outcomes
