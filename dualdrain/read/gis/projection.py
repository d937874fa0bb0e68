"""Brings layers in any coordinate system into one local, metric one."""

import functools
from contextlib import suppress

import numpy as np
import pyproj
import shapely

from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.read.features import NO_SHAPE

MOST_DISTORTION = 0.005  # of lengths; Web Mercator and continental systems have more
DEGREES = "EPSG:4326"
_OFF_ITS_ZONE = 0.05
_IN_METRES = ", in metres"


@functools.cache
def parse_crs(text: str) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(text).to_2d()
        if crs.is_projected or crs.is_geographic:
            return crs
    except pyproj.exceptions.CRSError:
        pass
    raise InputError(Message("input.unknown_crs", name=text))


def unit_of(crs: str) -> float:
    """Return the size in metres of a projected system's unit, or 1 for degrees."""
    return parse_crs(crs).axis_info[0].unit_conversion_factor if parse_crs(crs).is_projected else 1.0


def name_of(crs: pyproj.CRS) -> str:
    return f"EPSG:{code}" if (code := crs.to_epsg(90)) else crs.to_wkt()


def title_of(crs: str) -> str:
    """Return a system's name as its owner knows it, though we hold its coordinates in metres."""
    return parse_crs(crs).name.removesuffix(_IN_METRES)


def in_metres(crs: str) -> str:
    """Return the same projection, with its coordinates in metres."""
    parsed = parse_crs(crs)
    if unit_of(crs) == 1:
        return name_of(parsed)
    description = (parsed.source_crs or parsed if parsed.is_bound else parsed).to_json_dict()
    for axis in description["coordinate_system"]["axis"]:
        axis["unit"] = "metre"
    description.pop("id", None)
    return pyproj.CRS.from_json_dict(description | {"name": parsed.name + _IN_METRES}).to_wkt()


@functools.cache
def epsg_code(crs: str) -> str | None:
    """Return the code of a system, or of the one that `in_metres` made it from."""
    parsed = parse_crs(crs)
    if parsed.name.endswith(_IN_METRES):
        with suppress(InputError):
            parsed = parse_crs(parsed.name.removesuffix(_IN_METRES))
    return f"EPSG:{code}" if (code := parsed.to_epsg(90)) else None


def could_be_degrees(shapes: np.ndarray) -> bool:
    west, south, east, north = shapely.total_bounds(shapes)
    return bool(max(-west, east) <= 360 and max(-south, north) <= 90 and max(east - west, north - south) < 3)


def local_crs(crs: str, shapes: np.ndarray) -> str:
    """Return `crs` in metres if it keeps lengths true round `shapes`, or else their UTM zone."""
    parsed = parse_crs(crs)
    centre = np.median(shapely.get_coordinates(shapes), axis=0)
    longitude, latitude = transformer(crs, DEGREES).transform(*centre)
    if not np.isfinite([longitude, latitude]).all():
        return in_metres(crs)
    if parsed.is_projected:
        steps = centre + np.array([[100, 0], [0, 100]])
        east, north = transformer(crs, DEGREES).transform(*steps.T)
        true = pyproj.Geod(ellps="WGS84").inv([longitude] * 2, [latitude] * 2, list(east), list(north))[2]
        if max(abs(np.array(true) / (100 * unit_of(crs)) - 1)) < MOST_DISTORTION:
            return in_metres(crs)
        is_zone = "Transverse Mercator" in getattr(parsed.coordinate_operation, "method_name", "")
        if is_zone and max(abs(np.array(true) / (100 * unit_of(crs)) - 1)) > _OFF_ITS_ZONE:
            return in_metres(crs)  # a local grid that was only given the zone's name
    return utm_zone(longitude, latitude)


def utm_zone(longitude: float, latitude: float) -> str:
    """Return the UTM system of a place.

    >>> utm_zone(2.17, 41.39), utm_zone(-78.5, -7.16)
    ('EPSG:32631', 'EPSG:32717')
    """
    zone = int((longitude + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"


@functools.cache
def transformer(source: str, target: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)


def project(shapes: np.ndarray, source: str, target: str) -> np.ndarray:
    """Return flat shapes in `target`, with None for those that have no place in it."""
    transform = transformer(source, target).transform
    moved = shapely.transform(shapes, lambda xy: np.column_stack(transform(*xy.T)))
    return np.where(np.isfinite(shapely.bounds(moved)).all(axis=1), moved, NO_SHAPE)
