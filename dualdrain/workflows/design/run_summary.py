"""All that a design needs to know of a run, and of one plan's runs under all its storms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.analysis.series import pick, sum_by
from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.results.run import Run
from dualdrain.workflows.design.limits import Limits
from dualdrain.workflows.design.places import place_table

_SMOOTHED_STEPS = 5

Hydrograph = tuple[Floats, Floats]  # seconds and m³/s


def summarise(run: Run, network: Network, limits: Limits, tank_sites: Sequence[str]) -> dict[str, Any]:
    """Return what is kept of a trial."""
    places, flooded_m = place_table(run, network, limits)
    pipes, minutes = network.pipes, run.node_depth.index
    flow = pick(run.link_flow, pipes.index, minutes)
    # Each pipe's flow is taken when the water above it is highest, so that flows and HGL are simultaneous.
    depth = pick(run.node_depth, pipes.from_node, minutes).to_numpy()
    smooth = flow.rolling(_SMOOTHED_STEPS, center=True, min_periods=1).mean().to_numpy()
    when = np.where(depth.any(axis=0), depth.argmax(axis=0), smooth.argmax(axis=0))
    sewer_nodes = run.nodes.index.difference(network.surface.nodes)
    return {
        "places": places.to_dict("split"),
        "heads_m": (network.node_levels() + run.nodes.max_depth_m)[sewer_nodes].to_dict(),
        "flows_m3s": dict(zip(pipes.index, smooth[when, np.arange(len(pipes))], strict=True)),
        "velocities_ms": run.links.max_velocity_ms.abs().reindex(pipes.index, fill_value=0).to_dict(),
        "outflow_m3s": run.outflow_peak_m3s(network.sewer_outfalls),
        "flooded_m": flooded_m,
        "trusted": run.trusted,
        "minutes": minutes,
        "runoff_m3s": run.runoff.to_numpy(),
        "at_tanks_m3s": _inflows(run, network, flow, tank_sites).to_dict("list"),
    }


def _inflows(run: Run, network: Network, flow: pd.DataFrame, nodes: Sequence[str]) -> pd.DataFrame:
    """Return what reaches each node: what its pipes carry off, and what it stores if it is a tank."""
    stored = pick(run.node_depth, nodes, flow.index) * network.manholes.storage_m2[list(nodes)].fillna(0)
    filling = stored.diff().div(60 * flow.index.to_series().diff(), axis=0).fillna(0)
    return sum_by(flow, network.pipes.from_node, nodes) + filling


@dataclass(frozen=True, eq=False)
class PlanSummary:
    """The worst of a plan's storms, place by place."""

    storms: Sequence[dict[str, Any]]

    @cached_property
    def places(self) -> pd.DataFrame:
        tables = [pd.DataFrame(**storm["places"]) for storm in self.storms]
        rows = pd.concat([table for table in tables if len(table)] or tables[:1])
        rows = rows.astype({column: float for column in rows if column != "site"})
        rows = rows.sort_values("excess_m", ascending=False, kind="stable")
        return rows[~rows.index.duplicated()]

    @cached_property
    def over(self) -> pd.DataFrame:
        """The places that pass their limit, the worst first."""
        return self.places[self.places.excess_m > 0]

    @cached_property
    def hgl_m(self) -> pd.Series:
        return self._highest("heads_m")

    @cached_property
    def flows_m3s(self) -> pd.Series:
        return self._highest("flows_m3s")

    @cached_property
    def velocities_ms(self) -> pd.Series:
        return self._highest("velocities_ms")

    @property
    def outflow_m3s(self) -> float:
        return max(storm["outflow_m3s"] for storm in self.storms)

    @property
    def deepest_m(self) -> float:
        return float(self.places.depth_m.to_numpy().max(initial=0))

    @property
    def flooded_m(self) -> float:
        return max(storm["flooded_m"] for storm in self.storms)

    @property
    def runoff_m3s(self) -> float:
        return max(max(storm["runoff_m3s"]) for storm in self.storms)

    @property
    def trusted(self) -> bool:
        return all(storm["trusted"] for storm in self.storms)

    def inflows(self, node: str, added_m3s: float = 0.0) -> list[Hydrograph]:
        """Return each storm's flow into a tank site, with an added flow in the shape of the runoff."""
        scale = added_m3s / max(self.runoff_m3s, 1e-9)
        return [
            (
                60 * np.array(storm["minutes"]),
                storm["at_tanks_m3s"][node] + scale * np.array(storm["runoff_m3s"]),
            )
            for storm in self.storms
        ]

    def _highest(self, key: str) -> pd.Series:
        return pd.concat([pd.Series(storm[key], dtype=float) for storm in self.storms], axis=1).max(axis=1)
