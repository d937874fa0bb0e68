"""Trials on the workers of a Dask scheduler. Inputs and results travel with the tasks."""

import contextlib
import tempfile
import threading
import time
import uuid
import warnings
import zlib
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from pathlib import Path
from typing import Any

from distributed import Client, Future, KilledWorker, get_worker

from dualdrain.execution.fingerprints import methods, run_versions
from dualdrain.execution.serialise import pack, unpack, with_its_traceback
from dualdrain.execution.tasks import Reduction, Trial
from dualdrain.log import add_entry, relayed, stage
from dualdrain.messages import Message
from dualdrain.problems import DualdrainError, InputError
from dualdrain.results.run import Run
from dualdrain.swmm.engine.process import Cancelled, RunControl
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.engine.results import read_run
from dualdrain.swmm.model import Model

CONNECT_S = 10.0
WAIT_FOR_WORKERS_S = 120.0
_POLL_S = 0.5


class ClusterWorkers:
    """The scheduler gives the task of a worker that dies to another."""

    def __init__(self, address: str, jobs: int | None) -> None:
        self._address, self._jobs = address, jobs
        try:
            self._client = Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(Message("execution.no_scheduler", address=address, error=error)) from None
        self._last_manned = time.monotonic()
        warnings.filterwarnings("ignore", "Sending large graph")  # data sent apart would die with its worker

    @property
    def count(self) -> int:
        """Twice the threads, so that no worker waits for a trial to travel."""
        return self._jobs or 2 * max(self._threads(), 1)

    def _threads(self) -> int:
        """Return the threads of all workers, and raise if there have been none for long."""
        try:
            threads = sum(self._client.nthreads().values()) if self._client.status == "running" else None
        except (OSError, CancelledError):
            threads = None
        if threads is None:
            raise DualdrainError(Message("execution.scheduler_gone", address=self._address))
        if threads:
            self._last_manned = time.monotonic()
        elif time.monotonic() - self._last_manned > WAIT_FOR_WORKERS_S:
            raise DualdrainError(Message("execution.no_workers", address=self._address))
        return threads

    def run(self, trial: Trial, first: Model, folder: Path, control: RunControl) -> Run:
        files = self._ask(partial(_files_of, Trial(trial.models, trial.kind, trial.storm)), control)
        folder.mkdir(parents=True, exist_ok=True)
        record = f"{trial.kind}.json"  # goes last, since it marks the run as whole
        for name in sorted(files, key=record.__eq__):
            (folder / Path(name).name).write_bytes(zlib.decompress(files[name]))
        return read_run(Record.load(folder, trial.kind), trial.models.network, folder)

    def reduce(self, task: Reduction, folder: Path, control: RunControl, total: int) -> tuple[str, str]:
        return self._ask(task, control)

    def _ask(self, task: Callable[[Path, RunControl], Any], control: RunControl) -> Any:
        self._threads()
        future = self._client.submit(_work, pack(task), _code(), key=f"dualdrain-{uuid.uuid4().hex}")
        try:
            starts, entries, answer = self._answer(future, control.cancel)
        finally:
            future.release()  # which also cancels a task that has not ended
        for entry in entries:
            add_entry(entry)
        for _ in range(starts):
            control.started()
        if isinstance(answer, DualdrainError):
            raise answer
        return answer

    def _answer(self, future: Future, cancel: threading.Event) -> tuple[int, list[str], Any]:
        while not cancel.is_set():
            try:
                with contextlib.suppress(TimeoutError):
                    return future.result(_POLL_S)
            except KilledWorker:
                raise DualdrainError(Message("execution.workers_died")) from None
            except CancelledError:
                self._threads()
                raise DualdrainError(Message("execution.dropped", address=self._address)) from None
            except Exception as error:
                raise DualdrainError(
                    Message("execution.worker_failed", error=f"{type(error).__name__}: {error}")
                ) from error
            self._threads()
        raise Cancelled(Message("engine.stopped"))

    def close(self) -> None:
        self._client.close()


def _code() -> str:
    """Name what a worker must share with us, since its results are kept under our fingerprint."""
    ours, engine = run_versions()
    return Message("execution.versions", ours=ours, methods=methods()[:8], engine=engine)


def _work(payload: bytes, wanted: str) -> tuple[int, list[str], Any]:
    """On a worker: return the engine's runs, the log's entries, and the task's answer or its error."""
    if wanted != _code():
        return 0, [], DualdrainError(Message("execution.other_versions", found=_code(), wanted=wanted))
    entries: list[str] = []
    worker, stop, starts = get_worker(), threading.Event(), []
    key = worker.get_current_task()

    def stop_if_unwanted(_: float) -> None:
        if key not in worker.state.tasks or worker.state.tasks[key].state == "cancelled":
            stop.set()

    control = RunControl(stop_if_unwanted, stop, lambda: starts.append(key))
    with tempfile.TemporaryDirectory(dir=worker.local_directory, ignore_cleanup_errors=True) as scratch:
        try:
            with relayed(entries.append), stage(f"worker {worker.name}"):
                answer = unpack(payload, Path(scratch, "inputs"))(Path(scratch, "run"), control)
        except DualdrainError as error:
            answer = with_its_traceback(error)
    return len(starts), entries, answer


def _files_of(trial: Trial, folder: Path, control: RunControl) -> dict[str, bytes]:
    with stage(f"{trial.kind} model, engine"):
        run_checked(trial.models, trial.kind, trial.storm, folder, control)
    return {file.name: zlib.compress(file.read_bytes(), 1) for file in folder.iterdir() if file.is_file()}
