"""The outlines of closed conduits, as SWMM 5.2.4 defines them (xsect.c and xsect.dat)."""

from dataclasses import dataclass

import numpy as np

from dualdrain.hydraulics.pipes import full_section
from dualdrain.hydraulics.sections import Floats

# Width, in thousandths of the greatest, at even steps from the invert to the crown.
_WIDTHS = {
    "egg": "0 325 427 508 582 642 696 746 791 836 866 896 926 956 970 985 1000 985 970 940 896 836 764"
    " 642 310 0",
    "horseshoe": "0 588 877 890 903 916 928 941 954 967 980 993 999 999 993 980 960 933 898 854 800 733"
    " 650 543 392 0",
    "gothic": "0 286 643 762 833 905 952 976 976 1000 1000 976 976 952 905 833 762 667 524 357 0",
    "catenary": "0 667 822 911 978 1000 1000 989 978 956 933 889 844 800 756 700 633 556 444 333 0",
    "semielliptical": "0 700 980 1000 1000 1000 990 980 960 940 910 880 840 800 750 700 640 560 460 340 0",
    "baskethandle": "0 490 667 820 930 1000 1000 1000 997 994 988 982 967 948 928 904 874 842 798 750 697 637"
    " 567 467 342 0",
    "semicircular": "0 549 854 1000 1000 994 988 976 963 945 921 890 854 817 768 707 646 573 476 335 0",
    "arch": "0 627 852 924 965 985 996 999 992 981 968 952 931 910 886 859 828 792 753 707 654 595"
    " 523 436 320 0",
}
_ELLIPSES = ("circular", "horiz_ellipse", "vert_ellipse")
_WITH_WALLS = ("rect_closed", "rect_triangular", "rect_round", "modbaskethandle")
SHAPES = (*_ELLIPSES, *_WIDTHS, *_WITH_WALLS)

_HEIGHTS = np.linspace(0, 1, 2401)


@dataclass(frozen=True, eq=False)
class Outline:
    """A closed section's top width, flow area and wetted perimeter, at even steps from bed to crown."""

    widths: Floats
    areas: Floats
    perimeters: Floats  # the last takes in a flat roof


def outline(shape: str, steps: int, second: float = 0.0, third: float = 0.0) -> Outline:
    """Return the outline of one of SHAPES that is 1 high inside.

    `second` and `third` are SWMM's Geom2 and Geom3 over that height: the width; and the height of a
    triangular bed, or the radius of a round bed or roof.

    >>> half = outline("circular", 2)
    >>> half.areas.round(3).tolist(), half.perimeters.round(3).tolist()
    ([0.0, 0.393, 0.785], [0.0, 1.571, 3.142])
    """
    widths = _widths(shape, second, third)
    area, radius = (float(value[0]) for value in full_section(shape, *np.array([[1.0], [second], [0.0]])))
    is_given = shape not in _WITH_WALLS and not np.isnan(area)  # the engine has its own figures for these
    if is_given:
        widths *= area / np.trapezoid(widths, _HEIGHTS)
    rise = _HEIGHTS[1]
    areas = np.r_[0, np.cumsum((widths[1:] + widths[:-1]) / 2 * rise)]
    perimeters = widths[0] + np.r_[0, np.cumsum(2 * np.hypot(rise, np.diff(widths) / 2))]
    perimeters[-1] += widths[-1]
    if is_given:
        perimeters *= area / radius / perimeters[-1]
    at = np.linspace(0, 1, steps + 1)
    return Outline(*(np.interp(at, _HEIGHTS, values) for values in (widths, areas, perimeters)))


def _chord(depth: Floats, radius: float) -> Floats:
    """Return a circle's width at `depth` from its edge."""
    return 2 * np.sqrt(np.maximum(depth * (2 * radius - depth), 0))


def _widths(shape: str, second: float, third: float) -> Floats:
    if shape in _WIDTHS:
        table = np.array(_WIDTHS[shape].split(), float) / 1000
        return np.interp(_HEIGHTS, np.linspace(0, 1, len(table)), table)
    if shape in _ELLIPSES:
        return _chord(_HEIGHTS, 0.5)
    if shape == "rect_triangular":
        return second * np.minimum(_HEIGHTS / third, 1)
    if shape == "rect_closed":
        return np.full_like(_HEIGHTS, second)
    radius = max(third, second / 2)
    from_arc = np.minimum(_HEIGHTS if shape == "rect_round" else 1 - _HEIGHTS, radius)
    return np.minimum(_chord(from_arc, radius), second)
