"""Pipes-only models, and what all models share: their rain, their period and their files."""

import math
from datetime import datetime

import numpy as np
import pytest

from dualdrain.problems import InputError
from dualdrain.rain.storm import Storm
from dualdrain.swmm.existing.read.model import read_model
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.settings import ExchangeSettings, ModelSettings, RerunAdjustments
from tests.swmm.existing.cases import (
    PIPES,
    RUNOFF_M3,
    bare_report,
    cells,
    edited,
    kinds,
    models_of,
    read,
    run,
    save,
    summaries,
    with_street_inlets,
)

MAP = PIPES[PIPES.index("[COORDINATES]") :]
GAUGE = PIPES[PIPES.index("[RAINGAGES]") : PIPES.index("[SUBCATCHMENTS]")]
IN_DEGREES = "[COORDINATES]\n" + "".join(f"{n} {-100 + i * 0.000898} 0.5\n" for i, n in enumerate("ABCO"))
RAIN_FILE = {"TIMESERIES rain\n": 'FILE "Data\\june rain.dat" STA MM\n'}
STORM = Storm("T2", 600, {"gauge": np.array([30.0, 30.0])})  # 10 mm

VARIANTS = {
    "plain": PIPES,
    "levels": edited(swap={"0.013 0 0": "0.013 * *"}, OPTIONS="LINK_OFFSETS ELEVATION"),
    "litres": edited(swap={"CMS": "LPS"}),
    "kinematic": edited(swap={"DYNWAVE": "KINWAVE", "ROUTING_STEP 5": "ROUTING_STEP 60"}),
    "storage": edited(swap={"B 11 2 0 0 0\n": ""}, STORAGE="B 11 2 0 FUNCTIONAL 0 0 1.2"),
    "divider": edited(swap={"B 11 2 0 0 0\n": ""}, DIVIDERS="B 11 P4 CUTOFF 0.1 2")
    + "[CONDUITS]\nP4 B C 100 0.013 0 0\n[XSECTIONS]\nP4 CIRCULAR 0.2 0 0 0\n",
    "unknown_rims": edited(swap={" 2 0 0 0": ""}),
    "ponding": edited(swap={" 2 0 0 0": " 2 0 0 500"}, OPTIONS="ALLOW_PONDING YES"),
    "dummy": edited(swap={"P3 CIRCULAR 0.3": "P3 DUMMY 0"}),
    "no_map": edited(swap={MAP: ""}),
    "degrees": edited(swap={MAP: IN_DEGREES}),
    "gauge_last": edited(swap={GAUGE: ""}) + GAUGE.rstrip(),
    "quoted": edited(swap={"\nA ": '\n"Año 1" ', " A ": ' "Año 1" '}),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_an_upgrade_keeps_the_runoff_and_loses_no_water(tmp_path, name):
    dual = run(models_of(read(tmp_path, VARIANTS[name])), "dual", tmp_path)
    assert dual.balance.runoff == pytest.approx(RUNOFF_M3, rel=0.01)
    assert dual.balance.lost == 0
    assert dual.balance.surface_outflow > 0
    assert abs(dual.balance.routing_error_pct) < 1


def test_an_upgrade_can_use_swmms_own_inlets(tmp_path):
    settings = ModelSettings(exchange=ExchangeSettings(inlet_links="street"))
    dual = run(models_of(read(tmp_path, PIPES), settings), "dual", tmp_path)
    assert "[INLET_USAGE]" in (tmp_path / "run/dual.inp").read_text()
    assert dual.balance.lost == 0


def test_the_original_is_the_twin(tmp_path):
    twin = run(models_of(read(tmp_path, PIPES)), "traditional", tmp_path)
    assert twin.balance.lost > 100
    ours = (tmp_path / "run/traditional.rpt").read_text("latin-1")
    assert summaries(ours) == summaries(bare_report(tmp_path / "town.inp"))


def test_what_is_not_modelled_passes_through_untouched(tmp_path):
    foreign = (
        "[POLLUTANTS]\n;;a comment\nTSS   MG/L 0 0 0 0\n"
        "[CONTROLS]\nRULE r\nIF NODE A DEPTH > 99\t; never\nTHEN CONDUIT P1 STATUS = CLOSED\n"
        '[LABELS]\n1 2 "A label" "" "Arial" 10 0 0\n'
    )
    text = models_of(read(tmp_path, PIPES + foreign)).write("dual", None, RerunAdjustments()).text
    lines = iter(text.split("\n"))
    assert all(line in lines for line in foreign.split("\n")[:-1])
    assert "; the top of the street" in text
    read_back = read(tmp_path, text).text
    for section in ("CONDUITS", "XSECTIONS"):
        assert cells(read_back, section).items() >= cells(PIPES, section).items()


def test_streets_are_added_on_the_models_own_map(tmp_path):
    text = models_of(read(tmp_path, VARIANTS["degrees"])).write("dual", None, RerunAdjustments()).text
    places = np.array(list(cells(text, "COORDINATES").values()), dtype=float)
    assert np.abs(places - (-100, 0.5)).max() < 0.004
    assert len(np.unique(places[:, 1])) > 1


def test_each_change_to_the_sewer_is_recorded(tmp_path):
    text = edited(VARIANTS["kinematic"], {" 2 0 0 0": " 2 0 0 500", "REPORT_STEP 00:01": "REPORT_STEP 00:15"})
    models = models_of(read(tmp_path, text))
    assert {"sealed-manholes", "routing-changed", "ponding-unused", "report-step"} <= set(
        kinds(models.network)
    )
    dual, twin = (
        Document(models.write(kind, None, RerunAdjustments()).text) for kind in ("dual", "traditional")
    )
    assert (dual.option("FLOW_ROUTING"), twin.option("FLOW_ROUTING")) == ("DYNWAVE", "KINWAVE")
    assert dual.option("REPORT_STEP") == twin.option("REPORT_STEP") == "00:01:00"


def test_a_node_with_no_street_floods_as_it_did(tmp_path):
    text = edited(swap={"A 12 2 0 0 0": "A 12 2 0 0 500"})
    dual = run(models_of(read(tmp_path, text, culverts=["P1"])), "dual", tmp_path)
    assert dual.nodes.flooded_m3["A"] == pytest.approx(dual.balance.lost, rel=0.01)
    assert dual.balance.lost > 100


@pytest.mark.parametrize("text", [PIPES, with_street_inlets()], ids=["pipes", "streets"])
@pytest.mark.parametrize("kind", ["dual", "traditional"])
def test_a_storm_replaces_the_models_rain(tmp_path, text, kind):
    result = run(models_of(read(tmp_path, text)), kind, tmp_path, STORM)
    assert result.balance.rain == pytest.approx(300, rel=0.001)
    assert result.rain_mm_h[5.0] == pytest.approx(30)


def test_a_design_storm_keeps_the_models_date_and_a_recorded_one_brings_its_own(tmp_path):
    models = models_of(read(tmp_path, PIPES))
    recorded = Storm("flood", 600, STORM.gauges, start=datetime(1999, 3, 4, 12))
    dates = [
        Document(models.write("dual", each, RerunAdjustments()).text).option("START_DATE")
        for each in (STORM, recorded)
    ]
    assert dates == ["06/01/2021", "03/04/1999"]


def test_each_subcatchment_takes_the_nearest_of_a_storms_gauges(tmp_path):
    gauges = {"west": np.array([60.0]), "east": np.array([6.0])}
    storm = Storm("two", 600, gauges, {"west": (900, 500), "east": (1150, 500)})
    result = run(models_of(read(tmp_path, PIPES)), "traditional", tmp_path, storm)
    assert result.balance.rain == pytest.approx(0.010 * 2e4 + 0.001 * 1e4, rel=0.001)


def test_the_study_can_shorten_a_run(tmp_path):
    text = edited(OPTIONS="REPORT_START_DATE 06/01/2021\nREPORT_START_TIME 01:00")
    result = run(models_of(read(tmp_path, text, duration_h=0.25)), "traditional", tmp_path)
    assert math.isclose(result.runoff.index[-1], 15)


def test_files_are_read_from_beside_the_model_and_written_only_in_the_runs_folder(tmp_path):
    own = tmp_path / "own"
    text = edited(
        swap=RAIN_FILE,
        FILES=f'SAVE HOTSTART "{own / "state.hsf"}"\nSAVE OUTFLOWS ../flows.txt\nSCRATCH RDII town.rpt',
        TIMESERIES='tide FILE "C:\\Users\\author\\tide.dat"',
        INFLOWS="C FLOW tide",
        LID_CONTROLS="barrel RB\nbarrel STORAGE 900 1 0 0\nbarrel DRAIN 0 0.5 0 6",
        LID_USAGE=f'S1 barrel 1 1 0 0 1 0 "{own / "barrel.txt"}"',
    )
    save(own, text)
    (own / "data").mkdir()
    (own / "data/June Rain.dat").write_text("STA 2021 6 1 0 0 60\n")
    (own / "tide.dat").write_text("0:00 0.01\n9:00 0.01\n")
    for name in ("state.hsf", "town.rpt", "town.out", "barrel.txt"):
        (own / name).write_text("the user's own")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    models = models_of(read_model(own / "town.inp", ExistingSettings()))
    dual = run(models, "dual", tmp_path)

    assert (dual.balance.rain, dual.balance.other_inflow) == pytest.approx((RUNOFF_M3, 54), rel=0.01)
    outside = (path for path in tmp_path.rglob("*") if path.is_file() and path.parent.name != "run")
    assert {path: path.read_bytes() for path in outside} == before
    assert len(list((tmp_path / "run").glob("dual_saved_*"))) == 3
    assert "moved-file" in kinds(models.network)
    assert "Runoff Quantity" in bare_report(tmp_path / "run/dual.inp")


def test_a_missing_rain_file_is_an_error_unless_a_storm_replaces_it(tmp_path):
    path = save(tmp_path, edited(swap=RAIN_FILE))
    with pytest.raises(InputError, match=r"\[RAINGAGES\], line 15: .*june rain.dat.* no such file"):
        read_model(path, ExistingSettings())
    models = models_of(read_model(path, ExistingSettings(), own_rain=False))
    assert run(models, "traditional", tmp_path, STORM).balance.rain == pytest.approx(300, rel=0.001)


def test_a_short_wide_pipe_shortens_the_dual_models_step(tmp_path):
    text = edited(swap={"P1 A B 100": "P1 A B 4", "P1 CIRCULAR 0.3": "P1 CIRCULAR 1.2"})
    dual = Document(models_of(read(tmp_path, text)).write("dual", None, RerunAdjustments()).text)
    swing = math.sqrt(9.81 * (0.6**2 / 4) / 0.9**2)  # of the water in manhole A, 1.8 m across, rad/s
    assert 1.5 / swing < float(dual.option("ROUTING_STEP")) < 3 / swing  # at which the engine diverges
