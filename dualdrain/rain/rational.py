"""The rational method, as a cross-check of a simulated peak (Gómez Valentín, 2007, chapter 5)."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dualdrain.hydraulics.pipes import manning_velocity
from dualdrain.hydraulics.sections import Floats
from dualdrain.network.model import Network
from dualdrain.rain import concentration
from dualdrain.rain.paths import drainage_tree, land_key
from dualdrain.rain.record import greatest_depth
from dualdrain.rain.storm import Storm

# Runoff coefficients of asphalt and roofs, and of parks and bare land (Abanto Plasencia, table 1).
PAVED, UNPAVED = 0.85, 0.20
ENTRY_MIN = (5.0, 20.0)  # the range of entry times in towns
COLUMNS = ["area_m2", "runoff_coefficient", "tc_min", "intensity_mm_h", "peak_m3s", "largest_peak_m3s"]


def peak_flow(runoff_coefficient: ArrayLike, intensity: ArrayLike, area: ArrayLike) -> Floats:
    """Return C·i·A in m³/s, from mm/h and m². It holds below about 1 km², with no storage.

    >>> float(peak_flow(0.5, 72, 10_000))
    0.1
    """
    return np.multiply(runoff_coefficient, intensity) * np.asarray(area) / 3.6e6


def largest_peak(runoff_area: ArrayLike, tc_min: ArrayLike, intensity: Callable[[Floats], Floats]) -> float:
    """Return the most (m³/s) that the fastest parts of a basin give, which may be more than the whole does.

    Each part has its C·A (m²) and its time to the outlet. `intensity` gives mm/h from minutes.
    """
    order = np.argsort(tc_min)
    reached = np.cumsum(np.asarray(runoff_area)[order])
    return float(peak_flow(1, intensity(np.asarray(tc_min, dtype=float)[order]), reached).max())


def spanish_runoff_coefficient(daily_mm: ArrayLike, threshold_mm: ArrayLike) -> Floats:
    """Return C by instruction 5.2-IC, from the daily rain and the runoff threshold P0; 0 below it."""
    rain, threshold = np.asarray(daily_mm, dtype=float), np.asarray(threshold_mm)
    return (rain - threshold).clip(0) * (rain + 23 * threshold) / (rain + 11 * threshold) ** 2


def uniformity_factor(tc_min: ArrayLike) -> Floats:
    """Return Témez's K, which multiplies the peak because rain is not even over the time of concentration."""
    power = np.divide(tc_min, 60) ** 1.25
    return 1 + power / (power + 14)


def size_pipe(flow: ArrayLike, *, slope: ArrayLike, roughness: ArrayLike) -> tuple[Floats, Floats]:
    """Return the diameter (m) of the circular pipe that carries `flow` 85 % full, and its velocity (m/s)."""
    diameter = (3.1136 * np.multiply(flow, roughness) / np.sqrt(slope)) ** (3 / 8)
    return diameter, 0.4514 * manning_velocity(diameter, slope, roughness)


def outfall_peaks(network: Network, storm: Storm) -> pd.DataFrame:
    """Return the time of concentration and the rational peak of each sewer outfall that drains any land.

    The intensity is the storm's greatest over that time. `largest_peak_m3s` is the most that the whole, its
    fastest parts, or any point upstream gives. The sewer is taken to admit all runoff and to store none.
    """
    tree = drainage_tree(network)
    lots = _subcatchments(network).join(tree, how="inner")
    lots["tc_min"] = lots.entry_min + lots.travel_min
    intensity = _intensities(storm)

    def by_whole_minutes(minutes: Floats) -> Floats:  # so that a town has few durations to look up
        return intensity(np.ceil(minutes))

    nodes = _upstream_totals(tree, lots)
    nodes = nodes[nodes.runoff_m2 > 0]
    upstream = peak_flow(1, by_whole_minutes((nodes.tc_min - nodes.travel_min).to_numpy()), nodes.runoff_m2)
    largest = pd.Series(upstream, nodes.index).groupby(nodes.outfall).max()
    rows = {}
    for outfall, parts in lots.groupby("outfall"):
        area, tc = parts.area_m2.sum(), parts.tc_min.max()
        coefficient, rain = parts.runoff_m2.sum() / area, intensity(np.array([tc]))[0]
        peak = float(peak_flow(coefficient, rain, area))
        fastest = largest_peak(parts.runoff_m2, parts.tc_min, by_whole_minutes)
        rows[outfall] = (area, coefficient, tc, rain, peak, max(peak, fastest, largest[outfall]))
    return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS, dtype=float).rename_axis("id")


def _intensities(storm: Storm) -> Callable[[Floats], Floats]:
    depths = storm.intensity_mm_h * storm.step_s / 3600

    @cache
    def wettest(minutes: float) -> float:
        return greatest_depth(depths, minutes * 60 / storm.step_s) * 60 / minutes

    return lambda durations: np.array([wettest(minutes) for minutes in durations.tolist()])


def _subcatchments(network: Network) -> pd.DataFrame:
    """Return each subcatchment's area, C·A and entry time, under its key in the drainage tree."""
    lots = network.subcatchments[network.subcatchments.area_m2 > 0]
    coefficient = lots.runoff_coefficient.fillna(UNPAVED + (PAVED - UNPAVED) * lots.impervious.fillna(1))
    sheet = concentration.faa(
        lots.area_m2 / lots.width_m, lots.slope.clip(lower=1e-4), runoff_coefficient=coefficient
    )
    entry = np.where(lots.tc_min > 0, lots.tc_min, np.nan_to_num(sheet).clip(*ENTRY_MIN))
    columns = {"area_m2": lots.area_m2, "runoff_m2": lots.area_m2 * coefficient, "entry_min": entry}
    return pd.DataFrame(columns).rename(index=land_key)


def _upstream_totals(tree: pd.DataFrame, lots: pd.DataFrame) -> pd.DataFrame:
    """Add to each node the C·A above it, and the longest time from there to the outfall."""
    runoff = lots.runoff_m2.reindex(tree.index, fill_value=0).to_dict()
    longest = lots.tc_min.reindex(tree.index, fill_value=0).to_dict()
    for node, below in tree.below[::-1].items():
        if below:
            runoff[below] += runoff[node]
            longest[below] = max(longest[below], longest[node])
    return tree.assign(runoff_m2=pd.Series(runoff, dtype=float), tc_min=pd.Series(longest, dtype=float))
