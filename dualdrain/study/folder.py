"""An output folder: which files in it are ours, and putting new ones in whole or not at all."""

import contextlib
import json
import os
import re
import shutil
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import filelock

from dualdrain.log import stage
from dualdrain.messages import Message
from dualdrain.names import UniqueNames, underscores
from dualdrain.problems import InputError, Origin, Problem, raise_errors
from dualdrain.study.signatures import has_added_layers, matches, signature
from dualdrain.writing import whole_file

FOLDER_FORMAT = 1
MANIFEST = "dualdrain.json"
_WORK = ".dualdrain-work"
_CACHE = ".dualdrain-cache"
_LOCK = ".dualdrain-lock"
_JOURNAL = "moves.json"
# What a run makes again, and nobody edits. Any other file that has changed holds the user's work.
_REMADE = (".out", ".rpt", ".json", ".gz")
# Windows' devices, and what could be one of our own files.
_RESERVED = re.compile(
    r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)|.*\.(csv|html|gpkg|json|inp|dxf|toml)$"
    r"|dualdrain(-\d)?\.log$",
    re.I,
)

Move = tuple[str, str]  # from and to, within the folder


def _alike(name: str) -> str:
    """Return a name as Windows and macOS compare it."""
    return unicodedata.normalize("NFC", name).casefold()


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """Return a folder's name for each scenario: its own, where every system can take that.

    >>> folder_names(["T10 60min", "../a/b", "t10 60MIN", "con"])
    {'T10 60min': 'T10 60min', '../a/b': '_a_b', 't10 60MIN': 't10 60MIN_', 'con': '_con_'}
    """
    folders: dict[str, str] = {}
    free = UniqueNames(suffix=underscores, compared_as=_alike)
    for name in names:
        folder = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name)[:60].strip(". ") or "_"
        folders[name] = free.claim(f"_{folder}_" if _RESERVED.match(folder) else folder)
    return folders


def read_manifest(path: Path) -> dict[str, Any]:
    """Return the manifest of the folder at `path`, which is empty if we never wrote there."""
    file = path / MANIFEST
    if not file.exists():
        return {}
    try:
        manifest = json.loads(file.read_bytes())
        version, _ = manifest["format"], dict(manifest["files"])
    except (ValueError, KeyError, TypeError, IsADirectoryError):
        raise InputError(Message("folder.damaged", file=file)) from None
    if version != FOLDER_FORMAT:
        raise InputError(Message("folder.later_format", file=file, version=version))
    return manifest


def check_unchanged(path: Path, manifest: Mapping[str, Any], names: Iterable[str]) -> None:
    """Raise an InputError for each of a run's files that no longer holds what the run wrote."""
    ours = manifest["files"]

    def is_changed(name: str) -> bool:
        file, model = path / name, Path(name).with_suffix(".inp").as_posix()
        if ours.get(name) == [""] and file.suffix == ".out" and (path / model).is_file():
            # The first release did not sign results: those that are later than an edited model are its own.
            is_later = file.stat().st_mtime >= (path / model).stat().st_mtime
            return is_later and not matches(path / model, ours.get(model, ()))
        return not matches(file, ours.get(name, ()))

    raise_errors(
        Problem("error", "changed-file", Message("folder.changed"), Origin(str(path / name)))
        for name in names
        if is_changed(name)
    )


def _is_edited(file: Path, signatures: Sequence[str]) -> bool:
    try:
        return file.suffix not in _REMADE and (not matches(file, signatures) or has_added_layers(file))
    except PermissionError:
        raise _in_use(file) from None


