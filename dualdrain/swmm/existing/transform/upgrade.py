"""What changes in a pipes-only model when it gets streets."""

from collections.abc import Mapping

import shapely

from dualdrain.network import Network
from dualdrain.network.nearest import nearest_manhole
from dualdrain.problems import Origin, Problem
from dualdrain.swmm.existing.read.model import ExistingModel
from dualdrain.swmm.existing.read.objects import depth_cells, storage_curves
from dualdrain.swmm.existing.read.source import keyword, upper_name
from dualdrain.swmm.existing.transform.routing import route_for_streets, routing_changes
from dualdrain.swmm.inp.document import Cell, Document, Row
from dualdrain.swmm.inp.sections import NODE_SECTIONS
from dualdrain.swmm.inp.values import is_on, number
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from dualdrain.swmm.write.draft import Draft, Node
from dualdrain.swmm.write.pipe_splitting import attach_to_pipe_ends
from dualdrain.swmm.write.sewer import SEALED_M
from dualdrain.swmm.write.street_inlets import flooding_elevations
from dualdrain.swmm.write.surface import add_surface

STORAGE_WALLS_M = 20.0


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
    tied = sorted(closed & {*inlets.sewer_node, *lids.manhole})
    notes = network.problems_at(
        "manholes", {id_: message.format(id_) for id_ in tied}, "assumption", "no-lid"
    )
    others = network.exchange_manholes.drop(tied)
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
    settings: ModelSettings,
    adjustments: RerunAdjustments,
) -> None:
    document = draft.document
    rows = {row.cells[0]: row for section in NODE_SECTIONS for row in document.rows(section)}
    levels, points = model.network.node_levels(), model.network.node_points()
    for id_, level, (x, y) in zip(
        levels.index, levels, shapely.get_coordinates(points).tolist(), strict=True
    ):
        row = rows[model.name_map.nodes[id_]]
        draft.nodes[id_] = Node(
            row.cells[0], level, x, y, row.cells[2:] if row.block.name == "OUTFALLS" else ()
        )
    if not is_on(document, "ALLOW_PONDING"):
        for row in _with_ponded_area(document):
            row.change({depth_cells(row)[2]: 0})
    tops, rims = flooding_elevations(network, settings.exchange), network.manholes.rim_m.to_dict()
    curves = storage_curves(document)
    for id_ in network.exchange_manholes:
        node = draft.nodes[id_]
        row = rows[node.name]
        if id_ in tops:
            _open_at(draft, row, tops[id_] - node.invert_m)
        elif row.block.name == "STORAGE":
            _raise_walls(draft, row, curves)
        else:
            _seal(draft, row, rims[id_] - node.invert_m)
    route_for_streets(document, network, settings.simulation, adjustments)
    for row in _hot_starts(document):
        row.remove()
    _place_on_map(draft)
    add_surface(draft, network, settings, adjustments)
    _move_outlets(draft, model, network)


def _with_ponded_area(document: Document) -> list[Row]:
    rows = (row for section in ("JUNCTIONS", "DIVIDERS") for row in document.rows(section))
    return [row for row in rows if number(row.cells, depth_cells(row)[2]) > 0]


def _hot_starts(document: Document) -> list[Row]:
    """Return the lines that read a saved state, which fits only the objects that it was saved from."""
    rows = (row for row in document.rows("FILES") if keyword(row.cells[0], ["USE"]))
    return [row for row in rows if keyword(row.cells[1], ["HOTSTART"])]


def _seal(draft: Draft, row: Row, rim_depth_m: float) -> None:
    """Stop a junction or a divider from flooding, and give it its rim if it had none."""
    depth_at, surcharge_at, ponded_at = depth_cells(row)
    changes = {surcharge_at: max(draft.length(SEALED_M), number(row.cells, surcharge_at)), ponded_at: 0}
    if rim_depth_m > 0 and number(row.cells, depth_at) <= 0:
        changes[depth_at] = draft.length(rim_depth_m)
    row.change(changes)


def _raise_walls(draft: Draft, row: Row, curves: Mapping[str, list[float]]) -> None:
    """Stop a storage node from flooding. With a surcharge depth, the engine invents water at its inlets."""
    depth_at, surcharge_at, _ = depth_cells(row)
    depth = number(row.cells, depth_at) + number(row.cells, surcharge_at) + draft.length(STORAGE_WALLS_M)
    changes: dict[int, Cell] = {depth_at: depth, surcharge_at: 0}
    if keyword(row.cells[4], ["TABULAR"]):
        curve = curves[upper_name(row.cells[5])]
        points = list(zip(curve[::2], curve[1::2], strict=False))
        if points and points[-1][0] < depth:  # the engine would carry on the curve's last slope
            changes[5] = draft.add_curve(
                f"{row.cells[5]}_walls", "Storage", [*points, (depth, points[-1][1])]
            )
    row.change(changes)


def _open_at(draft: Draft, row: Row, street_depth_m: float) -> None:
    """Make a node flood at the street's level, which is how SWMM's own inlets flow back."""
    depth_at, surcharge_at, ponded_at = depth_cells(row)
    depth = max(draft.length(street_depth_m), number(row.cells, depth_at + 1))
    row.change({depth_at: depth, surcharge_at: 0} | ({ponded_at: 0} if ponded_at else {}))


def _place_on_map(draft: Draft) -> None:
    """Give SWMM's own map the places of the nodes that had none."""
    drawn = {upper_name(row.cells[0]) for row in draft.document.rows("COORDINATES")}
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
        if row.cells[0] in moved:
            row.change({2: draft.nodes[moved[row.cells[0]]].name})


def upgrade_notes(model: ExistingModel, network: Network, settings: ModelSettings) -> list[Problem]:
    """Return an assumption for each way in which the dual model's sewer differs from the original."""
    before = Document(model.text)
    sealed = network.exchange_manholes
    notes = {
        "sealed-manholes": f"The {len(sealed)} manholes that got a street are sealed in the dual model: they "
        "overflow through inlets and lids, and neither flood nor pond."
    }
    names = {model.name_map.nodes[id_] for id_ in sealed}
    if tanks := sum(row.cells[0] in names for row in before.rows("STORAGE")):
        notes["raised-storage"] = (
            f"Of the nodes that got a street, {tanks} are storage nodes. Their walls are carried "
            f"{STORAGE_WALLS_M:g} m higher in the dual model, so they also hold the water above them."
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
