"""Holding each storm's peak to that before development: size the ponds' outlets, and let the engine judge."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.analysis.discharges import point_flows
from dualdrain.analysis.scenario import PREDEVELOPMENT
from dualdrain.analysis.storages import storage_series
from dualdrain.edits.settings import AnyEdit
from dualdrain.execution.tasks import Trial
from dualdrain.execution.trials import Trials
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.storage import storages
from dualdrain.problems import DualdrainError
from dualdrain.rain.paths import discharge_points, drainage_tree
from dualdrain.results.run import Run
from dualdrain.swmm.write.models import Models
from dualdrain.workflows.design.inputs import OUTLET_ROUNDS, DesignInputs
from dualdrain.workflows.design.pond_outlets import PondOutlets, PondStorm, Sizes, first_outlets, with_sizes

_STEPS = 500
_MARGIN = 0.99  # of each peak, that the sizing aims at
_NEAR = 0.95  # of a limit: a peak above it leaves little to gain


def flows_of(run: Run, network: Network) -> dict[str, Any]:
    """Return what is kept of a trial: each discharge point's peak, and series of mean flows."""
    points, series = point_flows(network, run), storage_series(network, run)
    every = -(-len(points) // _STEPS)

    def means(table: pd.DataFrame) -> dict[str, list[float]]:
        return dict(table.astype(float).groupby(np.arange(len(table)) // every).mean().to_dict("list"))

    return {
        "peaks": points.max().astype(float).to_dict(),
        "step_s": 60 * every * float(np.median(np.diff(points.index))),
        "points": means(points),
        **{name: means(series[name]) for name in ("inflow_m3s", "outflow_m3s")},
    }


def _run(inputs: DesignInputs, trials: Trials, models: Models, label: str) -> list[dict[str, Any]]:
    ends = trials.run([Trial(models, "dual", storm) for storm in inputs.storms.values()], flows_of, label)
    for end in ends:
        if isinstance(end, DualdrainError):
            raise end
    return ends


def size_outlets(inputs: DesignInputs, trials: Trials, built: Sequence[AnyEdit]) -> list[AnyEdit]:
    """Return the edits, after those `built`, that hold the peaks or come nearest to it."""
    project = inputs.project
    limits = [
        each["peaks"]
        for each in _run(
            inputs, trials, project.variants[PREDEVELOPMENT], Message("design.before_development")
        )
    ]

    def judged(edits: Sequence[AnyEdit], label: str) -> tuple[list[dict[str, Any]], pd.Series]:
        runs = _run(inputs, trials, project.models_for(project.edited([*built, *edits])), label)
        ratios = pd.DataFrame([each["peaks"] for each in runs]) / pd.DataFrame(limits).clip(lower=1e-4)
        return runs, ratios.max().dropna()

    network = project.edited(built)
    runs, ratios = judged([], Message("design.outlets_now"))
    points = drainage_tree(network).outfall.map(discharge_points(network))
    points = points[
        points.index.isin(storages(network).dropna(subset="storage_m2").index)
        & points.isin(ratios.index[ratios > 1])
    ]
    added = [edit for pond in points.index for edit in first_outlets(network, pond)]
    network = project.edited([*built, *added])
    ponds = {id_: PondOutlets(network, id_, inputs.settings.fixed_pipes) for id_ in points.index[::-1]}
    ponds = {id_: pond for id_, pond in ponds.items() if pond.bounds}
    tried: list[tuple[float, list[AnyEdit]]] = [(ratios.max(), [])]
    errors = [
        dict.fromkeys(points, 0.0) for _ in runs
    ]  # by how much the engine's peak passed the one foreseen
    for number in range(1, OUTLET_ROUNDS + 1) if ponds else ():
        sizes, foreseen = _propose(ponds, points, runs, limits, errors)
        edits = with_sizes(added, sizes)
        runs, ratios = judged(edits, Message("design.outlet_trial", number=number))
        tried.append((worst := ratios[points.unique()].max(), edits))
        if _NEAR <= worst <= 1:
            break
        errors = [
            {point: run["peaks"][point] - own[point] for point in own}
            for run, own in zip(runs, foreseen, strict=True)
        ]
    return min(tried, key=lambda each: (each[0] > 1, abs(each[0] - 1)))[1]


def _propose(
    ponds: dict[str, PondOutlets],
    points: pd.Series,
    runs: Sequence[dict[str, Any]],
    limits: Sequence[dict[str, float]],
    errors: Sequence[dict[str, float]],
) -> tuple[Sizes, list[dict[str, float]]]:
    """Return sizes for every pond, from the top of the sewer down, and each storm's peaks as foreseen."""
    sizes: Sizes = {}
    flows = [{point: np.array(run["points"][point]) for point in points} for run in runs]
    for id_, pond in ponds.items():
        point, storms = points[id_], []
        for run, now, limit, error in zip(runs, flows, limits, errors, strict=True):
            other = (now[point] - run["outflow_m3s"][id_]).clip(0)
            storms.append(
                PondStorm(
                    run["step_s"],
                    np.array(run["inflow_m3s"][id_]),
                    other,
                    _MARGIN * limit[point] - error[point],
                )
            )
        sizes |= (own := pond.best(storms))
        for now, storm in zip(flows, storms, strict=True):
            now[point] = storm.other_m3s + pond.outflow(own, storm)
    return sizes, [{point: float(flow.max()) for point, flow in now.items()} for now in flows]
