"""Where a model's objects are, in metres, whatever its map is drawn in and however little it has of one."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.read.gis.projection import DEGREES, in_metres, parse_crs, transformer, unit_of, utm_zone
from dualdrain.swmm.existing.read.objects import Node, Objects
from dualdrain.swmm.existing.read.sketch import sketch
from dualdrain.swmm.existing.read.source import Source
from dualdrain.swmm.inp.descriptions import stated_crs
from dualdrain.units import FOOT

_UNIT_SLACK = 1.4  # pipes may bend, or be drawn short, by this much on a map that is to scale
_DEGREE_M = (20_000, 250_000)
_LARGEST_COORDINATE = 1e11


@dataclass(frozen=True)
class Frame:
    """The way between a model's map and the Network's metres."""

    unit_m: float = 1.0
    crs: str | None = None  # of the Network
    degrees: str | None = None  # the map's own system, if it is projected into `crs`

    def to_metres(self, places: ArrayLike) -> Floats:
        if self.degrees and self.crs:
            return _project(places, self.degrees, self.crs)
        return np.asarray(places) * self.unit_m

    def to_map(self, places: ArrayLike) -> Floats:
        if self.degrees and self.crs:
            return _project(places, self.crs, self.degrees).round(7)
        decimals = min(3 + max(round(math.log10(self.unit_m)), 0), 7)
        return np.round(np.asarray(places) / self.unit_m, decimals)


def _project(places: ArrayLike, source: str, target: str) -> Floats:
    points = np.asarray(places, dtype=float)
    return np.stack(transformer(source, target).transform(points[..., 0], points[..., 1]), axis=-1)


@dataclass(frozen=True, eq=False)
class Places:
    """Rows of x and y in metres: each node's place, and by upper-case name the bends and outlines."""

    frame: Frame
    nodes: Mapping[Node, Floats]
    bends: Mapping[str, Floats]
    outlines: Mapping[str, Floats]
    made_up: list[Node]


def read_places(source: Source, objects: Objects, crs: str | None) -> Places:
    points, bends, outlines = (_read_points(source, name) for name in ("COORDINATES", "VERTICES", "POLYGONS"))
    drawn = {node: points[name][-1] for name, node in objects.nodes.items() if name in points}
    drawn = _without_blanks(drawn)
    frame = _find_frame(source, objects, drawn, bends)
    if drawn and (crs := crs or stated_crs(source.document)):
        frame = _in_system(source, frame, crs, np.median(list(drawn.values()), axis=0))
    placed = {node: frame.to_metres(place) for node, place in drawn.items()}
    made_up = [node for node in objects.nodes.values() if node not in placed]
    if made_up:
        _tell_made_up(source, made_up, is_all=not placed)
        bends = {
            name: bends[name]
            for name, link in objects.links.items()
            if name in bends and link.start in placed and link.end in placed
        }
        outlines = outlines if placed else {}
        placed = sketch(list(objects.nodes.values()), placed)
    moved = [{name: frame.to_metres(rows) for name, rows in each.items()} for each in (bends, outlines)]
    bends, outlines = (
        {name: rows for name, rows in each.items() if np.isfinite(rows).all()} for each in moved
    )
    return Places(frame, placed, bends, outlines, made_up)


def _read_points(source: Source, section: str) -> dict[str, Floats]:
    """Return the points of each name. The engine does not read these sections, so they may hold anything."""
    points, bad = defaultdict(list), []
    for row in source.rows(section):
        point = row.value("x", math.nan), row.value("y", math.nan)
        if abs(point[0]) < _LARGEST_COORDINATE and abs(point[1]) < _LARGEST_COORDINATE:
            points[row.key].append(point)
        else:
            bad.append(row)
    if bad:
        more = Message("inp.more_bad_places", count=len(bad) - 1) if len(bad) > 1 else ""
        message = Message("inp.bad_place", more=more)
        source.note("warning", "bad-coordinates", message, bad[0])
    return {name: np.array(each) for name, each in points.items()}


def _without_blanks(drawn: dict[Node, Floats]) -> dict[Node, Floats]:
    """Drop the places that stand for none: all the same one, or 0, 0 far from everything else."""
    real = {node: place for node, place in drawn.items() if place.any()}
    if len({tuple(place) for place in drawn.values()}) < 2:
        return {}
    points = np.array(list(real.values()))
    is_far = np.linalg.norm(points, axis=1).min() > 10 * np.ptp(points, axis=0).max() > 0
    return real if is_far else drawn


def _find_frame(
    source: Source, objects: Objects, drawn: dict[Node, Floats], bends: dict[str, Floats]
) -> Frame:
    """Take the map's unit from the conduits' lengths, since the one that [MAP] states is often wrong."""
    ratios = []
    for name, link in objects.links.items():
        if link.is_conduit and link.start in drawn and link.end in drawn:
            line = np.vstack([drawn[link.start], *bends.get(name, []), drawn[link.end]])
            if (length := np.linalg.norm(np.diff(line, axis=0), axis=1).sum()) > 1e-9:
                ratios.append(link.length_m / length)
    if not ratios:
        return Frame(source.units.length)
    ratio = float(np.median(ratios))
    for unit in (1.0, FOOT):
        if 1 / _UNIT_SLACK < ratio / unit < _UNIT_SLACK:
            return Frame(unit)
    points = np.array(list(drawn.values()))
    if (
        _DEGREE_M[0] < ratio < _DEGREE_M[1]
        and (np.abs(points) <= (180, 84)).all()
        and np.ptp(points, axis=0).max() < 5
    ):
        crs = utm_zone(*np.median(points, axis=0))
        source.note("assumption", "map-degrees", Message("inp.map_degrees", crs=crs))
        return Frame(crs=crs, degrees=DEGREES)
    unit = float(f"{ratio:.3g}")
    message = Message("inp.map_scale", unit=unit)
    source.note("assumption", "map-scale", message)
    return Frame(unit)


def _in_system(source: Source, found: Frame, crs: str, middle: Floats) -> Frame:
    """Return the frame of a map in this system, if the conduits' lengths bear it out; or else as `found`."""
    if parse_crs(crs).is_geographic:
        if found.degrees:
            return Frame(crs=utm_zone(*middle), degrees=crs)
    elif not found.degrees:
        for unit in (unit_of(crs), 1.0):  # a model of ours has its map in metres
            if 1 / _UNIT_SLACK < found.unit_m / unit < _UNIT_SLACK:
                return Frame(unit, in_metres(crs))
    source.note("warning", "crs-unused", Message("model.crs_does_not_fit", crs=crs))
    return found


def _tell_made_up(source: Source, nodes: list[Node], *, is_all: bool) -> None:
    if is_all:
        message = Message("inp.no_coordinates")
        source.note("warning", "no-coordinates", message)
        return
    for node in nodes:
        message = Message("inp.missing_coordinates", id=source.id_of(node.name))
        source.note("assumption", "missing-coordinates", message, node.row)
