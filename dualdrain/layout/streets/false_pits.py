"""Pits in the streets' profiles that come from noise in the data, and not from the ground."""

import numpy as np

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.geometry import Mask
from dualdrain.layout.graphs import Graph

NO_PIT_M = 1e-4
LEAST_NOISE_M = 0.3
_INLET_SAG_M = 0.1  # the scatter of levels along a curb
_AT_INLET_M = 10.0
_REGRADED_M = (10, 20, 40, 80, 160)


def true_pits(graph: Graph, levels: Floats, rims: Mask, inlets: Mask, noise_m: float | None) -> Mask:
    """Return the bottoms of pits that the `rims` alone show, or the `inlets` alone, or that pass the noise.

    `noise_m` is the terrain's. Without one, only an inlet can lie at the bottom of a pit that is deep enough.
    """
    depths, bottoms = graph.pit_depths(levels), graph.bottoms(levels)
    if noise_m is None:
        true = np.isinf(depths) | (inlets & (depths >= LEAST_NOISE_M))
    else:
        # Builders put an inlet in a sag, so one that has none needs twice the depth to be believed.
        has_inlet = graph.within(inlets, _AT_INLET_M) if inlets.any() else True
        true = depths >= np.where(has_inlet, noise_m, 2 * noise_m)
    for known, least_m in (rims, NO_PIT_M), (inlets, _INLET_SAG_M):
        alone = graph.interpolate(np.where(known, levels, np.nan))
        # Of a level stretch, the surveyed node is to count as the bottom.
        shown = known & (graph.pit_depths(np.nan_to_num(alone) - 1e-6 * known) > least_m)
        true[bottoms[shown]] = True
        true |= shown
    return true


def drain_false_pits(
    graph: Graph, levels: Floats, true: Mask, rims: Mask, floors: Floats
) -> tuple[Floats, int]:
    """Return the levels with no pits but the `true` ones, and how many others there were.

    Round each, all levels but the `rims` are forgotten, ever more widely until it drains, and run straight.
    No level ends up under its entry in `floors`.
    """
    levels = np.fmax(levels, floors)
    depths, true = graph.pit_depths(levels), true.copy()
    true[graph.bottoms(levels)[true]] = True
    forgotten, counts = np.zeros(graph.size, dtype=bool), [0]
    for reach_m in _REGRADED_M:
        false = (depths > NO_PIT_M) & np.isfinite(depths) & ~true
        if not false.any():
            break
        counts.append(int(false.sum()))
        forgotten |= graph.within(false, reach_m) & ~rims & ~true
        levels = _run_straight(graph, np.where(forgotten, np.nan, levels), floors)
        depths = graph.pit_depths(levels - 1e-6 * rims)
    return levels, max(counts)


def _run_straight(graph: Graph, known: Floats, floors: Floats) -> Floats:
    """Return `known` filled in, resting on `floors` where it would pass under them."""
    while (under := (levels := graph.interpolate(known)) < floors - NO_PIT_M).any():
        known = np.where(under, floors, known)
    return levels
