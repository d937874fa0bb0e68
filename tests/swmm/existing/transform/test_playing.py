"""Models that come with streets."""

import re

import pytest

from dualdrain.swmm.settings import RerunAdjustments
from tests.swmm.existing.cases import (
    RUNOFF_M3,
    bare_report,
    cells,
    edited,
    kinds,
    models_of,
    read,
    run,
    summaries,
    with_street,
    with_street_inlets,
)

ABOVE_PIPES = edited(
    swap={"A 12 2": "A 12 0", "B 11 2": "B 11 0", "C 10 2": "C 10 0"},
    OUTFALLS="o1 11 FREE",
    CONDUITS="R1 A B 100 0.016 2 2\nR2 C B 100 0.016 2 2\nR3 C o1 100 0.016 2 0",
    XSECTIONS="R1 IRREGULAR T1\nR2 IRREGULAR T1\nR3 IRREGULAR T1",
    TRANSECTS="NC 0.02 0.02 0.016\nX1 T1 4 0 0 0 0 0 0 0\nGR 0.5 0 0.1 0 0 5 0.5 5",
)
OUTLET_INLETS = with_street(
    "RECT_OPEN 0.5 6 0 0",
    OUTLETS="down a1 A 0 FUNCTIONAL/HEAD 0.2 0.5 YES",
    ORIFICES="up A a1 BOTTOM 2 0.6 YES\nboth B b1 BOTTOM 2 0.6 NO",
    XSECTIONS="up CIRCULAR 0.3 0 0 0\nboth CIRCULAR 0.3 0 0 0",
)
MODELS = {"street_inlets": with_street_inlets(), "above_pipes": ABOVE_PIPES, "outlet_inlets": OUTLET_INLETS}


@pytest.mark.parametrize("name", MODELS)
def test_each_way_to_model_streets_plays_with_the_bare_engines_results(tmp_path, name):
    model = read(tmp_path, MODELS[name])
    assert list(model.network.gutters.index) == ["R1", "R2", "R3"]
    assert model.network.outfalls.system.to_dict() == {"O": "sewer", "o1": "surface"}
    assert run(models_of(model), "dual", tmp_path).balance.surface_outflow > 0
    ours = (tmp_path / "run/dual.rpt").read_text("latin-1")
    assert summaries(ours) == summaries(bare_report(tmp_path / "town.inp"))


@pytest.mark.parametrize("name", MODELS)
def test_the_derived_twin_sends_all_runoff_to_the_sewer_and_loses_none(tmp_path, name):
    twin = run(models_of(read(tmp_path, MODELS[name])), "traditional", tmp_path)
    assert list(twin.link_flow.columns) == ["P1", "P2", "P3"]
    assert twin.balance.runoff == pytest.approx(RUNOFF_M3, rel=0.01)
    assert twin.balance.lost == twin.balance.surface_outflow == 0
    assert twin.nodes.max_ponded_m3.max() > 100


def test_street_runoff_enters_the_twin_at_the_next_inlet_downhill(tmp_path):
    text = with_street_inlets({"R1 grate B\n": ""})
    twin = models_of(read(tmp_path, text)).write("traditional", None, RerunAdjustments())
    assert [row[1] for row in cells(twin.text, "SUBCATCHMENTS").values()] == ["C", "C"]


def test_an_inflow_to_a_street_reaches_the_twins_sewer(tmp_path):
    text = with_street_inlets({"rain 0:00 60": "rain 0:00 0"}, DWF="a1 FLOW 0.02\nb1 FLOW 0.03")
    twin = run(models_of(read(tmp_path, text)), "traditional", tmp_path)
    assert twin.outfall_flow["O"].iloc[-1] == pytest.approx(0.05, rel=0.01)


def test_a_control_on_a_street_leaves_no_twin_and_says_why(tmp_path):
    rule = "RULE shut\nIF NODE a1 DEPTH > 0.1\nTHEN CONDUIT P1 STATUS = CLOSED"
    assert "needs a1" in models_of(read(tmp_path, with_street_inlets(CONTROLS=rule))).no_traditional_reason


