"""In the running engine, inlets catch what their laws say."""

import pytest

from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.sections import Section
from dualdrain.swmm.inp.document import Document
from tests.swmm import measures
from tests.swmm.rigs import INLET_TYPES, Rig

CURB_3M = InletType(kind="curb", length_m=3, height_m=0.15)
TABLE = {"kind": "table", "length_m": 0.6, "width_m": 0.4, "open_share": 0.4}
OWN_TYPES = {
    "by-depth": InletType(**TABLE, depth_curve=[(0.02, 0.003), (0.1, 0.03), (0.5, 0.1)]),
    "by-flow": InletType(**TABLE, flow_curve=[(0.01, 0.008), (0.1, 0.04), (0.5, 0.08)]),
    "curb-3m": CURB_3M,
}
FEW_TYPES = {name: INLET_TYPES[name] for name in ("curb", "upc-1", "p-bar-50", "slotted")}


def hec22_curb_capture(flow, grade, length):
    """HEC-22's curb opening by hand, for 2 % crossfall and n = 0.016."""
    needed = 0.817 * flow**0.42 * grade**0.3 * (0.016 * 0.02) ** -0.6
    return flow * (1 - max(1 - length / needed, 0) ** 1.8)


@pytest.mark.parametrize("grade", measures.GRADES)
def test_every_type_is_within_three_percent_of_its_law_on_a_grade(tmp_path, grade):
    assert measures.on_grade_errors(tmp_path, grade, INLET_TYPES | OWN_TYPES).abs().max(axis=None) < 0.03


def test_every_type_is_within_three_percent_of_its_law_in_a_sag(tmp_path):
    assert measures.sag_errors(tmp_path, INLET_TYPES | OWN_TYPES).abs().max(axis=None) < 0.03


@pytest.mark.parametrize(
    "section",
    [
        Section(shape="one_way", cross_slope=0.03),
        Section(shape="inverted", roadway_m=6),
        Section(gutter_width_m=0.6, depression_m=0.05),
        Section(shape="median", roadway_m=16, median_m=2),
    ],
    ids=["one-way", "inverted", "depressed", "median"],
)
def test_the_curve_follows_the_inlets_own_section(tmp_path, section):
    assert measures.on_grade_errors(tmp_path, 0.02, FEW_TYPES, section).abs().max(axis=None) < 0.03


@pytest.mark.parametrize("units", ["SI", "US"])
@pytest.mark.parametrize("links", ["outlet", "weir", "street"])
def test_each_kind_of_link_gives_the_law_in_either_units(tmp_path, links, units):
    errors = measures.on_grade_errors(
        tmp_path, 0.01, FEW_TYPES, flows=(0.02, 0.08), units=units, exchange={"inlet_links": links}
    )
    section = {"outlet": "OUTLETS", "weir": "WEIRS", "street": "INLET_USAGE"}[links]
    names = [row.name for row in Document((tmp_path / "dual.inp").read_text()).rows(section)]
    assert sum(not name.endswith("_up") for name in names) == errors.size
    assert errors.abs().max(axis=None) < 0.03


@pytest.mark.parametrize("links", ["weir", "street"])
def test_the_other_kinds_of_link_give_the_law_in_a_sag(tmp_path, links):
    types = {name: INLET_TYPES[name] for name in ("curb", "upc-1")}
    errors = measures.sag_errors(tmp_path, types, exchange={"inlet_links": links})
    assert errors.loc[:, :0.1].abs().max(axis=None) < 0.03


def test_a_row_of_inlets_passes_its_bypass_on_as_by_hand(tmp_path):
    rig = Rig(inlet_types={"curb": CURB_3M})
    street, manhole = rig.slope("row", 0.02, 9), rig.manhole("row")
    for node in street[2:8:2]:
        rig.inlet(node, node, manhole, "curb")
    rig.inflows[street[0]] = flow = 0.15
    run = rig.run(tmp_path)
    for node in street[2:8:2]:
        caught = hec22_curb_capture(flow, 0.02, 3)
        assert run.inlet_capture[node].iloc[-1] == pytest.approx(caught, rel=0.03)
        flow -= caught
    assert run.outfall_flow[street[-1]].iloc[-1] == pytest.approx(flow, rel=0.03)


def test_two_inlets_at_one_node_act_in_series(tmp_path):
    rig = Rig(inlet_types={"curb": CURB_3M})
    street, manhole = rig.slope("pair", 0.02, 5), rig.manhole("pair")
    rig.inlet("first", street[2], manhole, "curb")
    rig.inlet("second", street[2], manhole, "curb")
    rig.inflows[street[0]] = 0.1
    first = hec22_curb_capture(0.1, 0.02, 3)
    expected = [first, hec22_curb_capture(0.1 - first, 0.02, 3)]
    assert rig.run(tmp_path).inlet_capture.iloc[-1].tolist() == pytest.approx(expected, rel=0.03)


def test_units_clogging_and_the_connecting_pipe_limit_capture(tmp_path):
    rig = Rig(inlet_types={"curb": CURB_3M})
    cases = {
        "two": {"units": 2},
        "half": {"clogging": 0.5},
        "capped": {"max_flow_m3s": 0.01},
        "shut": {"clogging": 1},
    }
    for name, values in cases.items():
        street = rig.slope(name, 0.02, 5)
        rig.inlet(name, street[2], rig.manhole(name), "curb", **values)
        rig.inflows[street[0]] = 0.1
    expected = [hec22_curb_capture(0.1, 0.02, 6), hec22_curb_capture(0.1, 0.02, 1.5), 0.01, 0]
    assert rig.run(tmp_path).inlet_capture.iloc[-1].tolist() == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("grade", [0.003, 0.03])
def test_an_inlet_on_a_grade_follows_its_sag_law_under_a_deep_pond(tmp_path, grade):
    errors = measures.backed_up_errors(tmp_path, grade, FEW_TYPES).unstack()
    assert errors.loc[:, 0.2:].abs().max(axis=None) < 0.01
    assert errors.abs().max(axis=None) < 0.06


def test_a_drowned_inlet_s_pond_is_within_a_few_centimetres_of_an_orifice_s(tmp_path):
    assert measures.drowned_errors(tmp_path, FEW_TYPES).abs().max(axis=None) < 0.045


def test_a_drowned_weir_link_is_within_a_few_centimetres_of_an_orifice(tmp_path):
    errors = measures.drowned_errors(tmp_path, FEW_TYPES, exchange={"inlet_links": "weir"})
    assert errors.loc[:, :0.25].abs().max(axis=None) < 0.02
