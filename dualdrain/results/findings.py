"""What the numerical checks of a run can find."""

from dataclasses import dataclass
from typing import Literal

FindingKind = Literal[
    "routing-continuity",  # value: the error, %
    "full-sewer",  # the same, with the sewer under pressure at the end; only in runs of the first release
    "false-storage",  # m³ more than the sewer has room for
    "own-false-storage",  # the same, in a user's model that is run as it is
    "runoff-continuity",  # the error, %
    "local-continuity",  # the worst node's imbalance, % of all inflow
    "above-channels",  # m³ that the engine holds at the end but leaves out of its balance
    "lost-water",  # m³
    "unconverged",  # % of the steps
    "oscillating-inlets",  # how many
    "water-left",  # m³ on the streets at the end
    "inlet-range",  # how many inlets left their equation's tested range
    "coarse-results",  # the time between saved results, s
    "held-by-walls",  # m above the back of the sidewalk, in a model with no cells
    "held-by-cells",  # m above the ground at which the cells end
    "steep-crossings",  # how many divide supercritical flow
    # Of an upgraded model beside its original:
    "inflow-changed",  # by how many m³
    "structure-idle",  # how many work in only one of the two
    "flood-made",  # m³ of overflow that nothing explains
    "flood-explained",  # m³ of overflow
    "flood-smaller",  # by how many m³
    "street-flood",  # its depth, m, where neither sewer overflows
    "outflow-changed",  # m³ by which the outfalls differ, more than the streets explain
    "outflow-explained",  # the same, and no more
    # Of reruns:
    "smaller-runoff-step",  # the new one, s
    "smaller-step",  # the new longest step, s
    "taller-sections",  # the tallest wall, m
    "own-shafts",  # how many; only in runs of the first release
    "longer-run",  # minutes after the rain
]


@dataclass(frozen=True)
class Finding:
    """One outcome of a run's numerical checks. A "fault" fails them; "mended" tells of a rerun."""

    kind: FindingKind
    level: Literal["fault", "note", "mended"]
    value: float
    message: str  # with the places
    table: str = ""
    places: tuple[str, ...] = ()  # ids in `table`, the worst first
