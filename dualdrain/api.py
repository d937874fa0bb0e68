"""The public functions, and the Study that they open."""

import dataclasses
import os
import threading
from collections.abc import Callable, Mapping, Sequence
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
from dualdrain.study.control import ControlledProject
from dualdrain.study.frames import FrameFiles
from dualdrain.study.project import Project
from dualdrain.study.results import Results, load
from dualdrain.study.running import run_study
from dualdrain.study.settings import StudySettings, load_settings
from dualdrain.swmm.engine.steering import Step

if TYPE_CHECKING:
    from dualdrain.workflows.calibration.running import Calibration
    from dualdrain.workflows.design.result import Design

__all__ = ["Results", "Study", "demo", "load", "open"]

PathLike = str | os.PathLike[str]


def open(
    path: PathLike | Mapping[str, pd.DataFrame],
    *,
    rain: PathLike | pd.DataFrame | pd.Series | None = None,
    rain_unit: str | None = None,
    settings: Mapping[str, Any] | None = None,
    layers: Mapping[str, pd.DataFrame] | None = None,
    edits: Sequence[Mapping[str, Any]] = (),
) -> "Study":
    """Open a study.toml, a drawing, a GIS file, a folder of them, a SWMM model, or GeoDataFrames by name.

    `rain` is a file or a DataFrame with a storm in each column, which replaces any rain that the input has.
    `settings` holds keys of a study, such as `{"inlets": {"clogging": 0.5}}`, which replace the file's own.
    `layers` are GeoDataFrames to read beside the input, and `edits` are made after the study's own.
    """
    has_frames = isinstance(path, Mapping) or layers or isinstance(rain, pd.DataFrame | pd.Series)
    frames, overrides = FrameFiles() if has_frames else None, dict(settings or {})
    if frames and isinstance(rain, pd.DataFrame | pd.Series):
        rain = frames.rain(rain)
    flags = {"file": Path(rain).absolute() if rain else None, "unit": rain_unit}
    if given := {key: value for key, value in flags.items() if value is not None}:
        overrides["rain"] = {**overrides.get("rain", {}), **given}
    if isinstance(path, Mapping):
        assert frames
        path, layers = frames.layers({**path, **(layers or {})}), None
    loaded = load_settings(Path(path), overrides, [edits] if isinstance(edits, Mapping) else edits)
    if frames and layers:
        read = loaded.input.model_copy(update={"path": (*loaded.input.path, frames.layers(layers))})
        loaded = loaded.model_copy(update={"input": read})
    study = Study(loaded, Path(path).absolute())
    study._frames = frames
    return study


def demo(out: PathLike, *, jobs: int | None = None, progress: Progress | None = None) -> Results:
    """Run the bundled synthetic district into the folder `out`."""
    study = open(EXAMPLES / "study.toml")
    with study._logged("demo", out, jobs):
        return study.run(out, jobs=jobs, progress=progress)


class Study:
    """Made by `dualdrain.open`. Its files are read when they are first needed."""

    def __init__(self, settings: StudySettings, source: Path | None = None) -> None:
        self._project, self._source = Project(settings), source
        self._frames: FrameFiles | None = None

    def __repr__(self) -> str:
        return f"<Study {self._project.title}>"

    def _logged(self, command: str, out: PathLike, jobs: int | None = None) -> AbstractContextManager[None]:
        return command_log(command, self._project.settings, self._source, Path(out), jobs)

    def _lasting(self, out: PathLike) -> Project:
        """Return the project with any DataFrames saved in `out`, for a study file written there to name."""
        return (
            Project(self._frames.kept_in(Path(out), self._project.settings))
            if self._frames
            else self._project
        )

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

    def control(
        self,
        out: PathLike,
        controller: Callable[[Step], object],
        scenario: str | None = None,
        *,
        every_s: float = 60,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> Results:
        """Do as `run` does, and then step a scenario again, with `controller(step)` called every `every_s`.

        The controller reads depths and flows, and sets pumps and gates. Its run is the scenario
        `NAME+control`. With no `scenario`, each storm of the base case is stepped in turn.
        """
        with self._logged("control", out, 1), self._project.folder(Path(out)) as folder:
            project = ControlledProject(self._project, controller, scenario, every_s)
            return run_study(project, folder, 1, progress or (lambda *_: None), cancel)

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
            return design(
                self._lasting(out), self._source, Path(out), jobs, progress or (lambda *_: None), cancel
            )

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
            return calibrate(self._lasting(out), self._source, Path(out), jobs, progress, cancel)
