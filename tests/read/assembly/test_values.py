import pytest

from dualdrain.problems import Origin
from dualdrain.read.terrain import terrain_from_points
from tests.read.sketches import built, errors, found, line, street


def without(town, table, *columns, rows=None):
    for row in town[table] if rows is None else [town[table][n] for n in rows]:
        for column in columns:
            row.pop(column, None)
    return town


def test_missing_inverts_lie_on_the_grade_between_known_ones():
    network = built(without(street(), "manholes", "invert_m", rows=[1, 2]))
    assert network.manholes.invert_m.tolist() == pytest.approx([10, 9.5, 9, 8.5])
    assert [(p.id, p.severity, p.origin.entity) for p in found(network, "missing-invert")] == [
        ("B", "assumption", "feature 2"),
        ("C", "assumption", "feature 3"),
    ]


def test_a_head_manhole_gets_the_usual_cover():
    network = built(without(street(), "manholes", "invert_m", rows=[0]))
    assert network.manholes.invert_m["A"] == pytest.approx(12 - 1.5 - 0.3)  # covers are 1.6, 1.5 and 1.4 m


def test_with_rims_alone_every_pipe_falls_under_cover():
    town = without(without(street(), "manholes", "invert_m"), "outfalls", "invert_m")
    town["manholes"][2]["rim_m"] = 13  # a hill on the way
    network = built(town)
    assert (network.pipes.from_invert_m > network.pipes.to_invert_m).all()
    assert (network.manholes.rim_m - network.manholes.invert_m > 1.2).all()


def test_a_manhole_without_an_invert_takes_its_lowest_pipe():
    town = without(street(), "manholes", "invert_m", rows=[1])
    town["pipes"][0]["to_invert_m"], town["pipes"][1]["from_invert_m"] = 9.8, 9.45
    assert built(town).manholes.invert_m["B"] == 9.45


def test_levels_follow_from_depths_and_slopes():
    town = without(street(), "manholes", "invert_m", rows=[0, 2])
    town["manholes"][2]["depth_m"] = 2.1
    town["pipes"][0]["slope"] = 0.004
    town["pipes"][1]["to_depth_m"] = 1.8
    network = built(town, guess=False)
    assert network.manholes.invert_m.tolist() == pytest.approx([9.7, 9.5, 8.9, 8.5])
    assert network.pipes.to_invert_m["P2"] == pytest.approx(9.2)
    assert not errors(network)


def test_a_missing_rim_comes_from_the_terrain_before_its_neighbours():
    town = without(street(), "manholes", "rim_m", rows=[1])
    assert built(town).manholes.rim_m["B"] == pytest.approx(11.5, abs=0.15)
    terrain = terrain_from_points([-9, 300, 0], [-9, -9, 99], [11.8] * 3, Origin())
    assert built(town, terrain=terrain).manholes.rim_m["B"] == 11.8


def test_a_level_far_from_its_neighbours_is_not_used():
    town = street()
    town["manholes"][1]["rim_m"] = 115.0
    network = built(town)
    assert network.manholes.rim_m["B"] < 12
    assert "115.00" in found(network, "impossible-level")[0].message


def test_end_levels_that_fit_only_the_other_way_round_are_swapped():
    town = street()
    town["pipes"][1] |= {"from_node": "B", "to_node": "C", "from_invert_m": 9.0, "to_invert_m": 9.5}
    assert built(town).pipes.loc["P2", ["from_invert_m", "to_invert_m"]].tolist() == [9.5, 9.0]


@pytest.mark.parametrize(("file", "level"), [("town.gpkg", 9.3), ("town.dxf", 9.5)])
def test_a_pipe_under_the_floor_lowers_an_inventorys_manhole_but_never_a_drawings(file, level):
    town = street()
    town["pipes"][1] |= {"from_invert_m": 9.3, "to_invert_m": 9.0}
    network = built(town, file)
    assert network.manholes.invert_m["B"] == network.pipes.from_invert_m["P2"] == level
    assert found(network, "pipe-below-floor")


def test_a_missing_diameter_is_the_largest_upstream_or_else_the_next_downstream():
    network = built(without(street(), "pipes", "diameter_m", rows=[0, 2, 3]))
    assert network.pipes.diameter_m.tolist() == [0.4] * 4
    assert [problem.id for problem in found(network, "missing-diameter")] == ["P1", "P3", "P4"]
    assert built(without(street(), "pipes", "diameter_m", rows=[2])).pipes.diameter_m["P3"] == 0.4


def test_sections_keep_their_shape_and_a_virtual_link_takes_its_neighbours():
    town = street()
    town["pipes"][0] |= {"shape": "Ovoide"}
    town["pipes"][1] |= {"shape": "BOX", "width_m": 1.5}
    town["pipes"][2] |= {"kind": "virtual", "diameter_m": 0}
    pipes = built(town).pipes
    assert pipes["shape"].tolist() == ["egg", "rect_closed", "rect_closed", "circular"]
    assert pipes.width_m["P3"] == 1.5


def test_roughness_follows_the_material():
    town = without(street(), "pipes", "roughness")
    for pipe, material in zip(town["pipes"], ["PVC-U", "Hormigón", "Corrugated Metal", "?"], strict=True):
        pipe["material"] = material
    assert built(town).pipes.roughness.tolist() == [0.011, 0.013, 0.024, 0.013]


def test_with_guessing_off_every_gap_is_an_error_that_names_its_remedy():
    town = without(
        without(street(), "manholes", "rim_m", "invert_m", rows=[1]), "pipes", "diameter_m", rows=[2]
    )
    messages = " ".join(error.message for error in errors(built(town, guess=False)))
    for key in ('manholes."B".rim_m', 'manholes."B".invert_m', 'pipes."P3".diameter_m'):
        assert f"input.objects.{key}" in messages
    corrections = {"manholes": {"B": {"rim_m": 11.5, "invert_m": 9.5}}, "pipes": {"P3": {"diameter_m": 0.5}}}
    assert not errors(built(town, guess=False, objects=corrections))


def test_overrides_replace_values_and_leave_objects_out():
    objects = {"manholes": {"B": {"depth_m": 2.2}, "A": {"ignore": True}}, "pipes": {"P1": {"ignore": True}}}
    network = built(street(), objects=objects)
    assert network.manholes.invert_m.to_dict() == pytest.approx({"B": 9.3, "C": 9, "D": 8.5})


def test_an_overridden_end_level_belongs_to_the_end_that_the_results_name():
    town = street()
    town["pipes"][1] |= line((100, 0), (50, 0), id="P2")
    pipe = built(town, objects={"pipes": {"P2": {"to_invert_m": 9.2}}}).pipes.loc["P2"]
    assert (pipe.to_node, pipe.from_invert_m, pipe.to_invert_m) == ("C", 9.5, 9.2)


def test_an_added_node_can_be_overridden_too():
    town = street()
    del town["manholes"][0]
    assert built(town, objects={"manholes": {"P1a": {"rim_m": 12.4}}}).manholes.rim_m["P1a"] == 12.4


def test_an_override_of_nothing_is_an_error_with_a_suggestion():
    (error,) = errors(built(street(), objects={"outfalls": {"OUTT": {"invert_m": 7}}}))
    assert 'Did you mean "OUT"?' in error.message
