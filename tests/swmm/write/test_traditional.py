"""The traditional twin, and the pieces that each model makes of a pipe."""

import pandas as pd
import pytest

from dualdrain.swmm.write.pipe_splitting import cut_at_inlets, join_between_manholes
from dualdrain.swmm.write.traditional import gather_subcatchments, ponded_areas
from tests.swmm.rigs import Rig
from tests.swmm.towns import KINDS, run, town


def run_of_pipes():
    """A, two nodes without a shaft, then B. The middle pipe rises, and so points upstream."""
    rig = Rig()
    inverts = {"A": 10.0, "j1": 9.8, "j2": 9.9, "B": 9.5}
    for id_, invert in inverts.items():
        rig.node("manholes", id_, invert_m=invert, rim_m=12, has_shaft=id_.isupper(), sewage_m3s=0.001)
    for id_, start, end in (("p1", "A", "j1"), ("p2", "j2", "j1"), ("p3", "j2", "B")):
        levels = {"from_invert_m": inverts[start], "to_invert_m": inverts[end]}
        rig.link("pipes", id_, start, end, diameter_m=0.3, roughness=0.013, **levels)
    return rig


def test_the_twins_pipes_run_whole_from_manhole_to_manhole():
    twin, pieces, turned = join_between_manholes(run_of_pipes().network())
    pipe = twin.pipes.loc["p1"]
    assert (pipe.from_node, pipe.to_node, pipe.length_m) == ("A", "B", 75)
    assert (pipe.from_invert_m, pipe.to_invert_m) == (10, 9.5)
    assert (pieces, turned) == ({"p1": ["p1"], "p2": ["p1"], "p3": ["p1"]}, ["p2"])
    assert twin.manholes.sewage_m3s.to_dict() == pytest.approx({"A": 0.003, "B": 0.001})


def test_pipes_of_two_sizes_are_not_joined():
    rig = run_of_pipes()
    rig.rows["pipes"][2]["diameter_m"] = 0.4
    assert sorted(join_between_manholes(rig.network())[0].manholes.index) == ["A", "B", "j2"]


def test_an_inlet_cuts_its_pipe_at_its_station_unless_a_node_is_near():
    rig = Rig()
    street = rig.slope("s", 0.01, 2)
    rig.manhole("m", diameter_m=0.2)
    for id_, station in (("near", 5), ("middle", 30), ("beside", 33), ("last", 59)):
        rig.inlet(id_, street[0], "", "curb", pipe="m.p", station_m=station)
    cut, pieces = cut_at_inlets(rig.network())
    tap = cut.inlets.sewer_node["middle"]
    assert cut.inlets.sewer_node.tolist() == ["m.mh", tap, tap, tap]
    assert cut.manholes.invert_m[tap] == pytest.approx(96.75)
    assert cut.pipes.length_m[pieces["m.p"]].tolist() == [30, 30]


def test_a_surcharged_manhole_hides_little_more_water_than_its_shaft_holds(tmp_path):
    rig = Rig()
    street, manhole = rig.slope("s", 0.01, 2), rig.manhole("m")
    rig.rows["pipes"][0] |= {"length_m": 200}
    rig.inlet("inlet", street[0], manhole, "curb")
    (tmp_path / "river.csv").write_text("min,m\n0,97\n60,99.9\n")
    result = rig.run(tmp_path, 90, outfalls={"boundary": "series", "stage_file": tmp_path / "river.csv"})
    came_in = -result.link_flow["m.p"].loc[35:].sum() * 60  # since the pipe filled
    assert came_in / (result.node_depth["m.mh"].iloc[-1] - result.node_depth["m.mh"][35]) < 4  # m², not 39


@pytest.mark.parametrize("kind", KINDS)
def test_the_twin_has_the_same_area_and_within_three_percent_the_same_runoff(tmp_path, kind):
    network = town(kind, 2)
    dual, twin = (run(network, tmp_path, 60, model) for model in ("dual", "traditional"))
    assert twin.balance.area_m2 == pytest.approx(network.subcatchments.area_m2.sum(), rel=1e-4)
    assert twin.balance.runoff == pytest.approx(dual.balance.runoff, rel=0.03)
    assert twin.balance.lost == 0


def test_the_twins_ponds_add_up_to_the_streets():
    network = town("flat", 0)
    streets = network.gutters.length_m[network.gutters.kind == "gutter"].sum() * (4 + 2)
    assert sum(ponded_areas(network).values()) == pytest.approx(streets, rel=0.01)


def test_each_value_is_weighted_by_the_area_that_it_acts_on():
    network = town("flat", 0)
    two = network.subcatchments.iloc[:2].assign(
        outlet="m0_0",
        area_m2=[1000, 3000],
        impervious=[1, 0.5],
        paved_storage_m=[0.005, 0],
        curve_number=[50, 90],
        width_m=[10, 30],
    )
    merged = gather_subcatchments(two, network, network.node_points()).iloc[0]
    expected = {
        "area_m2": 4000,
        "impervious": 0.625,
        "paved_storage_m": 0.002,
        "curve_number": 90,
        "width_m": 40,
    }
    assert pd.Series(merged)[list(expected)].to_dict() == pytest.approx(expected)
