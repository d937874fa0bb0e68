"""What many runs of one scenario, with uncertain values, gave."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

_LEAST_SAVED_M = 0.5


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The tables of ensemble_*.csv, and the ranges that the runs were drawn from."""

    runs: pd.DataFrame
    streets: pd.DataFrame
    inlets: pd.DataFrame | None  # by rank; None if their clogging did not vary
    seed: int
    clogging: tuple[float, float] | None
    factors: Mapping[str, tuple[float, float]]
    buildings: pd.DataFrame | None = None  # if the model has cells

    @property
    def finished(self) -> pd.DataFrame:
        """The runs that did not fail, of which the other tables are made."""
        return self.runs[self.runs.error == ""]

    @property
    def failed_count(self) -> int:
        return len(self.runs) - len(self.finished)

    @property
    def untrusted_count(self) -> int:
        return int(self.finished.trusted.eq(False).sum())

    @property
    def worth_cleaning(self) -> pd.DataFrame | None:
        """The inlets whose cleaning saves some street, by rank."""
        return None if self.inlets is None else self.inlets[self.inlets.saved_length_m >= _LEAST_SAVED_M]
