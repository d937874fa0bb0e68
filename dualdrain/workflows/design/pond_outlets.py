"""The sizes of one pond's outlets that keep its water lowest while each storm's peak is held."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

from dualdrain.analysis.storages import free_flow
from dualdrain.edits.selection import free_names
from dualdrain.edits.settings import AddOrifice, AddWeir, AnyEdit, ChangeStructures
from dualdrain.hydraulics.outlets import orifice_flow, weir_flow
from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.network.storage import outlet_levels, starting_levels, volumes_at
from dualdrain.network.structures import pipes_leaving
from dualdrain.workflows.design.level_pool import route

_DIAMETERS_M = (0.075, 2.0)  # a smaller orifice would block
_LENGTHS_M = (0.1, 15.0)
_CLEAR_M = 0.15  # of a crest, from the water at rest and from the spillway or the top
_STAGES = 60
_OVER_TOP = 1.7  # the coefficient of the bank as a weir
_PENALTY_M = 100.0  # of water level, for a peak that is twice its limit

Sizes = dict[tuple[str, str], float]  # by a structure's id, and its field


@dataclass(frozen=True)
class PondStorm:
    """What reaches a pond in one storm, and what reaches its discharge point without passing it."""

    step_s: float
    inflow_m3s: Floats
    other_m3s: Floats
    allowed_m3s: float


def first_outlets(network: Network, pond: str) -> list[AnyEdit]:
    """Return an orifice and a weir to size, for a pond that drains straight into one pipe."""
    leaving = pipes_leaving(network, pond)
    if len(leaving) != 1 or (network.pipes.from_node == pond).sum() > 1:
        return []
    names, pipe = free_names([*network.pipes.index, *network.gutters.index]), network.pipes.loc[leaving[0]]
    crest_m = (pipe.from_invert_m + network.manholes.rim_m[pond]) / 2
    return [
        AddOrifice(
            name=names.claim(f"{pond}_orifice"),
            from_node=pond,
            diameter_m=pipe.diameter_m,
            invert_m=pipe.from_invert_m,
        ),
        AddWeir(
            name=names.claim(f"{pond}_weir"),
            from_node=pond,
            crest_m=crest_m,
            length_m=1,
            height_m=network.manholes.rim_m[pond] - pipe.from_invert_m,
        ),
    ]


def with_sizes(edits: Sequence[AnyEdit], sizes: Sizes) -> list[AnyEdit]:
    """Return the `first_outlets` at these sizes, and an edit for each other structure that has new ones."""
    by_id: dict[str, dict[str, Any]] = {}
    for (id_, field), value in sizes.items():
        by_id.setdefault(id_, {})[field] = value
    added = [edit.model_copy(update=by_id.pop(getattr(edit, "name", ""), {})) for edit in edits]
    return [*added, *(ChangeStructures(ids=(id_,), **values) for id_, values in by_id.items())]


class PondOutlets:
    """Orifices keep their levels. A weir that feeds another node than the lowest outlet is a spillway."""

    def __init__(self, network: Network, pond: str, fixed: Collection[str]) -> None:
        self._network, own = network, network.manholes.loc[pond]
        self._links = network.pipes[network.pipes.from_node == pond]
        crests = outlet_levels(network)[self._links.index]
        self._chamber = self._links.to_node[crests.idxmin()] if crests.notna().any() else ""
        self._is_free = (self._links.to_node == self._chamber) & ~self._links.index.isin(list(fixed))
        self._levels = np.linspace(own.invert_m, own.rim_m + 1, _STAGES)
        self._volumes = volumes_at(own, self._levels) + own.storage_m2 * 1e-6 * np.arange(_STAGES)
        rest_m = starting_levels(network).get(pond, own.invert_m)
        self._start_m3 = float(np.interp(rest_m, self._levels, self._volumes))
        self._over_top = weir_flow(
            self._levels - own.rim_m, "transverse", np.sqrt(own.storage_m2), 9, _OVER_TOP
        )
        top_m = np.fmin(own.rim_m, crests[(self._links.kind == "weir") & ~self._is_free].min())
        self.bounds = dict(self._bounds(rest_m + _CLEAR_M, max(top_m - _CLEAR_M, rest_m + 2 * _CLEAR_M)))
        below = network.pipes.loc[pipes_leaving(network, self._chamber)]
        self._barrel = (
            sum(free_flow(network, pipe, self._levels) for pipe in below.itertuples())
            if len(below)
            else np.inf
        )

    def _bounds(
        self, lowest_m: float, highest_m: float
    ) -> Iterator[tuple[tuple[str, str], tuple[float, float]]]:
        for id_, kind in self._links.kind[self._is_free].items():
            if kind == "orifice":
                yield (id_, "diameter_m"), _DIAMETERS_M
            elif kind == "weir":
                yield (id_, "length_m"), _LENGTHS_M
                yield (id_, "crest_m"), (lowest_m, highest_m)

    def _ratings(self, trials: Sequence[Sizes]) -> Floats:
        network, levels = self._network, self._levels
        inside, outside = np.zeros((2, len(trials), _STAGES))
        for link in self._links.itertuples():
            id_, flows = link.Index, inside if link.to_node == self._chamber else outside
            if (id_, "diameter_m") in self.bounds:
                own = network.orifices.loc[id_]
                heads, rest = levels - own.invert_m, (own.width_m, own.coefficient)
                flows += [
                    orifice_flow(heads, own.position, each[id_, "diameter_m"], *rest) for each in trials
                ]
            elif (id_, "crest_m") in self.bounds:
                shape, *rest = network.weirs.loc[id_, ["shape", "height_m", "coefficient"]]
                flows += [
                    weir_flow(levels - each[id_, "crest_m"], shape, each[id_, "length_m"], *rest)
                    for each in trials
                ]
            else:
                flows += np.nan_to_num(free_flow(network, link, levels))
        return np.asarray(np.minimum(inside, self._barrel) + outside + self._over_top)

    def outflow(self, sizes: Sizes, storm: PondStorm) -> Floats:
        return route(storm.inflow_m3s, storm.step_s, self._volumes, self._ratings([sizes]), self._start_m3)[
            0
        ][0]

    def best(self, storms: Sequence[PondStorm]) -> Sizes:
        def cost(vectors: Floats) -> Floats:
            ratings, total = (
                self._ratings([dict(zip(self.bounds, each, strict=True)) for each in vectors.T]),
                0.0,
            )
            for storm in storms:
                flows, held = route(storm.inflow_m3s, storm.step_s, self._volumes, ratings, self._start_m3)
                excess = (flows + storm.other_m3s).max(axis=1) / max(storm.allowed_m3s, 1e-4) - 1
                total += np.interp(
                    held.max(axis=1), self._volumes, self._levels - self._levels[0]
                ) + _PENALTY_M * excess.clip(0)
            return np.asarray(total)

        found = differential_evolution(
            cost,
            list(self.bounds.values()),
            maxiter=40,
            popsize=25,
            tol=1e-3,
            rng=0,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        return dict(zip(self.bounds, pd.Series(found.x).round(3), strict=True))