def test_streets_without_a_sewer_leave_no_twin(tmp_path):
    assert "no sewer" in models_of(read(tmp_path, with_street(), streets=["P*"])).no_traditional_reason


def test_a_model_of_open_channels_alone_runs_as_it_is_with_a_warning(tmp_path):
    models = models_of(read(tmp_path, edited(swap={"CIRCULAR 0.3 0 0 0": "TRAPEZOIDAL 1 1 2 2"})))
    assert "channels-only" in kinds(models.network)
    assert "no sewer" in models.no_traditional_reason
    assert run(models, "dual", tmp_path).balance.surface_outflow == pytest.approx(RUNOFF_M3, rel=0.02)


def test_links_between_street_and_sewer_pair_up_as_inlets(tmp_path):
    model = read(tmp_path, OUTLET_INLETS)
    assert model.network.inlets.sewer_node.to_dict() == {"down": "A", "both": "B"}
    assert model.name_map.returns == {"down": "up", "both": "both"}


def test_an_inlet_drawn_upward_still_captures(tmp_path):
    dual = run(models_of(read(tmp_path, OUTLET_INLETS)), "dual", tmp_path)
    assert dual.inlet_capture["both"].max() > 0.01
    assert dual.inlet_return.to_numpy().min() >= 0


def test_swmms_own_inlets_capture_what_its_report_says(tmp_path):
    dual = run(
        models_of(read(tmp_path, with_street_inlets({"CIRCULAR 0.3": "CIRCULAR 1"}))), "dual", tmp_path
    )
    table = (tmp_path / "run/dual.rpt").read_text().partition("Street Flow Summary")[2]
    row = re.search(r"R1 .*", table)[0].split()
    assert dual.inlet_capture["R1"].max() == pytest.approx(float(row[1]) * float(row[7]) / 100, rel=0.05)


def test_a_street_drawn_uphill_is_turned_and_its_flow_with_it(tmp_path):
    model = read(tmp_path, ABOVE_PIPES)
    gutter = model.network.gutters.loc["R2"]
    assert (gutter.from_node, gutter.to_node, gutter.from_offset_m) == ("B", "C", 2)
    assert run(models_of(model), "dual", tmp_path).link_flow["R2"].max() > 0.1


def test_a_transect_with_its_curb_on_the_right_has_its_roadway_on_the_left(tmp_path):
    network = read(tmp_path, ABOVE_PIPES).network
    assert list(network.gutters.road_side) == [1, -1, 1]
    assert network.sections["T1"].spread(0.05) == pytest.approx((2.5, 0))


def test_a_two_sided_street_is_two_halves_that_spread_from_their_curbs(tmp_path):
    network = read(tmp_path, with_street_inlets()).network
    section = network.sections["road"]
    assert list(network.gutters.sides) == [2, 2, 2]
    assert (section.roadway_m, section.curb_m) == (8, 0.2)
    assert section.spread(0.04) == pytest.approx((2, 0))
    assert section.spread(0.24) == pytest.approx((4, 1))


def test_the_study_corrects_which_conduits_are_streets(tmp_path):
    assert "streets-found" in kinds(read(tmp_path, ABOVE_PIPES).network)
    assert list(read(tmp_path, ABOVE_PIPES, not_streets=["R3"]).network.gutters.index) == ["R1", "R2"]
    assert not read(tmp_path, ABOVE_PIPES, not_streets=["*"]).has_streets
    assert not read(tmp_path, with_street("RECT_OPEN 0.5 6 0 0")).has_streets
    assert len(read(tmp_path, with_street("RECT_OPEN 0.5 6 0 0"), streets=["R1"]).network.gutters) == 3


def test_our_own_dual_model_opens_again_as_what_it_is(tmp_path):
    models = models_of(read(tmp_path, edited()))
    again = read(tmp_path, models.write("dual", None, RerunAdjustments()).text).network
    for table in ("manholes", "pipes", "gutters", "gutter_nodes", "spills", "inlets", "lids"):
        assert len(getattr(again, table)) == len(getattr(models.network, table)), table
