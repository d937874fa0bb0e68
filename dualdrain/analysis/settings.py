"""The [report] table of a study."""

from typing import Self

from pydantic import Field, model_validator

from dualdrain.messages import Message
from dualdrain.settings import Settings, UserPath


class ReportSettings(Settings):
    """The limits that results are judged by, and what they are compared with."""

    depth_limit_m: float = Field(0.15, gt=0, le=5)
    """Depth at the curb above which a street counts as flooded, and turns red on the map."""
    hazard: tuple[str, ...] = Field(("mendoza", "overturning", "sliding"), min_length=1)
    """The catalogue's hazard criteria that decide whether a street is dangerous."""
    hazard_scale: str = "australian"
    """The catalogue's scale of hazard classes."""
    freeboard_m: float = Field(0.30, ge=0)
    """Least height of a manhole's rim above its highest water."""
    cover_m: float = Field(0.9, ge=0)
    """Least height of a manhole's rim above the crown of each pipe there."""
    threshold_height_m: float = Field(0.15, ge=0, le=10)
    """Height of a building's doors above the ground beside them, where its layer gives no `threshold_m`."""
    velocity_min_ms: float = Field(0.6, ge=0)
    """Velocity that a pipe must reach in the storm to clean itself."""
    velocity_max_ms: float = Field(6.0, gt=0)
    """Velocity that no pipe may pass."""
    pipes: tuple[str, ...] = ()
    """Pipes whose hydrographs are shown and saved beside those of the outfalls."""
    observed: UserPath | None = None
    """Places seen to flood: points or polygons in a GIS file or a drawing, or a table with `x` and `y`."""
    observed_layer: str = ""
    """The layer of `observed` that holds them. Empty for all."""
    observed_radius_m: float = Field(25.0, gt=0)
    """How near to an observed place a model must flood to count as a hit."""

    @model_validator(mode="after")
    def _velocities_in_order(self) -> Self:
        if self.velocity_min_ms >= self.velocity_max_ms:
            raise ValueError(Message("settings.velocities"))
        return self
