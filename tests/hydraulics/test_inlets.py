import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from dualdrain.catalogue import load_catalogue
from dualdrain.hydraulics import gutter
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.inlets import capture_in_sag, capture_on_grade, default_clogging
from dualdrain.hydraulics.ranges import range_warnings
from dualdrain.hydraulics.sections import Section
from tests.hydraulics.test_gutter import SECTIONS

SIZE = {"kind": "table", "length_m": 0.6, "width_m": 0.4, "open_share": 0.4}
TYPES = load_catalogue().inlet_types | {
    "by-flow": InletType(**SIZE, flow_curve=((0.02, 0.01), (0.1, 0.03))),
    "by-depth": InletType(**SIZE, depth_curve=((0.1, 0.02), (0.3, 0.04))),
}
EVERY_TYPE = pytest.mark.parametrize("name", TYPES)
LOCAL = Section()
ROOT_2G = (2 * 9.81) ** 0.5
USES = {
    "section": st.sampled_from(list(SECTIONS.values())),
    "units": st.integers(1, 6),
    "clogging": st.floats(0, 0.95),
}


@EVERY_TYPE
@given(grade=st.floats(1e-4, 0.2), **USES)
def test_on_a_grade_capture_and_bypass_both_rise_from_zero(name, grade, section, **state):
    flows = np.concatenate([[0], np.geomspace(1e-6, 20, 400)])
    caught = capture_on_grade(TYPES[name], section, flows, grade=grade, **state)
    assert caught[0] == 0 < caught[1]
    assert np.diff(caught).min() >= 0
    assert np.diff(flows - caught).min() > -1e-12


@EVERY_TYPE
@given(**USES)
def test_in_a_sag_capture_rises_from_zero_without_a_jump(name, section, **state):
    depths = np.concatenate([[0], np.geomspace(1e-5, 3, 3000)])
    caught = capture_in_sag(TYPES[name], section, depths, **state)
    assert caught[0] == 0 < caught[1] < 1e-4
    assert np.diff(caught).min() >= 0
    assert (caught[2:] / caught[1:-1]).max() < 1.06  # each depth is 0.4 % above the last


@EVERY_TYPE
def test_an_inlet_catches_less_as_it_blocks_and_at_last_nothing(name):
    shares = (0, 0.5, 0.999999, 1)
    for caught in (
        [capture_on_grade(TYPES[name], LOCAL, 0.1, grade=0.02, clogging=share) for share in shares],
        [capture_in_sag(TYPES[name], LOCAL, 0.2, clogging=share) for share in shares],
    ):
        assert caught[0] > caught[1] > caught[2] > caught[3] == 0
        assert caught[2] < 0.01 * caught[0]


def test_results_take_the_shape_of_the_flows():
    flows = np.array([[0.2, 0.0], [-0.1, 0.05]])
    one_by_one = [[capture_on_grade(TYPES["p-bar-50"], LOCAL, q, grade=0.02) for q in row] for row in flows]
    assert capture_on_grade(TYPES["p-bar-50"], LOCAL, flows, grade=0.02) == approx(np.array(one_by_one))


@pytest.mark.parametrize(
    ("name", "factors"), [("upc-1", (0.500, 0.312, 0.219, 0.166)), ("curb", (0.120, 0.075, 0.053, 0.040))]
)
def test_guos_rule_gives_his_factors(name, factors):
    assert [default_clogging(TYPES[name], units) for units in (1, 2, 3, 4)] == approx(factors, abs=0.00051)


def test_units_and_clogging_change_the_length():
    longer = TYPES["curb"].model_copy(update={"length_m": 0.3 * 4 * 0.75})
    state = {"units": 4, "clogging": 0.25}
    assert capture_on_grade(TYPES["curb"], LOCAL, 0.05, grade=0.01, **state) == approx(
        capture_on_grade(longer, LOCAL, 0.05, grade=0.01)
    )
    assert capture_in_sag(TYPES["curb"], LOCAL, 0.4, **state) == approx(capture_in_sag(longer, LOCAL, 0.4))


@pytest.mark.parametrize(
    ("name", "section", "depth", "by_hand"),
    [
        ("upc-1", "local", 0.05, 1.66 * (0.78 + 2 * 0.364) * (0.05 - 0.00364) ** 1.5),
        ("upc-1", "local", 0.004, 1.66 * (0.78 + 2 * 0.2) * 0.002**1.5),  # a wedge 0.2 m wide
        ("upc-1", "local", 0.5, 0.67 * 0.1214 * ROOT_2G * (0.5 - 0.00364) ** 0.5),
        ("upc-1", "inverted", 0.04, 1.66 * 2 * (0.78 + 0.364) * (0.04 - 0.00273) ** 1.5),  # no curb
        ("curb", "local", 0.5, 0.67 * 0.045 * ROOT_2G * (0.5 - 0.075) ** 0.5),
        ("curb", "local", 0.18, (1.66 * 0.3 * 0.15**1.5 + 0.67 * 0.045 * ROOT_2G * 0.135**0.5) / 2),
        ("combination", "local", 0.05, 1.66 * (1.8 * 0.044**1.5 + 0.9 * 0.05**1.5)),
        ("combination", "local", 0.8, 0.67 * ROOT_2G * (0.126 * 0.794**0.5 + 0.225 * 0.725**0.5)),
        ("by-depth", "local", 0.2, 0.03),
        ("by-depth", "local", 2.0, 0.04),
    ],
)
def test_capture_in_a_sag_is_the_hand_calculation(name, section, depth, by_hand):
    assert capture_in_sag(TYPES[name], SECTIONS[section], depth) == approx(by_hand, rel=0.005)


