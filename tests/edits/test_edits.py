"""What edits choose, and what they refuse."""

import geopandas as gpd
import pytest
import shapely
from pydantic import TypeAdapter

import dualdrain
from dualdrain.edits.settings import Edit
from dualdrain.swmm.settings import RerunAdjustments
from tests.study.street import project_of, write_study
from tests.swmm.existing.cases import cells, edited, with_street

AROUND_P2 = [[1120, 490], [1180, 490], [1180, 510], [1120, 510]]
TANK = {"action": "add_tank", "node": "B", "area_m2": 50, "depth_m": 1, "orifice_diameter_m": 0.1}
PIPE = {"action": "add_pipe", "name": "N", "from_node": "A", "to_node": "C", "diameter_m": 0.3}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return project_of(tmp_path_factory.mktemp("street"), "layers")


def edit(project, *tables):
    return project.edited(TypeAdapter(list[Edit]).validate_python(tables))


def resized(project, **selection):
    pipes = edit(project, {"action": "resize_pipes", "diameter_m": 0.9, **selection}).pipes
    return list(pipes.index[pipes.diameter_m == 0.9])


@pytest.mark.parametrize(
    ("selection", "chosen"),
    [
        ({}, ["P1", "P2", "P3"]),
        ({"ids": ["P3", "P1"]}, ["P1", "P3"]),
        ({"tags": "OLD"}, ["P1", "P2"]),
        ({"layers": "pipes"}, ["P1", "P2", "P3"]),
        ({"polygon": AROUND_P2}, ["P2"]),
        ({"tags": "old", "ids": ["P2", "P3"]}, ["P2"]),
    ],
)
def test_an_edit_takes_what_meets_all_its_keys_and_leaves_the_base_case_alone(project, selection, chosen):
    assert resized(project, **selection) == chosen
    assert set(project.network.pipes.diameter_m) == {0.3}


def test_outlines_from_a_file_are_brought_into_the_networks_coordinates(project, tmp_path):
    gpd.GeoSeries([shapely.Polygon(AROUND_P2)], crs=25831).to_crs(4326).to_file(tmp_path / "zone.gpkg")
    assert resized(project, polygon_file=tmp_path / "zone.gpkg") == ["P2"]


def test_a_new_inlet_stands_at_the_nearest_gutter_node_and_is_clogged_by_guos_rule(project):
    place = project.network.gutter_nodes.geometry.iloc[3]
    add = {"action": "add_inlets", "at": [[place.x + 1, place.y]], "type": "upc-3", "units": 2}
    inlet = edit(project, add).inlets.iloc[-1]
    assert inlet.geometry == place
    assert inlet.clogging == pytest.approx(0.5 * (1 + 0.25) / 2)


def test_scaling_stops_a_share_at_one_and_splits_a_section_that_other_streets_keep(project):
    gutter = project.network.gutters.index[0]
    network = edit(
        project,
        {"action": "scale", "parameter": "impervious", "factor": 1.5},
        {"action": "scale", "parameter": "street_roughness", "factor": 2, "ids": gutter},
    )
    assert network.subcatchments.impervious.max() == 1
    roughness = network.gutters.section.map(lambda name: network.sections[name].roughness)
    assert (roughness[gutter], roughness.drop(gutter).max()) == (0.032, 0.016)


def test_a_pipe_that_would_stand_above_the_street_gets_a_warning(project):
    found = edit(project, {"action": "resize_pipes", "ids": "P1", "diameter_m": 2.5}).problems[-1]
    assert (found.severity, found.id) == ("warning", "P1")
    assert "0.50 m above" in found.message


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        ({"action": "remove_inlets", "ids": []}, "it selects no inlet"),
        ({"action": "remove_inlets", "polygon": [[0, 0], [1, 0], [1, 1]]}, "They lie at x 1"),
        ({"action": "resize_pipes", "tags": "odl", "barrels": 2}, 'Did you mean "old"'),
        ({"action": "resize_pipes", "shape": "rect_closed"}, "needs a width"),
        ({"action": "resize_pipes", "width_m": 1}, "has no width"),
        ({"action": "replace_inlets", "type": "upc1"}, 'Did you mean "upc-1"'),
        ({"action": "add_inlets", "at": [[0, 0]]}, "from the nearest gutter node"),
        (TANK | {"depth_m": 2}, "B is only 2.00 m deep"),
        (TANK | {"node": "O"}, 'no manhole "O"'),
        (PIPE | {"name": "P1"}, '"P1" already'),
        (PIPE | {"from_node": "O"}, "starts at the outfall"),
        (PIPE | {"to_invert_m": 9}, "below the floor of C"),
        ({"action": "add_outfall", "name": "A", "at": [0, 0], "invert_m": 1}, '"A" already'),
    ],
)
def test_an_edit_that_cannot_be_made_says_why(project, faulty, message):
    with pytest.raises(dualdrain.InputError, match=message):
        edit(project, faulty)


