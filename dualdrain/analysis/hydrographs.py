"""The series of a whole model: rain in, water on the streets, flow out."""

import pandas as pd

from dualdrain.analysis.series import pick
from dualdrain.analysis.settings import ReportSettings
from dualdrain.analysis.sewer import manhole_overflow
from dualdrain.analysis.surface import street_volume
from dualdrain.network import Network
from dualdrain.results.run import Run


def hydrograph_table(network: Network, run: Run, settings: ReportSettings) -> pd.DataFrame:
    """Return the totals at each report step, then each sewer outfall and each pipe that the study names."""
    minutes = run.node_depth.index
    sewer, surface = (
        pick(run.outfall_flow, ids, minutes) for ids in (network.sewer_outfalls, network.surface.outfalls)
    )
    returned = pick(run.inlet_return, network.inlets.index, minutes).sum(axis=1)
    totals = pd.DataFrame(
        {
            "rain_mm_h": run.rain_mm_h,
            "runoff_m3s": run.runoff,
            "outflow_m3s": sewer.sum(axis=1),
            "surface_outflow_m3s": surface.sum(axis=1),
            "sewer_overflow_m3s": returned + manhole_overflow(network, run).sum(axis=1),
            "ponded_m3": street_volume(network, run),
        }
    )
    named = pick(run.link_flow, network.pipes.index.intersection(list(settings.pipes), sort=False), minutes)
    parts = [
        totals,
        sewer.rename(columns="outfall_{}_m3s".format),
        named.rename(columns="pipe_{}_m3s".format),
    ]
    return pd.concat(parts, axis=1).rename_axis(index="time_min", columns=None)


def at_shown_steps(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    """Return the rows at the report step that the user asked for."""
    is_shown = (table.index.to_numpy() * 60).round() % (run.shown_step_s or 1) == 0
    return table[is_shown] if is_shown.sum() > 1 else table
