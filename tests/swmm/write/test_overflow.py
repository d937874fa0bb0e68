"""Water that leaves the sewer, and water that stands in the street."""

import math

import pytest

from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.sections import Section
from tests.swmm.measures import orifice_flow
from tests.swmm.rigs import INLET_TYPES, STREET_LEVEL, Rig


def surcharged(rig, flow):
    """A street that falls away from a manhole whose pipe is too small for `flow`."""
    street, manhole = rig.slope("s", 0.02, 3), rig.manhole("s", diameter_m=0.1, rim_m=STREET_LEVEL + 1.5)
    rig.inflows[manhole] = flow
    return street[0], manhole


def head_above_street(run):
    return run.node_depth["s.mh"].iloc[-1] - 4.5


@pytest.mark.parametrize("units", ["SI", "US"])
def test_return_flow_follows_the_orifice_equation(tmp_path, units):
    rig = Rig()
    rig.inlet("inlet", *surcharged(rig, 0.08), "curb")
    run = rig.run(tmp_path, units=units)
    head = head_above_street(run) - run.node_depth["s.0"].iloc[-1]
    assert head > 0.2
    assert run.inlet_return["inlet"].iloc[-1] == pytest.approx(orifice_flow(0.4, 0.3 * 0.15, head), rel=0.005)
    assert run.inlet_capture["inlet"].iloc[-1] == 0


def test_return_flow_follows_the_users_own_curve(tmp_path):
    kind = InletType(kind="curb", length_m=0.3, height_m=0.15, return_curve=[(1.0, 0.1)])
    rig = Rig(inlet_types={"own": kind})
    rig.inlet("inlet", *surcharged(rig, 0.08), "own")
    run = rig.run(tmp_path)
    head = head_above_street(run) - run.node_depth["s.0"].iloc[-1]
    assert run.inlet_return["inlet"].iloc[-1] == pytest.approx(0.1 * head, rel=0.005)


def test_a_lid_passes_what_its_gap_does_above_the_head_that_lifts_it(tmp_path):
    rig = Rig()
    rig.lid("lid", *surcharged(rig, 0.4))
    run = rig.run(tmp_path)
    expected = orifice_flow(0.5, 0.12 * math.pi * 0.6, head_above_street(run) - 0.12 * 2.4)
    assert run.lid_flow["lid"].iloc[-1] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("head", "lifts"), [(0.25, False), (0.33, True)])
def test_a_lid_stays_shut_below_the_head_that_lifts_it(tmp_path, head, lifts):
    rig = Rig()
    rig.lid("lid", *surcharged(rig, 0.0))
    river = {
        "boundary": "fixed",
        "stage_m": STREET_LEVEL + 1.5 + head,
        "by_id": {"s.3": {"boundary": "free"}},
    }
    run = rig.run(tmp_path, outfalls=river)
    assert (run.lid_flow["lid"].iloc[-1] > 0) == lifts


def test_swmms_own_inlets_return_what_floods_the_manhole(tmp_path):
    rig = Rig()
    street, manhole = rig.slope("s", 0.02, 3), rig.manhole("s", diameter_m=0.1)
    rig.inlet("inlet", street[1], manhole, "curb")
    rig.inflows[manhole] = 0.08
    run = rig.run(tmp_path, exchange={"inlet_links": "street"})
    net = (run.inlet_return - run.inlet_capture)["inlet"].iloc[-1]
    assert net == pytest.approx(0.08 - run.outfall_flow["s.out"].iloc[-1], rel=0.01)
    assert run.balance.lost == 0
    assert not run.node_flooding.any(axis=None)


@pytest.mark.parametrize("depth", [0.15, 0.45, 1.2], ids=["roadway", "sidewalk", "above-the-walls"])
def test_a_closed_sag_holds_the_volume_that_its_geometry_gives(tmp_path, depth):
    """A gutter 4 m wide that falls 0.08 m to the curb, with a 2 m sidewalk 0.20 to 0.24 m up."""

    def area_integral(y):  # of the wet area over depth, from each slope's own cubic
        road = (y**3 - max(y - 0.08, 0) ** 3) / (6 * 0.02)
        return road + (max(y - 0.2, 0) ** 3 - max(y - 0.24, 0) ** 3) / (6 * 0.02)

    grade, reaches = 0.002, 28
    volume = 2 * area_integral(depth) / grade
    rig = Rig()
    street = rig.gutter("sag", [grade * 25 * abs(n) for n in range(-reaches, reaches + 1)], open_end=False)
    rig.manhole("sag")
    rig.inflows[street[reaches]] = volume / (6 * 3600)
    run = rig.run(tmp_path, 355)  # and the five minutes of its dry storm
    assert run.balance.lost == 0
    assert run.node_depth[street[reaches]].iloc[-1] == pytest.approx(depth, rel=0.02)


def test_water_passes_over_the_crown_until_both_gutters_share_it(tmp_path):
    rig = Rig(Section())
    left, right = rig.slope("left", 0.005, 12), rig.slope("right", 0.005, 12)
    for n, (one, other) in enumerate(zip(left[:-1], right, strict=False)):
        crest = STREET_LEVEL + 0.005 * 25 * (12 - n) + 0.08
        rig.link("spills", f"crown{n}", one, other, crest_m=crest, width_m=25)
    rig.manhole("m")
    rig.inflows[left[0]] = 0.5
    flows = rig.run(tmp_path).outfall_flow.iloc[-1]
    assert flows[left[-1]] + flows[right[-1]] == pytest.approx(0.5, rel=0.005)
    assert flows[right[-1]] == pytest.approx(0.25, rel=0.05)


def test_an_inlet_may_drain_straight_to_an_outfall_that_a_pipe_also_reaches(tmp_path):
    rig = Rig(inlet_types=INLET_TYPES)
    street = rig.gutter("s", [0.5, 0, 0.5], open_end=False)
    rig.inflows[rig.manhole("s")] = 0.03
    rig.inlet("inlet", street[1], "s.out", "upc-1")
    rig.inflows[street[0]] = 0.02
    assert rig.run(tmp_path).outfall_flow["s.out"].iloc[-1] == pytest.approx(0.05, rel=0.005)
