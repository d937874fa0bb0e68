"""What the lie of the streets asks of the model: each gutter's grade and walls, and where water can stand."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dualdrain.network import Network
from dualdrain.network.flooding import land_sills, spill_levels, surface_sills
from dualdrain.swmm.settings import RerunAdjustments

# SWMM tabulates a section at 51 depths. Walls taller than needed blur shallow flow, and hide a film of water
# below the first depth, which a small storm shows as a continuity error.
_WALLS_M = np.array([0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 5, 8, 12, 20, 50, 200])
_FLOW_OVER_SPILL_M = 0.25
# Until a run has shown the depth: the least wall, the greatest, and that of a street with no way out.
_FIRST_WALLS_M = (0.5, 1.0)
_CLOSED_WALL_M = 0.75


@dataclass(frozen=True)
class StreetGrades:
    grades: Mapping[str, float]  # of each gutter, positive if it falls toward its `to_node`
    walls_m: Mapping[str, float]  # of each gutter
    hollows_m: Mapping[str, float]  # the depth at which each gutter node spills; infinite with no way out


def _first_wall(hollow_m: float) -> float:
    least, greatest = _FIRST_WALLS_M
    return _CLOSED_WALL_M if np.isinf(hollow_m) else min(max(hollow_m + _FLOW_OVER_SPILL_M, least), greatest)


def measure_grades(network: Network, adjustments: RerunAdjustments) -> StreetGrades:
    gutters, levels = network.gutters, network.node_levels()
    start, end = levels[gutters.from_node].to_numpy(), levels[gutters.to_node].to_numpy()
    reached = spill_levels(
        [*surface_sills(network), *land_sills(network)], network.outfalls.invert_m.to_dict()
    )
    hollows = {
        node: reached[node][0] - level if node in reached else np.inf
        for node, level in network.gutter_nodes.level_m.items()
    }
    needed = {node: adjustments.depths_m.get(node) or _first_wall(hollow) for node, hollow in hollows.items()}
    tops = {name: section.profile()[1].max() + 0.05 for name, section in network.sections.items()}
    heights = [
        max(tops[section], needed.get(one, 0.0), needed.get(other, 0.0))
        for section, one, other in zip(gutters.section, gutters.from_node, gutters.to_node, strict=True)
    ]
    walls = _WALLS_M[np.searchsorted(_WALLS_M[:-1], heights)]
    return StreetGrades(
        ((start - end) / gutters.length_m).to_dict(),
        dict(zip(gutters.index, walls.tolist(), strict=True)),
        hollows,
    )
