"""A run or a design, going on behind the page."""

import json
import threading
import time
from pathlib import Path
from typing import Any, Literal

from dualdrain.api import Study
from dualdrain.app.failures import describe_problems, problems_of
from dualdrain.problems import Problem
from dualdrain.settings import read_toml
from dualdrain.study.settings import StudySettings

Kind = Literal["run", "design"]
RECORD = "workbench.json"


class Task:
    """Starts when the task `after` has ended. `keys` are the digests by which its results prove stale."""

    def __init__(
        self,
        kind: Kind,
        settings: StudySettings,
        file: Path,
        out: Path,
        keys: dict[str, str],
        after: "Task | None",
    ) -> None:
        self.kind, self.state = kind, "running"
        self._settings, self._file, self._out, self._keys = settings, file, out, keys
        self._shares: dict[str, float] = {}
        self._errors: list[Problem] = []
        self._cancel, self._started = threading.Event(), time.monotonic()
        self._thread = threading.Thread(target=self._work, args=(after,), daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        """Engines stop at once. Reading and layout cannot, so they end unseen."""
        if self.state == "running":
            self.state = "cancelled"
            self._cancel.set()

    def wait(self) -> None:
        self._thread.join()

    def describe(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "state": self.state,
            "shares": list(self._shares.copy().values()),
            "errors": describe_problems(self._errors),
            "seconds": time.monotonic() - self._started,
        }

    def _work(self, after: "Task | None") -> None:
        if after:
            after.wait()
        try:
            found = self._design() if self.kind == "design" else self._run()
            record = {"format": 1, "keys": self._keys, "made": (self._out / "report.html").stat().st_mtime}
            (self._out / RECORD).write_text(json.dumps(record | found), "utf-8")
            self.state = "done"
        except Exception as error:
            if not self._cancel.is_set():
                self._errors, self.state = problems_of(error), "failed"

    def _run(self) -> dict[str, Any]:
        Study(self._settings, self._file).run(
            self._out, progress=self._shares.__setitem__, cancel=self._cancel
        )
        return {}

    def _design(self) -> dict[str, Any]:
        study = Study(self._settings, self._file)
        design = study.design(self._out, progress=self._shares.__setitem__, cancel=self._cancel)
        return {
            "met": design.met,
            "trusted": design.trusted,
            "works": len(design.works),
            "cost": design.cost,
            "currency": design.currency,
            "edits": read_toml(design.study).get("edits", [])[len(self._settings.edits) :],
        }
