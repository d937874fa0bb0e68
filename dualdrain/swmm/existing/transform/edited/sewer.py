"""Changes to the nodes and pipes of the user's own model."""

import math
from typing import Any

from dualdrain.messages import Message
from dualdrain.network.schema import PIPE_SHAPES, STRUCTURES
from dualdrain.network.storage import starting_levels
from dualdrain.swmm.existing.transform.edited.change import Change
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import Cell, in_order, upper_name
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.write.manholes import add_manhole, seal_junction, tank_fields
from dualdrain.swmm.write.sewer import add_losses, add_pipe_section
from dualdrain.swmm.write.structures import add_structures, meets_street

_SIZES = ("shape", "diameter_m", "width_m", "barrels")


def change_sewer(change: Change) -> None:
    _check_structures(change)
    _set_stages(change)
    _deepen_nodes(change)
    _add_nodes(change)
    _make_tanks(change)
    change.draft.register_nodes(change.after)
    _change_pipes(change)
    new = change.added("pipes")
    add_structures(change.draft, change.after, new.index[~meets_street(change.after)[new.index]])


def _check_structures(change: Change) -> None:
    own = change.before.pipes.index.difference(change.before.conduits.index)
    altered = {
        *own.difference(change.after.pipes.index),
        *own.intersection(change.changed("pipes", "flap_gate").index),
    }
    for table, element in STRUCTURES.items():
        altered.update(change.changed(table, *element.columns).index)
    for id_ in sorted(altered):
        change.refuse(Message("structures.authors_own", id=id_))


def _set_stages(change: Change) -> None:
    draft, rows = change.draft, change.draft.rows("OUTFALLS")
    for outfall in change.changed("outfalls", "stage_m", "flap_gate").itertuples():
        if outfall.Index in draft.name_map.nodes:  # the others are those of streets that we add
            row = rows[upper_name(draft.name_map.nodes[outfall.Index])]
            fields = {
                "name": row.name,
                "elevation": row["elevation"],
                **_boundary(change, outfall, row["gated"]),
            }
            row.rewrite([*in_order("OUTFALLS", fields), *row.after("gated")])


def _boundary(change: Change, outfall: Any, gated: str = "") -> dict[str, Cell]:
    gated = (gated or "NO") if math.isnan(outfall.flap_gate) else "YES" if outfall.flap_gate else "NO"
    if math.isnan(outfall.stage_m):
        return {"type": "FREE", "gated": gated}
    return {"type": "FIXED", "stage": change.draft.length(outfall.stage_m), "gated": gated}


def _deepen_nodes(change: Change) -> None:
    """Lower nodes' floors, and keep their tops and the ends of their links at the levels that they had."""
    draft, rows, floors = change.draft, change.draft.rows(*NODE_SECTIONS), change.before.node_levels()
    tanks, drops, ids = change.before.manholes.storage_m2.dropna(), {}, {}
    for table in ("manholes", "outfalls"):
        for id_, invert_m in change.changed(table, "invert_m").invert_m.items():
            row, drop = rows[upper_name(draft.name_map.nodes[id_])], draft.length(floors[id_] - invert_m)
            if id_ in tanks.index or row.section == "DIVIDERS":
                change.refuse(Message("inp.edit.floor_of_tank", id=id_))
            drops[row.key], ids[row.key] = (row.value("elevation"), drop), id_
            row.change(elevation=row.value("elevation") - drop)
            if table == "manholes" and row.value("max_depth") > 0:
                row.change(max_depth=row.value("max_depth") + drop)
    are_levels = draft.document.option("LINK_OFFSETS") == "ELEVATION"
    for row in change.draft.rows(*LINK_SECTIONS).values() if drops else ():
        if row.section == "PUMPS" and (id_ := ids.get(upper_name(row["from_node"]))):
            change.refuse(Message("inp.edit.floor_of_pump", id=id_))
        for end in ("from", "to"):
            if row.has(offset := f"{end}_offset") and (node := upper_name(row[f"{end}_node"])) in drops:
                (floor, drop), given = drops[node], row.value(offset, -math.inf)
                row.change(**{offset: max(given, floor) if are_levels else max(given, 0) + drop})


