import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dualdrain.problems import InputError
from dualdrain.rain import RainSettings, frequency, load_storms
from dualdrain.rain.fitting import analyse_maxima, fit_form
from dualdrain.rain.idf import Idf
from dualdrain.rain.maxima import read_maxima
from dualdrain.rain.summary import save_analysis

PERIODS = [2, 5, 10, 25, 50, 100]
DAILY = "Año;Pmax diaria (mm)\n" + "".join(
    f"{1990 + n}-{91 + n};{p}\n" for n, p in enumerate([40, 55, 48, 90, 62, 71])
)


def maxima_of(path, durations=(), **keys):
    return read_maxima(path, RainSettings(file=path, **keys), list(durations))


@pytest.fixture(scope="module")
def analysis(cajamarca):
    return analyse_maxima(maxima_of(cajamarca)[0], "gumbel", PERIODS)


def test_risks_are_as_published():
    assert frequency.risk([10, 100], [10, 50]) == pytest.approx([0.65, 0.40], abs=0.006)


def test_partial_series_periods_are_as_published():
    assert frequency.partial_series_period([2, 5, 10]) == pytest.approx([1.44, 4.48, 9.49], abs=0.01)


def test_gumbels_constants_are_as_published():
    assert frequency.gumbel_constants(42) == pytest.approx((0.5448, 1.1458), abs=0.0001)


def test_cajamarca_quantiles_are_as_published(analysis, published):
    table = published("rain_cajamarca_gumbel_idf")
    expected = table.pivot(index="return_period_yr", columns="duration_min", values="published_mm_h")
    assert analysis.quantiles.to_numpy() == pytest.approx(expected.to_numpy(), abs=0.02)


def test_the_large_sample_form_is_about_six_percent_lower(analysis):
    small, large = (analysis.distributions[name][5].quantile(100) for name in ("gumbel", "gumbel-large"))
    assert large / small == pytest.approx(0.94, abs=0.01)


def test_cajamarca_passes_the_test_of_fit(analysis):
    assert analysis.distances.loc["gumbel"].tolist() == pytest.approx(
        [0.1477, 0.1321, 0.1038, 0.1262, 0.1253], rel=1e-3
    )
    assert analysis.limits[5] == pytest.approx(0.205, abs=0.0005)


def test_log_pearson_matches_the_worked_values(analysis):
    law = analysis.distributions["log-pearson3"][60]
    assert [law.parameters["skew"], *law.quantile([10, 100])] == pytest.approx(
        [-0.4295, 22.93, 28.45], rel=1e-3
    )


def test_sqrt_etmax_matches_the_worked_values():
    law = frequency.sqrt_etmax(np.array([0.6, 1.0, 1.4]))  # a mean of 1, and a Cv of 0.4
    assert [*law.parameters.values(), law.quantile(100)] == pytest.approx([4.992, 61.70, 2.400], rel=1e-3)
    assert law.cdf(law.quantile(100)) == pytest.approx(0.99)


@pytest.mark.parametrize("shape", [-0.15, 0, 0.2])
def test_gev_recovers_the_law_that_a_sample_came_from(shape):
    sample = stats.genextreme(shape, 30, 8).ppf((np.arange(20_000) + 0.5) / 20_000)
    assert list(frequency.gev(sample).parameters.values()) == pytest.approx([30, 8, shape], abs=0.01)


@pytest.mark.parametrize(
    ("form", "terms"),
    [
        ("general", {"k": 400, "m": 0.2, "b": 6, "n": 0.8}),
        ("montana", {"k": 210, "n": 0.63}),
        ("talbot", {"k": 4477, "b": 19}),
        ("sherman", {"k": 650, "b": 8, "n": 0.85}),
        ("keifer-chu", {"k": 780, "b": 5, "e": 0.9}),
    ],
)
def test_each_form_recovers_its_own_terms(form, terms):
    periods, durations = PERIODS if form == "general" else [1], [5, 10, 30, 60, 120]
    table = pd.DataFrame([Idf(**terms).intensity(durations, t) for t in periods], periods, durations)
    assert fit_form(form, table).idf.model_dump(include=set(terms)) == pytest.approx(terms, rel=1e-3)


