"""The [design] table of a study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from dualdrain.messages import Message
from dualdrain.settings import Settings, UserPath


class TankSite(Settings):
    """A manhole beside which a detention tank may be built."""

    node: str
    """The manhole."""
    max_area_m2: float = Field(gt=0, le=1e6)
    """The largest plan area that the site has room for."""


class DesignSettings(Settings):
    """What `dualdrain design` must achieve, and what it may build."""

    max_depth_m: float | None = Field(None, gt=0, le=5)
    """The deepest water allowed at a curb. With no limit for the streets: the report's depth limit."""
    max_spread_m: float | None = Field(None, gt=0, le=100)
    """The widest that water may reach from a curb into the roadway."""
    hazard: tuple[str, ...] = ()
    """The catalogue's hazard criteria that every street must meet."""
    no_wet_buildings: bool = False
    """Whether water must stay below every building's threshold. It needs buildings, and cells on a DEM."""
    max_outflow_m3s: Annotated[float, Field(gt=0)] | Literal["existing"] | None = None
    """The highest summed flow at the sewer's outfalls, or "existing" for its peak in the base case."""
    storms: tuple[str, ...] = ()
    """The storms to design for; all of the study's by default."""
    works: tuple[Literal["inlets", "pipes", "tanks", "outlets"], ...] = Field(
        ("inlets", "pipes", "tanks"), min_length=1
    )
    """The kinds of improvement allowed. With `predevelopment`, ponds' outlets are among them by default."""
    tanks: tuple[TankSite, ...] = ()
    """The sites where detention is allowed."""
    fixed_pipes: tuple[str, ...] = ()
    """Pipes that may not be replaced, and outlets that may not be resized."""
    min_cover_m: float = Field(0.9, ge=0, le=10)
    """The least ground over a new pipe. Where the old one had less, the crown stays where it was."""
    traditional_depth_m: float | None = Field(None, ge=0, le=5)
    """The ponding depth allowed over a manhole when the traditional model's pipes are sized: 0 for no
    overflow. By default, the streets' depth limit."""
    costs: UserPath | None = None
    """A file of unit costs, which also lists the pipes and inlets to choose from. Unset: the placeholders."""
    max_runs: int | None = Field(None, ge=1, le=100_000)
    """The most engine runs, with the traditional model's and the report's. By default, 60 for each storm."""

    @model_validator(mode="after")
    def _sites_differ(self) -> Self:
        nodes = [site.node for site in self.tanks]
        if twice := next((node for node in nodes if nodes.count(node) > 1), None):
            raise ValueError(Message("design.tank_twice", name=twice))
        return self
