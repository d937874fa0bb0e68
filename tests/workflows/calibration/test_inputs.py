"""Gauges' files as people save them, and all that is refused before the engine runs."""

from datetime import datetime, time

import openpyxl
import pytest

import dualdrain
from dualdrain.study.calibration_settings import CalibrationSettings, Gauge
from dualdrain.workflows.calibration.observations import Observations
from dualdrain.workflows.calibration.readings import read_gauge
from tests.workflows.calibration.measured import channel, write

READINGS = "time (min),B (m)\n5,0.1\n10,0.3\n"
GAUGE = {"file": "gauge.csv", "node": "B", "quantity": "depth", "storm": "small"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return dualdrain.open(write(tmp_path_factory.mktemp("town"), text=channel()))._project


def read(project, folder, text, **keys):
    (folder / "gauge.csv").write_text(text)
    return read_gauge(Gauge(**GAUGE | keys | {"file": folder / "gauge.csv"}), project.network)


@pytest.mark.parametrize(
    ("text", "keys", "minutes", "values"),
    [
        ("time (h),depth (ft)\n0.5,1\n1,2\n", {}, [30, 60], [0.3048, 0.6096]),
        ("time,A (m),B (cm)\n0:10,1,20\n0:05,1,10\n", {}, [5, 10], [0.1, 0.2]),
        ("time (min),h\n5,11.25\n10,\n15,11.5\n", {"quantity": "level", "unit": "m"}, [5, 15], [0.25, 0.5]),
        (
            "Fecha;Hora;Q (l/s)\n25/03/2024;00:05;1,5\n25/03/2024;00:10;2,5\n",
            {"quantity": "flow"},
            [5, 10],
            [0.0015, 0.0025],
        ),
        ("time (s),q\n60,1\n120,2\n", {"quantity": "flow", "unit": "MGD"}, [1, 2], [0.0438126, 0.0876253]),
    ],
)
def test_readings_become_minutes_and_si(project, tmp_path, text, keys, minutes, values):
    readings = read(project, tmp_path, text, **keys)
    assert readings.minutes.tolist() == minutes
    assert readings.values == pytest.approx(values, rel=1e-5)


def test_a_loggers_code_for_no_reading_is_a_gap_that_is_recorded(project, tmp_path):
    readings = read(project, tmp_path, READINGS + "15,-9999\n")
    assert readings.values.tolist() == [0.1, 0.3]
    assert "-9999" in readings.problems[0].message


def test_a_workbook_may_have_a_sheet_for_each_gauge_and_its_clock_beside_its_date(project, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("B")
    for row in ("Date", "Time", "Depth (mm)"), *((datetime(2024, 3, 25), time(at), at) for at in (1, 2)):
        sheet.append(row)
    book.save(tmp_path / "gauges.xlsx")
    readings = read_gauge(Gauge(**GAUGE | {"file": tmp_path / "gauges.xlsx", "sheet": "B"}), project.network)
    assert (readings.epoch, readings.minutes.tolist()) == (datetime(2024, 3, 25), [60, 120])
    assert readings.values == pytest.approx([0.001, 0.002])


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("time (min),B\n5,1\n10,2\n", {}, '"B" has no unit'),
        (READINGS, {"unit": "cm"}, "is in m, but the gauge's `unit` is cm"),
        (READINGS, {"node": "O", "quantity": "flow"}, "m is no unit of flow"),
        (READINGS, {"quantity": "level"}, "below the invert of B, 11.00 m"),
        (READINGS, {"quantity": "flow"}, "B is no outfall"),
        (READINGS, {"node": "BB"}, 'no node "BB"'),
        (READINGS, {"storm": "smal"}, 'no storm "smal".*small'),
        (READINGS, {"storm": None}, "several storms"),
        (READINGS, {"held_out": True}, "every observation is held out"),
        ("time (min),x (m),y (m)\n5,1,2\n10,2,3\n", {}, "which column"),
        ("step,B (m)\n5,1\n10,2\n", {}, "no column of times"),
        ("time (min),B (m)\n500,1\n510,2\n", {}, 'from 500 min to 510 min, and "small" from 0 min to 45 min'),
        ("time,B (m)\n2024-03-25 00:05,1\n2024-03-25 00:10,2\n", {}, 'the storm "small" has none'),
    ],
)
def test_a_gauge_that_cannot_be_used_is_refused_with_a_way_out(project, tmp_path, text, keys, message):
    (tmp_path / "gauge.csv").write_text(text)
    gauge = GAUGE | keys | {"file": tmp_path / "gauge.csv"}
    with pytest.raises(dualdrain.InputError, match=message):
        Observations(project, CalibrationSettings(parameters={"width": [0.5, 2]}, gauges=[gauge]))


