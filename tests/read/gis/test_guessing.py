import geopandas as gpd
import pandas as pd
import pytest
import shapely

from dualdrain.problems import InputError
from dualdrain.read import read_source
from dualdrain.read.gis.field_names import fields_by_name
from dualdrain.read.settings import InputSettings
from dualdrain.settings import validate
from tests.read.sketches import EAST, NORTH, UTM, errors, found, read, routes, saved, street_frames


@pytest.mark.parametrize(
    "names",
    [
        "FACILITYID FROMMH TOMH UPELEV DOWNELEV DIAMETER",
        "LABEL START_ND STOP_ND INV_UP INV_DN DIA_MM",
        "AssetID us_node_id ds_node_id us_invert ds_invert PipeSize",
        "codigo pozo_inicio pozo_fin cota_inicial cota_final diámetro",
        "trecho pv_mont pv_jus cf_mont cf_jus DN",
    ],
)
def test_the_usual_names_of_pipes_fields_are_known(names):
    fields = pd.DataFrame([["P1", "A", "B", 10.5, 9.5, 300]], columns=names.split())
    columns = ["id", "from_node", "to_node", "from_invert_m", "to_invert_m", "diameter_m"]
    assert fields_by_name(fields, "pipes") == dict(zip(columns, names.split(), strict=True))


def test_layers_with_meaningless_names_are_known_by_their_fields_and_places(tmp_path):
    manholes, pipes = street_frames()
    bare = manholes[["geometry"]].assign(ELEVATION=manholes.RIM_ELEV)
    trees = bare.set_geometry(bare.translate(7, 7))
    source = read_source(InputSettings(path=saved(tmp_path, l1=bare, l2=pipes, l3=trees, water_mains=pipes)))
    assert [layer.role for layer in source.layers] == ["manholes", "pipes", "backdrop", "ignore"]
    assert source.layers[0].guessed["fields"] == {"rim_m": "ELEVATION"}
    assert "DIAMETER" in source.layers[1].evidence[0]


def test_node_fields_are_found_by_their_values(tmp_path):
    places = [(EAST + 50 * n, NORTH) for n in range(9)]
    keys = [f"K{n}" for n in range(9)]
    manholes = gpd.GeoDataFrame({"F7": keys, "RIM": 12.0}, geometry=shapely.points(places), crs=UTM)
    lines = shapely.linestrings([places[n : n + 2] for n in range(8)])
    pipes = gpd.GeoDataFrame({"F1": keys[1:], "F2": keys[:-1], "DN": 300}, geometry=lines, crs=UTM)
    assert routes(read(saved(tmp_path, manholes=manholes, pipes=pipes)).pipes)["P-1"] == "K0>K1"


@pytest.mark.parametrize(
    "sizes", [[300, 450, 600, 900], [30, 45, 60, 90], [0.3, 0.45, 0.6, 0.9], [12, 18, 24, 36]]
)
def test_the_unit_of_diameters_is_judged_from_their_size(tmp_path, sizes):
    manholes, pipes = street_frames()
    network = read(saved(tmp_path, manholes=manholes, pipes=pipes.assign(DIAMETER=sizes)))
    assert network.pipes.diameter_m.tolist() == pytest.approx([0.3, 0.45, 0.6, 0.9], rel=0.02)
    assert network.manholes.rim_m["A"] == 12


@pytest.mark.parametrize("code", ["0", "-1", "-9999", "N/A", "999.99", ""])
def test_codes_for_missing_levels_are_not_levels(tmp_path, code):
    manholes, pipes = street_frames()
    manholes["INV_ELEV"] = ["10", code, "9", "8,5", "8"]
    network = read(saved(tmp_path, manholes=manholes, pipes=pipes))
    assert network.manholes.invert_m.tolist() == pytest.approx([10, 9.5, 9, 8.5])
    assert [problem.id for problem in found(network, "missing-invert")] == ["B"]


def test_zero_is_a_level_in_a_town_by_the_sea(tmp_path):
    manholes, pipes = street_frames()
    manholes[["RIM_ELEV", "INV_ELEV"]] -= 9.5
    network = read(saved(tmp_path, manholes=manholes, pipes=pipes))
    assert network.manholes.invert_m.tolist() == [0.5, 0, -0.5, -1]
    assert not found(network, "missing-invert")


