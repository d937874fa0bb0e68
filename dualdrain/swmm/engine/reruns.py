"""Runs a model until it passes its numerical checks, or until no adjustment would help."""

import dataclasses
import math
from pathlib import Path
from typing import Any

from dualdrain.messages import Message
from dualdrain.rain.storm import Storm
from dualdrain.results.findings import Finding
from dualdrain.results.run import ModelKind, Run
from dualdrain.swmm.engine.inlet_ranges import beyond_range
from dualdrain.swmm.engine.limits import check_length
from dualdrain.swmm.engine.numerical_checks import CONTINUITY_LIMIT_PCT, check_run, inlet_range
from dualdrain.swmm.engine.process import RunControl, simulate
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.results import read_run
from dualdrain.swmm.engine.surface_notes import surface_notes
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.values import routing_step_s, seconds
from dualdrain.swmm.model import Model
from dualdrain.swmm.settings import RerunAdjustments
from dualdrain.swmm.write.models import Models
from dualdrain.swmm.write.period import LEAST_AFTER_RAIN_S

MOST_ATTEMPTS = 3
_LITTLE_BETTER = 0.75  # of the error at twice the step
_AS_THE_ORIGINAL_PCT = 0.4
_BLOWN_UP_PCT = 50.0
_FREEBOARD = 1.15
_LEAST_FREEBOARD_M = 0.05


def run_checked(
    models: Models,
    kind: ModelKind,
    storm: Storm | None,
    folder: Path,
    control: RunControl,
    first: Model | None = None,
) -> Run:
    """Run one model in `folder`, and return its results with what its checks found.

    `first` is the model of the first attempt, if the caller has written it already.
    """
    network, adjustments, errors = models.network, RerunAdjustments(), list[float]()
    attempts = MOST_ATTEMPTS if models.settings.simulation.mend and models.can_rerun(kind) else 1
    for attempt in range(1, attempts + 1):
        model = first if first and attempt == 1 else models.write(kind, storm, adjustments)
        check_length(model)
        totals = simulate(model, network, folder, control, may_give_up=attempt == 1 < attempts)
        record = Record.of(model, totals, folder)
        run = read_run(record, network, folder)
        findings = check_run(run, network, as_written=model.is_as_written)
        if attempt == attempts:
            break
        gave_up = record.totals["gave_up"]
        errors += (
            []
            if gave_up and math.isfinite(run.balance.routing_error_pct)
            else [abs(run.balance.routing_error_pct)]
        )
        is_off = bool(errors) and _is_worth_a_smaller_step(errors, models, storm)
        better = _next_adjustments(adjustments, run, findings, models, is_off=is_off, gave_up=gave_up)
        if better == adjustments:
            break
        adjustments = better
    is_ours = kind == "dual" and models.can_rerun(kind) and math.isfinite(run.balance.routing_error_pct)
    beyond = beyond_range(run, network, models.settings.exchange) if is_ours else {}
    findings += surface_notes(run, network) if is_ours else []
    findings += [*inlet_range(run, beyond), *_adjustment_findings(adjustments, model, run)]
    ending: dict[str, Any] = {"findings": tuple(findings), "attempts": attempt, "beyond_range": beyond}
    dataclasses.replace(record, **ending).save(folder)
    return dataclasses.replace(run, **ending)


def _is_worth_a_smaller_step(errors_pct: list[float], models: Models, storm: Storm | None) -> bool:
    """Judge the last of the attempts' continuity errors. A first one that is near the limit counts too."""
    if not math.isfinite(error := errors_pct[-1]):
        return True
    if len(errors_pct) > 1:
        return error > CONTINUITY_LIMIT_PCT and not error > _LITTLE_BETTER * errors_pct[-2]
    if models.is_upgrade:
        return (
            error > CONTINUITY_LIMIT_PCT and error > models.original_error_pct(storm) + _AS_THE_ORIGINAL_PCT
        )
    return error > CONTINUITY_LIMIT_PCT / 2


def _next_adjustments(
    adjustments: RerunAdjustments,
    run: Run,
    findings: list[Finding],
    models: Models,
    *,
    is_off: bool,
    gave_up: bool,
) -> RerunAdjustments:
    """Return the adjustments for another attempt; the same ones if none would help."""
    network = models.network
    if not abs(run.balance.routing_error_pct) < _BLOWN_UP_PCT:  # then its depths say nothing
        return dataclasses.replace(adjustments, step_share=adjustments.step_share / 2)
    on_street = run.nodes[run.nodes.index.isin(network.surface.nodes)]
    overtopped = tuple(on_street.max_depth_m[on_street.max_ponded_m3 > 0].nlargest(5).index)
    kinds = {finding.kind for finding in findings}
    is_off &= "above-channels" not in kinds
    # In a model of ours, water that the sewer has no room for is water that too long a step has mislaid.
    is_rough = is_off or (bool(kinds & {"oscillating-inlets", "false-storage"}) and not gave_up)
    is_runoff_off = (
        "runoff-continuity" in kinds and not gave_up and not models.is_upgrade
    )  # which keeps its runoff
    if not (is_rough or overtopped or is_runoff_off or gave_up):
        return adjustments
    return RerunAdjustments(
        step_share=adjustments.step_share / (2 if is_rough else 1),
        depths_m=(_FREEBOARD * on_street.max_depth_m + _LEAST_FREEBOARD_M).to_dict(),
        overtopped=overtopped or adjustments.overtopped,
        runoff_share=adjustments.runoff_share / (4 if is_runoff_off else 1),
    )


def _adjustment_findings(adjustments: RerunAdjustments, model: Model, run: Run) -> list[Finding]:
    told = []
    if adjustments.runoff_share < 1:
        step = seconds(Document(model.text).option("WET_STEP"), 3600)
        told.append(Finding("smaller-runoff-step", "mended", step, Message("checks.runoff_step", step=step)))
    if adjustments.step_share < 1:
        step = routing_step_s(Document(model.text))
        message = Message(
            "checks.step_and_sections" if adjustments.depths_m else "checks.smaller_step", step=step
        )
        told.append(Finding("smaller-step", "mended", step, message))
    if places := adjustments.overtopped:
        tallest = float(adjustments.depths_m[places[0]])
        message = Message("checks.taller_sections", depth=tallest, places=places)
        told.append(Finding("taller-sections", "mended", tallest, message, "gutter_nodes", places))
    if model.may_stop_after_s:
        extra_s = run.runoff.index[-1] * 60 + model.warm_up_s - model.may_stop_after_s
        if extra_s > LEAST_AFTER_RAIN_S / 2:
            minutes = float(round((extra_s + LEAST_AFTER_RAIN_S) / 60))
            message = Message("checks.longer_run", time=minutes)
            told.append(Finding("longer-run", "mended", minutes, message))
    return told
