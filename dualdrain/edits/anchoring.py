"""Edits that know their objects by place, and so outlast a new layout."""

import numpy as np
import shapely

from dualdrain.edits.settings import Anchored, AnyEdit
from dualdrain.network import Network
from dualdrain.network.anchors import (
    SAME_PLACE_M,
    STREET_REACH_M,
    Match,
    Place,
    doubt_of,
    match_places,
    places_of,
)
from dualdrain.problems import Problem

_TABLES = {"add_inlets": "gutter_nodes", "add_tank": "manholes"} | dict.fromkeys(
    ["resize_pipes", "change_structures", "remove_structures", "set_losses"], "pipes"
)


def _table(edit: AnyEdit) -> str:
    return _TABLES.get(edit.action, "inlets")


def anchored(network: Network, edit: AnyEdit) -> AnyEdit:
    """Return the edit with the places of the objects that it names."""
    if not isinstance(edit, Anchored):
        return edit
    return edit.model_copy(update={"places": places_of(network, _table(edit), list(edit.names))})


def matches_of(network: Network, edit: AnyEdit) -> dict[str, Match]:
    """Return what now stands at each of an edit's places."""
    if not (isinstance(edit, Anchored) and edit.places):
        return {}
    table = _table(edit)
    reach_m = STREET_REACH_M if table in ("inlets", "gutter_nodes") else SAME_PLACE_M
    matches = match_places(network, table, edit.places, reach_m)
    lost = [name for name, match in matches.items() if table == "gutter_nodes" and match == Match()]
    return matches | _along_gutters(network, {name: edit.places[name] for name in lost})


def _along_gutters(network: Network, places: dict[str, Place]) -> dict[str, Match]:
    """A gutter that is cut at other points is still the same gutter: return its nearer node."""
    if not places:
        return {}
    gutters, nodes, matches = network.gutters, network.gutter_nodes.geometry, {}
    points = shapely.points(np.multiply(list(places.values()), network.source_unit_m))
    tree = shapely.STRtree(gutters.geometry.to_numpy())
    for at, row in tree.query_nearest(points, STREET_REACH_M, all_matches=False).T:
        ends = nodes.index.intersection([gutters.from_node.iloc[row], gutters.to_node.iloc[row]])
        if len(distances := nodes[ends].distance(points[at])):
            matches[list(places)[at]] = Match(distances.idxmin(), distances.min())
    return matches


def by_name(network: Network, edit: AnyEdit) -> tuple[AnyEdit | None, list[Problem]]:
    """Return the edit with today's names, or None if all its objects are gone, and the warnings."""
    if not (isinstance(edit, Anchored) and edit.places):
        return edit, []
    matches = matches_of(network, edit)
    doubts = [doubt_of(network, name, edit.places[name], match) for name, match in matches.items()]
    ids = tuple(filter(None, (matches[name].id if name in matches else name for name in edit.names)))
    if not ids:
        return None, list(filter(None, doubts))
    names = {"node": ids[0]} if edit.action == "add_tank" else {"ids": ids}
    return edit.model_copy(update=names), list(filter(None, doubts))
