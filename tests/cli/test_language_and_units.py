"""The terminal speaks the user's language, in the study's units."""

import re
import tomllib

import pandas as pd

from tests.sites import street_sewer, write_layers

ENGLISH = r"\b(the|is|are|of|and|with|for|from|Warnings?|Report|Done|Scenario)\b"
METRIC = r"\d\s(m|mm|cm|ha|m²|m³|m³/s|m/s|L/s)(?![\w/³²])"
RAIN = '[rain]\nidf = "k=160,m=0.3,n=0.52"\nreturn_periods = [100]\ndurations_min = [30]\n'


def test_a_site_in_feet_gets_a_us_study_whose_run_shows_no_metric_unit_and_no_english(cli, tmp_path):
    write_layers(tmp_path, "US", **street_sewer())
    said = [cli("init", "site.gpkg", "--lang", "es", cwd=tmp_path)]
    text = (tmp_path / "study.toml").read_text("utf-8")
    assert {"units": "US", "language": "es"}.items() <= tomllib.loads(text).items()
    assert "snap_ft" in text and not re.search(METRIC, text)
    (tmp_path / "study.toml").write_text(text + RAIN, "utf-8")
    said += [
        cli("inspect", "study.toml", "--all", cwd=tmp_path),
        cli("run", "study.toml", "--out", "o", cwd=tmp_path),
    ]
    assert [done.returncode for done in said] == [0, 0, 0]
    everything = "".join(done.stdout + done.stderr for done in said).replace(str(tmp_path), "")
    assert "cfs" in everything and "ft³" in everything
    assert re.findall(METRIC, everything) == re.findall(ENGLISH, everything) == []

    assert cli("export", "o", "--to", "o.xlsx", cwd=tmp_path).returncode == 0
    cells = [
        cell for sheet in pd.read_excel(tmp_path / "o.xlsx", None).values() for cell in sheet.to_numpy().flat
    ]
    sentences = " ".join(cell for cell in cells if isinstance(cell, str) and cell.endswith("."))
    assert pd.read_csv(tmp_path / "o/T100/inlets.csv").beyond_range.notna().any()
    assert re.findall(METRIC, sentences) == re.findall(ENGLISH, sentences) == []


def test_a_faulty_study_is_refused_in_its_own_language(cli, tmp_path):
    (tmp_path / "study.toml").write_text('language = "es-ES"\ninput.path = "a.dxf"\ninlets.cloging = 1\n')
    done = cli("run", "study.toml", "--out", "o", cwd=tmp_path)
    assert done.returncode == 2 and "clave desconocida" in done.stderr and "clogging" in done.stderr


def test_help_and_the_calculators_follow_the_flag(cli):
    assert "Calcula los dos modelos" in cli("run", "--lang", "es", "--help").stdout
    done = cli("inlet", "upc-1", "--flow", 0.05, "--grade", 0.01, "--lang", "es-ES")
    assert re.search(r"Capta \d+,\d L/s de 50 L/s", done.stdout)
