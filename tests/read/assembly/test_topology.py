import pytest

from tests.read.sketches import built, errors, found, line, point, routes, street

ROUTES = {"P1": "A>B", "P2": "B>C", "P3": "C>D", "P4": "D>OUT"}


def test_a_sound_sewer_is_left_as_it_is():
    network = built(street())
    assert routes(network.pipes) == ROUTES
    assert network.pipes.length_m.tolist() == [50] * 4
    assert network.pipes.to_invert_m.tolist() == [9.5, 9, 8.5, 8]
    assert {problem.severity for problem in network.problems} == {"assumption"}


def test_an_end_within_the_snapping_distance_is_moved_on_to_its_node():
    town = street()
    town["pipes"][0] |= line((0.3, 0.2), (49.7, 0), id="P1")
    network = built(town)
    assert list(network.pipes.geometry["P1"].coords) == [(0, 0), (50, 0)]
    assert not found(network, "gap")


def test_a_narrow_miss_is_joined_with_a_warning_or_refused_when_guessing_is_off():
    town = street()
    town["pipes"][0] |= line((0, 0), (48.2, 0), id="P1")
    assert routes(built(town).pipes) == ROUTES
    (error,) = errors(built(town, guess=False))
    assert "P1 ends 1.8 m from the nearest node, B" in error.message
    assert "snap_m" in error.message


def test_a_missing_manhole_is_added_under_the_name_that_its_pipes_give():
    town = street()
    del town["manholes"][1]
    town["pipes"][0]["to_node"] = "B"
    network = built(town)
    assert routes(network.pipes) == ROUTES
    assert network.manholes.loc["B", ["rim_m", "invert_m"]].tolist() == pytest.approx([11.5, 9.5], abs=0.15)
    assert found(network, "missing-node")[0].id == "B"


def test_ids_decide_over_the_way_that_a_line_is_drawn():
    town = street()
    town["pipes"][1] |= line((100, 0), (50, 0), id="P2", from_node="B", to_node="C", from_invert_m=9.6)
    pipe = built(town).pipes.loc["P2"]
    assert (pipe.from_node, pipe.from_invert_m, pipe.geometry.coords[0]) == ("B", 9.6, (50, 0))


def test_a_name_that_points_far_away_yields_to_the_node_under_the_end():
    town = street()
    town["pipes"][0] |= {"from_node": "A", "to_node": "D"}
    network = built(town)
    assert routes(network.pipes) == ROUTES
    assert "100.0 m" in found(network, "far-node")[0].message


def test_a_branch_that_joins_mid_pipe_splits_it_at_the_interpolated_level():
    town = street()
    town["pipes"][1] |= {"from_invert_m": 9.5, "to_invert_m": 9.0}
    town["manholes"].append(point(60, 40, "E", rim_m=12, invert_m=10))
    town["pipes"].append(line((60, 40), (60, 0.2), id="P5", diameter_m=0.3))
    network = built(town)
    assert routes(network.pipes.loc[["P2", "P2.2", "P5"]]) == {"P2": "B>P5b", "P2.2": "P5b>C", "P5": "E>P5b"}
    assert network.manholes.invert_m["P5b"] == pytest.approx(9.4)
    assert not network.manholes.has_shaft["P5b"]


def test_two_branches_that_join_side_by_side_share_one_node():
    town = street()
    town["manholes"] += [
        point(70, 40, "E", rim_m=12, invert_m=10),
        point(71, -40, "F", rim_m=12, invert_m=10),
    ]
    town["pipes"] += [line((70, 40), (70, 0), id="P5"), line((71, -40), (71, 0), id="P6")]
    pipes = built(town).pipes
    assert pipes.to_node["P5"] == pipes.to_node["P6"] == pipes.to_node["P2"]
    assert pipes.length_m.min() == 20


def test_one_line_through_several_manholes_becomes_a_pipe_between_each():
    town = street() | {"pipes": [line((0, 0), (200, 0), id="P", diameter_m=0.3)]}
    assert routes(built(town).pipes) == {"P": "A>B", "P.2": "B>C", "P.3": "C>D", "P.4": "D>OUT"}


def test_the_head_of_another_line_beside_a_pipe_does_not_split_it():
    town = street()
    town["manholes"] += [
        point(25, 0.3, "H", rim_m=12, invert_m=9.9),
        point(25, 40, "I", rim_m=12, invert_m=9),
    ]
    town["pipes"].append(line((25, 40), (25, 0.3), id="P5", diameter_m=0.3))
    assert routes(built(town).pipes) == ROUTES | {"P5": "H>I"}


def test_pipes_that_only_cross_stay_apart():
    town = street()
    town["manholes"] += [
        point(25, y, name, rim_m=12, invert_m=z) for y, name, z in ((9, "N", 7), (-9, "S", 6))
    ]
    town["pipes"].append(line((25, 9), (25, -9), id="P5", diameter_m=0.3))
    assert routes(built(town).pipes) == ROUTES | {"P5": "N>S"}