def test_readings_after_the_run_are_left_out_with_a_warning(project, tmp_path):
    (tmp_path / "gauge.csv").write_text(READINGS + "600,0.2\n")
    gauge = GAUGE | {"file": tmp_path / "gauge.csv"}
    seen = Observations(project, CalibrationSettings(parameters={"width": [0.5, 2]}, gauges=[gauge]))
    assert seen.traces[0].minutes.tolist() == [5, 10]
    assert "1 of the 3 readings at B" in seen.problems[0].message


def calibrate(folder, readings=READINGS, **keys):
    (folder / "gauge.csv").write_text(readings)
    calibration = {"parameters": {"width": [0.5, 2]}, "gauges": [GAUGE]} | keys
    return dualdrain.open(write(folder, text=channel(), calibration=calibration)).calibrate(folder / "out")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"parameters": {"widht": [0.5, 2]}}, 'no parameter "widht".*width'),
        ({"parameters": {"width": [2, 0.5]}}, "least factor and then a greater"),
        ({"parameters": {"clogging": [0, 90]}}, "least blocked share"),
        ({"parameters": {"return_coefficient": {"bounds": [0.2, 0.8], "ids": "a"}}}, "one value for all"),
        ({"gauges": []}, "nothing to fit"),
        ({"events": {"a": ["2024-01-01", "2024-01-03"], "b": ["2024-01-02", "2024-01-04"]}}, "overlap"),
        (
            {"max_runs": 4, "parameters": {name: [0.5, 2] for name in ("width", "slope", "impervious")}},
            "need 5",
        ),
        ({"readings": "time (min),B (m)\n5,1\n10,1\n"}, "never change"),
    ],
)
def test_a_calibration_that_cannot_start_is_refused(tmp_path, keys, message):
    with pytest.raises(dualdrain.InputError, match=message):
        calibrate(tmp_path, **keys)


def test_all_errors_come_together_each_with_its_place(tmp_path):
    (tmp_path / "far.csv").write_text("x,y\n1100,600\n")
    north = {"parameter": "width", "bounds": [0.5, 2], "ids": "S9"}
    with pytest.raises(dualdrain.InputError) as caught:
        calibrate(
            tmp_path,
            parameters={"north": north, "return_coefficient": [0.2, 0.8], "curve_number": [0.8, 1.2]},
            gauges=[GAUGE | {"file": "absent.csv"}],
            floods=[{"file": "far.csv", "storm": "large"}],
            held_out="chek",
        )
    places = [f"parameters.{name}" for name in ("north", "return_coefficient", "curve_number")]
    places += ["absent.csv", "far.csv", "calibration.held_out"]
    assert [place for place in places if place not in str(caught.value)] == []
    assert len(caught.value.problems) == len(places)
    assert not (tmp_path / "out").exists()


def test_the_study_itself_is_never_replaced(tmp_path):
    (tmp_path / "gauge.csv").write_text(READINGS)
    study = write(
        tmp_path, text=channel(), calibration={"parameters": {"width": [0.5, 2]}, "gauges": [GAUGE]}
    )
    with pytest.raises(dualdrain.InputError, match="input of this study"):
        dualdrain.open(study).calibrate(tmp_path)


def test_a_study_with_no_calibration_is_told_what_to_add(tmp_path):
    with pytest.raises(dualdrain.InputError, match=r"no \[calibration\] table"):
        dualdrain.open(write(tmp_path)).calibrate(tmp_path / "out")
