"""A DXF of the improvements, to lay over the user's drawing."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from ezdxf import zoom
from ezdxf.enums import MTextEntityAlignment

from dualdrain.network import Network
from dualdrain.report.exports.dxf import as_mtext, new_drawing
from dualdrain.report.figures.style import Style

_LAYERS = {"pipe": ("PIPES", 1), "inlet": ("INLETS", 3), "tank": ("TANKS", 5)}  # with each one's colour
_LAYERS |= {"outlet": ("OUTLETS", 6)}
_TEXT_M = 0.9
_INLET_RADIUS_M = 0.8
_MARGIN_M = 20.0


def write_improvements(works: gpd.GeoDataFrame, network: Network, style: Style, path: Path) -> None:
    """Write each improvement to scale, with a label that starts with its number in design.csv."""
    unit_m = network.source_unit_m
    document = new_drawing(unit_m)
    space = document.modelspace()
    for name, colour in _LAYERS.values():
        for ending in ("", "-LABELS"):
            document.layers.add(f"DUALDRAIN-WORKS-{name}{ending}", color=colour)
    for work in works.itertuples():
        layer = {"layer": f"DUALDRAIN-WORKS-{_LAYERS[work.work][0]}"}
        points, angle, clear_m = shapely.get_coordinates(work.geometry), 0.0, _INLET_RADIUS_M
        if work.work == "pipe":
            space.add_lwpolyline(
                points / unit_m, dxfattribs=layer | {"const_width": work.diameter_m / unit_m}
            )
            run, rise = points[-1] - points[0]
            angle, clear_m = (np.arctan2(rise, run) + np.pi / 2) % np.pi - np.pi / 2, work.diameter_m / 2
        elif work.work != "tank":
            space.add_circle(points[0] / unit_m, _INLET_RADIUS_M / unit_m, layer)
        else:
            clear_m = work.area_m2**0.5 / 2
            corners = points[0] + clear_m * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
            space.add_lwpolyline(corners / unit_m, close=True, dxfattribs=layer)
        above = np.array([work.x, work.y]) + (clear_m + _TEXT_M / 2) * np.array(
            [-np.sin(angle), np.cos(angle)]
        )
        options = {"layer": f"{layer['layer']}-LABELS", "char_height": _TEXT_M / unit_m}
        label = space.add_mtext(as_mtext(f"{work.Index}: {_size(work, style)}"), options)
        label.set_location(above / unit_m, float(np.degrees(angle)), MTextEntityAlignment.BOTTOM_CENTER)
    corners = np.nan_to_num(network.node_points().total_bounds).reshape(2, 2) + np.c_[[-_MARGIN_M, _MARGIN_M]]
    zoom.window(space, *(corners / unit_m).tolist())
    document.saveas(path)


def _size(work: Any, style: Style) -> str:
    if work.work == "pipe":
        return f"Ø {style.measure(work.diameter_m, 'diameter')}"
    if work.work == "inlet":
        return f"{work.units:.0f} x {work.inlet_type}"
    if np.isfinite(work.crest_m):
        return f"{style.measure(work.crest_length_m, 'm')} @ {style.measure(work.crest_m, 'elevation')}"
    if work.work == "outlet":
        return f"Ø {style.measure(work.orifice_diameter_m, 'opening')}"
    return f"{style.measure(work.area_m2, 'm2')} x {style.measure(work.depth_m, 'm')}"