def test_duplicates_and_zero_lengths_are_left_out_and_recorded():
    town = street()
    town["manholes"].append(point(50, 0.01, rim_m=11.5))
    town["pipes"] += [line((50, 0), (0, 0)), line((100, 0), (100, 0))]
    network = built(town)
    assert routes(network.pipes) == ROUTES
    assert len(network.manholes) == 4
    assert [len(found(network, kind)) for kind in ("duplicate-node", "duplicate-link", "zero-length")] == [
        1
    ] * 3


def test_parallel_pipes_with_their_own_names_are_both_kept():
    town = street()
    town["pipes"][0] |= {"from_node": "A", "to_node": "B"}
    town["pipes"].append(town["pipes"][0] | {"id": "twin"})
    assert routes(built(town).pipes)["twin"] == "A>B"


def test_users_names_are_kept_and_only_repeats_are_changed():
    town = street()
    for manhole, name in zip(town["manholes"], ["007", "Pozo Ñ 1", "mh", "mh"], strict=True):
        manhole["id"] = name
    network = built(town)
    assert network.manholes.index.tolist() == ["007", "Pozo Ñ 1", "mh", "mh_2"]
    assert found(network, "repeated-name")[0].id == "mh_2"


def test_an_unnamed_object_is_named_after_its_place_in_the_file():
    town = street()
    town["pipes"][2]["id"] = ""
    assert built(town).pipes.index.tolist() == ["P1", "P2", "P-3", "P4"]


def test_a_reversed_pipe_is_turned_with_its_levels():
    town = street()
    town["pipes"][1] |= line((100, 0), (50, 0), id="P2", from_invert_m=9.1, to_invert_m=9.6)
    pipe = built(town).pipes.loc["P2"]
    assert (pipe.from_node, pipe.from_invert_m, pipe.to_invert_m) == ("B", 9.6, 9.1)
    assert pipe.geometry.coords[0] == (50, 0)


def test_an_adverse_pipe_still_points_to_the_outfall():
    town = street()
    town["manholes"][1]["invert_m"] = 8.7
    network = built(town)
    assert routes(network.pipes) == ROUTES
    assert found(network, "adverse-pipe")[0].id == "P2"


def test_a_part_with_no_outfall_ends_at_its_lowest_dead_end():
    town = street()
    town["manholes"] += town.pop("outfalls")
    town["manholes"][2]["invert_m"] = 7.9  # a sag, which is lower but no dead end
    network = built(town)
    assert network.outfalls.index.tolist() == ["OUT"]
    assert found(network, "missing-outfall")[0].table == "outfalls"


def test_each_pipe_that_the_extract_cuts_gets_its_own_outfall():
    town = street()
    town["pipes"].append(line((50, 0), (50, 80), from_node="B", to_node="far", to_invert_m=8.9))
    assert built(town).outfalls.index.tolist() == ["OUT", "far"]


def test_a_stub_without_levels_is_not_taken_for_a_way_out():
    town = street()
    town["pipes"].append(line((50, 0), (50, 8), id="stub", from_node="B"))
    network = built(town)
    assert network.outfalls.index.tolist() == ["OUT"]
    assert network.pipes.to_node["stub"] == "B"


def test_a_pit_whose_way_out_is_above_its_rim_is_an_outfall():
    town = street()
    town["manholes"].append(point(50, 30, "pit", rim_m=7, invert_m=5))
    town["pipes"].append(line((50, 0), (50, 30), from_node="B", to_node="pit"))
    assert "pit" in built(town).outfalls.index


def test_an_outfall_drawn_on_a_manhole_takes_its_place():
    town = street()
    town["manholes"].append(point(200, 0, "E", rim_m=10, invert_m=8))
    network = built(town)
    assert network.outfalls.rim_m.tolist() == [10]
    assert len(network.manholes) == 4


def test_no_pipe_leaves_an_outfall():
    town = street()
    town["pipes"].append(line((200, 0), (230, 0), from_node="OUT", from_invert_m=8.0, to_invert_m=7.5))
    network = built(town)
    assert not network.pipes.from_node.isin(network.outfalls.index).any()


def test_a_table_fills_the_gaps_of_drawn_objects_and_takes_their_lines():
    town = street()
    town["manholes"][0] = point(0, 0, "A")
    town["manholes"].append(line(id="A", rim_m=12.2, invert_m=10.1))
    town["pipes"][0] = line((50, 0), (25, 10), (0, 0), roughness=0.02)
    town["pipes"].append(line(id="first", from_node="A", to_node="B", diameter_m=0.25))
    network = built(town)
    pipe = network.pipes.loc["first"]
    assert network.manholes.rim_m["A"] == 12.2
    assert (len(network.pipes), pipe.diameter_m, pipe.roughness) == (4, 0.25, 0.02)
    assert list(pipe.geometry.coords) == [(0, 0), (25, 10), (50, 0)]


def test_a_source_without_pipes_says_so():
    assert [error.kind for error in errors(built({"manholes": street()["manholes"]}))] == ["no-sewer"]
