from datetime import datetime

import numpy as np
import pytest

from dualdrain.problems import InputError
from dualdrain.rain import RainSettings, load_storms
from dualdrain.rain.record import greatest_depth


def kinds(problems):
    return [problem.kind for problem in problems]


# 1, 3 and 2 mm in three steps of 5 min.
ONE_STORM = {
    "minutes": ("minutes,a\n0,12\n5,36\n10,24\n", "mm/h"),
    "h:mm": ("time,a\n0:00,1\n0:05,3\n0:10,2\n", "mm"),
    "no header": ("0:00,1\n0:05,3\n0:10,2\n", "MM"),
    "spanish": ("Tiempo (min);Intensidad (mm/h)\n0;12,0\n5;36,0\n10;24,0\n", None),
    "row of units": ("Tiempo,Lluvia\nmin,mm\n0,1\n5,3\n10,2\n", None),
    "rounded hours": ("t (h),a (mm)\n0,1\n0.08,3\n0.17,2\n", None),
    "seconds": ("time_s,a_mm\n0,1\n300,3\n600,2\n", None),
    "inches": (f"time,a\n0:00,{1 / 25.4}\n0:05,{3 / 25.4}\n0:10,{2 / 25.4}\n", "in"),
    "per step": ("time,a (mm/5 min)\n0:00,1\n0:05,3\n0:10,2\n", "mm"),
    "cumulative": ("time,a\n0:00,0\n0:05,1\n0:10,4\n0:15,6\n", "mm-cumulative"),
    "cumulative header": ("min,Lluvia acumulada (mm)\n5,1\n10,4\n15,6\n", None),
    "past midnight": ("time,a (mm)\n23:55,1\n0:00,3\n0:05,2\n", None),
    "start and end": ("start_min,end_min,a_mm\n0,5,1\n5,10,3\n10,15,2\n", None),
    "newest first": ("when,a (mm)\n2024-03-25 10:10,2\n2024-03-25 10:05,3\n2024-03-25 10:00,1\n", None),
    "date and time": ("Fecha;Hora;P (mm)\n25/3/24;9:00;1\n25/3/24;9:05;3\n25/3/24;9:10;2\n", None),
    "calendar": ("Año,Mes,Día,Hora,Minuto,P\n2024,3,5,9,0,1\n2024,3,5,9,5,3\n2024,3,5,9,10,2\n", "mm"),
    "units twice": ("t (min),a (mm)\n-,mm\n0,1\n5 min,3 mm\n10,2\n", None),
    "beside a level": ("time,Level (m),a\n0:00,7,1\n0:05,8,3\n0:10,9,2\n", "mm"),
    "named like a unit": ("time,Storm D\n0:00,1\n0:05,3\n0:10,2\n", "mm"),
    "row numbers": ("n,time,a (mm)\n1,0:00,1\n2,0:05,3\n3,0:10,2\n", None),
    "named in inches": (
        "time,a (in/h)\n" + "".join(f"0:{5 * n:02},{i / 25.4}\n" for n, i in enumerate((12, 36, 24))),
        None,
    ),
}


@pytest.mark.parametrize(("text", "unit"), ONE_STORM.values(), ids=ONE_STORM)
def test_a_storm_is_the_same_however_it_is_written(load, text, unit):
    (storm,), problems = load(text, unit=unit)
    assert (storm.step_s, storm.intensity_mm_h) == (300, pytest.approx([12, 36, 24]))
    assert not [problem for problem in problems if problem.severity != "assumption"]


def test_no_rain_in_the_study_gives_no_storms():
    assert load_storms(RainSettings()) == ([], [])


