"""The whole surface network of a town whose gutters are not drawn."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Section
from dualdrain.layout.geometry import straight
from dualdrain.layout.graphs import degrees
from dualdrain.layout.inlets import attachment
from dualdrain.layout.notes import assumed, numbered, unused_names
from dualdrain.layout.overland import low_points, off_street
from dualdrain.layout.settings import StreetSettings
from dualdrain.layout.sewer import connect_inlets, gravity_pipes, pipe_ends, require_gravity_pipes
from dualdrain.layout.streets.gutters import Mesh, lay_gutters
from dualdrain.layout.streets.levels import find_levels
from dualdrain.layout.streets.noding import SHORTEST_REACH_M
from dualdrain.layout.streets.over_pipes import SERVED_M
from dualdrain.layout.streets.plan import Plan, plan_streets
from dualdrain.layout.streets.widths import fit_widths
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.schema import SOURCE_COLUMNS, YARD


def lay_surface(
    network: Network,
    settings: StreetSettings,
    sections: Mapping[str, Section],
    *,
    longest_gutter_m: float,
    to_scale: bool,
    is_model: bool,
) -> Network:
    """Return the network with gutters, crossings, spills, surface outfalls, lids and connected inlets."""
    if is_model:
        require_gravity_pipes(network)
    else:
        network = off_street.with_yards_marked(network)
    pipes, manholes, is_yard = network.pipes, network.manholes, network.inlets.form == YARD
    yards = connect_inlets(network.replace(inlets=network.inlets[is_yard]))
    bare = [] if is_model else off_street.pipes_without_street(network)
    # The streets are laid for what lies under them.
    network = yards.replace(
        inlets=network.inlets[~is_yard],
        pipes=pipes.assign(takes_street=pipes.takes_street & ~pipes.index.isin(bare)),
        manholes=manholes.assign(
            takes_inlets=manholes.takes_inlets
            & ~manholes.is_open
            & ~manholes.index.isin(set(yards.inlets.sewer_node) - pipe_ends(pipes.drop(bare)))
        ),
    )
    ends = None
    if len(gravity_pipes(network)) or len(network.streets) or len(network.inlets):
        if gravity_pipes(network).empty and len(pipes):
            network = network.replace(pipes=pipes)
            require_gravity_pipes(network)
        network, ends = _lay_streets(network, settings, sections, longest_gutter_m, to_scale, is_model)
    network = network.replace(
        pipes=pipes, manholes=network.manholes.assign(takes_inlets=manholes.takes_inlets)
    )
    network = off_street.add_yards(network, yards.inlets)
    if len(network.gutters):
        outside = low_points.ways_out(network, to_scale=to_scale)
        if ends:
            tips, at_outfalls = ends
            at_edge = _whole_ends(tips, outside.index if to_scale else ())
            network = low_points.add_exits(network, at_edge, _whole_ends(tips, at_outfalls))
        network = low_points.join_given_outfalls(network)
        network = low_points.add_overland_spills(network, outside, settings.spill_depth_m, to_scale=to_scale)
    if len(bare):
        message = Message("layout.no_street", count=len(bare), length=pipes.length_m[bare].sum())
        network = network.noting([assumed("no-street", message, "pipes")])
    return network if is_model else off_street.add_overflows(network)


def _lay_streets(
    network: Network,
    settings: StreetSettings,
    sections: Mapping[str, Section],
    longest_gutter_m: float,
    to_scale: bool,
    only_on_gravity_pipes: bool,
) -> tuple[Network, tuple[pd.DataFrame, set[str]]]:
    """Return the streets, their `_dead_ends`, and those of them at which the sewer leaves."""
    plan, planned = plan_streets(network, settings, to_scale=to_scale)
    plan, used, measured = fit_widths(plan, network, sections)
    profiles, levelled = find_levels(plan, network, used)
    mesh = lay_gutters(plan, profiles, used, longest_gutter_m)
    used[settings.crossing_section] = sections[settings.crossing_section]

    names = np.array(numbered("G", len(mesh.places), network.node_points().index), dtype=object)
    node_stations = mesh.node_stations.assign(
        node=names[mesh.node_stations.node], level_m=mesh.levels[mesh.node_stations.node]
    )
    streets = plan.reaches.drop(columns=["start", "end", "length_m", "laid", "defaulted", "shift_m"])
    network = network.noting([*planned, *measured, *levelled]).replace(
        streets=streets.assign(id=unused_names(plan.reaches.id, ())),
        gutter_nodes={"id": names, "level_m": mesh.levels, "geometry": shapely.points(mesh.places)},
        sections=used,
    )
    network = connect_inlets(attachment.attach_inlets(network, plan, node_stations))
    network = attachment.add_lids(network, plan, node_stations, only_on_gravity_pipes=only_on_gravity_pipes)
    network = attachment.infer_rims(attachment.lift_over_sewer(network))
    network = network.noting(attachment.rims_off_the_street(network))
    network = network.replace(gutters=_gutters(network, plan, mesh, settings.crossing_section))
    network = network.replace(spills=_crown_spills(network, plan, node_stations))
    tips = _dead_ends(plan, node_stations)
    return network, (tips, _at_sewer_outfalls(network, plan, tips))


def _gutters(network: Network, plan: Plan, mesh: Mesh, crossing_section: str) -> pd.DataFrame:
    """Return the mesh's links as the gutters table, each drawn downhill."""
    links, nodes = mesh.links, network.gutter_nodes
    reaches = plan.reaches.loc[links.reach].set_axis(links.index)
    rising = nodes.level_m.to_numpy()[links.end] > nodes.level_m.to_numpy()[links.start]
    lines, crossing = links.geometry.to_numpy(), links.kind == "crossing"
    names = np.empty(len(links), dtype=object)
    for prefix, rows in ("S", ~crossing), ("X", crossing):
        names[rows] = numbered(prefix, rows.sum(), network.pipes.index)
    return reaches[["tag", *SOURCE_COLUMNS]].assign(
        id=names,
        from_node=nodes.index[np.where(rising, links.end, links.start)],
        to_node=nodes.index[np.where(rising, links.start, links.end)],
        kind=links.kind,
        section=reaches.section.mask(crossing, crossing_section),
        road_side=np.where(rising & ~crossing, -links.road_side, links.road_side),
        length_m=links.length_m,
        street=reaches["name"],
        geometry=np.where(rising, shapely.reverse(lines), lines),
    )


