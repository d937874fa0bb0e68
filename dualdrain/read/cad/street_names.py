"""The names of streets, from the texts that are written along them."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from dualdrain.messages import Message
from dualdrain.read.cad import table
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.wording import Reading
from dualdrain.read.vocabulary import role_from_name

_COLUMNS = {"streets": "name", "gutters": "street"}
_ASIDE_M = 20.0  # how far from its street a name may be written
_CROSSING_M = 30.0  # the widest gap in a gutter
_TURN = np.radians(30)  # beyond this, a line is not along a text, and does not continue another line


def street_names(lines: pd.DataFrame, spare: pd.DataFrame, notes: Notes) -> list[Reading]:
    """Return a reading for each line. A street or gutter has the name that is written along it, or along
    the nearest line that it continues."""
    readings: list[Reading] = [{} for _ in range(len(lines))]
    rows = np.flatnonzero(lines.role.isin(list(_COLUMNS)) & (lines.length > 0))
    layers = [name for name in spare.layer.unique() if (role_from_name(name, "line") or "-")[0] == "streets"]
    texts = spare[spare.layer.isin(layers) & (spare.kind == "text")]
    texts = texts[
        np.array([sum(map(str.isalpha, text)) > 2 and "=" not in text for text in texts.text], bool)
    ]
    if texts.empty or not len(rows):
        return readings
    geometry, metre = table.as_lines(lines.iloc[rows]), 1 / notes.unit_m
    if not (names := _written_along(geometry, texts, metre)):
        return readings
    *_, sources = dijkstra(_continuations(geometry, metre), False, list(names), True, min_only=True)
    roles, named = lines.role.to_numpy(), rows[sources >= 0]
    for row, source in zip(named, sources[sources >= 0], strict=True):
        readings[row] = {_COLUMNS[roles[row]]: names[source]}
    for layer, count in lines.layer.iloc[named].value_counts().items():
        message = Message("cad.street_names", count=count)
        notes.on_layer(layer, "assumption", "street-name", message)
    return readings


def _written_along(lines: np.ndarray, texts: pd.DataFrame, metre: float) -> dict[int, str]:
    centre, end = np.array([points[1:3] for points in texts.points])[:, :, :2].transpose(1, 0, 2)
    places = shapely.points(centre)
    text, line = shapely.STRtree(lines).query(places, "dwithin", _ASIDE_M * metre)
    heading = table.heading_near(lines[line], places[text], metre)
    fits = np.abs(np.sin(heading - np.angle((end - centre) @ [1, 1j])[text])) < np.sin(_TURN)
    text, line = text[fits], line[fits]
    farthest_first = np.argsort(-shapely.distance(places[text], lines[line]), kind="stable")
    return {line[pair]: " ".join(texts.text.iloc[text[pair]].split()) for pair in farthest_first}


def _continuations(lines: np.ndarray, metre: float) -> csr_array:
    """Return the distances between the lines that run straight on from each other."""
    points = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    outward = table.heading_near(np.tile(lines, 2), points, metre) + np.repeat([np.pi, 0], len(lines))
    places = shapely.get_coordinates(points)
    one, other = KDTree(places).query_pairs(_CROSSING_M * metre, output_type="ndarray").T
    gap = (places[other] - places[one]) @ [1, 1j]
    straight = np.cos(outward[one] - outward[other]) < -np.cos(_TURN)
    ahead = (np.abs(gap) < metre) | (np.cos(np.angle(gap) - outward[one]) > np.cos(_TURN))
    one, other = one[straight & ahead] % len(lines), other[straight & ahead] % len(lines)
    distance = shapely.length(lines[one]) + shapely.length(lines[other])
    return csr_array((distance, np.array([one, other], np.int32)), shape=(len(lines),) * 2)
