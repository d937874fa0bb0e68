"""One model's results, as tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from dualdrain.analysis.approach import approach_depths
from dualdrain.analysis.balance import balance_table
from dualdrain.analysis.buildings import building_table
from dualdrain.analysis.discharges import outfall_table, structure_table, total_outflow_peak
from dualdrain.analysis.drainage_areas import inlet_feed_table, subcatchment_table
from dualdrain.analysis.grade_lines import grade_line_table
from dualdrain.analysis.hazard import Exposure, hazard_table
from dualdrain.analysis.hydrographs import at_shown_steps, hydrograph_table
from dualdrain.analysis.inundation import Inundation, inundation
from dualdrain.analysis.land import land_table
from dualdrain.analysis.observed import distances
from dualdrain.analysis.overflow_routes import route_table
from dualdrain.analysis.ponds import pond_table
from dualdrain.analysis.series import duration
from dualdrain.analysis.settings import ReportSettings
from dualdrain.analysis.sewer import manhole_table, pipe_table
from dualdrain.analysis.storages import stage_table, storage_tables
from dualdrain.analysis.streets import inlet_table, street_table
from dualdrain.analysis.surface import gutter_water
from dualdrain.catalogue import Catalogue, look_up
from dualdrain.hydraulics.hazard import HazardCriterion, HazardScale, exceeds
from dualdrain.network import Network
from dualdrain.results.run import Run

_BLOCK_VALUES = 500_000  # gutters times steps


@dataclass(frozen=True, eq=False)
class Outcome:
    """One model's results. The traditional model's `streets`, `inlets` and `hazard` have no rows."""

    run: Run
    streets: gpd.GeoDataFrame
    inlets: gpd.GeoDataFrame
    manholes: gpd.GeoDataFrame
    pipes: gpd.GeoDataFrame
    ponds: gpd.GeoDataFrame
    subcatchments: gpd.GeoDataFrame
    outfalls: gpd.GeoDataFrame
    structures: gpd.GeoDataFrame
    storages: gpd.GeoDataFrame
    storage_hydrographs: pd.DataFrame
    stage_storage: pd.DataFrame
    buildings: gpd.GeoDataFrame  # these three have rows, and `flood` a value, only in a model with cells
    land: gpd.GeoDataFrame
    overflow_routes: gpd.GeoDataFrame
    flood: Inundation | None
    hazard: pd.DataFrame
    hydrographs: pd.DataFrame
    balance: pd.DataFrame
    observed: gpd.GeoDataFrame | None  # if the study has observations
    _peaks: Mapping[str, float]  # over all saved results, of which `hydrographs` may show only some

    @property
    def summary(self) -> dict[str, float | bool]:
        """The model's row of summary.csv."""
        balance = self.run.balance
        peaks = self.streets.depth_max_m, self.manholes.ponded_depth_max_m, self.ponds.depth_max_m
        depths = np.concatenate([each.to_numpy(float) for each in peaks])
        return {
            "rain_mm": 1000 * balance.rain / balance.area_m2 if balance.area_m2 else 0.0,
            "runoff_m3": balance.runoff,
            "outflow_peak_m3s": self._peaks["outflow_m3s"],
            "sewer_overflow_m3": float(self.inlets.overflow_m3.sum() + self.manholes.overflow_m3.sum()),
            "ponded_peak_m3": self._peaks["ponded_m3"],
            "surface_outflow_m3": balance.surface_outflow,
            "lost_m3": balance.lost,
            "street_depth_max_m": float(np.nanmax(depths, initial=0)),
            "continuity_error_pct": balance.routing_error_pct,
            "trusted": self.run.trusted,
            "total_outflow_peak_m3s": self._peaks["total_outflow_m3s"],
        }


def modelled(network: Network, run: Run) -> Network:
    """Return as much of the network as the run's model holds: the traditional one has no streets."""
    return network if run.kind == "dual" else network.replace(gutters=None, inlets=None, lids=None)


