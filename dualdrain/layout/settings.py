"""The study's [streets], [inlets] and [subcatchments] tables."""

from typing import Annotated, Literal

from pydantic import Field

from dualdrain.settings import Settings


class StreetSettings(Settings):
    """The streets' sections. Of the `by_` tables, a later one wins over an earlier one."""

    section: str = "local"
    """The catalogue's section for every street that is given no other."""
    crossing_section: str = "crossing"
    """The section of the links that carry water over a junction of streets."""
    by_layer: dict[str, str] = Field(default_factory=dict)
    """A section for each layer of the source."""
    by_class: dict[str, str] = Field(default_factory=dict)
    """A section for each class of street, such as `{ primary = "boulevard" }`."""
    by_tag: dict[str, str] = Field(default_factory=dict)
    """A section for each tag."""
    by_name: dict[str, str] = Field(default_factory=dict)
    """A section for each street's name."""
    by_id: dict[str, str] = Field(default_factory=dict)
    """A section for a centreline, a drawn gutter, or the street that is laid over a pipe."""
    spill_depth_m: float = Field(0.3, gt=0, le=5)
    """Depth at the curb at which a pond starts to spill across the lots, to the next street or out of the
    area. Drawn gutters have no such spills."""


class OverlandSettings(Settings):
    """Flow over the land beside the streets. It is modelled where a DEM has a level every 5 m or less."""

    enabled: bool = True
    """With false, the streets keep their walls whatever the DEM."""
    cell_m: float | None = Field(None, ge=2, le=200)
    """The width of a cell. Unset: 12 m, or more for a coarse DEM or a large area. When it is set, a coarser
    DEM, contours or spot levels are used too."""
    roughness: float = Field(0.04, ge=0.01, le=0.5)
    """Manning's n of the land, where no land use says otherwise."""
    roughness_by_land_use: dict[str, Annotated[float, Field(ge=0.01, le=0.5)]] = Field(default_factory=dict)
    """Manning's n for each name in the land-use layer. Without it, a land use with a paved share has from
    0.05 (none paved) to 0.02 (all paved)."""
    rise_m: float | None = Field(None, gt=0, le=20)
    """Cells cover the ground that water reaches by standing this far above the level at which it can run
    on. Unset: 0.6 m, or 2 m in a study with inflows on the surface."""


class InletValues(Settings):
    """What the study says of some inlets."""

    type: str | None = None
    """A type from the catalogue. Without it: the grate nearest to the surveyed size, else "curb" among drawn
    gutters and "upc-1" elsewhere."""
    units: int | None = Field(None, ge=1, le=100)
    """How many stand in series. Without it: 1."""
    clogging: float | None = Field(None, ge=0, le=1)
    """The blocked share: 0 is clean. Without it: Guo's rule for the type and the units."""
    max_flow_m3s: float | None = Field(None, gt=0)
    """What the pipe from the inlet to the sewer can carry. Without it: no cap."""


class InletSettings(InletValues):
    """The inlets. Values here fill what the source leaves out; those in the `by_` tables replace the
    source's, and a later table wins over an earlier one."""

    by_layer: dict[str, InletValues] = Field(default_factory=dict)
    """`type`, `units`, `clogging` and `max_flow_m3s` for each layer of the source."""
    by_tag: dict[str, InletValues] = Field(default_factory=dict)
    """The same for each tag."""
    by_id: dict[str, InletValues] = Field(default_factory=dict)
    """The same for single inlets."""
    spacing_m: float = Field(100.0, ge=10, le=1000)
    """Where the source has no inlets: the longest run of gutter without one."""
    spread_m: float | None = Field(None, gt=0, le=30)
    """Where the source has no inlets: also place one wherever water would spread wider than this, as in
    HEC-22."""
    intensity_mm_h: float = Field(100.0, gt=0, le=1000)
    """The rain for which `spread_m` must hold."""


class Surface(Settings):
    """What the ground is like. A key that is left out takes the default for the kind of subcatchment."""

    impervious: float | None = Field(None, ge=0, le=1)
    """The paved or roofed share: 0.6 is 60 %."""
    curve_number: float | None = Field(None, ge=10, le=99)
    """The SCS curve number of the unpaved part."""
    slope: float | None = Field(None, gt=0, le=1)
    """Slope of the ground: 0.005 is 0.5 %."""
    paved_roughness: float | None = Field(None, gt=0, le=1)
    """Manning's n for sheet flow on paving."""
    unpaved_roughness: float | None = Field(None, gt=0, le=1)
    """Manning's n for sheet flow elsewhere."""
    paved_storage_m: float | None = Field(None, ge=0, le=0.1)
    """Depression storage on paving: 0.004 is 4 mm."""
    unpaved_storage_m: float | None = Field(None, ge=0, le=0.5)
    """Depression storage elsewhere."""
    paved_without_storage: float | None = Field(None, ge=0, le=1)
    """The share of the paving that has no depression storage."""


class LandUse(Settings):
    """The cover of one land use."""

    impervious: float | None = Field(None, ge=0, le=1)
    """The paved or roofed share."""
    curve_number: float | None = Field(None, ge=10, le=99)
    """The SCS curve number of the unpaved part."""


class SubcatchmentSettings(Surface):
    """The subcatchments. Values here fill what the source and its layers leave out."""

    by_kind: dict[Literal["lot", "street", "mixed", "neighbour"], Surface] = Field(default_factory=dict)
    """The same keys for one kind of subcatchment: lot, street, mixed or neighbour."""
    by_land_use: dict[str, LandUse] = Field(default_factory=dict)
    """`impervious` and `curve_number` for each name in the land-use layer."""
    lots_to_sewer: float = Field(0.5, ge=0, le=1)
    """The share of the lots that drains straight to the sewer. The rest drains to the street."""
    lot_depth_m: float = Field(30.0, ge=10, le=500)
    """Without subcatchments or a boundary: how far beyond the outermost streets the area reaches."""
