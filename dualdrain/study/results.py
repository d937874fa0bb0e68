"""A finished study, fresh or opened again from its folder."""

import html
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dualdrain.analysis import Outcome, Scenario, analyse
from dualdrain.analysis.ensemble import Ensemble
from dualdrain.analysis.object_series import object_series
from dualdrain.analysis.settings import ReportSettings
from dualdrain.catalogue import Catalogue
from dualdrain.log import note
from dualdrain.messages import Message
from dualdrain.network.store import load_network
from dualdrain.problems import InputError
from dualdrain.rain.storm import Storm
from dualdrain.report.figures.choice import choose_scenario
from dualdrain.report.figures.style import Style
from dualdrain.settings import suggest, validate
from dualdrain.study.exporting import Export, FinishedRun, write_export
from dualdrain.study.folder import check_unchanged, read_manifest
from dualdrain.study.published import as_published, load_tables, tables_from_csv
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.results import read_run
from dualdrain.units import UnitSystem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Report:
    """The page at `path`. As the last value of a notebook cell, it shows itself."""

    path: Path

    def _repr_html_(self) -> str:
        page = html.escape(self.path.read_text("utf-8"))
        return f'<iframe srcdoc="{page}" style="width:100%;height:760px;border:0"></iframe>'


class Results(Mapping[str, Scenario]):
    """A study's scenarios by name. `results["T10"].dual.streets` is a GeoDataFrame."""

    def __init__(self, folder: Path, scenarios: Iterable[Scenario], run: Mapping[str, Any]) -> None:
        self.folder, self._run = folder, run
        self.title: str = run["title"]
        self.language: str = run["language"]
        self.units: UnitSystem = run["units"]
        self._style = Style(self.title, self.language, self.units, run["report"]["depth_limit_m"])
        self._ensembles: dict[str, Ensemble] = {}  # for the terminal
        self._problems: pd.DataFrame | None = None  # as published: a later `build` replaces problems.csv
        self._scenarios = {scenario.name: scenario for scenario in scenarios}

    def __getitem__(self, name: str) -> Scenario:
        if name not in self._scenarios:
            raise KeyError(f'There is no scenario "{name}". {suggest(str(name), self._scenarios)}')
        return self._scenarios[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._scenarios)

    def __len__(self) -> int:
        return len(self._scenarios)

    def __repr__(self) -> str:
        return f"<Results of {', '.join(self)} in {self.folder}>"

    @property
    def summary(self) -> pd.DataFrame:
        """The table of summary.csv: a row for each scenario and model."""
        return pd.concat([scenario.summary for scenario in self.values()], ignore_index=True)

    def report(self) -> Report:
        """Return the page that the run wrote."""
        return Report(self.folder / "report.html")

    def _finished(self) -> FinishedRun:
        return FinishedRun(self.folder, self._scenarios, self._run, self._problems)

    def export(
        self,
        to: str | os.PathLike[str],
        scenario: str | None = None,
        *,
        language: str | None = None,
        units: UnitSystem | None = None,
        paper: str | None = None,
        overlay: bool = False,
    ) -> Path:
        """Write a file as `dualdrain export` does, by the end of its name, and return its path."""
        asked = Export(self.folder, Path(to), scenario, language, units, paper, overlay)
        for said in write_export(self._finished(), asked, asked.target(), self._style)[1]:
            note(said)
        return asked.to

    def _outcome(self, scenario: str | None, model: str) -> tuple[Scenario, Outcome]:
        chosen = choose_scenario(self, scenario)
        if model not in chosen.outcomes:
            raise InputError(
                Message("export.choice", name="model", given=model, choices=list(chosen.outcomes))
            )
        return chosen, chosen.outcomes[model]

    def series(
        self, name: str, scenario: str | None = None, *, kind: str | None = None, model: str = "dual"
    ) -> pd.DataFrame:
        """Return a node, pipe, inlet, gutter, pond or subcatchment through time, by minutes of the storm."""
        chosen, outcome = self._outcome(scenario, model)
        return object_series(chosen.network, outcome, str(name), kind)

    def to_swmmio(self, scenario: str | None = None, *, model: str = "dual") -> Any:
        """Return a scenario's .inp and .rpt as a `swmmio.Model`."""
        import swmmio

        name = self._outcome(scenario, model)[0].name
        folder = next(each["folder"] for each in self._run["scenarios"] if each["name"] == name)
        return swmmio.Model(str(self.folder / folder / f"{model}.inp"))

    def plot_map(
        self, scenario: str | None = None, *, time_min: float | None = None, colour: str = "depth"
    ) -> "Figure":
        """Return the map of a scenario (the wettest unless named) at `time_min`, or else of its peak.

        `colour` is depth, velocity, flow, hazard or flooded, as on the page.
        """
        from dualdrain.report.figures.flood_map import check_time, plot_map
        from dualdrain.report.figures.gutter_map import MODES, plot_gutters

        chosen = choose_scenario(self, scenario)
        if colour == "depth":
            return plot_map(chosen, self._style, time_min)
        if colour not in MODES:
            raise InputError(Message("export.choice", name="colour", given=colour, choices=["depth", *MODES]))
        check_time(chosen, time_min)
        return plot_gutters(
            chosen, self._style, validate(ReportSettings, self._run["report"]), colour, time_min
        )

    def plot_long_section(self, start: str, end: str, scenario: str | None = None) -> "Figure":
        """Return the sewer and gutter from the node `start` to the node `end`, with their highest water."""
        from dualdrain.report.figures.long_section import plot_long_section

        return plot_long_section(choose_scenario(self, scenario), self._style, start, end)

    def plot_hydrographs(self, scenario: str | None = None) -> "Figure":
        """Return the rain, the flows and the water on the streets through time, in both models."""
        from dualdrain.report.figures.hydrographs import plot_hydrographs

        return plot_hydrographs(choose_scenario(self, scenario), self._style)