def _hazard_rules(
    settings: ReportSettings, catalogue: Catalogue
) -> tuple[list[HazardCriterion], HazardScale]:
    applied = [look_up(catalogue.hazard_criteria, name, "hazard criterion") for name in settings.hazard]
    return applied, look_up(catalogue.hazard_scales, settings.hazard_scale, "hazard scale")


def _judge_streets(
    network: Network, run: Run, approach: pd.DataFrame, settings: ReportSettings, catalogue: Catalogue
) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """Return the tables of streets and of hazard."""
    water = gutter_water(network, run, approach)
    exposure = Exposure.of(water)
    applied, scale = _hazard_rules(settings, catalogue)
    ratio = exposure.ratio(applied)
    streets = street_table(network, run, water, settings).assign(
        hazard_ratio=ratio.max(),
        hazard_min=duration(exceeds(ratio)),
        hazard_class=exposure.worst_class(scale),
    )
    return streets, hazard_table(exposure, catalogue.hazard_criteria)


def outcome_of(
    network: Network,
    run: Run,
    settings: ReportSettings,
    catalogue: Catalogue,
    observed: gpd.GeoDataFrame | None,
) -> Outcome:
    """Return the tables of one run."""
    network = modelled(network, run)
    # A block of gutters at a time, so that a run of many days needs no more memory than a short one.
    size = max(_BLOCK_VALUES // len(run.node_depth), 1)
    blocks = [network.gutters.iloc[at : at + size] for at in range(0, max(len(network.gutters), 1), size)]
    approach = approach_depths(network, run)
    judged = [
        _judge_streets(replace(network, gutters=block), run, approach, settings, catalogue)
        for block in blocks
    ]
    streets, hazard = map(pd.concat, zip(*judged, strict=True))
    manholes = manhole_table(network, run, settings)
    flood = inundation(network, run)
    ponds = pond_table(network, run, streets, manholes, settings.depth_limit_m, flood)
    if observed is not None:
        ponds = ponds.assign(observed=distances(ponds, observed) <= settings.observed_radius_m)
        gap = distances(observed, ponds)
        observed = observed.assign(distance_m=gap, hit=gap <= settings.observed_radius_m)
    hydrographs = hydrograph_table(network, run, settings)
    stages = stage_table(network)
    storages, in_storages = storage_tables(network, run, stages)
    shown = at_shown_steps(hydrographs, run)
    return Outcome(
        run=run,
        streets=streets.set_crs(network.crs),
        inlets=inlet_table(network, run, approach).join(inlet_feed_table(network, run)).set_crs(network.crs),
        manholes=manholes.set_crs(network.crs),
        pipes=pipe_table(network, run, settings)
        .join(grade_line_table(network, run, settings))
        .set_crs(network.crs),
        ponds=ponds.set_crs(network.crs),
        subcatchments=subcatchment_table(network, run).set_crs(network.crs),
        outfalls=outfall_table(network, run).set_crs(network.crs),
        structures=structure_table(network, run).set_crs(network.crs),
        storages=storages.set_crs(network.crs),
        storage_hydrographs=in_storages[in_storages.time_min.isin(shown.index)],
        stage_storage=stages,
        buildings=building_table(network, flood, settings.threshold_height_m).set_crs(network.crs),
        land=land_table(network, run, flood, *_hazard_rules(settings, catalogue)).set_crs(network.crs),
        overflow_routes=route_table(network, run).set_crs(network.crs),
        flood=flood,
        hazard=hazard.sort_values("criterion", kind="stable"),
        hydrographs=shown,
        balance=balance_table(run.balance),
        observed=observed,
        _peaks={
            "outflow_m3s": run.outflow_peak_m3s(network.sewer_outfalls),
            "total_outflow_m3s": total_outflow_peak(network, run),
            "ponded_m3": float(hydrographs.ponded_m3.max()),
        },
    )
