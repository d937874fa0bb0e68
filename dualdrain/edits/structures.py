"""Pumps, weirs, orifices and rated outlets, and the losses and gates of any link."""

from typing import Any

import pandas as pd

from dualdrain.edits.selection import ADDED_TAG, refuse, select, unknown, with_values
from dualdrain.edits.settings import (
    AddOrifice,
    AddPump,
    AddRating,
    AddWeir,
    ChangeStructures,
    NewLink,
    NewStructure,
    RemoveStructures,
    Selection,
    SetLosses,
)
from dualdrain.edits.sewer import new_link
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.curves import curve_text
from dualdrain.network.schema import STRUCTURE_KINDS, STRUCTURES
from dualdrain.network.structures import (
    WEIR_COEFFICIENTS,
    structure_faults,
    usual_weir_height,
    weir_coefficient,
    with_chamber,
    with_structure,
)
from dualdrain.problems import raise_errors


def _added(network: Network, table: str, edit: NewStructure, values: dict[str, Any]) -> Network:
    if not (end := edit.to_node):
        refuse(unknown([edit.from_node], network.manholes.index, "manhole"))
        network, end = with_chamber(network, edit.from_node, is_buried=table == "pumps")
        refuse([] if end else [Message("structures.no_outlet_pipe", id=edit.from_node)])
    link = new_link(network, NewLink(name=edit.name, from_node=edit.from_node, to_node=end, via=edit.via))
    link |= {"tag": ADDED_TAG, "flap_gate": getattr(edit, "flap_gate", False)}
    if "invert_m" in values and values["invert_m"] is None:
        values["invert_m"] = network.node_levels()[edit.from_node]
    return _checked(with_structure(network, table, link, values), pd.Index([edit.name]))


def _checked(network: Network, ids: pd.Index) -> Network:
    raise_errors(structure_faults(network, ids))
    return network


def add_pump(network: Network, edit: AddPump) -> Network:
    duty = edit.model_dump(include={"start_depth_m", "stop_depth_m", "full_depth_m"})
    duty |= {
        "flow_m3s": edit.flow_m3s or max(edit.flows_m3s),
        "head_flows": curve_text(edit.heads_m, edit.flows_m3s),
    }
    return _added(network, "pumps", edit, duty)


def add_weir(network: Network, edit: AddWeir) -> Network:
    values = edit.model_dump(include={"crest_m", "length_m", "shape"})
    values["height_m"] = edit.height_m or usual_weir_height(network, edit.from_node, edit.crest_m)
    values["coefficient"] = edit.coefficient or WEIR_COEFFICIENTS[edit.shape]
    return _with_si_coefficients(_added(network, "weirs", edit, values), pd.Index([edit.name]))


def _with_si_coefficients(network: Network, ids: pd.Index) -> Network:
    for id_ in ids.intersection(network.weirs.index):
        value, why = weir_coefficient(network.weirs.coefficient[id_])
        if why:
            name = Message("structures.named.weir", id=id_)
            note = {id_: Message("structures.fault", name=name, field="coefficient", fault=why)}
            network = with_values(network, "weirs", [id_], coefficient=value)
            network = network.noting(
                network.problems_at("pipes", note, "assumption", "structure", "coefficient")
            )
    return network


def add_orifice(network: Network, edit: AddOrifice) -> Network:
    return _added(network, "orifices", edit, edit.model_dump(include=set(STRUCTURES["orifices"].columns)))


def add_rating(network: Network, edit: AddRating) -> Network:
    values = {"invert_m": edit.invert_m, "head_flows": curve_text(edit.heads_m, edit.flows_m3s)}
    return _added(network, "outlets", edit, values)


def _chosen(network: Network, edit: Selection, among: pd.Series, lack: str) -> pd.Index:
    ids = select(network, "pipes", edit, among)
    refuse(Message("structures.no_such_value", id=id_, field=lack) for id_ in ids[~among[ids]])
    return ids


def change_structures(network: Network, edit: ChangeStructures) -> Network:
    tables = [name for name, element in STRUCTURES.items() if edit.values.keys() <= element.columns.keys()]
    kinds = [STRUCTURES[table].pipe_kind for table in tables]
    ids = _chosen(network, edit, network.pipes.kind.isin(kinds), ", ".join(edit.values))
    for table in tables:
        values = edit.values | ({"head_flows": ""} if edit.flow_m3s else {})
        network = with_values(network, table, ids.intersection(getattr(network, table).index), **values)
    network = _with_si_coefficients(network, ids) if edit.coefficient else network
    is_authors = network.pipes.source_layer[ids].str.startswith("[")  # which the model's writer refuses
    return _checked(network, ids[~is_authors])


def remove_structures(network: Network, edit: RemoveStructures) -> Network:
    ids = _chosen(network, edit, network.pipes.kind.isin(STRUCTURE_KINDS), "crest_m, coefficient, flow_m3s")
    tables = {table: getattr(network, table).drop(ids, errors="ignore") for table in ("pipes", *STRUCTURES)}
    return network.replace(**tables)


def set_losses(network: Network, edit: SetLosses) -> Network:
    losses = edit.model_dump(include={"entry_loss", "exit_loss"}, exclude_none=True)
    among = ~network.pipes.kind.isin(STRUCTURE_KINDS if losses else ["pump"])
    ids = _chosen(network, edit, among, ", ".join(losses) or "flap_gate")
    return with_values(network, "pipes", ids, flap_gate=edit.flap_gate, **losses)
