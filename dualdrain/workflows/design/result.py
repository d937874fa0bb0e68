"""What `Study.design` returns."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd

from dualdrain.study.results import Report, Results


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """What a design found. `met` and `trusted` are those of the fresh runs in `results`."""

    met: bool
    trusted: bool
    currency: str
    works: gpd.GeoDataFrame  # design.csv
    traditional_works: gpd.GeoDataFrame | None  # traditional_design.csv, if that model was sized
    diagnosis: pd.DataFrame
    misses: pd.DataFrame
    trials: pd.DataFrame
    warnings: list[str]
    runs: int  # of the engine, with the report's and those that an earlier attempt left in the folder
    results: Results  # each storm before the improvements, and as `storm+design` after them
    study: Path

    def __repr__(self) -> str:
        verdict = "meet" if self.met else "do not meet"
        return f"<Design of {len(self.works)} improvements for {self.cost:,.0f}, which {verdict} the limits>"

    @property
    def cost(self) -> float:
        return float(self.works.cost.sum())

    def report(self) -> Report:
        """Return the before-and-after page."""
        return self.results.report()
