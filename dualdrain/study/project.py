"""A study's files, read and laid out: what runs, ensembles, design and calibration all start from."""

import copy
import dataclasses
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path

from dualdrain.analysis.scenario import PREDEVELOPMENT
from dualdrain.catalogue import Catalogue
from dualdrain.edits.apply import apply_edits, apply_stated, blamed_on
from dualdrain.edits.inflows import check_storms
from dualdrain.edits.inlets import InletStock
from dualdrain.edits.predevelopment import undeveloped
from dualdrain.edits.settings import AddInflow, AnyEdit
from dualdrain.execution.tasks import Progress
from dualdrain.execution.trials import Trials
from dualdrain.execution.workers import open_workers
from dualdrain.log import stage
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.losses import with_entrances, with_junction_losses
from dualdrain.network.plausibility import implausible
from dualdrain.network.storage import with_pond_banks
from dualdrain.problems import InputError, Problem, raise_errors
from dualdrain.rain import Storm, load_storms
from dualdrain.report.figures.style import Style
from dualdrain.results.run import ModelKind
from dualdrain.study.folder import OutputFolder
from dualdrain.study.inputs import (
    Reading,
    complete_network,
    for_models,
    make_models,
    read_input,
    storage_edits,
)
from dualdrain.study.settings import StudySettings
from dualdrain.swmm.engine.steering import Steering
from dualdrain.swmm.existing.transform.edited import EditedModels
from dualdrain.swmm.existing.transform.models import ExistingModels
from dualdrain.swmm.settings import ModelSettings, OutfallSettings
from dualdrain.swmm.write.models import BuiltModels, Models
from dualdrain.swmm.write.runoff import NO_RAIN
from dualdrain.units import UnitSystem


def kinds_of(models: Models) -> tuple[ModelKind, ...]:
    return ("dual",) if models.no_traditional_reason else ("dual", "traditional")


