"""Each edit in the real engine, against a law of hydraulics or a balance of water."""

import math

import pytest

from tests.study.street import INPUTS, RAIN_M3, project_of, run, steady
from tests.swmm.existing.cases import with_street

G = 9.81
# A pipes-only model's twin is the text that its dual model starts from, so it needs no run of its own.
MODELS = [*((name, "dual") for name in INPUTS), ("layers", "traditional"), ("with_streets", "traditional")]
each_model = pytest.mark.parametrize(("source", "kind"), MODELS)
each_input = pytest.mark.parametrize("source", INPUTS)
LARGE_PIPES = {"action": "resize_pipes", "diameter_m": 0.8}


def circle_flow(diameter, depth, grade, roughness=0.013):
    angle = 2 * math.acos(1 - 2 * depth / diameter)
    area = diameter**2 * (angle - math.sin(angle)) / 8
    return area * (area / (angle * diameter / 2)) ** (2 / 3) * grade**0.5 / roughness


def sound(result):
    assert abs(result.balance.routing_error_pct) < 1
    assert abs(result.balance.runoff_error_pct) < 1
    return result


@each_model
def test_a_pipe_laid_deeper_under_its_old_crown_flows_by_manning(tmp_path, source, kind):
    edit = {"action": "resize_pipes", "diameter_m": 0.8, "roughness": 0.02, "keep": "crown"}
    project = project_of(tmp_path, source, edit)
    result = sound(run(project, tmp_path, kind))
    assert project.network.manholes.invert_m["B"] == pytest.approx(10.5)
    depth, flow = steady(result.node_depth)["B"], steady(result.link_flow)["P2"]
    assert flow > 0.02
    assert flow == pytest.approx(circle_flow(0.8, depth, 0.01, 0.02), rel=0.08)


@each_model
def test_a_tank_fills_by_its_area_and_empties_by_the_orifice_and_weir_laws(tmp_path, source, kind):
    tank = {"action": "add_tank", "node": "C", "area_m2": 50, "depth_m": 0.8}
    tank |= {"orifice_diameter_m": 0.1, "spillway_width_m": 2}
    deep_outlet = {"action": "resize_pipes", "ids": "P3", "diameter_m": 1.5, "keep": "crown"}
    result = sound(run(project_of(tmp_path, source, LARGE_PIPES, tank, deep_outlet), tmp_path, kind))
    depth, flow = steady(result.node_depth)["C"], steady(result.link_flow)
    assert flow["C_orifice"] == pytest.approx(
        0.61 * math.pi * 0.05**2 * (2 * G * (depth - 0.05)) ** 0.5, rel=0.02
    )
    assert flow["C_spillway"] == pytest.approx(1.7 * 2 * (depth - 0.8) ** 1.5, rel=0.02)
    held = result.balance.final_storage - result.link_volume.iloc[-1].sum()
    assert held == pytest.approx(50 * result.node_depth["C"].iloc[-1], rel=0.02)
    assert held > 10


@each_model
def test_a_pump_and_a_new_pipe_take_their_flows_to_new_outfalls(tmp_path, source, kind):
    per_m = 1 / project_of(tmp_path / "base", source).network.source_unit_m
    edits = [
        {"action": "add_outfall", "name": "hill", "at": [1000, 600], "invert_m": 20},
        {"action": "add_pump", "name": "lift", "from_node": "B", "to_node": "hill", "flow_m3s": 0.02}
        | {"start_depth_m": 0.01, "full_depth_m": 0.05},
        {"action": "add_manhole", "name": "D", "at": [1100, 500 + 50 * per_m], "invert_m": 10.5, "rim_m": 13},
        {"action": "add_outfall", "name": "river", "at": [1100, 500 + 150 * per_m], "invert_m": 9.5},
        {"action": "add_pipe", "name": "N1", "from_node": "B", "to_node": "D", "diameter_m": 0.6},
        {"action": "add_pipe", "name": "N2", "from_node": "D", "to_node": "river", "diameter_m": 0.6},
    ]
    result = sound(run(project_of(tmp_path, source, *edits), tmp_path, kind))
    out = steady(result.outfall_flow)
    assert out["hill"] == pytest.approx(0.02, rel=0.01)
    assert out["river"] == pytest.approx(circle_flow(0.6, steady(result.node_depth)["D"], 0.01), rel=0.05)
    assert out["river"] > 0.01


@each_input
def test_a_channel_from_a_street_flows_by_manning_and_is_not_in_the_traditional_model(tmp_path, source):
    network = project_of(tmp_path / "base", source).network
    node = network.subcatchments.outlet[network.subcatchments.outlet.isin(network.gutter_nodes.index)].iloc[0]
    level = float(network.gutter_nodes.level_m[node])
    channel = {
        "action": "add_channel",
        "name": "relief",
        "from_node": node,
        "to_node": "river",
        "length_m": 100,
    }
    project = project_of(
        tmp_path,
        source,
        {"action": "add_outfall", "name": "river", "at": [1000, 600], "invert_m": level - 2},
        channel | {"width_m": 1, "depth_m": 0.5, "side_slope": 2, "roughness": 0.03},
    )
    result = sound(run(project, tmp_path))
    depth = steady(result.node_depth)[node]
    area = depth * (1 + 2 * depth)
    manning = area * (area / (1 + 2 * depth * 5**0.5)) ** (2 / 3) * 0.02**0.5 / 0.03
    assert steady(result.outfall_flow)["river"] == pytest.approx(manning, rel=0.05)
    assert "relief" not in run(project, tmp_path, "traditional").link_flow


