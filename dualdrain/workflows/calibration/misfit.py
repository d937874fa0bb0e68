"""Runs the model at points of the cube, and measures how far each is from the observations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.execution.tasks import Trial
from dualdrain.execution.trials import Trials
from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.problems import DualdrainError, InputError, Origin, Problem
from dualdrain.study.project import Project
from dualdrain.study.settings import StudySettings
from dualdrain.workflows.calibration.observations import Observations, Summaries, after_rain_min
from dualdrain.workflows.calibration.parameters import Axis, models_of, study_at
from dualdrain.workflows.calibration.search import BudgetSpent


class Misfit:
    """The squares of a gauge's residuals add up to its weight times 1 - NSE, over the fitted events."""

    def __init__(self, project: Project, seen: Observations, axes: Sequence[Axis], most_runs: int) -> None:
        self._project, self._seen, self._axes = project, seen, axes
        self._traces = [trace for trace in seen.traces if not trace.held_out]
        self._storms, self._scales = seen.storms(fitted=True), self._gauge_scales()
        self._known: dict[tuple[float, ...], Summaries | DualdrainError] = {}
        self._rounds = 0
        unfitted = len(seen.storms()) - len(self._storms)
        self._most_runs = most_runs - unfitted
        if most_runs < (least := (len(axes) + 2) * len(self._storms) + 2 * unfitted):
            raise InputError(Message("calibration.too_few_runs", least=least, advised=8 * least))

    def _gauge_scales(self) -> dict[str, float]:
        scales = {}
        for name in dict.fromkeys(trace.name for trace in self._traces):
            values = np.concatenate([trace.values for trace in self._traces if trace.name == name])
            if not np.ptp(values):
                raise InputError(Message("calibration.constant", name=name))
            scales[name] = 1 / (values.std() * np.sqrt(len(values)))
        return scales

    def _run(
        self, trials: Trials, cases: Sequence[StudySettings], storms: list[str], label: str
    ) -> list[Summaries | DualdrainError]:
        project = self._project
        simulation = project.settings.simulation.model_copy(
            update={"after_rain_min": after_rain_min(project)}
        )
        models = [models_of(project, case.model_copy(update={"simulation": simulation})) for case in cases]
        wanted = [Trial(each, "dual", project.storms[name]) for each in models for name in storms]
        found = iter(trials.run(wanted, self._seen.reducer(), label))
        by_case: list[dict[str, Any]] = [{name: next(found) for name in storms} for _ in cases]
        return [next((s for s in case.values() if isinstance(s, DualdrainError)), case) for case in by_case]

    def every_storm(self, trials: Trials, study: StudySettings, label: str) -> Summaries:
        """Return the summaries of held-out storms too, or raise what stopped a run."""
        (found,) = self._run(trials, [study], self._seen.storms(), label)
        if isinstance(found, DualdrainError):
            raise found
        return found

    def evaluate(
        self, trials: Trials, points: Sequence[Floats], *, one_sided: bool = True
    ) -> list[Floats | None]:
        """Return the residuals at each point, or None where a run failed."""
        keys = [tuple(map(Axis.value, self._axes, point)) for point in points]
        if new := {key: point for key, point in zip(keys, points, strict=True) if key not in self._known}:
            # A point is worth its runs only if those for its slopes can follow. The first are always made.
            needed = max(len(new), 1 + len(self._axes) if len(points) == 1 else 0) * len(self._storms)
            if self._rounds > 1 and trials.runs_needed + needed > self._most_runs:
                raise BudgetSpent
            self._rounds += 1
            cases = [study_at(self._project.settings, self._axes, point) for point in new.values()]
            found = self._run(trials, cases, self._storms, Message("calibration.round", number=self._rounds))
            if self._rounds == 1 and isinstance(found[0], DualdrainError):
                raise found[0]
            self._known |= zip(new, found, strict=True)
        return [self._residuals(self._known[key], one_sided) for key in keys]

    @property
    def readings(self) -> int:
        """How many of the residuals, from the first on, are those of gauges."""
        return sum(len(trace.values) for trace in self._traces)

    def _residuals(self, summaries: Summaries | DualdrainError, one_sided: bool = True) -> Floats | None:
        if isinstance(summaries, DualdrainError):
            return None
        gauges = [
            (trace.modelled(summaries) - trace.values) * self._scales[trace.name] * trace.gauge.weight**0.5
            for trace in self._traces
        ]
        maps = [
            each.residuals(summaries, one_sided=one_sided) for each in self._seen.floods if not each.held_out
        ]
        return np.concatenate([*gauges, *maps])

    def history(self) -> pd.DataFrame:
        """Return the table of search.csv: every set of values that was tried, with its misfit."""
        residuals = map(self._residuals, self._known.values())
        misfits = [np.nan if each is None else round(float(each @ each), 6) for each in residuals]
        table = pd.DataFrame(list(self._known), columns=[axis.name for axis in self._axes])
        table.insert(0, "misfit", misfits, allow_duplicates=True)
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="trial"))

    def failures(self) -> list[Problem]:
        errors = [found for found in self._known.values() if isinstance(found, DualdrainError)]
        if not errors:
            return []
        message = Message("calibration.failed_trials", count=len(errors), reason=errors[0])
        return [Problem("warning", "failed-trials", message, Origin("calibration"))]
