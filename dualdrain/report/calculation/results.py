"""The results of the dual model, storm by storm, and of its ponds and discharge points."""

import pandas as pd

from dualdrain.analysis import Scenario
from dualdrain.analysis.comparison import critical_durations, diverged, rational_check
from dualdrain.analysis.discharges import WHOLE_SITE
from dualdrain.analysis.ponds import DRAINED_M
from dualdrain.analysis.scenario import PREDEVELOPMENT
from dualdrain.messages import Message
from dualdrain.report.calculation.charts import Line, chart
from dualdrain.report.calculation.draft import Draft
from dualdrain.report.drafting.sketch import GREY
from dualdrain.report.figures.palette import LINE_INK, TRADITIONAL

_MOST_COLUMNS = 6
_DUAL = LINE_INK["first"]


def stacked(scenarios: list[Scenario], name: str) -> pd.DataFrame:
    """Return a table of each scenario under one another, with `scenario` and `id` among the columns."""
    tables = {each.name: pd.DataFrame(getattr(each.dual, name)).rename_axis("id") for each in scenarios}
    return pd.concat(tables, names=["scenario"]).reset_index()


def _overflows_to(scenario: Scenario, ponds: pd.DataFrame) -> list[str]:
    """Return where each flooded place's water goes overland, by the spills that start within it."""
    spills, flows = scenario.network.spills, scenario.dual.run.spill_flow.max()
    running = spills[(spills.kind != "crown") & (flows.reindex(spills.index) > 0)]
    return [", ".join(running.to_node[running.from_node == node]) for node in ponds.node]


def _storm(draft: Draft, scenario: Scenario) -> None:
    dual = scenario.dual
    draft.section(Message("calculation.scenario", name=scenario.name))
    if not dual.run.trusted:
        draft.paragraph(f"{draft.words('checks.failed')}.", tone="alarm")
    spilling = [int((table.overflow_m3 > 0).sum()) for table in (dual.inlets, dual.manholes)]
    through = {
        name: draft.words(f"overflow.{name}_count", count)
        for name, count in zip(("inlets", "manholes"), spilling, strict=True)
    }
    overflow = draft.measure(dual.summary["sewer_overflow_m3"], "m3")
    draft.paragraph(
        draft.words("overflow.lead", overflow=overflow, **through)
        if any(spilling)
        else draft.words("overflow.lead_none"),
        draft.words("overflow.ponded", ponded=draft.measure(dual.summary["ponded_peak_m3"], "m3")),
        Message(
            "calculation.pipe_counts",
            count=len(scenario.network.conduits),
            full=dual.pipes.surcharged.sum(),
            over=dual.pipes.over_capacity.sum(),
        ),
    )
    ponds = pd.DataFrame(dual.ponds)
    floors = ponds.node.map(scenario.network.node_levels()).astype(float)
    levels = floors + ponds.node.map(dual.run.nodes.max_depth_m).astype(float)
    levels = levels.fillna(ponds.node.map(dual.land.level_max_m).astype(float))
    ponds = ponds.assign(level_max_m=levels, spills_to=_overflows_to(scenario, ponds)).reset_index()
    columns = ["id", "street", "manhole", "depth_max_m", "level_max_m", "volume_max_m3", "area_max_m2"]
    columns += ["flooded_length_m", "flooded_min", "drain_min", "spills_to"]
    draft.table(
        Message("calculation.flooded_places", name=scenario.name),
        ponds[columns].replace("", None).rename(columns={"id": "number"}),
    )
    if len(ponds):
        limit = draft.subject.limits.depth_limit_m
        draft.note(Message("calculation.flooded_note", limit=limit, drained=DRAINED_M))
    if dual.flood:
        area_m2 = dual.flood.land_area_m2
        draft.paragraph(
            draft.words("land.area" if area_m2 else "land.kept", area=draft.measure(area_m2, "m2"))
        )
    sags = dual.overflow_routes.rename(columns={"to": "spills_to"}).reset_index()
    columns = [
        "id",
        "street",
        "bottom_m",
        "spill_level_m",
        "level_max_m",
        "overflows",
        "overflow_min",
        "spills_to",
    ]
    draft.table(Message("calculation.sags", name=scenario.name), sags[columns].replace("", None))
    totals = dual.hydrographs
    lines = [
        Line(totals.runoff_m3s, draft.words("series.runoff"), GREY),
        Line(totals.outflow_m3s, draft.words("series.outflow_m3s"), _DUAL),
        Line(
            totals.surface_outflow_m3s, draft.words("series.surface_outflow_m3s"), TRADITIONAL, is_dashed=True
        ),
    ]
    flowing = [line for line in lines if line.values.max() > 0]
    if flowing:
        draft.figure(
            Message("calculation.hydrographs", name=scenario.name), chart(draft, flowing, "discharge_m3s")
        )
    if dual.observed is not None:
        hits, count = int(dual.observed.hit.sum()), len(dual.observed)
        draft.paragraph(draft.words("observed.dual", count, hits=str(hits)))
        rows = dual.observed.reset_index()[["id", "distance_m", "hit"]]
        draft.table(draft.words("observed.places"), rows, quantities={"distance_m": "length"})