def test_abandoned_objects_are_left_out_and_a_type_marks_the_outfall(tmp_path):
    manholes, pipes = street_frames()
    manholes["NODE_TYPE"] = ["Manhole"] * 4 + ["Outfall"]
    pipes["STATUS"] = ["Abandoned"] + ["Active"] * 3
    network = read(saved(tmp_path, manholes=manholes, pipes=pipes))
    assert network.pipes.index.tolist() == ["P2", "P3", "P4"]
    assert not found(network, "missing-outfall")


def test_heights_of_3d_shapes_are_levels(tmp_path):
    manholes, pipes = street_frames()
    ends = [(EAST + 50 * n, NORTH, 10 - n / 2) for n in range(5)]
    pipes["geometry"] = shapely.linestrings([ends[n : n + 2] for n in range(4)])
    points = gpd.GeoDataFrame(geometry=manholes.force_3d(manholes.RIM_ELEV))
    network = read(saved(tmp_path, manholes=points, pipes=pipes))
    assert (network.manholes.rim_m - network.manholes.invert_m).tolist() == [2] * 4


def test_contours_become_the_terrain(tmp_path):
    manholes, pipes = street_frames()
    lines = [[(EAST + x, NORTH - 50), (EAST + x, NORTH + 50)] for x in (-100, 300)]
    contours = gpd.GeoDataFrame({"ELEV": [13.0, 9.0]}, geometry=shapely.linestrings(lines), crs=UTM)
    network = read(
        saved(tmp_path, manholes=manholes.drop(columns="RIM_ELEV"), pipes=pipes, contours=contours)
    )
    assert network.manholes.rim_m.tolist() == pytest.approx([12, 11.5, 11, 10.5])


def test_the_study_and_a_mapping_file_decide_over_guesses(tmp_path):
    manholes, pipes = street_frames()
    saved(tmp_path, manholes=manholes, k=pipes.assign(Q=[1, 1, 2, 2], ON=[0, 1, 1, 1], W=[0, 40, None, 60]))
    (tmp_path / "ours.toml").write_text(
        'format = 1\n[layers.K]\nrole = "pipes"\nfields = { id = "pipe_id", diameter_m = "W", shape = "Q" }\n'
        'units.diameter_m = "cm"\ncodes.shape = { 1 = "circular", 2 = "egg" }\nfilter.ON = 1\n'
    )
    layers = {"k": {"values": {"diameter_m": 0.45}}}
    pipes = read(tmp_path, mapping=str(tmp_path / "ours.toml"), layers=layers).pipes
    assert pipes.diameter_m.to_dict() == {"P2": 0.4, "P3": 0.45, "P4": 0.6}
    assert pipes["shape"].tolist() == ["circular", "egg", "egg"]


def test_mistakes_in_a_studys_layers_are_named_together(tmp_path):
    manholes, pipes = street_frames()
    layers = {"pipe": {"role": "pipes"}, "manholes": {"fields": {"rim_m": "RIMELEV"}}}
    network = read(saved(tmp_path, manholes=manholes, pipes=pipes), layers=layers)
    messages = " ".join(map(str, errors(network)))
    assert 'Did you mean "RIM_ELEV"?' in messages
    assert 'Did you mean "pipes"?' in messages


def test_a_layers_value_that_no_object_takes_gets_a_warning(tmp_path):
    manholes, pipes = street_frames()
    saved(tmp_path, manholes=manholes, pipes=pipes)
    layer = {"values": {"diameter_m": 1.0}}
    assert found(read(tmp_path, layers={"pipes": layer}), "idle-value")
    assert set(read(tmp_path, layers={"pipes": layer | {"fields": {"diameter_m": ""}}}).pipes.diameter_m) == {
        1
    }


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"layers": {"a": {"role": "pipes", "fields": {"diameter": "D"}}}}, 'Did you mean "diameter_m"'),
        ({"layers": {"a": {"units": {"diameter_m": "ha"}}}}, "not one of its units"),
        ({"layers": {"a": {"values": {"diameter_m": 300}}}}, "in SI"),
        ({"objects": {"pipes": {"P1": {"roughness": "high"}}}}, "should be a number"),
        ({"labels": {"rim_m": "NT=("}}, "not a regular expression"),
    ],
)
def test_bad_settings_say_what_is_wrong(keys, words):
    with pytest.raises(InputError, match=words):
        validate(InputSettings, keys)
