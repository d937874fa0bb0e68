"""Rain as gauges and weather services write it. Each depth is added up by hand."""

import pytest

from dualdrain.problems import InputError


def dated(header, *columns, step=5):
    rows = zip(*columns, strict=True)
    lines = (
        f"2024-06-15 {14 + n * step // 60}:{n * step % 60:02},{','.join(map(str, row))}\n"
        for n, row in enumerate(rows)
    )
    return f"when,{header}\n{''.join(lines)}"


def messages(problems):
    return " ".join(problem.message for problem in problems)


RAIN = [0, 0.5, 2.5, 9, 5, 1.2, 0]
WARM = [21.0, 20.8, 20.6, 20.4, 20.2, 20.0, 19.8]


@pytest.mark.parametrize(
    ("totals", "depth"),
    [
        ([0, 1.2, 4, 9.8, 15.6, 15.5, 18, 19.4, 20], 20),
        ([0, 4, 3.9, 9, 8.9, 8.8, 12], 12),
        ([0, 2, 6, 10, 1, 3, 4], 14),
    ],
    ids=["one dip", "evaporation", "emptied"],
)
def test_a_cumulative_column_stays_one_through_dips_and_resets(load, totals, depth):
    text = dated("Cumulative rainfall (mm)", totals)
    assert load(text)[0][0].depth_mm == pytest.approx(depth)
    header, *rows = text.splitlines()
    assert load("\n".join([header, *rows[::-1], ""]))[0][0].depth_mm == pytest.approx(depth)


def test_depths_that_are_called_accumulated_are_read_as_depths_with_a_warning(load):
    (storm,), problems = load(dated("Lluvia acumulada (mm)", RAIN))
    assert storm.depth_mm == pytest.approx(18.2)
    assert "mm-cumulative" in messages(problems)


def test_a_total_with_a_dip_and_no_such_name_is_doubted(load):
    assert "mm-cumulative" in messages(load(dated("a (mm)", [0, 1, 4, 9, 8.9, 12, 13]))[1])


@pytest.mark.parametrize(
    ("header", "other"),
    [
        ('"Temp, °C","Rain, mm"', WARM),
        ("Evaporation (mm),a", [0, 0.1, 0, 0.1, 0, 0, 0]),
        ("UV,Lluvia", [0, 1, 2, 3, 2, 1, 0]),
        ("ch1,ch2", WARM),
        ("logger,a", [1234] * 7),
        ("Rain quality,Rain", [0, 0, 1, 1, 0, 0, 0]),
    ],
)
def test_a_stations_other_columns_are_no_storms(load, header, other):
    (storm,), problems = load(dated(header, other, RAIN), unit="mm")
    assert storm.depth_mm == pytest.approx(18.2)
    assert "left out" in messages(problems)


def test_a_column_that_is_asked_for_is_rain_whatever_its_name(load):
    (storm,), _ = load(dated("Solar,Rain", RAIN, [1] * 7), unit="mm", columns=["Solar"])
    assert storm.depth_mm == pytest.approx(18.2)


def test_a_usgs_file_gives_its_rain_in_inches_across_a_change_of_clock(load):
    times = ["01:30\tEDT", "01:45\tEDT", "01:00\tEST", "01:15\tEST", "01:30\tEST"]
    rows = (f"USGS\t01234567\t2019-11-03 {time}\t{n}\tA\t0.{n}\tA\n" for n, time in enumerate(times))
    header = "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\t1_00060_cd\t2_00045\t2_00045_cd\n"
    (storm,), _ = load(f"# Notes\n#\n{header}5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s\n{''.join(rows)}", "a.txt")
    assert (storm.duration_s, storm.depth_mm) == (75 * 60, pytest.approx(25.4))


@pytest.mark.parametrize("keys", [{}, {"step_min": 1}])
@pytest.mark.parametrize("seconds", ["", ":07"])
def test_tips_that_share_a_minute_are_added(load, keys, seconds):
    rows = "".join(f"2024-06-15 14:{minute:02}{seconds},0.2\n" for minute in (0, 3, 3, 3, 4, 4, 9))
    (storm,), _ = load("time,rain (mm)\n" + rows, **keys)
    assert storm.intensity_mm_h == pytest.approx([12, 0, 0, 36, 24, 0, 0, 0, 0, 12])


def test_a_copied_row_of_an_even_record_is_not_taken_for_a_tip(load):
    with pytest.raises(InputError, match="add them into one"):
        load("time,a (mm)\n0:00,0.5\n0:05,0.5\n0:05,0.5\n0:10,0.5\n0:15,0.5\n")


@pytest.mark.parametrize(
    ("rows", "stamp", "depth"),
    [
        ("5,24\n10,120\n15,60\n30,12\n60,6\n", "end", 23),
        ("20,6\n30,12\n35,120\n40,60\n60,3\n", "end", 20),
        ("0,6\n15,24\n20,120\n25,60\n30,12\n45,0\n", "start", 21.5),
    ],
)
def test_steps_that_lengthen_away_from_the_peak_are_no_gaps(load, rows, stamp, depth):
    (storm,), _ = load("time (min),i (mm/h)\n" + rows, stamp=stamp)
    assert storm.depth_mm == pytest.approx(depth)


def test_gaps_between_intensities_offer_the_other_reading(load):
    (storm,), problems = load("time (min),i (mm/h)\n0,12\n5,24\n20,36\n25,12\n")
    assert storm.depth_mm == pytest.approx(7)
    assert "11.0 mm" in messages(problems)


AIRPORT = "station,valid,{}\n" + "".join(
    f"XYZ,2023-07-15 {row}\n"
    for row in [
        "13:51,0",
        "14:10,T",
        "14:25,0.1",
        "14:51,0.2",
        "15:05,0.5",
        "15:30,0.8",
        "15:51,0.9",
        "16:20,0.6",
        "16:40,M",
        "16:51,0.7",
        "17:51,0",
    ]
)


@pytest.mark.parametrize(
    ("name", "unit"), [("p01i", None), ("p01i", "in"), ("p01i", "in-cumulative"), ("a", "in-cumulative")]
)
def test_a_total_that_starts_again_each_hour_loses_no_rain(load, name, unit):
    (storm,), problems = load(AIRPORT.format(name), unit=unit)
    assert storm.depth_mm == pytest.approx((0.2 + 0.9 + 0.7) * 25.4)
    assert "starts again every hour" in messages(problems)


def test_hourly_totals_read_as_depths_are_doubted(load):
    assert "45.7 mm" in messages(load(AIRPORT.format("a"), unit="in")[1])


def test_a_daily_total_does_not_start_again_each_hour(load):
    totals = [0, *range(1, 7), *[6] * 18, *[4] * 24, 3, 5]
    rows = "".join(f"2024-06-{15 + n // 24} {n % 24}:00,{total}\n" for n, total in enumerate(totals))
    assert load("when,a\n" + rows, unit="mm-cumulative")[0][0].depth_mm == pytest.approx(6 + 4 + 5)
