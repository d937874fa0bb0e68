"""Each subcatchment's runoff, and the land and the gutter that feed each inlet."""

import geopandas as gpd
import numpy as np
import pandas as pd

from dualdrain.analysis.approach import approach_flow, gutter_grades
from dualdrain.analysis.series import peak_time, pick, sum_by, volume
from dualdrain.hydraulics.gutter import crossfall
from dualdrain.network import Network
from dualdrain.results.run import Run


def subcatchment_table(network: Network, run: Run) -> gpd.GeoDataFrame:
    """Return the runoff of each subcatchment that the model has. A generated traditional one has its own."""
    flow = run.subcatchment_runoff.astype(float)
    land = network.subcatchments[network.subcatchments.index.isin(flow.columns)]
    flow = pick(flow, land.index, run.node_depth.index)
    return land[["outlet", "area_m2", "impervious", "geometry"]].assign(
        runoff_max_m3s=flow.max(), runoff_max_time_min=peak_time(flow), runoff_m3=volume(flow)
    )


def _first_inlet_nodes(network: Network, falling: pd.DataFrame) -> pd.Series:
    """Return the first node with an inlet that each subcatchment's water meets, down the steepest gutters."""
    land, nodes = network.subcatchments.outlet, set(network.node_levels().index)
    onward = dict(zip(falling.from_node, falling.to_node, strict=True))
    reached = {node: node for node in network.inlets.gutter_node}

    def follow(node: str) -> str:
        passed: dict[str, None] = {}
        while node and node not in reached and node not in passed:
            passed[node] = None
            node = onward.get(node, "") if node in nodes else land.get(node, "")
        reached.update(dict.fromkeys(passed, end := reached.get(node, "")))
        return end

    return land.map(follow)


def inlet_feed_table(network: Network, run: Run) -> pd.DataFrame:
    """Return the further columns of inlets.csv. Inlets that share a node each have all of its values."""
    inlets, land, minutes = network.inlets, network.subcatchments, run.node_depth.index
    nodes = inlets.gutter_node
    gutters = network.gutters.assign(grade=gutter_grades(network)).sort_values("grade")
    falling = gutters[gutters.grade > 0]
    first = _first_inlet_nodes(network, falling)
    # The runoff of land that drains over other land is part of the lower one's.
    direct = land.index[land.outlet.isin(network.node_levels().index)]
    runoff = sum_by(pick(run.subcatchment_runoff, direct, minutes), first[direct], nodes)
    approach = pick(approach_flow(network, run), nodes, minutes).to_numpy(float)
    at_peak = approach.argmax(axis=0), np.arange(len(inlets))

    in_sag = ~nodes.isin(falling.from_node)
    steepest = pd.concat([gutters.set_index(f"{end}_node") for end in ("from", "to")])
    steepest = steepest.sort_values("kind", kind="stable")  # a gutter counts for more than a crossing
    steepest = steepest[~steepest.index.duplicated(keep="last")].reindex(nodes)  # those that arrive come last
    slopes = {name: crossfall(section) for name, section in network.sections.items()}
    return pd.DataFrame(
        {
            "drainage_area_m2": land.area_m2.groupby(first)
            .sum()
            .reindex(nodes, fill_value=0)
            .to_numpy(float),
            "in_sag": in_sag,
            "grade_pct": np.where(in_sag, np.nan, 100 * steepest.grade.abs()),
            "cross_slope_pct": 100 * steepest.section.map(slopes).to_numpy(float),
            "runoff_max_m3s": runoff.max().to_numpy(float),
            "carry_over_m3s": np.maximum(approach - runoff.to_numpy(float), 0)[at_peak],
        },
        inlets.index,
    )
