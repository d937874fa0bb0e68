"""Whole calibrations, in the engine, of synthetic readings whose true parameters are known."""

import re
import threading
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import dualdrain
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from tests.study.street import engine_runs
from tests.swmm.existing.cases import edited, save
from tests.workflows.calibration.measured import bare_series, channel, save_noisy, true_runs, write

MANUAL = Path(__file__).parents[3] / "docs/calibration.md"
TRUTH = {"impervious": 42 / 60, "width": 120 / 200, "street_roughness": 0.0195 / 0.013}
CLOUDBURST = {"burst": [30, 90, 120, 60, 20, 5]}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """Two storms in the fit and one held out. The true values are written in the .inp, not made by edits."""
    folder, gauges = tmp_path_factory.mktemp("channel"), []
    for seed, (storm, run) in enumerate(true_runs(folder / "true", text=channel(42, 120, 0.0195)).items()):
        depths = {f"{node} (cm)": 100 * run.node_depth[node] for node in "BC"}
        save_noisy(folder / f"{storm}.csv", {"O (L/s)": 1000 * run.outfall_flow.O, **depths}, seed)
        gauge = {"file": f"{storm}.csv", "storm": storm, "quantity": "depth"}
        gauges += [gauge | {"node": "O", "quantity": "flow"}, gauge | {"node": "B"}]
        gauges += [gauge | {"node": "C", "held_out": True}]
    parameters = {"impervious": [0.4, 1.5], "width": [0.25, 4], "street_roughness": [0.5, 3]}
    calibration = {"parameters": parameters, "gauges": gauges, "held_out": "check"}
    study = write(folder, text=channel(), calibration=calibration)
    study.write_text(f"# Surveyed in May\n{study.read_text()}")
    return study, dualdrain.open(study).calibrate(folder / "out", jobs=1)


def test_known_parameters_are_recovered_from_noisy_readings(fitted):
    parameters = fitted[1].parameters
    assert parameters.after.to_dict() == pytest.approx(TRUTH, rel=0.05)
    assert (parameters.verdict == "determined").all()
    assert pd.Series(TRUTH).between(parameters.interval_low, parameters.interval_high).all()


def test_the_fit_holds_on_the_event_and_the_gauge_that_it_never_saw(fitted):
    fit = pd.read_csv(fitted[0].with_name("out") / "fit.csv").set_index(["gauge", "event"])
    assert fit.held_out[[("O", "small"), ("O", "check"), ("C", "small"), ("C", "check")]].tolist() == [
        *("no", "event", "gauge", "both")
    ]
    assert (fit.nse_after > 0.97).all()  # the noise alone costs about 0.01
    assert (fit.kge_after > 0.9).all()
    assert fit.volume_error_pct_after.abs().max() < 3
    # Hardly any of this storm runs off the unpaved ground, so the volume goes with the paved share.
    assert fit.volume_error_pct_before["O", "small"] == pytest.approx(100 * (60 / 42 - 1), abs=8)


def test_the_calibrated_study_gives_the_fitted_series_from_its_own_folder(fitted, tmp_path):
    study = fitted[1].study
    assert "# Surveyed in May" in study.read_text()
    assert "calibration" not in tomllib.loads(study.read_text())
    project = dualdrain.open(study)._project
    run = run_checked(project.models, "dual", project.storms["check"], tmp_path, RunControl())
    readings = pd.read_csv(study.with_name("readings.csv")).query("gauge == 'O' and event == 'check'")
    assert readings.after.to_numpy() == pytest.approx(run.outfall_flow.O[readings.time_min], abs=1e-6)


def test_the_command_takes_up_the_runs_that_the_folder_holds(fitted, cli):
    study, first = fitted
    kept = {file: file.stat().st_mtime_ns for file in first.study.parent.glob(".dualdrain-cache/*/*.json")}
    done = cli("calibrate", study, "--out", first.study.parent, "--jobs", 1, "--lang", "es")
    assert done.returncode == 0, done.stderr
    assert re.search(rf"impervious +1 +{first.parameters.after.impervious:.3g} .* determinado", done.stdout)
    assert len(kept) == first.runs
    assert kept == {
        file: file.stat().st_mtime_ns for file in first.study.parent.glob(".dualdrain-cache/*/*.json")
    }
    assert first.figure.read_bytes().startswith(b"\x89PNG")


def test_a_cancelled_calibration_writes_no_study(fitted, tmp_path):
    cancel = threading.Event()
    with pytest.raises(dualdrain.DualdrainError, match="stopped"):
        dualdrain.open(fitted[0]).calibrate(tmp_path, jobs=1, progress=lambda *_: cancel.set(), cancel=cancel)
    assert not (tmp_path / "study.toml").exists()


def test_the_search_keeps_to_its_budget_and_goes_on_when_that_is_raised(fitted, tmp_path, monkeypatch):
    gauge = {"file": fitted[0].with_name("large.csv"), "storm": "large", "node": "O", "quantity": "flow"}

    def calibrate(most):
        settings = {"calibration": {"max_runs": most, "gauges": [gauge]}}
        return dualdrain.open(fitted[0], settings=settings).calibrate(tmp_path, jobs=1)

    started = engine_runs(monkeypatch)
    short = calibrate(5)
    assert any("stopped at max_runs" in warning for warning in short.warnings)
    longer = calibrate(9)
    assert short.runs <= 5 < longer.runs <= 9
    assert sum(path.name == "dual.inp" for path in started) == longer.runs
    assert longer.fit.nse_after.min() > short.fit.nse_after.min()


