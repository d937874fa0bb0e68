"""Asks the engine what it makes of the user's model, and points its refusals at the user's own lines."""

import re
import subprocess
import sys
import tempfile
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, groupby
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem
from dualdrain.swmm.engine.errors import Refusal, find_refusals, warning_message
from dualdrain.swmm.engine.process import child_environment, write_model
from dualdrain.swmm.existing.read.files import keep_beside
from dualdrain.swmm.existing.read.source import Source
from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.fields import upper_name
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.model import Model, NameMap

# Some faults show only when the routing starts. It is a process of its own, since bad input can crash it.
_START_AND_STOP = """
from swmm.toolkit import solver
try:
    solver.swmm_open("dual.inp", "dual.rpt", "dual.out")
    solver.swmm_start(0)
finally:
    solver.swmm_close()
"""
_WARNING = re.compile(r"^ *WARNING (\d+): (.*?)(?:(?<=Node|Link|Gage|duit|Rule) (\S+))? *\r?$", re.M)
_SECTION = re.compile(
    r"^  (\S+) +(?:\w+_ELLIPSE|ARCH) +([\d.]+) +[\d.]+ +[\d.]+ +([\d.]+) +\d+ +([\d.]+)", re.M
)
_INLET_REMOVED = "12"
ENGINE_LINE_BYTES = 1023  # it reads a longer line as several
_LINES_NAMED, _OBJECTS_NAMED = 5, 12
_SECTIONS_OF = {
    "Node|node|Outfall|Divider": NODE_SECTIONS,
    "Conduit|Link|Pump|Regulator": LINK_SECTIONS,
    "Subcatchment": ("SUBCATCHMENTS",),
    "Gage|gage": ("RAINGAGES",),
    "Curve": ("CURVES",),
    "Series": ("TIMESERIES",),
    "Transect": ("TRANSECTS",),
    "Aquifer": ("AQUIFERS",),
    "LID": ("LID_CONTROLS",),
    "Pack": ("SNOWPACKS",),
    "set": ("HYDROGRAPHS",),
}
_OPTION_AT_FAULT = {"191": "END_DATE", "193": "REPORT_START_DATE", "195": "REPORT_STEP"}


@dataclass(frozen=True)
class Numbering:
    """A model's upper-case names as the engine numbers them: from the top of the file down."""

    nodes: tuple[str, ...]
    links: tuple[str, ...]
    storage: frozenset[str]

    @classmethod
    def of(cls, document: Document) -> "Numbering":
        nodes, links = (
            tuple(row.key for row in sorted(document.rows(*sections), key=lambda row: row.number))
            for sections in (NODE_SECTIONS, LINK_SECTIONS)
        )
        return cls(nodes, links, frozenset(document.by_name("STORAGE")))


@dataclass(frozen=True)
class EngineFacts:
    """What only the engine knows of a model, by upper-case name and in the model's units."""

    sizes: Mapping[str, tuple[float, ...]]  # the height, width and full flow of each elliptical and arch pipe
    without_inlet: frozenset[str]  # conduits whose inlet it takes out
    numbering: Numbering


def ask_engine(source: Source, files: Mapping[str, Path], *, own_rain: bool) -> EngineFacts:
    """Add the engine's warnings to the source's problems. Raise its reasons, if it refuses the model."""
    document = Document(source.document.text())
    copies = keep_beside(document, files, "dual")
    document.append_section("REPORT", [("DISABLED", "NO"), ("INPUT", "YES")])
    if not own_rain:
        document.append_section("OPTIONS", [("IGNORE_RAINFALL", "YES")])
        document.append_section("FILES", [("NO", kind, "none") for kind in ("RUNOFF", "RDII")])
    with tempfile.TemporaryDirectory(prefix="dualdrain-") as scratch:
        path = write_model(Model("dual", document.text(), NameMap(), source.encoding, copies), Path(scratch))
        answer = subprocess.run(
            [sys.executable, "-P", "-c", _START_AND_STOP],
            cwd=scratch,
            env=child_environment(),
            capture_output=True,
            check=False,
        )
        report = path.with_suffix(".rpt")
        text = report.read_bytes().decode(source.encoding, "replace") if report.exists() else ""
    if not answer.returncode:
        return _facts(source, text)
    for name, original in copies.items():
        text = re.sub(rf"(?<=file ).*{re.escape(name)}", original.name.replace("\\", ""), text)
    if refusals := find_refusals(text):
        raise InputError(_explain(source, refusals))
    message = Message("engine.crashed_reading", status=answer.returncode)
    raise InputError([Problem("error", "engine", message, source.origin())])


def _facts(source: Source, report: str) -> EngineFacts:
    warned = defaultdict(list)
    for code, text, name in dict.fromkeys(_WARNING.findall(report)):
        warned[code, text].append(name)
    for (code, text), names in warned.items():
        message = warning_message(code, text, _first_of([*map(source.id_of, names)], _OBJECTS_NAMED))
        row = _culprit(source, Refusal(code, f"{text} {names[0]}", 0, "", ""))
        source.note("warning", "engine-warning", message, row)
    sizes = _SECTION.findall(report.partition("Cross Section Summary")[2])
    removed = (name for (code, _), names in warned.items() if code == _INLET_REMOVED for name in names)
    return EngineFacts(
        {upper_name(name): tuple(map(float, values)) for name, *values in sizes},
        frozenset(map(upper_name, removed)),
        Numbering.of(source.document),
    )


def _explain(source: Source, refusals: list[Refusal]) -> list[Problem]:
    """Return a Problem for each refusal, but one for a run of lines with the same fault."""
    lines = [(block.name, line) for block in source.document.blocks for line in block.lines]
    sizes = (len(line.encode(source.encoding)) for _, line in lines)
    engine_numbers = list(accumulate(-(-size // ENGINE_LINE_BYTES) for size in sizes))
    problems = []
    for _, group in groupby(refusals, lambda found: (found.code, found.reason, found.section)):
        first, *others = group
        if not first.line_number:
            problems.append(
                Problem("error", "engine", first.message(), source.origin(_culprit(source, first)))
            )
            continue
        number, *more = (
            min(bisect_left(engine_numbers, found.line_number) + 1, len(lines)) for found in (first, *others)
        )
        section, line = lines[number - 1]
        shown = Refusal(first.code, first.reason, number, section, line[:200])
        origin = Origin(
            source.path.name, f"[{section}]" if section else "", Message("inp.line", number=number)
        )
        problems.append(Problem("error", "engine", _also_at(shown.message(), more), origin))
    return problems


def _also_at(refusal: str, numbers: list[int]) -> str:
    if not numbers:
        return refusal
    lines = _first_of([str(number) for number in numbers], _LINES_NAMED)
    return Message("engine.also_at", refusal=refusal, count=len(numbers), lines=lines)


def _first_of(names: list[str], most: int) -> list[str]:
    return names[:most] + [Message("model.more", count=len(names) - most)] * (len(names) > most)


def _culprit(source: Source, refusal: Refusal) -> Row | None:
    """Return the line that defines the object that a refusal names."""
    sought: list[tuple[tuple[str, ...], str]] = [(("OPTIONS",), _OPTION_AT_FAULT.get(refusal.code, ""))]
    for words, sections in _SECTIONS_OF.items():
        for name in re.findall(rf"\b(?:{words}) (?=([^ ]+))", refusal.reason):
            sought.append((sections, upper_name(name)))
    for among, name in sought:
        for row in source.rows(*among):
            if row.has("name") and upper_name(row["name"]) == name:
                return row
    return None
