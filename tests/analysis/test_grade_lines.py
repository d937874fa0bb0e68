import numpy as np
import pytest
from shapely import Point

from dualdrain.hydraulics.part_full import part_full
from tests.analysis.cases import block, flooded_dual, scenario_of


def pipes_of(network, flows, depths, **settings):
    network = network.replace(pipes=network.pipes.assign(roughness=0.013))
    run = flooded_dual(network, link_flow=flows, node_depth=depths)
    return scenario_of(network, run, twin=False, **settings).dual.pipes


def test_a_full_pipes_energy_line_is_a_velocity_head_over_its_nodes_water():
    pipe = pipes_of(block(), {"p1": [0, 0, 0.4, 0, 0]}, {"M1": 2.1, "M2": 2.0}).loc["p1"]
    head = (0.4 / (np.pi * 0.25**2)) ** 2 / (2 * 9.80665)
    assert [pipe.from_hgl_m, pipe.to_hgl_m] == pytest.approx([10.6, 10.0])
    assert [pipe.from_egl_m, pipe.to_egl_m] == pytest.approx([10.6 + head, 10.0 + head], abs=1e-3)


def test_water_that_drops_into_a_node_leaves_a_steep_pipe_at_normal_depth():
    half_full = np.pi * 0.25**2 * 0.125 ** (2 / 3) * 0.1 / 0.013 / 2
    pipe = pipes_of(block(), {"p2": half_full}, {"M2": 0.25}).loc["p2"]
    assert pipe.to_hgl_m == pytest.approx(7.25, abs=1e-3)
    assert pipe.from_egl_m - pipe.to_egl_m == pytest.approx(1.0, abs=2e-3)


def test_critical_depth_in_a_round_pipe_is_that_of_its_equation():
    flow = np.sqrt(9.80665 * (np.pi / 8) ** 3)  # half full, with a top width of 1
    assert part_full("circular", 1.0).critical_depth(flow) == pytest.approx(0.5, abs=1e-3)


def test_cover_is_the_rim_less_the_crown_and_an_outfall_has_none():
    pipes = pipes_of(block(), {}, {}, cover_m=1.6)
    assert pipes.from_cover_m.tolist() == [1.5, 1.5] and np.isnan(pipes.to_cover_m["p2"])
    assert pipes.low_cover.all() and not pipes_of(block(), {}, {}, cover_m=1.5).low_cover.any()
    assert pipes.slope_pct.tolist() == [1.0, 1.0]


def test_an_inlet_has_the_land_and_the_bypass_that_reach_it_first():
    network = block()
    inlets = {"id": ["i1", "i0"], "gutter_node": ["B", "A"], "geometry": [Point(50, 4), Point(0, 4)]}
    land = {"id": list("abcd"), "outlet": ["A", "B", "b", "M1"], "area_m2": [100, 200, 400, 800]}
    network = network.replace(inlets=inlets, subcatchments=land | {"geometry": [Point(0, 9)] * 4})
    runoff = {"a": [0, 0.03, 0, 0, 0], "b": [0, 0.05, 0, 0, 0], "c": [0, 0.02, 0, 0, 0], "d": 1}
    flows = {"link_flow": {"g1": [0, 0.02, 0, 0, 0]}, "inlet_return": {}}
    flows["inlet_capture"] = {"i1": [0, 0.07, 0, 0, 0], "i0": [0, 0.01, 0, 0, 0]}
    dual = scenario_of(network, flooded_dual(network, subcatchment_runoff=runoff, **flows), twin=False).dual
    assert dual.inlets.drainage_area_m2.tolist() == [600, 100]
    assert dual.inlets.runoff_max_m3s.tolist() == pytest.approx([0.05, 0.03])
    assert dual.inlets.carry_over_m3s.tolist() == pytest.approx([0.02, 0], abs=1e-9)
    assert dual.inlets.in_sag.tolist() == [True, False]
    assert dual.inlets.loc["i0", ["grade_pct", "cross_slope_pct"]].tolist() == pytest.approx([1, 2])
    assert dual.subcatchments.runoff_m3["a"] == pytest.approx(18)
