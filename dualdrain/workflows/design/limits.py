"""The user's limits, each turned into the depth that it allows at the end of a gutter."""

from dataclasses import dataclass

import numpy as np

from dualdrain.analysis.approach import approach_depths
from dualdrain.analysis.buildings import street_excess
from dualdrain.analysis.hazard import Exposure
from dualdrain.analysis.settings import ReportSettings
from dualdrain.analysis.surface import gutter_water, peak_end_depths, road_spread
from dualdrain.catalogue import Catalogue, look_up
from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.network import Network
from dualdrain.results.run import Run
from dualdrain.study.design_settings import DesignSettings

NO_LIMIT_M = 5.0
_FILM_M = 0.001
_DEPTHS_M = np.arange(0.0005, NO_LIMIT_M, 0.0005)
# In uniform flow along a gutter, each measure grows as this power of the depth.
_POWERS = {"velocity": 2 / 3, "vy": 5 / 3, "v2y": 7 / 3}


@dataclass(frozen=True)
class Limits:
    """The strictest limit on each measure of the hazard tables."""

    streets: dict[str, float]
    pond_m: float  # over a manhole, where there is no street to judge
    traditional_pond_m: float
    threshold_m: float | None = None  # the usual height of doors, if no building may get wet

    @classmethod
    def of(cls, settings: DesignSettings, catalogue: Catalogue, report: ReportSettings) -> "Limits":
        given = [{"depth": settings.max_depth_m, "spread": settings.max_spread_m}]
        given += [
            {**look_up(catalogue.hazard_criteria, name, "hazard criterion").limits}
            for name in settings.hazard
        ]
        pairs = sorted((pair for each in given for pair in each.items() if pair[1]), reverse=True)
        usual_m, threshold_m = (
            report.depth_limit_m,
            report.threshold_height_m if settings.no_wet_buildings else None,
        )
        streets = {measure: limit for measure, limit in pairs if limit}
        if not streets and threshold_m is None:
            streets = {"depth": usual_m}
        pond_m, traditional_m = streets.get("depth", usual_m), settings.traditional_depth_m
        return cls(
            streets, pond_m, pond_m if traditional_m is None else max(traditional_m, _FILM_M), threshold_m
        )

    def allowed_depths(self, network: Network, run: Run) -> dict[str, Floats]:
        """Return the depth (m) allowed at the "from" end and at the "to" end of each gutter."""
        allowed = self._on_streets(network, run)
        if self.threshold_m is None or (excess := street_excess(network, run, self.threshold_m)).empty:
            return allowed
        for end, depths in allowed.items():
            peak, over = (
                peak_end_depths(network, run, end),
                network.gutters[f"{end}_node"].map(excess).to_numpy(float),
            )
            allowed[end] = np.fmin(depths, np.maximum(peak - over, peak / 2 - _FILM_M))
        return allowed

    def _on_streets(self, network: Network, run: Run) -> dict[str, Floats]:
        by_section = {name: self.still_depth(section) for name, section in network.sections.items()}
        still = network.gutters.section.map(by_section).to_numpy(float)
        moving = {measure: limit for measure, limit in self.streets.items() if measure in _POWERS}
        allowed = {"from": still, "to": still}
        if "spread" in self.streets and len(network.gutters):
            allowed = self._ahead_of_inlets(network, run, still)
        if not moving or network.gutters.empty:
            return allowed
        water = gutter_water(network, run)
        measures = Exposure.of(water).measures
        over = np.max([(measures[m] / limit) ** (1 / _POWERS[m]) for m, limit in moving.items()], axis=0)
        for end, enters in (("from", water.flow >= 0), ("to", water.flow < 0)):
            depth, worst = peak_end_depths(network, run, end), (over * enters.to_numpy()).max(axis=0)
            allowed[end] = np.where(
                worst > 0.01, np.minimum(allowed[end], depth / worst.clip(0.01)), allowed[end]
            )
        return allowed

    def _ahead_of_inlets(self, network: Network, run: Run, still: Floats) -> dict[str, Floats]:
        """Where the flow that reaches an inlet spreads too far, less must come down its gutter."""
        widest = Limits({"spread": self.streets["spread"]}, 0, 0)
        allowed = network.gutters.section.map(
            {name: widest.still_depth(each) for name, each in network.sections.items()}
        )
        over = (
            (approach_depths(network, run).max().reindex(allowed.index) / allowed).fillna(0).to_numpy(float)
        )
        start, end = (peak_end_depths(network, run, side) for side in ("from", "to"))
        comes_down = start > _FILM_M
        return {
            side: np.where((over > 1) & is_blamed, np.minimum(still, depth / over.clip(1)), still)
            for side, depth, is_blamed in (
                ("from", start, comes_down),
                ("to", end, ~comes_down & (end > _FILM_M)),
            )
        }

    def still_depth(self, section: Section) -> float:
        fits = road_spread(section, _DEPTHS_M) <= self.streets.get("spread", np.inf)
        return min(float(_DEPTHS_M[fits].max(initial=_DEPTHS_M[0])), self.streets.get("depth", NO_LIMIT_M))
