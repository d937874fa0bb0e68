"""What a calculation report is about: a finished run, as its folder holds it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from dualdrain.analysis import Scenario
from dualdrain.analysis.comparison import diverged, predevelopment_table
from dualdrain.analysis.scenario import PREDEVELOPMENT
from dualdrain.analysis.settings import ReportSettings
from dualdrain.network import Network
from dualdrain.report.about import About
from dualdrain.report.coordinates import Coordinates

_DRAWN_WITHIN = 0.2


@dataclass(frozen=True, eq=False)
class Subject:
    """Every scenario is summed up. Those that are `chosen` also get whole tables, plans and profiles."""

    scenarios: Sequence[Scenario]
    chosen: Sequence[Scenario]
    about: About
    limits: ReportSettings = field(default_factory=ReportSettings)
    coordinates: Coordinates = field(default_factory=Coordinates)
    is_first_release: bool = False  # whose folders kept neither the study's settings nor all the tables
    files: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # of a design or an ensemble, by path

    @property
    def network(self) -> Network:
        return self.chosen[0].network

    @cached_property
    def usable(self) -> list[Scenario]:
        """The chosen scenarios whose results mean something."""
        return [each for each in self.chosen if not diverged(each.dual)]

    @cached_property
    def cases(self) -> list[list[Scenario]]:
        """The usable scenarios of each state of the network, from the one that loads its pipes most."""
        cases: dict[str, list[Scenario]] = {}
        for scenario in self.usable:
            cases.setdefault(scenario.variant, []).append(scenario)
        return [sorted(case, key=lambda each: -each.dual.pipes.flow_max_m3s.sum()) for case in cases.values()]

    @cached_property
    def before_and_after(self) -> pd.DataFrame:
        return predevelopment_table(self.scenarios)

    @cached_property
    def variants(self) -> list[str]:
        return list(
            dict.fromkeys(each.variant for each in self.scenarios if each.variant not in ("", PREDEVELOPMENT))
        )

    @cached_property
    def is_own_model(self) -> bool:
        """Whether the input was a SWMM model, which keeps its author's hydrology."""
        return bool(self.network.manholes.source_layer.str.startswith("[").any())

    @cached_property
    def is_sketched(self) -> bool:
        """Whether the pipes are drawn at other lengths than they have, as on many a model's map."""
        pipes = self.network.conduits
        is_off = (pipes.geometry.length / pipes.length_m - 1).abs() > _DRAWN_WITHIN
        return bool(is_off.mean() > 0.5)

    def setting(self, *keys: str) -> Any:
        """Return a key of the study; None if the folder does not say."""
        found: Any = self.about.settings
        for key in keys:
            found = (found or {}).get(key)
        return found
