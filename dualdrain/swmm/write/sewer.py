"""Manholes, pipes and their outfalls, as both models have them."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from dualdrain.hydraulics.culverts import entrance_of
from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.network.schema import PIPE_SHAPES
from dualdrain.network.storage import starting_levels
from dualdrain.swmm.settings import ModelSettings
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.dry_weather import dry_weather_depths
from dualdrain.swmm.write.manholes import add_manhole
from dualdrain.swmm.write.outfalls import add_outfalls

_SHORTEST_PIPE_M = 5.0  # a shorter one would set the whole model's routing step
_SHORTEST_VIRTUAL_M = 10.0


def add_sewer(draft: Draft, whole: Network, structures: pd.Series, settings: ModelSettings) -> None:
    """Add the sewer as a pipes-only model has it, at its dry-weather depths, but for the `structures`."""
    network = whole.replace(pipes=whole.pipes[~structures])
    depths = dry_weather_depths(network)
    depths |= (starting_levels(whole) - whole.manholes.invert_m).dropna().to_dict()
    for manhole in network.manholes.itertuples():
        add_manhole(draft, manhole, depths.get(manhole.Index, 0.0))
    add_outfalls(draft, network, "sewer", settings)
    for pipe in network.pipes.itertuples():
        add_pipe(draft, pipe)


def modelled_length(kind: ArrayLike, length_m: ArrayLike) -> Floats:
    return np.maximum(
        length_m, np.where(np.asarray(kind) == "virtual", _SHORTEST_VIRTUAL_M, _SHORTEST_PIPE_M)
    )


def add_pipe(draft: Draft, pipe: Any) -> None:
    start, end = draft.link_end(pipe.from_node), draft.link_end(pipe.to_node)
    length = float(modelled_length(pipe.kind, pipe.length_m))
    roughness = pipe.roughness * math.sqrt(pipe.length_m / length)  # which keeps its friction loss
    inverts_m = pipe.from_invert_m, pipe.to_invert_m
    name = draft.add_conduit(pipe.Index, "pipe", (start, end), inverts_m, length, roughness)
    add_pipe_section(draft, name, pipe)
    add_losses(draft, name, pipe)
    draft.add_vertices(name, shapely.get_coordinates(pipe.geometry)[1:-1])
    draft.name_map.links[pipe.Index] = [name]


def add_pipe_section(draft: Draft, name: str, pipe: Any) -> None:
    width = draft.length(pipe.width_m) if PIPE_SHAPES[pipe.shape] else 0
    side = pipe.side_slope if pipe.shape == "trapezoidal" and pipe.side_slope > 0 else 0
    size = {"geom1": draft.length(pipe.diameter_m), "geom2": width, "geom3": side, "geom4": side}
    if pipe.entrance:
        size["culvert"] = entrance_of(pipe.entrance, pipe.shape, pipe.roughness).code
    draft.add("XSECTIONS", name=name, shape=pipe.shape.upper(), **size, barrels=pipe.barrels)


def add_losses(draft: Draft, name: str, pipe: Any) -> None:
    if pipe.entry_loss or pipe.exit_loss or pipe.flap_gate:
        gated = "YES" if pipe.flap_gate else "NO"
        draft.add("LOSSES", name=name, entry=pipe.entry_loss, exit=pipe.exit_loss, gated=gated)
