"""What changes in a pipes-only model when it gets streets."""

from collections.abc import Collection, Iterator

import pandas as pd

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.nearest import nearest_manhole
from dualdrain.problems import Origin, Problem
from dualdrain.swmm.existing.read.model import ExistingModel
from dualdrain.swmm.existing.transform.routing import lengthen_short_pipes, route_for_streets, routing_changes
from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.fields import upper_name
from dualdrain.swmm.inp.necks import is_standard_size
from dualdrain.swmm.inp.sections import LINK_SECTIONS
from dualdrain.swmm.inp.values import is_on
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.pipe_splitting import attach_to_pipe_ends
from dualdrain.swmm.write.sealing import WALLS_M
from dualdrain.swmm.write.surface import add_surface

_ABOUT_LEVEL_M = 0.5


def attach_to_model(network: Network) -> Network:
    """Return the network with its inlets at nodes that the model has, and that can take them. No pipe is cut.

    An inlet of the layout's own that has no such node is left out. One that was surveyed, or drains a sag,
    goes to the nearest manhole that is below its gutter.
    """
    network = attach_to_pipe_ends(network)
    inlets, manholes = network.inlets.copy(), network.manholes
    moving = inlets.sewer_node.isin(manholes.index[~manholes.takes_inlets])
    if not moving.any():
        return network
    others = manholes.index[manholes.takes_inlets]
    inlets.loc[moving, "sewer_node"] = nearest_manhole(
        network, inlets.geometry[moving].to_numpy(), among=others
    )
    levels = network.node_levels()
    is_below = (
        inlets.sewer_node.map(manholes.rim_m.fillna(manholes.invert_m))
        <= inlets.gutter_node.map(levels) + _ABOUT_LEVEL_M
    )
    is_needed = (inlets.source_file != "") | (inlets.tag == "sag")
    kept = ~moving | (is_below & is_needed)
    messages = {
        id_: Message("model.inlet_moved", id=id_, node=inlets.sewer_node[id_])
        if kept[id_]
        else Message("model.inlet_left_out", id=id_)
        for id_ in inlets.index[moving & is_needed]
    }
    notes = network.problems_at("inlets", messages, "warning", "inlet-without-manhole")
    return network.replace(inlets=inlets[kept]).noting(notes)


def add_streets(
    draft: Draft,
    model: ExistingModel,
    network: Network,
    structures: pd.Index,
    sealed: Collection[str],
    settings: ModelSettings,
    adjustments: RerunAdjustments,
) -> None:
    document = draft.document
    draft.register_nodes(model.network)
    if not is_on(document, "ALLOW_PONDING"):
        for row in _with_ponded_area(document):
            row.change(ponded_area=0)
    _part_shared_outfalls(draft)
    _size_standard_pipes(draft, model)
    _place_on_map(draft)
    lengthen_short_pipes(document, network)
    add_surface(draft, network, structures, sealed, settings, adjustments)
    route_for_streets(draft, network, settings.simulation, adjustments)
    _move_outlets(draft, model, network)


def _with_ponded_area(document: Document) -> list[Row]:
    return [row for row in document.rows("JUNCTIONS", "DIVIDERS") if row.value("ponded_area") > 0]


def _part_shared_outfalls(draft: Draft) -> None:
    """Give each link an outfall of its own, as dynamic wave needs and other routing does not."""
    ids = {upper_name(node.name): id_ for id_, node in draft.nodes.items() if node.outfall}
    reached = set()
    for row in list(draft.document.rows(*LINK_SECTIONS)):
        for end in ("from_node", "to_node"):
            if (key := upper_name(row[end])) in ids:
                if key in reached:
                    row.change(**{end: draft.link_end(ids[key]).name})
                reached.add(key)


def _size_standard_pipes(draft: Draft, model: ExistingModel) -> None:
    """Write out the sizes that codes stand for, so that those pipes can have necks."""
    pipes = model.network.pipes
    ids = {upper_name(names[0]): id_ for id_, names in model.name_map.links.items()}
    conduits = draft.document.by_name("CONDUITS")
    for row in draft.document.rows("XSECTIONS"):
        if row.has("geom2") and is_standard_size(row) and (id_ := ids[row.key]) in pipes.index:
            conduits[row.key].change(roughness=pipes.roughness[id_] / pipes.conveyance_share[id_])
            row.change(
                geom1=draft.length(pipes.diameter_m[id_]), geom2=draft.length(pipes.width_m[id_]), geom3=0
            )


def _place_on_map(draft: Draft) -> None:
    """Give SWMM's own map the places of the nodes that had none."""
    drawn = {row.key for row in draft.document.rows("COORDINATES")}
    for node in draft.nodes.values():
        if upper_name(node.name) not in drawn:
            draft.add("COORDINATES", node.name, *draft.map_places((node.x, node.y)))


def _moved_outlets(model: ExistingModel, network: Network) -> dict[str, str]:
    outlets = network.subcatchments.outlet
    return outlets[outlets != model.network.subcatchments.outlet.reindex(outlets.index)].to_dict()


def _move_outlets(draft: Draft, model: ExistingModel, network: Network) -> None:
    moved = {
        model.name_map.subcatchments[id_]: outlet for id_, outlet in _moved_outlets(model, network).items()
    }
    for row in draft.document.rows("SUBCATCHMENTS"):
        if row.name in moved:
            row.change(outlet=draft.nodes[moved[row.name]].name)


def upgrade_notes(model: ExistingModel, network: Network, settings: ModelSettings) -> list[Problem]:
    """Return an assumption for each way in which the dual model's sewer differs from the original."""
    before = Document(model.text)
    sealed = network.exchange_manholes
    notes = {"sealed-manholes": Message("model.sealed_manholes", count=len(sealed))}
    names = {model.name_map.nodes[id_] for id_ in sealed}
    if tanks := sum(row.name in names for row in before.rows("STORAGE")):
        notes["raised-storage"] = Message("model.raised_storage", count=tanks, walls=WALLS_M)
    if changes := routing_changes(before, network, settings.simulation):
        notes["routing-changed"] = Message("model.routing_changed", changes=changes)
    if _with_ponded_area(before) and not is_on(before, "ALLOW_PONDING"):
        notes["ponding-unused"] = Message("model.ponding_unused")
    assumptions = [Problem("assumption", kind, text, Origin(model.name)) for kind, text in notes.items()]
    return [*assumptions, *_rule_warnings(before, model, sealed)]


def _rule_warnings(document: Document, model: ExistingModel, sealed: Collection[str]) -> Iterator[Problem]:
    """Warn of each line of the control rules that reads a value which sealing or a neck alters."""
    pipes, name_map = model.network.conduits, model.name_map
    nodes = {upper_name(name_map.nodes[id_]) for id_ in sealed}
    links = {upper_name(name_map.links[id_][0]) for id_ in pipes.index[pipes.kind != "channel"]}
    for row in document.rows("CONTROLS"):
        words = [upper_name(cell) for cell in row.cells]
        for at, (kind, name, value) in enumerate(zip(words, words[1:], words[2:], strict=False)):
            is_of_node = kind == "NODE" and name in nodes and value in ("MAXDEPTH", "VOLUME")
            is_of_pipe = (
                kind in ("LINK", "CONDUIT") and name in links and value in ("DEPTH", "FULLDEPTH", "FULLFLOW")
            )
            if is_of_node or is_of_pipe:
                message = Message("model.rule_altered", value=value, name=row.cells[at + 1])
                origin = Origin(model.name, "[CONTROLS]", Message("inp.line", number=row.number))
                yield Problem("warning", "rule-altered", message, origin)
