"""The water in every gutter at every report step.

The engine gives a conduit the mean of its end depths, and divides its flow by the area there. An inlet's
node holds only the flow that passes it by, so a gutter that ends at one looks too shallow and too fast, and
one that ends in a pond too deep and too slow. Here depth comes from the deeper end, and velocity from the
end where the water enters, which is the one place where depth and flow belong together.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dualdrain.analysis.series import pick
from dualdrain.hydraulics.pipes import manning_velocity
from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.network import Network
from dualdrain.network.schema import YARD
from dualdrain.results.run import Run
from dualdrain.units import GRAVITY

FILM_M = 0.003  # water thinner than this is given no velocity


@dataclass(frozen=True, eq=False)
class GutterWater:
    """Series with minutes down the rows and gutters across, in SI."""

    depth: pd.DataFrame  # at the deeper end
    spread: pd.DataFrame  # toward the roadway, at the deeper end or just ahead of an inlet
    flow: pd.DataFrame  # negative toward `from_node`
    entry_depth: pd.DataFrame  # where the water enters: the depth that goes with `velocity`
    velocity: pd.DataFrame
    froude: pd.DataFrame

    @property
    def vy(self) -> pd.DataFrame:
        return self.velocity * self.entry_depth

    @property
    def v2y(self) -> pd.DataFrame:
        return self.velocity * self.vy


def by_section(network: Network, equation: Callable[[Section, Floats], Floats], depth: Floats) -> Floats:
    """Return `equation` of each gutter's own section at `depth`, whose last axis is the gutters."""
    result = np.zeros(depth.shape)
    for name, columns in network.gutters.groupby("section").indices.items():
        result[..., columns] = equation(network.sections[name], depth[..., columns])
    return result


def road_spread(section: Section, depth: Floats) -> Floats:
    """Return the wet width from the flow line toward the roadway."""
    return section.spread(depth)[0]


def street_spread(network: Network, depth: Floats) -> Floats:
    """Return each gutter's spread into its roadway. A yard has none."""
    return by_section(network, road_spread, depth) * (network.gutters.tag != YARD).to_numpy()


def top_width(section: Section, depth: Floats) -> Floats:
    """Return the whole wet width, sidewalk included."""
    return np.add(*section.spread(depth))


def end_offsets(network: Network, end: str) -> Floats:
    """Return the height of each gutter's "from" or "to" end above its node's bottom."""
    return network.gutters[f"{end}_offset_m"].to_numpy(dtype=float)


def end_levels(network: Network, end: str) -> Floats:
    """Return the level of each gutter's flow line at its "from" or "to" end."""
    bottoms = network.node_levels().reindex(network.gutters[f"{end}_node"]).to_numpy(dtype=float)
    return bottoms + end_offsets(network, end)


def peak_end_depths(network: Network, run: Run, end: str) -> Floats:
    """Return the deepest water at each gutter's "from" or "to" end, over all routing steps."""
    deepest = run.nodes.max_depth_m.reindex(network.gutters[f"{end}_node"]).to_numpy(dtype=float)
    return np.fmax(deepest - end_offsets(network, end), 0)


def end_depths(network: Network, run: Run, end: str) -> Floats:
    """Return the depth at each gutter's "from" or "to" end, with report steps down the rows."""
    at_nodes = pick(run.node_depth, network.gutters[f"{end}_node"], run.node_depth.index)
    return np.maximum(at_nodes.to_numpy(dtype=float) - end_offsets(network, end), 0)


def gutter_water(network: Network, run: Run, approach: pd.DataFrame | None = None) -> GutterWater:
    """Return the water in the network's gutters through a dual run. Spread counts any `approach_depths`."""
    gutters, minutes = network.gutters, run.node_depth.index
    start, end = (end_depths(network, run, side) for side in ("from", "to"))
    flow = pick(run.link_flow, gutters.index, minutes).to_numpy(dtype=float)
    entry = np.where(flow >= 0, start, end)
    area = np.maximum(by_section(network, Section.area, entry), 1e-9)
    mean_depth = area / np.maximum(by_section(network, top_width, entry), 1e-6)

    # The engine tabulates a section coarsely, so a thin sheet can seem faster than its fall allows. Bound it.
    fall = end_levels(network, "from") - end_levels(network, "to")
    slope = np.fmax(np.abs(fall), np.abs(fall + start - end)) / gutters.length_m.to_numpy()
    roughness = np.array([network.sections[name].roughness for name in gutters.section])
    fastest = np.fmax(
        manning_velocity(mean_depth, slope, roughness),
        pick(run.link_velocity, gutters.index, minutes).abs().to_numpy(dtype=float),
    )
    velocity = np.where(
        entry > FILM_M, np.minimum(np.abs(flow) / (area * gutters.sides.to_numpy()), fastest), 0
    )
    froude = velocity / np.sqrt(GRAVITY * mean_depth)
    deeper = np.maximum(start, end)
    ahead = 0 if approach is None else pick(approach, gutters.index, minutes).to_numpy(float)
    spread = street_spread(network, np.maximum(deeper, ahead))
    return GutterWater(
        *(
            pd.DataFrame(values, minutes, gutters.index)
            for values in (deeper, spread, flow, entry, velocity, froude)
        )
    )


def street_volume(network: Network, run: Run) -> pd.Series:
    """Return the water (m³) on the surface at each step: in gutters, over nodes and on the land."""
    minutes = run.node_depth.index
    in_gutters = pick(run.link_volume, network.surface.links, minutes).sum(axis=1)
    elsewhere = (
        each.sum(axis=1).reindex(minutes, fill_value=0.0) for each in (run.node_ponded, run.cell_volume)
    )
    return in_gutters + sum(elsewhere)


def street_basins(network: Network, run: Run) -> pd.DataFrame:
    """Return the peak depth and volume of each storage node of a street that lies below all its gutters."""
    ends = [
        network.gutters[f"{end}_offset_m"].set_axis(network.gutters[f"{end}_node"]) for end in ("from", "to")
    ]
    is_sunken = pd.concat(ends).groupby(level=0).min().reindex(network.gutter_nodes.index) > 0
    seen = run.nodes.reindex(is_sunken.index[is_sunken]).query("max_ponded_m3 > 0")
    depths = {"depth_max_m": seen.max_depth_m, "ponded_depth_max_m": seen.max_depth_m}
    return network.gutter_nodes.loc[seen.index, ["geometry"]].assign(
        **depths, ponded_max_m3=seen.max_ponded_m3
    )
