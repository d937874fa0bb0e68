"""Street cross-sections, and the share of one that each gutter carries."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from dualdrain.messages import Message
from dualdrain.settings import Settings

Floats = NDArray[np.float64]


class Section(Settings):
    """A street from building face to building face. Lengths are m and slopes m/m."""

    shape: Literal["crowned", "median", "one_way", "inverted", "surveyed"] = "crowned"
    """Crowned and median streets have a gutter at each curb. The others have one: at the right-hand curb
    (`one_way`), in the middle (`inverted`), or at the lowest of `points` (`surveyed`)."""
    roadway_m: float = Field(8.0, gt=0, le=200)
    """Width from curb to curb, with the median."""
    cross_slope: float = Field(0.02, gt=0, le=0.25)
    """Crossfall of the roadway: 0.02 is 2 %."""
    curb_m: float = Field(0.20, ge=0, le=1)
    """Height of the curb."""
    sidewalk_m: float = Field(2.0, ge=0, le=100)
    """Width of each sidewalk."""
    sidewalk_slope: float = Field(0.02, ge=0, le=0.25)
    """Rise of the sidewalk toward the buildings."""
    roughness: float = Field(0.016, gt=0, le=0.5)
    """Manning's n of the roadway."""
    sidewalk_roughness: float = Field(0.020, gt=0, le=0.5)
    """Manning's n of the sidewalk."""
    gutter_width_m: float = Field(0.0, ge=0)
    """Width of a depressed gutter."""
    depression_m: float = Field(0.0, ge=0, le=0.5)
    """Depth of a depressed gutter below the crossfall's line."""
    median_m: float = Field(0.0, ge=0)
    """Width of the raised median, which is as high as the curb."""
    points: tuple[tuple[float, float], ...] = ()
    """For `surveyed`: pairs of station and level, from left to right looking along the gutter."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if (self.shape == "median") != (self.median_m > 0):
            raise ValueError(Message("catalogue.median"))
        if self.depression_m and not self.gutter_width_m:
            raise ValueError(Message("catalogue.depression"))
        if self.gutter_width_m >= self.lane_m:
            raise ValueError(Message("catalogue.no_roadway"))
        stations = [station for station, _ in self.points]
        if (self.shape == "surveyed") != (len(stations) > 1) or stations != sorted(stations):
            raise ValueError(Message("catalogue.surveyed"))
        return self

    @property
    def lane_m(self) -> float:
        """Width of the roadway that falls toward a gutter, on one side of it."""
        return self.roadway_m if self.shape == "one_way" else (self.roadway_m - self.median_m) / 2

    @property
    def crown_m(self) -> float:
        """Height above the flow line at which water passes to the street's other gutter."""
        rise = self.depression_m + self.lane_m * self.cross_slope
        return rise + self.curb_m if self.shape == "median" else rise

    @property
    def gutter_offsets_m(self) -> tuple[float, ...]:
        """Distance of each gutter to the left of the centreline; negative is to the right."""
        half = self.roadway_m / 2
        return {"crowned": (half, -half), "median": (half, -half), "one_way": (-half,)}.get(
            self.shape, (0.0,)
        )

    def profile(self) -> tuple[Floats, Floats]:
        """Return stations and heights (m) of one gutter's share of the street, which walls bound.

        The flow line is at (0, 0), and stations grow toward the roadway.

        >>> [values.round(2).tolist() for values in Section().profile()]
        [[-2.0, 0.0, 0.0, 4.0], [0.24, 0.2, 0.0, 0.08]]
        """
        if self.shape == "surveyed":
            stations, levels = np.array(self.points).T
            return stations - stations[levels == levels.min()].mean(), levels - levels.min()
        edge = self.depression_m + self.lane_m * self.cross_slope
        road = [(self.lane_m, edge)]
        if self.depression_m:
            road.insert(0, (self.gutter_width_m, self.depression_m + self.gutter_width_m * self.cross_slope))
        if self.shape == "median":
            road += [(self.lane_m, self.crown_m), (self.roadway_m / 2, self.crown_m)]
        elif self.shape != "crowned":
            road += self._sidewalk(self.lane_m, edge)
        behind = road if self.shape == "inverted" else self._sidewalk(0.0, 0.0)
        stations, heights = np.array([*((0 - x, z) for x, z in reversed(behind)), (0.0, 0.0), *road]).T
        return stations, heights

    def _sidewalk(self, station: float, height: float) -> list[tuple[float, float]]:
        top = height + self.curb_m
        return [(station, top), (station + self.sidewalk_m, top + self.sidewalk_m * self.sidewalk_slope)]

    def _wet_strips(self, depth: ArrayLike) -> tuple[Floats, Floats]:
        """Return the wet width and area over each stretch of the profile, along a last axis."""
        stations, heights = self.profile()
        low, rise = np.minimum(heights[:-1], heights[1:]), np.abs(np.diff(heights))
        above = np.maximum(np.asarray(depth, dtype=float)[..., None] - low, 0)
        wet = np.minimum(above / np.maximum(rise, 1e-9), 1)
        width = wet * np.diff(stations)
        return width, width * (above - wet * rise / 2)

    def area(self, depth: ArrayLike) -> Floats:
        """Return the wet area (m²) of one gutter at `depth` (m); zero when dry.

        >>> float(Section().area(0.04))
        0.04
        """
        return self._wet_strips(depth)[1].sum(axis=-1)

    def spread(self, depth: ArrayLike) -> tuple[Floats, Floats]:
        """Return the wet widths (m) from the flow line: toward the roadway, and away from it."""
        width = self._wet_strips(depth)[0]
        on_road = self.profile()[0][:-1] >= 0
        return width[..., on_road].sum(axis=-1), width[..., ~on_road].sum(axis=-1)
