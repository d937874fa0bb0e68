"""The dual and the traditional model that come of the user's own."""

import copy

from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.problems import Origin, Problem
from dualdrain.rain.storm import Storm
from dualdrain.results.run import ModelKind
from dualdrain.swmm.existing.read.files import keep_beside
from dualdrain.swmm.existing.read.model import ExistingModel
from dualdrain.swmm.existing.transform.period import finer_report_step_s, replace_rain, shorten
from dualdrain.swmm.existing.transform.routing import correct_storage
from dualdrain.swmm.existing.transform.traditional import remove_streets, traditional_note, why_no_traditional
from dualdrain.swmm.existing.transform.upgrade import add_streets, attach_to_model, upgrade_notes
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.fields import keyword
from dualdrain.swmm.inp.values import clock_text, report_step_s
from dualdrain.swmm.model import Model
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from dualdrain.swmm.write.draft import Draft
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

    One that has streets is the dual model as it stands, and `network` is its own. Otherwise it is the
    traditional one, and `network` is its own with streets laid out. What is changed joins its problems.
    """

    def __init__(self, model: ExistingModel, network: Network, settings: ModelSettings) -> None:
        self._model = model
        self.settings = settings
        self.no_traditional_reason = why_no_traditional(model) if model.has_streets else ""
        if model.has_streets:
            notes = [] if self.no_traditional_reason else [traditional_note(model)]
        else:
            network = attach_to_model(network)
            notes = [*upgrade_notes(model, network, settings), *self._report_step_notes()]
        self.network = network.noting(notes)
        self._sealed = network.exchange_manholes
        self._street_structures = network.pipes.index[:0]  # that edits add

    def can_rerun(self, kind: ModelKind) -> bool:
        return kind == "dual" and not self._model.has_streets

    def write(self, kind: ModelKind, storm: Storm | None, adjustments: RerunAdjustments) -> Model:
        model, simulation = self._model, self.settings.simulation
        draft = OwnMapDraft(model)
        document, name_map = draft.document, draft.name_map
        _save_everything(document)
        if storm:
            draft.storm_start = storm.start
            warm_up_s, may_stop_after_s = replace_rain(draft, self.network, storm, simulation)
        else:
            warm_up_s, may_stop_after_s = 0.0, None
            shorten(document, model.settings.duration_h)
            if not model.has_streets:
                document.set_option("REPORT_STEP", clock_text(finer_report_step_s(document, simulation)))
        shown_step_s = refine_report_step(document)
        is_upgrade = kind == "dual" and not model.has_streets
        is_corrected = model.settings.correct_storage or model.had_necks
        if is_upgrade:
            structures, sealed = self._street_structures, self._sealed
            add_streets(draft, model, self.network, structures, sealed, self.settings, adjustments)
        else:
            if kind == "traditional" and model.has_streets:
                name_map = remove_streets(draft, model)
            elif kind == "dual" and len(self._street_structures):
                draft.register_nodes(self.network)
                add_structures(draft, self.network, self._street_structures)
            if is_corrected:
                correct_storage(draft, model.network)
        files = keep_beside(document, model.files, kind)
        draft.finish()
        if document.blocks[-1].name == "TRANSECTS":  # the engine ends a transect only at the next heading
            document.append_section("TAGS")
        return Model(
            kind,
            document.text(),
            name_map,
            model.encoding,
            files,
            warm_up_s,
            may_stop_after_s,
            is_as_written=not (is_upgrade or is_corrected),
            shown_step_s=shown_step_s,
            plan_areas_m2=draft.plan_areas_m2,
        )

    def _report_step_notes(self) -> list[Problem]:
        document = Document(self._model.text)
        shorten(document, self._model.settings.duration_h)
        own, step = report_step_s(document), finer_report_step_s(document, self.settings.simulation)
        message = f"Both models save results every {step} s, in place of {own:g} s, to follow the streets."
        return [Problem("assumption", "report-step", message, Origin(self._model.name))] * (step < own)


def _save_everything(document: Document) -> None:
    """Make the changes that alter no result: save every object, and leave the processors to the scenarios."""
    for row in document.rows("REPORT"):
        if keyword(row.name, ("SUBCATCH", "NODE", "LINK", "DISABLED", "FLOWSTATS")):
            row.remove()
    save_all_results(document)
    if document.option("THREADS", "1") != "1":
        document.set_option("THREADS", 1)
