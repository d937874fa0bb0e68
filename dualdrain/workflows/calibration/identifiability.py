"""What the observations say about each parameter, from the misfit's slopes at the fitted values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dualdrain.hydraulics.sections import Floats
from dualdrain.workflows.calibration.parameters import Axis

_LEAST_EFFECT = 0.02  # of the readings' standard deviation, over a parameter's whole range
_LEAST_OWN_SHARE = 0.15  # of a parameter's effect, that no mix of the others can mimic
_PARTNER_SHARE = 0.3  # of the largest part in that mix
_WIDEST = 0.5  # of the range, for the interval of a parameter that counts as determined
_AT_BOUND = 0.01
_EVEN_VARIANCE = 1 / 12  # of a position that is known only to lie within the bounds


def _mimics(slopes: Floats) -> list[np.ndarray]:
    """Return, for each column, the others that together can mimic it; none if it stands apart."""
    units, found = slopes / np.linalg.norm(slopes, axis=0), []
    for own in range(units.shape[1]):
        others = np.delete(np.arange(units.shape[1]), own)
        rest = units[:, others]
        # The ridge shares the mix among others that are themselves alike.
        mix = np.linalg.solve(rest.T @ rest + 1e-3 * np.eye(len(others)), rest.T @ units[:, own])
        is_apart = np.linalg.norm(units[:, own] - rest @ mix) > _LEAST_OWN_SHARE
        found.append(others[:0] if is_apart else others[np.abs(mix) >= _PARTNER_SHARE * np.abs(mix).max()])
    return found


def half_widths(slopes: Floats, residuals: Floats) -> Floats:
    """Return half the 95 % interval of each position. Errors that persist count as fewer readings."""
    count, size = slopes.shape
    squares = max(float(residuals @ residuals), 1e-12)
    persistence = np.clip(residuals[1:] @ residuals[:-1] / squares, 0, 0.99)
    variance = squares / max(count * (1 - persistence) / (1 + persistence) - size, 1)
    return 1.96 * np.sqrt(
        np.diag(np.linalg.inv(slopes.T @ slopes / variance + np.eye(size) / _EVEN_VARIANCE))
    )


def parameter_table(axes: Sequence[Axis], point: Floats, slopes: Floats, spreads: Floats) -> pd.DataFrame:
    """Return the table of parameters.csv. `spreads` are the half widths, or NaN where there are none."""
    effects = np.linalg.norm(slopes, axis=0)
    active = np.flatnonzero(effects >= _LEAST_EFFECT)
    partners = {
        int(own): active[found] for own, found in zip(active, _mimics(slopes[:, active]), strict=True)
    }
    rows = []
    for number, (axis, position, spread) in enumerate(zip(axes, point, spreads, strict=True)):
        alike = [axes[other].name for other in partners.get(number, ())]
        verdicts = {
            "no effect": number not in partners,
            "confounded": bool(alike),
            "at bound": min(position, 1 - position) < _AT_BOUND,
            "weak": 2 * spread > _WIDEST,
            "consistent": np.isnan(spread),
            "determined": True,
        }
        rows.append(
            {
                "name": axis.name,
                "parameter": axis.group.parameter,
                "bound_low": axis.group.bounds[0],
                "bound_high": axis.group.bounds[1],
                "before": axis.before,
                "after": axis.value(position),
                "interval_low": axis.value(position - spread),
                "interval_high": axis.value(position + spread),
                "effect": round(effects[number], 4),
                "verdict": next(verdict for verdict, holds in verdicts.items() if holds),
                "confounded_with": ", ".join(alike),
            }
        )
    return pd.DataFrame(rows).set_index("name")
