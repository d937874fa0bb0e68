"""What the numerical checks of a run can find."""

from dataclasses import dataclass
from typing import Literal

FindingKind = Literal[
    "routing-continuity",  # value: the error, %
    "full-sewer",  # the same, where water that stands in the sewer at the end can explain it
    "runoff-continuity",  # the error, %
    "local-continuity",  # the worst node's imbalance, % of all inflow
    "lost-water",  # m³
    "unconverged",  # % of the steps
    "oscillating-inlets",  # how many
    "water-left",  # m³ on the streets at the end
    "smaller-step",  # the new longest step, s
    "taller-sections",  # the tallest wall, m
    "own-shafts",  # how many
    "longer-run",  # minutes after the rain
]


@dataclass(frozen=True)
class Finding:
    """One outcome of a run's numerical checks. A "fault" fails them; "mended" tells of a rerun."""

    kind: FindingKind
    level: Literal["fault", "note", "mended"]
    value: float
    message: str  # in English, with the places
    table: str = ""
    places: tuple[str, ...] = ()  # ids in `table`, the worst first
