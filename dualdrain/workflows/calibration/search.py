"""Bounded least squares in the unit cube, with each Jacobian's runs made side by side."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from dualdrain.hydraulics.sections import Floats

STEP = 0.04  # of a parameter's range: wide enough to see past the engine's numerical noise
_PULL = 0.01  # toward the start, which keeps there any parameter that the data do not constrain
_TOLERANCE = 2e-3
_MOST_STEPS = 40
_MATCHED = 1e-5  # a misfit that is not worth more runs. A map can be matched by a whole range of values

Evaluate = Callable[[Sequence[Floats]], Sequence[Floats | None]]
"""Gives the residuals at each of some points, or None where the model failed."""


class BudgetSpent(Exception):
    """Raised by an Evaluate that may make no more runs."""


class _Matched(Exception):
    """Ends a search that has nothing left to gain."""


def jacobian(evaluate: Evaluate, point: Floats) -> Floats:
    """Return the residuals' slopes. Steps go down, since shares and coefficients stop at their tops."""
    steps = np.where(point >= STEP, -STEP, STEP)
    here, *moved = evaluate([point, *(point + np.diag(steps))])
    assert here is not None
    return np.column_stack([0 * here if there is None else there - here for there in moved]) / steps


class Search:
    """`best` is the best point at which the slopes are known. `evaluate` is asked for some points twice."""

    def __init__(self, evaluate: Evaluate, start: Floats) -> None:
        self.best, self.finished = start, False
        self._evaluate, self._start, self._least = evaluate, start, np.inf

    def run(self, starts: int) -> None:
        others = qmc.LatinHypercube(len(self._start), seed=1).random(starts - 1)
        with suppress(BudgetSpent):
            with suppress(_Matched):
                for point in [self._start, *others]:
                    if np.isfinite(self._residuals(point)).all():
                        self._descend(point)
            self.finished = True

    def _descend(self, point: Floats) -> None:
        # SciPy's first step is as long as the start is far from the origin, so the cube is moved off it.
        least_squares(
            lambda moved: self._residuals(moved - 1),
            point + 1,
            lambda moved: self._slopes(moved - 1),
            bounds=(1, 2),
            ftol=_TOLERANCE,
            xtol=_TOLERANCE / 2,
            gtol=1e-7,
            max_nfev=_MOST_STEPS,
        )

    def _residuals(self, point: Floats) -> Floats:
        (found,) = self._evaluate([point])
        if found is None:  # SciPy then tries a shorter step
            return self._residuals(self._start) * np.nan
        return np.r_[found, _PULL * (point - self._start)]

    def _slopes(self, point: Floats) -> Floats:
        slopes = np.vstack([jacobian(self._evaluate, point), _PULL * np.eye(len(point))])
        squares = self._residuals(point) ** 2
        if squares.sum() < self._least:
            self.best, self._least = point, squares.sum()
        if squares[: -len(point)].sum() < _MATCHED:
            raise _Matched
        return slopes
