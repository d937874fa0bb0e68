"""Whole designs, with the real engine."""

import re
import shlex
import shutil
import threading
import tomllib
from pathlib import Path

import ezdxf
import pandas as pd
import pytest

import dualdrain
from dualdrain.study.design_settings import DesignSettings
from dualdrain.workflows.design.costs import PLACEHOLDERS
from tests.report.conftest import browser, visit  # noqa: F401
from tests.study.street import engine_runs, write_study
from tests.workflows.design.toy import LENGTHS_M, NEW_SITE, PER_M, PER_UNIT, cheapest_by_search, write_toy

LIMIT_M = 0.27
MANUAL = (Path(__file__).parents[3] / "docs" / "design.md").read_text("utf-8")
WIDE_SEWER = {
    "edits": [{"action": "resize_pipes", "diameter_m": 0.76}],
    "subcatchments": {"impervious": 1, "lots_to_sewer": 0},
}


def design_of(study):
    return dualdrain.open(study).design(study.parent / "out", jobs=1)


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    """The toy's study, its design, and how often the engine was started for it."""
    study = write_toy(tmp_path_factory.mktemp("toy"), max_depth_m=LIMIT_M)
    study.write_text(f"# Surveyed in May\n{study.read_text()}")
    with pytest.MonkeyPatch.context() as patch:
        started = engine_runs(patch)
        return study, design_of(study), len(started)


@pytest.mark.long
def test_the_toy_costs_within_a_tenth_of_an_exhaustive_search(toy, tmp_path):
    study, design, _ = toy
    assert design.met and design.trusted
    assert design.cost <= 1.1 * cheapest_by_search(study, tmp_path, [LIMIT_M])[LIMIT_M]


def test_every_engine_run_is_counted_and_within_the_budget(toy):
    _, design, started = toy
    assert design.runs == started <= 60


def test_design_csv_prices_each_work_by_the_users_list(toy):
    works = pd.read_csv(toy[1].study.with_name("design.csv"))
    pipes, inlets = (works[works.work == kind] for kind in ("pipe", "inlet"))
    assert len(pipes) and len(inlets)
    assert list(pipes.cost) == list(pipes.place.map(LENGTHS_M) * pipes.diameter_m.map(PER_M))
    assert list(inlets.cost) == list(NEW_SITE + PER_UNIT * inlets.units)
    assert (pipes.cover_m >= 0.9).all() and pipes.velocity_max_ms.between(0.6, 6).all()


def test_the_drawing_has_each_work_at_its_place(toy):
    design = toy[1]
    space = ezdxf.readfile(design.study.with_name("design.dxf")).modelspace()
    pipes, inlets = (design.works[design.works.work == kind] for kind in ("pipe", "inlet"))
    assert [line.dxf.const_width for line in space.query("LWPOLYLINE")] == list(pipes.diameter_m)
    places = {"U": (1000, 503), "V": (1060, 503)}
    assert [tuple(circle.dxf.center)[:2] for circle in space.query("CIRCLE")] == list(
        inlets.place.map(places)
    )
    assert [label.text.partition(":")[0] for label in space.query("MTEXT")] == list(design.works.index)


def test_the_written_study_runs_the_design_again_after_its_folder_has_moved(toy, tmp_path):
    study, design, _ = toy
    moved = shutil.copytree(study.parent, tmp_path / "moved", ignore=shutil.ignore_patterns(".*"))
    text = (moved / "out" / "study.toml").read_text("utf-8")
    assert "# Surveyed in May" in text and str(study.parent) not in text
    (again,) = dualdrain.open(moved / "out" / "study.toml").run(tmp_path / "again", jobs=1).values()
    assert again.dual.summary == design.results["toy+design"].dual.summary
    assert again.dual.summary["street_depth_max_m"] <= LIMIT_M and again.dual.ponds.empty


def test_a_repeated_design_runs_nothing_and_finds_the_same_works(toy, monkeypatch):
    study, design, _ = toy
    started = engine_runs(monkeypatch)
    again = dualdrain.open(study).design(study.parent / "out", jobs=2)
    assert not started and again.runs == design.runs and again.works.equals(design.works)


