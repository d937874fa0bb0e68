"""A study's keys in US units."""

import tomllib

import pytest
from pytest import approx

import dualdrain
from dualdrain.resources import TEMPLATES
from dualdrain.settings import validate
from dualdrain.study.rewrite import study_text
from dualdrain.study.settings import StudySettings, load_settings
from dualdrain.workflows.design.costs import load_costs

STUDY = """units = "US"
[input]
path = "site.dxf"
objects.pipes.P1.diameter_in = 15
layers.STORM = { role = "manholes", values = { depth_ft = 5 } }
[design]
max_depth_in = 6  # the curb
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_any_key_may_be_in_us_units_and_a_flag_replaces_it(study):
    settings = load_settings(study)
    assert settings.input.objects["pipes"]["P1"] == {"diameter_m": 0.381}
    assert settings.input.layers["STORM"].values == {"depth_m": 1.524}
    assert settings.design.max_depth_m == 0.1524
    assert load_settings(study, {"design": {"max_depth_m": 0.2}}).design.max_depth_m == 0.2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"max_depth_m": 0.1, "max_depth_ft": 1}, "max_depth_ft and max_depth_m"),
        ({"max_depth_in": 6, "max_depth_ft": 1}, "max_depth_ft and max_depth_in"),
        ({"max_depth_ft": 20}, r"design.max_depth_ft: .* 16.4, not 20"),
    ],
)
def test_a_fault_is_told_in_the_key_and_the_unit_that_were_typed(keys, words):
    with pytest.raises(dualdrain.InputError, match=words):
        validate(StudySettings, {"design": keys})


def test_a_written_study_keeps_its_spelling_and_adds_to_it_in_us_units(study):
    edits = [{"action": "resize_pipes", "ids": ["P1"], "diameter_m": 0.6096}]
    text = study_text(load_settings(study, {"edits": edits}), study, study.parent)
    assert "max_depth_in = 6  # the curb" in text and "_m " not in text
    assert tomllib.loads(text)["edits"][0]["diameter_in"] == 24


def test_a_price_by_the_foot_is_more_by_the_metre():
    costs = load_costs(TEMPLATES / "costs-us.toml")
    assert (costs.pipes.sizes[0].diameter_m, costs.pipes.sizes[0].per_m) == approx((0.3048, 67 / 0.3048))
    assert costs.tanks.per_m3 == approx(8.5 * 35.3147)
