"""The time that a model covers and the rain that falls on it: its own, or a storm of the study's."""

import dataclasses
import math
from collections.abc import Mapping
from datetime import datetime, timedelta

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import Origin, Problem, raise_errors
from dualdrain.rain.storm import Storm
from dualdrain.swmm.existing.read.files import mentions, reads_saved
from dualdrain.swmm.existing.read.model import ExistingModel
from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.fields import keyword, upper_name
from dualdrain.swmm.inp.time_series import TimeSeries, read_series
from dualdrain.swmm.inp.values import (
    clock_text,
    length_s,
    moment,
    report_step_s,
    routing_step_s,
    saved_from,
    seconds,
    set_moment,
)
from dualdrain.swmm.settings import SimulationSettings
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.inflows import inflows_last_s
from dualdrain.swmm.write.options import runoff_step_s
from dualdrain.swmm.write.period import LEAST_AFTER_RAIN_S, MOST_AFTER_RAIN_S, set_period, warm_up_s
from dualdrain.swmm.write.runoff import add_gauges, choose_gauges

_MOST_REPORT_STEPS = 3000
_LONGEST_INFLOW_S = 24 * 3600  # for which a run goes on after another storm, while its own inflows do


def shorten(document: Document, duration_h: float | None) -> None:
    """End the run `duration_h` after its start, unless it ends sooner."""
    start, end = moment(document, "START"), moment(document, "END")
    if duration_h and duration_h * 3600 < (end - start).total_seconds():
        end = start + timedelta(seconds=round(duration_h * 3600))
        set_moment(document, "END", end)


def finer_report_step_s(document: Document, settings: SimulationSettings) -> int:
    """Return a report step that is short enough to follow water in a street, if the run's length allows."""
    wanted = settings.report_step_s * math.ceil(
        length_s(document) / _MOST_REPORT_STEPS / settings.report_step_s
    )
    return math.ceil(min(report_step_s(document), max(wanted, routing_step_s(document))))


def replace_rain(
    draft: Draft, model: ExistingModel, network: Network, storm: Storm, settings: SimulationSettings
) -> tuple[float, float | None]:
    """Put `storm` in place of the model's rain and period. Return the Model's warm-up and earliest stop.

    A design storm begins the model's own period, so that its dated tides and inflows still apply.
    """
    document = draft.document
    warm_up = warm_up_s(settings)
    if not (is_recorded := storm.start is not None):
        storm = dataclasses.replace(storm, start=moment(document, "START") + timedelta(seconds=warm_up))
    own_end = moment(document, "END")
    may_stop_after_s = set_period(document, storm, settings, inflows_last_s(network, storm))
    inflows, stages = _boundary_series(document, model)
    if is_recorded and storm.start:
        _check_dates(inflows | stages, storm.start, storm, model.name)
    if may_stop_after_s and inflows:
        start, last = moment(document, "START"), max(series.last_flow for series in inflows.values())
        wanted_s = (
            (last if is_recorded else min(last, own_end)) - start
        ).total_seconds() + LEAST_AFTER_RAIN_S
        if (longer_s := math.ceil(min(wanted_s - may_stop_after_s, _LONGEST_INFLOW_S))) > 0:
            set_moment(document, "END", moment(document, "END") + timedelta(seconds=longer_s))
            may_stop_after_s += longer_s
    document.set_option(
        "REPORT_STEP", clock_text(max(settings.report_step_s, math.ceil(routing_step_s(document))))
    )
    if seconds(document.option("WET_STEP", "0:05")) > (
        wet_s := max(runoff_step_s(storm), routing_step_s(document))
    ):
        document.set_option("WET_STEP", clock_text(math.ceil(wet_s)))
    if document.option("IGNORE_RAINFALL"):
        document.set_option("IGNORE_RAINFALL", "NO")
    stale = [each.row for each in mentions(document) if each.holds_rain and each.row.section == "FILES"]
    for row in [*stale, *document.rows("EVENTS"), *_rain_adjustments(document)]:
        row.remove()
    if any(document.rows("SNOWPACKS")):
        document.set_option("IGNORE_SNOWMELT", "YES")

    own = {row.key for row in document.rows("RAINGAGES")}
    names = add_gauges(draft, storm, warm_up)
    # The model's own gauges stay, for the unit hydrographs and controls that name them.
    rows = draft.rows("RAINGAGES")
    alike = {upper_name(gauge): name for gauge, name in names.items()}
    for gauge in own:
        new = rows[upper_name(alike.get(gauge) or next(iter(names.values())))]
        rows[gauge].rewrite([rows[gauge].name, *new.after("name")])
    if len(names) > 1:
        gauges = choose_gauges(network, storm)
        by_name = {name: names[gauges[id_]] for id_, name in draft.name_map.subcatchments.items()}
        for row in document.rows("SUBCATCHMENTS"):
            row.change(gauge=by_name[row.name])
    return warm_up, may_stop_after_s


def _rain_adjustments(document: Document) -> list[Row]:
    return [row for row in document.rows("ADJUSTMENTS") if keyword(row.name, ["RAIN"])]


def _boundary_series(document: Document, model: ExistingModel) -> list[dict[str, TimeSeries]]:
    """Return the time series of the model's inflows, and those of its outfalls' stages."""
    inflows = [row["series"] for row in document.rows("INFLOWS") if keyword(row["constituent"], ["FLOW"])]
    stages = [row["stage"] for row in document.rows("OUTFALLS") if keyword(row["type"], ["TIMESERIES"])]
    return [read_series(document, names, model.files) for names in (inflows, stages)]


def _check_dates(series: Mapping[str, TimeSeries], start: datetime, storm: Storm, file: str) -> None:
    """Raise an InputError for each dated series that a recorded storm misses altogether."""
    end, problems = start + timedelta(seconds=storm.duration_s), []
    for name, each in series.items():
        if each.is_dated and (
            each.times[-1] < start or each.times[0] > end + timedelta(seconds=MOST_AFTER_RAIN_S)
        ):
            first, last, starts, ends = (
                f"{when:%Y-%m-%d %H:%M}" for when in (each.times[0], each.times[-1], start, end)
            )
            message = Message(
                "model.other_dates",
                name=name,
                storm=storm.name,
                first=first,
                last=last,
                start=starts,
                end=ends,
            )
            problems.append(Problem("error", "series-of-other-dates", message, Origin(file, "[TIMESERIES]")))
    raise_errors(problems)


def period_notes(document: Document, model: ExistingModel) -> list[Problem]:
    """Return an assumption for each way in which the models' period or weather is not the author's."""
    notes = {}
    if model.own_rain and saved_from(document) > moment(document, "START"):
        notes["report-start"] = Message("model.report_start", time=f"{saved_from(document):%Y-%m-%d %H:%M}")
    if not model.own_rain and _rain_adjustments(document):
        notes["rain-adjustment"] = Message("model.rain_adjustment")
    if not model.own_rain and any(document.rows("SNOWPACKS")):
        notes["snow-ignored"] = Message("model.snow_ignored")
    if any(reads_saved(row, "HOTSTART") for row in document.rows("FILES")):
        notes["hot-start"] = Message("model.hot_start")
    return [Problem("assumption", kind, message, Origin(model.name)) for kind, message in notes.items()]
