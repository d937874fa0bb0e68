"""Comparisons: between the models, between storms, and with the rational method."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dualdrain.analysis.discharges import before_and_after, point_flows
from dualdrain.analysis.observed import distances
from dualdrain.analysis.outcome import Outcome
from dualdrain.analysis.scenario import PREDEVELOPMENT, Scenario
from dualdrain.analysis.sewer import SAME_PLACE_M
from dualdrain.network import Network
from dualdrain.rain.rational import outfall_peaks

CRITICAL_MEASURES = ("ponded_peak_m3", "street_depth_max_m", "outflow_peak_m3s")
_BEFORE_ROUTING = ("rain_mm", "runoff_m3", "runoff_coefficient", "runoff_error_pct")
_ABSURD_DEPTH_M = 10_000.0  # beyond the head of any pump


def diverged(outcome: Outcome) -> bool:
    """Whether the engine's solution blew up, so that no depth or flow of the run means anything."""
    run = outcome.run
    deepest = np.abs(run.nodes.max_depth_m).max()
    return bool(not np.isfinite(run.balance.routing_error_pct) or deepest > _ABSURD_DEPTH_M)


def usable_summary(outcome: Outcome) -> dict[str, float | bool]:
    """Return a model's summary, with NaN for all that was routed if the run diverged."""
    return _without_routed(outcome.summary) if diverged(outcome) else outcome.summary


def _without_routed(values: dict[str, float | bool]) -> dict[str, float | bool]:
    return {key: value if key in _BEFORE_ROUTING else np.nan for key, value in values.items()} | {
        "trusted": False
    }


def figures(outcome: Outcome, network: Network) -> dict[str, float | bool]:
    """Return a model's summary, with the further figures by which models are compared."""
    balance, streets = outcome.run.balance, outcome.streets
    pipes = outcome.pipes[network.pipes.kind.isin(["gravity", "culvert", "channel"])]
    has_streets = 1.0 if len(streets) else np.nan
    found = outcome.summary | {
        "runoff_coefficient": balance.runoff / balance.rain if balance.rain else np.nan,
        "runoff_error_pct": balance.runoff_error_pct,
        "outflow_peak_time_min": float(outcome.hydrographs.outflow_m3s.fillna(0).idxmax()),
        "sewer_outflow_m3": balance.sewer_outflow,
        "pipes_full_share": float(pipes.surcharged.mean()),
        "pipes_over_capacity_share": float(pipes.over_capacity.mean()),
        "overflowing_manholes_count": int((outcome.manholes.overflow_m3 > 0).sum()),
        "ponds_count": len(outcome.ponds),
        "wet_buildings_count": int(outcome.buildings.wet.sum()) if len(outcome.buildings) else np.nan,
        "flooded_land_m2": outcome.flood.land_area_m2 if outcome.flood else np.nan,
        "flooded_length_m": has_streets * float(streets.flooded_length_m.sum()),
        "hazard_length_m": has_streets * float(streets.length_m[streets.hazard_min > 0].sum()),
    }
    return _without_routed(found) if diverged(outcome) else found


def unmatched_ponds(outcome: Outcome, other: Outcome) -> pd.Series:
    """Return, for each pond of `outcome`, whether `other` neither ponds nor throws water away there."""
    manholes = other.manholes
    loses = (manholes.overflow_m3 > 0) & (manholes.ponded_max_m3 == 0) & (other.run.balance.lost > 0)
    gap = np.fmin(distances(outcome.ponds, other.ponds), distances(outcome.ponds, manholes[loses]))
    return ~(gap <= SAME_PLACE_M)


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
            if (storm := scenario.storm) and storm.return_period and not diverged(scenario.dual)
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
    if not (scenario.storm and scenario.storm.depth_mm) or scenario.network.subcatchments.empty:
        return None
    peaks = outfall_peaks(scenario.network, scenario.storm)
    simulated = {
        f"{kind}_peak_m3s": outcome.run.outfall_flow.max() for kind, outcome in scenario.outcomes.items()
    }
    return peaks.join(pd.DataFrame(simulated)) if len(peaks) else None


def predevelopment_table(scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """Return each scenario's discharge points before and after development; no rows if that was not run."""
    sound = [each for each in scenarios if each.storm and not diverged(each.dual)]
    before = {
        each.storm.name: point_flows(each.network, each.dual.run)
        for each in sound
        if each.storm and each.variant == PREDEVELOPMENT and each.network.pipes.empty
    }
    return before_and_after(
        {
            each.name: (before[each.storm.name], point_flows(each.network, each.dual.run))
            for each in sound
            if each.storm and each.storm.name in before and each.variant != PREDEVELOPMENT
        }
    )
