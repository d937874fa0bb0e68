"""The cheapest pipes that carry added flows without raising the HGL, by dynamic programming on the tree.

The flow is steady, at the peak. Each old pipe's loss is corrected so that, with nothing added, the heads are
those that the engine found in the base case.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dualdrain.hydraulics.sections import Floats
from dualdrain.workflows.design.improvements import PipeUpgrade
from dualdrain.workflows.design.sewer import Connection, PipeOption, Reach, Sewer

_CELL_M = 0.005  # of the grid of heads
_DEEPEST_M = 20.0
_ABOVE_STREET_M = 0.05  # what a node may rise over the street, or over its head in the base case
_UNKNOWN_GROUND_M = 3.0
_BARRED = 1e18
_SEEMS_TOO_FAST = 4.0  # times its cost. The added flows err on the high side, so the engine's run decides


@dataclass(frozen=True)
class Demand:
    """What is asked of the sewer."""

    added_m3s: Mapping[str, float]  # in each reach, over its flow in the base case
    ceilings: Sequence[tuple[Connection, float]]  # the highest head under each site
    tank_levels_m: Mapping[str, float] = field(default_factory=dict)  # by node


def flow_depth(option: PipeOption, grade: float, flow: float) -> float:
    """Return a pipe's depth in uniform flow, roughly. Past its capacity, that of a free end."""
    return 0.85 * option.height_m * min(max(flow, 0) / (option.conveyance * grade**0.5), 1) ** 0.55


def _velocity(option: PipeOption, grade: float, flow: float) -> float:
    capacity = option.conveyance * grade**0.5
    carried = max(flow, 1.14 * capacity * min(max(flow, 0) / capacity, 1) ** 0.25)
    return carried / (np.pi * option.bore_m**2 / 4)


def _heads(reach: Reach, option: PipeOption, flow: float, below_m: Floats) -> tuple[Floats, Floats]:
    """Return the heads at the lower and at the upper end of a pipe, for each head in the node below it."""
    depth = flow_depth(option, reach.grade, flow)
    lower = np.maximum(below_m, option.to_invert_m + depth)
    loss = reach.length_m * flow * abs(flow) / option.conveyance**2
    return lower, np.maximum(lower + loss, option.from_invert_m + depth)


