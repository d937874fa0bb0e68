"""The whole tables: a row for each subcatchment, inlet, pipe and manhole, and for each stage of each pond."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.analysis import Scenario
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.network.schema import STRUCTURE_KINDS
from dualdrain.report.calculation.draft import Draft
from dualdrain.report.calculation.limits import judged_table
from dualdrain.report.drafting.callouts import pipe_size
from dualdrain.report.figures.town import points_of

_LAND = ["outlet", "area_m2", "impervious", "curve_number", "width_m", "slope", "paved_roughness"]
_LAND += ["unpaved_roughness", "paved_storage_m", "unpaved_storage_m"]
_INLETS = [
    "id",
    "drains_to",
    "type",
    "units",
    "clogging",
    "area_ha",
    "grade",
    "cross_slope_pct",
    "runoff_max_m3s",
]
_INLETS += [
    "carry_over_m3s",
    "approach_max_m3s",
    "spread_max_m",
    "approach_depth_max_m",
    "capture_max_m3s",
]
_INLETS += ["bypass_max_m3s", "bypass_to", "peak_efficiency", "overflow_max_m3s"]
_PIPES = [
    "id",
    "from_node",
    "to_node",
    "size",
    "length_m",
    "roughness",
    "slope_pct",
    "from_invert_m",
    "to_invert_m",
]
_PIPES += [
    "from_cover_m",
    "to_cover_m",
    "flow_max_m3s",
    "full_bore_m3s",
    "flow_ratio",
    "velocity_max_ms",
    "full_min",
]
_PIPES += ["entry_loss", "exit_loss", "from_hgl_m", "to_hgl_m", "from_egl_m", "to_egl_m"]
_MANHOLES = [
    "id",
    "x",
    "y",
    "rim_m",
    "invert_m",
    "level_max_m",
    "depth_max_m",
    "freeboard_m",
    "surcharged_min",
]
_MANHOLES += ["overflow_max_m3s", "overflow_m3", "overflow_min", "over_rim_max_m"]
_GUTTERS = ["id", "street", "from_node", "to_node", "length_m", "depth_max_m", "flooded_min", "spread_max_m"]
_GUTTERS += [
    "flow_max_m3s",
    "velocity_max_ms",
    "vy_max_m2s",
    "v2y_max_m3s2",
    "hazard_ratio",
    "hazard_min",
    "hazard_class",
]
_BUILDINGS = ["id", "street", "x", "y", "threshold_m", "level_max_m", "depth_max_m", "freeboard_m"]
_BUILDINGS += ["wet_from_min", "wet_min"]
_CELLS = ["id", "x", "y", "level_max_m", "depth_max_m", "area_max_m2", "velocity_max_ms", "vy_max_m2s"]
_CELLS += ["hazard_ratio", "hazard_min", "hazard_class"]
_MOST_STORMS, _MOST_OUTLETS = 4, 10  # side by side


def _by_name(rows: pd.DataFrame) -> pd.DataFrame:
    """Return rows in the order in which a reader looks for their names: P2 before P10."""
    keys = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), id_.casefold()) for id_ in rows.index]
    return pd.DataFrame(rows).iloc[np.argsort(np.array(keys, str), kind="stable")]


def _assumed(network: Network, ids: pd.Series, *kinds: str) -> np.ndarray:
    return ids.isin({problem.id for problem in network.problems if problem.kind in kinds}).to_numpy()


def _subcatchments(draft: Draft, case: list[Scenario]) -> None:
    land = _by_name(case[0].network.subcatchments[_LAND]).rename(
        columns={"area_m2": "area_ha", "slope": "slope_pct"}
    )
    land["slope_pct"] *= 100
    land[["paved_storage_m", "unpaved_storage_m"]] *= 1000  # shown as depths of rain are
    if not draft.subject.is_own_model and draft.subject.setting("infiltration", "method") not in (
        None,
        "curve_number",
    ):
        land = land.drop(columns="curve_number")
    in_order = [each for each in draft.subject.usable if each in case]
    for start in range(0, len(case), _MOST_STORMS):
        rows, quantities, storms = (
            land.copy(),
            dict.fromkeys(["paved_storage_m", "unpaved_storage_m"], "mm"),
            in_order[start : start + _MOST_STORMS],
        )
        for scenario in storms:
            for column, quantity in ("runoff_max_m3s", "small_flow"), ("runoff_m3", "m3"):
                name = f"named_{scenario.name}: {draft.heading_of(column).lower()}"
                rows[name], quantities[name] = scenario.dual.subcatchments[column].astype(float), quantity
        title = f"{draft.words('layer.subcatchments')}, {', '.join(each.name for each in storms)}"
        draft.table(title, rows.reset_index(), quantities=quantities)


def _inlets(draft: Draft, scenario: Scenario, title: str) -> None:
    inlets, sag = _by_name(scenario.dual.inlets), draft.say(Message("calculation.sag"))
    own = scenario.network.inlets
    rows = inlets.join(own[["units", "clogging"]]).assign(
        drains_to=own.sewer_node.where(own.sewer_node != "", own["pipe"]),
        area_ha=inlets.drainage_area_m2,
        grade=[
            sag if inlet.in_sag else draft.cell("grade_pct", inlet.grade_pct) for inlet in inlets.itertuples()
        ],
    )
    quantities = {name: "small_flow" for name in _INLETS if name.endswith("_m3s")} | {"grade": "pct"}
    draft.table(
        title,
        rows.reset_index()[_INLETS],
        judged=("inlets", inlets),
        quantities=quantities,
        figures=["grade"],
    )


def _size(draft: Draft, pipe: Any) -> str:
    shape = "" if pipe.shape in ("circular", "force_main") else f" {draft.term('shape', pipe.shape)}"
    kind = "" if pipe.kind in ("gravity", "channel") else f", {draft.term('kind', pipe.kind)}"
    return pipe_size(pipe, draft.style, with_unit=False) + shape + kind


def _pipes(draft: Draft, scenario: Scenario, title: str) -> None:
    network, conduits = scenario.network, _by_name(scenario.network.conduits)
    pipes = pd.DataFrame(scenario.dual.pipes).loc[conduits.index]
    losses = conduits[["entry_loss", "exit_loss"]]
    rows = pipes.join(
        [conduits.roughness, losses if losses.any(axis=None) else losses * np.nan]
    ).reset_index()
    rows["size"] = [_size(draft, pipe) for pipe in conduits.itertuples()]
    assumed = pd.DataFrame(
        {"size": _assumed(network, rows.id, "missing-diameter")}
        | {
            f"{end}_invert_m": _assumed(network, rows[f"{end}_node"], "missing-invert")
            for end in ("from", "to")
        }
    )
    draft.table(title, rows[_PIPES], judged=("pipes", pipes), assumed=assumed, quantities={"size": "opening"})
    draft.note(Message("calculation.assumed") if assumed.any(axis=None) else "")


def _manholes(draft: Draft, scenario: Scenario, title: str) -> None:
    network, manholes = scenario.network, _by_name(scenario.dual.manholes)
    x, y = draft.subject.coordinates.of(points_of(manholes.geometry.to_numpy())).T
    rows = pd.DataFrame(manholes).assign(x=x, y=y).reset_index()
    assumed = pd.DataFrame(
        {
            "rim_m": _assumed(network, rows.id, "missing-rim", "inferred-rim") & rows.rim_m.notna(),
            "invert_m": _assumed(network, rows.id, "missing-invert"),
        }
    )
    draft.table(title, rows[_MANHOLES], judged=("manholes", manholes), assumed=assumed)
    draft.note(Message("calculation.assumed") if assumed.any(axis=None) else "")


def _gutters(draft: Draft, scenario: Scenario, title: str) -> None:
    streets = _failing_gutters(draft, scenario).sort_values("depth_max_m", ascending=False, kind="stable")
    draft.table(title, streets.reset_index()[_GUTTERS], judged=("streets", streets))


def _failing_gutters(draft: Draft, scenario: Scenario) -> pd.DataFrame:
    streets = pd.DataFrame(scenario.dual.streets)
    fails = [limit.cells(streets).any(axis=1) for limit in draft.limits if limit.table == "streets"]
    return streets[np.any(fails, axis=0)] if fails else streets


def _buildings(draft: Draft, scenario: Scenario, title: str) -> None:
    buildings = _by_name(scenario.dual.buildings).sort_values("freeboard_m", kind="stable")
    x, y = draft.subject.coordinates.of(buildings[["x", "y"]]).T
    rows = buildings.assign(x=x, y=y).reset_index()[_BUILDINGS]
    assumed = pd.DataFrame({"threshold_m": ~buildings.threshold_given & buildings.threshold_m.notna()})
    draft.table(title, rows, judged=("buildings", buildings), assumed=assumed)


def _cells(draft: Draft, scenario: Scenario, title: str) -> None:
    cells = _by_name(scenario.dual.land[scenario.dual.land.hazard_min > 0])
    x, y = draft.subject.coordinates.of(cells[["x", "y"]]).T
    draft.table(title, cells.assign(x=x, y=y).reset_index()[_CELLS], judged=("land", cells))


def _structures(draft: Draft, scenario: Scenario) -> None:
    network, suffix = scenario.network, f", {scenario.variant}" * bool(scenario.variant)
    kinds = network.pipes.kind[network.pipes.kind.isin(STRUCTURE_KINDS)]
    rows = (
        pd.DataFrame(pipe_rows(network))
        .loc[kinds.index]
        .assign(kind=[draft.term("kind", kind) for kind in kinds])
    )
    rows = rows.rename(
        columns={"from_invert_m": "crest_m", "diameter_m": "height_m", "width_m": "crest_length_m"}
    )
    if draft.style.units == "US":  # a weir's coefficient has the unit of √length over time
        rows.loc[kinds == "weir", "coefficient"] /= np.sqrt(draft.style.unit("m").size)
    columns = [
        "kind",
        "from_node",
        "to_node",
        "crest_m",
        "height_m",
        "crest_length_m",
        "coefficient",
        "flow_m3s",
        "start_depth_m",
    ]
    draft.table(
        draft.words("works.structures") + suffix,
        rows[columns].reset_index(),
    )
    for id_, stages in scenario.dual.stage_storage.groupby(level=0):
        stages = stages.dropna(axis=1, how="all")
        outlets = [name for name in stages if name.startswith("outlet_")]
        for start in range(0, max(len(outlets), 1), _MOST_OUTLETS):
            columns = [
                "elevation_m",
                "area_m2",
                "volume_m3",
                *outlets[start : start + _MOST_OUTLETS],
                "outflow_m3s",
            ]
            draft.table(draft.words("works.stages", id=id_) + suffix, stages.reindex(columns=columns))
        draft.note(draft.words("works.stages_note"))


def _for_each_storm(
    draft: Draft, table: str, title: str, add: Callable[[Draft, Scenario, str], None], *notes: str
) -> None:
    subject = draft.subject
    if scenarios := [each for each in subject.usable if len(judged_table(subject, each, table))]:
        draft.section(title)
        draft.cite_limits(table, *notes)
        for scenario in scenarios:
            add(draft, scenario, f"{title}, {scenario.name}")


def schedules(draft: Draft) -> None:
    subject = draft.subject
    draft.appendix(Message("calculation.tables"), wide=True)
    if cases := [case for case in subject.cases if len(case[0].network.subcatchments)]:
        draft.section(draft.words("layer.subcatchments"))
        for case in cases:
            _subcatchments(draft, case)
    has_spread_limit = any("spread_max_m" in limit.columns for limit in draft.limits)
    inlet_notes = (
        Message("calculation.inlets_note"),
        "" if has_spread_limit else Message("calculation.no_spread_limit"),
    )
    _for_each_storm(draft, "inlets", draft.words("layer.inlets"), _inlets, *inlet_notes)
    _for_each_storm(draft, "pipes", draft.words("layer.pipes"), _pipes, Message("calculation.pipes_note"))
    _for_each_storm(draft, "manholes", draft.words("layer.manholes"), _manholes)
    thresholds = draft.words("land.thresholds", height=draft.measure(subject.limits.threshold_height_m, "m"))
    notes = thresholds, Message("calculation.buildings_note"), Message("calculation.assumed")
    _for_each_storm(
        draft, "buildings", draft.say(Message("calculation.objects.buildings")), _buildings, *notes
    )
    if any(each.dual.land.hazard_min.any() for each in subject.usable):
        _for_each_storm(draft, "land", draft.words("land.hazard"), _cells)
    if any(len(_failing_gutters(draft, each)) for each in subject.usable):
        _for_each_storm(draft, "streets", draft.say(Message("calculation.failing_gutters")), _gutters)
    if scenarios := [
        case[0] for case in subject.cases if len(case[0].dual.structures) or len(case[0].dual.stage_storage)
    ]:
        draft.section(draft.words("section.works"))
        for scenario in scenarios:
            _structures(draft, scenario)
