"""The working folder: a folder for each study, and uploads on their way into one."""

import re
import shutil
import threading
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from dualdrain.app.adding import add_files
from dualdrain.app.archives import OUTPUT, Limits, check_unpacked_size, unpack
from dualdrain.app.confinement import is_inside, localise_model
from dualdrain.app.editing import changed, parse
from dualdrain.app.session import STUDY, Session
from dualdrain.app.sorting import sorted_files
from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.read.formats import is_kind
from dualdrain.resources import EXAMPLES
from dualdrain.study.folder import folder_names
from dualdrain.study.settings import STUDY_FORMAT
from dualdrain.text import one_line, read_text

_HEADING = "# A dualdrain study, made in the workbench. Run it with: dualdrain run study.toml --out out\n"
_BIN = "deleted-studies"
_DEMO_FILES = (STUDY, "district.dxf", "ground.tif", "storms.csv")


class Workspace:
    def __init__(self, folder: Path, limits: Limits) -> None:
        self.folder, self.limits = folder.resolve(), limits
        self.scratch, self.bin = self.folder / ".scratch", self.folder / _BIN
        self.received: dict[Path, Counter[str]] = defaultdict(Counter)  # each upload's files and bytes
        self._sessions: dict[str, Session] = {}
        self._lock = threading.Lock()
        try:
            self.scratch.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(Message("app.unwritable", folder=folder, reason=error.strerror)) from None

    def studies(self) -> list[dict[str, Any]]:
        """Return the studies, the latest first."""
        files = [file for file in self.folder.glob(f"[!.]*/{STUDY}") if is_inside(file, self.folder)]
        found = [{"name": file.parent.name, "changed": file.stat().st_mtime} for file in files]
        return sorted(found, key=lambda study: study["changed"], reverse=True)

    def session(self, name: str) -> Session:
        if all(study["name"] != name for study in self.studies()):
            raise InputError(Message("app.no_study", name=name, folder=self.folder))
        with self._lock:
            session = Session((self.folder / name).resolve(), self.limits, self.scratch)
            return self._sessions.setdefault(name, session)

    def delete(self, name: str) -> str:
        """Move a study to the bin, since its folder may hold the only copy of a file. Return where it is."""
        session = self.session(name)
        with session.writing, self._lock:
            session.check_idle()
            session.close()
            self.bin.mkdir(exist_ok=True)
            place = (self.folder / name).rename(_free_name(self.bin, name))
            del self._sessions[name]
        return str(place)

    def upload_folder(self, upload: str) -> Path:
        """Return where the files of one drop gather."""
        if not re.fullmatch(r"[a-z0-9]{1,40}", upload):
            raise InputError(Message("app.bad_upload"))
        return self.scratch / f"upload-{upload}"

    def open_demo(self, language: str) -> str:
        folder = _free_name(self.folder, "demo")
        folder.mkdir()
        for name in _DEMO_FILES:
            shutil.copyfile(EXAMPLES / name, folder / name)
        (folder / STUDY).write_text(changed(read_text(folder / STUDY), [(["language"], language)]), "utf-8")
        return folder.name

    def create(self, upload: str, language: str) -> str:
        """Make a study of an upload, and return its name."""
        dropped = self.upload_folder(upload)
        try:
            root, notes = self._opened(dropped)
            if study := _study_in(root):
                text = read_text(study)
                study.unlink()
                name = str(parse(text).get("title", "")) or root.name.removeprefix(dropped.name) or study.stem
            else:
                text, name = _first_study(root, language)
            (root / STUDY).write_text(notes + text, "utf-8")
            name = root.rename(_free_name(self.folder, name)).name
            if not study:
                self.session(name).take_up_units()
            return name
        finally:
            shutil.rmtree(dropped, ignore_errors=True)

    def add_files(self, upload: str, session: Session, use: str | None) -> dict[str, list[str]]:
        dropped = self.upload_folder(upload)
        try:
            return add_files(session, self._opened(dropped)[0], use)
        finally:
            shutil.rmtree(dropped, ignore_errors=True)

    def close(self) -> None:
        for session in self._sessions.values():
            session.close()
        for folder in self.received:
            shutil.rmtree(folder, ignore_errors=True)

    def _opened(self, dropped: Path) -> tuple[Path, str]:
        """Unpack an upload. Return the folder that holds its files, and comments on what was changed."""
        if not dropped.is_dir():
            raise InputError(Message("app.no_usable_file"))
        named = "".join(read_text(file) for file in dropped.rglob("*.toml") if file.is_file())
        zips = [
            file for file in dropped.rglob("*") if file.suffix.lower() == ".zip" and file.name not in named
        ]
        total = 0
        for file in zips:
            total = check_unpacked_size(file, self.limits, total)
        for file in zips:
            unpack(file, _free_name(file.parent, file.stem), self.limits)
            file.unlink()
        root = dropped
        while len(inside := list(root.iterdir())) == 1 and inside[0].is_dir() and inside[0].suffix != ".gdb":
            root = inside[0]
        notes = [
            one_line(f'# {model.name} read "{name}". This copy reads that file from its own folder.') + "\n"
            for model in root.rglob("*")
            if is_kind(model, "model") and model.is_file()
            for name in localise_model(model, root)
        ]
        return root, "".join(notes)


def _free_name(parent: Path, wanted: str) -> Path:
    """Return a new folder's path. None may pass for our results, which the page trusts."""
    name = re.sub(f"(?i){OUTPUT}|{_BIN}", "study", folder_names([wanted])[wanted])
    folder, number = parent / name, 1
    while folder.exists() or folder.is_symlink():
        number += 1
        folder = parent / f"{name} {number}"
    return folder


def _study_in(root: Path) -> Path | None:
    files = sorted(root.glob("*.toml"), key=lambda file: file.name != STUDY)
    return next((file for file in files if "input" in parse(read_text(file))), None)


def _first_study(root: Path, language: str) -> tuple[str, str]:
    """Return a study's text and name. It states no guesses, so that each is still shown with its evidence."""
    inputs, rain = sorted_files(root)
    if not inputs:
        names = ", ".join(file.name for file in sorted(root.iterdir())[:5]) or Message("app.the_upload")
        raise InputError(Message("app.nothing_to_open", names=names))
    keys = [(["format"], STUDY_FORMAT), (["language"], language), (["input", "path"], inputs)]
    text = changed("", [*keys, (["rain", "file"], next(iter(rain), None))])
    return _HEADING + text.lstrip(), Path(inputs[0]).stem
