"""Guesses each GIS layer's role and fields, from names and from values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.read.columns import END_CROWNS, END_LEVELS, STRUCTURE_ROLES
from dualdrain.read.gis.codes import field_of_inlets, guess_codes
from dualdrain.read.gis.field_names import fields_by_name, has_decimals
from dualdrain.read.gis.meetings import NODE_ROLES, ON_END_M, pipe_ends
from dualdrain.read.gis.plan import Plan
from dualdrain.read.gis.shapes import with_crown_levels
from dualdrain.read.gis.sizes import size_fields
from dualdrain.read.values import as_text
from dualdrain.read.vocabulary import SEWER_WORDS, Form, find_word, role_from_name, works_role

SAMPLE = 300  # pipes whose ends are compared with nodes
LEAD_M = 40.0  # the longest likely connection from an inlet

_OF_PIPES = {"diameter_m", "height_m", "width_m", *END_LEVELS, *END_CROWNS}
_SAY_NO_SIZE = {"id", "x", "y", "own_type", "shape", "material", "length_m", "slope"}
_OTHER_UTILITIES = "(?<!storm )(?<!waste )(?<!surface )water(?! ?sheds?)|potable|gas|electric\\w*|telecom\\w*"


def guess_role(plan: Plan) -> None:
    """Give a layer a role if it has none, from its name or else from its fields."""
    if plan.role:
        return
    plan.guessed["role"], reason = _likeliest_role(plan)
    plan.evidence.append(reason)


def _likeliest_role(plan: Plan) -> tuple[str, str]:
    layer = plan.layer
    if layer.fields.index.empty:
        return "ignore", Message("gis.empty")
    if (word := find_word(_OTHER_UTILITIES, layer.name)) and not find_word(SEWER_WORDS, layer.name):
        return "ignore", Message("gis.other_utility", word=word)
    pipe, node = (fields_by_name(layer.fields, role) for role in ("pipes", "manholes"))
    links = {"from_node", "to_node"} <= pipe.keys()
    form: Form | None = layer.form or ("line" if links else "point" if {"x", "y"} <= node.keys() else None)
    if (works := works_role(layer.name, form)) and _has_its_values(plan, works[0], form):
        return works[0], Message("gis.named", word=works[1])
    if (
        form == "line"
        and {"diameter_m", "from_invert_m"} <= pipe.keys()
        and not find_word("leads?|laterals?", layer.name)
    ):
        return "pipes", Message("gis.lines_with", fields=[pipe["diameter_m"], pipe["from_invert_m"]])
    tried: list[Form] = [form] if form else ["point", "line", "area"]
    for named in filter(None, (role_from_name(layer.name.split(" (")[0], each) for each in tried)):
        if form or "id" in fields_by_name(layer.fields, named[0]):
            return named[0], Message("gis.named", word=named[1])
    telling = {
        "line": ("pipes", [pipe.get(c) for c in ("diameter_m", "from_invert_m", "to_invert_m")]),
        "point": ("manholes", [node.get(c) for c in ("invert_m", "rim_m", "depth_m")]),
    }
    if form == "area" and (runoff := _runoff_fields(plan)):
        return "subcatchments", Message("gis.areas_with_runoff", fields=runoff)
    if form in telling:
        role, fields = telling[form]
        if any(fields):
            named_fields = list(filter(None, fields))
            return role, Message(
                "gis.lines_with" if form == "line" else "gis.points_with", fields=named_fields
            )
        if word := find_word(SEWER_WORDS, layer.name):
            return role, Message("gis.lines_named" if form == "line" else "gis.points_named", word=word)
    return "backdrop" if layer.form else "ignore", Message("gis.no_role")


def _runoff_fields(plan: Plan) -> list[str]:
    """Return the fields that mark drainage areas. A cover alone may be that of a land use."""
    found = fields_by_name(plan.layer.fields, "subcatchments")
    cover, drainage = (
        [found[column] for column in columns if column in found]
        for columns in (("impervious", "curve_number", "runoff_coefficient"), ("outlet", "tc_min"))
    )
    return [*cover, *drainage] if cover and drainage else []


def _has_its_values(plan: Plan, role: str, form: Form | None) -> bool:
    """Whether a layer of works is more than a map of them. An outline gives an area, and a line two nodes."""
    if form == "area" or (form == "line" and role in STRUCTURE_ROLES):
        return True
    return bool(fields_by_name(plan.layer.fields, role).keys() - _SAY_NO_SIZE)


def guess_fields(plan: Plan) -> None:
    """Make a first choice of fields, by their names. The evidence of their values may overrule it."""
    if plan.role == "streets":
        plan.layer = with_crown_levels(plan.layer)
    layer = plan.layer
    if plan.mapped or plan.role in ("ignore", "backdrop", "labels"):
        return
    stated = [field for column in plan.given.fields for field in plan.fields_of(column)]
    found = fields_by_name(layer.fields.drop(columns=stated), plan.role or "")
    # A line's own length and a polygon's own area are surer than a field, which may be in any unit.
    measured = {"point": ("x", "y"), "line": ("length_m",), "area": ("x", "y", "area_m2"), None: ()}[
        layer.form
    ]
    if layer.form == "line" and ("from_offset_m" in found or plan.role in STRUCTURE_ROLES):
        measured = ()  # a model's own length, or a crest's, which need not be the drawn one
    if plan.role == "pipes" and "start_z" in layer.fields and not found.keys() & {*END_LEVELS, *END_CROWNS}:
        found |= {"from_invert_m": "start_z", "to_invert_m": "end_z"}
    if found.keys() >= {*END_LEVELS}:
        found = {column: field for column, field in found.items() if column not in END_CROWNS}
    for column, field in found.items():
        if plan.may_guess(column) and (column not in measured or field in ("length_m", "area_m2")):
            plan.guess("fields", column, field)
    guess_codes(plan)


def guess_roles_by_place(plans: Sequence[Plan]) -> None:
    """Judge the layers whose names say little by their values and places. Shapes must be in metres."""
    for plan in (plan for plan in plans if plan.guessed.get("role") == "backdrop"):
        if plan.layer.form == "line" and (sizes := size_fields(plan)):
            _take_as(plan, "pipes", Message("gis.lines_with_sizes", field=sizes[0]))
    pipes = [plan for plan in plans if plan.role == "pipes"]
    sized = [plan for plan in pipes if {*plan.rule.fields} & _OF_PIPES or size_fields(plan)]
    for plan in pipes:
        if sized and plan not in sized and _is_vague(plan) and not plan.fields_of("from_node"):
            plan.leave_out(Message("gis.bare_lines"), "backdrop")
    ends = shapely.STRtree(pipe_ends([plan for plan in pipes if plan.role == "pipes"]))
    for plan in plans:
        if plan.layer.form != "point" or not (plan.guessed.get("role") == "backdrop" or _is_vague(plan)):
            continue
        points, reached = map(np.unique, ends.query(plan.layer.shapes, "dwithin", ON_END_M))
        share, ends_share = len(points) / len(plan.layer.shapes), len(reached) / max(len(ends), 1)
        if field := field_of_inlets(plan):
            _take_as(plan, "inlets", Message("gis.typed_inlets", field=field))
        elif plan.role == "backdrop" and share > 0.5:
            _take_as(plan, "manholes", Message("gis.on_pipe_ends", share=share))
        elif plan.role == "backdrop" and ends_share > 0.6 and share > 0.2:  # among other points
            _take_as(plan, "manholes", Message("gis.ends_on_points", share=ends_share))


def _is_vague(plan: Plan) -> bool:
    """Whether a layer's role was guessed, with no word for that role in its name."""
    named = role_from_name(plan.layer.name, plan.layer.form or "line")
    return plan.guessed.get("role") in ("pipes", "manholes") and not named and len(plan.layer.shapes) > 0


