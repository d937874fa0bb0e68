"""Comparisons: between the models, between storms, and with the rational method."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dualdrain.analysis.observed import distances
from dualdrain.analysis.outcome import Outcome
from dualdrain.analysis.scenario import Scenario
from dualdrain.analysis.sewer import SAME_PLACE_M
from dualdrain.network import Network
from dualdrain.rain.rational import outfall_peaks

CRITICAL_MEASURES = ("ponded_peak_m3", "street_depth_max_m", "outflow_peak_m3s")


def figures(outcome: Outcome, network: Network) -> dict[str, float | bool]:
    """Return a model's summary, with the further figures by which models are compared."""
    balance, streets = outcome.run.balance, outcome.streets
    pipes = outcome.pipes[network.pipes.kind.isin(["gravity", "culvert", "channel"])]
    has_streets = 1.0 if len(streets) else np.nan
    return outcome.summary | {
        "runoff_coefficient": balance.runoff / balance.rain if balance.rain else np.nan,
        "runoff_error_pct": balance.runoff_error_pct,
        "outflow_peak_time_min": float(outcome.hydrographs.outflow_m3s.idxmax()),
        "sewer_outflow_m3": balance.sewer_outflow,
        "pipes_full_share": float(pipes.surcharged.mean()),
        "pipes_over_capacity_share": float(pipes.over_capacity.mean()),
        "overflowing_manholes_count": int((outcome.manholes.overflow_m3 > 0).sum()),
        "ponds_count": len(outcome.ponds),
        "flooded_length_m": has_streets * float(streets.flooded_length_m.sum()),
        "hazard_length_m": has_streets * float(streets.length_m[streets.hazard_min > 0].sum()),
    }


def unmatched_ponds(outcome: Outcome, other: Outcome) -> pd.Series:
    """Return, for each pond of `outcome`, whether `other` has none at the same place."""
    return ~(distances(outcome.ponds, other.ponds) <= SAME_PLACE_M)


def critical_durations(scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """Return the storm duration that makes each of CRITICAL_MEASURES worst in the dual model.

    There is a row for each variant, return period and measure, where storms of several durations were run.
    """
    keys = ["variant", "return_period"]
    runs = pd.DataFrame(
        (
            {"variant": scenario.variant, "return_period": storm.return_period, "scenario": scenario.name}
            | {
                "duration_min": storm.duration_s / 60,
                "measure": measure,
                "value": scenario.dual.summary[measure],
            }
            for scenario in scenarios
            if (storm := scenario.storm) and storm.return_period
            for measure in CRITICAL_MEASURES
        ),
        columns=[*keys, "measure", "duration_min", "scenario", "value"],
    ).astype({"value": float})
    durations = runs.groupby(keys).duration_min
    runs["is_longest"] = runs.duration_min == durations.transform("max")
    runs = runs[durations.transform("nunique") > 1].sort_values("duration_min", kind="stable")
    return runs.loc[runs.groupby([*keys, "measure"]).value.idxmax()].reset_index(drop=True)


def rational_check(scenario: Scenario) -> pd.DataFrame | None:
    """Return the rational method's peak at each sewer outfall beside each model's; None with no storm."""
    if scenario.storm is None or scenario.network.subcatchments.empty:
        return None
    peaks = outfall_peaks(scenario.network, scenario.storm)
    simulated = {
        f"{kind}_peak_m3s": outcome.run.outfall_flow.max() for kind, outcome in scenario.outcomes.items()
    }
    return peaks.join(pd.DataFrame(simulated)) if len(peaks) else None