@pytest.mark.parametrize(("throat", "head"), [("inclined", 0.5 - 0.7071 * 0.075), ("vertical", 0.5)])
def test_the_throat_sets_the_head_on_an_opening(throat, head):
    inlet = TYPES["curb"].model_copy(update={"throat": throat})
    assert capture_in_sag(inlet, LOCAL, 0.5) == approx(0.67 * 0.045 * ROOT_2G * head**0.5, rel=0.001)


def test_a_combinations_opening_sweeps_first_and_its_grate_gets_the_rest():
    sweeper = InletType(kind="curb", length_m=0.9, height_m=0.15)
    grate = InletType(kind="hec22_grate", pattern="CURVED_VANE", length_m=0.6, width_m=0.6)
    first = capture_on_grade(sweeper, LOCAL, 0.08, grade=0.01)
    second = capture_on_grade(grate, LOCAL, 0.08 - first, grade=0.01)
    assert capture_on_grade(TYPES["combination"], LOCAL, 0.08, grade=0.01) == approx(first + second)


def test_a_grate_narrower_than_its_depressed_gutter_takes_its_share_of_the_area():
    section = gutter.plain_section(0.02, gutter_width_m=0.6, depression_m=0.05)
    grate = InletType(kind="hec22_grate", length_m=0.6, width_m=0.3, open_share=0.8, splash_over_ms=9)
    spread, sw = 2.5, 0.02 + 0.05 / 0.6
    flow = float(gutter.flow_at_depth(section, 0.1, grade=0.01))
    eo = 1 / (1 + sw / 0.02 / ((1 + sw / 0.02 / (spread / 0.6 - 1)) ** 2.67 - 1))
    eo *= 0.3 * (0.1 - sw * 0.15) / (0.6 * (0.1 - sw * 0.3))
    velocity = flow / ((spread**2 * 0.02 + 0.05 * 0.6) / 2)
    rs = 1 / (1 + 0.0828 * velocity**1.8 / (0.02 * 0.6**2.3))
    assert capture_on_grade(grate, section, flow, grade=0.01) == approx(
        flow * (eo + rs * (1 - eo)), rel=0.001
    )


def test_tables_in_series_pass_their_bypass_on():
    # The first takes 30 of 100 L/s; the second, 22.5 of the other 70.
    assert capture_on_grade(TYPES["by-flow"], LOCAL, 0.1, grade=0.01, units=2) == approx(0.0525)


def test_a_depth_table_on_a_grade_is_read_at_the_depth_of_the_approach():
    flow = gutter.flow_at_depth(LOCAL, 0.05, grade=0.01)
    assert capture_on_grade(TYPES["by-depth"], LOCAL, flow, grade=0.01) == approx(0.01, rel=1e-4)


@pytest.mark.parametrize("name", ["curb", "upc-1", "grate", "p-bar-50", "combination", "slotted", "by-flow"])
def test_an_ordinary_use_has_no_warning(name):
    assert range_warnings(TYPES[name], LOCAL, grade=0.02, flow=0.05) == []


@pytest.mark.parametrize(
    ("name", "section", "use", "words"),
    [
        ("upc-1", "local", {"grade": 0.12}, "grades of 0 to 10 %, not 12 %"),
        ("upc-1", "local", {"grade": 0.01, "flow": 0.005}, "20 to 200 L/s, not 5 L/s"),
        ("upc-1", "local", {"grade": 0.01, "units": 3}, "up to 2 grates"),
        ("upc-1", "depressed-gutter", {"grade": 0.01}, "one plane crossfall"),
        ("upc-1", "local", {}, "In a sag it follows HEC-22"),
        ("curb", "local", {"grade": 0.01, "flow": 0.3}, "over the crown"),
        ("curb", "local", {"grade": 0.01, "units": 12}, "overrates"),
        ("curb", "inverted", {}, "needs a curb"),
        ("by-flow", "local", {"grade": 0.05, "flow": 0.15}, "ends at 0.1 m³/s"),
        ("by-depth", "local", {"depth": 0.4}, "ends at 0.3 m"),
    ],
)
def test_a_use_beyond_the_tests_has_one_warning(name, section, use, words):
    (warning,) = range_warnings(TYPES[name], SECTIONS[section], **use)
    assert words in warning


def test_a_grate_of_odd_proportions_says_which_exponent_it_got():
    grate = InletType(kind="upc_grate", length_m=1.0, width_m=0.32, open_share=0.35)
    (warning,) = range_warnings(grate, LOCAL, grade=0.01)
    assert "B = 1.12" in warning and "B = 0.82 is used" in warning


def test_a_local_depression_takes_its_frontal_share_from_the_plain_gutter_upstream():
    """By hand: T = 2.14 m, Eo = 0.59, Se = 0.069, LT = 2.74 m, so E = 0.52."""
    inlet = InletType(
        kind="curb", length_m=0.9144, height_m=0.15, depression_m=0.0508, depression_width_m=0.6096
    )
    assert capture_on_grade(inlet, LOCAL, 0.028317, grade=0.01) / 0.028317 == pytest.approx(0.517, abs=0.003)