class Project:
    """Each part is made when it is first needed, and raises all its errors together."""

    steered: Mapping[
        str, Mapping[str, Steering]
    ] = {}  # the variants under the user's code, with their storms

    def __init__(self, settings: StudySettings) -> None:
        self.settings = settings
        self.title = settings.title or settings.input.path[0].resolve().stem

    @cached_property
    def catalogue(self) -> Catalogue:
        return self.settings.catalogue()

    @cached_property
    def reading(self) -> Reading:
        with stage("reading"):
            return read_input(self.settings)

    @cached_property
    def _rain(self) -> tuple[list[Storm], list[Problem]]:
        with stage("rain"):
            return load_storms(self.settings.rain)

    @cached_property
    def _unedited(self) -> BuiltModels | ExistingModels:
        errors: list[Problem] = []
        try:
            _ = self._rain
        except InputError as failure:
            errors = failure.problems
        try:
            reading = self.reading
            with stage("layout"):
                network = complete_network(reading, self.settings, self.catalogue)
        except InputError as failure:
            raise InputError([*failure.problems, *errors]) from None
        raise_errors(errors)
        return make_models(self.reading, network, self.settings, self.title)

    @cached_property
    def models(self) -> Models:
        """The models of the base case, which has the study's own `edits`, inflows and losses."""
        settings, base = self.settings, self._unedited
        stated: dict[str, AnyEdit] = {**(storage_edits(settings) if self.reading.model else {})}
        for number, inflow in enumerate(settings.inflows, 1):
            stated[Message("study.inflow_entry", number=number)] = AddInflow.model_construct(**dict(inflow))
        if isinstance(base, ExistingModels) and not (
            stated or settings.edits or settings.losses.method != "none"
        ):
            return base
        return self._edited_models(base.network, settings.edits, "edits", stated)

    @property
    def network(self) -> Network:
        return self.models.network

    @cached_property
    def variants(self) -> dict[str, Models]:
        """The models of each variant, by its name."""
        network, variants, errors = self.network, {}, []
        for name, variant in self.settings.variants.items():
            try:
                variants[name] = self._edited_models(network, variant.edits, f"variants.{name}")
            except InputError as failure:
                errors += failure.problems
        raise_errors(errors)
        return variants | self._predevelopment()

    def _predevelopment(self) -> dict[str, Models]:
        if not (cover := self.settings.predevelopment):
            return {}
        if not isinstance(base := self.models, BuiltModels) or base.network.subcatchments.empty:
            raise InputError(Message("structures.predevelopment_needs_land"))
        if PREDEVELOPMENT in self.settings.variants:
            raise InputError(Message("structures.predevelopment_named", name=PREDEVELOPMENT))
        settings = base.settings.model_copy(update={"outfalls": OutfallSettings()})
        has_numbers = settings.infiltration.method == "curve_number"
        land = undeveloped(base.network, cover, has_curve_numbers=has_numbers)
        reason = Message("structures.undeveloped")
        return {
            PREDEVELOPMENT: dataclasses.replace(
                base, network=land, settings=settings, no_traditional_reason=reason
            )
        }

    def _edited_models(
        self, network: Network, edits: Sequence[AnyEdit], name: str, stated: Mapping[str, AnyEdit] = {}
    ) -> Models:
        """`stated` has the edits that other keys of the study stand for. Inflows come last of all."""
        edited = network
        if edits or stated:
            with stage(name):
                first = {key: edit for key, edit in stated.items() if edit.action == "set_storage"}
                last = {key: edit for key, edit in stated.items() if key not in first}
                edited = apply_stated(self.edited(edits, apply_stated(network, first), name), last)
                known = {(each.kind, each.id) for each in implausible(network, is_model=True)}
                edited = edited.noting(
                    each for each in implausible(edited, is_model=True) if (each.kind, each.id) not in known
                )
        try:
            return self.models_for(edited)
        except InputError as failure:
            raise InputError(blamed_on(name, failure.problems)) from None

    def edited(
        self, edits: Sequence[AnyEdit], network: Network | None = None, name: str = "edits"
    ) -> Network:
        """Return the base case's network, or one that came of it, with `edits` made."""
        scaled = {edit.parameter for edit in edits if edit.action == "scale"}
        has_numbers = self.settings.infiltration.method == "curve_number"
        if "curve_number" in scaled and not self.reading.model and not has_numbers:
            raise InputError(Message("study.no_curve_numbers", place=name))
        if self.reading.model:
            has_numbers = self.reading.network.subcatchments.curve_number.notna().all()
        if "infiltration" in scaled and has_numbers:
            raise InputError(Message("study.no_rates", place=name))
        stock = InletStock(self.catalogue.inlet_types, self.settings.inlets.clogging)
        return apply_edits(network or self.network, edits, stock, name)

    def models_for(self, network: Network, settings: ModelSettings | None = None) -> Models:
        """Return the models of an edited network, under the study's settings or under others."""
        base = self._unedited
        settings = for_models(settings) if settings else base.settings
        if self.settings.losses.method == "hec22":
            network = with_junction_losses(
                with_entrances(network) if isinstance(base, BuiltModels) else network
            )
        if isinstance(base, BuiltModels):
            return dataclasses.replace(
                base, network=with_entrances(with_pond_banks(network)), settings=settings
            )
        return EditedModels(base, network, settings)

    @property
    def kinds(self) -> tuple[ModelKind, ...]:
        return kinds_of(self.models)

    @property
    def units(self) -> UnitSystem:
        return self.settings.units or (self.reading.model.units if self.reading.model else "SI")

    @property
    def style(self) -> Style:
        return Style(self.title, self.settings.language, self.units, self.settings.report.depth_limit_m)

    @property
    def problems(self) -> list[Problem]:
        """The base case's, then those that each variant adds."""
        known = len(self.network.problems)
        added = (problem for models in self.variants.values() for problem in models.network.problems[known:])
        return [*self.network.problems, *self._rain[1], *added]

    @property
    def first_storm(self) -> Storm | None:
        has_inflows = len(self.network.inflows) > 0
        return next(iter(self.storms.values() if has_inflows else self._rain[0]), None)

    @property
    def storms(self) -> dict[str, Storm | None]:
        """The storms by name. None stands for the rain of the user's own model."""
        inflows, model = self.network.inflows, self.reading.model
        storms: dict[str, Storm | None] = {storm.name: storm for storm in self._rain[0]}
        if not storms and model:
            storms = {Path(model.name).stem: None}
        elif not storms and len(inflows):
            names = [name for name in inflows.storm.unique() if name] or ["inflow"]
            storms = {name: dataclasses.replace(NO_RAIN, name=name, step_s=60) for name in names}
        if storms:
            for models in (self.models, *self.variants.values()):
                check_storms(models.network, storms)
            return storms
        raise InputError(Message("study.no_rain", file=self.settings.input.path[0].name))

    def narrowed(self, settings: StudySettings, storms: Collection[str]) -> "Project":
        """Return this base case, as already read, with only these storms and the variants of `settings`."""
        project, (every, problems) = copy.copy(self), self._rain
        project.settings, project._rain = (
            settings,
            ([storm for storm in every if storm.name in storms], problems),
        )
        vars(project).pop("variants", None)
        return project

    @contextmanager
    def trials(
        self,
        folder: OutputFolder,
        jobs: int | None = None,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> Iterator[Trials]:
        """Give a loop the study's workers, with its summaries kept in `folder`."""
        folder.hold()
        with closing(open_workers(jobs or self.settings.jobs, self.settings.scheduler)) as workers:
            yield Trials(folder.cache, workers, progress, cancel)

    def folder(self, out: Path, *other_inputs: Path | None) -> OutputFolder:
        """Return the output folder, which will replace neither the study's inputs nor `other_inputs`."""
        hydrographs = (inflow.file for inflow in self.settings.inflows)
        inputs = *self.settings.input.path, self.settings.rain.file, *hydrographs, *other_inputs
        return OutputFolder(out, filter(None, inputs))
