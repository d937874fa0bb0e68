"""GIS geometry made plain: flat, placed in one system, and in single parts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from dualdrain.messages import Message
from dualdrain.network.curves import profile_text
from dualdrain.problems import Origin, Problem
from dualdrain.read.features import NO_SHAPE
from dualdrain.read.gis.files import RawLayer
from dualdrain.read.gis.plan import Plan
from dualdrain.read.gis.projection import DEGREES, could_be_degrees, local_crs, parse_crs, project, title_of
from dualdrain.read.settings import InputSettings

_STRAY_HEIGHTS = 0.05  # of the vertices: so few were left by editing, and are no survey


def with_z_fields(layer: RawLayer) -> RawLayer:
    """Return the layer with its shapes' heights as the fields z, or start_z and end_z, if it has any."""
    vertices, owner = shapely.get_coordinates(layer.shapes, include_z=True, return_index=True)
    if layer.form == "area" or np.count_nonzero(np.nan_to_num(vertices[:, 2])) <= _STRAY_HEIGHTS * len(
        vertices
    ):
        return layer
    first, last = np.full((2, len(layer.shapes)), np.nan)
    first[owner[::-1]], last[owner] = vertices[::-1, 2], vertices[:, 2]
    heights = {"z": first} if layer.form == "point" else {"start_z": first, "end_z": last}
    taken = {name.lower() for name in layer.fields}
    return replace(layer, fields=layer.fields.assign(**{k: v for k, v in heights.items() if k not in taken}))


def with_crown_levels(layer: RawLayer) -> RawLayer:
    """Return centrelines with the heights of their vertices as the field crown_levels, if they have any."""
    if "start_z" not in layer.fields or "crown_levels" in layer.fields:
        return layer
    lines = shapely.line_merge(layer.shapes, directed=True)
    is_whole = (shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING) & shapely.has_z(lines)
    texts = [
        profile_text(shapely.get_coordinates(line, include_z=True)) if whole else ""
        for line, whole in zip(lines, is_whole, strict=True)
    ]
    return replace(layer, fields=layer.fields.assign(crown_levels=texts))


def place_table(plan: Plan) -> None:
    """Give a table's rows the points that its x and y fields state."""
    if plan.layer.form is None and plan.fields_of("x") and plan.fields_of("y"):
        x, y = plan.numbers("x").to_numpy(), plan.numbers("y").to_numpy()
        reach = np.hypot(x, y)
        others = reach[reach > 0]
        # Far from a local grid's origin, 0, 0 means that the place is not known.
        placed = (reach > 0) | ((reach == 0) & (len(others) < 2 or others.min() < 10 * np.ptp(others)))
        plan.layer = replace(
            plan.layer, shapes=np.where(placed, shapely.points(x, y), NO_SHAPE), form="point"
        )


def stated_crs(layer: RawLayer, settings: InputSettings) -> str | None:
    """Return a layer's system. GeoJSON claims degrees whatever it holds, and a table claims nothing."""
    degrees = could_be_degrees(layer.shapes)
    if layer.crs and (
        parse_crs(layer.crs).is_projected or abs(shapely.total_bounds(layer.shapes)).max() <= 360
    ):
        return layer.crs
    if degrees and len(layer.shapes) > 1 and not (settings.crs and parse_crs(settings.crs).is_geographic):
        return DEGREES
    return settings.crs


def bring_together(
    plans: Sequence[Plan], settings: InputSettings, target: str | None, unit_m: float
) -> tuple[str | None, list[Problem]]:
    """Put all shapes in `target`, or else in a metric system that suits the pipes, and return that system."""
    placed = [
        plan for plan in plans if plan.role != "ignore" and not shapely.is_missing(plan.layer.shapes).all()
    ]
    placed.sort(key=lambda plan: (plan.role != "pipes", plan.role != "manholes"))
    systems = {plan: stated_crs(plan.layer, settings) for plan in placed}
    known = [(plan, crs) for plan, crs in systems.items() if crs]
    if known and not target:
        target = local_crs(known[0][1], known[0][0].layer.shapes)
    projected = next((crs for _, crs in known if parse_crs(crs).is_projected), None)
    problems = []
    for plan, stated in systems.items():
        layer, crs = plan.layer, stated or projected
        if crs and target:
            shapes, plan.left_out = project(layer.shapes, crs, target), project(plan.left_out, crs, target)
        else:
            shapes, plan.left_out = (
                shapely.transform(each, lambda xy: xy * unit_m) for each in (layer.shapes, plan.left_out)
            )
        if crs not in (layer.crs, settings.crs) or crs is None:
            if crs:
                taken = Message("gis.in_system", name=parse_crs(crs).name)
            else:
                taken = Message("gis.in_metres") if unit_m == 1 else Message("gis.in_units", size=unit_m)
            message = Message("gis.no_crs", taken=taken)
            problems.append(Problem("assumption", "missing-crs", message, Origin(layer.file, layer.name)))
        elif (
            target
            and title_of(crs) != title_of(target)
            and not parse_crs(crs).equals(parse_crs(target), ignore_axis_order=True)
        ):
            plan.evidence.append(
                Message("gis.projected", source=parse_crs(crs).name, target=title_of(target))
            )
        plan.layer = replace(layer, shapes=shapes, crs=crs)
    return target, problems


def single_parts(shapes: np.ndarray, whole: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return points and lines in single parts, the row of each, and the rows whose gaps were bridged.

    Parts that touch become one line. So do all the parts of a row that is marked `whole`.
    """
    parts, rows, bridged = [], [], []
    for row, shape in enumerate(shapes):
        pieces = [shape]
        if shape is not None and shape.geom_type not in ("Point", "LineString", "Polygon", "MultiPolygon"):
            pieces = _pieces(shape)
            if len(pieces) > 1 and whole[row] and pieces[0].geom_type == "LineString":
                pieces = [_chained(pieces)]
                bridged.append(row)
        parts += pieces
        rows += [row] * len(pieces)
    return np.array(parts, dtype=object), np.array(rows, int), np.array(bridged, int)


def _pieces(shape: shapely.Geometry) -> list[shapely.Geometry]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    parts = parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shape)]
    if parts[0].geom_type == "Polygon":
        return [shapely.multipolygons(parts)]
    if parts[0].geom_type == "LineString" and len(parts) > 1:
        merged = shapely.line_merge(shapely.multilinestrings(parts))
        if merged.geom_type == "LineString":
            along = shapely.line_locate_point(merged, shapely.get_point(parts[0], [0, -1]))
            return [merged if along[0] <= along[1] else merged.reverse()]
    return list(parts)


def _chained(lines: list[shapely.LineString]) -> shapely.LineString:
    """Return one line through all of `lines`, adding at either end whichever is nearest."""
    chain, *rest = (shapely.get_coordinates(line) for line in lines)
    while rest:
        joins = [
            (float(np.hypot(*(first[-1] - second[0]))), index, first, second)
            for index, line in enumerate(rest)
            for way in (line, line[::-1])
            for first, second in ((chain, way), (way, chain))
        ]
        _, index, first, second = min(joins, key=lambda join: join[0])
        chain = np.vstack([first, second])
        del rest[index]
    return shapely.LineString(chain)
