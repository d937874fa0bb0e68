"""Opening a drawing, whatever its format, or saying why it cannot be opened."""

import io
import logging
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import ezdxf
from ezdxf import recover
from ezdxf.document import Drawing

from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem
from dualdrain.read.cad import limits
from dualdrain.read.cad.dwg import convert_dwg
from dualdrain.text import detect_encoding, read_bytes

_SAMPLE_BYTES = 16_384

# Without a handler, ezdxf's remarks on objects that we never use would reach the terminal.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class DrawingFile:
    name: str
    document: Drawing
    unread: tuple[tuple[str, str], ...] = ()  # the layer and type of entities that the document lacks
    problems: tuple[Problem, ...] = ()


def open_drawing(path: Path) -> DrawingFile:
    """Load a DXF or a DWG, told apart by their content."""
    head, tail = _ends(path)
    if not head.strip():
        raise InputError(Message("cad.empty_file", file=path.name))
    if re.match(rb"AC[\d.]{3}", head):
        with tempfile.TemporaryDirectory(prefix="dualdrain-") as folder:
            dxf = Path(folder, "drawing.dxf")
            unread = convert_dwg(path, head[:6], dxf)
            _check_size(dxf, path.name)
            return _load_dxf(dxf, path.name, tuple(unread))
    if not re.search(rb"^\W*0\s+SECTION|^AutoCAD Binary DXF", head.replace(b"\0", b""), re.MULTILINE):
        raise InputError(Message("cad.not_a_drawing", file=path.name))
    if b"EOF" not in tail.replace(b"\0", b""):
        raise InputError(Message("cad.cut_off", file=path.name))
    return _load_dxf(path, path.name)


def _ends(path: Path) -> tuple[bytes, bytes]:
    try:
        size = _check_size(path, path.name)
        with path.open("rb") as stream:
            head = stream.read(_SAMPLE_BYTES)
            stream.seek(max(size - _SAMPLE_BYTES, 0))
            return head, stream.read()
    except OSError:
        data = read_bytes(path)  # fails in the same way, with the message that every file gets
        return data, data


def _check_size(path: Path, name: str) -> int:
    size = path.stat().st_size
    if size > limits.MAX_FILE_MB * 1e6:
        raise InputError(Message("cad.too_large", file=name, size=size / 1000000.0, most=limits.MAX_FILE_MB))
    return size


def _load_dxf(path: Path, name: str, unread: tuple[tuple[str, str], ...] = ()) -> DrawingFile:
    # On a damaged file, ezdxf raises almost any kind of error.
    try:
        return DrawingFile(name, ezdxf.readfile(path), unread)
    except Exception as error:
        fault = str(error).replace(str(path), name).strip().rstrip(".") or type(error).__name__
    try:
        data = path.read_bytes()
        if (encoding := detect_encoding(data)).startswith(("utf-16", "utf-8-sig")):  # saved by a text editor
            return DrawingFile(name, ezdxf.read(io.StringIO(data.decode(encoding), newline=None)), unread)
        document, _ = recover.read(io.BytesIO(data))
    except Exception:
        raise InputError(Message("cad.damaged", file=name, cause=fault)) from None
    message = Message("cad.recovered", cause=fault)
    return DrawingFile(name, document, unread, (Problem("warning", "damaged-file", message, Origin(name)),))
