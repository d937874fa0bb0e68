"""Where models run: side by side on this machine, or on a cluster."""

import itertools
import os
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

from dualdrain.execution.pool import ProcessPool
from dualdrain.execution.tasks import Reduction, Trial, Workers
from dualdrain.log import note
from dualdrain.messages import Message
from dualdrain.problems import DualdrainError, InputError, in_words, install_hint
from dualdrain.results.run import Run
from dualdrain.swmm.engine.process import Cancelled, RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.model import Model

T = TypeVar("T")
R = TypeVar("R")
_LONG_LOOP = 16


@dataclass(frozen=True)
class LocalWorkers:
    """Each engine is a process of its own, for which a thread waits.

    Writing and reading a model take about a third of its time, and threads cannot share that work. So a loop
    that is long enough to repay their start gets whole Python processes.
    """

    count: int
    _pool: ProcessPool = field(default_factory=ProcessPool)

    def run(self, trial: Trial, first: Model, folder: Path, control: RunControl) -> Run:
        return run_checked(trial.models, trial.kind, trial.storm, folder, control, first)

    def reduce(self, task: Reduction, folder: Path, control: RunControl, total: int) -> tuple[str, str]:
        is_long = self.count > 1 and total >= _LONG_LOOP
        return self._pool.call(task, folder, control) if is_long else task(folder, control)

    def close(self) -> None:
        self._pool.close()


def open_workers(jobs: int | None, scheduler: str | None) -> Workers:
    """Return `jobs` workers, or as many as there are: here, or at the Dask scheduler with this address."""
    if not scheduler:
        return LocalWorkers(jobs or processors())
    if not find_spec("distributed"):
        raise InputError(Message("execution.needs_extra", hint=install_hint("distributed")))
    from dualdrain.execution.cluster import ClusterWorkers

    return ClusterWorkers(scheduler, jobs)


def processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(
    work: Callable[[T, threading.Event], R], items: Iterable[T], count: int, cancel: threading.Event | None
) -> Generator[tuple[T, R | DualdrainError], None, None]:
    """Yield each item with what `work` returned or raised, as it ends, taking only as many as can start.

    Setting `cancel` raises Cancelled. That, or leaving early as on Ctrl-C, sets the event that `work` gets.
    """
    stop, waiting = threading.Event(), iter(items)
    running: dict[Future[R], T] = {}

    def logged(item: T) -> R:
        try:
            return work(item, stop)
        except Exception as error:
            if not isinstance(error, Cancelled):
                note("A run failed", error)
            raise

    with ThreadPoolExecutor(count) as pool:
        try:
            while True:
                if cancel and cancel.is_set():
                    raise Cancelled(Message("engine.stopped"))
                for item in itertools.islice(waiting, count + 1 - len(running)):
                    running[pool.submit(copy_context().run, logged, item)] = item
                if not running:
                    return
                # Windows delivers Ctrl-C only between waits.
                for future in wait(running, timeout=0.2, return_when="FIRST_COMPLETED").done:
                    error = future.exception()
                    if isinstance(error, OSError | MemoryError):  # which a smaller run may not meet
                        error = DualdrainError(in_words(error))
                    yield running.pop(future), error if isinstance(error, DualdrainError) else future.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
