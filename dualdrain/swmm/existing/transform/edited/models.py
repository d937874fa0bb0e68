"""The two models of an edited .inp."""

import dataclasses
from functools import cached_property

from dualdrain.network import Network
from dualdrain.network.schema import STRUCTURES
from dualdrain.problems import raise_errors
from dualdrain.swmm.existing.read.model import ExistingModel
from dualdrain.swmm.existing.transform.edited.change import Change
from dualdrain.swmm.existing.transform.edited.inlets import change_inlets
from dualdrain.swmm.existing.transform.edited.runoff import change_runoff
from dualdrain.swmm.existing.transform.edited.sewer import change_sewer
from dualdrain.swmm.existing.transform.edited.streets import change_streets
from dualdrain.swmm.existing.transform.models import ExistingModels, OwnMapDraft
from dualdrain.swmm.existing.transform.upgrade import attach_to_model
from dualdrain.swmm.settings import ModelSettings
from dualdrain.swmm.write.pipe_splitting import attach_to_pipe_ends
from dualdrain.swmm.write.structures import meets_street


class EditedModels(ExistingModels):
    """`network` is that of `base` with edits. Raises an InputError for those that the file cannot take."""

    def __init__(self, base: ExistingModels, network: Network, settings: ModelSettings) -> None:
        self.settings, self.no_traditional_reason = settings, base.no_traditional_reason
        self.network = attach_to_model(network) if base._model.is_upgraded else attach_to_pipe_ends(network)
        pipes, manholes = self.network.pipes.index, self.network.manholes.index
        self._street_structures = pipes[meets_street(self.network) & ~pipes.isin(base.network.pipes.index)]
        # Under our streets, no manhole of ours floods.
        self._sealed = self.network.exchange_manholes.union(
            manholes.difference(base.network.manholes.index), sort=False
        )
        self._model = self._edited(base._model, base.network)

    @cached_property
    def _wet_spells(self) -> None:  # the edits may have changed them, and a loop makes many such models
        return None

    def _edited(self, model: ExistingModel, before: Network) -> ExistingModel:
        """Return the model as if its owner had made the edits, but for those to streets that we add."""
        change = Change(OwnMapDraft(model), before, self.network)
        change_sewer(change)
        change_runoff(change)
        network = self.network.replace(pipes=self.network.pipes.drop(self._street_structures))
        if not model.is_upgraded:
            change_inlets(change, self.settings.exchange)
            change_streets(change)
        else:
            outfalls = network.outfalls[network.outfalls.index.isin(list(change.draft.name_map.nodes))]
            sewer = {table: getattr(network, table) for table in ("manholes", "pipes", *STRUCTURES)}
            network = model.network.replace(**sewer, outfalls=outfalls)
        raise_errors(change.errors)
        return dataclasses.replace(
            model, text=change.draft.finish(), name_map=change.draft.name_map, network=network
        )
