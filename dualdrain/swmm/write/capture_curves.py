"""Each inlet's depth-capture curve, from its own section and grade."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.inlets import capture_in_sag, capture_on_grade
from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.network import Network
from dualdrain.swmm.write.street_grades import StreetGrades
from dualdrain.swmm.write.transects import normal_flow

DEPTHS_M = np.r_[0, np.geomspace(0.001, 10, 320)].round(5)
APPROACH_FLOWS_M3S = np.r_[0, np.geomspace(1e-5, 30, 400)]
_CURVE_TOLERANCE = 0.005
_NO_FLOW_M3S = 2e-6

LEAST_GRADE = 0.001  # a node that nothing leaves more steeply is a sag
_GRADE_RATIO = 1.03  # grades closer than this share a curve
_LEAST_BYPASS = 0.015  # of the approach flow, so that the curve has a finite slope where all is caught
_TESTED_FLOW_M3S = 0.2  # in a hollow, water deeper than this flow is taken for a pond
_BLEND = 1.5

Curve = tuple[Floats, Floats]


@dataclass(frozen=True)
class Opening:
    """An inlet as it stands: its type, how many in series, how clogged, and the most that it can pass."""

    type: InletType
    units: int
    clogging: float
    max_flow_m3s: float


@dataclass(frozen=True)
class Site:
    """A gutter node with inlets. With no `exits` it is a sag."""

    openings: tuple[Opening, ...]
    section: Section
    grade: float
    exits: tuple[tuple[Section, float, float], ...]  # section, wall height and grade of each gutter leaving
    in_hollow: bool
    on_grade_depth_m: float


def find_sites(
    network: Network, street_grades: StreetGrades, on_grade_depth_m: float
) -> Iterator[tuple[list[str], Site]]:
    """Yield the ids of the inlets at each gutter node, with their site."""
    ends = defaultdict(list)
    for gutter in network.gutters.itertuples():
        grade = street_grades.grades[gutter.Index]
        ends[gutter.from_node].append((gutter, grade))
        ends[gutter.to_node].append((gutter, -grade))
    inlets: dict[str, dict[str, Opening]] = defaultdict(dict)
    for inlet in network.inlets.itertuples():
        cap = inlet.max_flow_m3s if inlet.max_flow_m3s >= 0 else math.inf
        opening = Opening(network.inlet_types[inlet.type], int(inlet.units), inlet.clogging, cap)
        inlets[inlet.gutter_node][inlet.Index] = opening
    for node, openings in inlets.items():
        exits = [
            (network.sections[gutter.section], street_grades.walls_m[gutter.Index], _rounded(fall))
            for gutter, fall in ends[node]
            if fall >= LEAST_GRADE
        ]
        # The equation takes the curb's own gutter: the one that brings the flow, if there is one.
        curbs = [end for end in ends[node] if end[0].kind == "gutter"] or ends[node]
        gutter, _ = min(curbs, key=lambda end: end[1])
        mean_grade = float(np.mean([abs(fall) for _, fall in curbs]))
        grade = _rounded(max(mean_grade, LEAST_GRADE)) if exits else 0.0
        in_hollow = bool(exits) and street_grades.hollows_m.get(node, 0.0) > 0.01
        section = network.sections[gutter.section]
        yield (
            list(openings),
            Site((*openings.values(),), section, grade, (*exits,), in_hollow, on_grade_depth_m),
        )


def _rounded(grade: float) -> float:
    return _GRADE_RATIO ** round(math.log(grade, _GRADE_RATIO))


@lru_cache(maxsize=16_384)
def capture_curves(site: Site) -> list[Curve]:
    """Return each opening's curve of depth (m) against capture (m³/s).

    The depth at a node is that of the water leaving it, so on a grade the curve is keyed by the bypass.
    """
    curves = np.array([in_sag(opening, site.section) for opening in site.openings])
    if site.exits:
        bypass_at_depth = sum(normal_flow(*exit_, DEPTHS_M) for exit_ in site.exits)
        caught = _in_series(site)
        bypass = np.maximum.accumulate(APPROACH_FLOWS_M3S - caught.sum(axis=0))
        flowing = np.array([np.interp(bypass_at_depth, bypass, row) for row in caught])
        switch = site.on_grade_depth_m
        if site.in_hollow:
            switch = min(switch, float(np.interp(_TESTED_FLOW_M3S, bypass_at_depth, DEPTHS_M)))
        ponded = np.interp(DEPTHS_M, [switch, _BLEND * switch], [0, 1])
        curves = ponded * curves + (1 - ponded) * flowing
    return [thinned(DEPTHS_M, flows) for flows in np.maximum.accumulate(curves, axis=1)]


def thinned(keys: Floats, flows: Floats) -> Curve:
    """Return few enough points that the engine reads them quickly, with lines between them still true."""
    kept = np.isin(np.arange(len(keys)), [0, len(keys) - 1])
    while True:
        miss = np.abs(np.interp(keys, keys[kept], flows[kept]) - flows) / (
            _CURVE_TOLERANCE * flows + _NO_FLOW_M3S
        )
        if miss.max() <= 1:
            return keys[kept], flows[kept]
        gap = np.cumsum(kept) - 1
        worst = np.maximum.reduceat(miss, np.flatnonzero(kept))
        kept |= (miss > 1) & (miss == worst[gap])


def in_sag(opening: Opening, section: Section) -> Floats:
    flow = capture_in_sag(opening.type, section, DEPTHS_M, units=opening.units, clogging=opening.clogging)
    return np.minimum(flow, opening.max_flow_m3s)


def on_grade(opening: Opening, site: Site, flows: Floats) -> Floats:
    caught = capture_on_grade(
        opening.type, site.section, flows, grade=site.grade, units=opening.units, clogging=opening.clogging
    )
    return np.minimum(caught, opening.max_flow_m3s)


def _in_series(site: Site) -> Floats:
    """Return each opening's capture for APPROACH_FLOWS_M3S, where each gets what the last one passed."""
    left, caught = APPROACH_FLOWS_M3S, []
    for opening in site.openings:
        caught.append(np.clip(left - _LEAST_BYPASS * APPROACH_FLOWS_M3S, 0, on_grade(opening, site, left)))
        left = left - caught[-1]
    return np.array(caught)
