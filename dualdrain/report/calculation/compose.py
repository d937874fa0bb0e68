"""The calculation report's chapters, in order."""

import pandas as pd

from dualdrain.messages import Message
from dualdrain.problems import Problem
from dualdrain.report.calculation import comparisons, findings, inputs, method, plans, results, schedules
from dualdrain.report.calculation.document import Document, Paper
from dualdrain.report.calculation.draft import Draft
from dualdrain.report.calculation.subject import Subject
from dualdrain.report.figures.style import Style
from dualdrain.report.study_data import flattened

# The study's tables that shape nothing in a run.
_NOT_OF_THE_RUN = ("title_block", "calibration", "jobs", "format", "title", "language", "units")


def _origin(draft: Draft, problem: Problem) -> str:
    defaults = Message("calculation.defaults")
    return draft.say(
        defaults if problem.origin.file == defaults else problem.origin.text(draft.style.language)
    )


def _assumptions(draft: Draft) -> None:
    problems = draft.subject.about.problems
    draft.chapter(Message("calculation.assumptions"))
    warnings = [each for each in problems if each.severity != "assumption"]
    assumptions = [each for each in problems if each.severity == "assumption"]
    draft.paragraph(
        Message("calculation.assumptions_lead", warnings=len(warnings), assumptions=len(assumptions))
    )
    is_plain = [not isinstance(each.message, Message) for each in problems]
    if any(is_plain) and (draft.style.language, draft.style.units) != ("en", "SI"):
        draft.note(Message("calculation.untranslated"))
    for title, found in (
        (draft.words("audit.warning"), warnings),
        (draft.words("audit.assumption"), assumptions),
    ):
        rows = [
            (number, draft.say(each.message), _origin(draft, each)) for number, each in enumerate(found, 1)
        ]
        draft.table(title, pd.DataFrame(rows, columns=["row_count", "message", "origin"]))


def _settings(draft: Draft) -> None:
    about = draft.subject.about
    draft.appendix(Message("calculation.settings"), wide=False)
    draft.paragraph(Message("calculation.settings_lead" if about.settings else "calculation.no_settings"))
    tables: dict[str, list[str]] = {}
    idle = _NOT_OF_THE_RUN if "design.csv" in draft.subject.files else (*_NOT_OF_THE_RUN, "design")
    for key, value in flattened({key: value for key, value in about.settings.items() if key not in idle}):
        table, _, name = key.rpartition(".")
        tables.setdefault(table, []).append(f"{name} = {value}")
    rows = pd.DataFrame(
        [(table, "; ".join(values)) for table, values in tables.items()], columns=["table", "settings"]
    )
    draft.table(draft.words("audit.settings"), rows)
    draft.table(
        draft.words("audit.versions"), pd.DataFrame(about.versions.items(), columns=["program", "version"])
    )


def compose(subject: Subject, style: Style, paper: Paper) -> Document:
    draft = Draft(subject, style, paper)
    chapters = [
        findings.findings,
        inputs.data,
        findings.verdicts,
        inputs.rain,
        method.method,
        method.criteria,
    ]
    chapters += [results.results, comparisons.traditional, comparisons.alternatives, _assumptions]
    chapters += [schedules.schedules] * bool(subject.usable) + [plans.plans]
    chapters += [plans.profiles] * any(len(each.network.conduits) for each in subject.usable) + [_settings]
    for add in chapters:
        add(draft)
    cover, block = findings.cover(draft), subject.setting("title_block") or {}
    issue = [
        f"{draft.say(Message(f'calculation.cover.{key}'))} {block[key]}"
        for key in ("number", "revision")
        if block.get(key, "") != ""
    ]
    return Document(
        cover=cover,
        paper=paper,
        language=style.language,
        contents=draft.say(Message("calculation.contents")),
        header=cover.title,
        footer=draft.say("  ·  ".join([cover.kind, *issue])),
        page_label=draft.say(Message("calculation.page", page="{page}", pages="{pages}")),
        continued=draft.say(Message("calculation.continued")),
        blocks=draft.blocks,
    )
