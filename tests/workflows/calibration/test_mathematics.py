"""The measures, the search and the intervals, against hand calculation and textbook regression."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dualdrain.study.calibration_settings import Group
from dualdrain.workflows.calibration.identifiability import half_widths, parameter_table
from dualdrain.workflows.calibration.measures import measure, minutes_covered
from dualdrain.workflows.calibration.parameters import Axis
from dualdrain.workflows.calibration.search import Search
from dualdrain.workflows.calibration.warnings import fit_warnings


def test_measures_of_a_series_that_is_a_fifth_too_high():
    observed = np.array([0.0, 2, 4, 2])
    found = measure(observed, 1.2 * observed, minutes_covered(np.arange(4.0)))
    # The squared errors are 0.04 × 24 and the squared deviations 8. Spread and mean are each 0.2 off.
    wanted = {"nse": 0.88, "kge": 1 - 0.08**0.5, "peak_error_pct": 20, "volume_error_pct": 20}
    assert found == pytest.approx(wanted)


def test_the_mean_of_the_readings_scores_nothing():
    observed = np.array([0.0, 2, 4, 2])
    found = measure(observed, np.full(4, 2.0), np.ones(4))
    assert (found["nse"], found["kge"]) == pytest.approx((0, 1 - 2**0.5))


def searched(residuals, start, starts=1):
    search = Search(lambda points: [residuals(*point) for point in points], np.array(start))
    search.run(starts)
    return search.best


def test_the_search_stops_at_a_bound_and_can_leave_one():
    assert searched(lambda x, y: np.array([x - 1.5, y - 0.4]), [0.5, 0.0]) == pytest.approx(
        [1, 0.4], abs=0.01
    )


def test_the_search_steps_back_from_values_at_which_the_model_fails():
    best = searched(lambda x: None if x > 0.7 else np.array([x**3 - 0.6**3]), [0.2])
    assert best == pytest.approx([0.6], abs=0.01)


def test_more_starts_find_the_deeper_of_two_valleys():
    def valleys(x):
        return np.array([10 * (x - 0.2) * (x - 0.8), x - 0.8])

    assert searched(valleys, [0.1])[0] < 0.3
    assert searched(valleys, [0.1], starts=4) == pytest.approx([0.8], abs=0.01)


def test_intervals_are_those_of_a_regression_and_widen_when_errors_persist():
    x, errors = np.linspace(0, 1, 2000), np.random.default_rng(3).normal(0, 0.05, 2000)
    line, slopes = stats.linregress(x, errors), np.c_[x, np.ones_like(x)]
    plain = half_widths(slopes, errors)
    assert plain == pytest.approx([1.96 * line.stderr, 1.96 * line.intercept_stderr], rel=0.05)
    # Each error that is written ten times counts about once.
    assert (half_widths(slopes, np.repeat(errors[:200], 10)) > 10**0.5 * plain).all()


def test_a_parameter_at_its_bound_or_with_a_wide_interval_is_not_called_determined():
    axes = [Axis(name, Group(parameter="width", bounds=(0.5, 2)), 1) for name in "abc"]
    table = parameter_table(axes, np.array([1, 0.5, 0.5]), np.eye(3), np.array([0.01, 0.3, 0.01]))
    assert table.verdict.tolist() == ["at bound", "weak", "determined"]


def test_a_fit_that_is_poor_or_that_harms_what_was_held_out_is_said():
    rows = [("A", "May", "no", 0.1, 0.4), ("B", "June", "event", 0.9, 0.7), ("C", "June", "both", 0.6, 0.8)]
    fit = pd.DataFrame(rows, columns=["gauge", "event", "held_out", "nse_before", "nse_after"])
    told = {each.kind: each.message for each in fit_warnings(True, {}, pd.DataFrame(), fit, pd.DataFrame())}
    assert told.keys() == {"poor-fit", "worse-held-out"}
    assert told["poor-fit"].endswith("at A (May).")
    assert told["worse-held-out"].endswith(": B (June).")


def test_a_search_ends_once_nothing_is_left_to_gain():
    asked = set()

    def shortfall(x):
        asked.add(x)
        return np.array([max(0.6 - x, 0)])

    assert searched(shortfall, [0.3], starts=5)[0] > 0.59
    assert len(asked) <= 12
