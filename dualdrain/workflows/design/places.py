"""The places where water stands in a run, and the flow that would have to be drawn off at each."""

import numpy as np
import pandas as pd

from dualdrain.analysis.outcome import modelled
from dualdrain.analysis.series import peak_time, pick, sum_by
from dualdrain.analysis.surface import by_section, end_levels, peak_end_depths
from dualdrain.hydraulics.sections import Section
from dualdrain.network import Network
from dualdrain.results.run import Run
from dualdrain.workflows.design.limits import Limits

_ENDS = ("from", "to")
_LEAST_FILLING_MIN = 5.0
# A manhole that throws water away counts as over the limit, by more as it loses more.
_LOST_EXCESS_M, _LOST_M3 = 0.05, 10.0
_FLOW_POWER = 8 / 3  # of the depth in a gutter


def place_table(run: Run, network: Network, limits: Limits) -> tuple[pd.DataFrame, float]:
    """Return a row for each street node and each manhole that can pond, and the length (m) over the limit.

    `site` is the worst place of the pool that a place lies in. Drawing `relief_m3s` off there should bring
    the pool to its limit, while the inlets that it has would take `lessened_m3s` less from the lower water.
    """
    network = modelled(network, run)
    ends = _gutter_ends(run, network, limits)
    parts = [_on_streets(run, network, ends)] if len(ends) else []
    pond_m = limits.pond_m if run.kind == "dual" else limits.traditional_pond_m
    places = pd.concat([*parts, _over_manholes(run, network, pond_m, ends)])
    start, end = np.split((ends.depth_m - ends.allowed_m).to_numpy(), 2)
    share = np.maximum(start, end) / np.maximum(np.abs(start - end), 1e-9)
    return places, float(network.gutters.length_m.to_numpy() @ share.clip(0, 1))


def _gutter_ends(run: Run, network: Network, limits: Limits) -> pd.DataFrame:
    """Return every gutter's first end, and then every gutter's other end."""
    gutters, allowed = network.gutters, limits.allowed_depths(network, run)
    flow = pick(run.link_flow, gutters.index, run.node_depth.index)
    tables = (
        {
            "node": gutters[f"{end}_node"].to_numpy(),
            "other": gutters[f"{other}_node"].to_numpy(),
            "level_m": end_levels(network, end),
            "depth_m": peak_end_depths(network, run, end),
            "allowed_m": allowed[end],
            "leaving_m3s": (sign * flow).max().clip(lower=0).to_numpy(float),
            "arriving_m3s": (-sign * flow).max().clip(lower=0).to_numpy(float),
        }
        for end, other, sign in zip(_ENDS, _ENDS[::-1], (1, -1), strict=True)
    )
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)


def _on_streets(run: Run, network: Network, ends: pd.DataFrame) -> pd.DataFrame:
    ends = ends.assign(excess_m=ends.depth_m - ends.allowed_m)
    places = ends.sort_values("excess_m", kind="stable").groupby("node").last()
    places = places[["level_m", "depth_m", "allowed_m", "excess_m"]]
    places = places.join(ends.groupby("node")[["leaving_m3s", "arriving_m3s"]].sum())
    places["site"] = _sites(places, ends)
    drop = places.excess_m[places.site].set_axis(places.index).clip(lower=0)
    kept = (1 - drop / places.depth_m.clip(lower=1e-6)).clip(lower=0)

    gutters, minutes = network.gutters, run.node_depth.index
    depths = ends.depth_m.to_numpy().reshape(2, -1)
    lowered = (depths - drop[ends.node].to_numpy().reshape(2, -1)).clip(0)
    areas = by_section(network, Section.area, depths) - by_section(network, Section.area, lowered)
    volumes = pd.Series((areas * (gutters.length_m * gutters.sides).to_numpy() / 2).ravel())
    stored = volumes.groupby(places.site[ends.node].to_numpy()).sum().reindex(places.index, fill_value=0)
    downhill = ends[ends.level_m > places.level_m[ends.other].to_numpy()]
    passing = downhill.groupby("node").leaving_m3s.sum().reindex(places.index, fill_value=0)
    passing = (passing * (1 - kept**_FLOW_POWER)).where(places.site == places.index, 0)
    relief = stored / _filling_s(run, network, places) + passing - _caught_above(places, downhill, passing)

    capture = pick(run.inlet_capture, network.inlets.index, minutes)
    lessened = sum_by(capture, network.inlets.gutter_node, places.index).max() * (1 - kept)
    return places.drop(columns="leaving_m3s").assign(
        relief_m3s=relief.clip(lower=0),
        lessened_m3s=lessened.groupby(places.site).sum().reindex(places.index, fill_value=0),
    )


