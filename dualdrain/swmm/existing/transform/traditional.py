"""The traditional twin of a model that came with streets: its sewer, with all runoff sent straight in."""

import networkx as nx

from dualdrain.network import Network
from dualdrain.network.nearest import nearest_manhole
from dualdrain.problems import Origin, Problem
from dualdrain.swmm.existing.read.model import ExistingModel
from dualdrain.swmm.existing.read.objects import depth_cells
from dualdrain.swmm.existing.read.source import keyword, upper_name
from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.inp.values import number
from dualdrain.swmm.model import NameMap
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.traditional import LEAST_POND_M2, ponding_tops

_UPHILL_PENALTY = 100  # water is sent uphill along a street only where it finds no inlet downhill
_DUMMY_LENGTH_M = 10.0
# Where a line names a node that it sends water to. Such a node stays, with a link to the sewer.
_FEEDS = {"INFLOWS": 0, "DWF": 0, "RDII": 0, "GROUNDWATER": 2, "LID_USAGE": 9}


def _street_names(model: ExistingModel) -> tuple[set[str], set[str]]:
    """Return the folded names of the nodes and of the links that the twin lacks."""
    name_map, network = model.name_map, model.network
    links = [name_map.links[id_][0] for id_ in network.surface.links]
    links += [
        name
        for names in (name_map.spills, name_map.captures, name_map.returns, name_map.lids)
        for name in names.values()
    ]
    return {upper_name(name_map.nodes[id_]) for id_ in network.surface.nodes}, set(map(upper_name, links))


def why_no_traditional(model: ExistingModel) -> str:
    """Return why no twin can be derived, or nothing if one can."""
    network, document = model.network, Document(model.text)
    if network.manholes.empty or not network.pipes.kind.isin(["gravity", "force_main"]).any():
        return "The model has streets but no sewer, so there is no pipes-only model to compare it with."
    if network.sewer_outfalls.empty:
        return "The model's sewer has no outfall of its own, so it cannot run without the streets."
    nodes, links = _street_names(model)
    for row in document.rows("CONTROLS"):
        for word, name in zip(map(upper_name, row.cells), row.cells[1:], strict=False):
            is_link = word in ("LINK", "CONDUIT", "ORIFICE", "WEIR", "OUTLET") and upper_name(name) in links
            if is_link or (word == "NODE" and upper_name(name) in nodes):
                return f"The control rule at line {row.number} needs {name}, which is part of the streets."
    for row in document.rows("FILES"):
        if keyword(row.cells[0], ["USE"]) and keyword(row.cells[1], ("HOTSTART", "INFLOWS", "RDII")):
            return f"The file that the model reads at line {row.number} fits it only with its streets."
    return ""


def traditional_note(model: ExistingModel) -> Problem:
    message = (
        "The traditional twin is the model without its streets and inlets. What drained to a street goes "
        "straight to the sewer at the next inlet downhill, and manholes pond over the street nearest to them."
    )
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
    """Take the streets out of the draft's document, and return the key to what is left."""
    document, network, name_map = draft.document, model.network, model.name_map
    nodes, links = _street_names(model)
    entries = {
        upper_name(name_map.nodes[id_]): name_map.nodes[entry]
        for id_, entry in sewer_entries(network).items()
    }
    fed = nodes & _named(document, _FEEDS)
    for row in document.rows("SUBCATCHMENTS"):
        if upper_name(row.cells[2]) in nodes:
            row.change({2: entries[upper_name(row.cells[2])]})
    in_use = _named(document, _FEEDS | {"SUBCATCHMENTS": 2}) | {
        upper_name(word) for row in document.rows("CONTROLS") for word in row.cells
    }
    nodes |= {upper_name(name_map.nodes[id_]) for id_ in network.surface.outfalls} - in_use
    _pond_manholes(draft, model)
    for row in [row for section in NODE_SECTIONS for row in document.rows(section)]:
        if upper_name(row.cells[0]) in fed:
            _link_to_sewer(draft, row, entries[upper_name(row.cells[0])])
    _remove(document, (*NODE_SECTIONS, "TREATMENT"), nodes)
    _remove(document, ("COORDINATES",), nodes - fed)
    _remove(document, (*LINK_SECTIONS, "XSECTIONS", "LOSSES", "VERTICES", "INLET_USAGE"), links)
    for row in document.rows("TAGS"):
        gone = {"NODE": nodes, "LINK": links}.get(upper_name(row.cells[0]), ())
        if upper_name("".join(row.cells[1:2])) in gone:
            row.remove()
    for row in document.rows("PROFILES"):
        if links.intersection(map(upper_name, row.cells[1:])):
            row.remove()
    return NameMap(
        nodes={id_: name for id_, name in name_map.nodes.items() if upper_name(name) not in nodes},
        links={id_: name_map.links[id_] for id_ in network.pipes.index},
        subcatchments=name_map.subcatchments,
    )


