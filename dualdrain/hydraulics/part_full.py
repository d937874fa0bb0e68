"""A conduit that runs part full: its flow area, and its critical and normal depths."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dualdrain.hydraulics.closed_shapes import SHAPES, outline
from dualdrain.hydraulics.pipes import manning_flow
from dualdrain.hydraulics.sections import Floats
from dualdrain.units import GRAVITY

_STEPS = 200


@dataclass(frozen=True, eq=False)
class PartFull:
    """One barrel, at even steps of depth from its invert to its top."""

    depths: Floats
    widths: Floats
    areas: Floats
    perimeters: Floats

    def area(self, depth: Floats) -> Floats:
        """Return the flow area (m²), which is the full one at any depth above the top."""
        return np.interp(depth, self.depths, self.areas)

    def critical_depth(self, flow: Floats) -> Floats:
        """Return the depth (m) at which Q² T = g A³."""
        flows = np.sqrt(GRAVITY * self.areas**3 / np.maximum(self.widths, 1e-9))
        return np.interp(flow, np.maximum.accumulate(flows), self.depths)

    def normal_depth(self, flow: Floats, grade: Floats, roughness: Floats) -> Floats:
        """Return the depth (m) of uniform flow; the top, if there is none."""
        conveyance = manning_flow(self.areas, self.areas / np.maximum(self.perimeters, 1e-9), 1, 1)
        rising = slice(int(conveyance.argmax()) + 1)
        needed = flow * roughness / np.sqrt(np.maximum(grade, 1e-12))
        return np.interp(needed, conveyance[rising], self.depths[rising], right=self.depths[-1])


@lru_cache(maxsize=256)
def part_full(shape: str, height: float, width: float = 0.0, side_slope: float = 0.0) -> PartFull | None:
    """Return a conduit's section; None for a shape that only the engine knows.

    >>> round(float(part_full("rect_open", 1, 2).critical_depth(2.0)), 3)  # (q² / g)^⅓
    0.467
    """
    depths = np.linspace(0, height, _STEPS + 1)
    shape = "circular" if shape == "force_main" else shape
    if shape in ("rect_open", "trapezoidal", "triangular"):
        bed = 0.0 if shape == "triangular" else width
        side = {"rect_open": 0.0, "trapezoidal": side_slope, "triangular": width / 2 / height}[shape]
        return PartFull(
            depths,
            bed + 2 * side * depths,
            (bed + side * depths) * depths,
            bed + 2 * depths * np.hypot(1, side),
        )
    if shape not in SHAPES or shape in ("rect_triangular", "rect_round"):  # whose beds a Network lacks
        return None
    unit = outline(shape, _STEPS, width / height, width / height / 2)
    return PartFull(depths, unit.widths * height, unit.areas * height**2, unit.perimeters * height)
