"""Asks the engine whether it takes the user's model, and points its refusals at the user's own lines."""

import re
import subprocess
import sys
import tempfile
from bisect import bisect_left
from collections.abc import Mapping
from itertools import accumulate, groupby
from pathlib import Path

from dualdrain.problems import Origin, Problem
from dualdrain.swmm.engine.errors import Refusal, find_refusals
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
ENGINE_LINE_BYTES = 1023  # it reads a longer line as several
_LINES_NAMED = 5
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


def engine_errors(source: Source, files: Mapping[str, Path], *, own_rain: bool) -> list[Problem]:
    """Return the engine's reasons for refusing the model; none if it takes it."""
    document = Document(source.document.text())
    copies = keep_beside(document, files, "dual")
    if not own_rain:
        document.append_section("OPTIONS", [("IGNORE_RAINFALL", "YES")])
        document.append_section("FILES", [("NO", kind, "none") for kind in ("RUNOFF", "RDII")])
    with tempfile.TemporaryDirectory(prefix="dualdrain-") as scratch:
        path = write_model(Model("dual", document.text(), NameMap(), source.encoding, copies), Path(scratch))
        status = subprocess.run(
            [sys.executable, "-P", "-c", _START_AND_STOP],
            cwd=scratch,
            env=child_environment(),
            capture_output=True,
            check=False,
        ).returncode
        report = path.with_suffix(".rpt")
        text = report.read_bytes().decode(source.encoding, "replace") if report.exists() else ""
    if not status:
        return []
    for name, original in copies.items():
        text = re.sub(rf"(?<=file ).*{re.escape(name)}", original.name.replace("\\", ""), text)
    if refusals := find_refusals(text):
        return _explain(source, refusals)
    message = (
        f"SWMM crashed while reading the model (status {status}). Open it in EPA SWMM and save it again."
    )
    return [Problem("error", "engine", message, source.origin())]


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
        origin = Origin(source.path.name, f"[{section}]" if section else "", f"line {number}")
        problems.append(Problem("error", "engine", shown.message() + _also_at(more), origin))
    return problems


def _also_at(numbers: list[int]) -> str:
    if not numbers:
        return ""
    rest = f" and {len(numbers) - _LINES_NAMED} more" if len(numbers) > _LINES_NAMED else ""
    named = ", ".join(map(str, numbers[:_LINES_NAMED]))
    return f" The same goes for line{'s' * (len(numbers) > 1)} {named}{rest}."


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