def _add_nodes(change: Change) -> None:
    draft, manholes = change.draft, change.added("manholes")
    for manhole in manholes.assign(storage_m2=math.nan).itertuples():  # which `_make_tanks` sees to
        add_manhole(draft, manhole)
    rows = draft.node_rows()
    for id_ in manholes.index:
        seal_junction(draft, rows[id_], 0)
    # The chamber below a tank overflows as the manhole did that the tank replaces.
    for orifice in change.added("pipes").query("kind == 'orifice'").itertuples():
        if (tank := rows[orifice.from_node]).section == "JUNCTIONS" and orifice.to_node in manholes.index:
            rows[orifice.to_node].change(
                **{name: tank.value(name) for name in ("surcharge_depth", "ponded_area")}
            )
    for node in change.added("outfalls").itertuples():
        draft.add_node(
            "OUTFALLS", node.Index, "outfall", node.invert_m, node.geometry, **_boundary(change, node)
        )


def _make_tanks(change: Change) -> None:
    draft, rows, manholes = change.draft, change.draft.rows(*NODE_SECTIONS), change.after.manholes
    was = change.before.manholes.storage_m2.reindex(manholes.index)
    # SWMM's own inlets flow back only when their node floods.
    must_flood = {upper_name(row["node"]) for row in draft.document.rows("INLET_USAGE")}
    reshaped = manholes.index.isin(change.changed("manholes", "stage_areas", "initial_level_m").index)
    levels = starting_levels(change.after)
    for tank in manholes[manholes.storage_m2.notna() & (was.isna() | reshaped)].itertuples():
        row = rows[upper_name(draft.name_map.nodes[tank.Index])]
        if row.section == "DIVIDERS":
            change.refuse(Message("inp.edit.divider_as_tank", id=tank.Index))
            continue
        start_m = row.value("init_depth") * draft.units.length
        start_m = levels.get(tank.Index, tank.invert_m + start_m) - tank.invert_m
        fields = tank_fields(draft, tank, start_m, floods=tank.is_open or row.key in must_flood)
        cells = in_order("STORAGE", {"name": row.name, "elevation": row["elevation"], **fields})
        losses = row.after("surcharge_depth") if row.section == "STORAGE" else ()
        draft.add("STORAGE", *(cells[:-1] + list(losses) if losses else cells))
        row.remove()


def _change_pipes(change: Change) -> None:
    draft, links, sections = change.draft, change.draft.rows(*LINK_SECTIONS), change.draft.rows("XSECTIONS")

    def changed(*columns: str) -> list[tuple[Any, Row]]:
        pipes = change.changed("pipes", *columns).itertuples()
        return [(pipe, links[upper_name(draft.name_map.links[pipe.Index][0])]) for pipe in pipes]

    for pipe, row in changed("from_node"):
        row.change(from_node=draft.nodes[pipe.from_node].name)
    for pipe, row in changed("from_invert_m", "to_invert_m"):
        start, end = draft.nodes[pipe.from_node], draft.nodes[pipe.to_node]
        row.change(
            from_offset=draft.offset(start, pipe.from_invert_m), to_offset=draft.offset(end, pipe.to_invert_m)
        )
    losses = draft.rows("LOSSES")
    for pipe, row in changed("entry_loss", "exit_loss", "flap_gate"):
        if row.section != "CONDUITS":
            continue  # `_check_structures` refuses it
        if own := losses.get(row.key):
            own.change(entry=pipe.entry_loss, exit=pipe.exit_loss, gated="YES" if pipe.flap_gate else "NO")
        else:
            add_losses(draft, row.name, pipe)
    for pipe, row in changed("roughness", "shape"):
        if pipe.shape in ("irregular", "street"):
            change.refuse(Message("inp.edit.transect_roughness", id=pipe.Index))
        row.change(roughness=pipe.roughness)
    for pipe, row in changed(*_SIZES):
        section = sections[row.key]
        if pipe.shape in ("irregular", "street"):
            change.refuse(Message("inp.edit.transect_size", id=pipe.Index))
        elif pipe.shape != change.before.pipes["shape"][pipe.Index]:
            section.remove()
            add_pipe_section(draft, row.name, pipe)
        else:
            fields: dict[str, Cell] = {"barrels": pipe.barrels}
            if pipe.shape in PIPE_SHAPES:
                fields["geom1"] = draft.length(pipe.diameter_m)
            if PIPE_SHAPES.get(pipe.shape):
                fields["geom2"] = draft.length(pipe.width_m)
            if pipe.shape in ("horiz_ellipse", "vert_ellipse", "arch"):
                fields["geom3"] = 0  # the code of a standard size would overrule the new one
            section.change(**fields)