def describe_storm(storm: Storm | None) -> dict[str, Any] | None:
    """Return a storm as the manifest keeps it."""
    if storm is None:
        return None
    return vars(storm) | {
        "gauges": {name: intensities.tolist() for name, intensities in storm.gauges.items()},
        "start": storm.start and storm.start.isoformat(),
    }


def _storm(kept: Mapping[str, Any] | None) -> Storm | None:
    if kept is None:
        return None
    gauges = {name: np.array(intensities) for name, intensities in kept["gauges"].items()}
    return Storm(
        **{**kept, "gauges": gauges, "start": kept["start"] and datetime.fromisoformat(kept["start"])}
    )


def load(folder: str | os.PathLike[str]) -> Results:
    """Open the results that a run left in `folder`, without the study's input and without running again.

    The tables are those that the run published, whichever release wrote them.
    """
    path = Path(folder).absolute()
    manifest = read_manifest(path)
    if not (run := manifest.get("run")):
        raise InputError(Message("folder.no_run", folder=folder))
    try:
        check_unchanged(path, manifest, _files_read(run))
        return _reopen(path, run)
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
        raise InputError(Message("folder.run_changed", folder=folder, reason=error)) from None


def _files_read(run: Mapping[str, Any]) -> list[str]:
    names = []
    for kept in run["scenarios"]:
        names += [kept["network"], *filter(None, [kept.get("tables")])]
        names += [
            f"{kept['folder']}/{kind}{suffix}" for kind in kept["models"] for suffix in (".out", ".json")
        ]
    return list(dict.fromkeys(names))


def _reopen(path: Path, run: Mapping[str, Any]) -> Results:
    settings = validate(ReportSettings, run["report"])
    has_tables = all("tables" in kept for kept in run["scenarios"])
    if settings.observed and (has_tables or not settings.observed.exists()):
        settings = settings.model_copy(update={"observed": None})
    catalogue = validate(Catalogue, run["catalogue"])
    networks = {name: load_network(path / name) for name in {kept["network"] for kept in run["scenarios"]}}
    scenarios, problems = [], None
    for kept in run["scenarios"]:
        network, place = networks[kept["network"]], path / kept["folder"]
        runs = {kind: read_run(Record.load(place, kind), network, place) for kind in kept["models"]}
        today = analyse(
            *(kept["name"], network, runs["dual"], runs.get("traditional"), settings),
            catalogue=catalogue,
            storm=_storm(kept["storm"]),
            variant=kept["variant"],
        )
        tables = load_tables(path / kept["tables"]) if has_tables else tables_from_csv(today, place)
        scenarios.append(as_published(today, tables))
        problems = tables.get("study", {}).get("problems", problems)
    results = Results(path, scenarios, run)
    results._problems = problems
    return results
