"""A finished run as one file: for a reviewer, for CAD, for a GIS or for a spreadsheet."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from dualdrain.analysis import Scenario
from dualdrain.analysis.settings import ReportSettings
from dualdrain.messages import Message, from_json, languages
from dualdrain.network.store import problem_table
from dualdrain.problems import InputError, Origin, Problem
from dualdrain.read.gis.projection import parse_crs
from dualdrain.report.about import About
from dualdrain.report.coordinates import source_coordinates, usual_coordinates
from dualdrain.report.exports.target import Target
from dualdrain.report.figures.choice import choose_scenario
from dualdrain.report.figures.style import Style
from dualdrain.settings import validate
from dualdrain.study.folder import read_manifest
from dualdrain.study.published import read_csv

if TYPE_CHECKING:
    from dualdrain.report.calculation.subject import Subject

DOCUMENTS = (".pdf", ".docx")
FORMATS = (*DOCUMENTS, ".xml", ".gpkg", ".dxf", ".xlsx")
_DESIGN = "design"  # the variant that `dualdrain design` makes
_DESIGN_TEXTS = ["id", "work", "place", "from_node", "to_node", "inlet_type", "replaces"]


@dataclass(frozen=True)
class Export:
    """What is asked for, checked at once, since the run may take a while to read."""

    folder: Path
    to: Path
    scenario: str | None = None
    language: str | None = None
    units: Any = None
    paper: Any = None
    overlay: bool = False

    def target(self) -> Target:
        target = Target(
            self.to, FORMATS, [self.folder / name for name in read_manifest(self.folder).get("files", ())]
        )
        for name, choices in ("language", languages()), ("units", ("SI", "US")), ("paper", ("a4", "letter")):
            if (given := getattr(self, name)) not in (None, *choices):
                raise InputError(Message("export.choice", name=name, given=str(given), choices=choices))
        if self.paper and target.suffix not in DOCUMENTS:
            raise InputError(Message("export.paper_is_for_reports", file=self.to))
        if self.overlay and target.suffix != ".dxf":
            raise InputError(Message("export.overlay_is_for_drawings", file=self.to))
        return target


@dataclass(frozen=True, eq=False)
class FinishedRun:
    """A run's scenarios, what the manifest says of it, and any problems that were kept with its tables."""

    folder: Path
    scenarios: Mapping[str, Scenario]
    described: Mapping[str, Any]
    kept_problems: pd.DataFrame | None

    @property
    def is_first_release(self) -> bool:
        return any("tables" not in each for each in self.described["scenarios"])

    def problems(self) -> pd.DataFrame:
        """Return the run's problems.csv, which also holds those of the rain."""
        if self.kept_problems is not None:
            return self.kept_problems
        if not (file := self.folder / "problems.csv").exists():
            return problem_table(next(iter(self.scenarios.values())).network.problems)
        return read_csv(file, list(problem_table([]).columns.drop(["x", "y"])))

    def keyed_problems(self) -> list[Problem]:
        """Return them with the messages that can be translated. The table has only their English."""
        messages = [problem.message for each in self.scenarios.values() for problem in each.network.problems]
        keyed = {
            str(message): message
            for message in (*messages, *from_json(self.described.get("rain_messages", [])))
        }
        return [
            Problem(
                row.severity,
                row.kind,
                keyed.get(row.message, row.message),
                Origin(row.file, row.layer, row.entity),
            )
            for row in self.problems().itertuples()
        ]

    def other_tables(self) -> dict[str, pd.DataFrame]:
        """Return those of a design and of the ensembles, which only their CSV files hold."""
        ours, found = read_manifest(self.folder).get("files", {}), {}
        wanted = {name: (name, _DESIGN_TEXTS) for name in ("design.csv", "misses.csv")} | {
            f"{each['name']}/ensemble_streets.csv": (
                f"{each['folder']}/ensemble_streets.csv",
                ["id", "street"],
            )
            for each in self.described["scenarios"]
        }
        for key, (name, texts) in wanted.items():
            if name in ours:
                with suppress(FileNotFoundError):
                    found[key] = read_csv(self.folder / name, texts)
        return found

    def subject(self, name: str | None) -> "Subject":
        """Return what a calculation report is about: the named scenario, or the base case and any design."""
        from dualdrain.report.calculation.subject import Subject

        run, every, files = self.described, list(self.scenarios.values()), self.other_tables()
        cases = {every[0].variant, *([_DESIGN] if "design.csv" in files else [])}
        chosen = (
            [choose_scenario(self.scenarios, name)]
            if name is not None
            else [each for each in every if each.variant in cases]
        )
        about = About(
            run["title"],
            settings=run.get("settings", {}),
            versions=run.get("versions", {}),
            problems=self.keyed_problems(),
            no_traditional_reason=from_json(run.get("no_traditional_reason", "")),
            failures=run.get("failures", {}),
        )
        coordinates = source_coordinates(chosen[0].network, run.get("source_crs"))
        return Subject(
            every,
            chosen,
            about,
            validate(ReportSettings, run["report"]),
            coordinates,
            self.is_first_release,
            files,
        )


def _write_document(run: FinishedRun, asked: Export, style: Style, path: Path) -> list[Scenario]:
    from dualdrain.report.calculation.compose import compose

    subject = run.subject(asked.scenario)
    document = compose(subject, style, asked.paper or ("letter" if style.units == "US" else "a4"))
    if path.suffix == ".pdf":
        from dualdrain.report.calculation.pdf import write_pdf

        write_pdf(document, path)
    else:
        from dualdrain.report.calculation.docx import write_docx

        write_docx(document, path)
    return list(subject.chosen)


def _overlay_notes(run: FinishedRun, shown: Scenario, *, overlay: bool) -> list[str]:
    source_crs = run.described.get("source_crs")
    usual, own = usual_coordinates(shown.network), source_coordinates(shown.network, source_crs)
    if overlay and source_crs and parse_crs(source_crs).is_geographic:
        return [Message("export.in_degrees", name=own.name)]
    return [Message("export.not_overlaid", name=own.name)] if own != usual and not overlay else []


def write_export(
    run: FinishedRun, asked: Export, target: Target, style: Style
) -> tuple[Sequence[Scenario], list[str]]:
    """Write the file, and return the scenarios that it holds, and what the user should know of it."""
    style = replace(style, language=asked.language or style.language, units=asked.units or style.units)
    shown = choose_scenario(run.scenarios, asked.scenario)
    scenarios, notes = list(run.scenarios.values()) if asked.scenario is None else [shown], list[str]()
    own = source_coordinates(shown.network, run.described.get("source_crs"))
    with target.draft() as draft:
        if target.suffix in DOCUMENTS:
            scenarios = _write_document(run, asked, style, draft)
            notes += [Message("export.first_release")] * run.is_first_release
        elif target.suffix == ".xml":
            from dualdrain.report.exports.landxml import write_landxml

            scenarios, notes = [shown], write_landxml(shown.network, style, draft, own)
        elif target.suffix == ".gpkg":
            from dualdrain.report.exports.geopackage import write_geopackage

            write_geopackage(scenarios, style, draft)
        elif target.suffix == ".dxf":
            from dualdrain.report.exports.drawing import write_drawing

            write_drawing(scenarios, style, draft, shown, own if asked.overlay else None)
            notes += _overlay_notes(run, shown, overlay=asked.overlay)
        else:
            from dualdrain.report.exports.workbook import write_workbook

            messages = [problem.message for problem in run.keyed_problems()]
            write_workbook(scenarios, style, draft, run.problems(), messages)
    return scenarios, notes
