"""Text files as people save them."""

import codecs
import re
import unicodedata
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.problems import InputError

MOST_BYTES = 300_000_000  # of a file that is read whole: a table, a model, a study or GeoJSON

_MARKS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
_UTF8_LATIN = re.compile(rb"\xc3[\x80-\xbf]|\xc2[\xa0-\xbf]|\xe2\x80[\x80-\xbf]")
_ESCAPED_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_UNSEEN = str.maketrans(
    dict.fromkeys("\xa0\u2007\u2009\u202f", " ") | dict.fromkeys("\u200b\u200e\ufeff", "")
)


def read_bytes(path: Path, count: int | None = None) -> bytes:
    """Return a file's bytes, or the first `count` of them, or raise an InputError that says why not."""
    try:
        if path.is_dir():  # which Windows reports as a denied permission
            raise InputError(Message("text.is_folder", path=path))
        if count is None and (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(
                Message("text.too_large", file=path.name, size=size / 1e6, most=MOST_BYTES // 10**6)
            )
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(Message("text.no_such_file", path=path)) from None
    except OSError as error:
        raise InputError(Message("text.unreadable", path=path, cause=error.strerror)) from None


def detect_encoding(data: bytes) -> str:
    """Return the codec for `data`: the one that it marks, else UTF-16, UTF-8 or Windows-1252 by its bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    for encoding in ("utf-8", "cp1252"):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def decode(data: bytes, name: str) -> str:
    """Return the text in the bytes of the file `name`, with Unix line ends, or raise an InputError."""
    encoding = detect_encoding(data)
    if encoding == "utf-8-sig" or (not encoding.startswith("utf") and _UTF8_LATIN.search(data)):
        # Rows from two programs may have been joined in one file.
        text = data.decode("utf-8-sig", "surrogateescape").translate(_ESCAPED_BYTES)
    else:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            text = "\0"
    if "\0" in text:
        raise InputError(Message("text.not_text", file=name))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    """Return a file's text with Unix line ends, or raise an InputError if it is not text."""
    return decode(read_bytes(path), path.name)


def as_seen(text: str) -> str:
    """Return trimmed text in one spelling for all that look alike, so that names match between files.

    >>> as_seen("Pen\\u0303a\\xa01 ") == "Peña 1"
    True
    """
    return (text if text.isascii() else unicodedata.normalize("NFC", text.translate(_UNSEEN))).strip()


def without_accents(text: str) -> str:
    """Return `text` in plain letters and digits, where it has such.

    >>> without_accents("Diámetro m³")
    'Diametro m3'
    """
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def one_line(text: str) -> str:
    """Return `text` without the line ends and control codes that a user's names may hold."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)
