"""How well a modelled series matches the readings."""

import math

import numpy as np

from dualdrain.hydraulics.sections import Floats

_GAP_STEPS, _LEAST_GAP_MIN = 3, 30


def nse(observed: Floats, modelled: Floats) -> float:
    """Return the Nash-Sutcliffe efficiency: 1 is perfect, and 0 no better than the readings' mean.

    >>> nse(np.array([1.0, 2, 3]), np.array([1.0, 2, 4]))
    0.5
    """
    return float(1 - np.mean((modelled - observed) ** 2) / observed.var()) if np.ptp(observed) else math.nan


def kge(observed: Floats, modelled: Floats) -> float:
    """Return the Kling-Gupta efficiency, from the correlation and the ratios of spreads and of means."""
    if not np.ptp(observed) or not observed.mean():
        return math.nan
    correlation = np.corrcoef(observed, modelled)[0, 1] if np.ptp(modelled) else 0.0
    ratios = modelled.std() / observed.std(), modelled.mean() / observed.mean()
    return 1 - math.dist((correlation, *ratios), (1, 1, 1))


def minutes_covered(minutes: Floats) -> Floats:
    """Return the time that each reading stands for. None stands for a gap.

    >>> minutes_covered(np.array([0.0, 10, 20, 200, 210])).tolist()
    [5.0, 10.0, 5.0, 5.0, 5.0]
    """
    steps = np.diff(minutes)
    if steps.size:
        steps[steps > max(_GAP_STEPS * np.median(steps), _LEAST_GAP_MIN)] = 0
    return (np.r_[0, steps] + np.r_[steps, 0]) / 2


def _error_pct(observed: float, modelled: float) -> float:
    return float(100 * (modelled / observed - 1)) if observed > 0 else math.nan


def measure(observed: Floats, modelled: Floats, covered_min: Floats) -> dict[str, float]:
    """Return every measure of fit. `modelled` is taken at the readings' times."""
    return {
        "nse": nse(observed, modelled),
        "kge": kge(observed, modelled),
        "peak_error_pct": _error_pct(observed.max(), modelled.max()),
        "volume_error_pct": _error_pct(float(covered_min @ observed), float(covered_min @ modelled)),
    }
