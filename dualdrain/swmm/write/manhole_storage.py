"""A manhole's shaft as a node of its own, which takes the manhole's inlets and lid.

SWMM counts a node as under pressure only above its highest link. Until then it stores water over the full
pipes, and leaves that water out of its balance. With those links moved to a storage node beside it, a manhole
is under pressure from its pipes' crown, and the water in its shaft is counted.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from dualdrain.network import Network
from dualdrain.swmm.write.draft import Draft, Node
from dualdrain.swmm.write.manholes import ENGINE_MANHOLE_M2, SEALED_M

_LEAD_M = 6.0
_LEAD_HEIGHTS_M = (0.1, 0.45)  # a larger one would swing faster than the step can follow
_LEAD_ROUGHNESS = 0.005  # it stands for no real pipe, so it should cost little head
_LEAD_SHAPE = ((0, 1), (0.9, 1), (0.92, 0.01), (1, 0.01))  # a square whose thin top lends its nodes no area
_ASIDE_M = 1.5  # on SWMM's map


def add_manhole_storage(draft: Draft, network: Network, manholes: Collection[str]) -> dict[str, Node]:
    """Add a shaft beside each of these junctions, and return the shafts by their manholes' ids."""
    if not manholes:
        return {}
    pipes = network.pipes
    ends = np.r_[pipes.from_node, pipes.to_node]
    largest = pd.Series(np.tile(pipes.diameter_m, 2)).groupby(ends).max().fillna(0).clip(*_LEAD_HEIGHTS_M)
    junctions = network.manholes.index[network.manholes.storage_m2.isna()]
    shape = draft.add_curve("shaft_lead", "Shape", _LEAD_SHAPE)
    return {id_: _add_storage_node(draft, id_, largest[id_], shape) for id_ in junctions if id_ in manholes}


def _add_storage_node(draft: Draft, id_: str, height_m: float, shape: str) -> Node:
    manhole, area = draft.nodes[id_], round(ENGINE_MANHOLE_M2 / draft.units.length**2, 3)
    size = {"elevation": draft.length(manhole.invert_m), "max_depth": draft.length(SEALED_M), "p3": area}
    name = draft.add_object("STORAGE", f"{id_}_shaft", "shaft", shape="FUNCTIONAL", **size, evaporation=0)
    storage_node = Node(name, manhole.invert_m, manhole.x + _ASIDE_M, manhole.y + _ASIDE_M)
    draft.add("COORDINATES", name, *draft.map_places((storage_node.x, storage_node.y)))
    floors_m = manhole.invert_m, manhole.invert_m
    lead = draft.add_conduit(
        f"{id_}_lead", "shaft_lead", (storage_node, manhole), floors_m, _LEAD_M, _LEAD_ROUGHNESS
    )
    draft.add("XSECTIONS", name=lead, shape="CUSTOM", geom1=draft.length(height_m), curve=shape, barrels=1)
    return storage_node