def _crown_spills(network: Network, plan: Plan, node_stations: pd.DataFrame) -> pd.DataFrame:
    """Return a spill between each two nodes that face each other, unless a crossing joins them."""
    pairs = node_stations[node_stations.gutter == 0].merge(
        node_stations[node_stations.gutter == 1], on=["reach", "station_m"], suffixes=("", "_facing")
    )
    steps = pairs.groupby("reach").station_m
    pairs["width_m"] = (steps.diff().fillna(0) - steps.diff(-1).fillna(0)) / 2
    pairs["rise_m"] = plan.reaches.section.map(
        {name: section.crown_m for name, section in network.sections.items()}
    )[pairs.reach].to_numpy()
    pairs[["from_node", "to_node"]] = np.sort(pairs[["node", "node_facing"]].to_numpy(), axis=1)
    spills = pairs.groupby(["from_node", "to_node"], sort=False).agg({"width_m": "sum", "rise_m": "min"})
    joined = [
        tuple(sorted(pair)) for pair in zip(network.gutters.from_node, network.gutters.to_node, strict=True)
    ]
    spills = spills[~spills.index.isin(joined)].reset_index()
    spills = spills[spills.from_node != spills.to_node]
    one, other = (network.gutter_nodes.loc[spills[column]] for column in ("from_node", "to_node"))
    return spills.drop(columns="rise_m").assign(
        id=numbered("crown", len(spills), network.pipes.index),
        crest_m=np.maximum(one.level_m.to_numpy(), other.level_m.to_numpy()) + spills.rise_m,
        geometry=straight(*(shapely.get_coordinates(side.geometry.to_numpy()) for side in (one, other))),
    )


def _dead_ends(plan: Plan, node_stations: pd.DataFrame) -> pd.DataFrame:
    """Return the gutter nodes at which a street ends without meeting another."""
    meeting, along = degrees(plan.reaches, len(plan.junctions)), node_stations.groupby("reach").station_m
    reaches = plan.reaches.loc[node_stations.reach]
    return node_stations[
        ((node_stations.station_m == along.transform("min")) & (meeting[reaches.start] == 1))
        | ((node_stations.station_m == along.transform("max")) & (meeting[reaches.end] == 1))
    ]


def _at_sewer_outfalls(network: Network, plan: Plan, tips: pd.DataFrame) -> set[str]:
    outfalls = plan.sewer[plan.sewer.index.isin(network.outfalls.index) & (plan.sewer.distance_m <= SERVED_M)]
    near = tips.merge(outfalls, on="reach", suffixes=("", "_outfall"))
    return set(near.node[(near.station_m - near.station_m_outfall).abs() < SHORTEST_REACH_M])


def _whole_ends(tips: pd.DataFrame, nodes: Collection[str]) -> set[str]:
    """Return the nodes on both sides of each dead end that has one of `nodes`."""
    return set(tips.node[tips.node.isin(nodes).groupby([tips.reach, tips.station_m]).transform("any")])
