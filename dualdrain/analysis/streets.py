"""Each gutter's and inlet's results."""

import geopandas as gpd
import numpy as np
import pandas as pd

from dualdrain.analysis.approach import approach_flow, bypass_targets
from dualdrain.analysis.series import duration, peak_time, pick, sum_by, volume
from dualdrain.analysis.settings import ReportSettings
from dualdrain.analysis.surface import GutterWater, by_section, peak_end_depths, street_spread
from dualdrain.network import Network
from dualdrain.results.run import Run

TRICKLE_M3S = 1e-4  # a smaller flow does not count toward a duration


def street_table(
    network: Network, run: Run, water: GutterWater, settings: ReportSettings
) -> gpd.GeoDataFrame:
    """Return the peaks and durations of every gutter."""
    gutters, depth = network.gutters, water.depth
    ends = peak_end_depths(network, run, "from"), peak_end_depths(network, run, "to")
    deepest, shallowest = np.maximum(*ends), np.minimum(*ends)
    flooded_share = (deepest - settings.depth_limit_m) / np.maximum(deepest - shallowest, 1e-9)
    return gutters[["street", "kind", "from_node", "to_node", "length_m", "geometry"]].assign(
        depth_max_m=deepest,
        depth_max_time_min=peak_time(depth),
        flooded_min=duration(depth > settings.depth_limit_m),
        flooded_length_m=gutters.length_m * flooded_share.clip(0, 1),
        spread_max_m=np.maximum(street_spread(network, deepest), water.spread.max()),
        sidewalk_spread_max_m=by_section(network, lambda section, y: section.spread(y)[1], deepest),
        flow_max_m3s=run.links.max_flow_m3s.reindex(gutters.index).abs(),
        velocity_max_ms=water.velocity.max(),
        froude_max=water.froude.max(),
        vy_max_m2s=water.vy.max(),
        v2y_max_m3s2=water.v2y.max(),
    )


def inlet_bypass(network: Network, run: Run) -> pd.DataFrame:
    """Return the flow (m³/s) that runs on along the gutters from each inlet's node."""
    gutters, nodes = network.gutters, network.inlets.gutter_node
    flow = pick(run.link_flow, gutters.index, run.node_depth.index)
    onward = sum_by(flow.clip(lower=0), gutters.from_node, nodes)
    backward = sum_by(-flow.clip(upper=0), gutters.to_node, nodes)
    return pd.DataFrame(onward.to_numpy() + backward.to_numpy(), flow.index, network.inlets.index)


def _widest_at_inlets(network: Network, run: Run, approach: pd.DataFrame) -> pd.DataFrame:
    """Return the most depth and spread at each inlet: its node's, or that of the flow that comes to it."""
    gutters, ends = network.gutters, []
    for end in ("from", "to"):
        depth = peak_end_depths(network, run, end)
        depth = np.fmax(depth, approach.max().reindex(gutters.index)) if end == "to" else depth
        ends.append(
            pd.DataFrame(
                {"depth": np.asarray(depth), "spread": street_spread(network, np.asarray(depth))},
                gutters[f"{end}_node"],
            )
        )
    return (
        pd.concat(ends)
        .groupby(level=0)
        .max()
        .reindex(network.inlets.gutter_node)
        .set_axis(network.inlets.index)
    )


def inlet_table(network: Network, run: Run, approach_depths: pd.DataFrame) -> gpd.GeoDataFrame:
    """Return every inlet's approach flow, captured flow, bypass flow and backflow."""
    inlets, minutes = network.inlets, run.node_depth.index
    capture, back = (pick(flow, inlets.index, minutes) for flow in (run.inlet_capture, run.inlet_return))
    bypass = inlet_bypass(network, run)
    captured, passed = volume(capture), volume(bypass)
    arrived = captured.groupby(inlets.gutter_node).transform("sum") + passed
    approach = pick(approach_flow(network, run), inlets.gutter_node, minutes).to_numpy(float)
    at_peak = approach.argmax(axis=0), np.arange(len(inlets))
    widest, most = _widest_at_inlets(network, run, approach_depths), approach[at_peak]
    return inlets[["type", "gutter_node", "geometry"]].assign(
        type=inlets["type"].where(inlets["type"] != "", inlets.own_type),
        depth_max_m=run.nodes.max_depth_m.reindex(inlets.gutter_node).to_numpy(dtype=float),
        capture_max_m3s=capture.max(),
        captured_m3=captured,
        bypass_max_m3s=bypass.max(),
        bypassed_m3=passed,
        efficiency=captured / arrived.where(arrived > 0),
        overflow_max_m3s=back.max(),
        overflow_m3=volume(back),
        overflow_min=duration(back > TRICKLE_M3S),
        beyond_range=[run.beyond_range.get(id_, "") for id_ in inlets.index],
        approach_max_m3s=most,
        approach_depth_max_m=widest.depth,
        spread_max_m=widest.spread,
        peak_efficiency=np.minimum(
            capture.to_numpy(float)[at_peak] / np.where(most > TRICKLE_M3S, most, np.nan), 1
        ),
        bypass_to=bypass_targets(network),
    )
