"""Where the given subcatchments drain: an outlet for each, and the street's share of those at manholes."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.layout.area import polygons_only
from dualdrain.layout.geometry import nearest
from dualdrain.layout.notes import assumed, assumed_by_layer, unused_names
from dualdrain.layout.overland.low_points import facing_pairs
from dualdrain.layout.settings import SubcatchmentSettings
from dualdrain.layout.sewer import gravity_pipes, nearest_pipe_ends, pipe_ends
from dualdrain.layout.subcatchments.cover import USUAL_STREET_SHARE
from dualdrain.layout.subcatchments.drainage_areas import cells_within
from dualdrain.layout.subcatchments.runoff_split import describe_share, frontages, split_cells
from dualdrain.messages import Message
from dualdrain.network import Network

_ON_NODE_M = 1.0
# Paved land that sheds about what one street carries below its curbs: 0.8 m³/s, at 60 mm/h.
_MOST_PAVED_M2, _UNPAVED_AS_PAVED = 5e4, 0.3
_MOST_MANHOLES = 8  # an outline that holds more is a district, whose lots join the sewer all through it


def find_outlets(network: Network) -> Network:
    """Return the network with an outlet for each subcatchment: a gutter node for streets, else a manhole."""
    rows, nodes = network.subcatchments.copy(), network.gutter_nodes
    loose = rows[rows.outlet == ""]
    if loose.empty:
        return network
    places = shapely.point_on_surface(loose.geometry.to_numpy())
    if gravity_pipes(network).empty or nodes.empty:
        outlets = network.manholes.index[nearest(places, network.manholes.geometry.to_numpy())[0]].to_numpy()
    else:
        on_street = nodes.index[nearest(places, nodes.geometry.to_numpy())[0]]
        outlets = np.where(loose.kind == "street", on_street, nearest_pipe_ends(network, places))
    rows.loc[loose.index, "outlet"] = outlets
    messages = {
        id_: Message("layout.nearest_outlet", id=id_, outlet=outlet)
        for id_, outlet in zip(loose.index, outlets, strict=True)
    }
    problems = network.problems_at("subcatchments", messages, "assumption", "inferred-outlet", "outlet")
    return network.replace(subcatchments=rows).noting(problems)


def lead_to_inlets(network: Network, *, drawn: bool) -> Network:
    """Let each subcatchment that names an inlet, or the node under one, drain whole to its gutter."""
    rows, inlets = network.subcatchments, network.inlets
    nodes = network.manholes.geometry.reindex(inlets.sewer_node).to_numpy()
    standing = inlets[shapely.dwithin(nodes, inlets.geometry.to_numpy(), _ON_NODE_M) & (not drawn)]
    names = inlets.index.difference(network.node_levels().index).union(
        inlets.index[(inlets.index == inlets.sewer_node) & (not drawn)]
    )
    inlet_of = dict(zip(standing.sewer_node, standing.index, strict=True)) | dict(
        zip(names, names, strict=True)
    )
    is_piped = rows.kind.isin(["lot", "neighbour"]) & rows.outlet.isin(network.manholes.index)
    named = rows.outlet[~is_piped].map(inlet_of).dropna()
    if named.empty:
        return network
    rows = rows.copy()
    rows.loc[named.index, ["outlet", "twin_outlet"]] = inlets.loc[
        named, ["gutter_node", "sewer_node"]
    ].to_numpy()
    text = Message("layout.whole_to_inlets")
    return network.replace(subcatchments=rows).noting(
        assumed_by_layer(rows.loc[named.index], "subcatchments", "outlet", text)
    )


def _over_outlets(network: Network) -> pd.Series:
    """Return the gutter node above the outlet of each subcatchment that holds streets."""
    rows, nodes = network.subcatchments, network.gutter_nodes
    above = network.lids.set_index("manhole").gutter_node.to_dict()
    buried = network.manholes[network.manholes.index.isin(pipe_ends(gravity_pipes(network)) - set(above))]
    buried = buried[buried.takes_inlets & ~buried.is_open & ~buried.index.isin(network.spills.from_node)]
    found = nearest(buried.geometry.to_numpy(), nodes.geometry.to_numpy())[0]
    above |= dict(zip(buried.index, nodes.index[found], strict=True))
    return rows.outlet[rows.kind.isin(["mixed", "street"])].map(above).dropna()


def split_between_street_and_sewer(network: Network, settings: SubcatchmentSettings) -> Network:
    """Return the network with the street's share of each subcatchment cut off and led to the gutters.

    The pieces keep their parent's parameters and its ratio of width to area, so runoff does not change.
    """
    rows, above = network.subcatchments, _over_outlets(network)
    if above.empty:
        return network
    parents = rows.loc[above.index]
    cut, districts = _cut_pieces(network, parents[parents.kind == "mixed"], settings.lots_to_sewer)
    pieces = pd.concat(
        [cut, _shared_pieces(parents.drop(cut.parent), above, settings.lots_to_sewer)], ignore_index=True
    )
    pieces = pieces[pieces.share > 1e-9].sort_values(["kind", "share"], ascending=[True, False])

    # The parent's own name goes to its largest lot.
    keeps_name = ~pieces.parent.duplicated()
    names = pieces.parent.copy()
    names[~keeps_name] = unused_names((pieces.parent + "_" + pieces.outlet)[~keeps_name], rows.index)
    split = pd.DataFrame(rows.loc[pieces.parent]).set_axis(pieces.index)
    split["twin_outlet"] = split.outlet.mask(pieces.parent.isin(districts), "")
    split[["outlet", "kind", "geometry"]] = pieces[["outlet", "kind", "geometry"]]
    split[["area_m2", "width_m"]] = split[["area_m2", "width_m"]].mul(pieces.share.astype(float), axis=0)

    reaching = split.area_m2[split.kind != "lot"].sum() / parents.area_m2.sum()
    text = Message("layout.led_to_gutters", share=reaching, split=describe_share(settings.lots_to_sewer))
    problems = assumed_by_layer(parents, "subcatchments", "outlet", text)
    text = Message("layout.many_manholes", count=_MOST_MANHOLES)
    problems += assumed_by_layer(rows.loc[districts], "subcatchments", "outlet", text)
    whole = pd.DataFrame(rows.drop(parents.index))
    return network.replace(subcatchments=pd.concat([whole, split.set_axis(names).sort_index()])).noting(
        problems
    )


def _cut_pieces(
    network: Network, parents: pd.DataFrame, lots_to_sewer: float
) -> tuple[pd.DataFrame, pd.Index]:
    """Return the pieces of those `parents` that have gutters in them, and which are districts."""
    outlines = pd.Series(polygons_only(shapely.make_valid(parents.geometry.to_numpy())), parents.index)
    cells = cells_within(network, outlines)
    fronts, backs = split_cells(cells.set_index("node").geometry, frontages(network), lots_to_sewer)

    holder, _ = shapely.STRtree(network.manholes.geometry.to_numpy()).query(outlines.to_numpy(), "contains")
    districts = parents.index[np.bincount(holder, minlength=len(parents)) > _MOST_MANHOLES]
    nearby = nearest_pipe_ends(network, network.gutter_nodes.geometry[cells.node].to_numpy())
    lots = cells.assign(
        outlet=np.where(cells.parent.isin(districts), nearby, parents.outlet[cells.parent]),
        geometry=backs,
        area_m2=shapely.area(backs),
    )
    lots = lots.groupby(["parent", "outlet"], as_index=False).agg(
        {"area_m2": "sum", "geometry": lambda parts: shapely.union_all(parts, grid_size=0.001)}
    )
    streets = cells.assign(outlet=cells.node, geometry=fronts, area_m2=shapely.area(fronts))
    pieces = pd.concat([lots.assign(kind="lot"), streets.assign(kind="mixed")], ignore_index=True)
    return pieces.assign(share=pieces.area_m2 / pieces.groupby("parent").area_m2.transform("sum")), districts


def _shared_pieces(parents: pd.DataFrame, above: pd.Series, lots_to_sewer: float) -> pd.DataFrame:
    """Return two pieces for each parent that cannot be cut on the map. Both keep its outline."""
    parents = pd.DataFrame(parents).assign(parent=parents.index)
    to_sewer = np.where(parents.kind == "street", 0, (1 - USUAL_STREET_SHARE) * lots_to_sewer)
    streets = parents.assign(outlet=above[parents.index], share=1 - to_sewer)
    return pd.concat([parents.assign(kind="lot", share=to_sewer), streets])[
        ["parent", "outlet", "kind", "share", "geometry"]
    ]


def lead_to_streets(network: Network, settings: SubcatchmentSettings) -> Network:
    """Return the network with whole subcatchments moved from their manholes to the gutters above them.

    The smallest move first, since a large one stands for streets and drains that the model leaves out. For
    that reason too, no place gets more land than one street can drain.
    """
    rows, above = network.subcatchments, _over_outlets(network)
    areas = rows.area_m2[above.index].fillna(0).sort_values(kind="stable")
    moved = areas.index[
        (areas.cumsum() - areas / 2 < (1 - settings.lots_to_sewer) * areas.sum()) & (areas > 0)
    ]
    as_paved = areas[moved] * rows.impervious[moved].fillna(1).clip(lower=_UNPAVED_AS_PAVED)
    moved = moved[as_paved.groupby(above[moved]).cumsum() <= _MOST_PAVED_M2]
    if moved.empty:
        return network
    share = areas[moved].sum() / rows.area_m2.sum()
    message = Message("layout.moved_outlets", count=len(moved), total=len(rows), share=share)
    rows = rows.assign(outlet=rows.outlet.mask(rows.index.isin(moved), _at_both_curbs(network, above[moved])))
    return network.replace(subcatchments=rows).noting([assumed("moved-outlets", message, "subcatchments")])


def _at_both_curbs(network: Network, nodes: pd.Series) -> pd.Series:
    """Return `nodes`, with about half of the area at each one moved to the node that faces it.

    Those that lie farthest to that side go. Sides alone would not do: a sewer often runs beside its street.
    """
    rows, points = network.subcatchments.loc[nodes.index], network.gutter_nodes.geometry
    facing = nodes.map(facing_pairs(network).drop_duplicates("node").set_index("node").facing).fillna(nodes)
    centres = rows.geometry.to_numpy()
    centres = np.where(shapely.is_empty(centres), None, shapely.centroid(centres))
    here, there = (shapely.distance(centres, points[side].to_numpy()) for side in (nodes, facing))
    lean = pd.Series(here**2 - there**2, nodes.index).fillna(0).sort_values(kind="stable")
    areas = rows.area_m2[lean.index]
    past_half = (2 * areas.groupby(nodes).cumsum() - areas - areas.groupby(nodes).transform("sum")).round(3)
    return nodes.mask((past_half > 0) | ((past_half == 0) & (lean > 0)), facing)
