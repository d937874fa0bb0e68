import io

import numpy as np
import pandas as pd
import pytest

from dualdrain.problems import InputError
from dualdrain.rain import RainSettings, load_storms
from dualdrain.rain.idf import Idf, temez_intensity
from dualdrain.settings import validate

COYOL = "k=156.28,m=0.3132,n=0.5263"
BARCELONA = "k=4477.44,b=19.031"
BARCELONA_HOUR_MM = 4477.44 / 79.031


def design(**keys):
    return load_storms(validate(RainSettings, {"idf": BARCELONA, "durations_min": 60, **keys}))


def rain(**keys):
    return design(**keys)[0][0].intensity_mm_h


def test_cajamarca_blocks_are_as_published(published):
    (storm,), _ = design(idf="k=210.26,n=0.633", durations_min=40, step_min=2)
    assert storm.intensity_mm_h == pytest.approx(
        published("rain_cajamarca_blocks_t2").published_mm_h, abs=0.02
    )
    assert storm.depth_mm == pytest.approx(13.57, abs=0.02)


def test_barcelona_blocks_are_as_published(published):
    assert np.sort(rain())[::-1] == pytest.approx(
        published("rain_barcelona_blocks").published_block_mm_h, abs=0.01
    )
    assert rain().mean() == pytest.approx(56.65, abs=0.01)


def test_coyol_curves_are_as_published(published):
    table = published("rain_coyol_idf")
    ours = Idf.model_validate(COYOL).intensity(table.duration_min, table.return_period_yr)
    assert ours == pytest.approx(table.published_mm_h, abs=0.01)


def test_coyol_storms_are_as_published(published):
    storms, _ = design(idf=COYOL, return_periods=[2, 5, 10])
    assert [storm.depth_mm for storm in storms] == pytest.approx([22.508, 29.99, 37.263], abs=0.01)
    blocks = published("rain_coyol_blocks_60min").iloc[:, 2:].to_numpy().T
    assert np.array([storm.intensity_mm_h for storm in storms]) == pytest.approx(blocks, abs=0.01)


def test_temez_ratios_are_as_published(published):
    for ratio, minutes, expected, _ in published("rain_temez_ratios").to_numpy():
        own, hour = temez_intensity([minutes, 60], daily_mm=100, ratio=ratio)
        assert own * minutes / 60 / hour == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("step", [1, 4, 20, 60])
@pytest.mark.parametrize(
    "shape", ["blocks", "chicago", "uniform", "triangular", "double-triangle", "sifalda"]
)
def test_every_shape_holds_the_curves_depth(shape, step):
    assert rain(shape=shape, step_min=step).mean() == pytest.approx(BARCELONA_HOUR_MM)


@pytest.mark.parametrize("shape", ["blocks", "chicago", "triangular"])
@pytest.mark.parametrize(("peak", "step"), [(0, 0), (0.3, 3), (1, 11)])
def test_the_peak_comes_when_it_is_asked_for(shape, peak, step):
    storm = rain(shape=shape, peak=peak)
    assert (storm.argmax(), storm.mean()) == (step, pytest.approx(BARCELONA_HOUR_MM))


def test_chicago_follows_keifer_and_chus_formula():
    c, e, f, r = 800, 0.85, 5, 0.4
    minutes = (np.arange(3600) + 0.5) / 60
    t = np.where(minutes < 60 * r, (60 * r - minutes) / r, (minutes - 60 * r) / (1 - r))
    expected = c * ((1 - e) * t**e + f) / (t**e + f) ** 2
    assert rain(idf=f"k={c},e={e},b={f}", shape="chicago", peak=r, step_min=1 / 60) == pytest.approx(
        expected, rel=1e-3
    )


def test_a_triangle_peaks_at_twice_the_mean():
    assert rain(shape="triangular", step_min=0.1).max() == pytest.approx(2 * BARCELONA_HOUR_MM, rel=0.002)


def test_sifaldas_parts_carry_their_shares():
    storm = rain(shape="sifalda")
    assert np.add.reduceat(storm, [0, 3, 6]) / storm.sum() == pytest.approx([0.14, 0.56, 0.30])


def test_the_double_triangles_core_is_the_half_hour_storm_at_three_hours():
    assert rain(shape="double-triangle", durations_min=240)[33:39].mean() == pytest.approx(4477.44 / 49.031)


