"""One open study. Its study.toml is the only state that matters: all that is kept here can be made again."""

import hashlib
import threading
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from dualdrain.api import Study
from dualdrain.app.archives import OUTPUT, Limits
from dualdrain.app.confinement import check_file, check_keys, is_inside, named_files, named_paths
from dualdrain.app.editing import Change, changed, in_units, parse
from dualdrain.app.history import History, Stamp, stamp_of
from dualdrain.app.roles import with_roles
from dualdrain.app.tasks import Kind, Task
from dualdrain.log import LOG_NAMES
from dualdrain.messages import Message
from dualdrain.problems import DualdrainError, InputError, Problem
from dualdrain.rain.settings import RainSettings
from dualdrain.read.formats import is_kind
from dualdrain.settings import validate
from dualdrain.study.folder import MANIFEST
from dualdrain.study.inputs import Reading, read_input
from dualdrain.study.project import Project
from dualdrain.study.settings import StudySettings
from dualdrain.text import read_text

STUDY = "study.toml"
_AFTER_LAYOUT = {
    "rain",
    "variants",
    "design",
    "report",
    "language",
    "title",
    "title_block",
    "ensemble",
    "calibration",
    "jobs",
}


class Session:
    def __init__(self, folder: Path, limits: Limits, scratch: Path) -> None:
        self.folder, self.file, self.limits = folder, folder / STUDY, limits
        self.task: Task | None = None
        self.scratch, self.history = scratch, History(self.file, scratch)
        self._checked: set[Stamp] = set()
        self._reading: tuple[str, Reading] | None = None
        self._laid_out: tuple[str, Project] | None = None
        self.writing, self._reading_lock, self._layout_lock = (threading.Lock() for _ in range(3))

    def text(self) -> str:
        return read_text(self.file)

    def settings(self, text: str | None = None) -> StudySettings:
        """Return the study, or what `text` would make of it, once its keys are seen to be harmless."""
        settings = validate(StudySettings, parse(self.text() if text is None else text).unwrap(), self.file)
        if not settings.input.path:
            raise InputError(Message("study.no_input", file=STUDY))
        check_keys(settings, self.folder)
        return settings

    def safe_settings(self) -> StudySettings:
        """Return the study, once its files too are seen to be harmless. All that reads them starts here."""
        settings = self.settings()
        for file in named_files(settings, self.folder):
            if (stamp := stamp_of(file)) not in self._checked:
                check_file(file, self.folder, self.limits)
                self._checked.add(stamp)
        return settings

    def change(self, changes: Sequence[Change], was: str | None = None) -> None:
        with self.writing:
            units = parse(self.text()).get("units")
            self._save(with_roles(self.text(), in_units(changes, units)), was)

    def take_up_units(self) -> None:
        """Give a new study the units of its input. One that cannot be read yet has its faults shown later."""
        with suppress(DualdrainError):
            if not (reading := self.reading()).model and reading.units == "US":
                self.file.write_text(changed(self.text(), [(["units"], "US")]), "utf-8")

    def rewrite(self, text: str, was: str | None = None) -> None:
        with self.writing:
            self._save(text, was)

    def undo(self) -> None:
        with self.writing:
            if self.history.steps and self.history.steps[-1].replaced:
                self.check_idle()
            self.history.undo()

    def _save(self, text: str, was: str | None) -> None:
        """`was` is the text that the change was made from, if it would overwrite any other."""
        if was is not None and was != self.text():
            raise InputError([Problem("error", "changed-elsewhere", Message("app.changed_elsewhere"))])
        self.settings(text)
        self.history.make(text, {})

    def files(self) -> list[Path]:
        """Return the user's files. Results of the command line are not among them, unless they are named."""
        named: list[Path] = []
        with suppress(InputError):
            named = [path for _, path in named_paths(self.settings())]
        tops = (
            top
            for top in self.folder.iterdir()
            if not (top.name in (OUTPUT, STUDY) or top.name.startswith(".") or top.is_symlink())
            and (not (top / MANIFEST).exists() or any(path.is_relative_to(top) for path in named))
        )
        found = (file for top in tops for file in (top, *top.rglob("*")))
        return sorted(file for file in found if is_inside(file, self.folder) and file.is_file())

    def keys(self, settings: StudySettings) -> dict[str, str]:
        """Return a digest of all that each stage depends on."""
        files = [(file.relative_to(self.folder).as_posix(), *stamp_of(file)[1:]) for file in self.files()]
        priced = [stamp for stamp in files if self.folder / stamp[0] == settings.design.costs]
        files = [stamp for stamp in files if stamp not in priced]
        town = [stamp for stamp in files if self.folder / stamp[0] != settings.rain.file]
        has_model = any(is_kind(path, "model") for path in settings.input.path)
        own_rain = has_model and not settings.rain.gives_storms
        parts = {
            "reading": (settings.input, settings.model, own_rain, town),
            "layout": (settings.model_dump(exclude=_AFTER_LAYOUT), own_rain, town),
            "rain": (settings.rain, files),
            "catalogue": (
                settings.catalogues,
                settings.sections,
                settings.inlet_types,
                settings.streets,
                settings.inlets,
                town,
            ),
            "run": (settings.model_dump(exclude={"design"}), files),
            "design": (settings.model_dump(exclude={"variants"}), files, priced),
        }
        return {name: hashlib.sha256(repr(part).encode()).hexdigest()[:16] for name, part in parts.items()}

    def reading(self) -> Reading:
        with self._reading_lock:
            settings = self.safe_settings()
            key = self.keys(settings)["reading"]
            if not self._reading or self._reading[0] != key:
                self._reading = key, read_input(settings)
            return self._reading[1]

    def laid_out(self) -> Project:
        """Return the base case with no rain, whose faults are shown elsewhere."""
        with self._layout_lock:
            settings = self.safe_settings()
            key = self.keys(settings)["layout"]
            if not self._laid_out or self._laid_out[0] != key:
                project = Project(settings.model_copy(update={"rain": RainSettings(), "variants": {}}))
                project.reading = self.reading()
                _ = project.network
                self._laid_out = key, project
            return self._laid_out[1]

    def output(self, kind: str) -> Path:
        return self.folder / OUTPUT / kind

    def check_idle(self) -> None:
        if self.task and self.task.state == "running":
            raise InputError([Problem("error", "running", Message("app.running"))])

    def start(self, kind: Kind) -> None:
        settings = self.safe_settings()
        with self.writing:
            self.check_idle()
            self.task = Task(kind, settings, self.file, self.output(kind), self.keys(settings), self.task)

    def models_zip(self) -> Path:
        """Build both models, and return a zip of them with the files that they read."""
        study = Study(self.safe_settings(), self.file)
        with self._layout_lock:
            folder = study.build(self.output("models"))
            with zipfile.ZipFile(zipped := folder.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
                for file in sorted(folder.rglob("*")):
                    # The log names the user's folders, and the zip is sent on.
                    if file.name not in LOG_NAMES and not file.name.startswith("."):
                        archive.write(file, file.relative_to(folder))
            return zipped

    def cancel(self) -> None:
        if self.task:
            self.task.cancel()

    def close(self) -> None:
        self.cancel()
        if self.task:
            self.task.wait()
        self.history.close()
