"""Ponds and tanks: what each holds at each level, and where an open one overflows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.integrate import cumulative_trapezoid

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.names import UniqueNames
from dualdrain.network.curves import curve_points
from dualdrain.network.model import Network, make_table
from dualdrain.network.schema import SOURCE_COLUMNS

BANK = "bank"  # the kind of a spill from the top of a pond or a manhole, and the tag of its outfall
ROAD = "road"  # the tag of the weir that stands for the road over a culvert
_SUMP_M2, _STEP_M = 1.167, 0.005  # under a table that starts above the node's floor
_LEAST_BANK_M = 2.0
_BANK_ASIDE_M = 5.0  # on the map, beyond the water's edge


def storages(network: Network) -> pd.DataFrame:
    """Return the rows of `manholes` that are ponds or tanks."""
    return network.manholes[network.manholes.storage_m2.notna() | network.manholes.is_open]


def stage_areas(storage: Any) -> tuple[Floats, Floats]:
    """Return elevations (m) from a pond's or tank's floor to its top, and its plan area (m²) at each."""
    if not storage.stage_areas:
        return np.array([storage.invert_m, storage.rim_m]), np.full(
            2, np.nan_to_num(storage.storage_m2, nan=_SUMP_M2)
        )
    levels, areas = curve_points(storage.stage_areas)
    if levels[0] > storage.invert_m + 2 * _STEP_M:
        sump = min(_SUMP_M2, areas[0])
        levels, areas = np.r_[storage.invert_m, levels[0] - _STEP_M, levels], np.r_[sump, sump, areas]
    inside = levels[(levels > storage.invert_m + 1e-4) & (levels < storage.rim_m - 1e-4)]
    wanted = np.r_[storage.invert_m, inside, storage.rim_m]
    return wanted, np.asarray(np.interp(wanted, levels, areas))


def volumes_at(storage: Any, levels_m: Floats) -> Floats:
    """Return the water (m³) that it holds at these elevations, by average end areas, as the engine does."""
    own, areas = stage_areas(storage)
    levels = np.union1d(own, np.maximum(levels_m, own[0]))
    return np.interp(levels_m, levels, cumulative_trapezoid(np.interp(levels, own, areas), levels, initial=0))


def outlet_levels(network: Network) -> pd.Series:
    """Return, for each link of the sewer, the elevation from which it takes water at its first node."""
    intakes = network.pipes.from_node[network.pumps.index].map(network.node_levels())
    own = [
        network.conduits.from_invert_m,
        network.weirs.crest_m,
        network.orifices.invert_m,
        network.outlets.invert_m,
        intakes + network.pumps.stop_depth_m.fillna(network.pumps.start_depth_m),
    ]
    return pd.concat([levels for levels in own if len(levels)] or own[:1]).reindex(network.pipes.index)


def starting_levels(network: Network) -> pd.Series:
    """Return the elevation of the water in each pond as a storm begins: as given, or its lowest outlet's."""
    ponds = storages(network)
    lowest = outlet_levels(network).groupby(network.pipes.from_node).min().reindex(ponds.index)
    levels = ponds.initial_level_m.fillna(lowest.where(ponds.is_open)).dropna()
    return np.fmin(np.fmax(levels, ponds.invert_m[levels.index]), ponds.rim_m[levels.index])


def with_pond_banks(network: Network) -> Network:
    """Return the network with a way out over the bank of each open pond, at its top as that now is."""
    ponds = network.manholes[network.manholes.is_open]
    ponds = ponds[~ponds.index.isin(under_roads(network))]
    return with_banks(network, np.sqrt(ponds.storage_m2.fillna(0)).to_dict())


def under_roads(network: Network) -> pd.Series:
    """Return the nodes at the heads of culverts, whose water overflows the road."""
    return network.pipes.from_node[network.pipes.tag == ROAD]


def with_banks(network: Network, lengths_m: Mapping[str, float]) -> Network:
    """Let each of these nodes overflow at its rim, along so long a crest, and leave the area overland."""
    if not lengths_m:
        return network
    spills, outfalls = network.spills, network.outfalls
    old = spills[(spills.kind == BANK) & spills.from_node.isin(list(lengths_m))]
    spills, outfalls = spills.drop(old.index), outfalls.drop(old.to_node)
    nodes = network.manholes.loc[list(lengths_m)]
    lengths = np.maximum(list(lengths_m.values()), _LEAST_BANK_M)
    taken = [*network.manholes.index, *outfalls.index, *network.gutter_nodes.index, *spills.index]
    names = list(map(UniqueNames([*taken, *network.pipes.index]).claim, nodes.index + "_overflow"))
    here = shapely.get_coordinates(nodes.geometry.to_numpy())
    beyond = here + np.outer(lengths / 2 + _BANK_ASIDE_M, [1, 0])
    origin = {column: nodes[column].to_numpy() for column in SOURCE_COLUMNS}
    ends = {"system": "surface", "invert_m": nodes.invert_m.to_numpy(), "geometry": shapely.points(beyond)}
    banks = {
        "from_node": nodes.index,
        "to_node": names,
        "crest_m": nodes.rim_m.to_numpy(),
        "width_m": lengths,
    }
    lines = shapely.linestrings(np.stack([here, beyond], axis=1))
    added = make_table("spills", {"id": names, "kind": BANK, "geometry": lines, **banks, **origin})
    network = network.replace(
        outfalls=pd.concat([outfalls, make_table("outfalls", {"id": names, "tag": BANK, **ends, **origin})]),
        spills=pd.concat([spills, added]),
    )
    messages = {
        bank.from_node: Message(
            "structures.bank", id=bank.from_node, level=bank.crest_m, outfall=bank.to_node
        )
        for bank in added[~added.from_node.isin(old.from_node)].itertuples()
    }
    return network.noting(network.problems_at("manholes", messages, "assumption", "bank", "rim_m"))