@each_model
def test_a_raised_stage_adds_itself_to_the_friction_loss(tmp_path, source, kind):
    edit = {"action": "set_stage", "stage_m": 11.0, "flap_gate": True}
    result = run(project_of(tmp_path, source, edit, mm_h=[6]), tmp_path, kind)
    loss = 100 * (steady(result.link_flow)["P3"] / circle_flow(0.3, 0.3, 1)) ** 2
    assert 10 + steady(result.node_depth)["C"] == pytest.approx(11 + loss, abs=0.02)
    assert result.link_flow["P3"].min() >= 0


@each_model
def test_paving_and_roofs_keep_back_what_they_hold(tmp_path, source, kind):
    paving = {"action": "add_permeable_paving", "share": 0.25, "storage_mm": 40, "seepage_mm_h": 0}
    roofs = {"action": "add_roof_storage", "share": 0.5, "storage_mm": 20, "drain_mm_h": 0}
    project = project_of(tmp_path, source, paving, roofs)
    areas = project.network.subcatchments
    held = 0.25 * 0.04 * 30_000 + 0.5 * 0.02 * areas.area_m2[areas.kind != "street"].sum()
    assert sound(run(project, tmp_path, kind)).balance.runoff == pytest.approx(RAIN_M3 - held, rel=0.01)


@pytest.mark.parametrize("source", ["pipes_only", "feet_and_levels"])
def test_full_paving_and_roofs_empty_at_their_rates(tmp_path, source):
    paving = {
        "action": "add_permeable_paving",
        "ids": "S1",
        "share": 1,
        "storage_mm": 200,
        "seepage_mm_h": 10,
    }
    roofs = {"action": "add_roof_storage", "ids": "S2", "share": 1, "storage_mm": 30, "drain_mm_h": 12}
    result = sound(run(project_of(tmp_path, source, paving, roofs), tmp_path))
    assert result.balance.infiltration == pytest.approx(2 * 0.010 * 20_000, rel=0.02)
    assert result.subcatchment_runoff["S1"].max() == 0
    # From full, an orifice's flow falls in a straight line, to nothing after twice storage / rate: 5 hours.
    assert result.subcatchment_runoff["S2"][90] == pytest.approx(0.9 * 12 / 3.6e6 * 10_000, rel=0.02)


@each_model
def test_ground_that_soaks_up_all_rain_sheds_by_its_paved_share(tmp_path, source, kind):
    soil = {"infiltration": {"method": "horton"}} if source == "layers" else {}
    project = project_of(tmp_path, source, {"action": "set_impervious", "impervious": 0.4}, mm_h=[4], **soil)
    assert steady(run(project, tmp_path, kind).runoff) == pytest.approx(0.4 * 4 / 3.6e6 * 30_000, rel=0.03)


@each_input
@pytest.mark.parametrize("edit", [{"action": "remove_inlets"}, {"action": "clog_inlets", "clogging": 1}])
def test_inlets_that_are_gone_or_shut_catch_nothing(tmp_path, source, edit):
    result = sound(run(project_of(tmp_path, source, edit, mm_h=[6]), tmp_path))
    assert result.inlet_capture.to_numpy().sum() == 0
    assert result.balance.surface_outflow > 50


@each_input
def test_new_inlets_catch_what_their_connections_let_through(tmp_path, source):
    network = project_of(tmp_path / "base", source).network
    node = network.subcatchments.outlet[network.subcatchments.outlet.isin(network.gutter_nodes.index)].iloc[0]
    add = {"action": "add_inlets", "ids": node, "type": "upc-1", "units": 4, "max_flow_m3s": 0.011}
    replace = {"action": "replace_inlets", "type": "upc-3", "units": 4, "max_flow_m3s": 0.002}
    result = sound(run(project_of(tmp_path, source, LARGE_PIPES, replace, add), tmp_path))
    capture = steady(result.inlet_capture)
    assert capture[f"{node}_new"] == pytest.approx(0.011, rel=0.01)
    assert capture.drop(f"{node}_new").max() == pytest.approx(0.002, rel=0.01)
    assert len(capture) == len(network.inlets) + 1


@pytest.mark.parametrize(
    ("links", "law"),
    [
        ({"OUTLETS": "down a1 A 0 FUNCTIONAL/DEPTH 0.2 0.5 YES"}, lambda h: 0.2 * h**0.5),
        (
            {"OUTLETS": "down a1 A 0 TABULAR/DEPTH q YES", "CURVES": "q Rating 0 0\nq 1 0.5"},
            lambda h: 0.5 * h,
        ),
        (
            {"WEIRS": "down a1 A TRANSVERSE 0 1.7 NO", "XSECTIONS": "down RECT_OPEN 1 2 0 0"},
            lambda h: 1.7 * 2 * h**1.5,
        ),
    ],
)
def test_a_models_own_inlet_link_passes_its_open_share(tmp_path, links, law):
    clog = {"action": "clog_inlets", "clogging": 0.75}
    project = project_of(tmp_path, "with_streets", clog, text=with_street("RECT_OPEN 0.5 6 0 0", **links))
    result = run(project, tmp_path)
    assert steady(result.inlet_capture)["down"] == pytest.approx(
        law(steady(result.node_depth)["a1"]) / 4, rel=0.01
    )
