import re
import shlex
import tomllib
from pathlib import Path

import pytest

from dualdrain.rain import RainSettings, load_storms
from dualdrain.rain.idf import Idf
from dualdrain.settings import validate

MANUAL = (Path(__file__).parents[2] / "docs" / "rain.md").read_text(encoding="utf-8")


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


@pytest.mark.parametrize("line", examples("sh"))
def test_the_manuals_commands_run(cli, tmp_path, line):
    (tmp_path / "maxima.csv").write_text(examples("csv")[-1])
    arguments = shlex.split(line)[1:]
    assert cli(*arguments, cwd=tmp_path).returncode == 0
    assert (tmp_path / arguments[-1]).exists()


def test_the_manuals_rain_file_and_studies_load(tmp_path):
    (tmp_path / "storms.csv").write_text(examples("csv")[0])
    assert [storm.name for storm in load_storms(RainSettings(file=tmp_path / "storms.csv"))[0]] == [
        "T10",
        "T100",
    ]
    record, design = (validate(RainSettings, tomllib.loads(text)["rain"]) for text in examples("toml"))
    assert list(record.gauges) == ["north", "south"]
    assert load_storms(design)[0][1].name == "T10-60min"


def test_the_manuals_curves_are_valid():
    curves = re.findall(r"`((?:k|daily_mm)=[^`]+)`", MANUAL)
    assert [Idf.model_validate(curve).intensity(60, 10) > 0 for curve in curves] == [True] * 6
