"""The traditional model of one that came with streets: its sewer, with all runoff sent straight in."""

from itertools import pairwise

import networkx as nx

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.nearest import nearest_manhole
from dualdrain.problems import Origin, Problem
from dualdrain.swmm.existing.read.files import reads_saved
from dualdrain.swmm.existing.read.model import ExistingModel
from dualdrain.swmm.inp.curves import storage_curves
from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.fields import Cell, upper_name
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.inp.storage import SEALED, own_depth, sealed_as
from dualdrain.swmm.inp.values import is_on
from dualdrain.swmm.model import NameMap
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.manholes import pond_over
from dualdrain.swmm.write.traditional import LEAST_POND_M2, ponded_areas

_UPHILL_PENALTY = 100  # water is sent uphill along a street only where it finds no inlet downhill
_DUMMY_LENGTH_M = 10.0
# Where a line names a node that it sends water to. Such a node stays, with a link to the sewer.
_FEEDS = {"INFLOWS": "name", "DWF": "name", "RDII": "name", "GROUNDWATER": "node", "LID_USAGE": "drain_to"}


def _street_names(model: ExistingModel) -> tuple[set[str], set[str]]:
    """Return the upper-case names of the nodes and of the links that the traditional model lacks."""
    name_map, network = model.name_map, model.network
    links = [name_map.links[id_][0] for id_ in network.surface.links]
    links += [
        name
        for names in (
            name_map.spills,
            name_map.captures,
            name_map.upper_captures,
            name_map.returns,
            name_map.lids,
        )
        for name in names.values()
    ]
    return {upper_name(name_map.nodes[id_]) for id_ in network.surface.nodes}, set(map(upper_name, links))


def why_no_traditional(model: ExistingModel) -> str:
    """Return why no traditional model can be derived, or nothing if one can."""
    network, document = model.network, Document(model.text)
    if not model.has_streets:
        return Message("model.no_street_sewer")
    if network.manholes.empty or not network.pipes.kind.isin(["gravity", "force_main"]).any():
        return Message("model.no_sewer")
    if network.sewer_outfalls.empty:
        return Message("model.no_sewer_outfall")
    nodes, links = _street_names(model)
    for row in document.rows("CONTROLS"):
        for before, name in pairwise(row.cells):
            word = upper_name(before)
            is_link = word in ("LINK", "CONDUIT", "ORIFICE", "WEIR", "OUTLET") and upper_name(name) in links
            if is_link or (word == "NODE" and upper_name(name) in nodes):
                return Message("model.rule_needs_streets", line=row.number, name=name)
    for row in document.rows("FILES"):
        if reads_saved(row, "INFLOWS", "RDII"):
            return Message("model.file_needs_streets", line=row.number)
    return ""


def traditional_note(model: ExistingModel) -> Problem:
    message = Message("model.derived_traditional")
    return Problem("assumption", "derived-twin", message, Origin(model.name))


def sewer_entries(network: Network) -> dict[str, str]:
    """Return the manhole at which each gutter node's water would first reach the sewer."""
    upstream = nx.MultiDiGraph()
    for start, end, length in network.gutters[["from_node", "to_node", "length_m"]].itertuples(index=False):
        upstream.add_weighted_edges_from([(end, start, length), (start, end, length * _UPHILL_PENALTY)])
    for start, end in network.spills[["from_node", "to_node"]].itertuples(index=False):
        upstream.add_weighted_edges_from([(end, start, _UPHILL_PENALTY), (start, end, _UPHILL_PENALTY)])
    manholes = network.manholes
    inlets = network.inlets[network.inlets.sewer_node.isin(manholes.index)]
    entry = dict(zip(inlets.gutter_node, inlets.sewer_node, strict=True))
    entry |= {node: node for node in manholes.index if node in upstream}
    nearest = nearest_manhole(network, network.gutter_nodes.geometry.to_numpy(), among=manholes.index)
    entries = dict(zip(network.gutter_nodes.index, nearest, strict=True))
    if sources := [node for node in entry if node in upstream]:
        paths = nx.multi_source_dijkstra_path(upstream, sources)
        entries |= {node: entry[paths[node][0]] for node in entries if node in paths}
    return entries


