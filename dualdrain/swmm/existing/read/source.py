"""The user's file as text that the engine can read, with every line still at its own number."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.names import UniqueNames, underscores
from dualdrain.problems import InputError, Origin, Problem, Severity
from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.fields import keyword, upper_name
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.inp.units import FLOW_UNITS, Units
from dualdrain.text import detect_encoding, read_bytes

_QUOTED = re.compile(r'(?<![^ \t])"([^"\r\n]+)"')
_NAMING_SECTIONS = (
    *NODE_SECTIONS,
    *LINK_SECTIONS,
    *("RAINGAGES", "SUBCATCHMENTS", "AQUIFERS", "SNOWPACKS", "LID_CONTROLS", "STREETS", "INLETS"),
    *("POLLUTANTS", "LANDUSES", "HYDROGRAPHS", "CURVES", "TIMESERIES", "PATTERNS", "TRANSECTS"),
)
_OPTION_WORDS = {"FLOW_UNITS": tuple(FLOW_UNITS), "LINK_OFFSETS": ("DEPTH", "ELEVATION")}


@dataclass(eq=False)
class Source:
    """One .inp file while it is being read."""

    path: Path
    document: Document
    encoding: str  # in which to write it for the engine
    spellings: dict[str, str] = field(default_factory=dict)  # the user's, of names that had to change
    problems: list[Problem] = field(default_factory=list)

    @property
    def units(self) -> Units:
        return FLOW_UNITS[self.document.option("FLOW_UNITS", "CFS")]

    def rows(self, *sections: str) -> Iterator[Row]:
        return self.document.rows(*sections)

    def id_of(self, name: str) -> str:
        return self.spellings.get(name, name)

    def origin(self, row: Row | None = None) -> Origin:
        place = (f"[{row.section}]", Message("inp.line", number=row.number)) if row else ()
        return Origin(self.path.name, *place)

    def note(self, severity: Severity, kind: str, message: str, row: Row | None = None) -> None:
        self.problems.append(Problem(severity, kind, message, self.origin(row)))


def open_source(path: Path) -> Source:
    text, encoding = _decode(path)
    source = Source(path, Document(text), encoding)
    if not any(source.rows(*NODE_SECTIONS)):
        raise InputError(Message("model.no_nodes", file=path.name))
    _unquote_names(source)
    for name, words in _OPTION_WORDS.items():
        for row in source.rows("OPTIONS"):
            meant = [keyword(row.name, [name]), keyword(row["value"], words)]
            if all(meant) and meant != [row.key, upper_name(row["value"])]:
                row.rewrite(meant)
    return source


def _decode(path: Path) -> tuple[str, str]:
    data = read_bytes(path)
    encoding = detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(Message("inp.not_text", file=path.name))
    if "\n" not in text:
        text = text.replace("\r", "\n")
    # The engine reads neither UTF-16 nor a byte-order mark.
    return text, "utf-8" if encoding.startswith("utf") else encoding


def _unquote_names(source: Source) -> None:
    """Take the quotes off names, and the spaces out: the engine cannot find an object defined in quotes."""
    blocks = [block for block in source.document.blocks if block.name not in ("TITLE", "LABELS")]
    if not any('"' in line for block in blocks if block.name in _NAMING_SECTIONS for line in block.lines):
        return
    taken = []
    quoted: dict[str, tuple[str, Row]] = {}
    for row in source.rows(*_NAMING_SECTIONS):
        name = row["name"] if row.has("name") else ""
        taken.append(name)
        if name and f'"{name}"' in row.block.lines[row.position].partition(";")[0]:
            quoted.setdefault(upper_name(name), (name, row))
    plain, names = {}, UniqueNames(taken, suffix=underscores, compared_as=upper_name)
    for folded, (name, row) in quoted.items():
        plain[folded] = re.sub(r"[ \t]|^\[", "_", name)
        if plain[folded] != name:
            plain[folded] = names.claim(plain[folded])
            source.spellings[plain[folded]] = name
            message = Message("inp.renamed", name=name, written=plain[folded])
            source.note("assumption", "renamed", message, row)

    def unquote(found: re.Match[str]) -> str:
        return plain.get(upper_name(found[1]), found[0])

    for block in blocks:
        for position, line in enumerate(block.lines):
            values, mark, comment = line.partition(";")
            block.lines[position] = _QUOTED.sub(unquote, values) + mark + comment
