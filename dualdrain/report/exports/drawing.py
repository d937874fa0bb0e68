"""A DXF of the flood, the hazard, the network and its profiles, to lay over the user's drawing."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf import zoom
from ezdxf.enums import MTextEntityAlignment as Align

from dualdrain.analysis import Scenario
from dualdrain.analysis.comparison import diverged
from dualdrain.report.coordinates import Coordinates, usual_coordinates
from dualdrain.report.exports.cad_network import draw_network, draw_profiles
from dualdrain.report.exports.cad_space import TEXT_M, CadSpace
from dualdrain.report.exports.dxf import new_drawing
from dualdrain.report.exports.names import layer_names
from dualdrain.report.exports.outlines import flood_outlines
from dualdrain.report.exports.target import SEAL
from dualdrain.report.figures.palette import DEPTH_COLOURS, HAZARD_COLOURS
from dualdrain.report.figures.style import Style

_INDEX_COLOURS = (141, 151, 152, 21, 10, 244)  # like DEPTH_COLOURS, for programs without true colour
_HAZARD_INDEX, _HAZARD_WIDTH_M = 232, 0.8
_WET_BUILDING, _BUILDING_INDEX = "#c030c0", 6  # which shows on black and on white
_LEGEND_M = 50 * TEXT_M  # across


class _Results:
    """Draws one scenario on layers of its own, with its legend down from `corner`."""

    def __init__(
        self, cad: CadSpace, style: Style, stem: str, corner: tuple[float, float], *, is_on: bool
    ) -> None:
        self._cad, self._style, self._stem, self._is_on = cad, style, stem, is_on
        self._left, self._top = corner
        self._notes = self._layer("NOTES")

    def _layer(self, name: str, colour: str = "", index: int = 7) -> str:
        colours: dict[str, Any] = {"color": index, "true_color": int(colour[1:], 16) if colour else None}
        layer = self._cad.space.doc.layers.add(f"{self._stem}-{name}", **colours)
        if not self._is_on:
            layer.off()
        return str(layer.dxf.name)

    def _note(self, text: str, colour: str = "", index: int = 7) -> None:
        if colour:
            self._cad.swatch(self._left, self._top, self._notes, colour, index)
        self._cad.text(text, (self._left + 3 * TEXT_M * bool(colour), self._top), self._notes)
        self._top -= 2 * TEXT_M

    def flood(self, scenario: Scenario) -> None:
        cad, style, words = self._cad, self._style, self._style.words
        failed = [] if scenario.dual.run.trusted else [words["checks.failed"]]
        for line in (style.title, f"{words['common.scenario']} {scenario.name}", *failed, words["flood"]):
            self._note(line)
        outlines = flood_outlines(scenario, style.depths)
        for depth, outline, colour, index in zip(
            style.depths, outlines, DEPTH_COLOURS, _INDEX_COLOURS, strict=True
        ):
            name = f"{depth / style.unit('m').size:.3f}{style.unit('m').symbol}"
            layer = self._layer(name, colour, index)
            self._layer(f"{name}-FILL", colour, index)
            cad.flooded(outline, layer)
            self._note(style.measure(depth, "m"), colour, index)
        for x, y, depth in scenario.dual.ponds[["x", "y", "depth_max_m"]].dropna().to_numpy():
            cad.circle(x, y, TEXT_M / 4, self._notes)
            cad.text(style.measure(depth, "m"), (x + TEXT_M / 2, y + 1.5 * TEXT_M), self._notes)

    def hazard(self, scenario: Scenario) -> None:
        streets, colour = scenario.dual.streets, HAZARD_COLOURS[-1]
        lines, texts = (self._layer(name, colour, _HAZARD_INDEX) for name in ("HAZARD", "HAZARD-TEXT"))
        dangerous = streets[streets.hazard_min > 0]
        for gutter in dangerous.itertuples():
            self._cad.line(gutter.geometry, lines, _HAZARD_WIDTH_M)
            text = [f"{gutter.Index} ({gutter.hazard_class})", self._style.measure(gutter.hazard_min, "min")]
            self._cad.text(
                text, gutter.geometry.interpolate(0.5, normalized=True).coords[0], texts, TEXT_M / 2
            )
        if len(dangerous):
            self._note(self._style.words["hazard.streets"], colour, _HAZARD_INDEX)
        cells = scenario.dual.land[scenario.dual.land.hazard_min > 0]
        for cell in cells.itertuples():
            self._cad.circle(cell.x, cell.y, TEXT_M, lines)
            self._cad.text(f"{cell.Index} ({cell.hazard_class})", (cell.x, cell.y), texts, TEXT_M / 2)
        if len(cells):
            self._note(self._style.words["land.hazard"], colour, _HAZARD_INDEX)

    def wet_buildings(self, scenario: Scenario) -> None:
        buildings, colour = scenario.dual.buildings, _WET_BUILDING
        if buildings.empty:
            return
        lines, texts = (
            self._layer(name, colour, _BUILDING_INDEX) for name in ("WET-BUILDINGS", "WET-BUILDINGS-TEXT")
        )
        for building in buildings[buildings.wet].itertuples():
            self._cad.outline(building.geometry, lines)
            text = [building.Index, f"+{self._style.measure(building.over_threshold_m, 'm')}"]
            self._cad.text(
                text,
                building.geometry.point_on_surface().coords[0],
                texts,
                TEXT_M / 2,
                align=Align.MIDDLE_CENTER,
            )
        words = self._style.words
        self._note(f"{words['land.wet_title']}: {words['land.over_threshold']}", colour, _BUILDING_INDEX)


def write_drawing(
    scenarios: Sequence[Scenario],
    style: Style,
    path: Path,
    shown: Scenario,
    coordinates: Coordinates | None = None,
) -> None:
    """Write each scenario's results, and the network and profiles of `shown`, whose layers alone are on."""
    coordinates = coordinates or usual_coordinates(shown.network)
    document = new_drawing(coordinates.unit_m)
    document.header.custom_vars.append("Written by", SEAL)
    cad = CadSpace(document.modelspace(), coordinates)
    west, south, east, north = np.nan_to_num(shown.network.node_points().total_bounds)
    left, names = east + 10 * TEXT_M, layer_names(scenario.name for scenario in scenarios)
    for scenario in scenarios:
        results = _Results(
            cad, style, f"DUALDRAIN-{names[scenario.name]}", (left, north), is_on=scenario is shown
        )
        results.flood(scenario)
        results.hazard(scenario)
        results.wet_buildings(scenario)
    draw_network(cad, shown.network, style)
    if not diverged(shown.dual):
        draw_profiles(cad, shown, style, left + _LEGEND_M, north)
    corners = np.array([(west, south), (left + 20 * TEXT_M, north)]) + np.array([[-10], [10]]) * TEXT_M
    zoom.window(cad.space, *coordinates.of(corners).tolist())
    document.saveas(path)