def remove_streets(draft: Draft, model: ExistingModel) -> NameMap:
    """Take the streets out of the draft's document, and return the names of what is left."""
    document, network, name_map = draft.document, model.network, model.name_map
    nodes, links = _street_names(model)
    entries = {
        upper_name(name_map.nodes[id_]): name_map.nodes[entry]
        for id_, entry in sewer_entries(network).items()
    }
    fed = nodes & _named(document, _FEEDS)
    for row in document.rows("SUBCATCHMENTS"):
        if upper_name(row["outlet"]) in nodes:
            row.change(outlet=entries[upper_name(row["outlet"])])
    in_use = _named(document, _FEEDS | {"SUBCATCHMENTS": "outlet"}) | {
        upper_name(word) for row in document.rows("CONTROLS") for word in row.cells
    }
    nodes |= {upper_name(name_map.nodes[id_]) for id_ in network.surface.outfalls} - in_use
    _pond_manholes(draft, model)
    for row in list(document.rows(*NODE_SECTIONS)):
        if row.key in fed:
            _link_to_sewer(draft, row, entries[row.key])
    document.remove((*NODE_SECTIONS, "TREATMENT"), nodes)
    document.remove(("COORDINATES",), nodes - fed)
    document.remove((*LINK_SECTIONS, "XSECTIONS", "LOSSES", "VERTICES", "INLET_USAGE"), links)
    document.remove_tags("NODE", nodes)
    document.remove_tags("LINK", links)
    for row in document.rows("PROFILES"):
        if links.intersection(map(upper_name, row.after("name"))):
            row.remove()
    return NameMap(
        nodes={id_: name for id_, name in name_map.nodes.items() if upper_name(name) not in nodes},
        links={id_: name_map.links[id_] for id_ in network.pipes.index},
        subcatchments=name_map.subcatchments,
    )


def _named(document: Document, fields: dict[str, str]) -> set[str]:
    """Return the upper-case names in one field of each of these sections."""
    return {upper_name(row[field]) for section, field in fields.items() for row in document.rows(section)}


def _link_to_sewer(draft: Draft, row: Row, manhole: str) -> None:
    """Keep a gutter node for the inflows that name it, and pass them on at once."""
    offset = "*" if draft.document.option("LINK_OFFSETS") == "ELEVATION" else 0
    draft.add("JUNCTIONS", name=row.name, elevation=row["elevation"], ponded_area=0)
    ends: dict[str, Cell] = {
        "from_node": row.name,
        "to_node": manhole,
        "from_offset": offset,
        "to_offset": offset,
    }
    length = draft.length(_DUMMY_LENGTH_M)
    name = draft.add_object(
        "CONDUITS", f"{row.name}_in", "inflow", **ends, length=length, roughness=0.01, max_flow=0
    )
    draft.add("XSECTIONS", name=name, shape="DUMMY", geom4=0)


def _pond_manholes(draft: Draft, model: ExistingModel) -> None:
    """Let manholes overflow at their rims, into a pond. Tanks stay as they are, and so does what is sealed
    for any other reason than its street.
    """
    network, document = model.network, draft.document
    areas, (_, links) = ponded_areas(network), _street_names(model)
    gutters = network.gutters
    with_street = {*network.exchange_manholes, *gutters.from_node, *gutters.to_node}
    rows, curves = draft.node_rows(), storage_curves(document)
    could_pond = is_on(document, "ALLOW_PONDING")
    for id_, rim_m, invert_m in network.manholes[["rim_m", "invert_m"]].itertuples():
        row = rows[id_]
        if not could_pond and row.has("ponded_area") and row.value("surcharge_depth") > 0:
            row.change(ponded_area=0)  # which would unseal it, once ponding is allowed (dynwave.c)
        is_open_junction = row.has("ponded_area") and row.value("surcharge_depth") <= 0
        diverts_to_street = row.section == "DIVIDERS" and upper_name(row["diverted_link"]) in links
        depth, start = own_depth(row, curves), row.value("init_depth")
        is_ours = sealed_as(row) == SEALED
        if not diverts_to_street and not (
            id_ in areas and (id_ in with_street or is_open_junction or is_ours)
        ):
            continue
        if id_ in with_street and rim_m > invert_m:
            depth = max(draft.length(rim_m - invert_m), start)
        if row.has("ponded_area"):
            row.change(max_depth=depth)
            pond_over(draft, row, areas.get(id_, LEAST_POND_M2))
        if diverts_to_street or not row.has("ponded_area"):
            # A storage node cannot pond, and a divider needs both its ways out.
            area = (
                row.value("ponded_area")
                if diverts_to_street
                else round(areas[id_] / draft.units.length**2, 1)
            )
            fields = {"max_depth": depth, "init_depth": start, "ponded_area": area}
            draft.add("JUNCTIONS", name=row.name, elevation=row["elevation"], **fields)
            row.remove()
    document.set_option("ALLOW_PONDING", "YES")
