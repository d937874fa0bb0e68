"""The file of unit costs, which is also the list of what may be built."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from dualdrain.messages import Message
from dualdrain.resources import TEMPLATES
from dualdrain.settings import Settings, only_format, read_toml, validate
from dualdrain.units import UnitSystem

COSTS_FORMAT = 1
PLACEHOLDERS = TEMPLATES / "costs.toml"


class PipeSize(Settings):
    diameter_m: float = Field(gt=0, le=20)
    per_m: PositiveFloat


class PipeCosts(Settings):
    roughness: float = Field(gt=0, le=1)
    lowered_extra: NonNegativeFloat
    sizes: tuple[PipeSize, ...] = Field(min_length=1, max_length=60)

    @field_validator("sizes")
    @classmethod
    def _in_order(cls, sizes: tuple[PipeSize, ...]) -> tuple[PipeSize, ...]:
        if len({size.diameter_m for size in sizes}) < len(sizes):
            raise ValueError(Message("design.size_twice"))
        return tuple(sorted(sizes, key=lambda size: size.diameter_m))


class InletCosts(Settings):
    new_site: NonNegativeFloat
    rebuilt_site: NonNegativeFloat
    max_units: int = Field(ge=1, le=100)
    per_unit: dict[str, PositiveFloat] = Field(min_length=1)


class TankCosts(Settings):
    per_tank: NonNegativeFloat
    per_m3: PositiveFloat


class Costs(Settings):
    """templates/costs.toml explains each key."""

    format: Annotated[int, only_format(COSTS_FORMAT)] = COSTS_FORMAT
    placeholders: bool = False
    currency: str = Field("", max_length=12)
    pipes: PipeCosts
    inlets: InletCosts
    tanks: TankCosts


def placeholders(units: UnitSystem) -> Path:
    return TEMPLATES / "costs-us.toml" if units == "US" else PLACEHOLDERS


def load_costs(path: Path) -> Costs:
    return validate(Costs, read_toml(path), path)
