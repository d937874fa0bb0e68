"""Edits to runoff: the impervious share, permeable paving and roof storage."""

from dualdrain.edits.selection import free_names, refuse, select, with_rows, with_values
from dualdrain.edits.settings import AddPermeablePaving, AddRoofStorage, SetImpervious
from dualdrain.messages import Message
from dualdrain.network import Network


def set_impervious(network: Network, edit: SetImpervious) -> Network:
    ids = select(network, "subcatchments", edit)
    return with_values(network, "subcatchments", ids, impervious=edit.impervious)


def add_retention(network: Network, edit: AddPermeablePaving | AddRoofStorage) -> Network:
    """Add it where it belongs: a roof stands on no street, unless the edit names that subcatchment."""
    areas = network.subcatchments
    if isinstance(edit, AddRoofStorage):
        kind, rate_mm_h, among = "roof", edit.drain_mm_h, areas.kind != "street"
    else:
        kind, rate_mm_h, among = "paving", edit.seepage_mm_h, None
    ids = select(network, "subcatchments", edit, among)
    taken_share = network.retention.groupby("subcatchment").share.sum().reindex(ids, fill_value=0)
    if (full := taken_share[taken_share + edit.share > 1 + 1e-9]).size:
        refuse([Message("edits.paving_taken", share=full.iloc[0], id=full.index[0])])
    values = {
        "kind": kind,
        "share": edit.share,
        "storage_m": edit.storage_mm / 1e3,
        "rate_ms": rate_mm_h / 3.6e6,
    }
    names = free_names(network.retention.index)
    rows = [
        {"id": names.claim(f"{id_}_{kind}"), "subcatchment": id_, "geometry": place} | values
        for id_, place in areas.loc[ids].representative_point().items()
    ]
    return with_rows(network, "retention", rows)
