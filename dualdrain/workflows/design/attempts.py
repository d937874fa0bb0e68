"""The plans that have been run, and which of them is best."""

from dataclasses import dataclass, field

from dualdrain.problems import DualdrainError
from dualdrain.workflows.design.improvements import PipeUpgrade, Plan, cost_of, of_kind
from dualdrain.workflows.design.run_summary import PlanSummary

_NEARLY = 1.02  # where no plan meets a limit, one that misses by this much more is as good


@dataclass(frozen=True, eq=False)
class Attempt:
    plan: Plan
    summary: PlanSummary
    shortfall: float  # the sum, over places, of each one's excess as a share of its limit
    outflow_excess: float  # as a share of its limit
    too_fast: frozenset[PipeUpgrade]

    @property
    def cost(self) -> float:
        return cost_of(self.plan)

    @property
    def met(self) -> bool:
        return not (self.shortfall or self.outflow_excess or self.too_fast)


@dataclass
class Attempts:
    most_outflow_m3s: float
    fastest_ms: float
    made: dict[Plan, Attempt] = field(default_factory=dict)
    failures: dict[Plan, DualdrainError] = field(default_factory=dict)

    def __contains__(self, plan: Plan) -> bool:
        return plan in self.made or plan in self.failures

    def __len__(self) -> int:
        return len(self.made) + len(self.failures)

    def judged(self, plan: Plan, summary: PlanSummary) -> Attempt:
        shortfall = float((summary.over.excess_m / summary.over.allowed_m).sum())
        fast = (
            pipe for pipe in of_kind(plan, PipeUpgrade) if summary.velocities_ms[pipe.pipe] > self.fastest_ms
        )
        excess = max(summary.outflow_m3s / self.most_outflow_m3s - 1, 0)
        return Attempt(plan, summary, shortfall, excess, frozenset(fast))

    @property
    def best(self) -> Attempt:
        """The outflow comes first, so that no flood is moved downstream; then streets, checks and cost."""
        pool = [attempt for attempt in self.made.values() if not attempt.too_fast]
        for miss in ("outflow_excess", "shortfall"):
            least = min(getattr(attempt, miss) for attempt in pool)
            pool = [attempt for attempt in pool if getattr(attempt, miss) <= _NEARLY * least]
        return min(
            pool, key=lambda attempt: (len(attempt.summary.over), not attempt.summary.trusted, attempt.cost)
        )
