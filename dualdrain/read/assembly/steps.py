"""The order in which a network is put together."""

import dataclasses

import pandas as pd

from dualdrain.messages import Message
from dualdrain.network import Network, known_columns
from dualdrain.network.schema import TABLES
from dualdrain.problems import Origin, Problem
from dualdrain.read.assembly.anchoring import with_anchored_values
from dualdrain.read.assembly.connections import attach_inlets, attach_lids, attach_subcatchments
from dualdrain.read.assembly.draft import Draft
from dualdrain.read.assembly.end_values import inverts_from_crowns
from dualdrain.read.assembly.gather import gather, report_renamed
from dualdrain.read.assembly.inlet_nodes import copy_listed_inlets
from dualdrain.read.assembly.overrides import apply_overrides, report_unused_overrides
from dualdrain.read.assembly.ponds import end_at_ponds, join_storages
from dualdrain.read.assembly.sewer import complete_sewer, connect
from dualdrain.read.assembly.sizes import convert_odd_sizes, name_kinds, settle_sections
from dualdrain.read.assembly.structure_values import with_structures
from dualdrain.read.assembly.structures import name_works, set_structures_apart
from dualdrain.read.assembly.surface import complete_gutters, move_surface_outfalls
from dualdrain.read.features import Source
from dualdrain.read.settings import InputSettings
from dualdrain.read.terrain import GridTerrain


def build_network(source: Source, settings: InputSettings, *, needs_sewer: bool) -> Network:
    return with_anchored_values(lambda named: _assemble(source, named, needs_sewer), settings)


def _assemble(source: Source, settings: InputSettings, needs_sewer: bool) -> Network:
    draft = gather(source, settings)
    overridden: set[tuple[str, str]] = set()
    name_works(draft)
    convert_odd_sizes(draft)
    settle_sections(draft)
    inverts_from_crowns(draft)
    join_storages(draft)
    apply_overrides(draft, overridden)
    set_structures_apart(draft)
    name_kinds(draft, "subcatchments", "kind", ("mixed", "lot", "street", "neighbour"))
    copy_listed_inlets(draft)
    move_surface_outfalls(draft)
    end_at_ponds(draft)
    connect(draft, "pipes")
    connect(draft, "gutters")
    apply_overrides(draft, overridden)  # for the nodes and pieces that were just added
    report_unused_overrides(draft, overridden)
    if len(draft["pipes"]):
        complete_sewer(draft)
    elif needs_sewer and _is_surface_only(draft, source):
        draft.problems.append(Problem("warning", "surface-only", Message("land.surface_only")))
    elif needs_sewer and not any(problem.kind == "no-place" for problem in draft.problems):
        files = ", ".join(dict.fromkeys(layer.file for layer in source.layers))
        message = Message("assembly.no_pipes")
        unread = next((each.message for each in source.problems if each.kind == "unread-objects"), None)
        message = Message("exchange.no_pipes_because", cause=unread) if unread else message
        draft.problems.append(Problem("error", "no-sewer", message, Origin(files)))
    complete_gutters(draft)
    attach_inlets(draft)
    attach_lids(draft)
    attach_subcatchments(draft)
    report_renamed(draft)
    return with_structures(_network(draft, source), draft)


def _is_surface_only(draft: Draft, source: Source) -> bool:
    """Whether there is a DEM with streets or a boundary on it, and no sign of a sewer that was not read."""
    has_site = (
        len(draft["streets"]) or len(draft["gutters"]) or (draft["context"]["role"] == "boundary").any()
    )
    has_signs = (
        len(draft["manholes"])
        or len(draft["inlets"])
        or any(each.kind == "unread-objects" for each in source.problems)
    )
    return isinstance(draft.terrain, GridTerrain) and bool(has_site) and not has_signs


def _network(draft: Draft, source: Source) -> Network:
    tables = {name: rows for name, rows in draft.tables.items() if name in TABLES}
    sewer, surface = (draft[table]["kind"] == "outfall" for table in ("manholes", "gutter_nodes"))
    street_ends = draft["gutter_nodes"][surface].rename(columns={"level_m": "invert_m"})
    tables["outfalls"] = pd.concat(
        [draft["manholes"][sewer].assign(system="sewer"), street_ends.assign(system="surface")]
    )
    tables["manholes"], tables["gutter_nodes"] = draft["manholes"][~sewer], draft["gutter_nodes"][~surface]
    nodes = tables["manholes"]
    tables["manholes"] = nodes.assign(has_shaft=nodes["has_shaft"] != 0, is_open=nodes["kind"] == "pond")
    tables["pipes"] = draft["pipes"][~draft.is_structure].assign(
        flap_gate=lambda rows: rows["flap_gate"] == 1
    )
    tables["gutters"] = draft["gutters"].replace({"kind": {"": "gutter"}})
    outfalls = set(tables["outfalls"].index)
    problems = (
        dataclasses.replace(problem, table="outfalls")
        if problem.table in ("manholes", "gutter_nodes") and problem.id in outfalls
        else problem
        for problem in draft.problems
    )
    network = Network(terrain=source.terrain, crs=source.crs, source_unit_m=source.unit_m)
    return network.replace(**{name: known_columns(name, rows) for name, rows in tables.items()}).noting(
        problems
    )
