"""The study that the examples of docs/scenarios.md add up to."""

import re
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import tomlkit

import dualdrain
from dualdrain.edits.settings import ACTIONS
from dualdrain.report.words import load_words
from dualdrain.resources import EXAMPLES
from dualdrain.study.ensemble_settings import Factors

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "scenarios.md").read_text(encoding="utf-8")
REFERENCE = (DOCS / "study.md").read_text(encoding="utf-8")
STUDY = tomllib.loads("\n".join(re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)))
EDITS = [edit for variant in STUDY["variants"].values() for edit in variant["edits"]]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The study's run, cut down to one storm, one variant with the edits of all, and an ensemble of two."""
    folder = tmp_path_factory.mktemp("manual")
    shutil.copy(EXAMPLES / "district.dxf", folder)
    (folder / "study.toml").write_text(tomlkit.dumps(STUDY | {"variants": {"all": {"edits": EDITS}}}))
    shorter = {
        "rain": {"durations_min": STUDY["rain"]["durations_min"][:1]},
        "simulation": {"after_rain_min": 5, "mend": False},
        "ensemble": {"runs": 2, "scenarios": "T25"},
    }
    return dualdrain.open(folder / "study.toml", settings=shorter).run(folder / "out", jobs=1)


def test_the_examples_run_and_their_works_carry_water(results):
    base, edited = results["T25"].dual, results["T25+all"].dual
    assert (edited.pipes.flow_max_m3s[["Relief", "Pump", "M-58_orifice"]] > 0.01).all()
    assert (edited.inlets.captured_m3[edited.inlets.index.difference(base.inlets.index)] > 0).sum() == 2


def test_the_manual_of_outputs_names_every_column_of_an_ensemble(results):
    files = list(results.folder.glob("T25/ensemble_*.csv"))
    columns = {re.sub(".*_factor", "NAME_factor", column) for file in files for column in pd.read_csv(file)}
    text = (DOCS / "outputs.md").read_text(encoding="utf-8")
    assert len(files) == 3
    assert [column for column in columns if f"`{column}`" not in text] == []


def test_every_action_has_an_example_and_every_key_a_line():
    assert {edit["action"] for edit in EDITS} == set(ACTIONS)
    keys = {key for table in ACTIONS.values() for key in table.model_fields}
    assert [key for key in keys if f"`{key}`" not in MANUAL + REFERENCE] == []


def test_the_page_has_words_for_every_action_and_factor():
    wanted = {f"edit.{name}" for name in ACTIONS} | {f"parameter.{name}" for name in Factors.model_fields}
    assert wanted <= set(load_words("en"))
