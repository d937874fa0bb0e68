"""When water on a street is dangerous.

Give these criteria the depth and the velocity of one instant: their peaks do not come together.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat, model_validator

from dualdrain.messages import Message
from dualdrain.settings import Settings

# What a criterion can limit, and its key for the limit.
LIMIT_KEYS = {
    "depth": "max_depth_m",
    "spread": "max_spread_m",
    "velocity": "max_velocity_ms",
    "vy": "max_vy_m2s",
    "v2y": "max_v2y_m3s2",
}
_ROUNDING = 1e-6  # a value on its limit, even in single precision, does not exceed it

Measures = Mapping[str, Any]
"""An array or a table for each measure of LIMIT_KEYS, in SI and all of one shape."""


def exceeds(ratio: Any) -> Any:
    """Return where a ratio to a limit is above 1 by more than rounding."""
    return ratio > 1 + _ROUNDING


class HazardCriterion(Settings):
    """Limits, of which a safe place exceeds none."""

    description: str = ""
    """What it protects."""
    source: str = ""
    """Who published it."""
    max_depth_m: PositiveFloat | None = None
    """Limit on the depth y at the street's lowest point."""
    max_velocity_ms: PositiveFloat | None = None
    """Limit on the mean velocity v."""
    max_vy_m2s: PositiveFloat | None = None
    """Limit on v·y, which topples."""
    max_v2y_m3s2: PositiveFloat | None = None
    """Limit on v²·y, which makes feet slide."""
    max_spread_m: PositiveFloat | None = None
    """Limit on the wet width of roadway."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self.limits:
            keys = [key for key in type(self).model_fields if key in LIMIT_KEYS.values()]
            raise ValueError(Message("catalogue.no_limit", keys=keys))
        return self

    @property
    def limits(self) -> dict[str, float]:
        """The limits that it sets, by measure."""
        return {measure: limit for measure, key in LIMIT_KEYS.items() if (limit := getattr(self, key))}

    def ratio(self, measures: Measures) -> Any:
        """Return the largest ratio of a measure to its limit. Above 1 is hazardous.

        >>> float(HazardCriterion(max_depth_m=0.3, max_vy_m2s=0.5).ratio({"depth": 0.25, "vy": 1.0}))
        2.0
        """
        return reduce(np.maximum, (measures[measure] / limit for measure, limit in self.limits.items()))


class HazardClass(HazardCriterion):
    """One step of a scale, with its upper limits."""

    name: str = Field(min_length=1)
    """Its short name, such as "H1"."""


class HazardScale(Settings):
    """Classes of rising danger. A place is in the first one whose limits all hold."""

    source: str = ""
    """Who published it."""
    classes: tuple[HazardClass, ...] = Field(min_length=1)
    """The classes that have limits, safest first."""
    beyond: str = Field(min_length=1)
    """The name of the class beyond the last limits."""
    beyond_description: str = ""
    """What that class means."""

    @property
    def names(self) -> list[str]:
        """The names of all the classes, safest first."""
        return [*(step.name for step in self.classes), self.beyond]

    def classify(self, measures: Measures) -> NDArray[np.intp]:
        """Return each place's class, as an index into `names`."""
        holds = [~np.asarray(exceeds(step.ratio(measures)), bool) for step in self.classes]
        return np.argmax([*holds, np.ones_like(holds[0])], axis=0)
