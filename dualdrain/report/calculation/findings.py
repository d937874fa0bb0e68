"""The cover, the findings, and the two verdicts on them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from dualdrain.analysis import Outcome, Scenario
from dualdrain.analysis.comparison import diverged, figures, usable_summary
from dualdrain.messages import Message
from dualdrain.network.provenance import NEAR_M, given_shares, verdict
from dualdrain.report.calculation.document import Cover, Paragraph
from dualdrain.report.calculation.draft import Draft
from dualdrain.report.calculation.limits import Limit, judged_table
from dualdrain.report.calculation.subject import Subject
from dualdrain.report.drafting.callouts import MISSING
from dualdrain.results.findings import Finding

_MOST_COLUMNS = 6  # of scenarios side by side
_SUMMARY = ["rain_mm", "runoff_m3", "total_outflow_peak_m3s", "sewer_overflow_m3", "ponded_peak_m3"]
_SUMMARY += ["street_depth_max_m", "flooded_length_m", "hazard_length_m", "wet_buildings_count"]


def _failures(draft: Draft, limit: Limit, scenario: Scenario) -> tuple[int, int]:
    """Return how many objects fail a limit, and how many there are."""
    rows = judged_table(draft.subject, scenario, limit.table)
    return int(limit.cells(rows).any(axis=1).sum()) if len(rows) else 0, len(rows)


def _verdicts(draft: Draft) -> list[Paragraph]:
    subject = draft.subject
    runs = [
        (each.name, kind, outcome) for each in subject.scenarios for kind, outcome in each.outcomes.items()
    ]
    failing = [
        f"{name} ({draft.term('model', kind).lower()})"
        for name, kind, run in runs
        if not usable_summary(run)["trusted"]
    ]
    checks = (
        Message("calculation.checks_failed", runs=failing)
        if failing
        else Message("calculation.checks_passed", count=len(runs))
    )
    shares = given_shares(subject.network)
    parts = [
        draft.words(f"given.{part}", share=draft.measure(share, "share"))
        for part, share in shares.items()
        if share >= 0
    ]
    judged = verdict(shares, subject.network.problems)
    given = draft.say(Message("calculation.input", verdict=draft.words(f"given.{judged}"), parts=parts))
    found = [
        Paragraph(draft.say(checks), "alarm" if failing else "body"),
        Paragraph(given, "alarm" if judged in ("mostly_assumed", "doubted") else "body"),
    ]
    missed = [
        f"L{each.number}"
        for each in draft.limits
        if any(_failures(draft, each, own)[0] for own in subject.usable)
    ]
    if missed or all(each.dual.run.trusted for each in subject.chosen):
        met = (
            Message("calculation.limits_missed", count=len(draft.limits), missed=missed)
            if missed
            else Message("calculation.limits_met")
        )
        found.append(Paragraph(draft.say(met)))
    if subject.about.failures:
        found.append(
            Paragraph(draft.say(Message("calculation.not_run", names=list(subject.about.failures))), "alarm")
        )
    return found


def cover(draft: Draft) -> Cover:
    subject, say = draft.subject, draft.say
    block = {key: say(str(value)) for key, value in (subject.setting("title_block") or {}).items()}
    facts = [
        (say(Message(f"calculation.cover.{key}")), block.get(key, ""))
        for key in ("client", "location", "firm", "number", "revision", "date")
    ]
    versions = [
        f"{name} {subject.about.versions[name]}"
        for name in ("dualdrain", "SWMM")
        if name in subject.about.versions
    ]
    names = [say(each.name) for each in subject.chosen]
    facts += [
        (say(Message("calculation.cover.scenarios")), ", ".join(names[:12]) + ", …" * (len(names) > 12)),
        (say(Message("calculation.cover.units")), say(Message(f"calculation.units.{draft.style.units}"))),
        (say(Message("calculation.cover.programs")), ", ".join(versions)),
    ]
    return Cover(
        kind=say(Message("calculation.kind")),
        title=say(draft.style.title),
        facts=facts,
        verdicts=_verdicts(draft),
        signing_headings=[
            "",
            *(say(Message(f"calculation.cover.{key}")) for key in ("name", "signature", "date")),
        ],
        signers=[
            (say(Message(f"calculation.cover.{key}")), block.get(key, ""))
            for key in ("engineer", "checker", "approver")
        ],
        seal=say(Message("calculation.cover.seal")),
    )


def whereabouts(draft: Draft, pond: pd.Series) -> str:
    street = pond.street and draft.words("common.on", name=pond.street)
    manhole = pond.manhole and draft.words("common.near", name=pond.manhole)
    return ", ".join(filter(None, [street, manhole])) or draft.words("common.on", name=pond.node)


def _headline(draft: Draft, scenario: Scenario) -> Iterator[str]:
    dual = scenario.dual
    if diverged(dual):
        yield draft.words("headline.diverged", name=scenario.name)
        return
    found = figures(dual, scenario.network)
    cause = draft.words(
        "headline.rain" if found["rain_mm"] > 0 else "headline.inflow",
        depth=draft.measure(found["rain_mm"], "mm"),
    )
    limit = draft.measure(draft.subject.limits.depth_limit_m, "m")
    yield f"{scenario.name}:"
    if len(dual.ponds) or len(dual.streets):
        yield draft.words(
            "headline.floods" if len(dual.ponds) else "headline.dry",
            len(dual.ponds),
            cause=cause,
            limit=limit,
        )
    if len(dual.ponds):
        worst = dual.ponds.iloc[0]
        yield Message("calculation.deepest", depth=worst.depth_max_m, place=whereabouts(draft, worst))
    if found["hazard_length_m"] > 0:
        length, time = (
            draft.measure(found["hazard_length_m"], "length"),
            draft.measure(dual.streets.hazard_min.max(), "min"),
        )
        yield draft.words("headline.dangerous", length=length, time=time)
    elif len(dual.streets):
        yield draft.words("headline.safe")
    if len(dual.buildings):
        wet = int(dual.buildings.wet.sum())
        yield draft.words("land.wet" if wet else "land.dry", wet)
    overflow = found["sewer_overflow_m3"]
    if len(dual.pipes):
        yield (
            Message("calculation.overflows", volume=overflow)
            if overflow > 0
            else draft.words("overflow.lead_none")
        )
    if not dual.run.trusted:
        yield f"{draft.words('checks.failed')}."


def _against_predevelopment(subject: Subject) -> Iterator[str]:
    tables = {each.name: judged_table(subject, each, "predevelopment") for each in subject.chosen}
    held = {name: rows.peak_held.all() for name, rows in tables.items() if len(rows)}
    if names := [name for name, is_held in held.items() if not is_held]:
        yield Message("calculation.peak_raised", names=names)
    if names := [name for name, is_held in held.items() if is_held]:
        yield Message("calculation.peak_held", names=names)


def summary_rows(scenarios: list[Scenario]) -> pd.DataFrame:
    rows = pd.DataFrame(
        [figures(each.dual, each.network) for each in scenarios], columns=_SUMMARY, dtype=float
    )
    return pd.concat([pd.DataFrame({"scenario": [each.name for each in scenarios]}), rows], axis=1)


def _compliance(draft: Draft) -> None:
    subject = draft.subject
    for start in range(0, len(subject.usable), _MOST_COLUMNS):
        rows = pd.DataFrame(
            {
                "limit": [f"L{each.number}" for each in draft.limits],
                "requirement": [draft.say(each.text) for each in draft.limits],
            }
        )
        failed = pd.DataFrame(index=rows.index)
        for scenario in subject.usable[start : start + _MOST_COLUMNS]:
            counts, column = (
                [_failures(draft, limit, scenario) for limit in draft.limits],
                f"named_{scenario.name}",
            )
            rows[column] = [f"{failing} / {count}" if count else MISSING for failing, count in counts]
            failed[column] = [failing > 0 for failing, _ in counts]
        draft.table(Message("calculation.compliance"), rows, failed=failed, figures=list(failed))


def findings(draft: Draft) -> None:
    subject = draft.subject
    draft.chapter(Message("calculation.findings"))
    if subject.is_first_release:
        draft.paragraph(Message("calculation.first_release"), tone="alarm")
    elif not subject.about.settings:
        draft.paragraph(Message("calculation.no_settings"))
    for scenario in subject.chosen:
        draft.paragraph(*_headline(draft, scenario), tone="bullet")
    draft.paragraph(*_against_predevelopment(subject), tone="bullet")
    if (subject.network.context.role == "building").any() and subject.chosen[0].dual.buildings.empty:
        draft.paragraph(Message("calculation.buildings_not_judged"), tone="bullet")
    draft.blocks += _verdicts(draft)
    draft.table(Message("calculation.summary"), summary_rows(list(subject.scenarios)))
    if others := [each.name for each in subject.scenarios if each not in subject.chosen]:
        draft.note(Message("calculation.only_summed_up", names=others))
    _compliance(draft)


def _finding_text(draft: Draft, finding: Finding) -> str:
    return f"{draft.say(Message(f'calculation.level.{finding.level}'))} {draft.say(finding.message)}"


def _check_row(scenario: Scenario, kind: str, outcome: Outcome) -> dict[str, object]:
    balance, summary = outcome.run.balance, usable_summary(outcome)
    return {
        "scenario": scenario.name,
        "model": kind,
        "runoff_error_pct": balance.runoff_error_pct,
        "continuity_error_pct": summary["continuity_error_pct"],
        "lost_m3": summary["lost_m3"],
        "unconverged_pct": balance.unconverged_pct,
        "passed": bool(summary["trusted"]),
    }


def verdicts(draft: Draft) -> None:
    subject = draft.subject
    draft.chapter(Message("calculation.verdicts"))
    draft.section(Message("calculation.numerical_checks"))
    draft.paragraph(Message("calculation.checks_rule"))
    runs = [(each, kind, outcome) for each in subject.scenarios for kind, outcome in each.outcomes.items()]
    rows = pd.DataFrame([_check_row(*run) for run in runs])
    rows["model"] = [draft.term("model", kind) for kind in rows.model]
    draft.table(Message("calculation.numerical_checks"), rows, failed=~rows[["passed"]])
    told = [
        {"scenario": each.name, "model": draft.term("model", kind), "message": _finding_text(draft, finding)}
        for each, kind, outcome in runs
        for finding in outcome.run.findings
    ]
    told += [{"scenario": name, "model": "", "message": why} for name, why in subject.about.failures.items()]
    draft.table(Message("calculation.run_notes"), pd.DataFrame(told))

    draft.section(Message("calculation.given"))
    shares = given_shares(subject.network)
    draft.paragraph(Message("calculation.given_rule", near=NEAR_M), _verdicts(draft)[1].text)
    places: list[dict[str, Any]] = [
        {"place": Message("calculation.whole_area")}
        | {f"{part}_share": share for part, share in shares.items()}
    ]
    for case in subject.cases[:1]:
        for id_, pond in case[0].dual.ponds.iterrows():
            name = Message(
                "calculation.flooded_place", id=id_, scenario=case[0].name, place=whereabouts(draft, pond)
            )
            places.append({"place": name} | {f"{part}_share": pond[f"{part}_given_share"] for part in shares})
    rows = pd.DataFrame([place | {"place": draft.say(place["place"])} for place in places])
    draft.table(Message("calculation.given_shares"), rows)