def _side_by_side(
    draft: Draft, title: str, names: pd.DataFrame, columns: dict[str, pd.Series], quantity: str
) -> None:
    for start in range(0, len(columns), _MOST_COLUMNS):
        shown = {
            f"named_{name}": values.to_numpy(float)
            for name, values in list(columns.items())[start : start + _MOST_COLUMNS]
        }
        draft.table(title, names.assign(**shown), quantities=dict.fromkeys(shown, quantity))


def _hazard(draft: Draft, scenarios: list[Scenario]) -> None:
    draft.section(draft.words("hazard"))
    names = scenarios[0].catalogue.hazard_scales[draft.subject.limits.hazard_scale].names
    by_class = {
        each.name: each.dual.streets.groupby("hazard_class").length_m.sum().reindex(names, fill_value=0)
        for each in scenarios
    }
    _side_by_side(
        draft, Message("calculation.by_class"), pd.DataFrame({"hazard_class": names}), by_class, "length"
    )
    criteria = list(draft.subject.limits.hazard)
    by_criterion = {
        each.name: each.dual.hazard.join(each.dual.streets.length_m)
        .groupby("criterion")
        .length_m.sum()
        .reindex(criteria, fill_value=0)
        for each in scenarios
    }
    _side_by_side(
        draft,
        Message("calculation.by_criterion"),
        pd.DataFrame({"criterion": criteria}),
        by_criterion,
        "length",
    )


def _storages(draft: Draft, scenarios: list[Scenario]) -> None:
    draft.section(draft.words("section.works"))
    rows = stacked(scenarios, "storages").sort_values("id", kind="stable")
    columns = ["id", "scenario", "inflow_max_m3s", "outflow_max_m3s", "level_max_m", "top_m", "freeboard_m"]
    columns += ["volume_max_m3", "overflow_m3", "drain_min"]
    draft.table(
        draft.words("works.storages"), rows.assign(top_m=rows.rim_m)[columns], judged=("storages", rows)
    )
    if len(rows):
        draft.cite_limits("storages", Message("calculation.storage_note"))
    for case in draft.subject.cases:
        for id_, steps in case[0].dual.storage_hydrographs.groupby(level=0):
            steps = steps.set_index("time_min")
            lines = [
                Line(steps.inflow_m3s, draft.heading_of("inflow_m3s"), GREY),
                Line(steps.outflow_m3s, draft.heading_of("outflow_m3s"), _DUAL),
            ]
            draft.figure(
                f"{draft.words('works.flows', id=id_)}, {case[0].name}", chart(draft, lines, "discharge_m3s")
            )
    rows = stacked(scenarios, "structures").sort_values("id", kind="stable")
    rows["kind"] = [draft.term("kind", kind) for kind in rows.kind]
    columns = ["id", "kind", "scenario", "flow_max_m3s", "flow_max_time_min", "volume_m3", "flowing_min"]
    draft.table(draft.words("works.structures"), rows[columns])


