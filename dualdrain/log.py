"""The logger "dualdrain", and the dualdrain.log that a command leaves in its output folder."""

import contextlib
import logging
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from dualdrain.problems import DualdrainError

# The first that is free or already a log of ours is used.
LOG_NAMES = ("dualdrain.log", *(f"dualdrain-{number}.log" for number in range(2, 10)))
MOST_BYTES = 1_000_000
_MOST_ENTRY_LETTERS = 20_000
_FIRST_LINE = b"# Written by dualdrain. Each command adds to this log, and its oldest lines are dropped.\n"

logger = logging.getLogger("dualdrain")


class _LogFile:
    """One command's entries. They wait in memory until the folder exists, then go to disk one by one."""

    def __init__(self, folder: Path, secrets: Iterable[str]) -> None:
        self.folder = folder
        self.path: Path | None = None  # once it has been written
        longest_first = sorted(filter(None, secrets), key=len, reverse=True)
        self.secrets = [re.compile(rf"(?<!\w){re.escape(secret)}(?!\w)") for secret in longest_first]
        self._text, self._saved = bytearray(b"\n"), 0

    def add(self, entry: str) -> None:
        for secret in self.secrets:
            entry = secret.sub("***", entry)
        if len(entry) > _MOST_ENTRY_LETTERS:
            entry = f"{entry[: _MOST_ENTRY_LETTERS // 2]} [...] {entry[-_MOST_ENTRY_LETTERS // 2 :]}"
        self._text += ("\n    ".join(entry.splitlines()) + "\n").encode("utf-8", "backslashreplace")
        with contextlib.suppress(OSError):  # a log that cannot be written must not lose a run
            self._save()

    def _save(self) -> None:
        if not self.folder.is_dir() or not (path := self._claim()):
            return
        if path.stat().st_size + len(self._text) - self._saved <= MOST_BYTES:
            with path.open("ab") as file:
                file.write(self._text[self._saved :])
        else:  # keep only this command: its start, which has the settings, and its latest entries
            if len(self._text) > MOST_BYTES // 2:
                start, end = (self._text.rfind(b"\n", 0, at) for at in (MOST_BYTES // 8, -MOST_BYTES // 4))
                self._text[start:end] = b"\n[...]"
            self._saved = 0
            with path.open("r+b") as file:
                file.truncate(file.write(_FIRST_LINE + self._text))
        self.path, self._saved = path, len(self._text)

    def _claim(self) -> Path | None:
        for path in (self.folder / name for name in LOG_NAMES):
            if path.is_symlink():
                continue
            if not path.exists():
                with path.open("xb", buffering=0) as new, contextlib.suppress(OSError):
                    if new.write(_FIRST_LINE) == len(_FIRST_LINE):
                        self._saved = 0
                        return path
                path.unlink()  # on a full disk: cut short, it would pass for a file of the user's
                return None
            if path.is_file():
                with path.open("rb") as file:
                    if file.read(len(_FIRST_LINE) - 1) == _FIRST_LINE[:-1]:
                        return path
        return None


# Each study has its own, so a thread that works for one must be started in a copy of its context.
_current: ContextVar[_LogFile | None] = ContextVar("log_file", default=None)
_relay: ContextVar[Callable[[str], None] | None] = ContextVar("log_relay", default=None)


class _ToCurrentFile(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if _relay.get() or _current.get():
            (_relay.get() or add_entry)(self.format(record))


_handler = _ToCurrentFile()
_handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
logger.addHandler(_handler)


def add_entry(entry: str) -> None:
    """Add to this command's log an entry that another process has `relayed`."""
    if file := _current.get():
        file.add(entry)


@contextlib.contextmanager
def relayed(send: Callable[[str], None]) -> Iterator[None]:
    """In a worker, give each entry to `send`, for the command that holds the log."""
    token = _relay.set(send)
    try:
        yield
    finally:
        _relay.reset(token)


def note(text: str, error: BaseException | None = None) -> None:
    """Log a line of plain English, and the traceback of `error` unless that is logged already."""
    level, trace = logging.ERROR if error else logging.INFO, None
    if error and "_log_file" not in vars(error):
        vars(error)["_log_file"] = None
        trace = type(error), error, error.__traceback__
    if logger.isEnabledFor(level):
        logger.log(level, text, exc_info=trace)
    else:  # the file gets every line, while the logger's level stays the user's to set
        _handler.handle(logger.makeRecord(logger.name, level, "", 0, text, (), trace))


@contextlib.contextmanager
def stage(name: str) -> Iterator[None]:
    """Log the start of a stage, and how long it took. It also serves as a decorator."""
    note(f"{name}: started")
    start, ending = time.perf_counter(), "stopped after"
    try:
        yield
        ending = "done in"
    finally:
        note(f"{name}: {ending} {time.perf_counter() - start:.2f} s")


@contextlib.contextmanager
def recording(folder: Path, command: str, heading: Iterable[str], secrets: Iterable[str]) -> Iterator[None]:
    """Keep what this context logs in `folder`, without the `secrets`. Within another of that folder, join it.

    The folder is made for the log's sake only after an unexpected error.
    """
    if (outer := _current.get()) and outer.folder == folder.absolute():
        yield
        return
    token = _current.set(file := _LogFile(folder.absolute(), secrets))
    try:
        with stage(f"dualdrain {command}"):
            for line in heading:
                note(line)
            yield
    except BaseException as error:
        if isinstance(error, Exception) and not isinstance(error, DualdrainError | OSError):
            with contextlib.suppress(OSError):
                file.folder.mkdir(parents=True, exist_ok=True)
        note(f"Ended by {type(error).__name__}", error)
        vars(error)["_log_file"] = file.path
        raise
    finally:
        _current.reset(token)


def log_of(error: BaseException) -> Path | None:
    """Return the file that has the traceback of `error`, if one was written."""
    return vars(error).get("_log_file")
