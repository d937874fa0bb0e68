"""What an ensemble's runs gave, as arrays with a row for each run, and the tables made of them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.network.nearest import nearest_streets
from dualdrain.problems import DualdrainError
from dualdrain.study.ensemble.members import draw
from dualdrain.study.ensemble_settings import EnsembleSettings


@dataclass(frozen=True, eq=False)
class Sample:
    """The arrays leave out the runs that failed."""

    runs: pd.DataFrame  # every run's factors and totals, or its `error`
    factors: Floats
    clogging: Floats  # of each inlet
    depth_m: Floats  # of each gutter
    flooded_m: Floats  # the length of each gutter that passed the limit
    capture_m3s: Floats  # each inlet's peak, as the mean of the runs
    spilling: np.ndarray  # whether each spill ever ran
    wet: Counter[str] = field(default_factory=Counter)  # in how many runs each building got wet


def gather(summaries: Iterable[tuple[int, Any]], settings: EnsembleSettings, network: Network) -> Sample:
    """Take the summaries as they come, in any order, keeping four bytes for each value."""
    count, inlets = settings.runs, len(network.inlets)
    depth, flooded = np.zeros((2, count, len(network.gutters)), "f4")
    clogging, capture = np.zeros((2, count, inlets), "f4")
    spilling = np.zeros(len(network.spills), bool)
    rows: dict[int, dict[str, Any]] = {}
    wet = Counter[str]()
    for number, summary in summaries:
        drawn = draw(settings, number, inlets)
        rows[number] = {"run": number + 1} | {
            f"{name}_factor": value for name, value in drawn.factors.items()
        }
        if isinstance(summary, DualdrainError):
            rows[number]["error"] = str(summary)
            continue
        clogging[number] = network.inlets.clogging if drawn.clogging is None else drawn.clogging
        depth[number], flooded[number] = summary["depth_m"], summary["flooded_m"]
        capture[number], spilling[summary["spilling"]] = summary["capture_m3s"], True
        wet.update(summary["wet"])
        rows[number] |= summary["run"] | {"error": ""}
    runs = pd.DataFrame([rows[number] for number in range(count)])
    runs["error"] = runs.pop("error")
    ran = (runs.error == "").to_numpy()
    factors = runs.filter(like="_factor").to_numpy(float)[ran]
    mean_capture = capture.sum(axis=0, dtype=float) / max(ran.sum(), 1)
    return Sample(runs, factors, clogging[ran], depth[ran], flooded[ran], mean_capture, spilling, wet)


def street_chances(network: Network, sample: Sample, depth_limit_m: float) -> pd.DataFrame:
    """Return each gutter's chance of passing the limit, with its 95 % confidence interval."""
    chance = (sample.depth_m > np.float32(depth_limit_m)).mean(axis=0)
    low, high = wilson_interval(chance, len(sample.depth_m))
    p10, p50, p90 = np.quantile(sample.depth_m, [0.1, 0.5, 0.9], axis=0)
    return pd.DataFrame(network.gutters[["street", "length_m"]]).assign(
        flood_chance=chance,
        flood_chance_low=low,
        flood_chance_high=high,
        depth_p10_m=p10,
        depth_p50_m=p50,
        depth_p90_m=p90,
    )


def building_chances(network: Network, sample: Sample) -> pd.DataFrame | None:
    """Return each building's chance of getting wet, the highest first; None in a model with no cells."""
    buildings = network.context.geometry[network.context.role == "building"]
    if network.cells.empty or buildings.empty:
        return None
    chance = np.array([sample.wet[id_] for id_ in buildings.index]) / len(sample.depth_m)
    low, high = wilson_interval(chance, len(sample.depth_m))
    middles = buildings.representative_point()
    table = {"street": nearest_streets(network, buildings), "x": middles.x, "y": middles.y}
    chances = pd.DataFrame(table).assign(flood_chance=chance, flood_chance_low=low, flood_chance_high=high)
    return chances.sort_values("flood_chance", ascending=False, kind="stable")


def wilson_interval(share: Floats, count: int) -> tuple[Floats, Floats]:
    """Return Wilson's 95 % limits of a chance that was seen in `share` of `count` runs.

    >>> [round(float(limit), 3) for limit in wilson_interval(np.array(0.5), 100)]
    [0.404, 0.596]
    """
    spread = ndtri(0.975) ** 2 / count
    middle = (share + spread / 2) / (1 + spread)
    half = np.sqrt(spread * share * (1 - share) + spread**2 / 4) / (1 + spread)
    return (middle - half).clip(0, 1), (middle + half).clip(0, 1)
