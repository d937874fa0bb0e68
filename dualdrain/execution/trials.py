"""Many runs of which only a summary is kept: the loop under ensembles, design and calibration."""

import dataclasses
import json
import shutil
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sized
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from dualdrain.execution.fingerprints import fingerprint
from dualdrain.execution.tasks import Progress, Reducer, Reduction, Trial, Workers
from dualdrain.execution.workers import side_by_side
from dualdrain.log import stage
from dualdrain.problems import DualdrainError
from dualdrain.swmm.engine.process import RunControl


class Trials:
    """Runs trials on `workers`, and keeps each summary in `cache`, so that a loop that is repeated resumes.

    `runs_needed` counts the engine runs that all summaries took, with reruns, whenever they were made: a
    budget that goes by it gives the same answer after a resume.
    """

    def __init__(
        self,
        cache: Path,
        workers: Workers,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> None:
        self._cache, self._workers, self._cancel = cache, workers, cancel
        self._progress = progress or (lambda *_: None)
        self._runs_of: dict[Path, int] = {}
        self._lock = threading.Lock()
        shutil.rmtree(cache / "running", ignore_errors=True)  # what a killed loop left

    @property
    def runs_needed(self) -> int:
        return sum(self._runs_of.values())

    def run(self, trials: Iterable[Trial], reduce: Reducer, label: str = "Trials") -> list[Any]:
        """Return each trial's summary in order, or in its place the DualdrainError that ended it.

        `reduce(run, network)` is a module's function, or a partial of one, and returns what JSON can hold.
        """
        trials = list(trials)
        summaries = dict(self.each(trials, reduce, label))
        return [summaries[number] for number in range(len(trials))]

    def each(
        self, trials: Iterable[Trial], reduce: Reducer, label: str = "Trials", total: int = 1
    ) -> Iterator[tuple[int, Any]]:
        """Yield each trial's number with its summary or error, as it ends.

        Trials are taken only as workers come free, so a generator of `total` of them needs little memory.
        """
        total = len(trials) if isinstance(trials, Sized) else total
        shelf = self._cache / fingerprint(reduce)[:16]
        shares: dict[int, float] = {}
        ended = 0

        def tell(number: int, share: float) -> None:
            with self._lock:
                shares[number] = share
                self._progress(label, min((ended + sum(shares.values())) / total, 0.999))

        def work(numbered: tuple[int, Trial], stop: threading.Event) -> Any:
            number, trial = numbered
            tell(number, 0.0)
            name = f"{label}, run {number + 1} of {total}"
            task = Reduction(trial.models, trial.kind, trial.storm, reduce, kept, name)
            with stage(name):
                return self._summary(task, shelf, RunControl(partial(tell, number), stop), total)

        for folder in (shelf, self._cache / "running"):
            folder.mkdir(parents=True, exist_ok=True)
        kept = frozenset(file.stem for file in shelf.iterdir())
        with closing(side_by_side(work, enumerate(trials), self._workers.count, self._cancel)) as outcomes:
            for (number, _), outcome in outcomes:
                with self._lock:
                    del shares[number]
                    ended += 1
                yield number, outcome
        self._progress(label, 1.0)

    def _summary(self, task: Reduction, shelf: Path, control: RunControl, total: int) -> Any:
        starts: list[None] = []
        counting = dataclasses.replace(control, started=lambda: starts.append(None))
        with tempfile.TemporaryDirectory(dir=self._cache / "running", ignore_cleanup_errors=True) as scratch:
            try:
                name, text = self._workers.reduce(task, Path(scratch), counting, total)
            except DualdrainError:
                self._count(Path(scratch), len(starts))
                raise
            file, draft = shelf / f"{name}.json", Path(scratch, "summary.json")
            if text:
                draft.write_text(f'{{"runs": {len(starts)}, "summary": {text}}}', "ascii")
                draft.replace(file)
        try:
            kept = json.loads(file.read_bytes())
            runs, summary = kept["runs"], kept["summary"]
        except (OSError, ValueError, KeyError, TypeError):
            if text:
                raise
            return self._summary(dataclasses.replace(task, kept=frozenset()), shelf, control, total)
        self._count(file, runs)
        return summary

    def _count(self, summary: Path, needed: int) -> None:
        with self._lock:
            self._runs_of[summary] = needed