class Sizer:
    def __init__(
        self,
        sewer: Sewer,
        hgl_m: pd.Series,
        flows_m3s: pd.Series,
        velocities_ms: tuple[float, float],
        penalty_per_m: float,
    ) -> None:
        self._sewer, self._velocities_ms, self._penalty = sewer, velocities_ms, penalty_per_m
        self._flows, self._base_m = flows_m3s.to_dict(), hgl_m.to_dict()
        self._corrections_m: dict[str, float] = {}
        self._grids: dict[str, Floats] = {}
        self._fits = cache(self._find_fits)
        self.too_fast: set[PipeUpgrade] = set()  # as the engine has shown them to be
        for reach in sewer.reaches.values():
            self._calibrate(reach)

    def _calibrate(self, reach: Reach) -> None:
        base, old, sewer = self._base_m, reach.options[0], self._sewer
        if reach.lower not in sewer.leaving:
            self._grids[reach.lower] = np.array([base.setdefault(reach.lower, sewer.inverts_m[reach.lower])])
        head = base[reach.lower]
        if not np.isnan(old.conveyance):
            head = _heads(reach, old, self._flows[reach.id], np.array([head]))[1][0]
        is_modelled = reach.upper in base  # the traditional model has no nodes between manholes
        self._corrections_m[reach.id] = base.setdefault(reach.upper, head) - head
        opening = sewer.openings_m[reach.upper] if is_modelled else np.nan
        top = np.maximum(opening, base[reach.upper]) + _ABOVE_STREET_M
        top = base[reach.upper] + _UNKNOWN_GROUND_M if np.isnan(top) else top
        bottom = np.fmin.reduce([sewer.inverts_m[reach.upper], *(way.from_invert_m for way in reach.options)])
        bottom = np.clip(bottom, top - _DEEPEST_M, base[reach.upper])
        cells = np.arange(
            int((bottom - base[reach.upper]) / _CELL_M), int((top - base[reach.upper]) / _CELL_M) + 1
        )
        self._grids[reach.upper] = base[reach.upper] + _CELL_M * cells

    def size(self, demand: Demand) -> tuple[list[PipeUpgrade], float]:
        """Return the upgrades, and their cost with a penalty for any head that stays too high."""
        sewer, ceilings = self._sewer, {}  # type: ignore[var-annotated]
        for connection, level_m in demand.ceilings:
            ceilings.setdefault(connection.reach, []).append((connection.share, level_m))
        # For each reach: the least cost of it and of all above it, by its option and the head below it.
        costs: dict[str, Floats] = {}
        cells: dict[str, NDArray[np.intp]] = {}
        for reach in reversed(sewer.reaches.values()):
            costs[reach.id], cells[reach.id] = self._solve(reach, demand, ceilings.get(reach.id, []), costs)
        improvements, total, states = [], 0.0, {}  # type: ignore[var-annotated]
        for reach in sewer.reaches.values():
            lower = sewer.leaving.get(reach.lower)
            below, cell = states.get(reach.lower, (0, 0))
            choices = costs[reach.id][:, cell]
            if lower and len(choices) > 1:
                choices = np.where(self._fits(reach, lower)[:, below], choices, np.inf)
            chosen = int(choices.argmin())
            states[reach.upper] = chosen, cells[reach.id][chosen, cell]
            total += 0.0 if lower else choices[chosen]
            if improvement := reach.options[chosen].improvement:
                improvements.append(improvement)
        return improvements, total

    def _solve(
        self, reach: Reach, demand: Demand, ceilings: list[tuple[float, float]], costs: Mapping[str, Floats]
    ) -> tuple[Floats, NDArray[np.intp]]:
        below, grid = self._grids[reach.lower], self._grids[reach.upper]
        options = reach.options if reach.id in demand.added_m3s else reach.options[:1]
        flow = self._flows[reach.id] + demand.added_m3s.get(reach.id, 0.0)
        if np.isnan(options[0].conveyance):
            lower, upper = below[None], np.full((1, len(below)), self._base_m[reach.upper])
        else:
            lower, upper = np.stack([_heads(reach, option, flow, below) for option in options], axis=1)
            upper[0] += self._corrections_m[reach.id]
        upper = np.maximum(upper, demand.tank_levels_m.get(reach.upper, -np.inf))
        too_high = (upper - grid[-1]).clip(0)
        for share, level_m in ceilings:
            too_high += (lower + share * (upper - lower) - level_m).clip(0)
        cells = np.rint((upper - grid[0]) / _CELL_M).clip(0, len(grid) - 1).astype(np.intp)
        above = np.zeros((len(options), len(grid)))
        for branch in self._sewer.entering[reach.upper]:
            table = costs[branch.id]
            if len(table) == 1:
                above += table
            else:
                above += [table[fits].min(axis=0) for fits in self._fits(branch, reach).T[: len(options)]]
        prices = np.array([self._price(reach, option, flow) for option in options])
        return prices[:, None] + self._penalty * too_high + np.take_along_axis(above, cells, axis=1), cells

    def _price(self, reach: Reach, option: PipeOption, flow: float) -> float:
        if not option.improvement:
            return 0.0
        slowest, fastest = self._velocities_ms
        velocity = _velocity(option, reach.grade, flow)
        if velocity < slowest or option.improvement in self.too_fast:
            return _BARRED
        return option.improvement.cost * (_SEEMS_TOO_FAST if velocity > fastest else 1)

    @staticmethod
    def _find_fits(upper: Reach, lower: Reach) -> NDArray[np.bool_]:
        return np.array(
            [[upper.fits_above(lower, one, other) for other in lower.options] for one in upper.options]
        )