def _take_as(plan: Plan, role: str, reason: str) -> None:
    exclusions = {key: plan.guessed[key] for key in ("exclude", "filter") if key in plan.guessed}
    plan.guessed, plan.evidence[:1] = {"role": role} | exclusions, [reason]
    guess_fields(plan)


def guess_from_pipes(plans: Sequence[Plan]) -> None:
    """Find the fields that name nodes and pipes, from how the layers meet."""
    pipes = [plan for plan in plans if plan.role == "pipes"]
    nodes = [plan for plan in plans if plan.role in NODE_ROLES]
    for plan in pipes:
        for end, column in enumerate(("from_node", "to_node")):
            if plan.may_guess(column) and not plan.fields_of(column):
                _guess_node_field(plan, column, end, nodes)
    named = {
        name
        for plan in pipes
        for field in plan.fields_of("from_node") + plan.fields_of("to_node")
        for name in as_text(plan.layer.fields[field])
    }
    for plan in nodes:
        _guess_id_field(plan, named - {""})
    outlets = [plan for plan in plans if plan.role in (*NODE_ROLES, "inlets", "storages")]
    for plan in plans:
        if plan.role == "inlets" and not (plan.fields_of("pipe") or plan.fields_of("sewer_node")):
            _guess_target(plan, "drains_to", [*pipes, *nodes], plan.fields_of("id"))
        elif plan.role == "subcatchments" and not plan.fields_of("outlet"):
            _guess_target(plan, "outlet", outlets, ())  # an area often has its inlet's name


