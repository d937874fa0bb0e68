"""The period that a model covers round a storm."""

import math
from datetime import datetime, timedelta

from dualdrain.rain.storm import Storm
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.values import (
    clock_text,
    moment,
    report_step_s,
    routing_step_s,
    saved_from,
    set_moment,
    step_bytes,
)
from dualdrain.swmm.settings import SimulationSettings

LEAST_AFTER_RAIN_S = 3600
MOST_AFTER_RAIN_S = 12 * 3600
FINE_STEP_S = 60
_MOST_BYTES = 3e8  # that a finer report step may make of the output file
_DESIGN_STORM_START = datetime(2020, 1, 1)


def warm_up_s(settings: SimulationSettings) -> int:
    """Return the time before the storm: whole report steps, and at least one, so that its start is saved."""
    return max(1, math.ceil(settings.warm_up_min * 60 / settings.report_step_s)) * settings.report_step_s


def set_period(
    document: Document, storm: Storm | None, settings: SimulationSettings, inflows_s: float = 0
) -> float | None:
    """Set the model's start and end round `storm`, and return the time after which it may stop early."""
    warm_up = timedelta(seconds=warm_up_s(settings))
    start = storm.start - warm_up if storm and storm.start else _DESIGN_STORM_START
    rain_s = math.ceil(max(storm.duration_s if storm else 0, inflows_s))
    is_fixed = settings.after_rain_min is not None or storm is None
    after_s = (settings.after_rain_min or 0) * 60 or (LEAST_AFTER_RAIN_S if is_fixed else MOST_AFTER_RAIN_S)
    if settings.duration_min:
        rain_s, after_s, is_fixed = 0, round(60 * settings.duration_min), True
    set_moment(document, "START", start)
    set_moment(document, "REPORT_START", start + warm_up)
    set_moment(document, "END", start + warm_up + timedelta(seconds=rain_s + after_s))
    document.set_option("REPORT_STEP", clock_text(settings.report_step_s))
    return None if is_fixed else warm_up.total_seconds() + rain_s + LEAST_AFTER_RAIN_S


def refine_report_step(document: Document) -> float:
    """Make the engine save results often enough for peaks and volumes, and return the step that it had.

    That is a whole part of the step that it had, of a minute or less, unless the file would be too large.
    """
    shown_s = round(report_step_s(document))
    length_s = (moment(document, "END") - saved_from(document)).total_seconds()
    least_s = max(
        routing_step_s(document) if document.option("ROUTING_STEP") else 1,
        length_s * step_bytes(document) / _MOST_BYTES,
    )
    parts = [step for step in range(1, min(shown_s, 86_400) + 1) if not shown_s % step and step >= least_s]
    fine = [step for step in parts if step <= FINE_STEP_S]
    if (step_s := max(fine) if fine else min(parts, default=shown_s)) < shown_s:
        document.set_option("REPORT_STEP", clock_text(step_s))
    return shown_s