def _named(document: Document, places: dict[str, int]) -> set[str]:
    """Return the folded names at these positions of these sections' lines."""
    cells = (row.cells[at : at + 1] for section, at in places.items() for row in document.rows(section))
    return {upper_name(name) for each in cells for name in each}


def _remove(document: Document, sections: tuple[str, ...], names: set[str]) -> None:
    for section in sections:
        for row in document.rows(section):
            if upper_name(row.cells[0]) in names:
                row.remove()


def _link_to_sewer(draft: Draft, row: Row, manhole: str) -> None:
    """Keep a gutter node for the inflows that name it, and pass them on at once."""
    name, offset = row.cells[0], "*" if draft.document.option("LINK_OFFSETS") == "ELEVATION" else 0
    draft.add("JUNCTIONS", name, row.cells[1], 0, 0, 0, 0)
    cells = (name, manhole, draft.length(_DUMMY_LENGTH_M), 0.01, offset, offset, 0, 0)
    draft.add("XSECTIONS", draft.add_object("CONDUITS", f"{name}_in", "inflow", *cells), "DUMMY", 0, 0, 0, 0)


def _pond_manholes(draft: Draft, model: ExistingModel) -> None:
    """Let manholes overflow at their rims, into a pond. Tanks stay as they are, and so does what is sealed
    for any other reason than its street.
    """
    network, document = model.network, draft.document
    tops, (_, links) = ponding_tops(network), _street_names(model)
    gutters = network.gutters
    with_street = {*network.exchange_manholes, *gutters.from_node, *gutters.to_node}
    rows = {row.cells[0]: row for section in NODE_SECTIONS for row in document.rows(section)}
    for id_, rim_m, invert_m in network.manholes[["rim_m", "invert_m"]].itertuples():
        row = rows[model.name_map.nodes[id_]]
        depth_at, surcharge_at, ponded_at = depth_cells(row)
        is_open_junction = ponded_at and number(row.cells, surcharge_at) <= 0
        diverts_to_street = row.block.name == "DIVIDERS" and upper_name(row.cells[2]) in links
        if not diverts_to_street and not (id_ in tops and (id_ in with_street or is_open_junction)):
            continue
        depth, start = number(row.cells, depth_at), number(row.cells, depth_at + 1)
        if id_ in with_street and rim_m > invert_m:
            depth = max(draft.length(rim_m - invert_m), start)
        own_area = number(row.cells, ponded_at) if ponded_at else 0
        area = own_area or round(tops.get(id_, (0, LEAST_POND_M2))[1] / draft.units.length**2, 1)
        if ponded_at and not diverts_to_street:
            row.change({depth_at: depth, surcharge_at: 0, ponded_at: area})
        else:  # a storage node cannot pond, and a divider needs both its ways out
            draft.add("JUNCTIONS", *row.cells[:2], depth, start, 0, area)
            row.remove()
    document.set_option("ALLOW_PONDING", "YES")
