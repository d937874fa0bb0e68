"""The search for one model's design: propose, let the engine judge, correct each site's need, and trim."""

import math
from collections.abc import Iterator

from dualdrain.workflows.design.attempts import Attempt, Attempts
from dualdrain.workflows.design.improvements import NOTHING, Plan
from dualdrain.workflows.design.obstacles import obstacle_below
from dualdrain.workflows.design.proposal import Need, Proposer
from dualdrain.workflows.design.trimming import Trimmer

_APPROACH_SHARE = 0.4  # of the trials, after which a plan that meets the limits is only trimmed
_LAST_SHARE = 0.75  # after which any plan is
_PATIENCE = 4  # trials in a row that come no nearer to the limits
_NEARER = 0.98
_MOST_IDLE = 12  # corrections in a row that lead to no new plan
_LEAST_STEP = 0.08  # of a site's need
_LEAST_M3S = 0.002
_BOLDEST = 2.0  # step, as a multiple of the last
_SLACK = 0.03  # of the allowed depth, from which a need is cut
_RELAXATION = 0.8  # of the way back to where the site should just meet its limit
_DEEPEST_CUT = 0.5
_OUTFLOW_MARGIN = 0.01
_DAMPING = 0.6
_HALVINGS = 4
_STAGES = (0.15, 0.45)  # of every need, to show what a part of the money would buy
_TRIALS_TO_SPARE = 25


class Search:
    """`plans` yields each plan to run, and expects its outcome in `attempts` before it goes on."""

    def __init__(self, proposer: Proposer, attempts: Attempts, trials: int) -> None:
        self.proposer, self.attempts, self.trials = proposer, attempts, trials
        self.needs: dict[str, Need] = {}
        self._failed_with: dict[str, tuple[float, float]] = {}  # each site's whole need, and its excess
        self._raised: dict[str, tuple[float, float]] = {}  # the last step at a site, and its excess then
        self._outflow_error_m3s = 0.0

    def plans(self) -> Iterator[Plan]:
        if self.attempts.made[NOTHING].met:
            return
        yield from self._approach()
        yield from self._scale_back()
        if self.trials >= _TRIALS_TO_SPARE:
            yield from (plan for share in _STAGES if (plan := self._part(share)) not in self.attempts)
        yield from Trimmer(self.proposer, self.attempts, self.needs).plans()

    def _approach(self) -> Iterator[Plan]:
        attempts, last = self.attempts, self.attempts.made[NOTHING]
        idle = stalled = 0
        nearest = last.shortfall, math.inf
        while idle < _MOST_IDLE and stalled < _PATIENCE:
            if len(attempts) > self.trials * (_APPROACH_SHARE if attempts.best.met else _LAST_SHARE):
                return
            self._correct(last)
            proposal = self.proposer.propose(self.needs, attempts.most_outflow_m3s - self._outflow_error_m3s)
            idle += 1
            if is_new := proposal.plan not in attempts:
                yield proposal.plan
            if proposal.plan in attempts.failures:
                continue
            last = attempts.made[proposal.plan]
            self.proposer.sizer.too_fast |= last.too_fast
            error = last.summary.outflow_m3s * (1 + _OUTFLOW_MARGIN) - proposal.outflow_m3s
            self._outflow_error_m3s += _DAMPING * (error - self._outflow_error_m3s)
            self.proposer.learn(proposal, last.summary)
            if is_new:
                misses = last.shortfall, last.outflow_excess
                is_nearer = any(miss < _NEARER * least for miss, least in zip(misses, nearest, strict=True))
                idle, stalled = 0, 0 if is_nearer or attempts.best.met else stalled + 1
                nearest = min(misses[0], nearest[0]), min(misses[1], nearest[1])

    def _correct(self, attempt: Attempt) -> None:
        """Raise the need of each site that is over its limit, and cut that of each that is well under."""
        places, over = attempt.summary.places, attempt.summary.over
        short = list(dict.fromkeys(over.site))
        for site in short:
            self._raise(site, attempt)
        # Where trials are few, or cuts have led away from the limits, meeting them comes before saving.
        best = self.attempts.best
        may_cut = best.met or (attempt is best and self.trials >= _TRIALS_TO_SPARE)
        for site, need in self.needs.items():
            if site in short:
                continue
            self._raised.pop(site, None)
            too_little, excess = self._failed_with[site]
            pool = places.loc[places.site[site]] if site in places.index else None
            slack = 1.0 if pool is None else -pool.excess_m / pool.allowed_m
            if may_cut and slack > _SLACK and (whole := need.sewer_m3s + need.inlets_m3s) > too_little:
                cut = _RELAXATION * (1 - too_little / whole) * slack / (slack + excess)
                self.needs[site] = need.scaled(max(1 - cut, _DEEPEST_CUT))

    def _raise(self, site: str, attempt: Attempt) -> None:
        proposer, place = self.proposer, attempt.summary.places.loc[site]
        most = proposer.base.runoff_m3s + proposer.base.outflow_m3s
        is_drowned = proposer.sewer.is_full_at(site, attempt.summary)
        if not is_drowned and not (proposer.inlets and proposer.inlets.can_serve(site)):
            return
        relief = max(place.relief_m3s, _LEAST_M3S)
        is_first = site not in self.needs
        need = self.needs.setdefault(site, Need(place.level_m + place.allowed_m / 2, relief))
        if is_drowned:
            head_m = place.level_m + proposer.sewer.over_street_m(site, attempt.summary)
            need.ceiling_m = min(need.ceiling_m, head_m - min(place.excess_m, place.allowed_m / 2))
        self._failed_with[site] = need.sewer_m3s + need.inlets_m3s, place.excess_m / place.allowed_m
        step = max(relief, _LEAST_STEP * max(need.sewer_m3s, need.inlets_m3s))
        if site in self._raised:  # go on along the secant, unless that step is too long
            last_step, last_excess = self._raised[site]
            is_stuck = is_drowned and place.excess_m > _NEARER * last_excess
            if is_stuck and obstacle_below(proposer.sewer, site, attempt, proposer.sizer.too_fast):
                return  # asking for more would only spoil the improvements for other sites
            step = max(
                step,
                last_step * place.excess_m / max(last_excess - place.excess_m, place.excess_m / _BOLDEST),
            )
        self._raised[site] = step, place.excess_m
        if is_drowned or is_first:
            need.sewer_m3s = min(need.sewer_m3s + step, most)
        wanted = need.sewer_m3s if is_drowned else need.inlets_m3s + step + place.lessened_m3s
        need.inlets_m3s = min(max(need.inlets_m3s, wanted), most)

    def _scale_back(self) -> Iterator[Plan]:
        """If the outflow cannot take all the relief, find the share of it that it can."""
        attempts, low, high = self.attempts, 0.0, 1.0
        if attempts.best.met or not any(each.outflow_excess for each in attempts.made.values()):
            return
        for _ in range(_HALVINGS):
            plan = self._part(share := (low + high) / 2)
            if plan not in attempts:
                yield plan
            holds = plan in attempts.made and not attempts.made[plan].outflow_excess
            low, high = (share, high) if holds else (low, share)

    def _part(self, share: float) -> Plan:
        needs = {site: need.scaled(share) for site, need in self.needs.items()}
        return self.proposer.propose(needs, self.attempts.most_outflow_m3s - self._outflow_error_m3s).plan
