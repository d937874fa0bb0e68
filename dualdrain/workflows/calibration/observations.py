"""All that was observed, sorted by storm and event, and the summary of a run that is compared with it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message, to_json
from dualdrain.network import Network
from dualdrain.problems import InputError, Origin, Problem, raise_errors
from dualdrain.results.run import Run
from dualdrain.settings import no_such, suggest
from dualdrain.study.calibration_settings import CalibrationSettings, Gauge
from dualdrain.study.project import Project
from dualdrain.swmm.existing.transform.period import shorten
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.values import moment, saved_from
from dualdrain.swmm.write.period import LEAST_AFTER_RAIN_S
from dualdrain.workflows.calibration.floods import FloodMap, read_flood, summarise_flooding
from dualdrain.workflows.calibration.readings import Readings, read_gauge, series_of

Summaries = Mapping[str, Any]  # of a run of each storm, by the storm's name
_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True, eq=False)
class Trace:
    """One gauge's readings in one event. Minutes count from the storm's start, as a Run's do."""

    gauge: Gauge
    series: str
    storm: str
    event: str
    event_held_out: bool
    start: datetime | None
    minutes: Floats
    values: Floats

    @property
    def name(self) -> str:
        return f"{self.gauge.place} {self.gauge.quantity}"

    @property
    def held_out(self) -> str:
        """What is left out of the fit: "gauge", "event", "both" or nothing."""
        return ("", "gauge", "event", "both")[self.gauge.held_out + 2 * self.event_held_out]

    def curve(self, summaries: Summaries) -> tuple[Floats, Floats]:
        """Return the minutes and values of the model's whole series."""
        summary = summaries[self.storm]
        return np.array(summary["minutes"]), np.array(summary["series"][self.series][self.gauge.place])

    def modelled(self, summaries: Summaries) -> Floats:
        return np.interp(self.minutes, *self.curve(summaries))


@dataclass(frozen=True)
class _Span:
    """When a storm's run starts, if it has a date, and the minutes that it saves."""

    start: datetime | None
    first: float
    last: float


def after_rain_min(project: Project) -> float:
    """Return how long trials go on after the rain. It is fixed, so that all cover the same readings."""
    return project.settings.simulation.after_rain_min or LEAST_AFTER_RAIN_S / 60


