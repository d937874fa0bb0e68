"""Inlet capture by FHWA HEC-22, Urban Drainage Design, 4th ed., sections 7.2 (on grade) and 7.3 (in a sag).

Flows are m³/s and lengths m. The US constants are converted exactly. `stretch` multiplies an inlet's
length and open area, for units in series and for clogging.
"""

import numpy as np

from dualdrain.hydraulics import gutter
from dualdrain.hydraulics.inlet_types import BAR_PATTERNS, InletType
from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.units import FOOT, GRAVITY

_WEIR = 3.0 * FOOT**0.5
_DEPRESSED_WEIR = 2.3 * FOOT**0.5
_SLOT_WEIR = 2.48 * FOOT**0.5
_ORIFICE = 0.67
_SLOT_ORIFICE = 0.8
_LONG_OPENING_M = 12 * FOOT  # beyond this, a depression adds nothing to the weir
_THROAT_CENTRE = {"horizontal": 0.5, "inclined": 0.5 * 0.5**0.5, "vertical": 0.0}  # of the opening's height


def splash_over_velocity(inlet: InletType, stretch: float = 1.0) -> float:
    """Return the velocity (m/s) above which some of the flow jumps the grate."""
    if inlet.splash_over_ms:
        return inlet.splash_over_ms
    feet = inlet.length_m * stretch / FOOT
    return FOOT * sum(c * feet**power for power, c in enumerate(BAR_PATTERNS[inlet.pattern].splash_over))


def _frontal_share(section: Section, depth: Floats, width_m: float) -> Floats:
    over_grate = gutter.lowest_band(section, width_m)
    if not section.depression_m or width_m >= section.gutter_width_m:
        return gutter.flow_share(section, depth, over_grate)
    in_gutter = gutter.lowest_band(section, section.gutter_width_m)
    covered = gutter.ratio(*(gutter.wet_area(section, depth, band) for band in (over_grate, in_gutter)))
    return gutter.flow_share(section, depth, in_gutter) * covered


def grate_on_grade(inlet: InletType, section: Section, flow: Floats, grade: float, stretch: float) -> Floats:
    """Return what a grate takes: E = Rf Eo + Rs (1 − Eo)."""
    depth = gutter.depth_at_flow(section, flow, grade=grade)
    velocity = gutter.ratio(flow, gutter.wet_area(section, depth))
    eo = _frontal_share(section, depth, inlet.width_m)
    rf = np.clip(1 - 0.09 / FOOT * (velocity - splash_over_velocity(inlet, stretch)), 0, 1)
    length = inlet.length_m * stretch
    rs = 1 / (1 + 0.15 * FOOT**0.5 * velocity**1.8 / (gutter.crossfall(section) * length**2.3))
    # HEC-22 lets a grate of no length take all frontal flow; no hole passes more than its energy allows.
    most = inlet.grate_open_area_m2 * stretch * np.sqrt(velocity**2 + 2 * GRAVITY * depth)
    return np.minimum(flow * (rf * eo + rs * (1 - eo)), most)


def _depression(inlet: InletType, section: Section) -> tuple[float, float]:
    """Return the width and depth of the depression at an opening: the gutter's and its own together."""
    return inlet.depression_width_m or section.gutter_width_m, inlet.depression_m + section.depression_m


def _equivalent_slope(inlet: InletType, section: Section, flow: Floats, grade: float) -> Floats | float:
    """Return Se: the cross slope, steepened for the share of the flow that runs in a depression."""
    sx = gutter.crossfall(section)
    width, depression = _depression(inlet, section)
    if not depression:
        return sx
    # A local depression is too short to draw the flow into it, so Eo is that of the gutter upstream.
    upstream = gutter.plain_section(sx, section.roughness, section.gutter_width_m, section.depression_m)
    eo = gutter.flow_share(upstream, gutter.depth_at_flow(upstream, flow, grade=grade), (0.0, width))
    return sx + depression / width * eo


def full_capture_length(flow: Floats, *, grade: float, roughness: float, se: Floats | float) -> Floats:
    """Return the length LT of the curb opening or slot that would take all of `flow`."""
    return 0.6 * FOOT * (flow / FOOT**3) ** 0.42 * grade**0.3 * (roughness * se) ** -0.6


def opening_on_grade(inlet: InletType, section: Section, flow: Floats, grade: float, length: float) -> Floats:
    """Return what a curb opening or slot of `length` takes: E = 1 − (1 − L/LT)^1.8."""
    se = _equivalent_slope(inlet, section, flow, grade)
    needed = np.maximum(full_capture_length(flow, grade=grade, roughness=section.roughness, se=se), length)
    return flow * (1 - (1 - length / needed) ** 1.8)


def _head_above(depth: Floats, height: float) -> Floats:
    """Return the mean depth over ground that is `height` above the flow line, on average.

    Water that covers only part of that ground is a wedge, half as deep on average as at the curb.
    """
    return np.maximum(depth - height, depth / 2)


def grate_in_sag(inlet: InletType, section: Section, depth: Floats, stretch: float) -> tuple[Floats, Floats]:
    """Return a grate's flow as a weir and as an orifice. The smaller one governs."""
    band = gutter.lowest_band(section, inlet.width_m)
    head = _head_above(depth, gutter.mean_height(section, band))
    open_sides = 1 if 0 in band else 2  # a curb closes one
    perimeter = open_sides * inlet.length_m * stretch + 2 * gutter.wet_width(section, depth, band)
    area = inlet.grate_open_area_m2 * stretch
    return _WEIR * perimeter * head**1.5, _ORIFICE * area * np.sqrt(2 * GRAVITY * head)


def opening_in_sag(inlet: InletType, section: Section, depth: Floats, length: float) -> Floats:
    """Return a curb opening's flow: a weir up to its height, an orifice from 1.4 times that, and a straight
    line between."""
    width, depression = _depression(inlet, section)

    def orifice(depth: Floats) -> Floats:
        at_lip = depth + inlet.depression_m
        wet = np.minimum(at_lip, inlet.height_m)
        return _ORIFICE * length * wet * np.sqrt(2 * GRAVITY * (at_lip - _THROAT_CENTRE[inlet.throat] * wet))

    def weir(depth: Floats) -> Floats:
        if depression and length <= _LONG_OPENING_M:
            flow = _DEPRESSED_WEIR * (length + 1.8 * width) * _head_above(depth, section.depression_m) ** 1.5
        else:
            flow = _WEIR * length * depth**1.5
        return np.minimum(flow, orifice(depth))

    ends = np.array([1, 1.4]) * inlet.height_m + section.depression_m
    between = np.interp(depth, ends, [weir(ends[0]), orifice(ends[1])])
    return np.where(depth < ends[0], weir(depth), np.where(depth > ends[1], orifice(depth), between))


def slot_in_sag(inlet: InletType, depth: Floats, stretch: float) -> Floats:
    """Return a slot's flow: the smaller of a weir's and an orifice's."""
    weir = _SLOT_WEIR * inlet.length_m * depth**1.5
    return stretch * np.minimum(weir, _SLOT_ORIFICE * inlet.open_area_m2 * np.sqrt(2 * GRAVITY * depth))
