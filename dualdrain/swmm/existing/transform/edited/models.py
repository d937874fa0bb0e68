"""The two models of an edited .inp."""

import dataclasses

from dualdrain.network import Network
from dualdrain.problems import raise_errors
from dualdrain.rain.storm import Storm
from dualdrain.results.run import ModelKind
from dualdrain.swmm.existing.read.model import ExistingModel
from dualdrain.swmm.existing.read.source import fold
from dualdrain.swmm.existing.transform.edited.change import Change, know_nodes, rows_of
from dualdrain.swmm.existing.transform.edited.inlets import change_inlets
from dualdrain.swmm.existing.transform.edited.runoff import change_runoff
from dualdrain.swmm.existing.transform.edited.sewer import change_sewer
from dualdrain.swmm.existing.transform.edited.streets import change_streets
from dualdrain.swmm.existing.transform.models import ExistingModels, OwnMapDraft
from dualdrain.swmm.existing.transform.upgrade import tie_to_model
from dualdrain.swmm.model import Model
from dualdrain.swmm.settings import Mends, ModelSettings
from dualdrain.swmm.write.pipe_splitting import tie_to_pipe_ends
from dualdrain.swmm.write.sewer import SEALED_M
from dualdrain.swmm.write.structures import add_works, meets_street


class EditedModels(ExistingModels):
    """`network` is that of `base` with edits. Raises an InputError for those that the file cannot take."""

    def __init__(self, base: ExistingModels, network: Network, settings: ModelSettings) -> None:
        self.settings, self.twin_missing = settings, base.twin_missing
        self.network = tie_to_pipe_ends(network) if base._model.has_streets else tie_to_model(network)
        pipes, manholes = self.network.pipes, self.network.manholes
        self._street_works = pipes[meets_street(self.network) & ~pipes.index.isin(base.network.pipes.index)]
        self._new_manholes = manholes.index.difference(base.network.manholes.index)
        self._model = self._edited(base._model, base.network)

    def _edited(self, model: ExistingModel, before: Network) -> ExistingModel:
        """Return the model as if its owner had made the edits, but for those to streets that we add."""
        change = Change(OwnMapDraft(model), before, self.network)
        change_sewer(change)
        change_runoff(change)
        network = self.network.replace(pipes=self.network.pipes.drop(self._street_works.index))
        if model.has_streets:
            change_inlets(change, self.settings.exchange)
            change_streets(change)
        else:
            outfalls = network.outfalls[network.outfalls.index.isin(list(change.draft.key.nodes))]
            network = model.network.replace(manholes=network.manholes, pipes=network.pipes, outfalls=outfalls)
        raise_errors(change.errors)
        return dataclasses.replace(model, text=change.draft.finish(), key=change.draft.key, network=network)

    def write(self, kind: ModelKind, storm: Storm | None, mends: Mends) -> Model:
        written = super().write(kind, storm, mends)
        if kind != "dual" or (self._street_works.empty and self._new_manholes.empty):
            return written
        draft = OwnMapDraft(dataclasses.replace(self._model, text=written.text, key=written.key))
        if not self._model.has_streets:  # under our streets, no manhole of ours floods
            rows = rows_of(draft, ["JUNCTIONS"])
            for name in {fold(draft.key.nodes[id_]) for id_ in self._new_manholes} & rows.keys():
                rows[name].change({4: draft.length(SEALED_M), 5: 0})
        know_nodes(draft, self.network)
        add_works(draft, self._street_works)
        return dataclasses.replace(written, text=draft.finish(), key=draft.key)
