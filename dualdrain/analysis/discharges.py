"""What passes each outfall and structure, and each discharge point before and after development."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd

from dualdrain.analysis.series import duration, peak_time, pick, sum_by, volume
from dualdrain.analysis.streets import TRICKLE_M3S
from dualdrain.network import Network
from dualdrain.network.schema import STRUCTURE_KINDS
from dualdrain.rain.paths import discharge_points
from dualdrain.results.run import Run

SPILL_GAP_MIN = 60  # flows that are less far apart are one spill
WHOLE_SITE = ""
_HELD = 1.005  # a peak within this of the one before development equals it


def _passage(flow: pd.DataFrame) -> dict[str, pd.Series]:
    """Return the peak, volume, duration and number of spills of each column."""
    flowing, minutes = flow > TRICKLE_M3S, flow.index.to_numpy(float)
    counts = [
        int((np.diff(minutes[on], prepend=-np.inf) > SPILL_GAP_MIN).sum()) for on in flowing.to_numpy().T
    ]
    return {
        "flow_max_m3s": flow.max().clip(lower=0).astype(float),
        "flow_max_time_min": peak_time(flow),
        "volume_m3": volume(flow.clip(lower=0)),
        "flowing_min": duration(flowing),
        "spills_count": pd.Series(counts, flow.columns, int),
    }


def outfall_table(network: Network, run: Run) -> gpd.GeoDataFrame:
    """Return what leaves by each outfall, of the sewer or of the surface."""
    outfalls = network.outfalls
    flow = pick(run.outfall_flow, outfalls.index, run.node_depth.index)
    return outfalls[["system", "geometry"]].assign(**_passage(flow))


def structure_table(network: Network, run: Run) -> gpd.GeoDataFrame:
    """Return what passes each pump, weir, orifice and rated outlet."""
    links = network.pipes[network.pipes.kind.isin(STRUCTURE_KINDS)]
    passage = _passage(pick(run.link_flow, links.index, run.node_depth.index))
    passage["flow_max_m3s"] = np.fmax(passage["flow_max_m3s"], run.links.max_flow_m3s.reindex(links.index))
    return links[["kind", "from_node", "to_node", "geometry"]].assign(**passage)


def total_outflow_peak(network: Network, run: Run) -> float:
    """Return the greatest flow (m³/s) out of the area, by pipe and overland together."""
    return float(np.fmax(run.outfall_flow.sum(axis=1).max(), run.outflow_peak_m3s(network.sewer_outfalls)))


def point_flows(network: Network, run: Run) -> pd.DataFrame:
    """Return the flow (m³/s) at each discharge point, by pipe and overland, and as WHOLE_SITE their sum."""
    points = discharge_points(network).reindex(network.outfalls.index)
    flows = sum_by(pick(run.outfall_flow, points.index, run.node_depth.index), points, points.unique())
    return flows.assign(**{WHOLE_SITE: flows.sum(axis=1)})


def before_and_after(flows: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]]) -> pd.DataFrame:
    """Return a row for each scenario and discharge point, from its `point_flows` before and after.

    Where there are several points, a row with no name gives the whole site.
    """
    tables = []
    for scenario, (before, after) in flows.items():
        points = after.columns if len(after.columns) > 2 else after.columns.drop(WHOLE_SITE)
        before, after = before.reindex(columns=points, fill_value=0.0), after[points]
        columns = {
            "scenario": scenario,
            "discharge_point": points,
            "peak_before_m3s": before.max().astype(float),
            "peak_after_m3s": after.max().astype(float),
            "volume_before_m3": volume(before),
            "volume_after_m3": volume(after.clip(lower=0)),
            "peak_held": after.max() <= _HELD * before.max() + TRICKLE_M3S,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
