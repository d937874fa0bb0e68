"""Distributions of annual maxima, and how well they fit. Return periods are in years."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, optimize, special, stats

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message


def risk(return_period: ArrayLike, years: ArrayLike) -> Floats:
    """Return the chance that an event is passed at least once in so many years.

    >>> float(risk(10, 10).round(2))
    0.65
    """
    return 1 - (1 - np.divide(1, return_period)) ** np.asarray(years)


def partial_series_period(annual_period: ArrayLike) -> Floats:
    """Return the mean time between all events of a size, from its return period among annual maxima."""
    return -1 / np.log1p(np.divide(-1, annual_period))


def plotting_positions(count: int) -> Floats:
    """Return Weibull's chance of not being passed, for each of `count` values in rising order."""
    return np.arange(1, count + 1) / (count + 1)


def gumbel_constants(count: int) -> tuple[float, float]:
    """Return Yn and Sn, the mean and deviation of the reduced variate in a sample of this size."""
    reduced = -np.log(-np.log(plotting_positions(count)))
    return float(reduced.mean()), float(reduced.std())


@dataclass(frozen=True)
class Distribution:
    """`cdf` gives the chance that a year's maximum is below a value, and `ppf` is its inverse."""

    cdf: Callable[[Floats], Floats]
    ppf: Callable[[Floats], Floats]
    parameters: dict[str, float]

    def quantile(self, return_period: ArrayLike) -> Floats:
        """Return the value of return periods above one year."""
        return self.ppf(1 - np.divide(1, return_period))


def _gumbel(sample: Floats, mean: float, deviation: float) -> Distribution:
    scale = sample.std(ddof=1) / deviation
    location = sample.mean() - mean * scale
    distribution = stats.gumbel_r(location, scale)
    return Distribution(distribution.cdf, distribution.ppf, {"location": location, "scale": scale})


def gumbel(sample: Floats) -> Distribution:
    """Gumbel's distribution, with the constants Yn and Sn of the sample's own size."""
    return _gumbel(sample, *gumbel_constants(len(sample)))


def gumbel_large_sample(sample: Floats) -> Distribution:
    """Gumbel's distribution by plain moments, which gives less for rare storms."""
    return _gumbel(sample, np.euler_gamma, np.pi / np.sqrt(6))


def log_pearson3(sample: Floats) -> Distribution:
    """Pearson's type III distribution, by the moments of the decimal logarithms."""
    logs = np.log10(sample)
    shape = {"skew": stats.skew(logs, bias=False), "loc": logs.mean(), "scale": logs.std(ddof=1)}
    distribution = stats.pearson3(**shape)
    return Distribution(
        lambda x: distribution.cdf(np.log10(x)), lambda chance: 10 ** distribution.ppf(chance), shape
    )


def gev(sample: Floats) -> Distribution:
    """The generalised extreme-value distribution, by L-moments, which suit short records."""
    rising, count = np.sort(sample), len(sample)
    rank = np.arange(count)
    b0 = rising.mean()
    b1 = np.mean(rising * rank / (count - 1))
    b2 = np.mean(rising * rank * (rank - 1) / ((count - 1) * (count - 2)))
    ratio = (3 * b2 - b0) / (2 * b1 - b0)
    shape = (
        optimize.brentq(lambda k: special.boxcox(3, -k) / special.boxcox(2, -k) - ratio, -0.99, 20) or 1e-9
    )
    scale = (2 * b1 - b0) / (special.boxcox(2, -shape) * special.gamma(1 + shape))
    location = b0 - scale * (1 - special.gamma(1 + shape)) / shape
    distribution = stats.genextreme(shape, location, scale)
    return Distribution(
        distribution.cdf, distribution.ppf, {"location": location, "scale": scale, "shape": shape}
    )


def sqrt_etmax(sample: Floats) -> Distribution:
    """Etoh and Murota's F = exp(−k(1 + √(αx))·e^(−√(αx))), with its two moments solved numerically."""
    variation = sample.std(ddof=1) / sample.mean()

    def moment(order: int, log_k: float) -> float:  # of αx, integrated in u = √(αx)
        def integrand(u: float) -> float:
            return 2 * order * u ** (2 * order - 1) * -np.expm1(-(1 + u) * np.exp(log_k - u))

        return integrate.quad(integrand, 0, log_k + 60, points=[max(log_k, 1)])[0]

    def excess(log_k: float) -> float:
        return np.sqrt(moment(2, log_k) / moment(1, log_k) ** 2 - 1) - variation

    log_k = optimize.brentq(excess, -3, 300)
    alpha = moment(1, log_k) / sample.mean()

    def cdf(value: Floats) -> Floats:
        root = np.sqrt(alpha * value)
        return np.exp(-(1 + root) * np.exp(log_k - root))

    def ppf(chance: Floats) -> Floats:
        tail = np.minimum(-np.log(chance) * np.exp(-log_k), 1 - 1e-12)
        return (1 + special.lambertw(-tail / np.e, -1).real) ** 2 / alpha

    return Distribution(cdf, ppf, {"ln k": log_k, "alpha": alpha})


# Each distribution, and the words that say which form of it is used.
LAWS: dict[str, tuple[Callable[[Floats], Distribution], str]] = {
    "gumbel": (gumbel, Message("frequency.gumbel")),
    "gumbel-large": (gumbel_large_sample, Message("frequency.gumbel_large")),
    "log-pearson3": (log_pearson3, Message("frequency.log_pearson3")),
    "gev": (gev, Message("frequency.gev")),
    "sqrt-etmax": (sqrt_etmax, Message("frequency.sqrt_etmax")),
}


def ks_distance(distribution: Distribution, sample: Floats) -> float:
    """Return Kolmogorov and Smirnov's D: the widest gap between the distribution and the sample."""
    return float(stats.ks_1samp(sample, distribution.cdf, method="asymp").statistic)


def ks_limit(count: int) -> float:
    """Return the D that rejects a distribution at 5 %. It is lenient, since the fit is to the same sample."""
    return float(stats.kstwo.ppf(0.95, count))
