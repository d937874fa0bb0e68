"""The study's [model] table."""

from pydantic import Field

from dualdrain.settings import Settings


class ExistingSettings(Settings):
    """How to take an .inp file. In a list of conduits, `*` stands for any run of characters."""

    streets: tuple[str, ...] = ()
    """Conduits that are streets, beyond those that are found."""
    not_streets: tuple[str, ...] = ()
    """Conduits that are not streets, whatever they look like. This wins over `streets`."""
    culverts: tuple[str, ...] = ()
    """In a pipes-only model: pipes that get no street over them, beyond those that are found."""
    correct_storage: bool = False
    """Whether a model that is run as it is gets [necks](method.md#the-sewer-holds-what-it-has-room-for) on
    its pipes, so that SWMM stores no water over them. An upgraded dual model always has them."""
    duration_h: float | None = Field(None, ge=0.05, le=1e6)
    """Run only this long from the model's start. Unset: to its own end. Rain that the study gives brings its
    own period."""
