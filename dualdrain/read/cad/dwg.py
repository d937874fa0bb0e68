"""DWG files, converted to DXF with no CAD program."""

import json
import subprocess
import sys
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.read.cad import limits

_CONVERTER = Path(__file__).with_name("dwg_to_dxf.py")
_R13 = b"AC1012"


def convert_dwg(path: Path, version: bytes, dxf: Path) -> list[tuple[str, str]]:
    """Write the drawing to `dxf`, and return the layer and type of each entity that was left out."""
    if version < _R13 or b"." in version:
        raise InputError(Message("cad.dwg_too_old", file=path.name))
    report = dxf.with_suffix(".json")
    command = [sys.executable, "-P", _CONVERTER, path.absolute(), dxf, report]
    try:
        process = subprocess.run(
            list(map(str, command)), capture_output=True, timeout=limits.MAX_CONVERSION_S, check=False
        )
    except subprocess.TimeoutExpired:
        raise _damaged(path, Message("cad.dwg_timed_out", time=limits.MAX_CONVERSION_S)) from None
    if process.returncode:
        raise _damaged(path, Message("cad.dwg_crashed", status=process.returncode))
    outcome = json.loads(report.read_text(encoding="utf-8"))
    if "missing" in outcome:
        raise InputError(Message("cad.no_dwg_reader", file=path.name))
    if "failure" in outcome:
        raise _damaged(path, Message("cad.dwg_stopped", cause=outcome["failure"].splitlines()[0].rstrip(".")))
    return [(layer, kind) for layer, kind in outcome["unread"]]


def _damaged(path: Path, what_happened: str) -> InputError:
    return InputError(Message("cad.dwg_damaged", file=path.name, what=what_happened))
