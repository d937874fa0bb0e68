"""The plans of the network, of depth and of hazard, and the sheets of profiles."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from dualdrain.analysis import Scenario
from dualdrain.analysis.surface import peak_end_depths
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.schema import LAND_EDGE, STRUCTURE_KINDS
from dualdrain.report.basemap import base_map, street_names
from dualdrain.report.calculation.draft import Draft
from dualdrain.report.calculation.sheets import ABOUT_SHEET, Layer, Plan, Symbol, Tiling
from dualdrain.report.drafting.callouts import level, pipe_size
from dualdrain.report.drafting.profiles import Profiler, profile_legend
from dualdrain.report.drafting.scales import POINT_M
from dualdrain.report.drafting.sketch import BLACK, GREY, WHITE, Sketch, Text
from dualdrain.report.exports.outlines import flood_outlines
from dualdrain.report.figures.palette import (
    DEPTH_COLOURS,
    DEPTH_STEPS,
    HAZARD_COLOURS,
    HAZARD_STEPS,
    INK,
    WET_M,
)
from dualdrain.report.figures.sheet import checks_warning

_USUAL_PIPE_PT = 42.0  # the least that has room for its labels
_FLOODED = DEPTH_STEPS.index(1)  # the class of depth that starts at the limit
_COARSEST_FLOOD_M = 7500 * POINT_M
_PIPE, _CATCHMENT = (
    {"colour": "#4a2377", "width": 1.0},
    {"colour": INK["catchment"], "width": 0.35, "dashes": (2, 1.5)},
)
_STRUCTURE = {"colour": "#c2331f", "width": 1.0, "dashes": (2, 1)}
_BURIED = {"colour": INK["buried"], "width": 0.4, "dashes": (2, 2)}
_SPILL = {"colour": "#1459a6", "width": 0.6, "dashes": (1, 1.5)}
_POND = {"fill": INK["basin"], "colour": INK["catchment"], "width": 0.4}
_BUILDING = {"fill": "#e4e1d8", "colour": INK["curb"], "width": 0.25}
_WET_BUILDING = {"fill": INK["wetBuilding"], "colour": WHITE, "width": 0.25}
_CELL: dict[str, Any] = {"corners": 6, "radius": 2.2, "fill": HAZARD_COLOURS[2], "colour": ""}
_MANHOLE: dict[str, Any] = {"corners": 12, "radius": 2.0, "fill": WHITE, "width": 0.6}
_INLET: dict[str, Any] = {"corners": 4, "radius": 1.7, "fill": INK["catching"], "colour": ""}
_OUTFALL: dict[str, Any] = {"corners": 4, "radius": 4.0, "fill": BLACK, "colour": WHITE}
_SPILLING: dict[str, Any] = {"corners": 3, "radius": 2.6, "fill": INK["spilling"], "width": 0.3}


def _line(pen: dict[str, Any]) -> Symbol:
    return lambda sketch, x, y: sketch.line([x - 7, x + 7], y, **pen)


def _patch(pen: dict[str, Any]) -> Symbol:
    return lambda sketch, x, y: sketch.box(x - 7, y - 3, x + 7, y + 3, **pen)


def _mark(pen: dict[str, Any]) -> Symbol:
    return lambda sketch, x, y: sketch.marks([x, y], **pen)


def _classes(
    steps: list[float], colours: list[str], write: Callable[[float], str]
) -> list[tuple[Symbol | None, str]]:
    names = [*(f"{write(low)} – {write(high)}" for low, high in pairwise(steps)), f"> {write(steps[-1])}"]
    return [
        (_patch({"fill": colour, "colour": ""}), name) for colour, name in zip(colours, names, strict=True)
    ]


class _Town:
    """What all the plans of one network show."""

    def __init__(self, network: Network) -> None:
        base = base_map(network)
        self.network, self.names = network, street_names(network).sort_values("room", ascending=False)
        self.extent = np.concatenate(
            [
                network.node_points().drop(network.outfalls.index[network.outfalls.tag == LAND_EDGE]),
                network.pipes.geometry,
                network.gutters.geometry,
                base.ponds,
            ]
        )
        self.pipes, self.outfalls = (
            Layer(network.pipes.geometry),
            Layer(network.outfalls.geometry[network.sewer_outfalls]),
        )
        self._name_places = Layer(shapely.points(self.names[["x", "y"]].to_numpy(float)))
        self._base: list[tuple[Layer, dict[str, Any]]] = [
            (Layer(base.ground), {"fill": "#f4f2ec", "colour": ""}),
            (Layer(base.ponds), _POND),
            (Layer(base.buildings), _BUILDING),
            (Layer(base.roadway), {"fill": WHITE, "colour": INK["curb"], "width": 0.35}),
        ]
        self.has_ponds, self.has_buildings = len(base.ponds) > 0, len(base.buildings) > 0

    def start(self, draft: Draft, tiling: Tiling, number: int) -> Plan:
        plan = Plan(draft, tiling, number)
        for layer, pen in self._base:
            plan.draw(layer, **pen)
        return plan

    def legend(self, draft: Draft) -> list[tuple[Symbol | None, str]]:
        return [
            (_mark(_OUTFALL), draft.words("feature.outfalls")),
            *[(_patch(_POND), Message("calculation.legend.pond"))] * self.has_ponds,
            *[(_patch(_BUILDING), Message("calculation.legend.building"))] * self.has_buildings,
        ]

    def name_streets(self, draft: Draft, plan: Plan) -> None:
        """Name each street once on a sheet, beside its roadway."""
        rows, places = plan.places(self._name_places)
        named = set()
        for name, place in zip(self.names.iloc[rows].itertuples(), places, strict=True):
            aside = np.array([-np.sin(name.angle), np.cos(name.angle)])
            reach = max(name.half_width / plan.metres, 4)
            options = {"size": 6, "align": 0.5, "angle": np.degrees(name.angle), "colour": GREY}
            choices = (
                Text.at(place + aside * by, draft.say(name.text), **options)
                for by in (reach + 2, -reach - 6.5)
            )
            if name.text not in named and plan.label(choices):
                named.add(name.text)


def _label_pipes(draft: Draft, plan: Plan, town: _Town) -> None:
    rows = plan.rows(town.pipes)
    lines = plan.clipped(town.pipes.shapes[rows])
    for pipe, line in zip(town.network.pipes.iloc[rows].itertuples(), lines, strict=True):
        if line.length < 1:
            continue
        before, middle, after = shapely.get_coordinates(
            shapely.line_interpolate_point(line, [0.45, 0.5, 0.55], normalized=True)
        )
        ahead = (after - before) / (np.hypot(*(after - before)) or 1)
        angle = (np.degrees(np.arctan2(*ahead[::-1])) + 89) % 180 - 89
        aside = np.array([-np.sin(np.radians(angle)), np.cos(np.radians(angle))])
        if line.length > 14:
            plan.sketch.shapes(
                [middle + np.array([2.6 * ahead, 1.5 * aside - 1.6 * ahead, -1.5 * aside - 1.6 * ahead])],
                fill=_PIPE["colour"],
                colour="",
            )
        size = "" if pipe.kind in STRUCTURE_KINDS else pipe_size(pipe, draft.style, with_unit=False)
        options = {"size": 5.2, "align": 0.5, "angle": angle, "colour": _PIPE["colour"]}
        for text, offsets in (pipe.Index, (2.8, -6.6, 7, -11)), (size, (-6.6, 2.8, -11, 7)):
            choices = (
                Text.at(middle + by * aside + on * ahead, draft.say(text), **options)
                for by in offsets
                for on in (0, 8, -8)
            )
            if not text or not plan.label(choices):
                break


def _network_plans(draft: Draft, town: _Town, title: str) -> None:
    network, land = town.network, town.network.subcatchments
    is_structure = network.pipes.kind.isin(STRUCTURE_KINDS)
    conduits, structures = (Layer(network.pipes.geometry[rows]) for rows in (~is_structure, is_structure))
    drawn = land.geometry[shapely.get_dimensions(land.geometry.to_numpy()) == 2]
    outlines, middles = Layer(drawn.boundary), Layer(shapely.point_on_surface(drawn.to_numpy()))
    spills = Layer(network.spills.geometry[network.spills.kind != "crown"])
    shafts, manholes, inlets = (
        Layer(rows.geometry)
        for rows in (network.manholes[network.manholes.has_shaft], network.manholes, network.inlets)
    )
    legend: list[tuple[Symbol | None, str]] = [
        (_line(_PIPE), Message("calculation.legend.pipe", unit=draft.style.unit("opening").symbol)),
        *[(_line(_STRUCTURE), draft.words("works.structures"))] * int(is_structure.any()),
        (_mark(_MANHOLE), draft.words("feature.manholes")),
        *[(_mark(_INLET), draft.words("feature.inlets"))] * bool(len(network.inlets)),
        *[(_line(_CATCHMENT), draft.words("feature.subcatchments"))] * bool(len(drawn)),
        *[(_line(_SPILL), Message("calculation.legend.spill"))] * bool(len(spills.shapes)),
        *town.legend(draft),
    ]
    usual_m = np.nan_to_num(network.conduits.geometry.length.median(), nan=100.0)
    near = drawn[land.kind[drawn.index] != "neighbour"].to_numpy()
    tiling = Tiling.of(draft, np.r_[town.extent, near], max(usual_m, 20) / _USUAL_PIPE_PT)
    for number in range(len(tiling.corners)):
        plan = town.start(draft, tiling, number)
        for layer, pen in (
            (outlines, _CATCHMENT),
            (spills, _SPILL),
            (conduits, _PIPE),
            (structures, _STRUCTURE),
        ):
            plan.draw(layer, **pen)
        plan.keep_clear(town.pipes)
        for layer, mark in (shafts, _MANHOLE), (inlets, _INLET), (town.outfalls, _OUTFALL):
            plan.mark(layer, **mark)
        for layer, ids in (town.outfalls, network.sewer_outfalls), (manholes, network.manholes.index):
            for row, place in zip(*plan.places(layer), strict=True):
                plan.label_point(place, ids[row], (3.5, 6, 12, 19), size=5.6, bold=True)
        _label_pipes(draft, plan, town)
        town.name_streets(draft, plan)
        for row, place in zip(*plan.places(inlets), strict=True):
            if (id_ := network.inlets.index[row]) != network.inlets.sewer_node.iloc[
                row
            ]:  # else it is named already
                plan.label_point(place, id_, (2.5, 4.5), size=4.4, colour=INK["catching"])
        for row, place in zip(*plan.places(middles), strict=True):
            plan.label([Text.at(place, draft.say(drawn.index[row]), size=4.6, align=0.5, colour="#4f6d40")])
        plan.finish(title, legend)


def _by_class(streets: pd.DataFrame, column: str, steps: list[float]) -> list[Layer]:
    classes = np.searchsorted(steps, streets[column].fillna(0)) - 1
    return [Layer(streets.geometry[classes == number]) for number in range(len(steps))]


def _stretches(scenario: Scenario, depth_m: float) -> Layer:
    """Return the flow lines where they are deeper than this, which show where the water is too narrow to."""
    start, end = (peak_end_depths(scenario.network, scenario.dual.run, side) for side in ("from", "to"))
    edge = (depth_m - start) / np.where(start == end, 1, end - start)
    shares = zip(np.where(start > depth_m, 0, edge), np.where(end > depth_m, 1, edge), strict=True)
    return Layer(
        [
            line if (low, high) == (0, 1) else substring(line, low, high, normalized=True)
            for line, (low, high), deepest in zip(
                scenario.network.gutters.geometry, shares, np.maximum(start, end), strict=True
            )
            if deepest > depth_m and line
        ]
    )


def _depth_plans(draft: Draft, town: _Town, tiling: Tiling, scenario: Scenario) -> None:
    style, dual = draft.style, scenario.dual
    outlines = [Layer(shapely.get_parts(outline)) for outline in flood_outlines(scenario, style.depths)]
    gutters = [_stretches(scenario, max(depth, WET_M)) for depth in style.depths]
    storages, wet = Layer(dual.storages.geometry), Layer(dual.buildings.geometry[dual.buildings.wet])
    spilling = Layer(
        np.concatenate([rows.geometry[rows.overflow_m3 > 0] for rows in (dual.inlets, dual.manholes)])
    )
    ponds = Layer(shapely.points(dual.ponds[["x", "y"]].to_numpy(float)))
    legend: list[tuple[Symbol | None, str]] = [
        (None, style.titled(draft.say(Message("calculation.legend.depth")), "m")),
        *_classes(style.depths, DEPTH_COLOURS, lambda depth: style.number(depth, "m")),
        (
            lambda sketch, x, y: sketch.text(x, y - 2, "1:", align=0.5, bold=True),
            Message("calculation.legend.place"),
        ),
        (_mark(_SPILLING), draft.words("spilling")),
        *[(_patch(_WET_BUILDING), draft.words("legend.wet_building"))] * bool(len(dual.buildings)),
        (_line(_BURIED), draft.words("feature.pipes")),
        *town.legend(draft),
    ]
    for number in range(len(tiling.corners)):
        plan = town.start(draft, tiling, number)
        plan.draw(town.pipes, **_BURIED)
        for step, colour in enumerate(DEPTH_COLOURS):
            plan.draw(outlines[step], fill=colour, colour="")
        for step, colour in enumerate(DEPTH_COLOURS):
            plan.draw(gutters[step], colour=colour, width=0.5 + 0.2 * step)
        plan.draw(wet, **_WET_BUILDING)
        plan.keep_clear(outlines[_FLOODED])
        plan.mark(spilling, **_SPILLING)
        plan.mark(town.outfalls, **_OUTFALL)
        for row, place in zip(*plan.places(ponds), strict=True):
            text = f"{dual.ponds.index[row]}: {style.measure(dual.ponds.depth_max_m.iloc[row], 'm')}"
            plan.label_point(place, text, (12, 20, 30, 45, 70), size=6.5, bold=True, halo=True)
        for row, place in zip(*plan.places(storages), strict=True):
            water = f"{level(dual.storages.level_max_m.iloc[row], style)} {style.unit('m').symbol}"
            text = Message("calculation.legend.level", id=dual.storages.index[row], level=water)
            plan.label_point(place, text, (12, 20, 30), size=6, halo=True)
        for row in plan.rows(wet):
            for place in shapely.get_coordinates(shapely.point_on_surface(plan.clipped(wet.shapes[[row]]))):
                plan.label_point(
                    place, dual.buildings.index[dual.buildings.wet][row], (2, 12, 20), size=4.6, halo=True
                )
        plan.keep_clear(wet)
        town.name_streets(draft, plan)
        plan.finish(
            Message("calculation.depth_plan", name=scenario.name), legend, checks_warning(scenario, style)
        )


def _hazard_plans(draft: Draft, town: _Town, tiling: Tiling, scenario: Scenario) -> None:
    style, streets = draft.style, scenario.dual.streets
    gutters = _by_class(streets[streets.depth_max_m > WET_M], "hazard_ratio", list(HAZARD_STEPS))
    dangerous = streets[streets.hazard_min > 0].sort_values("hazard_ratio", ascending=False)
    lines = Layer(dangerous.geometry)
    cells = Layer(scenario.dual.land.geometry[scenario.dual.land.hazard_min > 0])
    middles = Layer(shapely.line_interpolate_point(dangerous.geometry.to_numpy(), 0.5, normalized=True))
    legend: list[tuple[Symbol | None, str]] = [
        (None, style.titled(draft.words("legend.hazard"), "share")),
        *_classes(list(HAZARD_STEPS), HAZARD_COLOURS, lambda share: style.number(share, "share")),
        (
            lambda sketch, x, y: sketch.text(x, y - 2, "G1", align=0.5),
            Message("calculation.legend.dangerous"),
        ),
        *[(_mark(_CELL), Message("calculation.legend.cell"))] * bool(len(scenario.network.cells)),
        (_line(_BURIED), draft.words("feature.pipes")),
        *town.legend(draft),
    ]
    for number in range(len(tiling.corners)):
        plan = town.start(draft, tiling, number)
        plan.draw(town.pipes, **_BURIED)
        for step, colour in enumerate(HAZARD_COLOURS):
            plan.draw(gutters[step], colour=colour, width=0.9 + 0.55 * step)
        plan.mark(cells, **_CELL)
        plan.mark(town.outfalls, **_OUTFALL)
        plan.keep_clear(lines)
        for row, place in zip(*plan.places(middles), strict=True):
            plan.label_point(
                place,
                f"{dangerous.index[row]} ({dangerous.hazard_class.iloc[row]})",
                (9, 16),
                size=5.2,
                halo=True,
            )
        town.name_streets(draft, plan)
        plan.finish(
            Message("calculation.hazard_plan", name=scenario.name), legend, checks_warning(scenario, style)
        )


def plans(draft: Draft) -> None:
    subject = draft.subject
    draft.appendix(Message("calculation.plans"), wide=True)
    towns = {each.variant: each.network for each in subject.chosen}
    for variant, network in towns.items():
        town = _Town(network)
        if len(network.pipes):
            _network_plans(
                draft, town, draft.say(Message("calculation.network_plan")) + f", {variant}" * bool(variant)
            )
        scenarios = [each for each in subject.usable if each.variant == variant]
        wet_land = (each.dual.land.geometry.to_numpy() for each in scenarios)
        tiling = Tiling.of(draft, np.concatenate([town.extent, *wet_land]), _COARSEST_FLOOD_M)
        for scenario in scenarios:
            _depth_plans(draft, town, tiling, scenario)
            if len(network.gutters) or len(network.cells):
                _hazard_plans(draft, town, tiling, scenario)


def profiles(draft: Draft) -> None:
    """Add each case's profiles under the storm that loads its pipes most, two rows to a sheet."""
    draft.appendix(Message("calculation.profiles"), wide=True)
    width, height = draft.room[0], draft.room[1] - ABOUT_SHEET
    row_height = (height - 24) / 2
    for scenario in (case[0] for case in draft.subject.cases):
        rows: list[Sketch] = []
        used = width
        for profile in Profiler(scenario, draft.style, width, row_height).profiles():
            if used + profile.sketch.width > width:
                rows.append(Sketch(width, row_height))
                used = 0
            rows[-1].place(profile.sketch, used, 0)
            used += profile.sketch.width
        for start in range(0, len(rows), 2):
            sheet = Sketch(width, height)
            for row, bottom in zip(rows[start : start + 2], (height - row_height, 16), strict=False):
                sheet.place(row, 0, bottom)
            sheet.place(profile_legend(scenario, draft.style, width), 0, 0)
            title = Message(
                "calculation.profiles_of",
                name=scenario.name,
                number=start // 2 + 1,
                count=(len(rows) + 1) // 2,
            )
            warning = checks_warning(scenario, draft.style)
            draft.sheet(f"{draft.say(title)}. {warning}" if warning else title, sheet)
