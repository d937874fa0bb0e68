"""An upgraded model's run beside its original's: what must be the same, and why the rest differs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.schema import CONDUIT_KINDS
from dualdrain.results.findings import Finding
from dualdrain.results.run import Run

KINDS = (
    "inflow-changed",
    "structure-idle",
    "flood-made",
    "flood-explained",
    "flood-smaller",
    "street-flood",
    "outflow-changed",
    "outflow-explained",
)

_SAME = 0.01  # of all that comes into the original
_LEAST_M3 = 1.0
_RECIRCULATION = 2  # times that water can be counted as it leaves one inlet and enters the next
_MORE_LOST = 0.25  # of the original's overflow, by which other routing and a shorter step can move it
_WORTH_A_NOTE = 0.1  # of what counts as the same
_NEAR_STREET_M = 0.5
_IDLE = 0.1  # of what a structure passes in the other model
_CURB_M = 0.15
_PLACES_NAMED = 5


def against_original(dual: Run, original: Run, network: Network) -> list[Finding]:
    """Return a fault for each difference that the streets cannot explain, and a note for the others."""
    both = _Both(dual, original, network)
    return [
        *both.inflows(),
        *both.structures(),
        *both.flood(),
        *both.smaller_flood(),
        *both.street_flood(),
        *both.outflow(),
    ]


class _Both:
    def __init__(self, dual: Run, original: Run, network: Network) -> None:
        self._runs, self._network = (dual, original), network
        self._end_min = min(run.runoff.index[-1] for run in self._runs)
        balance = original.balance
        self._slack_m3 = max(
            _SAME * (balance.runoff + balance.other_inflow + balance.initial_storage), _LEAST_M3
        )
        self._flooded_m3 = float(original.nodes.flooded_m3.sum())
        # What the original throws away or ponds at manholes that now let it onto the streets.
        self._freed_m3 = float(original.nodes.flooded_m3.reindex(network.exchange_manholes).sum())
        spilt = [dual.inlet_return.set_axis(network.inlets.sewer_node[dual.inlet_return.columns], axis=1)]
        spilt.append(dual.lid_flow.set_axis(network.lids.manhole[dual.lid_flow.columns], axis=1))
        by_node = pd.concat([*map(self._volumes, spilt), dual.nodes.flooded_m3.drop(network.surface.nodes)])
        self._overflow_m3 = by_node.groupby(level=0).sum().loc[lambda volumes: volumes > 0]

    def _volumes(self, flows: pd.DataFrame) -> pd.Series:
        """Return each column's volume (m³) over the time that both runs cover."""
        flows = flows[flows.index <= self._end_min]
        return pd.Series(np.trapezoid(flows.to_numpy(float), 60 * flows.index, axis=0), flows.columns)

    def _inflow_volumes(self, run: Run) -> pd.Series:
        backflow = -run.outfall_flow.clip(upper=0).sum(axis=1)
        return self._volumes(
            pd.DataFrame({"runoff": run.runoff, "other": run.other_inflow, "back": backflow})
        )

    def inflows(self) -> Iterator[Finding]:
        """Streets may change the backflow by outfalls, which the engine counts as inflow at some (node.c)."""
        dual, original = map(self._inflow_volumes, self._runs)
        more = dual - original
        gap = float(max(abs(more.runoff), more.other - dual.back, -more.other - original.back))
        if gap > self._slack_m3:
            now, before = (each.runoff + each.other for each in (dual, original))
            message = Message("checks.inflow_changed", dual=now, original=before)
            yield Finding("inflow-changed", "fault", gap, message)

    def structures(self) -> Iterator[Finding]:
        """Streets take water from some and bring it to others, so only one that stops or starts is judged."""
        pipes = self._network.pipes
        ids = pipes.index[~pipes.kind.isin(CONDUIT_KINDS)].intersection(self._runs[1].link_flow.columns)
        dual, original = (self._volumes(run.link_flow[ids].abs()) for run in self._runs)
        gaps = (dual - original).abs()
        gaps = gaps[
            (np.minimum(dual, original) < _IDLE * np.maximum(dual, original)) & (gaps > self._slack_m3)
        ]
        if len(gaps):
            places = tuple(gaps.nlargest(_PLACES_NAMED).index)
            id_ = places[0]
            message = Message(
                "checks.structure_idle", count=len(gaps), id=id_, dual=dual[id_], original=original[id_]
            )
            is_explained = gaps.max() <= self._moved_m3()
            yield Finding(
                "structure-idle", "note" if is_explained else "fault", len(gaps), message, "pipes", places
            )

    def _moved_m3(self) -> float:
        """Return all the water that the streets can have taken another way."""
        dual = self._runs[0]
        on_streets = self._network.subcatchments.outlet.isin(self._network.surface.nodes)
        runoff = self._volumes(dual.subcatchment_runoff.loc[:, on_streets[dual.subcatchment_runoff.columns]])
        return float(runoff.sum() + self._overflow_m3.sum()) + self._flooded_m3 + self._slack_m3

    def flood(self) -> Iterator[Finding]:
        """Overflow is the upgrade's own where the original's water came nowhere near the street."""
        original, overflow = self._runs[1], self._overflow_m3
        yield from self._lost()
        lifted = overflow[overflow.index.isin(self._network.exchange_manholes)]
        if lifted.sum() <= _RECIRCULATION * self._freed_m3 + self._slack_m3:
            return
        levels = self._network.node_levels() + original.nodes.max_depth_m
        unexplained = lifted[(self._street_levels() - levels).reindex(lifted.index) > _NEAR_STREET_M]
        if (
            storage := original.sewer_storage
        ) and storage.is_overfull:  # it hides its overflow over its pipes
            unexplained = unexplained[original.nodes.surcharged_min[unexplained.index] == 0]
        is_made = unexplained.sum() > max(self._slack_m3, lifted.sum() / 2, _RECIRCULATION * self._freed_m3)
        places = tuple((unexplained if is_made else lifted).nlargest(_PLACES_NAMED).index)
        now, before = overflow.sum(), self._flooded_m3
        if is_made:
            message = Message("checks.flood_made", dual=now, original=before, places=places)
            yield Finding("flood-made", "fault", float(unexplained.sum()), message, "manholes", places)
        else:
            message = Message("checks.flood_explained", dual=now, original=before, places=places)
            yield Finding("flood-explained", "note", float(overflow.sum()), message, "manholes", places)

    def smaller_flood(self) -> Iterator[Finding]:
        """Say why, if most of the original's flood is gone: that is as much a claim as a new one."""
        now, before = float(self._overflow_m3.sum()), self._flooded_m3
        if now >= before / 2 - self._slack_m3:
            return
        nodes, network = self._runs[1].nodes, self._network
        gone = nodes.flooded_m3.sub(self._overflow_m3, fill_value=0).clip(lower=0)
        places = tuple(gone[gone > 0].nlargest(_PLACES_NAMED).index)
        lids = network.lids.gutter_node.map(network.gutter_nodes.level_m).groupby(network.lids.manhole).min()
        raised = lids - (network.node_levels() + nodes.full_depth_m).reindex(lids.index)
        has_no_rims = gone.reindex(raised.index[raised > _CURB_M]).sum() > gone.sum() / 2
        message = Message(
            "checks.flood_below_street" if has_no_rims else "checks.flood_smaller",
            dual=now,
            original=before,
            places=places,
        )
        yield Finding("flood-smaller", "note", before - now, message, "manholes", places)

    def street_flood(self) -> Iterator[Finding]:
        """Where the original is dry, water over the curbs comes of what the upgrade added."""
        dual, surface = self._runs[0], self._network.surface
        depths = dual.nodes.max_depth_m.reindex(self._network.gutter_nodes.index)
        if self._flooded_m3 > self._slack_m3 or not depths.max() > _CURB_M:
            return
        places = tuple(depths[depths > _CURB_M].nlargest(_PLACES_NAMED).index)
        entered = float(self._volumes(-dual.outfall_flow[surface.outfalls].clip(upper=0)).sum())
        if entered > self._slack_m3:
            message = Message("checks.tailwater_flood", volume=entered, depth=depths.max(), places=places)
            yield Finding("flood-made", "fault", entered, message, "gutter_nodes", places)
        elif self._overflow_m3.sum() <= self._slack_m3:
            message = Message("checks.street_flood", depth=depths.max(), places=places)
            yield Finding("street-flood", "note", float(depths.max()), message, "gutter_nodes", places)

    def _lost(self) -> Iterator[Finding]:
        """A node with no street floods as in the original, but for water that the streets bring or free."""
        dual, original = self._runs
        more = (
            (dual.nodes.flooded_m3 - original.nodes.flooded_m3)
            .dropna()
            .drop(self._network.exchange_manholes, errors="ignore")
        )
        storage = original.sewer_storage
        hidden_m3 = max(storage.held_m3 - storage.room_m3, 0) if storage else 0
        unfreed_m3, usual_m3 = more.sum() - self._freed_m3, _MORE_LOST * self._flooded_m3
        places = tuple(more[more > 0].nlargest(_PLACES_NAMED).index)
        if unfreed_m3 > hidden_m3 + max(self._slack_m3, usual_m3):
            message = Message("checks.more_lost", more=more.sum(), places=places)
            yield Finding("flood-made", "fault", float(more.sum()), message, "manholes", places)
        elif unfreed_m3 > max(_WORTH_A_NOTE * self._slack_m3, usual_m3):
            message = Message("checks.more_lost_explained", more=more.sum(), places=places)
            yield Finding(
                "flood-explained", "note", float(self._overflow_m3.sum()), message, "manholes", places
            )

    def _street_levels(self) -> pd.Series:
        """Return the level at which each node overflows: its lowest inlet's, or else its rim."""
        network, inlets = self._network, self._network.inlets
        gutters = inlets.gutter_node.map(network.gutter_nodes.level_m).groupby(inlets.sewer_node).min()
        rims = network.manholes.rim_m
        return gutters.reindex(rims.index).clip(lower=rims - _NEAR_STREET_M).fillna(rims)

    def outflow(self) -> Iterator[Finding]:
        outfalls = self._network.sewer_outfalls.intersection(self._runs[1].outfall_flow.columns)
        dual, original = (self._volumes(run.outfall_flow[outfalls]) for run in self._runs)
        gaps = (dual - original).abs()
        if gaps.sum() <= 2 * self._slack_m3:
            return
        places = tuple(gaps.nlargest(_PLACES_NAMED).index[:1])
        balances = [run.balance for run in self._runs]
        stored = float(np.ptp([each.final_storage - each.initial_storage for each in balances]))
        errors = sum(abs(each.routing_error_pct) for each in balances) * self._slack_m3 / _SAME / 100
        id_ = places[0]
        if gaps.sum() > 2 * (self._moved_m3() + stored + errors):
            message = Message("checks.outflow_changed", id=id_, dual=dual[id_], original=original[id_])
            yield Finding("outflow-changed", "fault", float(gaps.sum()), message, "outfalls", places)
        else:
            message = Message(
                "checks.outflow_explained",
                id=id_,
                dual=dual[id_],
                original=original[id_],
                streets=balances[0].surface_outflow,
                lost=balances[1].lost,
                stored=stored,
            )
            yield Finding("outflow-explained", "note", float(gaps.sum()), message, "outfalls", places)