class Observations:
    """Reads every gauge and map of a study, and raises all their errors together."""

    def __init__(self, project: Project, settings: CalibrationSettings) -> None:
        self.traces: list[Trace] = []
        self.floods: list[FloodMap] = []
        self.problems: list[Problem] = []
        self._project, self._settings = project, settings
        self._spans, network = _spans(project), project.network
        for number, gauge in enumerate(settings.gauges, 1):
            with self._noting(f"calibration.gauges, entry {number}"):
                self._add_gauge(gauge, network)
        for number, flood in enumerate(settings.floods, 1):
            with self._noting(f"calibration.floods, entry {number}"):
                storm = self._storm(flood.storm)
                held_out = flood.held_out or storm in settings.held_out
                self.floods.append(read_flood(flood, storm, held_out, network, project.settings.report))
        events = [*settings.events, *self._spans]
        for name in settings.held_out:
            with self._noting("calibration.held_out"):
                if name not in events:
                    raise InputError(no_such("event", name, events))
        raise_errors(self.problems)
        if not self.storms(fitted=True):
            raise InputError(Message("calibration.all_held_out"))

    def storms(self, *, fitted: bool = False) -> list[str]:
        """Return the storms that have observations, or only those that the fit needs."""
        seen: list[Trace | FloodMap] = [*self.traces, *self.floods]
        needed = {each.storm for each in seen if not (fitted and each.held_out)}
        return [name for name in self._spans if name in needed]

    def reducer(self) -> Callable[[Run, Network], Any]:
        places = sorted({(trace.series, trace.gauge.place) for trace in self.traces})
        limit_m = self._project.settings.report.depth_limit_m if self.floods else None
        return partial(summarise, places=places, limit_m=limit_m)

    @contextmanager
    def _noting(self, where: str) -> Iterator[None]:
        try:
            yield
        except InputError as failure:
            self.problems += [
                Problem("error", each.kind, each.message, each.origin if str(each.origin) else Origin(where))
                for each in failure.problems
            ]

    def _storm(self, name: str | None) -> str:
        if name is None and len(self._spans) > 1:
            raise InputError(Message("calibration.which_storm", hint=suggest("", self._spans)))
        if name is not None and name not in self._spans:
            raise InputError(no_such("storm", name, self._spans))
        return name or next(iter(self._spans))

    def _add_gauge(self, gauge: Gauge, network: Network) -> None:
        series, readings = series_of(gauge, network), read_gauge(gauge, network)
        storms = list(self._spans) if readings.epoch and not gauge.storm else [self._storm(gauge.storm)]
        traces = [trace for storm in storms for trace in self._traces(gauge, series, readings, storm)]
        if not traces:
            raise InputError(self._why_no_readings(gauge, readings, storms[0]))
        self.traces += traces
        self.problems += readings.problems
        if (unused := len(readings.values) - sum(len(trace.values) for trace in traces)) > 0:
            outside = "events" if self._settings.events or not self._project.first_storm else "storms"
            message = Message(
                f"calibration.unused.{outside}", count=unused, total=len(readings.values), place=gauge.place
            )
            self.problems.append(Problem("warning", "unused-readings", message, Origin(gauge.file.name)))

    def _traces(self, gauge: Gauge, series: str, readings: Readings, storm: str) -> Iterator[Trace]:
        span, minutes, events = self._spans[storm], readings.minutes, self._settings.events
        if readings.epoch:
            if span.start is None:
                return
            minutes = minutes + (readings.epoch - span.start) / _MINUTE
        saved = (minutes >= span.first) & (minutes <= span.last)
        chosen = {storm: saved}
        if events and span.start:
            ends = {name: [(end - span.start) / _MINUTE for end in each] for name, each in events.items()}
            chosen = {name: saved & (minutes >= low) & (minutes < high) for name, (low, high) in ends.items()}
        for event, rows in chosen.items():
            if rows.any():
                held_out = bool({event, storm} & set(self._settings.held_out))
                yield Trace(
                    gauge, series, storm, event, held_out, span.start, minutes[rows], readings.values[rows]
                )

    def _why_no_readings(self, gauge: Gauge, readings: Readings, storm: str) -> str:
        span = self._spans[storm]
        if readings.epoch and not span.start:
            return Message("calibration.undated_storm", file=gauge.file.name, storm=storm)

        def period(start: datetime | None, *minutes: float) -> str:
            first, last = (
                f"{start + m * _MINUTE:%Y-%m-%d %H:%M}" if start else f"{m:g} min" for m in minutes
            )
            return Message("calibration.period", first=first, last=last)

        return Message(
            "calibration.no_overlap",
            file=gauge.file.name,
            readings=period(readings.epoch, *readings.minutes[[0, -1]]),
            storm=storm,
            period=period(readings.epoch and span.start, span.first, span.last),
        )


def _spans(project: Project) -> dict[str, _Span]:
    spans = {}
    for name, storm in project.storms.items():
        if storm:
            spans[name] = _Span(storm.start, 0, storm.duration_s / 60 + after_rain_min(project))
        elif model := project.reading.model:
            document = Document(model.text)
            shorten(document, model.settings.duration_h)
            start = moment(document, "START")
            spans[name] = _Span(
                start, (saved_from(document) - start) / _MINUTE, (moment(document, "END") - start) / _MINUTE
            )
    return spans


def summarise(run: Run, network: Network, *, places: list[tuple[str, str]], limit_m: float | None) -> Any:
    """Return a run's series at the gauges and, given a depth limit, its flooding."""
    series: dict[str, dict[str, Floats]] = {}
    for table, place in places:
        series.setdefault(table, {})[place] = getattr(run, table)[place].to_numpy(float).round(7)
    return {
        "minutes": run.node_depth.index.to_numpy(float),
        "series": series,
        "flooding": limit_m and summarise_flooding(run, network, limit_m),
        "faults": [to_json(finding.message) for finding in run.findings if finding.level == "fault"],
    }