def test_the_errors_of_all_variants_come_together_before_any_run(tmp_path):
    roofs = {"action": "add_roof_storage", "share": 0.6}
    variants = {
        "one": {"edits": [{"action": "remove_inlets", "ids": ["x", "y"]}, TANK, TANK]},
        "two": {"edits": [roofs, roofs]},
    }
    with pytest.raises(dualdrain.InputError) as raised:
        dualdrain.open(write_study(tmp_path, variants=variants)).run(tmp_path / "out")
    assert [str(problem.origin) for problem in raised.value.problems] == [
        *["variants.one, edit 1 (remove_inlets)"] * 2,
        "variants.one, edit 3 (add_tank)",
        "variants.two, edit 2 (add_roof_storage)",
    ]
    assert not (tmp_path / "out").exists()


def test_mistakes_in_the_keys_are_named_together(tmp_path):
    mistakes = [
        {"action": "clog_inlet"},
        {"action": "clog_inlets", "cloging": 1},
        {"action": "resize_pipes"},
        {},
    ]
    with pytest.raises(dualdrain.InputError) as raised:
        dualdrain.open(write_study(tmp_path, variants={"v": {"edits": mistakes}}))
    for words in (
        'Did you mean "clog_inlets"',
        'Did you mean "clogging"',
        "changes nothing",
        "needs an action",
    ):
        assert words in str(raised.value)


def test_a_users_model_changes_only_in_the_lines_that_are_edited(tmp_path):
    edits = [
        {"action": "resize_pipes", "ids": "P2", "diameter_m": 0.5, "keep": "crown"},
        {"action": "scale", "parameter": "overland_roughness", "factor": 2, "ids": "S1"},
    ]
    before, after = (
        project_of(tmp_path, "pipes_only", *each).models.write("traditional", None, RerunAdjustments()).text
        for each in ([], edits)
    )
    changed = [line.split() for line in after.splitlines() if line not in before.splitlines()]
    assert [" ".join(line) for line in changed] == [
        "S1 0.024 0.2 0 0 100 OUTLET",
        "B 10.8 2.2 0 0 0",
        "C 9.8 2.2 0 0 0",
        "P1 A B 100 0.013 0 0.2 0 0",
        "P2 B C 100 0.013 0 0 0 0",
        "P3 C O 100 0.013 0.2 0 0 0",
        "P2 CIRCULAR 0.5 0 0 0 1",
    ]


def test_paving_leaves_the_rest_of_a_subcatchment_its_lawns(tmp_path):
    """Half of the 1 ha of paving goes, which leaves 0.5 ha paved of 1.5 ha."""
    paving = {"action": "add_permeable_paving", "ids": "S1", "share": 0.5}
    project = project_of(tmp_path, "pipes_only", paving, text=edited(swap={"A 2 100 200": "A 2 50 200"}))
    text = project.models.write("traditional", None, RerunAdjustments()).text
    assert list(map(float, cells(text, "SUBCATCHMENTS")["S1"][2:5])) == pytest.approx([2, 100 / 3, 150])
    assert cells(text, "LID_USAGE")["S1"][2] == "5000"


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        ({"action": "remove_inlets"}, "a control rule needs the inlet down"),
        ({"action": "replace_inlets", "units": 2}, "Give a type"),
    ],
)
def test_an_edit_that_a_users_model_cannot_take_is_refused(tmp_path, faulty, message):
    rule = "RULE shut\nIF NODE A DEPTH > 1\nTHEN OUTLET down SETTING = 0"
    text = with_street(OUTLETS="down a1 A 0 FUNCTIONAL/DEPTH 0.2 0.5 YES", CONTROLS=rule)
    with pytest.raises(dualdrain.InputError, match=message):
        _ = project_of(tmp_path, "with_streets", faulty, text=text).models
