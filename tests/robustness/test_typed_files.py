"""Tables, studies and models as people type them, each read to the right value or refused with the cause."""

import re

import pytest

import dualdrain
from dualdrain.problems import InputError
from dualdrain.rain import RainSettings
from dualdrain.rain.design import read_mass_curve
from dualdrain.rain.maxima import read_maxima
from dualdrain.read import read_network
from dualdrain.read.gis.files import open_layers
from dualdrain.read.settings import InputSettings
from dualdrain.study.settings import load_settings
from dualdrain.swmm.write.outfalls import _stages
from dualdrain.tables import read_table
from dualdrain.text import read_text
from tests.swmm.existing import cases

MANHOLES = "id;x;y;rim;invert\n{};1000,5;500;14,2;12,1\n{};1100,5;500;13,2;11,1\nOUT;1200,5;500;12,2;10,1\n"
PIPES = "id;from;to;diameter (mm);length (m)\nP1;{0};{1};{2};100,5\nP2;{1};OUT;{3};100,5\n"


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def sewer(saved):
    return lambda manholes, pipes: read_network(
        InputSettings(path=(saved("manholes.csv", manholes), saved("pipes.csv", pipes)))
    )


@pytest.mark.parametrize("names", [("1.1", "1.10"), ("1.000", "1.001")])
def test_names_that_look_like_numbers_keep_their_spelling(sewer, names):
    pipes = sewer(MANHOLES.format(*names), PIPES.format(*names, 300, 300)).pipes
    assert (*pipes.from_node,) == names


def test_names_that_look_alike_match_between_files(sewer):
    network = sewer(MANHOLES.format("Pen\u0303a", "MH\xa02\u200b"), PIPES.format("Peña", "MH 2", 300, 300))
    assert network.pipes.from_node.tolist() == ["Peña", "MH 2"]


def test_a_word_in_a_column_does_not_change_how_its_thousands_are_read(sewer):
    pipes = sewer(MANHOLES.format("A", "B"), PIPES.format("A", "B", "1.200", "see plan")).pipes
    assert pipes.diameter_m["P1"] == pytest.approx(1.2)


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_rows_in_two_encodings_keep_their_accents(saved, mark):
    path = saved("names.csv", mark + "Peñón\n".encode() + "Ávila €\n".encode("cp1252"))
    assert read_text(path) == "Peñón\nÁvila €\n"


def test_geojson_may_be_in_utf_16(saved):
    text = '{"type": "Feature", "properties": {"id": "Peña"}, "geometry": null}'
    assert open_layers(saved("a.geojson", text.encode("utf-16")))[0].fields.id.tolist() == ["Peña"]


@pytest.mark.parametrize(("last", "rows"), [("TOTAL,4,6", 2), ("Suma:,,6", 2), ("Total,5,7", 3)])
def test_a_last_row_is_left_out_only_if_it_is_the_total(saved, last, rows):
    assert len(read_table(saved("seen.csv", f"name,x,y\nA,1,2\nB,3,4\n{last}\n")).cells) == rows


@pytest.mark.parametrize(
    "text",
    [
        "depth (%),time (%)\n0,0\n80,25\n100,100\n",
        "time (%),depth (%),note\n0%,0%,dry\n25%,80%,peak\n100%,100%,end\n",
        "mm,hora\n0,0:00\n8,0:15\n10,1:00\n",
    ],
)
def test_a_mass_curve_is_read_by_its_headers(saved, text):
    times, depths = read_mass_curve(saved("curve.csv", text))
    assert (times.tolist(), depths.tolist()) == ([0, 0.25, 1], [0, 0.8, 1])


def test_a_stage_series_is_read_by_its_headers_and_units(saved):
    stages = _stages(saved("tide.csv", "level (cm),time (d)\n120,0\n150,0.5\n"), 60, None)
    assert stages[1:3] == [[60, pytest.approx(1.2)], [43_260, pytest.approx(1.5)]]


def test_years_may_have_a_thousands_mark(saved):
    path = saved("maxima.csv", "Año;1 h (mm)\n1.999;20,5\n2.000;31\n")
    assert read_maxima(path, RainSettings(), [])[0].intensity[60].to_dict() == {1999: 20.5, 2000: 31}


def test_a_studys_keywords_may_be_in_any_case(saved):
    text = (
        'units = "us"\ninfiltration.method = "Green-Ampt"\n[input]\npath = "a.dxf"\nlayers.A.role = "PIPES"'
    )
    study = load_settings(saved("study.toml", text.encode("utf-16")))
    assert (study.units, study.infiltration.method) == ("US", "green_ampt")
    assert study.input.layers["A"].role == "pipes"


@pytest.mark.parametrize(("typed", "meant"), [(r"plans\new.dxf", "plans/new.dxf"), ("~old.dxf", "~old.dxf")])
def test_a_path_typed_on_windows_means_the_same_anywhere(saved, tmp_path, typed, meant):
    assert load_settings(saved("study.toml", f"input.path = '{typed}'")).input.path == (tmp_path / meant,)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("snap_m\xa0= 1", "line 2.*no-break space"),
        ("crs = “EPSG:25831”", "line 2.*straight quotes"),
        (r'dem = "C:\Users\dem.tif"', "line 2.*Windows path"),
        (r'dem = "maps\terrain.tif"', "input.dem.*backslash"),
        ("snap_m = 0,5", "`snap_m = 0,5`. Write decimals with a point"),
        ("guess = False", "small letters"),
        ("mapping = none", "text in quotes"),
        ("[input]", "each key once"),
        ("path = [", "cut off"),
        ("path = " + "[" * 5000, "nested"),
    ],
    ids=lambda value: value[:16],
)
def test_a_slip_in_a_study_is_named_with_its_own_cure(saved, line, cause):
    with pytest.raises(InputError, match=rf"study\.toml.*{cause}"):
        dualdrain.open(saved("study.toml", f"[input]\n{line}\n"))


def test_a_model_with_decimal_commas_and_pasted_spaces_is_the_same_model(tmp_path):
    text = cases.edited(swap={"A 1000 500": "A 1000.75 500", "B 11 2 0 0 0": "B\xa011\xa02"})
    network = cases.read(tmp_path, re.sub(r"(?<=\d)\.(?=\d)", ",", text)).network
    assert network.pipes[["diameter_m", "roughness"]].to_numpy().tolist() == [[0.3, 0.013]] * 3
    assert (network.manholes.geometry["A"].x, network.manholes.rim_m["B"]) == (1000.75, 13)
    assert "decimal-comma" in cases.kinds(network)


def test_a_comma_in_a_model_that_reads_two_ways_is_an_error_at_its_line(tmp_path):
    with pytest.raises(InputError, match=r'\[CONDUITS\], line 39: "1,100" is ambiguous'):
        cases.read(tmp_path, cases.edited(swap={"P1 A B 100": "P1 A B 1,100"}))
