"""Where and for how long the streets are dangerous, judged at each report step."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from dualdrain.analysis.series import duration
from dualdrain.analysis.surface import GutterWater
from dualdrain.hydraulics.hazard import LIMIT_KEYS, HazardCriterion, HazardScale, exceeds

_COLUMNS = ["id", "criterion", "exceeded_min", *(f"{measure}_exceeded_min" for measure in LIMIT_KEYS)]


@dataclass(frozen=True, eq=False)
class Exposure:
    """What a person in each gutter would meet at each step: a series for each measure of LIMIT_KEYS."""

    measures: Mapping[str, pd.DataFrame]

    @classmethod
    def of(cls, water: GutterWater) -> "Exposure":
        return cls(
            {measure: getattr(water, measure) for measure in ("depth", "spread", "velocity", "vy", "v2y")}
        )

    def ratio(self, criteria: Iterable[HazardCriterion]) -> pd.DataFrame:
        """Return the largest ratio of any measure to its limit in any of `criteria`. Above 1 is dangerous."""
        return reduce(np.maximum, (criterion.ratio(self.measures) for criterion in criteria))

    def worst_class(self, scale: HazardScale) -> np.ndarray:
        """Return the name of the highest class that each gutter reaches."""
        return np.array(scale.names, dtype=object)[scale.classify(self.measures).max(axis=0)]


def hazard_table(exposure: Exposure, criteria: Mapping[str, HazardCriterion]) -> pd.DataFrame:
    """Return a row for each gutter and each criterion that it breaks, with the minutes above each limit."""
    tables = []
    for name, criterion in criteria.items():
        over = {key: exceeds(exposure.measures[key] / limit) for key, limit in criterion.limits.items()}
        minutes = pd.DataFrame({f"{key}_exceeded_min": duration(holds) for key, holds in over.items()})
        minutes = minutes.assign(criterion=name, exceeded_min=duration(exceeds(exposure.ratio([criterion]))))
        tables.append(minutes[minutes.exceeded_min > 0].rename_axis("id").reset_index())
    return pd.concat(tables).reindex(columns=_COLUMNS).set_index("id")
