"""CAD drawings, GIS layers and terrain, read into a Network."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dualdrain.problems import raise_errors

if TYPE_CHECKING:
    from dualdrain.network import Network
    from dualdrain.read.features import Source
    from dualdrain.read.settings import InputSettings

# The readers are imported when they are called, so that `read.settings` stays quick to import.


def read_source(settings: InputSettings) -> Source:
    """Return every layer of the study's drawings, GIS files and tables, with its terrain.

    Raises one InputError for all the files that cannot be opened. Other faults are the Source's problems.
    """
    from dualdrain.network.store import is_saved_network
    from dualdrain.read.own_network import read_own_network
    from dualdrain.read.sources import read_files

    if own := next(filter(is_saved_network, settings.path), None):
        return read_own_network(own, settings)
    return read_files(settings)


def assemble(source: Source, settings: InputSettings) -> Network:
    """Return the source's network, repaired. Faults that cannot be repaired are its "error" problems."""
    from dualdrain.network.plausibility import with_plausibility
    from dualdrain.read.assembly.steps import build_network

    if source.network:
        own = source.layers[0].file
        others = tuple(path for path in settings.path if path.name != own)
        network = add_layers(source.network, settings.model_copy(update={"path": others, "objects": {}}))
    else:
        network = build_network(source, settings, needs_sewer=True)
    return with_plausibility(network)


def read_network(settings: InputSettings) -> Network:
    """Return the network in the study's files, or raise one InputError with all of their errors."""
    network = assemble(read_source(settings), settings)
    raise_errors(network.problems)
    return network


def add_layers(network: Network, settings: InputSettings) -> Network:
    """Return a user's own model with the streets, inlets, context and terrain of the study's other files.

    `settings.path` may be empty. Faults in the data are recorded as problems, as `assemble` does.
    """
    from dualdrain.read.extra_layers import lay_over

    return lay_over(network, settings)