def test_a_design_renders_its_page_once(toy):
    first_command = (toy[0].parent / "out" / "dualdrain.log").read_text("utf-8").split("\n\n")[1]
    assert first_command.count("page: done") == 1 and "dualdrain design: done" in first_command


def shown_files(out):
    files = (file for file in out.rglob("*") if file.is_file() and ".dualdrain" not in str(file))
    return {file: file.read_bytes() for file in files if file.suffix != ".log"}


def test_a_second_design_that_is_stopped_at_its_last_step_changes_nothing(toy, tmp_path, monkeypatch):
    study = shutil.copytree(toy[0].parent, tmp_path / "copy") / "study.toml"
    before = shown_files(study.parent / "out")

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("dualdrain.workflows.design.running.write_improvements", interrupt)
    with pytest.raises(KeyboardInterrupt):
        dualdrain.open(study, settings={"language": "es"}).design(study.parent / "out", jobs=1)
    assert shown_files(study.parent / "out") == before


def test_an_edited_designed_study_is_kept_and_a_run_leaves_none_of_the_design_beside_it(toy, tmp_path):
    study = shutil.copytree(toy[0].parent, tmp_path / "copy") / "study.toml"
    out = study.parent / "out"
    with (out / "study.toml").open("a") as designed:
        designed.write("# Checked on site\n")
    with pytest.raises(dualdrain.InputError, match=r"study\.toml.*was edited"):
        design_of(study)
    assert list(dualdrain.open(study).run(out, jobs=1)) == ["toy"]
    left = {file.relative_to(out).as_posix() for file in shown_files(out)}
    assert not {"design.csv", "design.dxf", "trials.csv", "toy+design/streets.csv"} & left
    assert "Checked on site" in (out / "study.toml").read_text("utf-8")


def test_a_design_can_be_stopped(tmp_path):
    cancel, study = threading.Event(), dualdrain.open(write_toy(tmp_path))
    with pytest.raises(dualdrain.DualdrainError, match="stopped"):
        study.design(
            tmp_path / "out", progress=lambda label, _: label == "Trial 1" and cancel.set(), cancel=cancel
        )
    assert not (tmp_path / "out" / "design.csv").exists()


def test_the_page_shows_the_improvements_and_both_models_costs(toy, visit):  # noqa: F811
    design = toy[1]
    section = visit(design.report().path).locator("#design")
    assert (
        f"Improvements costing {design.cost:,.0f}\xa0EUR meet the limits: depth 0.27\xa0m."
        in section.inner_text()
    )
    assert section.locator("[data-table=works] tbody tr").count() == len(design.works)
    assert section.locator("[data-table=diagnosis] tbody tr").count() == len(design.diagnosis) == 2
    costs = section.locator("[data-table=twin-design] [data-row=pipe_cost] td").all_inner_texts()
    sides = design.works, design.traditional_works
    assert costs == [f"{works.cost[works.work == 'pipe'].sum():,.0f}\xa0EUR" for works in sides]


def test_a_town_short_only_of_inlets_gets_inlets_and_no_pipes(tmp_path, cli):
    """By the manual's own command, on GIS layers. Its 0.76 m pipes carry 1.15 m³/s, and 0.5 m³/s falls."""
    write_study(tmp_path, "layers", **WIDE_SEWER)
    command = re.search(r"^dualdrain (design study\.toml .*)$", MANUAL, re.M)[1].replace("0.15", "0.09")
    done = cli(*shlex.split(command), "--jobs", "1", cwd=tmp_path)
    assert done.returncode == 0 and "The limits are met" in done.stdout and "placeholders" in done.stderr
    works, ponds, summary = (
        pd.read_csv(tmp_path / "design" / f"{name}.csv") for name in ("design", "diagnosis", "summary")
    )
    assert set(works.work) == {"inlet"} and set(ponds.cause) == {"inlets"}
    before, after = summary.street_depth_max_m[summary.model == "dual"]
    assert before > 0.09 >= after
    assert (tmp_path / "design" / "costs.toml").read_bytes() == PLACEHOLDERS.read_bytes()