def test_the_power_law_through_cajamarca_matches_the_worked_values(analysis):
    curve = fit_form("montana", analysis.quantiles.loc[[2]])
    assert (curve.idf.k, curve.idf.n) == pytest.approx((210.19, 0.6329), rel=1e-3)


def test_the_seven_inconsistent_years_are_flagged(cajamarca, published):
    table = published("rain_cajamarca_annual_maxima")
    flagged = [
        int(problem.message[:4]) for problem in maxima_of(cajamarca)[1] if problem.severity == "warning"
    ]
    assert flagged == table.year[table.inconsistency.notna()].tolist()


def test_the_cajamarca_chain_runs_from_annual_maxima_to_the_published_hyetograph(
    cli, cajamarca, published, tmp_path
):
    fitted = cli("idf", cajamarca, "--out", tmp_path)
    assert "finite-sample" in fitted.stdout
    assert "T = 100 is extrapolated" in fitted.stderr
    assert (tmp_path / "idf.png").read_bytes().startswith(b"\x89PNG")
    formulas = pd.read_csv(tmp_path / "idf_formulas.csv").set_index(["form", "return_period_yr"])
    made = cli("storm", "--idf", formulas.idf["montana", 2], "--duration", 40, "--step", 2)
    storm = pd.read_csv(io.StringIO(made.stdout))["T2 (mm/h)"]
    assert storm.to_numpy() == pytest.approx(published("rain_cajamarca_blocks_t2").published_mm_h, abs=0.02)
    assert "extrapolated" in made.stderr


def test_temez_curves_come_from_daily_maxima(tmp_path):
    (tmp_path / "daily.csv").write_text(DAILY, encoding="cp1252")
    maxima, _ = maxima_of(tmp_path / "daily.csv")
    fitted = analyse_maxima(maxima, "gumbel-large", [10], temez_ratio=9)
    daily = 61 + 1.3046 * np.std([40, 55, 48, 90, 62, 71], ddof=1)  # Chow's frequency factor for T = 10
    (storm,), _ = load_storms(RainSettings(idf=str(fitted.curves[0].idf), durations_min=60))
    assert storm.depth_mm == pytest.approx(9 * daily / 24, rel=1e-4)
    assert "6 years are few" in fitted.problems[0].message


def test_a_records_maxima_come_from_a_sliding_window_over_whole_years(tmp_path):
    rain = pd.Series(0.0, pd.date_range("2021-01-01", "2023-02-01", freq="6h", name="time"), name="P (mm)")
    rain[pd.to_datetime(["2021-05-01 18:00", "2021-05-02 00:00", "2022-07-01 06:00", "2023-01-05 00:00"])] = [
        12,
        6,
        24,
        99,
    ]
    rain.to_csv(tmp_path / "record.csv")
    maxima, problems = maxima_of(tmp_path / "record.csv", [360, 720])
    assert maxima.intensity.to_dict("index") == {2021: {360: 2, 720: 1.5}, 2022: {360: 4, 720: 2}}
    assert "left out: 2023" in problems[0].message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,5,10\n2001,80,60\n2002,70,50\n", "--rain-unit"),
        ("year,rain (mm)\n2001,80\n2002,70\n", "duration in the header"),
        ("year,5 min (mm)\n2001,8\n2002,7\nMean,7.5\n", "line 4"),
        ("year,5 min (mm)\n2001,8\n2002,7\n", "needs 5"),
        ("time,a (mm)\n0:00,1\n0:05,2\n", "neither a column of years nor dates"),
        ("time,a (mm),b (mm)\n2001-01-01,1,1\n2001-01-02,2,2\n", "--gauge"),
    ],
)
def test_bad_maxima_are_explained(tmp_path, text, message):
    (tmp_path / "max.csv").write_text(text)
    with pytest.raises(InputError, match=rf"max\.csv.*{message}"):
        analyse_maxima(maxima_of(tmp_path / "max.csv")[0], "gumbel", PERIODS)


def test_the_output_never_replaces_the_input(tmp_path):
    file = tmp_path / "idf_maxima.csv"
    file.write_text(DAILY, encoding="utf-8")
    with pytest.raises(InputError, match="--out"):
        save_analysis(analyse_maxima(maxima_of(file)[0], "gumbel", PERIODS), tmp_path, source=file)
    assert file.read_text(encoding="utf-8") == DAILY
