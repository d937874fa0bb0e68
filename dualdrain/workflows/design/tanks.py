"""Detention tanks, sized by routing the flow that reaches them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dualdrain.edits.settings import AddTank
from dualdrain.hydraulics.sections import Floats
from dualdrain.study.design_settings import TankSite
from dualdrain.units import GRAVITY
from dualdrain.workflows.design.costs import TankCosts
from dualdrain.workflows.design.improvements import NewTank
from dualdrain.workflows.design.run_summary import Hydrograph
from dualdrain.workflows.design.sewer import Reach
from dualdrain.workflows.design.sizing import flow_depth

FREEBOARD_M = 0.4  # from the spillway up to the street
LEAST_DEPTH_M = 0.3
_SHARES = np.geomspace(1, 0.04, 20)  # of the largest useful area
_LEAST_ORIFICE_M = 0.1  # a smaller one would block
_COEFFICIENT = AddTank.model_fields["orifice_coefficient"].default
_FILLED = 0.97  # of its volume, since the outflow leaps once it spills
_HALVINGS = 14


@dataclass(frozen=True)
class TankOption:
    improvement: NewTank
    outflow_m3s: float


def peak_storage(inflow: Hydrograph, volumes_m3: Floats, outflows_m3s: Floats) -> Floats:
    """Return the most (m³) that upright tanks hold, whose orifices pass `outflows_m3s` at `volumes_m3`.

    Routes dS/dt = I − Q with Q ∝ √S, by steps that are implicit in Q.
    """
    seconds, flows = inflow
    stored = peak = np.zeros(len(volumes_m3))
    for step, flow in zip(np.diff(seconds), (flows[1:] + flows[:-1]) / 2, strict=True):
        half = step * outflows_m3s / np.sqrt(volumes_m3) / 2
        stored = (np.sqrt(half**2 + stored + step * max(flow, 0)) - half) ** 2
        peak = np.maximum(peak, stored)
    return peak


def least_outflow(inflows: Sequence[Hydrograph], volumes_m3: Floats) -> Floats:
    """Return the least peak outflow (m³/s) with which each volume holds every one of the inflows."""
    low, high = np.zeros(len(volumes_m3)), np.full(len(volumes_m3), max(flows.max() for _, flows in inflows))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        holds = np.all([peak_storage(each, volumes_m3, middle) <= volumes_m3 for each in inflows], axis=0)
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    return high


def areas_to_try(site: TankSite, depth_m: float, inflows: Sequence[Hydrograph]) -> Floats:
    """Return plan areas from the largest that fits the site, or that holds all the inflow, down."""
    whole_m3 = max(float(np.diff(seconds) @ flows[1:].clip(0)) for seconds, flows in inflows)
    return min(site.max_area_m2, whole_m3 / depth_m) * _SHARES


def tank_options(
    outlet: Reach, areas_m2: Floats, depth_m: float, inflows: Sequence[Hydrograph], costs: TankCosts
) -> list[TankOption]:
    """Return a tank of each area above `outlet`, with the least orifice that keeps it from spilling."""
    areas, found = np.unique(np.floor(areas_m2[areas_m2 >= 1])), []
    for area, outflow in zip(areas, least_outflow(inflows, _FILLED * areas * depth_m), strict=True):
        tail_m = np.fmin(flow_depth(outlet.options[0], outlet.grade, outflow), depth_m / 2)
        per_d2 = _COEFFICIENT * np.pi / 4 * np.sqrt(2 * GRAVITY * (depth_m - tail_m))
        orifice_m = round(float(np.clip(np.sqrt(outflow / per_d2), _LEAST_ORIFICE_M, depth_m)), 3)
        cost = round(costs.per_tank + costs.per_m3 * float(area) * depth_m, 2)
        improvement = NewTank(outlet.upper, float(area), depth_m, orifice_m, cost)
        found.append(TankOption(improvement, float(max(outflow, per_d2 * _LEAST_ORIFICE_M**2))))
    return found
