"""Changes to the nodes and pipes of the user's own model."""

import math
from typing import Any

from dualdrain.network.schema import PIPE_SHAPES
from dualdrain.swmm.existing.read.objects import depth_cells
from dualdrain.swmm.existing.read.source import keyword, upper_name
from dualdrain.swmm.existing.transform.edited.change import Change, register_nodes
from dualdrain.swmm.inp.document import Cell, Row
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.inp.values import number
from dualdrain.swmm.write.sewer import SEALED_M, add_pipe_section, tank_cells
from dualdrain.swmm.write.structures import add_structures, meets_street

# Where each kind of link has the height of its end at its first node, and at its second.
_OFFSETS_AT = {"CONDUITS": (5, 6), "ORIFICES": (4,), "WEIRS": (4,), "OUTLETS": (3,), "PUMPS": ()}
_SIZES = ("shape", "diameter_m", "width_m", "barrels")


def change_sewer(change: Change) -> None:
    _set_stages(change)
    _deepen_nodes(change)
    _add_nodes(change)
    _make_tanks(change)
    register_nodes(change.draft, change.after)
    _change_pipes(change)
    new = change.added("pipes")
    add_structures(change.draft, change.after, new.index[~meets_street(change.after)[new.index]])


def _set_stages(change: Change) -> None:
    draft, rows = change.draft, change.rows("OUTFALLS")
    for outfall in change.changed("outfalls", "stage_m", "flap_gate").itertuples():
        if outfall.Index in draft.name_map.nodes:  # the others are those of streets that we add
            row = rows[upper_name(draft.name_map.nodes[outfall.Index])]
            gate_at = 3 if keyword(row.cells[2], ("FREE", "NORMAL")) else 4
            gate, *route = row.cells[gate_at:] or ["NO"]
            row.rewrite([*row.cells[:2], *_boundary(change, outfall, gate), *route])


def _boundary(change: Change, outfall: Any, gate: str = "NO") -> tuple[Cell, ...]:
    gate = gate if math.isnan(outfall.flap_gate) else "YES" if outfall.flap_gate else "NO"
    return (
        ("FREE", gate)
        if math.isnan(outfall.stage_m)
        else ("FIXED", change.draft.length(outfall.stage_m), gate)
    )


def _deepen_nodes(change: Change) -> None:
    """Lower nodes' floors, and keep their tops and the ends of their links at the levels that they had."""
    draft, rows, floors = change.draft, change.rows(*NODE_SECTIONS), change.before.node_levels()
    tanks, drops, ids = change.before.manholes.storage_m2.dropna(), {}, {}
    for table in ("manholes", "outfalls"):
        for id_, invert_m in change.changed(table, "invert_m").invert_m.items():
            row, drop = rows[upper_name(draft.name_map.nodes[id_])], draft.length(floors[id_] - invert_m)
            if id_ in tanks.index or row.block.name == "DIVIDERS":
                change.refuse(
                    f'the floor of {id_} cannot be lowered: it is a tank or a divider. Use keep = "invert".'
                )
            cells: dict[int, Cell] = {1: number(row.cells, 1) - drop}
            if table == "manholes" and (depth := number(row.cells, depth_at := depth_cells(row)[0])) > 0:
                cells[depth_at] = depth + drop
            row.change(cells)
            drops[upper_name(row.cells[0])], ids[upper_name(row.cells[0])] = (number(row.cells, 1), drop), id_
    are_levels = draft.document.option("LINK_OFFSETS") == "ELEVATION"
    for row in change.rows(*LINK_SECTIONS).values() if drops else ():
        if row.block.name == "PUMPS" and (id_ := ids.get(upper_name(row.cells[1]))):
            change.refuse(
                f'the floor of {id_} cannot be lowered: a pump works by its depth. Use keep = "invert".'
            )
        for node, at in zip(map(upper_name, row.cells[1:3]), _OFFSETS_AT[row.block.name], strict=False):
            if node in drops:
                (floor, drop), given = drops[node], number(row.cells, at, -math.inf)
                row.change({at: max(given, floor) if are_levels else max(given, 0) + drop})


