"""The flow that reaches each inlet, and how deep it runs. Its node has only the depth of its bypass."""

import numpy as np
import pandas as pd

from dualdrain.analysis.series import pick, sum_by
from dualdrain.hydraulics.gutter import depth_at_flow, flow_at_depth
from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.results.run import Run

LEAST_GRADE = 0.001  # on a flatter gutter, flow is far from uniform


def _leaving(links: pd.DataFrame, flows: pd.DataFrame, nodes: pd.Index, minutes: pd.Index) -> pd.DataFrame:
    links = links[links.from_node.isin(nodes) | links.to_node.isin(nodes)]
    flow = pick(flows, links.index, minutes)
    return sum_by(flow.clip(lower=0), links.from_node, nodes) - sum_by(
        flow.clip(upper=0), links.to_node, nodes
    )


def net_capture(network: Network, run: Run) -> pd.DataFrame:
    """Return the flow (m³/s) that goes down at each gutter node with inlets, less what comes up there."""
    inlets, minutes = network.inlets, run.node_depth.index
    down = pick(run.inlet_capture, inlets.index, minutes) - pick(run.inlet_return, inlets.index, minutes)
    return sum_by(down, inlets.gutter_node, inlets.gutter_node.unique())


def approach_flow(network: Network, run: Run) -> pd.DataFrame:
    """Return the flow (m³/s) that reaches each gutter node with inlets: what it takes, and what runs on."""
    down = net_capture(network, run)
    nodes, minutes = down.columns, down.index
    onward = _leaving(network.gutters, run.link_flow, nodes, minutes)
    return (down + onward + _leaving(network.spills, run.spill_flow, nodes, minutes)).clip(lower=0)


def gutter_grades(network: Network) -> pd.Series:
    gutters, levels = network.gutters, network.node_levels()
    start, end = (gutters[f"{end}_node"].map(levels) + gutters[f"{end}_offset_m"] for end in ("from", "to"))
    return ((start - end) / gutters.length_m).astype(float)


def approach_depths(network: Network, run: Run) -> pd.DataFrame:
    """Return the depth (m) of uniform flow just ahead of the inlet, in each gutter that falls to one.

    The gutters that meet at a node share its runoff equally. Under a pond, flow is not uniform, so the depth
    is at most what the inlet's capture adds to its node's.
    """
    gutters, minutes = network.gutters.assign(grade=gutter_grades(network)), run.node_depth.index
    arriving = gutters[gutters.to_node.isin(network.inlets.gutter_node) & (gutters.grade >= LEAST_GRADE)]
    arriving = arriving[arriving.to_node.isin(network.surface.nodes)]
    nodes, flow = arriving.to_node, pick(run.link_flow, arriving.index, minutes).clip(lower=0)

    def at_ends(by_node: pd.DataFrame) -> Floats:
        return pick(by_node, nodes, minutes).to_numpy(float)

    approach = at_ends(approach_flow(network, run))
    along_gutters = at_ends(sum_by(flow, nodes, nodes.unique()))
    own = flow.to_numpy(float) + (approach - along_gutters) / nodes.map(nodes.value_counts()).to_numpy(float)
    sides, grades = arriving.sides.to_numpy(), arriving.grade.to_numpy()
    own, caught = np.clip(own, 0, approach) / sides, at_ends(net_capture(network, run).clip(lower=0)) / sides
    at_node = np.maximum(at_ends(run.node_depth) - arriving.to_offset_m.to_numpy(), 0)
    depths = np.zeros(own.shape)
    for name, columns in arriving.groupby("section").indices.items():
        section, grade = network.sections[name], grades[columns]
        most = flow_at_depth(section, at_node[:, columns], grade=grade) + caught[:, columns]
        depths[:, columns] = depth_at_flow(section, np.minimum(own[:, columns], most), grade=grade)
    return pd.DataFrame(depths, minutes, arriving.index)


def bypass_targets(network: Network) -> pd.Series:
    """Return the next inlet or outfall down the steepest gutters from each inlet; "" from a sag."""
    gutters = network.gutters.assign(grade=gutter_grades(network))
    falling = gutters[gutters.grade > 0].sort_values("grade")
    onward = dict(zip(falling.from_node, falling.to_node, strict=True))
    inlets = network.inlets.gutter_node
    stops = {id_: id_ for id_ in network.outfalls.index} | dict(
        zip(inlets[::-1], inlets.index[::-1], strict=True)
    )

    def target(node: str) -> str:
        for _ in onward:  # which bounds a ring, in a user's model with offsets
            if (node := onward.get(node, "")) in stops or not node:
                break
        return stops.get(node, "")

    return inlets.map(target).astype(str)
