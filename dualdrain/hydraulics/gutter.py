"""Uniform flow in one gutter, by Izzard's equation (FHWA HEC-22, 4th ed., section 5.3).

Izzard applies Manning's equation to each vertical strip of water and ignores the friction of the curb.
Summing his strips over a section's profile gives HEC-22's formulas for uniform, depressed and V-shaped
gutters, and carries them on above the crown and the curb.
"""

from functools import lru_cache
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.units import FOOT

_POWER = 2.67
_IZZARD = 0.56 * FOOT ** (3 - _POWER)  # HEC-22's US constant; it prints 0.376 for SI, 0.6 % lower
_LEAST_RISE_M = 1e-7  # lets a level strip use the sloping strip's formula
_DEPTHS_M = np.geomspace(1e-6, 50, 1200)

Band = tuple[float, float]
"""A stretch across the street, as two stations of the section's profile."""

WHOLE: Band = (-inf, inf)


@lru_cache(maxsize=1024)
def plain_section(
    cross_slope: float, roughness: float = 0.016, gutter_width_m: float = 0.0, depression_m: float = 0.0
) -> Section:
    """Return the gutter of HEC-22's formulas, whose water never reaches a crown or a sidewalk."""
    return Section(
        roadway_m=200,
        curb_m=1,
        sidewalk_m=0,
        cross_slope=cross_slope,
        roughness=roughness,
        gutter_width_m=gutter_width_m,
        depression_m=depression_m,
    )


@lru_cache(maxsize=4096)
def _strips(section: Section, band: Band) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the low point, rise, width and roughness of each straight stretch of ground within `band`."""
    stations, heights = section.profile()
    left, right = np.clip(stations[:-1], *band), np.clip(stations[1:], *band)
    kept = np.flatnonzero(right > left)
    left, right = left[kept], right[kept]
    slope = np.diff(heights)[kept] / np.diff(stations)[kept]
    start = heights[kept] + slope * (left - stations[kept])
    rise = slope * (right - left)
    middle = (left + right) / 2
    on_road = (np.abs(middle) < section.lane_m) & ((middle > 0) | (section.shape == "inverted"))
    paved = on_road | (section.shape == "surveyed")
    return (
        np.minimum(start, start + rise),
        np.maximum(np.abs(rise), _LEAST_RISE_M),
        right - left,
        np.where(paved, section.roughness, section.sidewalk_roughness),
    )


def _strip_sums(section: Section, depth: ArrayLike, band: Band, power: float) -> Floats:
    """Return `power` times the integral of depth^(power − 1) across each strip, along a last axis."""
    low, rise, width, _ = _strips(section, band)
    deep = np.maximum(np.asarray(depth, dtype=float)[..., None] - low, 0)
    return (deep**power - np.maximum(deep - rise, 0) ** power) * (width / rise)


def wet_width(section: Section, depth: ArrayLike, band: Band = WHOLE) -> Floats:
    """Return the width (m) under water within `band`, at `depth` (m) over the flow line."""
    return _strip_sums(section, depth, band, 1).sum(axis=-1)


def wet_area(section: Section, depth: ArrayLike, band: Band = WHOLE) -> Floats:
    """Return the area (m²) of flow within `band`."""
    return _strip_sums(section, depth, band, 2).sum(axis=-1) / 2


def conveyance(section: Section, depth: ArrayLike, band: Band = WHOLE) -> Floats:
    """Return the flow (m³/s) within `band`, over the root of the grade."""
    roughness = _strips(section, band)[3]
    return _IZZARD * (_strip_sums(section, depth, band, _POWER) / roughness).sum(axis=-1)


def flow_at_depth(section: Section, depth: ArrayLike, *, grade: ArrayLike) -> Floats:
    """Return the flow (m³/s) of one gutter at `depth` (m); zero when dry.

    >>> round(float(flow_at_depth(Section(), 0.05, grade=0.01)), 3)
    0.04
    """
    return conveyance(section, depth) * np.sqrt(grade)


@lru_cache(maxsize=1024)
def _log_rating(section: Section) -> tuple[Floats, Floats]:
    corners = section.profile()[1]
    depths = np.union1d(_DEPTHS_M, corners[corners > _DEPTHS_M[0]])
    return np.log(conveyance(section, depths)), np.log(depths)


def depth_at_flow(section: Section, flow: ArrayLike, *, grade: ArrayLike) -> Floats:
    """Return the depth (m) at which one gutter carries `flow` (m³/s); zero when dry.

    The flow is uniform, so `grade` (m/m) must be positive.

    >>> round(float(depth_at_flow(Section(), 0.05, grade=0.01)), 4)
    0.0545
    """
    if np.any(np.asarray(grade) <= 0):
        raise ValueError("Uniform flow needs a grade above zero.")
    needed = np.asarray(flow, dtype=float) / np.sqrt(grade)
    depth = np.exp(np.interp(np.log(np.maximum(needed, 1e-300)), *_log_rating(section)))
    return np.where(needed > 0, depth, 0.0)


def ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """Return `part` over `whole`, where both vanish in a dry gutter; zero there."""
    return np.asarray(part, dtype=float) / np.maximum(whole, 1e-300)


def velocity_at_depth(section: Section, depth: ArrayLike, *, grade: ArrayLike) -> Floats:
    """Return the mean velocity (m/s) of uniform flow at `depth` (m)."""
    return ratio(flow_at_depth(section, depth, grade=grade), wet_area(section, depth))


def flow_share(section: Section, depth: ArrayLike, band: Band) -> Floats:
    """Return the share of the gutter's flow that runs within `band`: HEC-22's Eo."""
    return ratio(conveyance(section, depth, band), conveyance(section, depth))


def reach_velocity(section: Section, first_depth: float, last_depth: float, *, grade: float) -> float:
    """Return the mean velocity (m/s) along a gutter whose flow grows evenly between two depths (m).

    It is the reach's length over the time that water takes to run it.
    """
    if first_depth == last_depth:
        return float(velocity_at_depth(section, first_depth, grade=grade))
    depths = np.linspace(first_depth, last_depth, 201)
    flows = flow_at_depth(section, depths, grade=grade)
    pace = ratio(wet_area(section, depths), flows)
    return float((flows[-1] - flows[0]) / np.trapezoid(pace, flows))


def mean_height(section: Section, band: Band) -> float:
    """Return the mean height (m) of the ground within `band`; infinite if the section has none there."""
    low, rise, width, _ = _strips(section, band)
    return float(np.average(low + rise / 2, weights=width)) if len(width) else inf


@lru_cache(maxsize=4096)
def lowest_band(section: Section, width_m: float) -> Band:
    """Return where a thing `width_m` wide lies in the gutter: against the curb, or astride the flow line."""
    beside, astride = (0.0, width_m), (-width_m / 2, width_m / 2)
    if section.shape == "surveyed":
        return min(beside, (-width_m, 0.0), astride, key=lambda band: mean_height(section, band))
    return astride if section.shape == "inverted" else beside


def crossfall(section: Section) -> float:
    """Return the cross slope (m/m) toward the gutter; of a surveyed section, over its lowest metre."""
    if section.shape != "surveyed":
        return section.cross_slope
    left, right = band = lowest_band(section, 1.0)
    return float(np.clip(2 * mean_height(section, band) / max(-left, right), 0.005, 0.25))