def test_what_the_data_cannot_tell_is_said(tmp_path):
    """Runoff goes with width times the root of the slope, and paved ground lets nothing in."""
    run = true_runs(tmp_path / "true", text=channel(100, 100), storms=CLOUDBURST)["burst"]
    save_noisy(tmp_path / "flow.csv", {"flow (m3/s)": run.link_flow.P3})
    parameters = {"width": [0.25, 4], "slope": [0.25, 4], "infiltration": [0.5, 2]}
    calibration = {
        "parameters": parameters,
        "gauges": [{"file": "flow.csv", "link": "P3", "quantity": "flow"}],
    }
    study = write(tmp_path, text=channel(100), storms=CLOUDBURST, calibration=calibration)
    found = dualdrain.open(study).calibrate(tmp_path / "out", jobs=1)
    after = found.parameters.after
    assert found.parameters.verdict.tolist() == ["confounded", "confounded", "no effect"]
    assert after.width * after.slope**0.5 == pytest.approx(0.5, rel=0.1)
    assert after.infiltration == pytest.approx(1, abs=0.02)
    told = " ".join(found.warnings)
    assert "cannot tell width apart from slope" in told
    assert "Nothing is held out" in told


@pytest.mark.long
def test_clogging_and_the_return_coefficient_of_a_dual_model_are_recovered(tmp_path):
    town = {"kind": "layers", "storms": CLOUDBURST}
    truth = {"inlets": {"clogging": 0.6}, "exchange": {"return_coefficient": 0.25}}
    run = true_runs(tmp_path / "true", **town, **truth)["burst"]
    save_noisy(tmp_path / "meters.csv", {"P3 (m3/s)": run.link_flow.P3, "A (m)": run.node_depth.A})
    places = [{"link": "P3", "quantity": "flow"}, {"node": "A", "quantity": "depth"}]
    calibration = {
        "parameters": {"clogging": [0, 0.9], "return_coefficient": [0.1, 0.8]},
        "gauges": [{"file": "meters.csv", **place} for place in places],
    }
    study = write(tmp_path, **town, inlets={"clogging": 0.2}, calibration=calibration)
    found = dualdrain.open(study).calibrate(tmp_path / "out", jobs=1)
    assert found.parameters.before.tolist() == [0.2, 0.4]
    assert found.parameters.after.tolist() == pytest.approx([0.6, 0.25], rel=0.15)
    calibrated = dualdrain.open(found.study)._project
    assert calibrated.settings.exchange.return_coefficient == found.parameters.after.return_coefficient
    assert (calibrated.network.inlets.clogging == found.parameters.after.clogging).all()


def test_a_map_of_flooding_is_matched(tmp_path):
    """Water was seen over 0.15 m at B and C but not at A, where the model as given floods nowhere."""
    (tmp_path / "calls.csv").write_text("id,x,y\nbakery,1100,500\nschool,1200,500\n")
    calibration = {"parameters": {"impervious": [0.5, 5]}, "floods": [{"file": "calls.csv"}]}
    study = write(tmp_path, text=channel(20), storms={"steady": [40] * 6}, calibration=calibration)
    found = dualdrain.open(study).calibrate(tmp_path / "out", jobs=1)
    scores = found.floods.iloc[0]
    assert (scores.hits_before, scores.hits_after, scores.false_alarms_after) == (0, 2, 0)
    assert found.parameters.verdict.impervious == "consistent"
    assert not (tmp_path / "out/fit.csv").exists()
    report = {"report": {"observed": tmp_path / "calls.csv"}}
    dualdrain.open(found.study, settings=report).run(tmp_path / "again", jobs=1)
    assert pd.read_csv(tmp_path / "again/steady/observed.csv").hit.all()


def test_the_manuals_study_fits_dated_levels_in_events_of_one_long_run(tmp_path):
    """The model keeps its own rain, starts to save late, and has a sewer under the streets that we add."""
    rain = "rain 0:00 0\nrain 0:30 20\nrain 1:00 0\nrain 1:30 12\nrain 2:00 0"
    swap = {"rain 0:00 60\nrain 0:30 0": rain, "01:30:00": "02:30:00", "CIRCULAR 0.3": "CIRCULAR 0.6"}
    true = swap | {"2 100 200": "2 50 200", "1 100 100": "1 50 100", "100 0.013": "100 0.0169"}
    series = bare_series(save(tmp_path / "true", edited(swap=true)))
    levels = (series.B + 11).rename("B (m)")
    pd.concat([levels, series.P3.rename("Q")], axis=1).to_csv(tmp_path / "meters.csv", index_label="time")
    late = "REPORT_START_DATE 06/01/2021\nREPORT_START_TIME 00:20:00"
    save(tmp_path, edited(swap=swap | {"2 100 200": "2 80 200", "1 100 100": "1 80 100"}, OPTIONS=late))
    (tmp_path / "study.toml").write_text(re.search(r"```toml\n(.*?)```", MANUAL.read_text("utf-8"), re.S)[1])
    found = dualdrain.open(tmp_path / "study.toml").calibrate(tmp_path / "out", jobs=1)
    assert found.parameters.after.tolist() == pytest.approx([50 / 80, 1.3], rel=0.1)
    assert found.fit[["event", "held_out"]].drop_duplicates().to_numpy().tolist() == [
        ["first", "no"],
        ["second", "event"],
    ]
    assert (found.fit.nse_after > 0.9).all()
