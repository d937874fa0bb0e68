"""The faces that drawings and documents are set in. They come with matplotlib, so every machine has them."""

from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path

import matplotlib
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

SANS, SANS_BOLD = "DejaVuSans", "DejaVuSans-Bold"
SERIF, SERIF_BOLD, SERIF_ITALIC = "STIXGeneral", "STIXGeneralBol", "STIXGeneralItalic"
_EAST_ASIAN = "STSong-Light"  # which a PDF's reader supplies
_EAST_ASIAN_FROM = 0x2E80


def face_file(face: str) -> Path:
    return Path(matplotlib.get_data_path(), "fonts", "ttf", f"{face}.ttf")


@cache
def letters_of(face: str) -> frozenset[str]:
    """Return the letters that a face has, once it is known to the PDF library."""
    if face == _EAST_ASIAN:
        pdfmetrics.registerFont(UnicodeCIDFont(face))
        return frozenset()
    pdfmetrics.registerFont(font := TTFont(face, face_file(face)))
    return frozenset(map(chr, font.face.charToGlyph))


def _face_for(letter: str, face: str) -> str:
    if letter in letters_of(face):
        return face
    chosen = SANS if letter in letters_of(SANS) or ord(letter) < _EAST_ASIAN_FROM else _EAST_ASIAN
    letters_of(chosen)
    return chosen


def in_faces(text: str, face: str) -> list[tuple[str, str]]:
    """Return a text in pieces, each with a face that has its letters.

    >>> in_faces("MH-1 ש", SERIF)
    [('STIXGeneral', 'MH-1 '), ('DejaVuSans', 'ש')]
    """
    if letters_of(face).issuperset(text):
        return [(face, text)]
    return [(own, "".join(piece)) for own, piece in groupby(text, lambda letter: _face_for(letter, face))]


@lru_cache(maxsize=100_000)
def text_width(text: str, face: str = SANS) -> float:
    """Return a text's width at a size of 1."""
    return sum(pdfmetrics.stringWidth(piece, own, 1) for own, piece in in_faces(text, face))


def wrapped(text: str, room: float, face: str = SANS) -> list[str]:
    """Return a text on lines that are at most `room` wide at a size of 1. A longer word is cut in two."""
    if text_width(text, face) <= room:
        return [text]
    lines: list[str] = []
    for word in text.split(" "):
        if lines and text_width(lines[-1], face) + text_width(f" {word}", face) <= room:
            lines[-1] += f" {word}"
        elif text_width(word, face) <= room:
            lines.append(word)
        else:
            lines.append("")
            for letter in word:
                if lines[-1] and text_width(lines[-1] + letter, face) > room:
                    lines.append("")
                lines[-1] += letter
    return lines
