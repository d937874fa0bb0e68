import csv
import json
import shlex

import pytest
from pytest import approx
from typer.testing import CliRunner

from dualdrain.cli.main import make_app
from dualdrain.problems import InputError

STREET = "--flow 0.05 --grade 0.01 --cross-slope 0.02"


def inlet(options, *paths):
    arguments = ["inlet", *shlex.split(options), *map(str, paths)]
    return CliRunner().invoke(make_app(), arguments, catch_exceptions=False).stdout


def answer(options, *paths):
    return json.loads(inlet(f"--json {options}", *paths))


def test_the_program_prints_json_alone_and_warns_on_standard_error(cli):
    done = cli("inlet", "curb", *STREET.split(), "--length", 3, "--json")
    result = json.loads(done.stdout)
    assert (result["efficiency"], result["captured_m3s"]) == approx((0.615, 0.615 * 0.05), rel=0.002)
    assert done.returncode == 0 and "overrates" in done.stderr


def test_the_program_lists_every_bad_option_and_exits_with_2(cli):
    done = cli("inlet", "curb", "--flow", "nan", "--grade", 2, "--clogging", 50)
    assert (done.returncode, done.stdout) == (2, "")
    assert [line.split()[1] for line in done.stderr.splitlines()] == ["--flow", "--grade", "--clogging"]


@pytest.mark.parametrize(
    ("options", "open_length", "roughness"),
    [
        ("", 0.3, 0.016),
        ("--length 2 --roughness 0.013", 2, 0.013),
        ("--length 2 --clogging 0.25", 1.5, 0.016),
        ("--units 2 --clogging guo", 0.6 * 0.925, 0.016),
    ],
)
def test_a_curb_opening_follows_hec22_over_its_open_length(options, open_length, roughness):
    full_length = 0.817 * 0.05**0.42 * 0.01**0.3 * (roughness * 0.02) ** -0.6
    efficiency = 1 - (1 - open_length / full_length) ** 1.8
    assert answer(f"curb {STREET} {options}")["efficiency"] == approx(efficiency, rel=0.002)


def test_the_answer_is_a_sentence_unless_json_is_asked_for():
    assert "Captures 25.1 L/s of 50 L/s" in inlet(f"upc-1 {STREET}")


def test_a_tested_grate_at_twice_its_length_is_the_tested_pair_and_says_so():
    doubled = answer(f"upc-7 {STREET} --length 1.95")
    assert doubled["captured_m3s"] == approx(answer(f"upc-9 {STREET}")["captured_m3s"], rel=0.015)
    assert doubled["warnings"] == ["upc-7 was tested at another length. Its A is scaled to this one."]


def test_a_depth_gives_the_capture_in_a_sag():
    assert answer("curb --depth 0.1 --length 2")["captured_m3s"] == approx(1.66 * 2 * 0.1**1.5, rel=0.005)


def test_without_a_flow_it_prints_the_curve():
    rows = {row["flow_m3s"]: row for row in csv.DictReader(inlet("upc-1 --grade 0.01").splitlines())}
    assert float(rows["0.05"]["captured_m3s"]) == approx(0.02516, rel=0.01)
    assert answer("upc-1 --sag")["depth_m"][-1] == 0.5


@pytest.mark.parametrize(
    ("options", "name", "start"), [(STREET, "new/curve.png", b"\x89PNG"), ("--sag", "curve.pdf", b"%PDF")]
)
def test_it_plots_the_curve(tmp_path, options, name, start):
    inlet(f"upc-1 {options} --plot", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_it_reads_the_users_types_and_sections(tmp_path):
    (tmp_path / "mine.toml").write_text(
        "[sections.steep]\ncross_slope = 0.04\n"
        '[inlet_types.mine]\nkind = "table"\nlength_m = 1\nwidth_m = 0.3\nopen_share = 0.4\n'
        "flow_curve = [[0.1, 0.04]]\n"
    )
    result = answer("mine --flow 0.05 --grade 0.01 --section steep --catalogue", tmp_path / "mine.toml")
    assert (result["captured_m3s"], result["cross_slope"]) == approx((0.02, 0.04))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (f"upc1 {STREET}", 'Did you mean "upc-1"'),
        (f"curb {STREET} --section boulevar", 'Did you mean "boulevard"'),
        ("curb --flow 0.05", "Give the street's --grade"),
        ("curb --flow 0.05 --grade 0", "give --depth instead"),
        (f"curb {STREET} --depth 0.1", "Give one pair"),
        (f"curb {STREET} --plot curve.txt", r"\.png, \.svg, \.pdf"),
        (f"curb {STREET} --catalogue absent.toml", "no such file"),
    ],
)
def test_a_mistake_is_told_its_remedy(options, words):
    with pytest.raises(InputError, match=words):
        inlet(options)