def test_each_column_is_a_scenario_of_its_own_length(load):
    storms, problems = load("min,T2 (mm/h),T10 (mm/h)\n0,6,12\n5,,24\n")
    assert [(s.name, s.duration_s, s.depth_mm, s.return_period) for s in storms] == [
        ("T2", 300, 0.5, 2),
        ("T10", 600, 3, 10),
    ]
    assert problems == []


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("time,a\n0:00,1\n0:05,2\n", {}, '"a" is ambiguous.*--rain-unit'),
        ("time,a (mm)\n0:00,1\n0:05,2\n", {"unit": "mm/h"}, "is in mm, but"),
        ("time,a (mm)\n0,1\n0.25,2\n", {}, "unit of time.*ambiguous"),
        ("time,a (mm)\n1/2/2024 0:00,1\n1/2/2024 0:05,2\n", {}, "--date-order"),
        ("time,a (mm)\n0:00,1\n0:05,-2\n", {}, "line 3.*negative"),
        ("time,a (mm)\n0:00,1\n0:05,2\n0:05,2\n", {}, "line 4.*repeats"),
        ("time,a (mm)\n0:00,1\n0:05,2\nTotal,9\n", {}, 'line 4: "Total"'),
        ("time,a (mm),b (mm)\n0:00,1,1 in\n0:05,2,2 in\n", {}, 'line 2: "1 in"'),
        ("time,a (mm)\n45376.5,1\n45376.6,2\n", {}, "Format the column as dates"),
        ("year,month,day,a (mm)\n2024,3,5,1\n2024,0,306,1\n", {}, "line 3.*no such date"),
        ("time,a (mm)\n0:00,1\n", {}, "one row"),
        ("time,a (mm)\n0:00,5000\n0:05,1\n", {}, "no rain does"),
        ("a (mm)\n1\n2\n", {}, "no column of times"),
        ("time,north (mm)\n0:00,1\n0:05,2\n", {"columns": ["nort"]}, "Did you mean"),
        ("t,a (mm)\n2024-01-01 0:00,1\n2024-01-01 0:05,1\n2024-06-01 0:00,1\n", {}, "`events`"),
        ("t,a (mm)\n2024-01-01 0:00,1\n2024-01-01 0:01,1\n3024-01-01 0:00,1\n", {}, "limit"),
    ],
)
def test_bad_rain_names_the_file_and_the_way_out(load, text, keys, message):
    with pytest.raises(InputError, match=rf"rain\.csv.*{message}"):
        load(text, **keys)


def test_bare_times_are_minutes_and_that_is_said(load):
    (storm,), problems = load("time,a (mm)\n0,1\n10,2\n")
    assert (storm.step_s, kinds(problems)) == (600, ["rain-time-unit"])


@pytest.mark.parametrize("middle", ["", "0:10,\n", "0:10,-999\n", "0:10,n/a\n"])
@pytest.mark.parametrize("first", [0, 6])
def test_a_gap_is_dry_and_flagged(load, first, middle):
    (storm,), problems = load(f"time,a (mm/h)\n0:00,{first}\n0:05,12\n{middle}0:15,24\n")
    assert (storm.intensity_mm_h.tolist(), kinds(problems)) == ([first, 12, 0, 24], ["rain-gap"])


def test_a_blank_at_either_end_of_a_record_is_a_gap(load):
    (storm,), problems = load("t,a (mm)\n2024-03-25 10:00,\n2024-03-25 10:05,1\n2024-03-25 10:10,\n")
    assert (storm.intensity_mm_h.tolist(), kinds(problems)) == ([0, 12, 0], ["rain-gap"])


def test_uneven_steps_keep_their_depth(load):
    (storm,), problems = load("min,a (mm/h)\n0,6\n10,60\n25,0\n")
    assert (storm.intensity_mm_h[:5], kinds(problems)) == (
        pytest.approx([6, 6, 60, 60, 60]),
        ["uneven-rain-steps"],
    )


def test_tips_at_odd_seconds_keep_their_depth(load):
    tips = "".join(f"2024-03-25 10:{time},0.2\n" for time in ("00:07", "00:41", "01:33", "09:58"))
    (storm,), _ = load("when,tip (mm)\n" + tips, step_min=1)
    assert (storm.step_s, storm.depth_mm) == (60, pytest.approx(0.8))