def _sites(places: pd.DataFrame, ends: pd.DataFrame) -> pd.Series:
    """Follow the water down from each place, for as long as a worse place backs it up."""
    ranked = places.assign(order=places.excess_m.rank(method="first"))
    here, there = (ranked.loc[ends[column]].reset_index() for column in ("node", "other"))
    backed_up = there.level_m + there.depth_m > here.level_m + here.depth_m / 2
    follows = backed_up & (there.order > here.order) & (there.level_m <= here.level_m)
    steps = there[follows].assign(start=here.node).sort_values("order").groupby("start").node.last()
    site = steps.reindex(places.index).fillna(places.index.to_series())
    while not site.equals(further := site.map(site)):
        site = further
    return site


def _caught_above(places: pd.DataFrame, downhill: pd.DataFrame, passing: pd.Series) -> pd.Series:
    """Return how much less will reach each place, once the gutters above it are within the limit."""
    onward = downhill.sort_values("leaving_m3s", kind="stable").groupby("node").other.last().to_dict()
    less = dict.fromkeys(places.index, 0.0)
    for node, flow in passing[places.level_m.sort_values(ascending=False).index].items():
        if node in onward:
            less[onward[node]] += max(less[node], flow)
    return pd.Series(less)


def _filling_s(run: Run, network: Network, places: pd.DataFrame) -> pd.Series:
    """Return the time that the water at each place took to rise to its peak, from half of its limit."""
    depth = pick(run.node_depth, places.index, run.node_depth.index)
    depth = depth - (places.level_m - network.node_levels()[places.index])
    minutes = peak_time(depth) - peak_time((depth > places.allowed_m / 2).astype(float))
    return 60 * np.fmax(minutes, _LEAST_FILLING_MIN)


def _over_manholes(run: Run, network: Network, limit_m: float, ends: pd.DataFrame) -> pd.DataFrame:
    nodes = run.nodes[run.nodes.index.isin(network.manholes.index) & ~run.nodes.index.isin(ends.node)]
    is_lost = (nodes.max_ponded_m3 == 0) & (nodes.flooded_m3 > 0)
    depth = (nodes.max_depth_m - nodes.full_depth_m).clip(lower=0).where(nodes.max_ponded_m3 > 0, 0.0)
    depth = depth.where(~is_lost, limit_m + _LOST_EXCESS_M * np.log1p(nodes.flooded_m3 / _LOST_M3))
    places = pd.DataFrame(
        {
            "level_m": network.manholes.invert_m[nodes.index] + nodes.full_depth_m - limit_m * is_lost,
            "depth_m": depth,
            "allowed_m": limit_m,
            "excess_m": depth - limit_m,
            "arriving_m3s": 0.0,
            "site": nodes.index.to_series(),
            "lessened_m3s": 0.0,
        }
    )[depth > 0]
    stored = (nodes.max_ponded_m3 * places.excess_m / places.depth_m).clip(lower=0)
    relief = (stored / _filling_s(run, network, places)).where(~is_lost, nodes.max_flooding_m3s)
    return places.assign(relief_m3s=relief.reindex(places.index))
