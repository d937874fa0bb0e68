"""Model space, for drawing what is given in the network's metres."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from ezdxf import const
from ezdxf.colors import RGB
from ezdxf.enums import MTextEntityAlignment as Align
from ezdxf.layouts import Modelspace
from numpy.typing import ArrayLike

from dualdrain.report.coordinates import Coordinates
from dualdrain.report.drafting.sketch import Sketch, Text
from dualdrain.report.exports.dxf import as_mtext
from dualdrain.report.exports.outlines import polygons_of

TEXT_M = 2.0
_SPECK_M2 = 0.01
_CAPITAL = 0.72  # the height of a capital letter, by which CAD sizes text, over the size of its type
_ALIGNED = {0: Align.BOTTOM_LEFT, 0.5: Align.BOTTOM_CENTER, 1: Align.BOTTOM_RIGHT}


def without_holes(polygon: shapely.Polygon) -> Iterator[shapely.Polygon]:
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
            yield from without_holes(piece)


class CadSpace:
    def __init__(self, space: Modelspace, coordinates: Coordinates) -> None:
        self.space, self.coordinates, self._unit_m = space, coordinates, coordinates.unit_m

    def _points(self, shape: shapely.Geometry) -> list[Any]:
        return list(self.coordinates.of(shapely.get_coordinates(shape)).tolist())

    def _add_line(self, points: list[Any], layer: str, width_m: float = 0) -> None:
        """Only the flood's outlines are LWPOLYLINEs, so that a script may take all of those for them."""
        if len(points) == 2 and not width_m:
            self.space.add_line(points[0], points[1], {"layer": layer})
        elif len(points) > 1:
            widths = dict.fromkeys(["default_start_width", "default_end_width"], width_m / self._unit_m)
            self.space.add_polyline2d(points, dxfattribs={"layer": layer, **widths})

    def line(self, line: shapely.Geometry, layer: str, width_m: float = 0) -> None:
        self._add_line(self._points(line), layer, width_m)

    def outline(self, area: shapely.Geometry, layer: str) -> None:
        for ring in shapely.get_rings(shapely.get_parts(area)):
            self.space.add_polyline2d(self._points(ring)[:-1], close=True, dxfattribs={"layer": layer})

    def flooded(self, area: shapely.Geometry, layer: str) -> None:
        for polygon in shapely.get_parts(area):
            for piece in without_holes(polygon):
                hatch = self.space.add_hatch(const.BYLAYER, {"layer": f"{layer}-FILL"})
                hatch.paths.add_polyline_path(self._points(piece)[:-1])
            for ring in shapely.get_rings(polygon):
                self.space.add_lwpolyline(self._points(ring)[:-1], close=True, dxfattribs={"layer": layer})

    def circle(self, x: float, y: float, radius_m: float, layer: str) -> None:
        self.space.add_circle(self.coordinates.of([x, y]).tolist(), radius_m / self._unit_m, {"layer": layer})

    def swatch(self, x: float, y: float, layer: str, colour: str, index: int) -> None:
        corners = [(x + across * TEXT_M, y - down * TEXT_M) for down in (0, 1) for across in (0, 2)]
        solid = self.space.add_solid(self.coordinates.of(corners).tolist(), {"layer": layer, "color": index})
        solid.rgb = RGB.from_hex(colour)

    def text(
        self,
        lines: str | list[str],
        place: ArrayLike,
        layer: str,
        height_m: float = TEXT_M,
        angle: float = 0,
        align: int = Align.TOP_LEFT,
    ) -> None:
        content = r"\P".join(map(as_mtext, [lines] if isinstance(lines, str) else lines))
        text = self.space.add_mtext(content, {"layer": layer, "char_height": height_m / self._unit_m})
        text.set_location(self.coordinates.of(place).tolist(), angle or None, align)

    def sketch(self, sketch: Sketch, corner: ArrayLike, metres: float, stem: str) -> None:
        """Draw a sketch upright, with so many metres to its point, on the layers that start with `stem`."""
        origin, size = self.coordinates.of(corner), metres / self._unit_m
        for item in sketch.items:
            if isinstance(item, Text):
                options = {"layer": f"{stem}-TEXT", "char_height": _CAPITAL * item.size * size}
                place = origin + size * np.array([item.x, item.y])
                self.space.add_mtext(as_mtext(item.text), options).set_location(
                    place.tolist(), None, _ALIGNED[item.align]
                )
            elif item.colour:
                for part in item.parts:
                    self._add_line((origin + size * part).tolist(), f"{stem}-{item.layer}")
