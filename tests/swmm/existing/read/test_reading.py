import math

import numpy as np
import pytest
import shapely

from dualdrain.problems import InputError
from dualdrain.swmm.existing.read.model import read_model
from dualdrain.swmm.existing.settings import ExistingSettings
from tests.swmm.existing.cases import PIPES, cells, edited, kinds, read, save

MAP = PIPES[PIPES.index("[COORDINATES]") :]


def refusal(folder, text, **settings):
    with pytest.raises(InputError) as error:
        read(folder, text, **settings)
    return str(error.value)


def line_of(text, start):
    return next(number for number, line in enumerate(text.split("\n"), 1) if line.startswith(start))


def test_objects_know_their_file_section_and_line(tmp_path):
    pipe = read(tmp_path, PIPES).network.pipes.loc["P2"]
    origin = pipe.source_file, pipe.source_layer, pipe.source_entity
    assert origin == ("town.inp", "[CONDUITS]", f"line {line_of(PIPES, 'P2 B')}")


@pytest.mark.parametrize(
    ("units", "metre", "land"),
    [(name, 0.3048, 4046.856) for name in ("CFS", "GPM", "MGD")]
    + [(n, 1, 1e4) for n in ("CMS", "LPS", "MLD")],
)
def test_every_flow_unit_is_read_into_si(tmp_path, units, metre, land):
    network = read(tmp_path, edited(swap={"CMS": units})).network
    assert network.manholes.rim_m["A"] == pytest.approx(14 * metre)
    assert network.pipes.diameter_m["P1"] == pytest.approx(0.3 * metre)
    assert network.subcatchments.area_m2["S2"] == pytest.approx(land)
    assert network.source_unit_m == metre
    assert network.pipes.length["P1"] == pytest.approx(100 * metre)


@pytest.mark.parametrize(("convention", "offsets"), [("DEPTH", "0.5 0"), ("ELEVATION", "12.5 *")])
def test_both_offset_conventions_give_the_same_levels(tmp_path, convention, offsets):
    text = edited(
        swap={"A B 100 0.013 0 0": f"A B 100 0.013 {offsets}"}, OPTIONS=f"LINK_OFFSETS {convention}"
    )
    pipe = read(tmp_path, text).network.pipes.loc["P1"]
    assert (pipe.from_invert_m, pipe.to_invert_m) == (12.5, 11)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_text_is_kept_whole_in_any_encoding(tmp_path, encoding):
    text = PIPES.replace("P1", "Tubería\xa01").replace("\n", "\r\n")
    model = read_model(save(tmp_path, text, encoding), ExistingSettings())
    assert model.text == text
    assert model.network.pipes.index[0] == "Tubería\xa01"


def test_names_match_in_any_case_and_keep_their_own_spelling(tmp_path):
    text = edited(swap={"P1": "007", "007 A B": "007 a b", "[JUNCTIONS]": "[junc]", "CIRCULAR": "Circular"})
    pipe = read(tmp_path, text).network.pipes.loc["007"]
    assert (pipe.from_node, pipe.to_node, pipe["shape"]) == ("A", "B", "circular")


def test_a_quoted_name_is_the_users_in_the_network_and_plain_for_the_engine(tmp_path):
    model = read(tmp_path, edited(swap={"\nA ": '\n"High St" ', " A ": ' "high st" ', "\nC ": '\n"C" '}))
    assert list(model.network.manholes.index) == ["High St", "B", "C"]
    assert model.network.subcatchments.outlet["S1"] == "High St"
    assert list(cells(model.text, "JUNCTIONS")) == ["High_St", "B", "C"]
    assert kinds(model.network) == ["renamed"]


def test_a_node_and_a_link_may_share_a_name(tmp_path):
    network = read(tmp_path, edited(swap={"P1": "A"})).network
    assert network.pipes.from_node["A"] == "A"


def test_a_depth_of_zero_is_an_unknown_rim(tmp_path):
    assert math.isnan(read(tmp_path, edited(swap={"B 11 2": "B 11 0"})).network.manholes.rim_m["B"])


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        ("FUNCTIONAL 0 0 1.2", math.nan),
        ("FUNCTIONAL 0 0 300", 300),
        ("TABULAR pond", 200),
        ("CYLINDRICAL 10 10 0", 25 * math.pi),
        ("PYRAMIDAL 10 20 0", 200),
    ],
)
def test_a_storage_node_is_a_manhole_or_a_tank_by_its_size(tmp_path, shape, area):
    text = edited(swap={"B 11 2 0 0 0\n": ""}, STORAGE=f"B 11 2 0 {shape}", CURVES="pond Storage 0 100 2 300")
    manhole = read(tmp_path, text).network.manholes.loc["B"]
    assert (manhole.rim_m, manhole.storage_m2) == pytest.approx((13, area), nan_ok=True)


