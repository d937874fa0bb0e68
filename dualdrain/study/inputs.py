"""From a study's files to models that are ready to write."""

from dataclasses import dataclass

import numpy as np

from dualdrain import layout, read
from dualdrain.catalogue import Catalogue
from dualdrain.edits.apply import apply_stated
from dualdrain.edits.selection import in_metres
from dualdrain.edits.settings import SetStorage
from dualdrain.layout.land.cells import add_land
from dualdrain.layout.sewer import gravity_pipes
from dualdrain.layout.streets.plan import drawn_to_scale
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.checks import check_network
from dualdrain.network.plausibility import with_plausibility
from dualdrain.problems import InputError, Origin, Problem, raise_errors
from dualdrain.read.features import Source
from dualdrain.read.formats import is_kind
from dualdrain.study.settings import StudySettings
from dualdrain.swmm.existing.read.model import ExistingModel, read_model
from dualdrain.swmm.existing.transform.models import ExistingModels
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.settings import ModelSettings
from dualdrain.swmm.write.assumptions import built_assumptions, surface_assumptions
from dualdrain.swmm.write.models import BuiltModels
from dualdrain.swmm.write.outfalls import check_boundaries
from dualdrain.units import UnitSystem

# The study's tables that say nothing to a model that has these things of its own.
_NOT_FOR_ANY_MODEL = ("infiltration",)
_NOT_FOR_A_DUAL_MODEL = ("streets", "overland", "inlets", "subcatchments", "exchange", "outfalls")


@dataclass(frozen=True, eq=False)
class Reading:
    """What the input holds, before any layout. Faults in it are among the network's problems."""

    network: Network
    source: Source | None = None
    model: ExistingModel | None = None

    @property
    def units(self) -> UnitSystem:
        """Those that the input itself is in."""
        return own.units if (own := self.model or self.source) else "SI"


def read_input(settings: StudySettings) -> Reading:
    paths = settings.input.path
    models = [path for path in paths if is_kind(path, "model")]
    if not models:
        source = read.read_source(settings.input)
        return Reading(read.assemble(source, settings.input), source)
    if len(models) > 1:
        raise InputError(Message("study.two_models", second=models[1].name, first=models[0].name))
    own_rain = not settings.rain.gives_storms
    model = read_model(models[0], settings.model, own_rain=own_rain, crs=settings.input.crs)
    others = settings.input.model_copy(update={"path": tuple(path for path in paths if path not in models)})
    network = read.add_layers(model.network, others)
    if not model.is_upgraded:  # it runs as it is, so other layers can only serve the map
        network = network.replace(inlets=model.network.inlets, streets=None)
    network = with_plausibility(network, is_model=True) if model.is_upgraded else network
    if not own_rain and network.subcatchments.empty and not any(Document(model.text).rows("RDII")):
        network = network.noting(
            [Problem("warning", "no-land", Message("plausibility.no_land_in_model"), Origin(model.name))]
        )
    return Reading(network.noting(_idle_settings(settings, model)), model=model)


def _idle_settings(settings: StudySettings, model: ExistingModel) -> list[Problem]:
    idle = _NOT_FOR_ANY_MODEL + (() if model.is_upgraded else _NOT_FOR_A_DUAL_MODEL)
    return [
        Problem(
            "warning",
            "idle-setting",
            Message("study.idle_table", table=table),
            Origin(model.name),
        )
        for table in idle
        if table in settings.model_fields_set
    ]


def storage_edits(settings: StudySettings) -> dict[str, SetStorage]:
    return {
        f"storages.{node}": SetStorage(node=node, **dict(table)) for node, table in settings.storages.items()
    }


def _with_storages(network: Network, settings: StudySettings) -> Network:
    """Give the study's ponds and tanks their tables before the layout, which lays no street over a pond."""
    sized = {
        *settings.storages,
        *(getattr(edit, "node", "") for edit in settings.edits if edit.action != "add_inflow"),
    }
    problems = tuple(
        each for each in network.problems if each.kind != "missing-storage" or each.id not in sized
    )
    return apply_stated(network.replace(problems=problems), storage_edits(settings))


def _inflow_places(network: Network, settings: StudySettings) -> np.ndarray:
    """Return where the base case and the variants bring water on to the surface."""
    edits = [*settings.edits, *(edit for variant in settings.variants.values() for edit in variant.edits)]
    inflows = [*settings.inflows, *(edit for edit in edits if edit.action == "add_inflow")]
    return np.reshape([in_metres(network, [inflow.at]) for inflow in inflows if inflow.at], (-1, 2))


def complete_network(reading: Reading, settings: StudySettings, catalogue: Catalogue) -> Network:
    """Lay out what the input lacks. Raises all the input's errors together."""
    raise_errors(reading.network.problems)
    if reading.model and not reading.model.is_upgraded:
        return reading.network
    network = layout.complete(
        reading.network if reading.model else _with_storages(reading.network, settings),
        streets=settings.streets,
        inlets=settings.inlets,
        subcatchments=settings.subcatchments,
        catalogue=catalogue,
        keep_runoff=bool(reading.model),
    )
    if not reading.model or drawn_to_scale(gravity_pipes(network)):
        network = add_land(network, settings.overland, _inflow_places(network, settings))
    faults = [] if reading.model else check_network(network)
    if not reading.model and not network.subcatchments.area_m2.sum() > 0 and not settings.inflows:
        faults.append(
            Problem("error", "no-land", Message("plausibility.no_land"), Origin(settings.input.path[0].name))
        )
    raise_errors([*network.problems, *faults, *check_boundaries(network, settings)])
    return network.noting(faults)


def for_models(settings: ModelSettings) -> ModelSettings:
    """Return only the keys that shape a model, so that none of a study's input files travel with it."""
    return ModelSettings(**{key: getattr(settings, key) for key in ModelSettings.model_fields})


def make_models(
    reading: Reading, network: Network, settings: StudySettings, title: str
) -> BuiltModels | ExistingModels:
    """Return the models of a complete `network` that was made from `reading`."""
    if reading.model:
        notes = surface_assumptions(network, settings) if reading.model.is_upgraded else []
        return ExistingModels(reading.model, network.noting(notes), for_models(settings))
    network = network.noting(built_assumptions(network, settings))
    no_sewer = Message("land.no_sewer") if network.manholes.empty else ""
    return BuiltModels(network, for_models(settings), title, settings.units or "SI", no_sewer)
