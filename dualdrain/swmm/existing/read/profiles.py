"""The cross-sections of a model's open conduits, and the street Section that each stands for."""

from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.swmm.existing.read.source import Source
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import keyword, upper_name
from dualdrain.swmm.inp.numbers import number

_SAME_M = 0.005
_WIDEST_ROADWAY_M = 200.0


@dataclass(frozen=True)
class Profile:
    """Stations and heights (m), from left to right looking along the conduit."""

    name: str
    points: tuple[tuple[float, float], ...]
    roughness: float

    @property
    def height_m(self) -> float:
        return float(np.ptp([height for _, height in self.points]))


def read_profiles(source: Source) -> dict[tuple[str, str], Profile]:
    """Return the model's streets and transects, by the shape that calls on them and their upper-case name."""
    unit = source.units.length
    streets = {("STREET", row.key): _street(row, unit) for row in source.rows("STREETS")}
    return streets | {("IRREGULAR", upper_name(profile.name)): profile for profile in _transects(source)}


def _street(row: Row, unit: float) -> Profile:
    lengths = "crown_width", "curb_height", "depression", "gutter_width", "back_width"
    lane, curb, depression, gutter, back = (row.value(name) * unit for name in lengths)
    slope, back_slope, gutter = (
        row.value("cross_slope") / 100,
        row.value("back_slope") / 100,
        min(gutter, lane),
    )
    curb += depression
    half = [(-back, curb + back * back_slope), (0.0, curb), (0.0, 0.0), (gutter, depression + gutter * slope)]
    other = (
        [(2 * lane - station, height) for station, height in half[::-1]] if row.value("sides", 2) > 1 else []
    )
    points = (*half, (lane, depression + lane * slope), *other)
    return Profile(row.name, tuple(dict.fromkeys(points)), row.value("roughness"))


def _transects(source: Source) -> list[Profile]:
    unit, roughness, stretch = source.units.length, 0.0, 1.0
    found: list[tuple[str, list[tuple[float, float]], float]] = []
    for row in source.rows("TRANSECTS"):
        match keyword(row.name, ("NC", "X1", "GR")):
            case "NC":
                roughness = row.value("n_channel") or roughness
            case "X1":
                stretch = row.value("station_factor") or 1.0
                found.append((row["name"], [], roughness))
            case "GR" if found:
                values = [number(cell) for cell in row.after("record")]
                pairs = zip_longest(values[::2], values[1::2], fillvalue=0.0)
                found[-1][1].extend((station * stretch * unit, height * unit) for height, station in pairs)
    return [Profile(name, tuple(points) or ((0.0, 0.0),), each) for name, points, each in found]


def channel_profile(shape: str, row: Row, unit: float, roughness: float) -> Profile:
    """Return the outline of one of the engine's regular open shapes, with all its barrels side by side."""
    height, width = row.value("geom1") * unit, row.value("geom2") * unit
    if shape in ("RECT_OPEN", "TRAPEZOIDAL"):
        left, right = (height * row.value(side) * (shape == "TRAPEZOIDAL") for side in ("geom3", "geom4"))
        stations, heights = np.array([-left, 0, width, width + right]), np.array([height, 0, 0, height])
    else:
        power = {"TRIANGULAR": 1, "PARABOLIC": 2}.get(shape) or row.value("geom3")
        shares = np.linspace(-1, 1, 3 if power == 1 else 17)
        stations, heights = shares * width / 2, height * np.abs(shares) ** power
    stations = stations * int(row.value("barrels", 1))
    name = f"{shape.lower()} {height:.3g} x {np.ptp(stations):.3g} m"
    return Profile(name, tuple(zip(stations.tolist(), heights.tolist(), strict=True)), roughness)


def street_section(profile: Profile) -> tuple[Section, int, int]:
    """Return a profile as a gutter's Section, with the gutter's `road_side` and `sides`.

    A street with a gutter at each curb, the one the mirror of the other, gives the section of one half.
    """
    stations, heights = np.array(profile.points * (2 if len(profile.points) < 2 else 1)).T
    stations, heights = np.maximum.accumulate(stations), heights - heights.min()
    lowest = stations[heights <= 0]
    middle, roadway = (lowest[0] + lowest[-1]) / 2, lowest[-1] - lowest[0]
    if _has_two_gutters(stations, heights, lowest):
        left = stations < middle
        half = np.r_[stations[left], middle], np.r_[heights[left], np.interp(middle, stations, heights)]
        return _surveyed(profile, *half, roadway), -1, 2
    # The roadway is on the side where shallow water spreads further.
    section = _surveyed(profile, stations, heights, np.ptp(stations))
    to_right, to_left = section.spread(min(0.05, heights.max()))
    if to_left > to_right + _SAME_M:
        return _surveyed(profile, -stations[::-1], heights[::-1], np.ptp(stations)), 1, 1
    return section, -1, 1


def _has_two_gutters(stations: Floats, heights: Floats, lowest: Floats) -> bool:
    middle, roadway = (lowest[0] + lowest[-1]) / 2, lowest[-1] - lowest[0]
    if not _SAME_M < roadway <= _WIDEST_ROADWAY_M or np.interp(middle, stations, heights) <= 0:
        return False
    out = np.linspace(0, np.ptp(stations) / 2, 40)[1:] - _SAME_M / 7  # never just on a curb's face
    left, right = (np.interp(middle + way * out, stations, heights) for way in (-1, 1))
    # Walls and banks far above the street may differ.
    top = 2 * np.interp(middle, stations, heights) + 0.3
    return bool(np.allclose(np.minimum(left, top), np.minimum(right, top), atol=4 * _SAME_M))


def _surveyed(profile: Profile, stations: Floats, heights: Floats, roadway_m: float) -> Section:
    at_flow_line = np.abs(stations - stations[heights.argmin()]) <= _SAME_M
    curb = heights[at_flow_line].max()
    return Section(
        shape="surveyed",
        points=tuple(zip(stations.tolist(), heights.tolist(), strict=True)),
        roadway_m=float(np.clip(roadway_m, _SAME_M, _WIDEST_ROADWAY_M)),
        roughness=float(np.clip(profile.roughness, 1e-3, 0.5)),
        **({"curb_m": float(curb)} if 0 < curb <= 1 else {}),
    )