class OutputFolder:
    """New files are made under `work`, and replace the old ones only in `publish`.

    One command holds the folder at a time, until its `with` block ends or its process does.
    """

    def __init__(self, path: Path, inputs: Iterable[Path] = ()) -> None:
        self.path = path.absolute()
        if any(place.is_file() for place in (self.path, *self.path.parents)):
            raise InputError(Message("folder.blocked", path=path))
        self.work = self.path / _WORK
        self.cache = self.path / _CACHE  # for the summaries of trials, which outlive `publish`
        self.manifest: dict[str, Any] = {}
        self._inputs = {file.resolve() for file in inputs}
        self._lock = filelock.FileLock(self.path / _LOCK, timeout=0, thread_local=False)
        if self.path.is_dir():
            self.hold()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release(force=True)

    def hold(self) -> None:
        """Make the folder and lock it. A new one waits for this, so that bad input leaves nothing behind."""
        if self._lock.is_locked:
            return
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(Message("folder.busy", folder=self.path)) from None
        try:
            self._undo_moves()
            self.manifest = read_manifest(self.path)
        except BaseException:
            self._lock.release()
            raise

    @property
    def fingerprints(self) -> dict[str, str]:
        """The digest of each model's run that the folder holds, by its files' stem."""
        return self.manifest.get("fingerprints", {})

    def is_unchanged(self, name: str) -> bool:
        """Whether the folder holds the file `name` just as we wrote it."""
        file = self.path / name
        return file.is_file() and matches(file, self.manifest.get("files", {}).get(name, ()))

    def check_free(self, names: Iterable[str], outdated: Iterable[str] = ()) -> None:
        """Raise an InputError for every file among `names` that is there and is not ours to replace.

        The same goes for those of `outdated` that we wrote, which are to be deleted.
        """
        ours, problems = self.manifest.get("files", {}), []
        spellings = defaultdict(list)
        for name in ours:
            spellings[_alike(name)].append(name)
        for name in dict.fromkeys([*names, *(name for name in outdated if name in ours)]):
            file = self.path / name
            if file.parent.is_file():
                reason = Message("folder.no_folder")
            elif not file.exists():
                continue
            elif file.resolve() in self._inputs:
                reason = Message("folder.is_input")
            elif file.is_dir() or not (own := [n for n in spellings[_alike(name)] if self._is(n, file)]):
                reason = Message("folder.not_ours")
            elif _is_edited(file, [each for spelling in own for each in ours[spelling]]):
                reason = Message("folder.edited")
            else:
                continue
            message = Message("folder.kept", reason=reason)
            problems.append(Problem("error", "foreign-file", message, Origin(str(file))))
        raise_errors(problems)

    def _is(self, name: str, file: Path) -> bool:
        """Whether `name` means `file` on this disk, which may be blind to letter case."""
        return (self.path / name).exists() and file.samefile(self.path / name)

    def staged(self, name: str) -> Path:
        """Return where to write the file that will be published as `name`."""
        self.hold()
        file = self.work / "new" / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.unlink(missing_ok=True)
        return file

    @stage("publishing")
    def publish(
        self,
        files: Mapping[str, Path],
        run: Mapping[str, Any] | None = None,
        fingerprints: Mapping[str, str] | None = None,
        outdated: Iterable[str] = (),
    ) -> None:
        """Move `files` to their names, and record them with the `run` that they make up, if it is new.

        Those of `outdated` that we wrote are deleted. If any step fails, the folder stays as it was.
        """
        earlier = self.manifest.get("files", {})
        stale = (earlier.keys() & set(outdated)) - files.keys()
        self.check_free(files, stale)
        self._check_closed([*files, *stale])
        replaced = {_alike(name) for name in files}
        manifest = {
            "format": FOLDER_FORMAT,
            "files": {name: signatures for name, signatures in earlier.items() if name not in stale}
            | {name: [signature(file)] for name, file in files.items()},
            "run": run or self.manifest.get("run"),
            "fingerprints": {
                stem: digest
                for stem, digest in self.fingerprints.items()
                if _alike(f"{stem}.out") not in replaced
            }
            | dict(fingerprints or {}),
        }
        draft = self.staged(MANIFEST)
        draft.write_text(json.dumps(manifest, indent=1), "ascii")
        # The page, the summary and the manifest leave first and arrive last, so a mixed folder has none.
        arriving = [*sorted(files.items(), key=lambda item: "/" not in item[0]), (MANIFEST, draft)]
        leaving = [name for name in (*stale, *dict(arriving)) if os.path.lexists(self.path / name)][::-1]
        shutil.rmtree(self.work / "old", ignore_errors=True)
        self._move(
            [(name, f"{_WORK}/old/{number}") for number, name in enumerate(leaving)]
            + [(file.relative_to(self.path).as_posix(), name) for name, file in arriving]
        )
        self.manifest = manifest
        shutil.rmtree(self.work, ignore_errors=True)

    def _check_closed(self, names: Iterable[str]) -> None:
        """Find, before anything is replaced, the files that are read-only or that a program holds."""
        for file in (self.path / name for name in names):
            try:
                with contextlib.suppress(FileNotFoundError):
                    file.open("r+b").close()
            except PermissionError:
                raise _in_use(file) from None
            # SQLite would apply the old file's log to the new one.
            if file.suffix == ".gpkg" and (log := file.with_name(f"{file.name}-wal")).exists():
                raise InputError(
                    Message("folder.has_journal", fault=_in_use(file).problems[0].message, name=log.name)
                )

    def _move(self, moves: Sequence[Move]) -> None:
        """Make all of `moves` or none. After a kill, their journal lets the next command undo them."""
        with whole_file(self.work / _JOURNAL) as journal:
            journal.write_text(json.dumps(moves), "ascii")
        try:
            for source, target in moves:
                (self.path / target).parent.mkdir(parents=True, exist_ok=True)
                try:
                    (self.path / source).replace(self.path / target)
                except PermissionError:  # on Windows, even a program that only reads a file holds it
                    raise _in_use(self.path / (target if source.startswith(_WORK) else source)) from None
        except BaseException:
            self._undo_moves()
            raise
        (self.work / _JOURNAL).unlink()

    def _undo_moves(self) -> None:
        journal = self.work / _JOURNAL
        if not journal.exists():
            return
        with contextlib.suppress(ValueError):  # a power cut may leave it empty
            for move in reversed(json.loads(journal.read_bytes())):
                source, target = (self.path / name for name in move)
                is_inside = not any(Path(name).anchor or ".." in Path(name).parts for name in move)
                if is_inside and os.path.lexists(target) and not os.path.lexists(source):
                    target.replace(source)
        journal.unlink()


def _in_use(file: Path) -> InputError:
    return InputError(Message("folder.in_use", file=file))
