"""Finding an object by its place. A name that we made up may go to another object when the input changes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.model import Network
from dualdrain.network.places import middles
from dualdrain.problems import Problem

Place = tuple[float, float]  # in the input's coordinates
SAME_PLACE_M = 0.5
STREET_REACH_M = 3.0  # a wider roadway moves what is laid out along its curbs
_TIE_M = 0.02


@dataclass(frozen=True)
class Match:
    """The object at a place. Its `id` is empty if there is none, or if `rivals` cannot be told apart."""

    id: str = ""
    distance_m: float = 0.0
    rivals: tuple[str, ...] = ()


def places_of(network: Network, table: str, ids: list[str]) -> dict[str, Place]:
    """Return the places by which `match_places` finds these objects again."""
    points = middles(getattr(network, table).geometry[ids].to_numpy())
    corners = np.round(shapely.bounds(points)[:, :2] / network.source_unit_m, 2).tolist()
    return {id_: (x, y) for id_, (x, y) in zip(ids, corners, strict=True) if np.isfinite(x)}


def match_places(
    network: Network, table: str, places: Mapping[str, Place], reach_m: float = SAME_PLACE_M
) -> dict[str, Match]:
    """Return the object whose middle is nearest to each named place. The name only settles a tie."""
    shapes = getattr(network, table).geometry
    if table in ("manholes", "outfalls"):  # a correction may turn one into the other
        shapes = pd.concat([network.manholes.geometry, network.outfalls.geometry])
    tree, matches = shapely.STRtree(middles(shapes.to_numpy())), {}
    for name, place in places.items():
        point = shapely.Point(np.multiply(place, network.source_unit_m))
        near = tree.query(point, "dwithin", reach_m)
        distances = shapely.distance(tree.geometries[near], point)
        least = float(distances.min(initial=reach_m))
        tied = sorted(shapes.index[near[distances <= least + _TIE_M]])
        if name in tied or len(tied) == 1:
            matches[name] = Match(name if name in tied else tied[0], least)
        else:
            matches[name] = Match(rivals=tuple(tied))
    return matches


def doubt_of(network: Network, name: str, place: Place, match: Match) -> Problem | None:
    """Return the warning for a place where nothing stands, or nothing quite."""
    x, y = (value * network.source_unit_m for value in place)
    at = "[{:.10g}, {:.10g}]".format(*place)
    if match.rivals:
        message = Message("anchors.several", name=name, place=at, ids=match.rivals)
    elif not match.id:
        message = Message("anchors.nothing", name=name, place=at)
    elif match.distance_m > SAME_PLACE_M:
        message = Message("anchors.moved", name=name, place=at, id=match.id, distance=match.distance_m)
    else:
        return None
    return Problem("warning", "moved-from-place" if match.id else "nothing-at-place", message, x=x, y=y)
