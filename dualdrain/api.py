"""The public functions, and the Study that they open."""

import dataclasses
import os
import threading
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from dualdrain.execution.tasks import Progress
from dualdrain.network import Network
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.network.store import problem_table
from dualdrain.resources import EXAMPLES
from dualdrain.study.about import command_log
from dualdrain.study.building import build
from dualdrain.study.project import Project
from dualdrain.study.results import Results, load
from dualdrain.study.running import run_study
from dualdrain.study.settings import StudySettings, load_settings

if TYPE_CHECKING:
    from dualdrain.workflows.calibration.running import Calibration
    from dualdrain.workflows.design.result import Design

__all__ = ["Results", "Study", "demo", "load", "open"]

PathLike = str | os.PathLike[str]


def open(
    path: PathLike,
    *,
    rain: PathLike | None = None,
    rain_unit: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> "Study":
    """Open a study.toml, a drawing, a GIS file, a folder of GIS files or a SWMM model.

    `rain` is a file with a storm in each column, which replaces any rain that the input has. `settings`
    holds keys of a study, such as `{"inlets": {"clogging": 0.5}}`, which replace the file's own.
    """
    overrides = dict(settings or {})
    flags = {"file": Path(rain).absolute() if rain else None, "unit": rain_unit}
    if given := {key: value for key, value in flags.items() if value is not None}:
        overrides["rain"] = {**overrides.get("rain", {}), **given}
    return Study(load_settings(Path(path), overrides), Path(path).absolute())


def demo(out: PathLike, *, jobs: int | None = None, progress: Progress | None = None) -> Results:
    """Run the bundled synthetic district into the folder `out`."""
    study = open(EXAMPLES / "study.toml")
    with study._logged("demo", out, jobs):
        return study.run(out, jobs=jobs, progress=progress)


class Study:
    """Made by `dualdrain.open`. Its files are read when they are first needed."""

    def __init__(self, settings: StudySettings, source: Path | None = None) -> None:
        self._project, self._source = Project(settings), source

    def __repr__(self) -> str:
        return f"<Study {self._project.title}>"

    def _logged(self, command: str, out: PathLike, jobs: int | None = None) -> AbstractContextManager[None]:
        return command_log(command, self._project.settings, self._source, Path(out), jobs)

    @property
    def network(self) -> Network:
        """The GeoDataFrames `manholes`, `pipes`, `outfalls`, `gutters`, `inlets` and `subcatchments`."""
        network = self._project.network
        return dataclasses.replace(network, pipes=pipe_rows(network))

    @property
    def problems(self) -> pd.DataFrame:
        """The table of problems.csv: every warning and assumption, with its origin."""
        return problem_table(self._project.problems)

    def build(self, out: PathLike) -> Path:
        """Write both models with the first storm, the network and the problems, and return the folder.

        If errors in the input have places, problems.csv and problems.dxf are written before they are raised.
        """
        with self._logged("build", out), self._project.folder(Path(out)) as folder:
            build(self._project, folder)
        return folder.path

    def run(
        self,
        out: PathLike,
        *,
        jobs: int | None = None,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> Results:
        """Run both models for every storm and variant, `jobs` at a time, and write the results to `out`.

        `progress` is called, from any thread, with a run's label and the share of it that is done. Setting
        `cancel` stops the engines and raises DualdrainError. A run that `out` already holds is reused. If a
        scenario fails, the others are written and then it is raised.
        """
        with self._logged("run", out, jobs), self._project.folder(Path(out)) as folder:
            return run_study(self._project, folder, jobs, progress or (lambda *_: None), cancel)

    def design(
        self,
        out: PathLike,
        *,
        jobs: int | None = None,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> "Design":
        """Find cheap improvements that meet the study's [design] limits, and write them to `out`.

        The other arguments are those of `run`. A design that was stopped goes on from where it was. If the
        limits cannot be met, the best improvements found are returned, with `met` false.
        """
        from dualdrain.workflows.design.running import design

        with self._logged("design", out, jobs):
            return design(self._project, self._source, Path(out), jobs, progress or (lambda *_: None), cancel)

    def calibrate(
        self,
        out: PathLike,
        *,
        jobs: int | None = None,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> "Calibration":
        """Fit the parameters of the study's [calibration] table, and write the calibrated study to `out`.

        The other arguments are those of `run`. A calibration that was stopped goes on from where it was.
        """
        from dualdrain.workflows.calibration.running import calibrate

        with self._logged("calibrate", out, jobs):
            return calibrate(self._project, self._source, Path(out), jobs, progress, cancel)
