import pytest

from dualdrain.problems import InputError
from dualdrain.rain.record import greatest_depth

MINUTES, T10, T100 = [5, 15, 30, 60, 120], [15, 30, 40, 50, 60], [20, 45, 60, 75, 90]
LABELS = ["5-min:", "15-min:", "30-min:", "60-min:", "2-hr:"]


def rows(*columns):
    return "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def per_hour(depths):
    return [depth * 60 / minutes for depth, minutes in zip(depths, MINUTES, strict=True)]


TIDY = "Duration (min),10-yr (mm),100-yr (mm)\n" + rows(MINUTES, T10, T100)
TABLES = {
    "tidy": TIDY,
    "intensities": "Duración (min),Tr = 10 años (mm/h),Tr = 100 años (mm/h)\n"
    + rows(MINUTES, per_hour(T10), per_hour(T100)),
    "called time": "time (min),T10 (mm),T100 (mm)\n" + rows(MINUTES, T10, T100),
    "bare periods": "Depths (mm)\nDuration (min),10,100\n" + rows(MINUTES, T10, T100),
    "with limits": "Estimates (millimeters)\nLatitude: 40.0°\n\nby duration for ARI (years):, 10,100\n"
    + rows(LABELS, T10, T100)
    + "\nUPPER BOUND\nby duration for ARI (years):, 10,100\n"
    + rows(LABELS, T100, T100)
    + "\nDate/time (GMT):  Mon Jan  1 00:00:00 2024\n",
    "chances": "Design depth (mm)\nDuration,Duration in min,10%,1%\n" + rows(LABELS, MINUTES, T10, T100),
    "transposed": "Return period,5 min (mm),15 min (mm),30 min (mm),1 h (mm),2 h (mm)\n"
    + rows([10, 100], *zip(T10, T100, strict=True)),
    "long": "duration (min),return period,depth (mm)\n" + rows(MINUTES * 2, [10] * 5 + [100] * 5, T10 + T100),
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_a_tables_storms_hold_its_depths(load, text):
    storms, problems = load(text)
    assert [(s.name, s.return_period, s.duration_s) for s in storms] == [
        ("T10", 10, 7200),
        ("T100", 100, 7200),
    ]
    for storm, depths in zip(storms, (T10, T100), strict=True):
        found = [greatest_depth(storm.intensity_mm_h / 12, minutes / 5) for minutes in MINUTES]
        assert found == pytest.approx(depths)
    assert [problem.kind for problem in problems] == ["frequency-table"]


def test_durations_between_rows_follow_a_power(load):
    text = "Duration (min),10-yr (in),25-yr (in)\n5,0.5,1\n20,1,2\n80,2,4\n"
    (storm,), _ = load(text, return_periods=[10], durations_min=[45])
    assert storm.depth_mm == pytest.approx(1.5 * 25.4)


@pytest.mark.parametrize(
    ("text", "depth"),
    [
        ("Duración (min),T10 (mm/h)\n5,12\n10,120\n15,60\n20,12\n", 17),
        ("Duración (min),T10 (mm/h)\n5,12\n10,12\n15,12\n20,12\n", 4),
        ("time (min),T10 (mm/h)\n5,120\n10,84\n15,60\n20,48\n", 26),
        ("Duration (min),T10 cumulative (mm)\n5,10\n10,16\n15,20\n20,22\n", 22),
    ],
)
def test_a_hyetograph_with_such_headers_is_still_one(load, text, depth):
    assert load(text)[0][0].depth_mm == pytest.approx(depth)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (TIDY.replace("30,40,", "30,4,"), {}, "T10 has less rain in 30 min"),
        (TIDY.replace("(mm)", "(mm/h)"), {}, "as depths do"),
        (TIDY.replace(" (mm)", ""), {}, "ambiguous"),
        (TIDY.replace("100-yr", "rare"), {}, "its own return period"),
        (TIDY, {"return_periods": [25]}, "only T10 and T100"),
        (TIDY, {"events": 2}, "`events` has no effect"),
        ("time,a (mm)\n0:00,1\n0:05,2\n", {"durations_min": [60]}, "`durations_min` has no effect"),
    ],
)
def test_a_bad_table_names_the_way_out(load, text, keys, message):
    with pytest.raises(InputError, match=rf"rain\.csv.*{message}"):
        load(text, **keys)
