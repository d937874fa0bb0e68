import copy
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from dualdrain.messages import Message, from_json, render, to_json
from dualdrain.messages.formatting import format_value
from dualdrain.problems import InputError, Origin, Problem


def nested():
    spread = Message("layout.spread_exceeded", count=np.int64(1), spread=np.float32(3.048))
    return Message("settings.choose_from", names=[spread, Path("{count} #1")])


@pytest.mark.parametrize(
    ("value", "spec", "si", "us"),
    [
        (1609.344, "length", "1,609 m", "5,280 ft"),
        (50, "length:g", "50 m", "164 ft"),
        (0.1524, "depth", "0.15 m", "0.50 ft"),
        (0.381, "diameter", "0.38 m", "15 in"),
        (40_468.6, "land_area", "4.0 ha", "10.0 ac"),
        (1000, "volume", "1,000 m³", "35,315 ft³"),
        (1, "flow", "1.00 m³/s", "35.3 cfs"),
        (50.8, "intensity", "50.8 mm/h", "2.00 in/h"),
        (5400, "duration", "90 min", "90 min"),
        (0.07, "share:g", "7 %", "7 %"),
        (1, "# inlet|# inlets", "1 inlet", "1 inlet"),
        (0, "# inlet|# inlets", "0 inlets", "0 inlets"),
        (["a", "b", "c"], "list", "a, b, c", "a, b, c"),
        (["a", "b"], "or", "a or b", "a or b"),
    ],
)
def test_a_quantity_in_each_system(value, spec, si, us):
    assert [format_value(value, spec, "en", units) for units in ("SI", "US")] == [si, us]


def test_spanish_has_its_own_numbers_plurals_and_lists():
    assert format_value(1234.5, "depth", "es", "SI") == "1\xa0234.50 m"
    assert format_value(10**6, "# pozo|# pozos", "es", "SI") == "1\xa0000\xa0000 pozos"  # CLDR's "many"
    assert format_value(["a", "b", "c"], "and", "es", "SI") == "a, b y c"


def test_nested_messages_follow_the_language_and_the_users_text_stays_as_it_is():
    text = render(nested(), "es", "US")
    assert text.startswith("Elija entre: 1 cuneta: ") and " 10 ft. " in text and text.endswith("{count} #1.")


@pytest.mark.parametrize(
    "carry",
    [
        lambda message: pickle.loads(pickle.dumps(InputError(message))).problems[0].message,
        lambda message: from_json(json.loads(json.dumps(to_json(message)))),
        copy.deepcopy,
    ],
)
def test_a_message_keeps_its_key_when_carried(carry):
    assert carry(nested()) == nested()
    assert render(carry(nested()), "es", "US") == render(nested(), "es", "US") != nested()
    assert render(carry("Plain English."), "es", "US") == "Plain English."


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("layout.gone", {}),
        ("gone.too", {}),
        ("layout.spread_exceeded", {"count": 1}),
        ("layout.spread_exceeded", {"count": 1, "spread": "wide"}),
    ],
)
def test_a_stored_message_that_no_text_fits_keeps_its_english(key, values):
    assert render(from_json({"text": "As it was.", "key": key, "values": values}), "es", "US") == "As it was."


def test_a_problem_is_english_text_until_asked_otherwise():
    problem = Problem("error", "bad", Message("settings.no_choices"), Origin("a.dxf", "RED"))
    assert json.dumps(problem.message) == '"There are none."'
    assert str(problem) == "a.dxf, layer RED: There are none."
    assert problem.text("es", "US") == "a.dxf, capa RED: No hay opciones."


def test_importing_loads_neither_babel_nor_a_catalogue():
    script = "import sys, dualdrain.problems; assert not {'babel', 'tomllib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