def _discharges(draft: Draft, scenarios: list[Scenario]) -> None:
    subject = draft.subject
    draft.section(Message("calculation.discharge_points"))
    if len(compared := subject.before_and_after):
        points = compared.discharge_point.replace(WHOLE_SITE, draft.words("discharge.whole_site"))
        rows = compared.assign(discharge_point=points).drop(columns="peak_held")
        draft.table(draft.words("discharge.compared"), rows, judged=("predevelopment", compared))
        draft.cite_limits(
            "predevelopment", draft.words("discharge.compared_note"), Message("calculation.saved_steps")
        )
        before = {
            each.storm.name: each
            for each in subject.scenarios
            if each.storm and each.variant == PREDEVELOPMENT
        }
        for after in (case[0] for case in subject.cases):
            if after.storm and (earlier := before.get(after.storm.name)):
                flows = [
                    each.dual.hydrographs[["outflow_m3s", "surface_outflow_m3s"]].sum(axis=1)
                    for each in (earlier, after)
                ]
                lines = [
                    Line(flows[0], draft.words("design.before"), GREY, is_dashed=True),
                    Line(flows[1], draft.words("design.after"), _DUAL),
                ]
                draft.figure(
                    f"{draft.words('discharge.compared')}, {after.name}", chart(draft, lines, "discharge_m3s")
                )
    rows = stacked(scenarios, "outfalls").sort_values(["system", "id"], kind="stable")
    is_listed = (rows.system == "sewer") | (rows.groupby("id").volume_m3.transform("max") > 0)
    rows = rows[is_listed]
    rows["system"] = [draft.term("kind", system) for system in rows.system]
    columns = ["id", "system", "scenario", "flow_max_m3s", "flow_max_time_min", "volume_m3"]
    draft.table(draft.words("outfalls"), rows[columns])
    draft.note(
        Message("calculation.saved_steps"), "" if is_listed.all() else Message("calculation.dry_ways_out")
    )
    if checks := {each.name: found for each in scenarios if (found := rational_check(each)) is not None}:
        rows = pd.concat(checks, names=["scenario", "id"]).reset_index()
        columns = ["scenario", "id", "area_ha", "runoff_coefficient", "tc_min", "intensity_mm_h", "peak_m3s"]
        rows = rows.rename(columns={"area_m2": "area_ha"}).reindex(
            columns=[*columns, "dual_peak_m3s", "traditional_peak_m3s"]
        )
        draft.table(draft.words("sewer.rational"), rows)
        draft.note(draft.words("sewer.rational_note"))


def _balance(draft: Draft, scenarios: list[Scenario]) -> None:
    draft.section(draft.words("overflow.balance"))
    items = scenarios[0].dual.balance
    names = pd.DataFrame(
        {
            "item": [draft.term("balance", item) for item in items.index],
            "side": [draft.term("side", side) for side in items.side],
        }
    )
    volumes = {each.name: each.dual.balance.volume_m3.reindex(items.index) for each in scenarios}
    _side_by_side(draft, draft.words("overflow.balance"), names, volumes, "m3")


def _ensembles(draft: Draft) -> None:
    for scenario in draft.subject.scenarios:
        if (streets := draft.subject.files.get(f"{scenario.name}/ensemble_streets.csv")) is not None:
            draft.section(f"{draft.words('section.ensemble')}, {scenario.name}")
            draft.paragraph(draft.words("ensemble.streets_note"))
            rows = streets[streets.flood_chance > 0].sort_values(
                "flood_chance", ascending=False, kind="stable"
            )
            draft.table(f"{draft.words('ensemble.streets')}, {scenario.name}", rows)


def results(draft: Draft) -> None:
    subject, usable = draft.subject, draft.subject.usable
    draft.chapter(Message("calculation.results"))
    draft.paragraph(Message("calculation.results_lead") if usable else "")
    for scenario in subject.chosen:
        if diverged(scenario.dual):
            draft.paragraph(draft.words("headline.diverged", name=scenario.name), tone="alarm")
    if len(critical := critical_durations(subject.chosen)):
        critical = critical.assign(worst_for=[draft.heading_of(name) for name in critical.measure])
        draft.table(
            draft.words("scenarios.critical_title"),
            critical[["return_period", "worst_for", "scenario", "duration_min", "is_longest"]],
        )
        draft.note(draft.words("scenarios.longest"))
    for scenario in usable:
        _storm(draft, scenario)
    if with_streets := [each for each in usable if len(each.dual.streets)]:
        _hazard(draft, with_streets)
    if any(len(each.dual.storages) or len(each.dual.structures) for each in usable):
        _storages(draft, usable)
    if usable:
        _discharges(draft, usable)
        _balance(draft, usable)
    _ensembles(draft)
