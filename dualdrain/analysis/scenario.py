"""One storm on one network: both models' runs, and the tables made from them."""

from dataclasses import dataclass

import pandas as pd

from dualdrain.analysis.outcome import Outcome, outcome_of
from dualdrain.analysis.settings import ReportSettings
from dualdrain.catalogue import Catalogue
from dualdrain.network import Network
from dualdrain.rain.storm import Storm
from dualdrain.read.observed import read_observed
from dualdrain.results.run import Run

# Columns that are the same in both models.
_SHARED = ["from_node", "to_node", "diameter_m", "length_m", "rim_m", "invert_m", "rain_mm_h", "side"]
_SHARED += ["system", "kind", "is_open"]
_SHARED += ["from_invert_m", "to_invert_m", "slope_pct", "from_cover_m", "to_cover_m", "low_cover"]
_OF_THE_LAND = ("buildings", "land", "overflow_routes")
PREDEVELOPMENT = "predevelopment"  # the variant that is the land before development


@dataclass(frozen=True, eq=False)
class Scenario:
    """The results of one storm, in the dual model and in the traditional model if there is one."""

    name: str
    network: Network
    catalogue: Catalogue
    dual: Outcome
    traditional: Outcome | None
    storm: Storm | None = None
    variant: str = ""

    @property
    def outcomes(self) -> dict[str, Outcome]:
        """The results of each model that was run, by its kind."""
        return {"dual": self.dual} | ({"traditional": self.traditional} if self.traditional else {})

    @property
    def summary(self) -> pd.DataFrame:
        """The scenario's rows of summary.csv."""
        return pd.DataFrame(
            {"scenario": self.name, "model": kind} | outcome.summary
            for kind, outcome in self.outcomes.items()
        )

    def csv_tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables of the scenario's folder by file stem, each with its key as the first column."""
        tables = {name: _plain(getattr(self.dual, name)) for name in ("streets", "inlets", "ponds", "hazard")}
        paired = ["manholes", "pipes", "hydrographs", "balance", "outfalls"]
        paired += [name for name in ("structures", "storages") if len(getattr(self.dual, name))]
        tables |= {
            name: rows
            for name in ("subcatchments", "storage_hydrographs", "stage_storage", *_OF_THE_LAND)
            if len(rows := _plain(getattr(self.dual, name)))
        }
        for name in paired if self.dual.observed is None else [*paired, "observed"]:
            tables[name] = _plain(getattr(self.dual, name))
            if self.traditional:
                other = _plain(getattr(self.traditional, name)).drop(columns=_SHARED, errors="ignore")
                tables[name] = pd.concat([tables[name], other.add_prefix("traditional_")], axis=1)
        tables["hydrographs"] = tables["hydrographs"].sort_index()
        return {name: table.reset_index() for name, table in tables.items()}


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(table).drop(columns="geometry", errors="ignore")


def analyse(
    name: str,
    network: Network,
    dual: Run,
    traditional: Run | None,
    settings: ReportSettings,
    *,
    catalogue: Catalogue,
    storm: Storm | None = None,
    variant: str = "",
) -> Scenario:
    """Return the tables of one scenario's runs."""
    seen = read_observed(settings.observed, settings.observed_layer, network) if settings.observed else None
    other = outcome_of(network, traditional, settings, catalogue, seen) if traditional else None
    outcome = outcome_of(network, dual, settings, catalogue, seen)
    return Scenario(name, network, catalogue, outcome, other, storm, variant)
