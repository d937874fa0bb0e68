"""Each inlet's depth-capture curve, from its own section and grade."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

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
_UPPER_CRESTS_M = np.arange(0.02, 0.11, 0.01)
_UPPER_BANDS_M = (0.03, 0.05, 0.075, 0.1, 0.15, 0.2)
_POND_M = 0.3
_DROWNED_FLOWS = np.array([0.05, 0.1, 0.25, 0.5, 0.75])  # of the free capture from a pond that deep
_DROWNED_BY_M = {0.05: 1.0, 0.15: 1.0, 0.3: 0.8, 0.5: 0.5}  # the sewer's head over the gutter, and its weight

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

    @property
    def can_pond(self) -> bool:
        return self.in_hollow or not self.exits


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


@lru_cache(maxsize=16_384)
def split_for_drowning(site: Site, number: int) -> tuple[Curve, float, Curve]:
    """Return an opening's curve in two parts: one from the gutter, and one from a crest (m) above it.

    In a free fall they add up to the whole. Once the sewer drowns them, both have the whole difference of
    head, as all the strips of a real opening do, and so pass about what an orifice would. A weir link would
    too, but its flow rises so steeply from equal heads that it oscillates.
    """
    crest_m, band_m = _upper_band(site.openings[number], site.section)
    depths = np.union1d(DEPTHS_M, np.round([crest_m, band_m, crest_m + band_m], 5))
    whole = np.interp(depths, *capture_curves(site)[number])
    lower, upper = _parts(depths, whole, crest_m, band_m)
    return (
        thinned(depths, lower, whole),
        crest_m,
        thinned(depths, upper, np.interp(depths + crest_m, depths, whole)),
    )


def _parts(depths: Floats, whole: Floats, crest_m: float, band_m: float) -> tuple[Floats, Floats]:
    """Return each part's flow by the head on it. The upper one takes the rise of `whole` within its band."""
    upper = np.interp(crest_m + np.minimum(depths, band_m), depths, whole) - np.interp(crest_m, depths, whole)
    in_band = np.interp(np.clip(depths, crest_m, crest_m + band_m), depths, whole)
    return whole - in_band + in_band[0], upper


@lru_cache(maxsize=1024)
def _upper_band(opening: Opening, section: Section) -> tuple[float, float]:
    """Return the upper part's crest and height (m) that bring a drowned inlet's pond nearest to true."""
    depths = np.linspace(0, 2, 1001)
    free = np.interp(depths, DEPTHS_M, in_sag(opening, section))
    flows = _DROWNED_FLOWS * np.interp(_POND_M, depths, free)
    orifice = max(free[-1], _NO_FLOW_M3S) / np.sqrt(depths[-1])  # in a deep pond, any inlet is one

    def miss_m(band: tuple[float, float]) -> float:
        (lower, upper), worst = _parts(depths, free, *band), 0.0
        for sewer, weight in _DROWNED_BY_M.items():
            true = np.maximum(np.interp(flows, free, depths), sewer + (flows / orifice) ** 2)
            passed = np.interp(depths - sewer, depths, lower)
            passed += np.interp(depths - max(sewer, band[0]), depths, upper)
            worst = max(worst, weight * np.abs(np.interp(flows, passed, depths) - true).max())
        return worst

    return min(product(_UPPER_CRESTS_M.round(2).tolist(), _UPPER_BANDS_M), key=miss_m)


def thinned(keys: Floats, flows: Floats, whole: Floats | None = None) -> Curve:
    """Return few enough points that the engine reads them quickly, with lines between them still true.

    Their error is judged against `whole`, if the flows are only part of it.
    """
    kept = np.isin(np.arange(len(keys)), [0, len(keys) - 1])
    while True:
        miss = np.abs(np.interp(keys, keys[kept], flows[kept]) - flows) / (
            _CURVE_TOLERANCE * (flows if whole is None else whole) + _NO_FLOW_M3S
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
