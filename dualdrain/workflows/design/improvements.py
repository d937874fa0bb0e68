"""What can be built, and the edits that build it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from dualdrain.edits.settings import AddInlets, AddTank, AnyEdit, ReplaceInlets, ResizePipes


@dataclass(frozen=True, order=True)
class PipeUpgrade:
    """A round pipe in place of an old one. A `lowered` one keeps the old crown, and others the invert."""

    pipe: str
    diameter_m: float
    lowered: bool
    roughness: float
    cost: float


@dataclass(frozen=True, order=True)
class InletUpgrade:
    """An inlet at a gutter node: a new one, or one that `replaces` an old one."""

    node: str
    type: str
    units: int
    replaces: str
    cost: float


@dataclass(frozen=True, order=True)
class NewTank:
    node: str
    area_m2: float
    depth_m: float
    orifice_m: float
    cost: float


Improvement = PipeUpgrade | InletUpgrade | NewTank
Plan = frozenset[Improvement]
Place = tuple[type, str]
NOTHING: Plan = frozenset()
W = TypeVar("W", PipeUpgrade, InletUpgrade, NewTank)


def of_kind(improvements: Iterable[Improvement], kind: type[W]) -> list[W]:
    return sorted(improvement for improvement in improvements if isinstance(improvement, kind))


def cost_of(improvements: Iterable[Improvement]) -> float:
    return sum(
        sorted(improvement.cost for improvement in improvements), 0.0
    )  # a set's order differs between processes


def costs_by_place(improvements: Iterable[Improvement]) -> dict[Place, float]:
    """Return each improvement's cost, which also measures how much is built at its place."""
    return {
        (
            type(improvement),
            improvement.pipe if isinstance(improvement, PipeUpgrade) else improvement.node,
        ): improvement.cost
        for improvement in improvements
    }


def edits_of(plan: Plan) -> list[AnyEdit]:
    """Return one edit for each set of like improvements. Tanks come last, to stand on the new inverts."""
    pipes, inlets = defaultdict(list), defaultdict(list)
    for pipe in of_kind(plan, PipeUpgrade):
        pipes[pipe.diameter_m, pipe.lowered, pipe.roughness].append(pipe.pipe)
    for inlet in of_kind(plan, InletUpgrade):
        inlets[bool(inlet.replaces), inlet.type, inlet.units].append(inlet.replaces or inlet.node)
    edits: list[AnyEdit] = [
        ResizePipes(
            ids=tuple(ids),
            diameter_m=diameter_m,
            shape="circular",
            barrels=1,
            roughness=roughness,
            keep="crown" if lowered else "invert",
        )
        for (diameter_m, lowered, roughness), ids in sorted(pipes.items())
    ]
    edits += [
        (ReplaceInlets if replaces else AddInlets)(ids=tuple(ids), type=type_, units=units)
        for (replaces, type_, units), ids in sorted(inlets.items())
    ]
    return edits + [
        AddTank(node=tank.node, area_m2=tank.area_m2, depth_m=tank.depth_m, orifice_diameter_m=tank.orifice_m)
        for tank in of_kind(plan, NewTank)
    ]
