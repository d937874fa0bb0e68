"""Python processes that each write, run and reduce whole trials.

They are started as plain programs, since multiprocessing would run the user's script again in each.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dualdrain.execution.serialise import pack, unpack, with_its_traceback
from dualdrain.log import add_entry, relayed
from dualdrain.messages import Message
from dualdrain.problems import DualdrainError
from dualdrain.swmm.engine.process import Cancelled, RunControl, child_environment


class ProcessPool:
    """Starts a process whenever none is free, and keeps it until `close`."""

    def __init__(self) -> None:
        self._free: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()

    def call(self, task: Callable[[Path, RunControl], Any], folder: Path, control: RunControl) -> Any:
        """Return `task(folder, control)`, as done in another process."""
        try:
            process = self._free.get_nowait()
        except queue.Empty:
            command = [sys.executable, "-P", "-m", __name__]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=child_environment()
            )
        try:
            answer = _converse(process, (pack(task), folder), control)
        except BaseException:
            _end(process)
            raise
        self._free.put(process)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        while not self._free.empty():
            _end(self._free.get())


def _converse(process: subprocess.Popen[bytes], order: tuple[bytes, Path], control: RunControl) -> Any:
    assert process.stdin and process.stdout
    try:
        pickle.dump(order, process.stdin)
        process.stdin.flush()
        while not control.cancel.is_set():
            match pickle.load(process.stdout):
                case "progress", share:
                    control.progress(share)
                case "started", _:
                    control.started()
                case "log", entry:
                    add_entry(entry)
                case _, answer:
                    return answer
    except (EOFError, OSError, pickle.UnpicklingError):
        raise DualdrainError(Message("execution.process_died")) from None
    raise Cancelled(Message("engine.stopped"))


def _end(process: subprocess.Popen[bytes]) -> None:
    """Close the process's input, at which it stops its engine and exits."""
    with contextlib.suppress(OSError):
        process.communicate()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    # On Windows, a library hangs as it loads if another thread is reading standard input.
    incoming = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    orders: queue.SimpleQueue[tuple[bytes, Path] | None] = queue.SimpleQueue()
    stop = threading.Event()

    def listen() -> None:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                orders.put(pickle.load(incoming))
        stop.set()
        orders.put(None)

    def tell(word: str, value: Any = None) -> None:
        with contextlib.suppress(OSError):  # the parent is gone, which `listen` hears
            answers.write(pickle.dumps((word, value)))
            answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    control = RunControl(lambda share: tell("progress", share), stop, lambda: tell("started"))
    for payload, folder in iter(orders.get, None):
        try:
            with relayed(lambda entry: tell("log", entry)):
                answer = unpack(payload, folder / "inputs")(folder, control)
        except Exception as error:
            answer = with_its_traceback(error)
        tell("answer", answer)
    os._exit(0)  # the libraries take long to shut down, and hold nothing of ours


if __name__ == "__main__":
    _serve()
