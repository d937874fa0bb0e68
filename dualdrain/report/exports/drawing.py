"""A DXF of flood outlines by depth, to lay over the user's drawing."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf import const, zoom
from ezdxf.colors import RGB
from ezdxf.layouts import Modelspace

from dualdrain.analysis import Scenario
from dualdrain.report.exports.dxf import as_mtext, new_drawing
from dualdrain.report.exports.names import layer_names
from dualdrain.report.exports.outlines import flood_outlines, polygons_of
from dualdrain.report.exports.target import SEAL
from dualdrain.report.figures.palette import DEPTH_COLOURS
from dualdrain.report.figures.style import Style

_INDEX_COLOURS = (141, 151, 152, 21, 10, 244)  # like DEPTH_COLOURS, for programs without true colour
_TEXT_M = 2.0
_SPECK_M2 = 0.01


def _without_holes(polygon: shapely.Polygon) -> Iterator[shapely.Polygon]:
    """Cut a polygon through its holes, since some CAD programs would fill the dry blocks between streets."""
    holes = shapely.polygons(shapely.get_rings(polygon)[1:])
    holes = holes[shapely.area(holes) > _SPECK_M2]
    if not len(holes):
        yield shapely.Polygon(polygon.exterior)
        return
    cut = np.sort(shapely.get_x(shapely.point_on_surface(holes)))[len(holes) // 2]
    west, south, east, north = polygon.bounds
    for half in shapely.box([west, cut], south, [cut, east], north):
        for piece in polygons_of(polygon & half).geoms:
            yield from _without_holes(piece)


class _Plan:
    """Draws on model space what is given in metres."""

    def __init__(self, space: Modelspace, unit_m: float) -> None:
        self.space, self.unit_m = space, unit_m

    def area(self, area: shapely.Geometry, layer: str) -> None:
        for polygon in shapely.get_parts(area):
            for piece in _without_holes(polygon):
                hatch = self.space.add_hatch(const.BYLAYER, {"layer": f"{layer}-FILL"})
                hatch.paths.add_polyline_path(self._points(piece))
            for ring in shapely.get_rings(polygon):
                self.space.add_lwpolyline(self._points(ring), close=True, dxfattribs={"layer": layer})

    def _points(self, ring: shapely.Geometry) -> list[tuple[float, float]]:
        return [(x / self.unit_m, y / self.unit_m) for x, y in shapely.get_coordinates(ring)[:-1].tolist()]

    def swatch(self, x: float, y: float, layer: str, colour: RGB, index: int) -> None:
        corners = [(x + across * _TEXT_M, y - down * _TEXT_M) for down in (0, 1) for across in (0, 2)]
        solid = self.space.add_solid(
            (np.array(corners) / self.unit_m).tolist(), {"layer": layer, "color": index}
        )
        solid.rgb = colour

    def text(self, text: str, x: float, y: float, layer: str) -> None:
        options = {"layer": layer, "char_height": _TEXT_M / self.unit_m}
        self.space.add_mtext(as_mtext(text), options).set_location((x / self.unit_m, y / self.unit_m))


def write_drawing(scenarios: Sequence[Scenario], style: Style, path: Path, shown: Scenario) -> None:
    """Write each scenario's outlines on layers of its own. Only those of `shown` are switched on."""
    unit_m = shown.network.source_unit_m
    document = new_drawing(unit_m)
    document.header.custom_vars.append("Written by", SEAL)
    plan, words = _Plan(document.modelspace(), unit_m), style.words
    west, south, east, north = np.nan_to_num(shown.network.node_points().total_bounds)
    left, top = east + 10 * _TEXT_M, north
    names = layer_names(scenario.name for scenario in scenarios)

    def add_layer(name: str, scenario: Scenario, **colours: Any) -> None:
        layer = document.layers.add(name, **colours)
        if scenario is not shown:
            layer.off()

    for scenario in scenarios:
        stem = f"DUALDRAIN-{names[scenario.name]}"
        notes = f"{stem}-NOTES"
        add_layer(notes, scenario)
        heading = [style.title, f"{words['common.scenario']} {scenario.name}", words["flood"]]
        if not scenario.dual.run.trusted:
            heading.insert(2, words["checks.failed"])
        rows = iter(top - 2 * _TEXT_M * np.arange(len(heading) + len(style.depths)))
        for line in heading:
            plan.text(line, left, next(rows), notes)
        outlines = flood_outlines(scenario, style.depths)
        for depth, outline, colour, index in zip(
            style.depths, outlines, DEPTH_COLOURS, _INDEX_COLOURS, strict=True
        ):
            layer = f"{stem}-{depth / style.unit('m').size:.3f}{style.unit('m').symbol}"
            for name in (layer, f"{layer}-FILL"):
                add_layer(name, scenario, color=index, true_color=int(colour[1:], 16))
            plan.area(outline, layer)
            y = next(rows)
            plan.swatch(left, y, notes, RGB.from_hex(colour), index)
            plan.text(style.measure(depth, "m"), left + 3 * _TEXT_M, y, notes)
        for x, y, depth in scenario.dual.ponds[["x", "y", "depth_max_m"]].dropna().to_numpy():
            plan.space.add_circle((x / unit_m, y / unit_m), _TEXT_M / 4 / unit_m, {"layer": notes})
            plan.text(style.measure(depth, "m"), x + _TEXT_M / 2, y + 1.5 * _TEXT_M, notes)
    corners = np.array([(west, south), (left + 20 * _TEXT_M, north)]) + np.array([[-10], [10]]) * _TEXT_M
    zoom.window(plan.space, *(corners / unit_m).tolist())
    document.saveas(path)
