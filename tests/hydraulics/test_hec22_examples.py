"""The worked examples of HEC-22, 4th ed., in its own feet and cfs. Manning's n is 0.016."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from dualdrain.hydraulics import gutter, hec22
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.inlets import capture_in_sag, capture_on_grade
from dualdrain.hydraulics.spacing import flanking_distance
from dualdrain.units import FOOT, INCH

CFS = FOOT**3
UNIFORM = gutter.plain_section(0.02)


def depressed(inches):
    return gutter.plain_section(0.02, gutter_width_m=2 * FOOT, depression_m=inches * INCH)


def depth_at_spread(section, feet):
    return feet * FOOT * section.cross_slope + section.depression_m


def grate(pattern, length_ft):
    return InletType(kind="hec22_grate", pattern=pattern, length_m=length_ft * FOOT, width_m=2 * FOOT)


def opening(length_ft, **keys):
    return InletType(kind="curb", length_m=length_ft * FOOT, height_m=0.43 * FOOT, **keys)


@pytest.mark.parametrize(("section", "cfs", "feet"), [(UNIFORM, 1.8, 9.0), (depressed(2), 4.2, 11.1)])
def test_examples_5_1_and_5_2_give_the_spread_of_a_flow(section, cfs, feet):
    depth = gutter.depth_at_flow(section, cfs * CFS, grade=0.01)
    assert section.spread(depth)[0] / FOOT == approx(feet, rel=0.01)


@pytest.mark.parametrize(("section", "cfs"), [(UNIFORM, 1.4), (depressed(2), 2.3)])
def test_examples_5_1_and_5_2_give_the_flow_of_a_spread(section, cfs):
    assert gutter.flow_at_depth(section, depth_at_spread(section, 8.2), grade=0.01) / CFS == approx(
        cfs, rel=0.01
    )


def test_example_5_6_gives_the_mean_velocity_of_a_reach():
    depths = (depth_at_spread(UNIFORM, feet) for feet in (3.28, 9.84))
    assert gutter.reach_velocity(UNIFORM, *depths, grade=0.03) / FOOT == approx(3.22, rel=0.02)


@pytest.mark.parametrize(
    ("inlet", "cfs"),
    [
        (grate("P_BAR-50", 2), 3.15),
        (grate("RETICULINE", 2), 2.80),
        (grate("RETICULINE", 4), 3.60),
        (grate("P_BAR-50", 4), 3.60),
    ],
)
def test_example_7_1_gives_the_capture_of_grates(inlet, cfs):
    section = gutter.plain_section(0.025)
    flow = gutter.flow_at_depth(section, depth_at_spread(section, 9.84), grade=0.04)
    assert flow / CFS == approx(6.62, rel=0.01)
    assert capture_on_grade(inlet, section, flow, grade=0.04) / CFS == approx(cfs, rel=0.01)


def test_example_7_1_splashes_over_a_short_reticuline_grate():
    section = gutter.plain_section(0.025)
    velocity = gutter.velocity_at_depth(section, depth_at_spread(section, 9.84), grade=0.04)
    excess = (velocity - hec22.splash_over_velocity(grate("RETICULINE", 2))) / FOOT
    assert 1 - 0.09 * excess == approx(0.88, rel=0.01)


def test_example_7_2_gives_the_capture_of_a_plain_opening():
    length = hec22.full_capture_length(1.77 * CFS, grade=0.01, roughness=0.016, se=0.02)
    assert length / FOOT == approx(23.9, rel=0.01)
    assert capture_on_grade(opening(9.84), UNIFORM, 1.77 * CFS, grade=0.01) / CFS == approx(1.08, rel=0.01)


IN_THE_GUTTER_OR_AT_THE_INLET = pytest.mark.parametrize(
    ("section", "keys"),
    [(depressed(1), {}), (UNIFORM, {"depression_m": INCH, "depression_width_m": 2 * FOOT})],
)


def test_example_7_2_gives_the_capture_of_an_opening_in_a_depressed_gutter():
    caught = capture_on_grade(opening(9.84), depressed(1), 1.77 * CFS, grade=0.01)
    assert caught / CFS == approx(1.55, rel=0.01)


def test_example_7_3_gives_the_length_for_full_capture():
    # The example takes Eo as 0.70. The formula's 0.71 would make the length 1 % shorter.
    length = hec22.full_capture_length(2.26 * CFS, grade=0.01, roughness=0.016, se=0.02 + 2 / 24 * 0.70)
    assert length / FOOT == approx(11.7, rel=0.01)


def test_example_7_5_gives_the_perimeter_and_depth_of_a_grate_in_a_sag():
    section = gutter.plain_section(0.05)

    def excess(perimeter_ft, depth):
        return capture_in_sag(grate("P_BAR-50x100", perimeter_ft - 4), section, depth) / CFS - 6.71

    assert brentq(excess, 5, 20, args=depth_at_spread(section, 9.84)) == approx(7.66, rel=0.02)
    at_curb = brentq(lambda depth: excess(8, depth), 0.01, 1)
    assert at_curb / FOOT - 0.05 * 2 / 2 == approx(0.43, rel=0.02)


def test_example_7_6_gives_the_capture_of_a_plain_opening_in_a_sag():
    assert capture_in_sag(opening(8.2), UNIFORM, depth_at_spread(UNIFORM, 8.2)) / CFS == approx(1.6, rel=0.03)


@IN_THE_GUTTER_OR_AT_THE_INLET
def test_example_7_6_gives_the_capture_of_a_depressed_opening_in_a_sag(section, keys):
    caught = capture_in_sag(opening(8.2, **keys), section, depth_at_spread(section, 8.2)) / CFS
    assert caught == approx(1.7, rel=0.08)  # the book rounds down twice
    assert caught == approx(2.3 * (8.2 + 1.8 * 2) * 0.164**1.5)


def test_example_7_7_gives_the_length_of_a_slot_in_a_sag():
    slot = InletType(kind="slotted", length_m=FOOT, width_m=1.75 * INCH)
    per_foot = capture_in_sag(slot, UNIFORM, np.array([0.3, 4 * 0.3]) * FOOT) / CFS
    assert 4.9 / per_foot[0] == approx(12.0, rel=0.01)
    # Four times as deep it is an orifice, which passes twice what it would at 0.3 ft.
    assert 4.9 / (per_foot[1] / 2) == approx(9.6, rel=0.01)


def test_example_7_10_places_the_flanking_inlets():
    assert flanking_distance(depth_at_spread(UNIFORM, 9.84), 100 * FOOT) / FOOT == approx(38.5, rel=0.015)
