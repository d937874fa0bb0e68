"""From annual maxima to IDF curves: a distribution for each duration, then formulas through them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.problems import InputError, Problem
from dualdrain.rain.frequency import LAWS, Distribution, ks_distance, ks_limit
from dualdrain.rain.idf import Idf
from dualdrain.rain.maxima import DAY_MIN, DURATIONS_MIN, Maxima
from dualdrain.settings import suggest

FEWEST_YEARS = 5
ENOUGH_YEARS = 25
REACH = 2  # return periods past this many times the record's length get a warning

# The terms of i = k·T^m/(d^e + b)^n that each form frees, besides k.
FORMS = {"general": "mbn", "montana": "n", "talbot": "b", "sherman": "bn", "keifer-chu": "be"}
_FIXED = {"m": 0.0, "b": 0.0, "n": 1.0, "e": 1.0}
_START = {"m": 0.2, "b": 5.0, "n": 0.7, "e": 0.8}
_BOUNDS = {"m": (0, 2), "b": (0, 1000), "n": (0.01, 3), "e": (0.01, 3)}


@dataclass(frozen=True)
class Curve:
    """A fitted formula, and the greatest share by which it misses the quantiles that it was fitted to."""

    form: str
    idf: Idf
    error: float


@dataclass(frozen=True, eq=False)
class Analysis:
    """Durations go across. `quantiles` (mm/h) has a row per return period, `distances` per distribution."""

    maxima: Maxima
    distribution: str
    distributions: dict[str, dict[float, Distribution]]
    distances: pd.DataFrame
    limits: pd.Series
    quantiles: pd.DataFrame
    curves: list[Curve]
    problems: list[Problem]


def fit_form(form: str, quantiles: pd.DataFrame) -> Curve:
    """Fit a form by least squares in logarithms. All but "general" take one return period, as one row."""
    years, minutes = np.meshgrid(
        quantiles.index.to_numpy(float), quantiles.columns.to_numpy(float), indexing="ij"
    )
    free = [term for term in FORMS[form] if term != "m" or len(quantiles) > 1]

    def log_scales(values: Floats) -> Floats:
        t = _FIXED | dict(zip(free, values, strict=True))
        return np.log(quantiles.to_numpy() * (minutes ** t["e"] + t["b"]) ** t["n"] / years ** t["m"]).ravel()

    def residuals(values: Floats) -> Floats:
        return log_scales(values) - log_scales(values).mean()

    bounds = np.transpose([_BOUNDS[term] for term in free])
    best = optimize.least_squares(residuals, [_START[term] for term in free], bounds=bounds, x_scale="jac").x
    terms = {term: round(float(value), 5) for term, value in zip(free, best, strict=True)}
    idf = Idf.model_construct(
        None,
        **terms,
        k=float(np.exp(log_scales(best).mean())),
        years=None if len(quantiles) > 1 else float(quantiles.index[0]),
        from_min=float(minutes.min()),
        to_min=float(minutes.max()),
    )
    return Curve(form, idf, float(np.abs(idf.intensity(minutes, years) / quantiles.to_numpy() - 1).max()))


def analyse_maxima(
    maxima: Maxima, distribution: str, return_periods: list[float], temez_ratio: float | None = None
) -> Analysis:
    """Fit every distribution to every duration, and the IDF forms to the quantiles of `distribution`.

    With `temez_ratio`, the curves are Témez's, from the daily maxima alone.
    """
    if distribution not in LAWS:
        raise InputError(
            Message("frequency.no_such_distribution", name=distribution, hint=suggest(distribution, LAWS))
        )
    samples = {duration: column.dropna().to_numpy() for duration, column in maxima.intensity.items()}
    for duration, sample in samples.items():
        if len(np.unique(sample)) < FEWEST_YEARS:
            raise InputError(
                Message(
                    "frequency.too_few_maxima",
                    place=maxima.origin,
                    count=len(np.unique(sample)),
                    duration=duration,
                    least=FEWEST_YEARS,
                )
            )
    distributions = {name: fits for name in LAWS if (fits := _fit_distribution(name, samples))}
    if distribution not in distributions:
        raise InputError(Message("frequency.cannot_fit", place=maxima.origin, name=distribution))
    distances = pd.DataFrame(
        {
            d: {name: ks_distance(distributions[name][d], s) for name in distributions}
            for d, s in samples.items()
        }
    )
    limits = pd.Series({duration: ks_limit(len(sample)) for duration, sample in samples.items()})
    periods = sorted(set(return_periods))
    quantiles = pd.DataFrame(
        {d: fit.quantile(periods) for d, fit in distributions[distribution].items()}, index=periods
    )
    if not (quantiles > 0).all(axis=None):
        raise InputError(
            Message("frequency.no_rain", place=maxima.origin, name=distribution, years=periods[0])
        )
    doubts = _doubts(samples, quantiles, distances.loc[distribution] > limits)
    if temez_ratio:
        curves, quantiles = _temez(maxima, quantiles, temez_ratio)
    elif not (curves := _curves(quantiles)):
        doubts.append(Message("frequency.needs_three_durations"))
    problems = [Problem("warning", "doubtful-idf", message, maxima.origin) for message in doubts]
    return Analysis(maxima, distribution, distributions, distances, limits, quantiles, curves, problems)


def _fit_distribution(name: str, samples: dict[float, Floats]) -> dict[float, Distribution]:
    try:
        return {duration: LAWS[name][0](sample) for duration, sample in samples.items()}
    except ValueError:  # no member of the family has the sample's moments
        return {}


def _curves(quantiles: pd.DataFrame) -> list[Curve]:
    if len(quantiles.columns) < 3:
        return []
    single = [
        fit_form(form, quantiles.loc[[t]]) for form in FORMS if form != "general" for t in quantiles.index
    ]
    return [fit_form("general", quantiles), *single] if len(quantiles) > 1 else single


def _temez(maxima: Maxima, quantiles: pd.DataFrame, ratio: float) -> tuple[list[Curve], pd.DataFrame]:
    if DAY_MIN not in quantiles:
        raise InputError(Message("frequency.temez_needs_days", place=maxima.origin))
    curves = {
        years: Idf.model_construct(daily_mm=24 * daily, ratio=ratio, years=years)
        for years, daily in quantiles[DAY_MIN].items()
    }
    table = [curve.intensity(DURATIONS_MIN) for curve in curves.values()]
    return [Curve("temez", curve, np.nan) for curve in curves.values()], pd.DataFrame(
        table, quantiles.index, DURATIONS_MIN
    )


def _doubts(samples: dict[float, Floats], quantiles: pd.DataFrame, rejected: pd.Series) -> list[str]:
    def listed(values: pd.Index) -> str:
        return ", ".join(f"{value:g}" for value in values)

    count = min(map(len, samples.values()))
    doubts: list[str] = []
    if count < ENOUGH_YEARS:
        doubts.append(Message("frequency.few_years", count=count, enough=ENOUGH_YEARS))
    if len(far := quantiles.index[quantiles.index > REACH * count]):
        doubts.append(Message("frequency.extrapolated", periods=listed(far), times=REACH, count=count))
    if rejected.any():
        doubts.append(Message("frequency.rejected", durations=listed(rejected.index[rejected])))
    falls = ((quantiles * quantiles.columns).diff(axis=1) < 0).any()
    if falls.any():
        doubts.append(Message("frequency.depth_falls", durations=listed(falls.index[falls])))
    return doubts
