"""Runs a model until it passes its numerical checks, or until no adjustment would help."""

import dataclasses
from pathlib import Path

from dualdrain.rain.storm import Storm
from dualdrain.results.findings import Finding
from dualdrain.results.run import ModelKind, Run
from dualdrain.swmm.engine.limits import check_length
from dualdrain.swmm.engine.numerical_checks import CONTINUITY_LIMIT_PCT, check_run, surcharged_at_end
from dualdrain.swmm.engine.process import RunControl, simulate
from dualdrain.swmm.engine.results import Record, read_run
from dualdrain.swmm.model import Model
from dualdrain.swmm.settings import RerunAdjustments
from dualdrain.swmm.write.models import Models
from dualdrain.swmm.write.period import LEAST_AFTER_RAIN_S

MOST_ATTEMPTS = 3
_FREEBOARD = 1.15
_LEAST_FREEBOARD_M = 0.05
_CURED_BY_SMALLER_STEP = ("routing-continuity", "oscillating-inlets")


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
    network, adjustments = models.network, RerunAdjustments()
    attempts = MOST_ATTEMPTS if models.settings.simulation.mend and models.can_rerun(kind) else 1
    for attempt in range(1, attempts + 1):
        model = first if first and attempt == 1 else models.write(kind, storm, adjustments)
        check_length(model)
        record = Record.of(model, simulate(model, network, folder, control), folder)
        run = read_run(record, network, folder)
        findings = check_run(run, network)
        better = _next_adjustments(adjustments, run, findings, models)
        if better == adjustments or attempt == attempts:
            break
        adjustments = better
    findings += _adjustment_findings(adjustments, model, run, models.settings.simulation.step_s)
    dataclasses.replace(record, findings=tuple(findings), attempts=attempt).save(folder)
    return dataclasses.replace(run, findings=tuple(findings), attempts=attempt)


def _next_adjustments(
    adjustments: RerunAdjustments, run: Run, findings: list[Finding], models: Models
) -> RerunAdjustments:
    """Return the adjustments for another attempt; the same ones if none would help."""
    network = models.network
    on_street = run.nodes[run.nodes.index.isin(network.surface.nodes)]
    overtopped = tuple(on_street.max_depth_m[on_street.max_ponded_m3 > 0].nlargest(5).index)
    # An error that is within the limit but near it is worth one more attempt.
    is_off = abs(run.balance.routing_error_pct) > CONTINUITY_LIMIT_PCT / (
        2 if adjustments == RerunAdjustments() else 1
    )
    holding = surcharged_at_end(run, network) if is_off else ()
    is_rough = (is_off and not holding) or any(finding.kind in _CURED_BY_SMALLER_STEP for finding in findings)
    has_links = models.settings.exchange.inlet_links != "street"
    storage_nodes = adjustments.storage_nodes or frozenset(holding if has_links else ())
    if not is_rough and not overtopped and storage_nodes == adjustments.storage_nodes:
        return adjustments
    depths = (_FREEBOARD * on_street.max_depth_m + _LEAST_FREEBOARD_M).to_dict()
    surcharged = adjustments.surcharged.union(run.nodes.index[run.nodes.surcharged_min > 0])
    step_share = adjustments.step_share / (2 if is_rough else 1)
    return RerunAdjustments(
        step_share, depths, surcharged, overtopped or adjustments.overtopped, storage_nodes
    )


def _adjustment_findings(
    adjustments: RerunAdjustments, model: Model, run: Run, step_s: float
) -> list[Finding]:
    told = []
    if adjustments.step_share < 1:
        step = step_s * adjustments.step_share
        fitted = ", and the street sections were fitted to the water's depth" if adjustments.depths_m else ""
        message = f"The routing step was cut to at most {step:g} s{fitted}."
        told.append(Finding("smaller-step", "mended", step, message))
    if places := adjustments.overtopped:
        tallest = float(adjustments.depths_m[places[0]])
        message = f"Street sections were raised to hold {tallest:.2f} m of water at {', '.join(places)}."
        told.append(Finding("taller-sections", "mended", tallest, message, "gutter_nodes", places))
    if count := len(adjustments.storage_nodes):
        message = (
            f"At {count:,} of the manholes, still under pressure at the end, the shaft was made a storage "
            "node of its own, so that SWMM counts its water."
        )
        told.append(Finding("own-shafts", "mended", count, message))
    if model.may_stop_after_s:
        extra_s = run.runoff.index[-1] * 60 + model.warm_up_s - model.may_stop_after_s
        if extra_s > LEAST_AFTER_RAIN_S / 2:
            minutes = float(round((extra_s + LEAST_AFTER_RAIN_S) / 60))
            message = f"The run went on for {minutes:.0f} min after the rain, to let the water drain."
            told.append(Finding("longer-run", "mended", minutes, message))
    return told
