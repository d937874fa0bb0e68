"""A map of observed flooding, as something that a search can follow.

Hits and misses change in jumps. So the search follows depths: by how much each observed place falls short of
the depth limit, and by how much the streets far from every place pass it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.analysis.inundation import inundation
from dualdrain.analysis.observed import distances, score
from dualdrain.analysis.ponds import pond_table
from dualdrain.analysis.settings import ReportSettings
from dualdrain.analysis.sewer import manhole_table
from dualdrain.analysis.streets import street_table
from dualdrain.analysis.surface import gutter_water, peak_end_depths
from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import InputError
from dualdrain.read.observed import read_observed
from dualdrain.results.run import Run
from dualdrain.study.calibration_settings import Flood

_SHARES = np.linspace(0, 1, 5)  # of a gutter's length, at which its depth is taken
_MARGIN = 0.05  # of the limit, so that a fit does not end a hair on the wrong side of it


@dataclass(frozen=True, eq=False)
class FloodMap:
    """Spots are the points along gutters, then the manholes and the cells, at which a run's depth is kept."""

    source: Flood
    storm: str
    held_out: bool
    places: gpd.GeoDataFrame
    report: ReportSettings
    near: np.ndarray  # the numbers of a place and of a spot near it, in two rows
    dry_weights: Floats  # of each spot: as much street as one place covers counts as much as one place

    def residuals(self, summaries: Mapping[str, Any], *, one_sided: bool = True) -> Floats:
        """Return the shortfalls and excesses. Unless `one_sided`, those that are below zero count too."""
        depths = np.array(summaries[self.storm]["flooding"]["depth_m"]) / self.report.depth_limit_m
        deepest = pd.Series(depths[self.near[1]]).groupby(self.near[0]).max().to_numpy()
        # The logarithm keeps one deep pond from outweighing all the places.
        excess = self.dry_weights * (np.log1p(depths) - np.log1p(1 - _MARGIN)) * 2
        residuals = np.r_[1 + _MARGIN - deepest, excess] * np.sqrt(self.source.weight / len(deepest))
        return residuals.clip(min=0) if one_sided else residuals

    def judged(self, summaries: Mapping[str, Any]) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
        """Return the places, with `hit`, and the model's ponds, with `observed`, as a report judges them."""
        ponds = gpd.GeoDataFrame(geometry=gpd.GeoSeries.from_wkb(summaries[self.storm]["flooding"]["ponds"]))
        radius_m = self.report.observed_radius_m
        return (
            self.places.assign(hit=distances(self.places, ponds) <= radius_m),
            ponds.assign(observed=distances(ponds, self.places) <= radius_m),
        )

    def scores(self, summaries: Mapping[str, Any]) -> dict[str, float]:
        return score(*self.judged(summaries))


def read_flood(
    flood: Flood, storm: str, held_out: bool, network: Network, report: ReportSettings
) -> FloodMap:
    places = read_observed(flood.file, flood.layer, network, ("`file`", "layer"))
    gutters, radius_m = network.gutters, report.observed_radius_m
    along = shapely.line_interpolate_point(gutters.geometry.to_numpy()[:, None], _SHARES, normalized=True)
    spots = np.r_[along.ravel(), network.manholes.geometry.to_numpy(), network.cells.geometry.to_numpy()]
    near = shapely.STRtree(spots).query(places.geometry.to_numpy(), "dwithin", radius_m)
    if not near.size:
        raise InputError(Message("calibration.flood_elsewhere", file=flood.file.name, radius=radius_m))
    # A place covers its diameter of street, and a street has two gutters.
    covered = (gutters.length_m * gutters.sides).to_numpy(float) / len(_SHARES) / (4 * radius_m)
    on_land = network.cells.area_m2.to_numpy() / (np.pi * radius_m**2)
    weights = np.sqrt(np.r_[np.repeat(covered, len(_SHARES)), np.ones(len(network.manholes)), on_land])
    weights[near[1]] = 0
    return FloodMap(flood, storm, held_out, places, report, near, weights)


def summarise_flooding(run: Run, network: Network, limit_m: float) -> dict[str, Any]:
    """Return the deepest water at every spot, and the outlines of the ponds."""
    settings, water = ReportSettings(depth_limit_m=limit_m), gutter_water(network, run)
    manholes = manhole_table(network, run, settings)
    ponds = pond_table(
        network, run, street_table(network, run, water, settings), manholes, limit_m, inundation(network, run)
    )
    start, end = (peak_end_depths(network, run, side)[:, None] for side in ("from", "to"))
    depths = np.r_[(start + (end - start) * _SHARES).ravel(), manholes.ponded_depth_max_m.to_numpy(float)]
    depths = np.r_[depths, run.cell_depth.max().reindex(network.cells.index).to_numpy(float)]
    return {"depth_m": np.nan_to_num(depths).round(5), "ponds": [pond.wkb_hex for pond in ponds.geometry]}
