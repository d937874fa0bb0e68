"""From layers to one table for each kind of object, with unique ids and the study's own values."""

import re

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.schema import SOURCE_COLUMNS
from dualdrain.read.assembly.draft import Draft, with_columns
from dualdrain.read.assembly.duplicates import join_listed_objects
from dualdrain.read.columns import STRUCTURE_ROLES, columns_of
from dualdrain.read.features import NO_SHAPE, Layer, Source
from dualdrain.read.settings import InputSettings

_CONTEXT_ROLES = {
    "buildings": "building",
    "plots": "plot",
    "blocks": "block",
    "curbs": "curb",
    "walls": "wall",
} | {role: role for role in ("land_use", "boundary", "backdrop")}
TABLE_OF = {"outfalls": "manholes", "crossings": "gutters"} | dict.fromkeys(_CONTEXT_ROLES, "context")
TABLE_OF |= dict.fromkeys(["channels", *STRUCTURE_ROLES], "pipes")
_OWN_COLUMNS = {
    "manholes": ["system", "stage_m", "flap_gate"],
    "gutter_nodes": ["kind"],
    "pipes": ["directed", "listed", "role"],
    "gutters": ["kind", "directed", "listed"],
    "context": ["role", *columns_of("buildings")[1:-1]],
}
_PREFIXES = {"manholes": "MH", "gutter_nodes": "GN", "subcatchments": "SC", "streets": "ST", "context": "X"}
_PREFIXES |= {"storages": "POND"}

_POINT, _LINE, _AREAS = [0], [1], [3, 6]  # shapely's type ids
_NONE = [-1]  # an object whose place follows from the ids that it names
_FORMS = {
    "manholes": _POINT,
    "storages": _POINT + _AREAS + _NONE,
    "pipes": _LINE + _NONE,
    "streets": _LINE,
    "gutter_nodes": _POINT,
    "gutters": _LINE + _NONE,
    "inlets": _POINT + _LINE,
    "inlet_links": _LINE + _NONE,
    "lids": _POINT + _LINE + _NONE,
    "subcatchments": _AREAS + _POINT + _NONE,
    "outlet_links": _LINE,
}
_POSITIVE = (
    "diameter_m height_m width_m length_m roadway_m area_m2 storage_m2 roughness barrels units max_flow_m3s "
    "paved_roughness unpaved_roughness curve_number tc_min runoff_coefficient"
)


def gather(source: Source, settings: InputSettings) -> Draft:
    """Return a Draft with every object of the source that has the right form for its role."""
    draft = Draft(settings, source.terrain, problems=list(source.problems))
    for table in (*_FORMS, "context"):
        layers = [layer for layer in source.layers if TABLE_OF.get(layer.role, layer.role) == table]
        parts = [_rows_of(layer) for layer in layers if len(layer.features)]
        own = [column for column in columns_of(table) if column not in ("x", "y")]
        columns = [*own, *_OWN_COLUMNS.get(table, []), *SOURCE_COLUMNS, "added", "geometry"]
        rows = with_columns(pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(), columns)
        rows = rows.rename(columns={"id": "given_id"})
        is_exempt = table == "storages"  # whose stage-area table may start at nothing
        for column in rows.columns.intersection([] if is_exempt else _POSITIVE.split()):
            rows[column] = rows[column].where(rows[column] > 0)
        rows = rows if table == "storages" else join_listed_objects(draft, rows)
        draft[table] = rows.set_axis(pd.Index(_ids(draft, table, rows), dtype=object))
        _check_forms(draft, table)
    return draft


def _rows_of(layer: Layer) -> pd.DataFrame:
    rows = pd.DataFrame(layer.features.drop(columns="geometry"))
    shapes = layer.features["geometry"].to_numpy(dtype=object)
    rows["geometry"] = pd.Series(np.where(shapely.is_empty(shapes), NO_SHAPE, shapes), rows.index, object)
    kinds = {"outfalls": {"kind": "outfall"}, "crossings": {"kind": "crossing"}}.get(layer.role, {})
    role = _CONTEXT_ROLES.get(layer.role, layer.role)
    return rows.assign(source_file=layer.file, source_layer=layer.name, role=role, **kinds)


def _ids(draft: Draft, table: str, rows: pd.DataFrame) -> list[str]:
    """Return the objects' own names, and for the unnamed, one from their handle or feature number."""
    prefix = _PREFIXES.get(table, table[0].upper())
    kinds = rows["kind"].tolist() if "kind" in rows else [""] * len(rows)
    names = rows["given_id"].tolist()
    wanted = [
        name or f"{'OF' if kind == 'outfall' else prefix}-{re.sub('.* ', '', str(entity)) or number}"
        for number, (name, kind, entity) in enumerate(
            zip(names, kinds, rows["source_entity"], strict=True), 1
        )
    ]
    order = sorted(range(len(rows)), key=lambda row: not names[row])  # users' names have the first claim
    ids = dict(zip(order, draft.free_ids(table, (wanted[row] for row in order)), strict=True))
    return [ids[row] for row in range(len(rows))]


def _check_forms(draft: Draft, table: str) -> None:
    if table not in _FORMS:
        draft[table] = draft[table][draft[table]["geometry"].notna()]
        return
    shapes = draft.shapes(table)
    if table in ("manholes", "gutter_nodes", "inlets"):  # some inventories draw a structure's outline
        shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.centroid(shapes), shapes)
        draft[table]["geometry"] = shapes
    unplaced = shapely.is_missing(shapes)
    wrong = ~np.isin(shapely.get_type_id(shapes), _FORMS[table])
    rows = draft[table]
    if table == "pipes":  # a structure may be a point
        wrong &= ~(rows["role"].isin(STRUCTURE_ROLES).to_numpy() & (shapely.get_type_id(shapes) == 0))
    rule = Message(f"assembly.must_be.{table}")
    draft.note_counts(
        rows[wrong & ~unplaced],
        "warning",
        "wrong-geometry",
        lambda count: Message("assembly.wrong_geometry", count=count, rule=rule),
    )
    if unplaced.all():
        draft.note_layers(
            rows[wrong], "error", "no-place", lambda _, key: Message("assembly.rows_unplaced", key=key)
        )
    else:
        text = Message("findings.no_place")
        draft.note(table, dict.fromkeys(rows.index[wrong & unplaced], text), "warning", "no-place")
    draft[table] = rows[~wrong]
    if table == "subcatchments":
        _repair_outlines(draft)


def _repair_outlines(draft: Draft) -> None:
    shapes = draft.shapes("subcatchments")
    crossed = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    text = Message("findings.crossed_outline")
    ids = draft["subcatchments"].index
    draft.note("subcatchments", dict.fromkeys(ids[crossed], text), "warning", "crossed-outline")
    shapes[crossed] = shapely.make_valid(shapes[crossed], method="structure", keep_collapsed=False)
    draft["subcatchments"] = draft["subcatchments"].assign(geometry=shapes)[~shapely.is_empty(shapes)]


def report_renamed(draft: Draft) -> None:
    for table in ("manholes", "gutter_nodes", "pipes", "gutters", "inlets", "subcatchments"):
        rows = draft[table]
        renamed = rows["given_id"][
            (rows["given_id"] != "") & (rows["given_id"] != rows.index) & ~rows["added"]
        ]
        texts = {id_: Message("findings.repeated_name", name=name) for id_, name in renamed.items()}
        draft.note(table, texts, "warning", "repeated-name", "id")
