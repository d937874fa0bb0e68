"""Pumps, weirs and orifices while the sewer is put together: each stands in it as a link with no values."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.schema import STRUCTURE_KINDS
from dualdrain.read.assembly.draft import Draft
from dualdrain.read.assembly.joints import ENDS
from dualdrain.read.columns import MEASURE_OF, WORKS_ROLES
from dualdrain.read.vocabulary import works_in


def name_works(draft: Draft) -> None:
    """Give each channel and structure its kind: by its own words, or else by its layer's role."""
    links = draft["pipes"]

    def meaning(column: str) -> pd.Series:
        return links[column].map({text: works_in(text) for text in links[column].unique()})

    kinds, is_works = links["kind"].str.lower(), links["role"].isin(WORKS_ROLES)
    described = meaning("own_type").where(
        lambda kind: kind.isin(STRUCTURE_KINDS) & (links["role"] != "pumps")
    )
    kinds = kinds.mask(is_works & (kinds == ""), described.fillna(links["role"].str.removesuffix("s")))
    links["kind"] = kinds.mask(kinds.isin(["", "gravity"]) & (meaning("shape") == "channel"), "channel")


def set_structures_apart(draft: Draft) -> None:
    """Move the structures' values to a table of their own. One at a single node leaves `pipes` for now."""
    links, is_structure = draft["pipes"], draft.is_structure
    draft["structures"] = links[is_structure].copy()
    is_line = shapely.get_dimensions(draft.shapes("pipes")) == 1
    names_both = (links[ENDS] != "").all(axis=1).to_numpy()
    measured = [column for column in links if MEASURE_OF.get(column, "text") != "text"]
    links.loc[is_structure, measured] = np.nan
    links.loc[is_structure & ~is_line, "geometry"] = None
    draft["structures"]["is_at_node"] = (~is_line & ~names_both)[is_structure]
    draft["pipes"] = links[~is_structure | is_line | names_both].copy()
    nodes = draft["manholes"]
    listed = nodes[nodes["kind"].str.lower().isin(STRUCTURE_KINDS) & ~nodes.index.isin(_drained(draft))]
    texts = {
        id_: Message(
            "structures.only_listed",
            id=id_,
            kind=Message(f"structures.a.{kind.lower()}"),
            action=f"add_{kind.lower()}",
        )
        for id_, kind in listed["kind"].items()
    }
    draft.note("manholes", texts, "warning", "unmodelled-structure", "kind")


def _drained(draft: Draft) -> pd.Index:
    """Return the nodes at which a structure starts or stands."""
    structures, nodes = draft["structures"], draft["manholes"]
    tree = shapely.STRtree(draft.shapes("manholes"))
    near = tree.query(draft.shapes("structures"), "dwithin", draft.settings.snap_m)[1]
    return nodes.index[near].union(pd.Index(structures["from_node"]))


def bury_force_mains(draft: Draft) -> None:
    """Close the nodes along each pump's force main, and warn of a main that no pump feeds."""
    links, nodes = draft["pipes"], draft["manholes"]
    mains, pumps = (links[links["kind"] == kind] for kind in ("force_main", "pump"))
    pumped = {*pumps["to_node"], *mains["to_node"]}
    if (draft["structures"]["kind"] == "pump").any():
        pumped.update(_drained(draft))
        others = links[~links["kind"].isin(["force_main", "pump"])]
        closed = {*mains["from_node"]} - {*others["from_node"], *others["to_node"], *pumps["from_node"]}
        closed &= {*pumps["to_node"], *mains["to_node"]}
        nodes.loc[nodes.index.isin(closed) & nodes["kind"].isin(["manhole", "pump"]), "has_shaft"] = 0.0
    texts = {
        id_: Message("structures.no_pump", id=id_) for id_ in mains.index[~mains["from_node"].isin(pumped)]
    }
    draft.note("pipes", texts, "warning", "force-main")
