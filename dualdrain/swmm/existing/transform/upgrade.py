"""What changes in a pipes-only model when it gets streets."""

from collections.abc import Collection

import pandas as pd

from dualdrain.network import Network
from dualdrain.network.nearest import nearest_manhole
from dualdrain.problems import Origin, Problem
from dualdrain.swmm.existing.read.files import reads_saved
from dualdrain.swmm.existing.read.model import ExistingModel
from dualdrain.swmm.existing.transform.routing import route_for_streets, routing_changes
from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.fields import upper_name
from dualdrain.swmm.inp.values import clock_text, is_on, seconds
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.pipe_splitting import attach_to_pipe_ends
from dualdrain.swmm.write.sealing import WALLS_M
from dualdrain.swmm.write.surface import add_surface


def attach_to_model(network: Network) -> Network:
    """Return the network with its inlets and lids at nodes that the model has, and that can take them.

    No pipe is cut. A node that empties by a DUMMY conduit or an ideal pump may have no other way out, and
    needs none, since it passes on all that it gets.
    """
    network = attach_to_pipe_ends(network)
    pipes, inlets, lids = network.pipes, network.inlets, network.lids
    ideal_pumps = network.pumps.index[network.pumps.is_ideal]
    closed = set(pipes.from_node[(pipes.kind == "virtual") | pipes.index.isin(ideal_pumps)])
    moving = inlets.sewer_node.isin(closed)
    if not moving.any() and not lids.manhole.isin(closed).any():
        return network
    message = (
        "SWMM lets node {} have no way out but its DUMMY conduit or ideal pump, so it gets no lid, and its "
        "inlets drain to the nearest other manhole."
    )
    affected = sorted(closed & {*inlets.sewer_node, *lids.manhole})
    notes = network.problems_at(
        "manholes", {id_: message.format(id_) for id_ in affected}, "assumption", "no-lid"
    )
    others = network.exchange_manholes.drop(affected)
    if others.empty:
        inlets = inlets[~moving]
    else:
        inlets = inlets.copy()
        inlets.loc[moving, "sewer_node"] = nearest_manhole(
            network, inlets.geometry[moving].to_numpy(), among=others
        )
    return network.replace(inlets=inlets, lids=lids[~lids.manhole.isin(closed)]).noting(notes)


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
    for row in _hot_starts(document):
        row.remove()
    _place_on_map(draft)
    add_surface(draft, network, structures, sealed, settings, adjustments)
    route_for_streets(draft, network, settings.simulation, adjustments)
    if adjustments.runoff_share < 1:
        step_s = seconds(document.option("WET_STEP", "00:05"), 3600) * adjustments.runoff_share
        document.set_option("WET_STEP", clock_text(max(step_s, 1)))
    _move_outlets(draft, model, network)


def _with_ponded_area(document: Document) -> list[Row]:
    return [row for row in document.rows("JUNCTIONS", "DIVIDERS") if row.value("ponded_area") > 0]


def _hot_starts(document: Document) -> list[Row]:
    """Return the lines that read a saved state, which fits only the objects that it was saved from."""
    return [row for row in document.rows("FILES") if reads_saved(row, "HOTSTART")]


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
    notes = {
        "sealed-manholes": f"The {len(sealed)} manholes that got a street are sealed in the dual model: they "
        "overflow through inlets and lids, and neither flood nor pond."
    }
    names = {model.name_map.nodes[id_] for id_ in sealed}
    if tanks := sum(row.name in names for row in before.rows("STORAGE")):
        notes["raised-storage"] = (
            f"Of the nodes that got a street, {tanks} are storage nodes. Their walls are carried "
            f"{WALLS_M:g} m higher in the dual model, so they also hold the water above them."
        )
    if changes := routing_changes(before, network, settings.simulation):
        notes["routing-changed"] = (
            f"The dual model has the routing that streets need: {', '.join(changes)}. Its twin, the "
            "original, keeps its own, so the two also differ by that."
        )
    if _with_ponded_area(before) and not is_on(before, "ALLOW_PONDING"):
        notes["ponding-unused"] = (
            "The original has ponded areas but does not allow ponding. The dual model must allow it for its "
            "streets, so these areas are set to 0 there."
        )
    problems = [Problem("assumption", kind, text, Origin(model.name)) for kind, text in notes.items()]
    for row in _hot_starts(before):
        message = (
            "A hot start file fits only the model that saved it, so the dual model starts from its nodes' "
            "initial depths and dry ground, while its twin starts from the file."
        )
        origin = Origin(model.name, "[FILES]", f"line {row.number}")
        problems.append(Problem("warning", "hot-start-dropped", message, origin))
    return problems