@pytest.mark.parametrize("curve", ["t;P\n0;0\n0,5;0,8\n1;1\n", "time,%\n12:00,80\n24:00,100\n"])
def test_a_mass_curve_in_any_units_shapes_the_storm(tmp_path, curve):
    (tmp_path / "curve.csv").write_text(curve)
    storm = rain(mass_curve=tmp_path / "curve.csv", step_min=15)
    assert storm / BARCELONA_HOUR_MM == pytest.approx([1.6, 1.6, 0.4, 0.4])


def test_a_mass_curve_may_not_fall(tmp_path):
    (tmp_path / "curve.csv").write_text("t,P\n0,0\n1,8\n2,2\n")
    with pytest.raises(InputError, match=r"curve\.csv, line 4"):
        rain(mass_curve=tmp_path / "curve.csv")


def test_a_study_has_a_storm_for_each_return_period_and_duration():
    storms, _ = design(idf=COYOL, return_periods=[2, 10], durations_min=[30, 60])
    assert [storm.name for storm in storms] == ["T2-30min", "T2-60min", "T10-30min", "T10-60min"]
    assert (storms[2].return_period, storms[2].duration_s) == (10, 1800)


def test_each_return_period_may_have_its_own_curve():
    storms, _ = design(idf=["daily_mm=48, ratio=10, years=2", {"daily_mm": 96, "ratio": 10, "years": 25}])
    assert {storm.name: storm.depth_mm for storm in storms} == pytest.approx({"T2": 20, "T25": 40})


def test_the_climate_factor_scales_the_rain_and_is_reported():
    (storm,), (problem,) = design(climate_factor=1.2)
    assert (storm.depth_mm, problem.severity) == (pytest.approx(1.2 * BARCELONA_HOUR_MM), "assumption")


def test_a_storm_outside_the_fitted_durations_is_flagged():
    _, problems = design(idf=BARCELONA + ",from_min=10,to_min=30")
    assert [problem.kind for problem in problems] == ["idf-extrapolated"] * 2


def test_a_curve_may_be_typed_with_decimal_commas():
    assert Idf.model_validate("K=156,28; M=0,3132; N=0,5263") == Idf.model_validate(COYOL)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"idf": "k=100,n=1.2"}, "less depth"),
        ({"idf": "k=100,n=-0.6"}, "greater than 0"),
        ({"idf": "100/d"}, "not an IDF curve"),
        ({"idf": "m=0.2,n=0.6"}, "give k"),
        ({"idf": COYOL}, "--return-period"),
        ({"return_periods": [2, 10]}, "no power m"),
        ({"idf": BARCELONA + ",years=10", "return_periods": 2}, "years=2"),
        ({"durations_min": 42}, "whole number"),
        ({"durations_min": []}, "needs `durations_min`"),
        ({"unit": "mm"}, "no effect without a rain `file`"),
        ({"shape": "mass-curve"}, "go together"),
    ],
)
def test_a_bad_design_is_explained(keys, message):
    with pytest.raises(InputError, match=message):
        design(**keys)


def test_the_storm_command_writes_a_rain_file(cli, tmp_path):
    done = cli("storm", "--idf", COYOL, "--return-period", 10, "--duration", 60, "--step", 5)
    assert pd.read_csv(io.StringIO(done.stdout)).iloc[5].tolist() == pytest.approx([25, 137.7956])
    (tmp_path / "storm.csv").write_text(done.stdout, encoding="utf-16")  # as PowerShell redirects it
    (storm,), problems = load_storms(RainSettings(file=tmp_path / "storm.csv"))
    assert (storm.name, storm.depth_mm, problems) == ("T10", pytest.approx(37.263, abs=0.01), [])


def test_the_storm_command_names_a_bad_flag(cli):
    done = cli("storm", "--idf", COYOL, "--return-period", 10, "--duration", 0)
    assert (done.returncode, done.stdout) == (2, "")
    assert "--duration: should be greater than 0" in done.stderr


@pytest.mark.parametrize(
    ("shape", "fallen"),
    [("nrcs-ii", {11.5: 0.283, 12: 0.663, 12.5: 0.735}), ("nrcs-iii", {11.5: 0.298, 12: 0.5, 12.5: 0.702})],
)
def test_an_nrcs_storm_has_its_depth_and_the_published_shares(shape, fallen):
    storms, _ = load_storms(RainSettings(shape=shape, return_periods=[2, 100], depths_in=[3, 8]))
    assert {storm.name: storm.depth_mm for storm in storms} == pytest.approx({"T2": 76.2, "T100": 203.2})
    shares = np.cumsum(storms[1].intensity_mm_h) * 0.1 / 203.2
    assert {hour: shares[round(10 * hour) - 1] for hour in fallen} == pytest.approx(fallen, abs=0.001)