def test_a_total_that_resets_loses_no_rain(load):
    (storm,), problems = load("min,a\n0,0\n5,10\n10,1\n15,3\n", unit="mm-cumulative")
    assert (storm.depth_mm, kinds(problems)) == (pytest.approx(13), ["rain-reset"])


def test_a_total_read_as_depths_is_doubted(load):
    _, problems = load("min,a\n0,0\n5,1\n10,4\n15,6\n20,7\n", unit="mm")
    assert "mm-cumulative" in problems[0].message


def test_a_loggers_stamp_ends_its_step(load):
    (storm,), _ = load("t,a (mm)\n2024-03-25 10:05,1\n2024-03-25 10:10,2\n", stamp="end")
    assert storm.start == datetime(2024, 3, 25, 10, 0)


def test_gauges_make_one_storm_and_fill_gaps_by_inverse_square_distance(load):
    places = {"A": [0, 0], "B": [100, 0], "C": [0, 200]}
    (storm,), problems = load("min,a,b,c\n0,,10,20\n5,1,2,3\n", unit="mm/h", gauges=places)
    assert storm.gauges["A"] == pytest.approx([(4 * 10 + 20) / 5, 1])
    assert (storm.places["C"], kinds(problems)) == ((0, 200), ["rain-gap"])


def test_stations_may_be_listed_one_after_another(load):
    storms, _ = load("Estación,t,P (mm)\n007,0:00,1\n007,0:05,2\n008,0:00,3\n008,0:05,4\n")
    assert {storm.name: storm.depth_mm for storm in storms} == {"007": 3, "008": 7}


RECORD = "t,a (mm)\n" + "".join(
    f"2024-03-{stamp},{depth}\n"
    for stamp, depth in [("01 10:00", 5), ("01 10:05", 5), ("01 14:00", 5), ("10 08:00", 12), ("20 09:00", 1)]
)


def test_events_are_ranked_by_their_wettest_hour(load):
    storms, _ = load(RECORD, events=2)
    assert [(s.name, s.depth_mm) for s in storms] == [("2024-03-01 1000", 15), ("2024-03-10 0800", 12)]
    assert load(RECORD, events=1)[0][0].depth_mm == 12
    assert load(RECORD, events=1, event_rank_min=360)[0][0].depth_mm == 15


def test_a_record_is_cut_between_two_times(load):
    (storm,), _ = load(RECORD, start="2024-03-01 10:05", end="2024-03-01 14:00")
    assert (storm.start, storm.depth_mm) == (datetime(2024, 3, 1, 10, 5), 5)


def test_the_pluviograph_gives_its_maxima(shared):
    (storm,), _ = load_storms(RainSettings(file=shared / "reference/data/rain_pluviograph_storm.csv"))
    maxima = [
        greatest_depth(storm.intensity_mm_h, d * 60 / storm.step_s) * storm.step_s / 60 / d
        for d in (30, 60, 120)
    ]
    assert maxima == pytest.approx([10.2, 9.929, 9.25], rel=1e-3)


def test_a_gauged_cloudburst_keeps_its_depths(shared):
    storms, _ = load_storms(RainSettings(file=shared / "real/rain/bellinge_2012-06-29_1min.csv"))
    assert [storm.depth_mm for storm in storms] == pytest.approx([29.0, 34.8], abs=0.05)


def test_all_the_events_of_a_record_hold_all_its_rain(shared):
    file = shared / "real/rain/astlingen_aug2000_5min.csv"
    storms, _ = load_storms(
        RainSettings(file=file, events=100, gauges={f"gauge{n}": () for n in range(1, 5)})
    )
    depths = np.loadtxt(file, delimiter=",", skiprows=1, usecols=range(1, 5))
    assert len(storms) > 1
    assert sum(storm.depth_mm for storm in storms) == pytest.approx(depths.sum() / 4)
