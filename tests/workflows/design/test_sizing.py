"""The hydraulic reasoning that proposes works, against hand calculations. No engine is run."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely

from dualdrain.analysis.settings import ReportSettings
from dualdrain.catalogue import load_catalogue
from dualdrain.hydraulics.sections import Section
from dualdrain.network import Network
from dualdrain.study.design_settings import DesignSettings
from dualdrain.workflows.design.costs import PLACEHOLDERS, load_costs
from dualdrain.workflows.design.limits import Limits
from dualdrain.workflows.design.sewer import Connection, Sewer
from dualdrain.workflows.design.sizing import Demand, Sizer
from dualdrain.workflows.design.tanks import least_outflow

COSTS = load_costs(PLACEHOLDERS).pipes
PRICES = {size.diameter_m: size.per_m for size in COSTS.sizes}
LENGTHS_M = (120, 30, 70)
PIPES = ("P1", "P2", "P3")
DROWNED_M = 11.5  # the outfall's level, which keeps every pipe full


def sewer_of(rims_m=(14, 14, 14), fixed=(), last_drop_m=0.0):
    """Return three 0.3 m pipes in a row, from A by B and C to O, whose floors are 10.3, 10.2, 10.1 and 10."""
    xs, floors = np.r_[0, np.cumsum(LENGTHS_M)], (10.3, 10.2, 10.1, 10.0)
    nodes = [
        {"id": id_, "invert_m": floor, "geometry": shapely.Point(x, 0)}
        for id_, floor, x in zip("ABCO", floors, xs, strict=True)
    ]
    pipes = [
        {"id": id_, "from_node": up["id"], "to_node": down["id"], "length_m": length, "diameter_m": 0.3}
        | {"from_invert_m": up["invert_m"], "to_invert_m": down["invert_m"], "roughness": 0.013}
        | {"geometry": shapely.LineString([up["geometry"], down["geometry"]])}
        for id_, length, (up, down) in zip(PIPES, LENGTHS_M, itertools.pairwise(nodes), strict=True)
    ]
    manholes = [node | {"rim_m": rim} for node, rim in zip(nodes, rims_m, strict=False)]
    outfall = nodes[3] | {"invert_m": 10 - last_drop_m}
    return Sewer(Network().replace(manholes=manholes, outfalls=[outfall], pipes=pipes), COSTS, fixed, 0.9)


def size(sewer, flow, ceiling_m, velocities=(0, 6), outfall_m=DROWNED_M):
    heads = pd.Series(outfall_m, list("ABCO")).clip(lower=pd.Series(sewer.inverts_m))
    sizer = Sizer(sewer, heads, pd.Series(0.0, PIPES), velocities, 1e7)
    improvements, _ = sizer.size(Demand(dict.fromkeys(PIPES, flow), [(Connection("P1", 1.0), ceiling_m)]))
    return {improvement.pipe: improvement for improvement in improvements}


def manning_loss(flow, diameters):
    return sum(
        10.294 * 0.013**2 * flow**2 * length / d ** (16 / 3)
        for length, d in zip(LENGTHS_M, diameters, strict=True)
    )


@pytest.mark.parametrize(("flow", "fall_m"), [(0.05, 1.0), (0.1, 1.5), (0.2, 1.2), (0.5, 0.6), (0.9, 2.0)])
def test_pipes_are_the_cheapest_of_all_that_carry_the_flow_and_never_shrink(flow, fall_m):
    def cost(sizes):
        return sum(PRICES[d] * length for d, length in zip(sizes, LENGTHS_M, strict=True) if d > 0.3)

    every = itertools.combinations_with_replacement([d for d in PRICES if d < 1.2], 3)
    cheapest = min((sizes for sizes in every if manning_loss(flow, sizes) <= fall_m), key=cost)
    improvements = size(sewer_of(), flow, DROWNED_M + fall_m)
    assert tuple(improvements[id_].diameter_m if id_ in improvements else 0.3 for id_ in PIPES) == cheapest
    assert sum(improvement.cost for improvement in improvements.values()) == cost(cheapest)


def test_a_fixed_pipe_stays_and_nothing_larger_is_laid_above_it():
    assert set(size(sewer_of(fixed=["P2"]), 0.3, 12.0)) == {"P3"}


def test_a_pipe_without_cover_is_laid_deeper_only_where_the_outfall_is_low_enough():
    shallow = {"rims_m": (11.55, 11.45, 11.35)}  # 0.95 m over each crown
    assert not size(sewer_of(**shallow), 0.2, 11.3, outfall_m=10)
    improvements = size(sewer_of(**shallow, last_drop_m=1), 0.2, 11.3, outfall_m=10)
    assert set(improvements) == set(PIPES) and all(
        improvement.lowered for improvement in improvements.values()
    )


def test_new_pipes_keep_to_the_highest_velocity():
    assert min(improvement.diameter_m for improvement in size(sewer_of(), 0.3, 14).values()) < 0.61
    # 0.3 m³/s fills a 0.45 m pipe at 1.9 m/s, and a 0.61 m pipe at 1.03 m/s.
    assert {improvement.diameter_m for improvement in size(sewer_of(), 0.3, 14, (0, 1.2)).values()} == {0.61}


def test_routing_gives_the_outflow_of_a_basin_worked_apart():
    """Example 1 of Gómez Valentín (2007), chapter 11, routed: areas and depths, against peak outflows."""
    seconds = np.arange(0, 20_000, 20.0)
    inflow = seconds, np.interp(seconds, [0, 3600, 9600], [0, 20, 0])
    volumes = np.array([10_628 * 2.70, 7_432 * 3.21])
    assert least_outflow([inflow], volumes) == pytest.approx([12.38, 13.5], rel=0.01)


def test_the_strictest_of_each_limit_holds_and_a_spread_becomes_a_depth():
    settings = DesignSettings(max_depth_m=0.4, max_spread_m=2.0, hazard=("denver", "mendoza"))
    limits = Limits.of(settings, load_catalogue(), ReportSettings())
    assert limits.streets == {"depth": 0.30, "spread": 2.0}
    assert limits.still_depth(Section(cross_slope=0.02)) == pytest.approx(0.04, abs=0.001)
    assert Limits.of(DesignSettings(), load_catalogue(), ReportSettings()).streets == {"depth": 0.15}