def test_a_tank_holds_the_outfall_peak_while_the_streets_are_drained(tmp_path):
    sites = [{"node": "B", "max_area_m2": 600}]
    limits = {"max_depth_m": 0.2, "max_outflow_m3s": "existing", "max_runs": 24}
    design = design_of(write_toy(tmp_path, 0.45, tanks=sites, works=["inlets", "tanks"], **limits))
    before, after = (scenario.dual.summary for scenario in design.results.values())
    assert design.met and set(design.works.work) == {"inlet", "tank"} and design.runs <= 24
    assert after["outflow_peak_m3s"] <= before["outflow_peak_m3s"] and after["street_depth_max_m"] <= 0.2
    assert design.works.area_m2.max() < 600 and design.traditional_works is None


def test_a_limit_that_cannot_be_met_is_explained_in_spanish_too(tmp_path, visit, cli):  # noqa: F811
    design = design_of(write_toy(tmp_path, tables={"language": "es"}, fixed_pipes=["P2"], max_runs=24))
    assert not design.met and "pipe" not in set(design.works.work)
    assert set(design.diagnosis.cause) <= {"sewer", "both"}
    assert list(design.misses.reason + " " + design.misses.obstacle) == ["fixed P2"] * 2
    page = visit(design.report().path)
    assert "no cumple sus límites" in page.inner_text(".headline")
    assert "P2 no se puede ampliar" in page.inner_text("[data-table=misses]")
    assert cli("design", "study.toml", "--out", "out", "--strict", cwd=tmp_path).returncode == 3


def test_a_hazard_criterion_is_a_limit_too(tmp_path):
    criteria = {"hazard_criteria": {"gentle": {"max_vy_m2s": 0.07}}}
    limits = {"hazard": ["gentle"], "works": ["inlets"], "max_runs": 24}
    design = design_of(write_study(tmp_path, "layers", **WIDE_SEWER, **criteria, design=limits))
    before, after = (scenario.dual.streets.vy_max_m2s.max() for scenario in design.results.values())
    assert design.met and before > 0.07 >= after


def test_streets_within_their_limits_get_no_works(tmp_path):
    design = design_of(write_toy(tmp_path, max_depth_m=1.0))
    assert design.met and design.works.empty and design.cost == 0 and list(design.results) == ["toy"]
    assert "edits" not in design.study.read_text("utf-8").partition("\n")[2]


def test_every_mistake_is_reported_before_anything_runs(tmp_path, monkeypatch):
    mistakes = {"storms": ["T5"], "hazard": ["mendosa"], "fixed_pipes": ["P7"], "max_runs": 5}
    study = write_toy(tmp_path, tanks=[{"node": "Z", "max_area_m2": 10}], **mistakes)
    prices = study.with_name("prices.toml")
    prices.write_text(prices.read_text("utf-8").replace("curb-depressed", "curb-depresed"), "utf-8")
    started = engine_runs(monkeypatch)
    with pytest.raises(dualdrain.InputError) as failure:
        design_of(study)
    for named in ('"T5"', 'mean "mendoza"', '"P7"', '"Z"', "max_runs", "prices.toml: inlets.per_unit"):
        assert named in str(failure.value)
    assert not started


def test_the_users_own_study_is_never_replaced(tmp_path):
    study = write_toy(tmp_path)
    with pytest.raises(dualdrain.InputError, match=r"study\.toml.*an input of this study"):
        dualdrain.open(study).design(tmp_path)


def test_the_manual_names_every_key_and_column_and_its_study_is_valid(toy):
    design = toy[1]
    tables = design.works, design.diagnosis, design.misses, design.trials
    names = {*DesignSettings.model_fields, *(column for table in tables for column in table)} - {"geometry"}
    assert [name for name in sorted(names) if f"`{name}`" not in MANUAL] == []
    DesignSettings(**tomllib.loads(re.search(r"```toml\n(.*?)```", MANUAL, re.S)[1])["design"])
