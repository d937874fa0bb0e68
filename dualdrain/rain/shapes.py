"""The shapes of design storms. Each gives the depth (mm) in every step, adding up to the curve's."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message

DepthCurve = Callable[[ArrayLike], Floats]  # mm fallen in the wettest so many minutes

CORE_MIN = 30  # the double triangle's intense part
SIFALDA_SHARES = (0.14, 0.56, 0.30)  # of the depth, in the first quarter, second quarter and last half
SIFALDA_ENDS = (0.15, 0.20)  # first and last intensities, over the mean


def alternating_blocks(depth: DepthCurve, edges: Floats, peak: float = 0.5) -> Floats:
    """Put the largest block at `peak`, the next on its right, the next on its left, and so on.

    `edges` are the minutes at which steps meet, from 0 to the duration.

    >>> alternating_blocks(np.sqrt, np.arange(5.0)).round(2)
    array([0.32, 1.  , 0.41, 0.27])
    """
    blocks = np.sort(np.diff(depth(edges)))[::-1]
    offsets = np.arange(len(blocks)) - max(np.ceil(round(peak * len(blocks), 9)) - 1, 0)
    return blocks[np.argsort(np.argsort(np.abs(offsets - 0.25)))]


def chicago(depth: DepthCurve, edges: Floats, peak: float = 0.5) -> Floats:
    """Keifer and Chu's storm, as means over the steps. Each window about the peak holds the curve's depth."""
    since = edges - peak * edges[-1]
    share = np.where(since < 0, peak, 1 - peak)
    return np.diff(np.sign(since) * share * depth(np.abs(since) / share.clip(1e-12)))


def uniform(depth: DepthCurve, edges: Floats) -> Floats:
    return depth(edges[-1]) * np.diff(edges) / edges[-1]


def triangular(depth: DepthCurve, edges: Floats, peak: float = 0.5) -> Floats:
    """Rise evenly from nothing to twice the mean intensity, and fall again."""
    return depth(edges[-1]) * _under([0, peak, 1], [0, 2, 0], edges / edges[-1])


def sifalda(depth: DepthCurve, edges: Floats) -> Floats:
    """A rising trapezoid, a uniform core and a falling trapezoid (Sifalda, 1973)."""
    rise, core, fall = np.divide(SIFALDA_SHARES, (0.25, 0.25, 0.5))
    first, last = SIFALDA_ENDS
    heights = [first, 2 * rise - first, core, core, 2 * fall - last, last]
    return depth(edges[-1]) * _under([0, 0.25, 0.25, 0.5, 0.5, 1], heights, edges / edges[-1])


def double_triangle(depth: DepthCurve, edges: Floats, peak: float = 0.75) -> Floats:
    """A sharp triangle on a flat one (Desbordes, 1978). The core and the whole each hold the curve's depth.

    The core lasts CORE_MIN, or half of a storm under twice that, and is moved to fit within the storm.
    """
    duration = edges[-1]
    core = min(CORE_MIN, duration / 2)
    start = np.clip(peak * duration - core / 2, 0, duration - core)
    shoulder = 2 * (depth(duration) - depth(core)) / (duration - core)
    top = 2 * depth(core) / core - shoulder
    if top < shoulder:
        raise ValueError(Message("rain.too_flat"))
    times = [0, start, start + core / 2, start + core, duration]
    return _under(times, [0, shoulder, top, shoulder, 0], edges)


def mass_curve(depth: DepthCurve, edges: Floats, times: Floats, fallen: Floats) -> Floats:
    """Follow the shares of the depth `fallen` by the shares of the duration `times`, both from 0 to 1."""
    return depth(edges[-1]) * np.diff(np.interp(edges / edges[-1], times, fallen))


def _under(times: list[Any], heights: list[Any], edges: Floats) -> Floats:
    """Return the exact area under a broken line between each pair of edges."""
    cuts = np.union1d(times, edges)
    areas = np.diff(cuts) * np.interp((cuts[1:] + cuts[:-1]) / 2, times, heights)
    return np.diff(np.interp(edges, cuts, np.r_[0, np.cumsum(areas)]))
