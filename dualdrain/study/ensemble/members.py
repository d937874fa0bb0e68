"""The runs of an ensemble: what each draws, and the little that is kept of it."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from dualdrain.analysis.buildings import building_table
from dualdrain.analysis.inundation import inundation
from dualdrain.analysis.series import pick
from dualdrain.analysis.settings import ReportSettings
from dualdrain.analysis.streets import TRICKLE_M3S, street_table
from dualdrain.analysis.surface import gutter_water
from dualdrain.edits.settings import Scale
from dualdrain.execution.tasks import Trial
from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import InputError
from dualdrain.results.run import Run
from dualdrain.study.ensemble_settings import EnsembleSettings
from dualdrain.study.jobs import Job
from dualdrain.study.project import Project


@dataclass(frozen=True, eq=False)
class Draw:
    clogging: Floats | None  # of each inlet
    factors: dict[str, float]


def draw(settings: EnsembleSettings, number: int, inlets: int) -> Draw:
    """Return a run's values. Each has a stream of its own, so that more runs or factors change no other."""

    def stream(name: str) -> np.random.Generator:
        return np.random.default_rng([settings.seed, number, *name.encode()])

    clogging = stream("clogging").uniform(*settings.clogging, inlets).round(3)
    factors = {name: round(stream(name).uniform(*ends), 4) for name, ends in settings.factors.ranges.items()}
    return Draw(clogging if settings.vary_clogging and inlets else None, factors)


def member(project: Project, job: Job, drawn: Draw) -> Trial:
    """Return the scenario's dual model with the drawn values."""
    network, storm, factors = job.models.network, job.storm, dict(drawn.factors)
    if rain := factors.pop("rain", None):
        if storm is None:
            raise InputError(Message("study.own_rain"))
        storm = dataclasses.replace(storm, gauges={name: rain * mm_h for name, mm_h in storm.gauges.items()})
    if drawn.clogging is not None:
        network = network.replace(inlets=network.inlets.assign(clogging=drawn.clogging))
    edits = [Scale(parameter=name, factor=factor) for name, factor in factors.items()]
    return Trial(project.models_for(project.edited(edits, network, "ensemble.factors")), "dual", storm)


def summarise(run: Run, network: Network, *, depth_limit_m: float, threshold_m: float) -> dict[str, Any]:
    """Return a run's peaks, in the order of the network's gutters, inlets and spills."""
    streets = street_table(
        network, run, gutter_water(network, run), ReportSettings(depth_limit_m=depth_limit_m)
    )
    minutes, flood = run.node_depth.index, inundation(network, run)
    buildings = building_table(network, flood, threshold_m)
    return {
        "depth_m": streets.depth_max_m.to_numpy(float).round(4),
        "flooded_m": streets.flooded_length_m.to_numpy(float).round(2),
        "capture_m3s": pick(run.inlet_capture, network.inlets.index, minutes).max().to_numpy(float).round(5),
        "spilling": np.flatnonzero(
            pick(run.spill_flow, network.spills.index, minutes).abs().max() > TRICKLE_M3S
        ),
        "wet": buildings.index[buildings.wet].tolist(),
        "run": {
            "flooded_length_m": streets.flooded_length_m.sum(),
            "street_depth_max_m": streets.depth_max_m.max(),
            "outflow_peak_m3s": run.outflow_peak_m3s(network.sewer_outfalls),
            "continuity_error_pct": run.balance.routing_error_pct,
            "trusted": run.trusted,
        }
        | (
            {"flooded_land_m2": flood.land_area_m2, "wet_buildings_count": int(buildings.wet.sum())}
            if flood
            else {}
        ),
    }
