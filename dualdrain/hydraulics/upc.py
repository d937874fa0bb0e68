"""The UPC capture equation for grates on a grade: E = A (Q/y)^−B.

From Gómez Valentín (ed.), Hidrología Urbana, UPC, 2007, chapter 8.
"""

from collections.abc import Mapping

import numpy as np

from dualdrain.hydraulics import gutter
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.sections import Floats, Section

TEST_LANE_M = 3.0
_AREA_POWER = 0.35
_SAME_SIZE_M = 0.025
# With these, the regression gives about the mean A of the tested grates.
_USUAL_OPEN_SHARE = 0.35
_USUAL_BARS = 2


def regression_exponent(inlet: InletType) -> float:
    """Return B as the published regression gives it, whatever the grate's proportions."""
    return 0.36 * inlet.length_m / inlet.width_m


def coefficients(inlet: InletType) -> tuple[float, float]:
    """Return a grate's A and B: the tested ones, or else those of its geometry.

    The regression for B fails away from the tested proportions: it would have a short grate catch more
    than a long one, and a very long one catch less as the flow rises. So B is held within the tested
    values: 0.74 to 0.82, and down to 0.49 as the width grows from 0.475 to 0.95 m.
    """
    if inlet.coefficient_a:
        return inlet.coefficient_a, inlet.exponent_b
    a = (
        0.39
        * (inlet.length_m * inlet.width_m) ** _AREA_POWER
        * (100 * inlet.open_share) ** 0.13
        * (inlet.transverse_bars + 1) ** 0.01
        * (inlet.longitudinal_bars + 1) ** 0.11
        * (inlet.diagonal_bars + 1) ** 0.03
    )
    least = np.interp(inlet.width_m, (0.475, 0.95), (0.74, 0.49))
    return a, float(np.clip(regression_exponent(inlet), least, 0.82))


def stretched(coefficient_a: float, stretch: float) -> float:
    """Return A for a grate that is `stretch` times as long.

    A grows as the regression says and B stays, as in the tests of one grate and of two in series.
    """
    return coefficient_a * stretch**_AREA_POWER


def lane_flow(section: Section, flow: Floats, depth: Floats) -> Floats:
    """Return the flow (m³/s) in the 3 m beside the curb, with one velocity across the street.

    A narrower street is widened to 3 m at the same depth (Gómez and Russo, 2005).
    """
    lane = section
    if section.shape not in ("inverted", "surveyed") and section.lane_m < TEST_LANE_M:
        lane = gutter.plain_section(
            section.cross_slope, section.roughness, section.gutter_width_m, section.depression_m
        )
    area = gutter.wet_area(lane, depth, gutter.lowest_band(lane, TEST_LANE_M))
    return flow * gutter.ratio(area, gutter.wet_area(section, depth))


def capture(inlet: InletType, section: Section, flow: Floats, depth: Floats, stretch: float = 1.0) -> Floats:
    """Return the flow (m³/s) that a grate takes from `flow`, which arrives at `depth` (m)."""
    a, b = coefficients(inlet)
    near = lane_flow(section, flow, depth)
    caught = stretched(a, stretch) * near ** (1 - b) * depth**b
    return np.minimum(caught, np.minimum(near, flow))


def surveyed_grate(length_m: float, width_m: float, known: Mapping[str, InletType]) -> tuple[str, InletType]:
    """Return a name and a type for a grate of which only the size is known.

    Its longer side is taken to lie along the curb. It is the nearest UPC grate of `known` whose sides are
    within 25 mm; or else a grate of that size, to the centimetre, with usual bars and 35 % of holes.

    >>> surveyed_grate(0.32, 1.0, {})[0]
    'grate-100x32'
    """
    width, length = sorted(max(round(side, 2), 0.01) for side in (length_m, width_m))
    misfits = {
        name: max(abs(grate.length_m - length), abs(grate.width_m - width))
        for name, grate in known.items()
        if grate.kind == "upc_grate"
    }
    if misfits and misfits[nearest := min(misfits, key=misfits.__getitem__)] <= _SAME_SIZE_M + 1e-9:
        return nearest, known[nearest]
    return f"grate-{100 * length:.0f}x{100 * width:.0f}", InletType(
        kind="upc_grate",
        description="A surveyed size, with assumed bars and holes",
        length_m=length,
        width_m=width,
        open_share=_USUAL_OPEN_SHARE,
        transverse_bars=_USUAL_BARS,
        longitudinal_bars=_USUAL_BARS,
    )
