"""The files that the page offers of a finished run or design."""

from pathlib import Path
from typing import get_args

from dualdrain.app.session import Session
from dualdrain.app.tasks import Kind
from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.study.exporting import FORMATS
from dualdrain.study.results import load


def export(session: Session, kind: str, suffix: str) -> Path:
    """Write one of FORMATS, and return the file. A drawing always lies over the source."""
    for name, given, choices in ("kind", kind, get_args(Kind)), ("format", suffix, FORMATS):
        if given not in choices:
            raise InputError(Message("export.choice", name=name, given=str(given), choices=choices))
    session.check_idle()
    file = session.output("exports") / f"{session.folder.name}-{kind}{suffix}"
    return load(session.output(kind)).export(file, overlay=suffix == ".dxf")