def _add_nodes(change: Change) -> None:
    draft, rows = change.draft, change.rows("JUNCTIONS")
    orifices = change.added("pipes").query("kind == 'orifice'")
    tank_above = dict(zip(orifices.to_node, orifices.from_node, strict=True))
    for node in change.added("manholes").itertuples():
        cells: list[Cell] = [draft.length(node.rim_m - node.invert_m), 0, draft.length(SEALED_M), 0]
        # The chamber below a tank overflows as the manhole did that the tank replaces.
        if row := rows.get(upper_name(draft.name_map.nodes.get(tank_above.get(node.Index, ""), ""))):
            cells[2:] = number(row.cells, 4), number(row.cells, 5)
        draft.add_node("JUNCTIONS", node.Index, "manhole", node.invert_m, node.geometry, *cells)
    for node in change.added("outfalls").itertuples():
        draft.add_node(
            "OUTFALLS", node.Index, "outfall", node.invert_m, node.geometry, *_boundary(change, node)
        )


def _make_tanks(change: Change) -> None:
    draft, rows, manholes = change.draft, change.rows(*NODE_SECTIONS), change.after.manholes
    was = change.before.manholes.storage_m2.reindex(manholes.index)
    # SWMM's own inlets flow back only when their node floods.
    must_flood = {upper_name(row.cells[2]) for row in draft.document.rows("INLET_USAGE")}
    for tank in manholes[manholes.storage_m2.notna() & was.isna()].itertuples():
        row = rows[upper_name(draft.name_map.nodes[tank.Index])]
        if row.block.name == "DIVIDERS":
            change.refuse(f"{tank.Index} is a flow divider, so it cannot be a tank. Choose another manhole.")
            continue
        start_m = number(row.cells, 3) * draft.units.length
        cells = tank_cells(
            draft, tank, tank.rim_m - tank.invert_m, start_m, is_open=upper_name(row.cells[0]) in must_flood
        )
        draft.add("STORAGE", *row.cells[:2], *cells)
        row.remove()


def _change_pipes(change: Change) -> None:
    draft, links, sections = change.draft, change.rows(*LINK_SECTIONS), change.rows("XSECTIONS")

    def changed(*columns: str) -> list[tuple[Any, Row]]:
        pipes = change.changed("pipes", *columns).itertuples()
        return [(pipe, links[upper_name(draft.name_map.links[pipe.Index][0])]) for pipe in pipes]

    for pipe, row in changed("from_node"):
        row.change({1: draft.nodes[pipe.from_node].name})
    for pipe, row in changed("from_invert_m", "to_invert_m"):
        start, end = draft.nodes[pipe.from_node], draft.nodes[pipe.to_node]
        row.change({5: draft.offset(start, pipe.from_invert_m), 6: draft.offset(end, pipe.to_invert_m)})
    for pipe, row in changed("roughness", "shape"):
        if pipe.shape in ("irregular", "street"):
            change.refuse(f"{pipe.Index} takes its roughness from its transect. Change that in the model.")
        row.change({4: pipe.roughness})
    for pipe, row in changed(*_SIZES):
        section = sections[upper_name(row.cells[0])]
        if pipe.shape in ("irregular", "street"):
            change.refuse(f"{pipe.Index} takes its size from its transect. Change that in the model.")
        elif pipe.shape != change.before.pipes["shape"][pipe.Index]:
            section.remove()
            add_pipe_section(draft, row.cells[0], pipe)
        else:
            cells: dict[int, Cell] = {6: pipe.barrels}
            if pipe.shape in PIPE_SHAPES:
                cells[2] = draft.length(pipe.diameter_m)
            if PIPE_SHAPES.get(pipe.shape):
                cells[3] = draft.length(pipe.width_m)
            if pipe.shape in ("horiz_ellipse", "vert_ellipse", "arch"):
                cells[4] = 0  # the code of a standard size would overrule the new one
            section.change(cells)