def _guess_target(plan: Plan, column: str, sewer: Sequence[Plan], but: Sequence[str]) -> None:
    """Find a field of inlets or drainage areas that names what they drain to, by its being near them."""
    if not plan.may_guess(column):
        return
    shapes = {
        name: shape
        for other in sewer
        for field in other.fields_of("id")
        for name, shape in zip(as_text(other.layer.fields[field]), other.layer.shapes, strict=True)
        if name
    }
    for name in plan.layer.fields.columns.difference(but):
        named = np.array([shapes.get(text) for text in as_text(plan.layer.fields[name])], dtype=object)
        if (share := shapely.dwithin(named, plan.layer.shapes, LEAD_M).mean()) > 0.4:
            plan.guess("fields", column, name, Message("gis.names_targets", field=name, share=share))
            return


def _id_like(plan: Plan) -> dict[str, pd.Series]:
    fields = plan.layer.fields
    varied = [
        name for name in fields if fields[name].iloc[:SAMPLE].nunique() > 0.2 * min(len(fields), SAMPLE)
    ]
    texts = {name: as_text(fields[name]) for name in varied if not has_decimals(fields[name])}
    return {name: text for name, text in texts.items() if text[text != ""].nunique() > 0.3 * len(text)}


def _guess_node_field(plan: Plan, column: str, end: int, nodes: Sequence[Plan]) -> None:
    """Find a field of the pipes that repeats some field of the nodes at one of their ends."""
    if not nodes or len(plan.layer.shapes) < 5:
        return
    ends = shapely.get_point(shapely.line_merge(plan.layer.shapes[:SAMPLE], directed=True), -end)
    near = shapely.STRtree(ends)
    main = max(nodes, key=lambda node: near.query(node.layer.shapes, "dwithin", ON_END_M).size)
    pipe, node = shapely.STRtree(main.layer.shapes).query_nearest(ends, ON_END_M, all_matches=False)
    used = {field for other in plan.rule.fields for field in plan.fields_of(other)}
    theirs = [text.to_numpy()[node] for text in _id_like(main).values()]
    shares = {
        name: max((np.mean((text.to_numpy()[pipe] == names) & (names != "")) for names in theirs), default=0)
        for name, text in _id_like(plan).items()
        if name not in used and len(pipe) and not find_word("object ?id|fid|gid", name)
    }
    if shares and shares[best := max(shares, key=lambda name: shares[name])] > 0.7:
        reason = Message("gis.names_ends" if end else "gis.names_starts", field=best, share=shares[best])
        plan.guess("fields", column, best, reason)


def _guess_id_field(plan: Plan, named: set[str]) -> None:
    """Prefer as the nodes' id the field that the pipes refer to."""
    if not plan.may_guess("id") or not named:
        return
    counts = {name: len(named.intersection(text)) for name, text in _id_like(plan).items()}
    by_name = plan.fields_of("id")
    best = max(counts, key=lambda name: (counts[name], name in by_name), default="")
    if best and counts[best] > 0.3 * min(len(named), len(plan.layer.shapes)):
        fields = [best, *(name for name in by_name if name != best)]
        plan.guess("fields", "id", fields, Message("gis.named_by_pipes", count=counts[best], field=best))
