"""Gutters that the user drew: their sections, and the side on which their roadway lies."""

from collections.abc import Mapping

import numpy as np
import shapely

from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.layout.geometry import along, heading, left_of, leftward, nearest, sight
from dualdrain.layout.notes import assumed_by_layer
from dualdrain.layout.settings import StreetSettings
from dualdrain.layout.streets.sections import choose_sections
from dualdrain.messages import Message
from dualdrain.network import Network

_WIDEST_STREET_M = 30.0


def complete_drawn_gutters(
    network: Network, settings: StreetSettings, sections: Mapping[str, Section]
) -> Network:
    """Return the network with a section, a road side and a length for each of its gutters."""
    gutters = network.gutters.copy()
    crossing = gutters.kind == "crossing"
    # A street's rule is for its gutters: a crossing keeps its section unless its own layer or id is named.
    named = gutters.assign(name=gutters.street.mask(crossing, ""))
    gutters["section"], defaulted = choose_sections(named, settings)
    gutters.loc[defaulted & crossing, "section"] = settings.crossing_section
    gutters["length_m"] = gutters.length_m.fillna(gutters.length)

    shapes = gutters.section.map({name: section.shape for name, section in sections.items()})
    sided = shapes.isin(["crowned", "median", "one_way"]).to_numpy()
    sides = _road_sides(network)
    gutters["road_side"] = np.where(sided & (sides != 0), sides, gutters.road_side)
    gutters.loc[shapes == "surveyed", "road_side"] = -1

    problems = assumed_by_layer(gutters[sided], "gutters", "road_side", Message("layout.road_side"))
    for name, rows in gutters[defaulted].groupby("section"):
        text = Message("layout.default_section", name=name)
        problems += assumed_by_layer(rows, "gutters", "section", text)
    used = {name: sections[name] for name in gutters.section.unique()}
    return network.replace(gutters=gutters, sections=used).noting(problems)


def _road_sides(network: Network) -> Floats:
    """Return 1 where a gutter's street lies to its left, -1 to its right, and 0 where nothing tells."""
    lines = network.gutters.geometry.to_numpy()
    halfway = shapely.length(lines) / 2
    middles, left = along(lines, halfway), leftward(heading(lines, halfway))
    sides = np.zeros(len(lines))
    for clues in lines[network.gutters.kind == "gutter"], network.pipes.geometry.to_numpy():
        to_left, to_right = (sight(middles, way, clues, 0.5, _WIDEST_STREET_M) for way in (left, -left))
        sides = np.where(sides != 0, sides, (to_left < to_right - 0.1) * 1.0 - (to_right < to_left - 0.1))
    paving = network.subcatchments[network.subcatchments.kind == "street"].geometry.to_numpy()
    if len(paving):
        found, distance = nearest(shapely.points(middles), paving)
        toward = np.sign(left_of(lines, shapely.centroid(paving[found])))
        sides = np.where((sides == 0) & (distance < _WIDEST_STREET_M), toward, sides)
    return sides
