"""The time that a model covers and the rain that falls on it: its own, or a storm of the study's."""

import dataclasses
import math
from datetime import timedelta

from dualdrain.network import Network
from dualdrain.rain.storm import Storm
from dualdrain.swmm.existing.read.files import mentions
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.fields import upper_name
from dualdrain.swmm.inp.values import (
    clock_text,
    moment,
    report_step_s,
    routing_step_s,
    saved_from,
    set_moment,
)
from dualdrain.swmm.settings import SimulationSettings
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.period import set_period, warm_up_s
from dualdrain.swmm.write.runoff import add_gauges, choose_gauges

_MOST_REPORT_STEPS = 3000


def shorten(document: Document, duration_h: float | None) -> None:
    """End the run `duration_h` after its start, unless it ends sooner."""
    start, end = moment(document, "START"), moment(document, "END")
    if duration_h and duration_h * 3600 < (end - start).total_seconds():
        end = start + timedelta(seconds=round(duration_h * 3600))
        set_moment(document, "END", end)
        if (end - saved_from(document)).total_seconds() < 2 * report_step_s(document):
            set_moment(document, "REPORT_START", start)


def finer_report_step_s(document: Document, settings: SimulationSettings) -> int:
    """Return a report step that is short enough to follow water in a street, if the run's length allows."""
    length_s = (moment(document, "END") - moment(document, "START")).total_seconds()
    wanted = settings.report_step_s * math.ceil(length_s / _MOST_REPORT_STEPS / settings.report_step_s)
    return math.ceil(min(report_step_s(document), max(wanted, routing_step_s(document))))


def replace_rain(
    draft: Draft, network: Network, storm: Storm, settings: SimulationSettings
) -> tuple[float, float | None]:
    """Put `storm` in place of the model's rain and period. Return the Model's warm-up and earliest stop.

    A design storm begins the model's own period, so that its dated tides and inflows still apply.
    """
    document = draft.document
    warm_up = warm_up_s(settings)
    if storm.start is None:
        storm = dataclasses.replace(storm, start=moment(document, "START") + timedelta(seconds=warm_up))
    may_stop_after_s = set_period(document, storm, settings)
    document.set_option(
        "REPORT_STEP", clock_text(max(settings.report_step_s, math.ceil(routing_step_s(document))))
    )
    if document.option("IGNORE_RAINFALL"):
        document.set_option("IGNORE_RAINFALL", "NO")
    stale = [each.row for each in mentions(document) if each.holds_rain and each.row.section == "FILES"]
    for row in [*stale, *document.rows("EVENTS")]:
        row.remove()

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
