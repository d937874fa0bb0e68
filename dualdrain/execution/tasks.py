"""What workers are asked to do, wherever they are."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from dualdrain.execution.fingerprints import summary_fingerprint
from dualdrain.log import note, stage
from dualdrain.network import Network
from dualdrain.rain.storm import Storm
from dualdrain.results.run import ModelKind, Run
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.model import Model
from dualdrain.swmm.settings import RerunAdjustments
from dualdrain.swmm.write.models import Models

Progress = Callable[[str, float], None]
Reducer = Callable[[Run, Network], Any]


@dataclass(frozen=True, eq=False)
class Trial:
    """One model under one storm. With no storm, the user's own model keeps its rain."""

    models: Models
    kind: ModelKind
    storm: Storm | None


@dataclass(frozen=True, eq=False)
class Reduction(Trial):
    """A trial of which only what `reduce` makes is wanted, unless its fingerprint is among those `kept`."""

    reduce: Reducer
    kept: frozenset[str]
    label: str  # for the log

    def __call__(self, folder: Path, control: RunControl) -> tuple[str, str]:
        """Return the fingerprint, and the summary as JSON. That of a kept trial is empty."""
        with stage(f"{self.label}, writing"):
            model = self.models.write(self.kind, self.storm, RerunAdjustments())
        name = summary_fingerprint(model, self.models.settings.simulation.mend)[:24]
        if name in self.kept:
            return name, ""
        with stage(f"{self.label}, engine"):
            run = run_checked(self.models, self.kind, self.storm, folder, control, model)
        for finding in run.findings:
            note(f"{self.label}: {finding.message}")
        with stage(f"{self.label}, summary"):
            summary = self.reduce(run, self.models.network)
        return name, json.dumps(summary, default=lambda value: value.tolist())


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many trials they can take at once."""

    def run(self, trial: Trial, first: Model, folder: Path, control: RunControl) -> Run:
        """Run a trial whose first attempt's model is `first`, and leave its files in `folder`."""

    def reduce(self, task: Reduction, folder: Path, control: RunControl, total: int) -> tuple[str, str]:
        """Do a task that is one of `total`. `folder` is for scratch files."""

    def close(self) -> None: ...
