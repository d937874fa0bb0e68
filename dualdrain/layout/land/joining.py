"""What changes in the streets' network once the land beside it is modelled."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Section
from dualdrain.layout.geometry import ends, straight, unit
from dualdrain.layout.notes import numbered
from dualdrain.network import Network, make_table
from dualdrain.network.land import LandGrid
from dualdrain.network.schema import LAND_EDGE, YARD

_APRON_M, _APRON_SLOPE = 6.0, 0.02
_APRON = Section(
    shape="inverted", roadway_m=_APRON_M, cross_slope=_APRON_SLOPE, curb_m=0, sidewalk_m=0, roughness=0.035
)
_EDGE_GROUP_M = 200.0  # open edges within a square of this side share an outfall


def with_aprons(network: Network, grid: LandGrid) -> Network:
    """Shrink each area inlet's assumed yard to an apron round it. The cells are its yard now."""
    gutters, nodes = network.gutters.copy(), network.gutter_nodes.copy()
    yards = gutters[gutters.tag == YARD]
    edges, inlets = ends(yards.geometry.to_numpy())
    is_covered = np.isfinite(grid.ground.ravel()[grid.pixels_at(inlets)])
    is_covered &= shapely.contains_xy(shapely.box(*grid.bounds), *inlets.T)
    if not is_covered.any():
        return network
    yards, inlets = yards[is_covered], inlets[is_covered]
    edges = inlets + _APRON_M * unit(edges[is_covered] - inlets)
    gutters.loc[yards.index, ["length_m", "section"]] = [_APRON_M, "apron"]
    gutters.loc[yards.index, "geometry"] = straight(edges, inlets)
    nodes.loc[yards.from_node, "level_m"] = (
        nodes.level_m[yards.to_node].to_numpy() + _APRON_M * _APRON_SLOPE / 2
    )
    nodes.loc[yards.from_node, "geometry"] = shapely.points(edges)
    return network.replace(
        gutters=gutters, gutter_nodes=nodes, sections={"apron": _APRON, **network.sections}
    )


def without_assumed_spills(network: Network, on_land: pd.Series) -> Network:
    """Drop the ways across the lots that were assumed from nodes which can now spill `on_land`."""
    spills = network.spills
    assumed = {problem.id for problem in network.problems if problem.kind == "overland-spill"}
    across = spills[spills.kind == "crown"]
    has_way = {
        *on_land,
        *across.from_node[across.to_node.isin(on_land)],
        *across.to_node[across.from_node.isin(on_land)],
    }
    gone = spills[spills.index.isin(assumed) & spills.from_node.isin(has_way)]
    problems = [
        each for each in network.problems if each.kind != "overland-spill" or each.id not in gone.index
    ]
    return network.replace(
        spills=spills.drop(gone.index),
        outfalls=network.outfalls.drop(gone.to_node, errors="ignore"),
        problems=tuple(problems),
    )


def with_edge_outfalls(network: Network, edges: pd.DataFrame) -> tuple[Network, np.ndarray]:
    """Return the network with a surface outfall for each stretch of open edge, and each face's outfall."""
    groups = edges.groupby([edges.x // _EDGE_GROUP_M, edges.y // _EDGE_GROUP_M])
    lowest = edges.loc[groups.crest_m.idxmin()]
    names = numbered("edge", len(lowest), network.node_levels().index)
    added = {
        "id": names,
        "system": "surface",
        "tag": LAND_EDGE,
        "invert_m": lowest.crest_m.to_numpy(),
        "geometry": shapely.points(lowest[["x", "y"]].to_numpy()),
    }
    outfalls = pd.concat([network.outfalls, make_table("outfalls", added)])
    return network.replace(outfalls=outfalls), np.array(names, object)[groups.ngroup()]
