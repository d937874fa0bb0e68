"""The limits that results are judged by, numbered as the report cites them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from dualdrain.analysis import Scenario
from dualdrain.hydraulics.hazard import exceeds
from dualdrain.messages import Message
from dualdrain.report.calculation.subject import Subject


@dataclass(frozen=True, eq=False)
class Limit:
    """`failing` takes the table, and returns whether each row fails, or each of the `columns` in each row."""

    text: Message
    table: str
    columns: tuple[str, ...]  # that show the values
    failing: Callable[[Any], pd.Series | pd.DataFrame]
    number: int = 0

    def cells(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return whether each value in its columns fails."""
        found = self.failing(rows)
        cells = found if isinstance(found, pd.DataFrame) else pd.DataFrame(dict.fromkeys(self.columns, found))
        return cells.fillna(False).astype(bool)


def judged_table(subject: Subject, scenario: Scenario, name: str) -> pd.DataFrame:
    """Return one of the dual model's tables, or the scenario's rows of predevelopment.csv."""
    if name == "pipes":
        return pd.DataFrame(scenario.dual.pipes).loc[scenario.network.conduits.index]
    if name != "predevelopment":
        return pd.DataFrame(getattr(scenario.dual, name))
    compared = subject.before_and_after
    return compared[compared.scenario == scenario.name] if len(compared) else compared


def _low_covers(pipes: pd.DataFrame, cover_m: float) -> pd.DataFrame:
    covers = pipes[["from_cover_m", "to_cover_m"]]
    is_low = (covers.round(2) < round(cover_m, 2)) | covers.eq(covers.min(axis=1), axis=0)
    return is_low.where(pipes.low_cover, False, axis=0)


def limits_of(subject: Subject) -> list[Limit]:
    """Return the limits on what the chosen scenarios have."""
    set_to, criteria = subject.limits, subject.chosen[0].catalogue.hazard_criteria
    spreads = [spread for name in set_to.hazard if (spread := criteria[name].max_spread_m)]
    spread_m = min(spreads, default=0.0)
    depth = Message("calculation.limit.depth", depth=set_to.depth_limit_m)
    limits = [
        Limit(depth, "streets", ("depth_max_m",), lambda rows: rows.depth_max_m > set_to.depth_limit_m),
        Limit(
            Message("calculation.limit.hazard"),
            "streets",
            ("hazard_ratio",),
            lambda rows: rows.hazard_min > 0,
        ),
        Limit(
            Message("calculation.limit.inlet_depth", depth=set_to.depth_limit_m),
            "inlets",
            ("approach_depth_max_m",),
            lambda rows: rows.approach_depth_max_m > set_to.depth_limit_m,
        ),
        Limit(
            Message("calculation.limit.spread", spread=spread_m),
            "inlets",
            ("spread_max_m",),
            lambda rows: exceeds(rows.spread_max_m / spread_m),
        ),
        Limit(
            Message("calculation.limit.capacity"), "pipes", ("flow_ratio",), lambda rows: rows.over_capacity
        ),
        Limit(Message("calculation.limit.full"), "pipes", ("full_min",), lambda rows: rows.surcharged),
        Limit(
            Message("calculation.limit.fastest", velocity=set_to.velocity_max_ms),
            "pipes",
            ("velocity_max_ms",),
            lambda rows: rows.too_fast,
        ),
        Limit(
            Message("calculation.limit.slowest", velocity=set_to.velocity_min_ms),
            "pipes",
            ("velocity_max_ms",),
            lambda rows: rows.too_slow,
        ),
        Limit(
            Message("calculation.limit.cover", cover=set_to.cover_m),
            "pipes",
            ("from_cover_m", "to_cover_m"),
            lambda rows: _low_covers(rows, set_to.cover_m),
        ),
        Limit(
            Message("calculation.limit.freeboard", freeboard=set_to.freeboard_m),
            "manholes",
            ("freeboard_m",),
            lambda rows: rows.low_freeboard,
        ),
        Limit(
            Message("calculation.limit.pond_freeboard", freeboard=set_to.freeboard_m),
            "storages",
            ("freeboard_m",),
            lambda rows: rows.freeboard_m < set_to.freeboard_m,
        ),
        Limit(Message("calculation.limit.buildings"), "buildings", ("freeboard_m",), lambda rows: rows.wet),
        Limit(Message("calculation.limit.land"), "land", ("hazard_ratio",), lambda rows: rows.hazard_min > 0),
        Limit(
            Message("calculation.limit.predevelopment"),
            "predevelopment",
            ("peak_after_m3s",),
            lambda rows: ~rows.peak_held,
        ),
    ]
    limits = [limit for limit in limits if spreads or "spread_max_m" not in limit.columns]
    kept = [
        limit
        for limit in limits
        if any(len(judged_table(subject, each, limit.table)) for each in subject.chosen)
    ]
    return [replace(limit, number=number) for number, limit in enumerate(kept, 1)]
