"""The dual model of a Network, and its traditional model."""

import threading
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Protocol

import geopandas as gpd

from dualdrain.network import Network
from dualdrain.rain.storm import Storm
from dualdrain.read.gis.projection import epsg_code
from dualdrain.results.run import ModelKind
from dualdrain.swmm.inp.descriptions import describe_crs
from dualdrain.swmm.inp.names import as_remark
from dualdrain.swmm.model import Model
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.inflows import add_inflows, inflows_last_s
from dualdrain.swmm.write.options import (
    longest_step_s,
    new_document,
    set_routing,
    set_runoff_steps,
    shortest_step_s,
)
from dualdrain.swmm.write.period import refine_report_step, set_period, warm_up_s
from dualdrain.swmm.write.pipe_splitting import Pieces, cut_at_inlets, join_between_manholes
from dualdrain.swmm.write.retention import add_retention
from dualdrain.swmm.write.runoff import NO_RAIN, add_gauges, add_subcatchments, choose_gauges
from dualdrain.swmm.write.sealing import seal_sewer
from dualdrain.swmm.write.sewer import add_sewer
from dualdrain.swmm.write.structures import add_structures, is_structure
from dualdrain.swmm.write.surface import add_surface
from dualdrain.swmm.write.traditional import add_banks, add_ponds, gather_subcatchments
from dualdrain.units import UnitSystem

_TRADITIONAL_TRIALS = 40  # ponding nodes converge slowly, and this model is cheap
_ONE_AT_A_TIME = threading.Lock()  # so that the storms of one network wait for a single draft of it

Drafted = tuple[Draft, Pieces, gpd.GeoDataFrame]  # with the subcatchments that are still to be added


class Models(Protocol):
    """A source of the two models of one Network, for any storm. With no storm, a model keeps its own rain."""

    @property
    def network(self) -> Network: ...

    @property
    def settings(self) -> ModelSettings: ...

    @property
    def no_traditional_reason(self) -> str:
        """Why there is no traditional model; empty if there is one."""

    @property
    def is_upgrade(self) -> bool:
        """Whether the traditional model is the user's own, of which the dual one was made."""

    def can_rerun(self, kind: ModelKind) -> bool:
        """Whether this model heeds `RerunAdjustments`. One that must run as its owner wrote it does not."""

    def original_error_pct(self, storm: Storm | None) -> float:
        """Return the size of the user's own model's continuity error, which no rerun of ours can cure."""

    def write(self, kind: ModelKind, storm: Storm | None, adjustments: RerunAdjustments) -> Model: ...


@dataclass(frozen=True, eq=False)
class BuiltModels:
    """Models written wholly from a complete Network."""

    network: Network
    settings: ModelSettings
    title: str = ""
    units: UnitSystem = "SI"
    no_traditional_reason: str = ""
    is_upgrade: bool = False

    def can_rerun(self, kind: ModelKind) -> bool:
        return True

    def original_error_pct(self, storm: Storm | None) -> float:
        return 0.0

    def write(self, kind: ModelKind, storm: Storm | None, adjustments: RerunAdjustments) -> Model:
        simulation = self.settings.simulation
        rain = storm or NO_RAIN
        # Gauges go by number here, since each storm has its own names for them.
        numbers = {gauge: str(number) for number, gauge in enumerate(rain.gauges)}
        chosen = tuple(choose_gauges(self.network, rain).map(numbers))
        with _ONE_AT_A_TIME:
            if adjustments == RerunAdjustments():
                drafted, pieces, areas = _first_draft(self, kind, chosen, rain.start)
            else:
                drafted, pieces, areas = self.draft_network(kind, chosen, rain.start, adjustments)
        draft = drafted.copy()
        document, title = draft.document, f"{self.title}: {kind} model" if self.title else f"The {kind} model"
        document.add_lines("TITLE", [as_remark(f"{title}, {storm.name}" if storm else title)])
        if self.network.crs and (code := epsg_code(self.network.crs)):
            document.add_lines("TITLE", [describe_crs(code)])
        set_runoff_steps(document, storm, adjustments)
        may_stop_after_s = set_period(document, storm, simulation, inflows_last_s(self.network, storm))
        shown_step_s = refine_report_step(document)
        set_routing(draft, simulation.step_s, shortest_step_s(self.network, lengthened=True), adjustments)
        if kind == "traditional":
            document.set_option("MAX_TRIALS", _TRADITIONAL_TRIALS)

        written = add_gauges(draft, rain, warm_up_s(simulation))
        gauges = {numbers[gauge]: name for gauge, name in written.items()}
        add_subcatchments(draft, areas, areas.gauge.map(gauges), self.settings.infiltration)
        add_retention(draft, self.network.retention)

        add_inflows(draft, self.network, storm, warm_up_s(simulation))
        links = draft.name_map.links
        links |= {
            pipe: [links[piece][0] for piece in parts] for pipe, parts in pieces.items() if parts[0] in links
        }
        if kind == "traditional":  # but for those whose runoff the engine's sum would count twice
            names, onward = draft.name_map.subcatchments, areas.index[areas.outlet.isin(areas.index)]
            for id_ in names.keys() - set(onward):
                del names[id_]
        return Model(
            kind,
            draft.finish(),
            draft.name_map,
            warm_up_s=warm_up_s(simulation),
            may_stop_after_s=may_stop_after_s,
            shown_step_s=shown_step_s,
            plan_areas_m2=draft.plan_areas_m2,
        )

    def draft_network(
        self, kind: ModelKind, gauges: tuple[str, ...], start: datetime | None, adjustments: RerunAdjustments
    ) -> Drafted:
        """Return all of a model that no rain changes, given each subcatchment's gauge and the date."""
        draft = Draft(new_document(self.units, self.settings), self.network.source_unit_m)
        draft.storm_start = start
        areas = self.network.subcatchments.assign(gauge=list(gauges))
        if kind == "dual":
            return draft, self._add_dual(draft, adjustments), areas
        return draft, *self._add_traditional(draft, areas)

    def _add_dual(self, draft: Draft, adjustments: RerunAdjustments) -> Pieces:
        network, pieces = cut_at_inlets(self.network)
        structures = is_structure(network)
        add_sewer(draft, network, structures, self.settings)
        add_surface(
            draft,
            network,
            network.pipes.index[structures],
            network.manholes.index,
            self.settings,
            adjustments,
        )
        return pieces

    def _add_traditional(self, draft: Draft, areas: gpd.GeoDataFrame) -> tuple[Pieces, gpd.GeoDataFrame]:
        network, pieces, turned = join_between_manholes(self.network)
        draft.name_map.turned.extend(turned)
        structures = is_structure(network)
        add_sewer(draft, network, structures, self.settings)
        add_structures(draft, network, network.pipes.index[structures])
        add_ponds(draft, network)
        add_banks(draft, network)
        seal_sewer(draft, network, (), {}, longest_step_s(draft.document, self.settings.simulation))
        return pieces, gather_subcatchments(areas, network, self.network.node_points())


@lru_cache(maxsize=2)
def _first_draft(
    models: BuiltModels, kind: ModelKind, gauges: tuple[str, ...], start: datetime | None
) -> Drafted:
    return models.draft_network(kind, gauges, start, RerunAdjustments())
