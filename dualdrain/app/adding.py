"""Adding dropped files to an open study. None replaces a good file until it has been read."""

import filecmp
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dualdrain.app.confinement import is_inside
from dualdrain.app.editing import Change, changed, parse
from dualdrain.app.failures import problems_of
from dualdrain.app.session import STUDY, Session
from dualdrain.app.sorting import family_of, names_in, sorted_files
from dualdrain.messages import Message
from dualdrain.problems import InputError, Problem, raise_errors
from dualdrain.rain import load_storms
from dualdrain.rain.settings import RECORD_KEYS
from dualdrain.read.formats import is_kind
from dualdrain.workflows.design.costs import load_costs

# What the Rain step can ask, if a file does not say it.
_RAIN_ANSWERS: list[dict[str, str]] = [
    unit | order
    for unit in ({}, {"unit": "mm/h"})
    for order in ({}, {"date_order": "dmy"}, {"date_order": "mdy"})
]


def add_files(session: Session, root: Path, use: str | None) -> dict[str, list[str]]:
    """Move the files under `root` into the study, for a `use`: as "inputs", "rain" or "costs".

    Return their names there, and those among them that are inputs or rain. One Undo takes it all back.
    """
    has_study = (root / STUDY).exists()
    (root / STUDY).unlink(missing_ok=True)
    with session.writing:
        session.check_idle()  # a run reads only files that were checked when it began
        _beside_namesakes(root, session)
        names = names_in(root, filter(Path.is_file, sorted(root.rglob("*"))))
        if not all(is_inside(session.folder / name, session.folder) for name in names):
            raise InputError(Message("app.link_outside"))
        if has_study and not names:
            raise InputError(Message("app.second_study"))
        inputs, rain = sorted_files(root)
        text = session.text()
        if use == "rain" and any(is_kind(name, "drawing", "gis", "model", "raster") for name in names):
            use = "inputs"  # dropped while the Rain step was open
        if use:
            text = changed(text, _changes(parse(text).unwrap(), use, names, inputs, rain))
        if text != session.text():
            session.settings(text)
        new = [name for name in names if not _is_same(root / name, session.folder / name)]
        replacing = [name for name in new if (session.folder / name).exists()]
        if replacing := list(dict.fromkeys([*replacing, *_displaced(session.text(), text)])):
            _check_replacement(session, text, root, replacing)
        session.history.make(text, {session.folder / name: root / name for name in new})
    return {"files": names, "inputs": inputs, "rain": rain, "left_out": [STUDY] * has_study}


def _displaced(before: str, after: str) -> list[str]:
    """Return the rain and the costs that the study would give up for another file."""
    old, new = (
        [study.get(table, {}).get(key) for table, key in (("rain", "file"), ("design", "costs"))]
        for study in (parse(before).unwrap(), parse(after).unwrap())
    )
    return [was for was, now in zip(old, new, strict=True) if was and was != now]


def _is_same(new: Path, old: Path) -> bool:
    return old.is_file() and filecmp.cmp(new, old, shallow=False)


def _beside_namesakes(root: Path, session: Session) -> None:
    """Put a loose file in the folder of the one that it replaces, which may have come in a zip."""
    there: dict[str, list[Path]] = {}
    for file in session.files():
        there.setdefault(file.name, []).append(file.parent.relative_to(session.folder))
    loose = [file for file in root.iterdir() if file.is_file()]
    homes = {family_of(file): there[file.name][0] for file in loose if len(there.get(file.name, ())) == 1}
    for file in loose:
        if home := homes.get(family_of(file)):
            (root / home).mkdir(parents=True, exist_ok=True)
            file.replace(root / home / file.name)


def _changes(stated: Any, use: str, names: list[str], inputs: list[str], rain: list[str]) -> list[Change]:
    if use == "costs":
        return [(["design", "costs"], name) for name in names[:1]]
    if use == "rain":
        return [change for name in (rain or names)[:1] for change in _another_rain(name)]
    paths, current = stated.get("input", {}).get("path", []), stated.get("rain", {}).get("file")
    paths = [paths] if isinstance(paths, str) else paths
    # A file that the study has already, whatever for, is only replaced.
    added = [name for name in inputs if not _names(stated, name)]
    changes: list[Change] = [(["input", "path"], [*paths, *added])] if added else []
    return changes + (_another_rain(rain[0]) if rain and current not in names else [])


def _names(value: Any, name: str) -> bool:
    """Whether any key of a study names this file, or a folder that holds it."""
    if isinstance(value, dict | list):
        return any(_names(item, name) for item in (value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and value != "" and Path(value) in (Path(name), Path(name).parent)


def _another_rain(name: str) -> list[Change]:
    """What a study says about one file would misread another."""
    return [*((["rain", key], None) for key in ("sheet", "unit", *RECORD_KEYS)), (["rain", "file"], name)]


def _check_replacement(session: Session, text: str, root: Path, replacing: list[str]) -> None:
    """Raise if the files under `root` would spoil something that the study can read now."""
    if empty := [name for name in replacing if (root / name).is_file() and not (root / name).stat().st_size]:
        faults = [Problem("error", "bad-input", Message("app.empty", name=name)) for name in empty]
    else:
        with tempfile.TemporaryDirectory(dir=session.scratch, ignore_cleanup_errors=True) as scratch:
            trial = _copy_with(session, text, root, Path(scratch))
            faults = [
                fault
                for read in (_read_town, _read_rain, _read_catalogues, _read_costs)
                if (found := _faults(read, trial)) and not _faults(read, session)
                for fault in found
            ]
    if faults:
        kept = Problem("error", "not-replaced", Message("app.not_replaced", names=replacing))
        raise InputError([kept, *dict.fromkeys(faults)])


def _copy_with(session: Session, text: str, root: Path, folder: Path) -> Session:
    for top, files in ((session.folder, session.files()), (root, filter(Path.is_file, root.rglob("*")))):
        for file in files:
            copy = folder / file.relative_to(top)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.unlink(missing_ok=True)
            try:
                os.link(file, copy)
            except OSError:
                shutil.copyfile(file, copy)
    for spell in (Path.as_posix, str):
        text = text.replace(spell(session.folder), spell(folder))
    (folder / STUDY).write_text(text, "utf-8")
    return Session(folder, session.limits, session.scratch)


def _faults(read: Callable[[Session], object], session: Session) -> list[Problem]:
    try:
        read(session)
    except Exception as error:
        return problems_of(error)
    return []


def _read_town(session: Session) -> None:
    """The page can correct the errors in a drawing or a layer, but not those in a model."""
    reading = session.reading()
    if damaged := [problem for problem in reading.network.problems if problem.kind == "damaged-file"]:
        raise InputError(damaged)
    raise_errors(reading.network.problems if reading.model else ())


def _read_rain(session: Session) -> None:
    rain, refusals = session.safe_settings().rain, []
    for answers in _RAIN_ANSWERS:
        try:
            load_storms(rain.model_copy(update=answers))
        except InputError as refusal:
            refusals.append(refusal)
        else:
            return
    raise refusals[0]


def _read_catalogues(session: Session) -> None:
    session.safe_settings().catalogue()


def _read_costs(session: Session) -> None:
    if costs := session.safe_settings().design.costs:
        load_costs(costs)
