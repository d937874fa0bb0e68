"""Running totals of rain: telling them from depths, and finding where they start again."""

import numpy as np
from numpy.typing import NDArray

from dualdrain.hydraulics.sections import Floats

DIP = 0.1  # a total may sink by this share, through evaporation or noise, without starting again
HOUR_S = 3600
PERIODS_S = (HOUR_S, 24 * HOUR_S)


def _falls(totals: Floats) -> NDArray[np.bool_]:
    return totals[1:] < (1 - DIP) * totals[:-1]


def keeps_rising(values: Floats) -> bool:
    """Whether values never sink more than a dip below the greatest before them.

    >>> keeps_rising(np.array([0, 4, 15.6, 15.5, 20])), keeps_rising(np.array([0, 4, 9, 5, 1]))
    (True, False)
    """
    return bool((values >= (1 - DIP) * np.maximum.accumulate(values)).all())


def is_running_total(values: Floats) -> bool:
    """Whether values rise but for dips and a few resets. A storm's depths recede over several steps."""
    falls = _falls(values)
    if np.sum(np.diff(values) < 0) <= 0.1 * np.count_nonzero(values):
        return True
    runs = np.split(values, np.flatnonzero(falls) + 1)
    are_few = 4 * falls.sum() <= np.count_nonzero(values) and not (falls[1:] & falls[:-1]).any()
    return bool(are_few) and all(map(keeps_rising, runs))


def restarts(seconds: Floats, period_s: int, phase_s: float) -> NDArray[np.bool_]:
    """Return which readings, after the first, open a period. One at `phase_s` on the clock closes its own."""
    return np.diff(np.ceil((seconds - phase_s) / period_s)) > 0


def usual_phase(seconds: Floats, period_s: int) -> float:
    phases, counts = np.unique(seconds % period_s, return_counts=True)
    return float(phases[counts.argmax()])


def find_period(seconds: Floats, totals: Floats) -> tuple[int, float] | None:
    """Return the period and the phase on the clock at which a total starts again, if its falls show one."""
    falls = _falls(totals)
    if falls.sum() < 2:
        return None
    for period in PERIODS_S:
        phase = usual_phase(seconds[:-1][falls], period)
        opens = restarts(seconds, period, phase)
        wet = opens & (totals[:-1] > 0)
        rises_within = np.sum(~opens & (np.diff(totals) > 0))
        if opens[falls].all() and falls[wet].mean() >= 0.4 and rises_within >= falls.sum():
            return period, phase
    return None


def rain_between(totals: Floats, resets: NDArray[np.bool_]) -> Floats:
    """Return the rain between each two readings. After a dip, none falls until the total has recovered.

    >>> rain_between(np.array([0.0, 5, 4, 7, 2]), np.array([False, False, False, True])).tolist()
    [5.0, 0.0, 2.0, 2.0]
    """
    runs = np.split(totals, np.flatnonzero(resets) + 1)
    return np.concatenate([np.diff(np.maximum.accumulate(run), prepend=0) for run in runs])[1:]