@pytest.mark.parametrize(
    ("shape", "kind"),
    [
        ("EGG 0.6 0 0 0 1", "gravity"),
        ("CIRCULAR 0.3 0 0 0 1 4", "culvert"),
        ("FORCE_MAIN 0.3 120 0 0 1", "force_main"),
        ("TRAPEZOIDAL 1 1 2 2 1", "channel"),
        ("DUMMY 0 0 0 0", "virtual"),
    ],
)
def test_a_conduits_kind_follows_from_its_section(tmp_path, shape, kind):
    model = read(tmp_path, edited(swap={"P2 CIRCULAR 0.3 0 0 0 1": f"P2 {shape}"}))
    assert list(model.network.pipes.kind[:2]) == ["gravity", kind]
    assert not model.has_streets


def test_a_pipe_that_rises_from_a_pump_is_a_force_main(tmp_path):
    swap = {"P1 A B 100 0.013 0 0 0 0\n": "", "P1 CIRCULAR 0.3 0 0 0 1\n": "", "C 10 2": "C 15 2"}
    network = read(tmp_path, edited(swap=swap, PUMPS="lift A B *")).network
    assert network.pipes.kind.to_dict() == {"P2": "force_main", "P3": "gravity", "lift": "pump"}


def test_the_study_can_name_culverts(tmp_path):
    assert list(read(tmp_path, PIPES, culverts=["p3"]).network.pipes.kind) == ["gravity"] * 2 + ["culvert"]


def test_a_correction_that_names_no_conduit_is_an_error(tmp_path):
    assert 'no conduit "P22". Did you mean "P2"?' in refusal(tmp_path, PIPES, streets=["P22"])


def test_a_model_without_coordinates_is_sketched_to_its_pipes_lengths(tmp_path):
    network = read(tmp_path, edited(swap={MAP: ""})).network
    assert list(network.pipes.length) == pytest.approx([100] * 3)
    assert kinds(network) == ["no-coordinates"]


@pytest.mark.parametrize(("gone", "x"), [("B 1100 500", 1100), ("A 1000 500", 1000)])
def test_a_node_without_coordinates_is_placed_by_its_links(tmp_path, gone, x):
    network = read(tmp_path, edited(swap={gone: ""})).network
    assert network.manholes.geometry[gone[0]].distance(shapely.Point(x, 500)) < 0.01
    assert kinds(network) == ["missing-coordinates"]


def test_a_map_in_degrees_is_projected(tmp_path):
    step = 100 / (111_320 * math.cos(math.radians(41.3)))
    lines = "".join(f"{name} {2 + n * step:.7f} 41.3\n" for n, name in enumerate("ABCO"))
    network = read(tmp_path, edited(swap={MAP: f"[COORDINATES]\n{lines}"})).network
    assert network.crs == "EPSG:32631"
    assert list(network.pipes.length) == pytest.approx([100] * 3, rel=0.005)


def test_a_schematic_map_is_scaled_by_the_pipes_lengths(tmp_path):
    network = read(tmp_path, edited(swap={"00 500": "000 500"})).network
    assert network.source_unit_m == 0.1
    assert np.allclose(network.pipes.length, 100)


def test_a_refusal_gives_the_engines_reason_and_the_users_own_line(tmp_path):
    text = edited(swap={"P2 B C": "P2 B Nowhere", "street\n": f"street {'.' * 3000}\n"})
    message = refusal(tmp_path, text)
    assert f"town.inp, [CONDUITS], line {line_of(text, 'P2 B')}:" in message
    assert 'undefined object Nowhere: "P2 B Nowhere 100' in message


def test_a_refusal_that_names_an_object_points_at_its_line(tmp_path):
    text = edited(swap={"P2 B C": "P2 B O"})
    assert f"[OUTFALLS], line {line_of(text, 'O 9')}: SWMM refused the model (error 141)" in refusal(
        tmp_path, text
    )


def test_an_unknown_section_is_refused_at_its_heading(tmp_path):
    text = f"{PIPES}[SWMM6_MESH]\n1 2 3\n"
    assert f"line {line_of(text, '[SWMM6')}: SWMM refused the model (error 205)" in refusal(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no nodes"),
        ("[PIPES]\nP1 A B 100 300 120\n", "no nodes"),
        ("PK\3\4\0\0binary", "not a text file"),
        (edited(swap={"B 11 2": "B nan 2"}), "nan is not a usable number"),
        (edited(OPTIONS="IGNORE_ROUTING YES"), "Turn flow routing on"),
    ],
    ids=["empty", "epanet", "binary", "nan", "no-routing"],
)
def test_what_is_no_usable_model_gets_a_message(tmp_path, text, words):
    assert words in refusal(tmp_path, text)
