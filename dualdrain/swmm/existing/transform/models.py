"""The dual and the traditional model that come of the user's own."""

import copy
import tempfile
from datetime import timedelta
from functools import cached_property
from pathlib import Path

from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import Origin, Problem
from dualdrain.rain.storm import Storm
from dualdrain.results.run import ModelKind, Run
from dualdrain.swmm.engine.limits import check_length
from dualdrain.swmm.engine.process import RunControl, simulate
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.results import read_run
from dualdrain.swmm.existing.read.files import keep_beside
from dualdrain.swmm.existing.read.model import ExistingModel
from dualdrain.swmm.existing.transform.dry_spells import (
    LONG_S,
    Spells,
    cost_notes,
    dry_step_s,
    wet_spells,
)
from dualdrain.swmm.existing.transform.period import finer_report_step_s, period_notes, replace_rain, shorten
from dualdrain.swmm.existing.transform.routing import correct_storage
from dualdrain.swmm.existing.transform.saved_files import renumbered
from dualdrain.swmm.existing.transform.traditional import remove_streets, traditional_note, why_no_traditional
from dualdrain.swmm.existing.transform.upgrade import add_streets, attach_to_model, upgrade_notes
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.fields import keyword
from dualdrain.swmm.inp.step_guide import add_step_guide
from dualdrain.swmm.inp.values import clock_text, length_s, moment, report_step_s, routing_step_s, set_moment
from dualdrain.swmm.model import Model, NameMap
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.inflows import add_inflows
from dualdrain.swmm.write.options import save_all_results
from dualdrain.swmm.write.period import refine_report_step
from dualdrain.swmm.write.structures import add_structures


class OwnMapDraft(Draft):
    """A draft of the user's model, whose map may be in degrees."""

    def __init__(self, model: ExistingModel) -> None:
        super().__init__(Document(model.text))
        self.name_map = copy.deepcopy(model.name_map)
        self._frame = model.frame

    def map_places(self, places: ArrayLike) -> Floats:
        return self._frame.to_map(places)


class ExistingModels:
    """The Models of an .inp file.

    One that has streets, or has no sewer to lay them over, is the dual model as it stands, and `network` is
    its own. Any other is the traditional one, and `network` is its own with streets laid out. What is changed
    joins its problems.
    """

    def __init__(self, model: ExistingModel, network: Network, settings: ModelSettings) -> None:
        self._model = model
        self.settings = settings
        self.no_traditional_reason = "" if model.is_upgraded else why_no_traditional(model)
        document = Document(model.text)
        shorten(document, model.settings.duration_h)
        notes = period_notes(document, model)
        if model.is_upgraded:
            network = attach_to_model(network)
            notes += upgrade_notes(model, network, settings)
            if model.own_rain:
                notes += [
                    *self._report_step_notes(document),
                    *cost_notes(document, network, settings.simulation, model.name),
                ]
        elif not model.has_streets:
            notes.append(
                Problem("warning", "no-street-sewer", self.no_traditional_reason, Origin(model.name))
            )
        elif not self.no_traditional_reason:
            notes.append(traditional_note(model))
        self.network = network.noting(notes)
        self._sealed = network.exchange_manholes
        self._street_structures = network.pipes.index[:0]  # that edits add

    @property
    def is_upgrade(self) -> bool:
        return self._model.is_upgraded

    def can_rerun(self, kind: ModelKind) -> bool:
        return kind == "dual" and self.is_upgrade

    def write(self, kind: ModelKind, storm: Storm | None, adjustments: RerunAdjustments) -> Model:
        model, simulation = self._model, self.settings.simulation
        draft = OwnMapDraft(model)
        document = draft.document
        _save_everything(document)
        if storm:
            draft.storm_start = storm.start
            warm_up_s, may_stop_after_s = replace_rain(draft, model, self.network, storm, simulation)
        else:
            warm_up_s, may_stop_after_s = 0.0, None
            shorten(document, model.settings.duration_h)
            set_moment(document, "REPORT_START", start := moment(document, "START"))
            if simulation.duration_min:
                set_moment(document, "END", start + timedelta(minutes=simulation.duration_min))
            if self.is_upgrade:
                document.set_option("REPORT_STEP", clock_text(finer_report_step_s(document, simulation)))
        shown_step_s = refine_report_step(document)
        long_step_s = dry_step_s(document)
        is_corrected = self.can_rerun(kind) or model.settings.correct_storage or model.had_necks
        name_map = self._change(draft, kind, adjustments, is_corrected=is_corrected)
        add_inflows(draft, self.network, storm, warm_up_s)
        draft.finish()
        may_speed_up = self.can_rerun(kind) and not storm and adjustments.step_share == 1
        if may_speed_up and long_step_s > routing_step_s(document) and (spells := self._wet_spells):
            add_step_guide(document, spells, long_step_s)
        files = keep_beside(document, model.files, kind)
        if document.blocks[-1].name == "TRANSECTS":  # the engine ends a transect only at the next heading
            document.append_section("TAGS")
        return Model(
            kind,
            document.text(),
            name_map,
            model.encoding,
            {**files, **renumbered(document, model.facts.numbering, files)},
            warm_up_s,
            may_stop_after_s,
            is_as_written=not is_corrected,
            shown_step_s=shown_step_s,
            plan_areas_m2=draft.plan_areas_m2,
        )

    def _change(
        self, draft: Draft, kind: ModelKind, adjustments: RerunAdjustments, *, is_corrected: bool
    ) -> NameMap:
        """Give the draft its streets or take them away, and return the names of what it then has."""
        model, structures, name_map = self._model, self._street_structures, draft.name_map
        if self.can_rerun(kind):
            add_streets(draft, model, self.network, structures, self._sealed, self.settings, adjustments)
            return name_map
        if kind == "traditional" and model.has_streets:
            name_map = remove_streets(draft, model)
        elif kind == "dual" and len(structures):
            draft.register_nodes(self.network)
            add_structures(draft, self.network, structures)
        if is_corrected:
            correct_storage(draft, model.network)
        return name_map

    @cached_property
    def _wet_spells(self) -> Spells | None:
        """Those of a long model under its own rain, which a run of the original shows."""
        document = Document(self._model.text)
        shorten(document, self._model.settings.duration_h)
        return wet_spells(self._run_original(None), self.network) if length_s(document) >= LONG_S else None

    def original_error_pct(self, storm: Storm | None) -> float:
        return abs(self._run_original(storm).balance.routing_error_pct)

    def _run_original(self, storm: Storm | None) -> Run:
        original = self.write("traditional", storm, RerunAdjustments())
        check_length(original)
        with tempfile.TemporaryDirectory(prefix="dualdrain-") as scratch:
            folder = Path(scratch)
            record = Record.of(original, simulate(original, self.network, folder, RunControl()), folder)
            return read_run(record, self.network, folder)

    def _report_step_notes(self, document: Document) -> list[Problem]:
        own, step = report_step_s(document), finer_report_step_s(document, self.settings.simulation)
        message = Message("model.report_step", step=step, own=own)
        return [Problem("assumption", "report-step", message, Origin(self._model.name))] * (step < own)


def _save_everything(document: Document) -> None:
    """Make the changes that alter no result: save every object, and leave the processors to the scenarios."""
    for row in document.rows("REPORT"):
        if keyword(row.name, ("SUBCATCH", "NODE", "LINK", "DISABLED", "FLOWSTATS")):
            row.remove()
    save_all_results(document)
    if document.option("THREADS", "1") != "1":
        document.set_option("THREADS", 1)
