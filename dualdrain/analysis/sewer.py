"""Each manhole's and pipe's results, and whether it passes the checks."""

import geopandas as gpd
import numpy as np
import pandas as pd

from dualdrain.analysis.series import duration, pick, sum_by, volume
from dualdrain.analysis.settings import ReportSettings
from dualdrain.analysis.street_over import street_over_manholes
from dualdrain.analysis.streets import TRICKLE_M3S
from dualdrain.analysis.surface import peak_end_depths
from dualdrain.network import Network
from dualdrain.network.nearest import nearest_manhole
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.network.schema import CONDUIT_KINDS
from dualdrain.results.run import Run

SAME_PLACE_M = 50.0  # street water this near to a manhole is compared with the traditional model's there


def manhole_spill(network: Network, run: Run) -> pd.DataFrame:
    """Return the flow (m³/s) from each manhole by its lid or its bank, or into gutters that end on it."""
    ids, lids, gutters, minutes = network.manholes.index, network.lids, network.gutters, run.node_depth.index
    through_lids = sum_by(pick(run.lid_flow, lids.index, minutes).clip(lower=0), lids.manhole, ids)
    if len(banks := network.spills[network.spills.from_node.isin(ids)]):
        through_lids += sum_by(pick(run.spill_flow, banks.index, minutes).clip(lower=0), banks.from_node, ids)
    joined = gutters[gutters.from_node.isin(ids) | gutters.to_node.isin(ids)]
    flow = pick(run.link_flow, joined.index, minutes)
    return through_lids + (sum_by(flow, joined.from_node, ids) - sum_by(flow, joined.to_node, ids)).clip(
        lower=0
    )


def manhole_overflow(network: Network, run: Run) -> pd.DataFrame:
    """Return all flow (m³/s) out of the top of each manhole."""
    return manhole_spill(network, run) + pick(run.node_flooding, network.manholes.index, run.node_depth.index)


def _gutter_depth_about(network: Network, run: Run) -> pd.Series:
    """Return the deepest gutter water in the piece of street that is nearest to each manhole."""
    nodes = np.concatenate([network.gutters.from_node, network.gutters.to_node])
    depths = np.concatenate([peak_end_depths(network, run, end) for end in ("from", "to")])
    nearest = nearest_manhole(network, network.node_points().reindex(nodes).to_numpy(), within_m=SAME_PLACE_M)
    return pd.Series(depths).groupby(nearest).max().reindex(network.manholes.index)


def manhole_table(network: Network, run: Run, settings: ReportSettings) -> gpd.GeoDataFrame:
    """Return the highest water and the overflow of every manhole. Those not in the model have NaN."""
    manholes = network.manholes
    seen = run.nodes.reindex(manholes.index)
    spill = manhole_spill(network, run)
    overflow = manhole_overflow(network, run)
    level = manholes.invert_m + seen.max_depth_m
    freeboard = (manholes.rim_m - level).where(manholes.has_shaft)
    pond = (seen.max_depth_m - seen.full_depth_m).clip(lower=0).where(seen.max_ponded_m3 > 0, 0.0)
    in_street = street_over_manholes(network, run) - manholes.rim_m
    return manholes[["rim_m", "invert_m", "geometry"]].assign(
        depth_max_m=seen.max_depth_m,
        level_max_m=level,
        freeboard_m=freeboard,
        low_freeboard=freeboard < settings.freeboard_m,
        surcharged_min=seen.surcharged_min,
        overflow_max_m3s=np.maximum(overflow.max(), seen.max_flooding_m3s),
        overflow_m3=volume(spill) + seen.flooded_m3,
        overflow_min=np.maximum(duration(spill > TRICKLE_M3S), seen.flooded_min),
        ponded_max_m3=seen.max_ponded_m3,
        over_rim_max_m=np.fmax(pond, in_street).where(manholes.has_shaft & level.notna()),
        ponded_depth_max_m=pond,
        street_depth_max_m=np.fmax(pond, _gutter_depth_about(network, run)).where(manholes.has_shaft),
    )


def pipe_table(network: Network, run: Run, settings: ReportSettings) -> gpd.GeoDataFrame:
    """Return the peaks of every pipe, and the checks that it fails."""
    pipes = pipe_rows(network)
    seen = run.links.reindex(pipes.index)
    flow, velocity = seen.max_flow_m3s.abs(), seen.max_velocity_ms.abs()
    ratio = flow / seen.full_bore_m3s.where(seen.full_bore_m3s > 0)
    checked = pipes.kind.isin(CONDUIT_KINDS) & (pipes.kind != "virtual")
    by_gravity = checked & (pipes.kind != "force_main")
    return pipes[["from_node", "to_node", "diameter_m", "length_m", "geometry"]].assign(
        flow_max_m3s=flow,
        flow_max_time_min=seen.max_flow_min,
        full_bore_m3s=seen.full_bore_m3s,
        flow_ratio=ratio,
        depth_ratio=(seen.max_depth_m / pipes.diameter_m).clip(upper=1),
        velocity_max_ms=velocity,
        full_min=seen.full_min,
        surcharged=by_gravity & (seen.full_min > 0),
        over_capacity=by_gravity & (ratio > 1),
        too_fast=checked & (velocity > settings.velocity_max_ms),
        too_slow=checked & (velocity < settings.velocity_min_ms),
    )
