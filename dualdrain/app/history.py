"""Changing a study's text and files so that Undo can take each change back."""

import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.text import read_text

Stamp = tuple[str, int, int]


def stamp_of(file: Path) -> Stamp:
    status = file.stat()
    return str(file), status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class Step:
    before: str
    after: str
    replaced: dict[Path, Path | None]  # each file that arrived, and where the one that it replaced is kept
    stamps: list[Stamp]


class History:
    """Replaced files are kept under `scratch` until `close`."""

    def __init__(self, study: Path, scratch: Path) -> None:
        self.steps: list[Step] = []
        self._study, self._scratch = study, scratch
        self._shelves: list[Path] = []

    def make(self, text: str, files: Mapping[Path, Path]) -> None:
        """Move each of `files` in from where it waits, and save `text`; or else change nothing."""
        before, replaced = read_text(self._study), dict[Path, Path | None]()
        if text == before and not files:
            return
        try:
            for file, new in files.items():
                file.parent.mkdir(parents=True, exist_ok=True)
                replaced[file] = self._shelve(file) if file.is_file() else None
                new.replace(file)
            if text != before:
                self._write(text)
        except BaseException:
            _restore(replaced)
            raise
        self.steps.append(Step(before, read_text(self._study), replaced, list(map(stamp_of, files))))

    def undo(self) -> None:
        if not self.steps:
            return
        step = self.steps[-1]
        edited = [file for file in step.replaced if file.exists() and stamp_of(file) not in step.stamps]
        edited += [self._study] if read_text(self._study) != step.after else []
        if edited:
            raise InputError(Message("app.undo_would_lose", name=edited[0].name))
        self._write(step.before)
        _restore(step.replaced)
        self.steps.pop()

    def close(self) -> None:
        for shelf in self._shelves:
            shutil.rmtree(shelf, ignore_errors=True)

    def _shelve(self, file: Path) -> Path:
        self._shelves.append(Path(tempfile.mkdtemp(prefix="replaced-", dir=self._scratch)))
        return file.replace(self._shelves[-1] / file.name)

    def _write(self, text: str) -> None:
        draft = self._study.with_name(f".{self._study.name}")
        draft.unlink(missing_ok=True)
        draft.write_text(text, "utf-8")
        draft.replace(self._study)


def _restore(replaced: Mapping[Path, Path | None]) -> None:
    for file, kept in replaced.items():
        if kept:
            kept.replace(file)
        elif file.is_file():
            file.unlink()
