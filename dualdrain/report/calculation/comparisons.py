"""The dual model beside the traditional one, and the alternatives beside the base case."""

from collections.abc import Iterator

import pandas as pd

from dualdrain.analysis import Outcome, Scenario
from dualdrain.analysis.comparison import diverged, figures, unmatched_ponds
from dualdrain.analysis.sewer import SAME_PLACE_M
from dualdrain.messages import Message
from dualdrain.report.calculation.charts import Line, chart
from dualdrain.report.calculation.draft import Draft
from dualdrain.report.calculation.findings import summary_rows, whereabouts
from dualdrain.report.figures.palette import LINE_INK, TRADITIONAL
from dualdrain.report.study_data import flattened

_COMPARED = [
    "runoff_m3",
    "outflow_peak_m3s",
    "outflow_peak_time_min",
    "sewer_outflow_m3",
    "surface_outflow_m3",
]
_COMPARED += ["sewer_overflow_m3", "lost_m3", "ponded_peak_m3", "street_depth_max_m", "ponds_count"]
_COMPARED += ["overflowing_manholes_count", "pipes_full_share", "pipes_over_capacity_share"]
_ALIKE = 0.03  # as on the page
_MOST_SCENARIOS = 3  # side by side
_WORKS = ["work", "place", "length_m", "old_diameter_m", "diameter_m", "inlet_type", "units", "volume_m3"]
_WORKS += ["orifice_diameter_m", "crest_m", "crest_length_m", "cost"]


def _differences(draft: Draft, dual: Outcome, traditional: Outcome) -> Iterator[str]:
    ours, theirs = dual.summary, traditional.summary
    if len(missed := dual.ponds[unmatched_ponds(dual, traditional)]):
        worst = missed.iloc[0]
        yield Message(
            "calculation.missed_places",
            count=len(missed),
            all=len(dual.ponds),
            distance=SAME_PLACE_M,
            place=whereabouts(draft, worst),
            depth=worst.depth_max_m,
        )
    elif len(dual.ponds):
        yield Message("calculation.found_places")
    if theirs["lost_m3"] > 0:
        yield draft.words("verdict.lost", volume=draft.measure(theirs["lost_m3"], "m3"))
    if ours["outflow_peak_m3s"] > 0:
        change = theirs["outflow_peak_m3s"] / ours["outflow_peak_m3s"] - 1
        yield draft.words(
            f"verdict.peak_{'alike' if abs(change) < _ALIKE else 'higher' if change > 0 else 'lower'}",
            change=draft.measure(abs(change), "share"),
            traditional=draft.measure(theirs["outflow_peak_m3s"], "m3s"),
            dual=draft.measure(ours["outflow_peak_m3s"], "m3s"),
        )
    if not traditional.run.trusted:
        yield Message("calculation.traditional_fails")


def traditional(draft: Draft) -> None:
    subject = draft.subject
    draft.chapter(Message("calculation.comparison"))
    pairs = [(each, each.traditional) for each in subject.usable if each.traditional]
    if not pairs:
        draft.paragraph(draft.words("comparison.no_traditional"), subject.about.no_traditional_reason)
        return
    loses = any(other.summary["lost_m3"] > 0 for _, other in pairs)
    draft.paragraph(draft.words("comparison.lead_lost" if loses else "comparison.lead"))
    for scenario, other in pairs:
        told = (
            [draft.words("checks.diverged")] if diverged(other) else _differences(draft, scenario.dual, other)
        )
        draft.paragraph(f"{scenario.name}:", *told, tone="bullet")
    for start in range(0, len(pairs), _MOST_SCENARIOS):
        columns = {}
        for scenario, _ in pairs[start : start + _MOST_SCENARIOS]:
            for kind, outcome in scenario.outcomes.items():
                found = figures(outcome, scenario.network)
                name = f"named_{scenario.name}, {draft.term('model', kind).lower()}"
                columns[name] = [draft.cell(key, found[key]) for key in _COMPARED]
        rows = pd.DataFrame({"item": [draft.titled(key) for key in _COMPARED]} | columns)
        draft.table(Message("calculation.both_models"), rows, figures=columns)
    for scenario in (case[0] for case in subject.cases):
        if scenario.traditional and not diverged(scenario.traditional):
            for column in ("outflow_m3s", "ponded_m3"):
                lines = [
                    Line(scenario.dual.hydrographs[column], draft.words("model.dual"), LINE_INK["first"]),
                    Line(
                        scenario.traditional.hydrographs[column],
                        draft.words("model.traditional"),
                        TRADITIONAL,
                        True,
                    ),
                ]
                title = Message(
                    "calculation.in_both", what=draft.words(f"series.{column}"), name=scenario.name
                )
                draft.figure(title, chart(draft, lines, column))


def _edits(draft: Draft, variant: str) -> pd.DataFrame:
    rows = []
    for edit in draft.subject.setting("variants", variant, "edits") or ():
        values = [f"{key} = {value}" for key, value in flattened(edit) if key != "action"]
        rows.append((draft.term("edit", edit["action"]), "; ".join(values)))
    return pd.DataFrame(rows, columns=["change", "settings"])


def _with_their_bases(scenarios: list[Scenario], variant: str) -> list[Scenario]:
    by_name = {each.name: each for each in scenarios}
    own = [each for each in scenarios if each.variant == variant]
    return [
        found for each in own for found in (by_name.get(each.name.removesuffix(f"+{variant}")), each) if found
    ]


def alternatives(draft: Draft) -> None:
    subject = draft.subject
    draft.chapter(Message("calculation.alternatives"))
    draft.paragraph(
        Message("calculation.alternatives_lead" if subject.variants else "calculation.no_alternatives")
    )
    for variant in subject.variants:
        draft.section(variant)
        works = subject.files.get("design.csv") if variant == "design" else None
        if works is None:
            draft.table(Message("calculation.changes", name=variant), _edits(draft, variant))
        else:
            misses = subject.files.get("misses.csv", pd.DataFrame())
            draft.paragraph(Message("calculation.design", count=len(works), cost=works.cost.sum()))
            if len(misses):
                draft.paragraph(Message("calculation.design_misses", count=len(misses)), tone="alarm")
            works = works.assign(work=[draft.term("design", work) for work in works.work]).replace("", None)
            draft.table(draft.words("design.works"), works.reindex(columns=_WORKS))
        rows = summary_rows(_with_their_bases(list(subject.scenarios), variant))
        draft.table(Message("calculation.against_base", name=variant), rows)
