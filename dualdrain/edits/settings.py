"""The edits that a study can make to its network, and the variants that list them."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from dualdrain.messages import Message
from dualdrain.network.curves import rises
from dualdrain.network.schema import PIPE_SHAPES
from dualdrain.settings import Settings, UserPath, no_such, suggest

Place = tuple[float, float]
Name = Annotated[str, Field(min_length=1, max_length=60)]
Parameter = Literal[
    "impervious",
    "width",
    "slope",
    "depression_storage",
    "overland_roughness",
    "curve_number",
    "infiltration",
    "pipe_roughness",
    "street_roughness",
    "clogging",
]


class Selection(Settings):
    """Objects that meet every key that is given. With none given: all of them."""

    ids: tuple[str, ...] | None = None
    """Their names."""
    tags: tuple[str, ...] | None = None
    """Their tags."""
    layers: tuple[str, ...] | None = None
    """The layers that they came from."""
    polygon: tuple[Place, ...] | None = Field(None, min_length=3)
    """The corners, in the input's coordinates, of an outline that holds their middles."""
    polygon_file: UserPath | None = None
    """A drawing or GIS file of such outlines."""
    polygon_layer: str = ""
    """The layer of `polygon_file` that holds them. Empty for all."""

    @field_validator("ids", "tags", "layers", mode="before")
    @classmethod
    def _as_names(cls, names: Any) -> Any:
        names = [names] if isinstance(names, str | int) else names
        is_list = isinstance(names, list | tuple)
        return [str(name) if isinstance(name, int) else name for name in names] if is_list else names

    @model_validator(mode="after")
    def _layer_has_file(self) -> Self:
        if self.polygon_layer and not self.polygon_file:
            raise ValueError(Message("edits.layer_without_file"))
        return self

    @property
    def selects_all(self) -> bool:
        return not any(getattr(self, key) not in (None, "") for key in Selection.model_fields)

    def _needs_any(self, *keys: str) -> Self:
        if all(getattr(self, key) is None for key in keys):
            raise ValueError(Message("edits.changes_nothing", keys=keys))
        return self


class Anchored(Settings):
    places: dict[str, Place] = Field({})
    """Where the middles of the objects that it names are, in the input's coordinates. Such a name means the
    object at that place, whatever it is called now."""

    @property
    def names(self) -> tuple[str, ...]:
        return getattr(self, "ids", None) or ()

    @model_validator(mode="after")
    def _places_are_named(self) -> Self:
        if stray := self.places.keys() - set(self.names):
            raise ValueError(Message("anchors.unnamed", name=min(stray)))
        return self


class ClogInlets(Anchored, Selection):
    """Blocks or cleans inlets."""

    action: Literal["clog_inlets"] = "clog_inlets"
    clogging: float = Field(ge=0, le=1)
    """The blocked share: 0 is clean."""


class RemoveInlets(Anchored, Selection):
    """Takes inlets out."""

    action: Literal["remove_inlets"] = "remove_inlets"


class InletChoice(Anchored, Selection):
    type: str | None = None
    """A type from the catalogue."""
    units: int | None = Field(None, ge=1, le=100)
    """How many stand in series."""
    clogging: float | None = Field(None, ge=0, le=1)
    """The blocked share. Without it: that of [inlets], or else Guo's rule for the type and the units."""
    max_flow_m3s: float | None = Field(None, gt=0)
    """What the pipe from the inlet to the sewer can carry."""


class ReplaceInlets(InletChoice):
    """Puts another type or number of units in place of inlets."""

    action: Literal["replace_inlets"] = "replace_inlets"

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        return self._needs_any("type", "units", "max_flow_m3s")


class AddInlets(InletChoice):
    """Adds an inlet at each chosen gutter node. Without `type` it is the network's commonest."""

    action: Literal["add_inlets"] = "add_inlets"
    at: tuple[Place, ...] | None = Field(None, min_length=1)
    """Places in the input's coordinates. Each chooses the gutter node nearest to it."""
    sewer_node: str | None = None
    """The manhole that they drain to. Without it: the nearest sewer that lies below the street."""

    @model_validator(mode="after")
    def _has_places(self) -> Self:
        if self.at is None and self.selects_all:
            raise ValueError(Message("edits.no_place"))
        return self


def _known_shape(shape: Any) -> Any:
    if isinstance(shape, str) and shape not in PIPE_SHAPES:
        raise ValueError(no_such("shape", shape, PIPE_SHAPES))
    return shape


Shape = Annotated[str, BeforeValidator(_known_shape)]


class ResizePipes(Anchored, Selection):
    """Gives pipes another size, shape or lining."""

    action: Literal["resize_pipes"] = "resize_pipes"
    diameter_m: float | None = Field(None, gt=0, le=20)
    """The inside height."""
    width_m: float | None = Field(None, gt=0, le=100)
    """The width, for shapes that need one."""
    shape: Shape | None = None
    """Such as circular, egg or rect_closed."""
    barrels: int | None = Field(None, ge=1, le=100)
    """How many lie side by side."""
    roughness: float | None = Field(None, gt=0, le=1)
    """Manning's n."""
    keep: Literal["invert", "crown"] = "invert"
    """The level that stays. To keep the crown a larger pipe is laid deeper, and its manholes with it."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        return self._needs_any("diameter_m", "width_m", "shape", "barrels", "roughness")


class NewNode(Settings):
    name: Name
    """Its id."""
    at: Place
    """Its place, in the input's coordinates."""
    invert_m: float
    """Its invert elevation."""


class AddManhole(NewNode):
    """Adds a sealed manhole, for new pipes to meet at."""

    action: Literal["add_manhole"] = "add_manhole"
    rim_m: float
    """Its rim elevation."""


class AddOutfall(NewNode):
    """Adds an outfall, for a new pipe, channel or pump to end at."""

    action: Literal["add_outfall"] = "add_outfall"


class NewLink(Settings):
    name: Name
    """Its id."""
    from_node: str
    """The manhole or gutter node that it starts at."""
    to_node: str
    """The manhole, gutter node or outfall that it ends at."""
    via: tuple[Place, ...] = ()
    """Its bends, in the input's coordinates."""


class NewConduit(NewLink):
    from_invert_m: float | None = None
    """The invert elevation at its start. Without it: that node's invert."""
    to_invert_m: float | None = None
    """The invert elevation at its end. Without it: that node's invert."""
    length_m: float | None = Field(None, gt=0)
    """Without it: its length on the map."""


class AddPipe(NewConduit):
    """Lays a new pipe."""

    action: Literal["add_pipe"] = "add_pipe"
    diameter_m: float = Field(gt=0, le=20)
    """The inside height."""
    width_m: float | None = Field(None, gt=0, le=100)
    """The width, for shapes that need one."""
    shape: Shape = "circular"
    """Such as circular, egg or rect_closed."""
    barrels: int = Field(1, ge=1, le=100)
    """How many lie side by side."""
    roughness: float = Field(0.013, gt=0, le=1)
    """Manning's n."""


class AddChannel(NewConduit):
    """Digs an open relief channel."""

    action: Literal["add_channel"] = "add_channel"
    width_m: float = Field(gt=0, le=100)
    """The width of its bed."""
    depth_m: float = Field(gt=0, le=20)
    """The height of its banks."""
    side_slope: float = Field(0.0, ge=0, le=20)
    """Of its banks, run over rise: 0 is upright."""
    roughness: float = Field(0.015, gt=0, le=1)
    """Manning's n."""


def _check_curve(keys: tuple[float, ...], values: tuple[float, ...], names: tuple[str, str]) -> None:
    if not rises(keys, values):
        raise ValueError(Message("structures.bad_table", keys=names[0], values=names[1]))


class NewStructure(Settings):
    name: Name
    """Its id."""
    from_node: str
    """The pond, tank, manhole or gutter node that it takes water from."""
    to_node: str | None = None
    """The node that it feeds. Without it: a new chamber, at which the pipes from `from_node` then start."""
    via: tuple[Place, ...] = ()
    """Its bends, in the input's coordinates."""


class AddPump(NewStructure):
    """Adds a pump, with a capacity or a curve."""

    action: Literal["add_pump"] = "add_pump"
    flow_m3s: float | None = Field(None, gt=0, le=1000)
    """Its full flow."""
    heads_m: tuple[float, ...] = ()
    """In place of that, its curve: the heads that it lifts, in rising order. It needs `stop_depth_m`."""
    flows_m3s: tuple[float, ...] = ()
    """Its flow at each of those heads."""
    start_depth_m: float = Field(0.05, ge=0)
    """The depth at its intake at which it starts."""
    stop_depth_m: float | None = Field(None, ge=0)
    """The depth at which it stops. Without it, its flow rises with the depth."""
    full_depth_m: float = Field(0.30, gt=0)
    """The depth from which it gives its full flow, if it has no depth to stop at."""

    @model_validator(mode="after")
    def _has_a_duty(self) -> Self:
        if self.heads_m or self.flows_m3s:
            _check_curve(self.heads_m, self.flows_m3s, ("heads_m", "flows_m3s"))
        if bool(self.flow_m3s) == bool(self.heads_m) or (self.heads_m and self.stop_depth_m is None):
            raise ValueError(Message("structures.pump_duty"))
        if self.stop_depth_m is None and self.full_depth_m <= self.start_depth_m:
            raise ValueError(Message("edits.pump_depths", depth=self.full_depth_m))
        return self


class NewOutlet(NewStructure):
    flap_gate: bool = False
    """Whether a gate stops water from flowing back."""


class AddWeir(NewOutlet):
    """Adds a weir, such as a spillway or a combined sewer's overflow."""

    action: Literal["add_weir"] = "add_weir"
    crest_m: float
    """The elevation of its crest."""
    length_m: float = Field(gt=0, le=1000)
    """The length of its crest; of a V-notch, its width at `height_m`."""
    height_m: float | None = Field(None, gt=0, le=50)
    """The height of its opening. Without it: up to the manhole's rim, or open above in a pond."""
    shape: Literal["transverse", "side", "v_notch"] = "transverse"
    """Across the flow, along it, or a V-notch."""
    coefficient: float | None = Field(None, ge=0.3, le=4)
    """C in Q = C·L·h^1.5, in SI: 1.7 by default. For a notch, in Q = C·tan(θ/2)·h^2.5: 1.38. From 2.3 up,
    it is taken to be in US units."""

    @model_validator(mode="after")
    def _notch_has_height(self) -> Self:
        if self.shape == "v_notch" and not self.height_m:
            raise ValueError(Message("structures.notch_height"))
        return self


class AddOrifice(NewOutlet):
    """Adds an orifice, or a riser."""

    action: Literal["add_orifice"] = "add_orifice"
    diameter_m: float = Field(gt=0, le=10)
    """Its diameter; with `width_m`, its height."""
    width_m: float | None = Field(None, gt=0, le=100)
    """The width of a rectangular one."""
    invert_m: float | None = None
    """The elevation of its lowest edge. Without it: the floor of `from_node`."""
    position: Literal["side", "bottom"] = "side"
    """In a wall, or level. A riser is a level one at the elevation of its mouth."""
    coefficient: float = Field(0.61, ge=0.1, le=1)
    """Its discharge coefficient."""


class AddRating(NewOutlet):
    """Adds an outlet that follows a rating curve, such as a vortex valve."""

    action: Literal["add_rating"] = "add_rating"
    heads_m: tuple[float, ...]
    """Heads over `invert_m`, or over the water below where that is higher, in rising order."""
    flows_m3s: tuple[float, ...]
    """The flow at each. It stays at the last one beyond the table."""
    invert_m: float | None = None
    """The elevation from which it flows. Without it: the floor of `from_node`."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        _check_curve(self.heads_m, self.flows_m3s, ("heads_m", "flows_m3s"))
        return self


class ChangeStructures(Anchored, Selection):
    """Gives weirs, orifices, rated outlets or pumps other values. Each must have every one that is given."""

    action: Literal["change_structures"] = "change_structures"
    crest_m: float | None = None
    """A weir's crest."""
    invert_m: float | None = None
    """The lowest edge of an orifice or a rated outlet."""
    length_m: float | None = Field(None, gt=0, le=1000)
    """A weir's length."""
    height_m: float | None = Field(None, gt=0, le=50)
    """The height of a weir's opening."""
    diameter_m: float | None = Field(None, gt=0, le=10)
    """An orifice's diameter or height."""
    width_m: float | None = Field(None, gt=0, le=100)
    """An orifice's width."""
    coefficient: float | None = Field(None, gt=0, le=4)
    """That of a weir or an orifice."""
    flow_m3s: float | None = Field(None, gt=0, le=1000)
    """A pump's capacity, in place of any curve."""
    start_depth_m: float | None = Field(None, ge=0)
    """The depth at which a pump starts."""
    stop_depth_m: float | None = Field(None, ge=0)
    """The depth at which it stops."""

    @property
    def values(self) -> dict[str, float]:
        return self.model_dump(exclude={"action", "places", *Selection.model_fields}, exclude_none=True)

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        return self if self.values else self._needs_any("crest_m", "diameter_m", "flow_m3s")


class RemoveStructures(Anchored, Selection):
    """Takes out weirs, orifices, rated outlets or pumps: a blocked outlet, say, or a pump that has failed."""

    action: Literal["remove_structures"] = "remove_structures"


class SetLosses(Anchored, Selection):
    """Gives pipes losses at their ends, or any link a flap gate."""

    action: Literal["set_losses"] = "set_losses"
    entry_loss: float | None = Field(None, ge=0, le=100)
    """At its start, in velocity heads."""
    exit_loss: float | None = Field(None, ge=0, le=100)
    """At its end."""
    flap_gate: bool | None = None
    """Whether a gate stops water from flowing back."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        return self._needs_any("entry_loss", "exit_loss", "flap_gate")


class Storage(Settings):
    """The stage-area table of a pond or a tank."""

    elevations_m: tuple[float, ...]
    """Elevations from its floor to its top, in rising order."""
    areas_m2: tuple[float, ...]
    """The water's surface at each."""
    open: bool | None = None
    """Whether it is a pond, which has no street over it and overflows its bank. Without it: as the source
    says, or else if it widens toward the top."""
    initial_level_m: float | None = None
    """The elevation of its water as a storm begins. Without it: a pond's lowest outlet, or a tank's floor."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _check_curve(self.elevations_m, self.areas_m2, ("elevations_m", "areas_m2"))
        return self


class SetStorage(Storage):
    """Makes a node a pond or a tank, or gives one another shape."""

    action: Literal["set_storage"] = "set_storage"
    node: str
    """The node."""


class Inflow(Settings):
    """Water from outside the area."""

    node: str | None = None
    """The manhole, pond, inlet or gutter node that it comes to."""
    at: Place | None = None
    """Or a place on the surface, in the input's coordinates. It comes to the nearest gutter node."""
    flow_m3s: float | None = Field(None, gt=0, le=100_000)
    """A steady flow."""
    file: UserPath | None = None
    """Or a hydrograph: a table of time since the storm began, and flow. With several columns of flow, each is
    named for its storm. Headings may give units; the defaults are minutes and m³/s."""

    @model_validator(mode="after")
    def _has_place_and_flow(self) -> Self:
        for one, other in ("node", "at"), ("flow_m3s", "file"):
            if (getattr(self, one) is None) == (getattr(self, other) is None):
                raise ValueError(Message("settings.one_of_two", one=one, other=other))
        return self


class AddInflow(Inflow):
    """Adds water from outside the area."""

    action: Literal["add_inflow"] = "add_inflow"


class AddFirstFlushTank(Settings):
    """Turns a manhole into a tank that holds the first runoff of the paved land above it."""

    action: Literal["add_first_flush_tank"] = "add_first_flush_tank"
    node: str
    """The manhole. The tank empties into its pipe, and spills there when it is full."""
    ratio: Literal["uk", "germany", "italy", "barcelona"] | Annotated[float, Field(gt=0, le=1000)]
    """Its volume in m³ for each impervious hectare; or a published one: uk 12, germany 20, italy 50 and
    barcelona 70."""
    depth_m: float = Field(gt=0)
    """The height of its overflow above its floor."""
    overflow_to: str | None = None
    """The node, such as an outfall, that it spills to instead."""


class AddTank(Anchored):
    """Turns a manhole into a detention tank, which empties into its pipe by an orifice and a spillway."""

    action: Literal["add_tank"] = "add_tank"
    node: str
    """The manhole. Its invert is the tank's floor, and its rim the tank's roof."""
    area_m2: float = Field(gt=0)
    """The tank's plan area."""
    depth_m: float = Field(gt=0)
    """The height of the spillway's crest above the floor."""
    orifice_diameter_m: float = Field(gt=0, le=10)
    """The orifice, which is round and at the floor."""
    orifice_coefficient: float = Field(0.61, gt=0, le=1)
    """Its discharge coefficient."""
    spillway_width_m: float = Field(3.0, gt=0, le=1000)
    """The length of the spillway's crest."""
    spillway_coefficient: float = Field(1.7, gt=0, le=4)
    """C in Q = C·L·h^1.5, in SI."""

    @property
    def names(self) -> tuple[str, ...]:
        return (self.node,)


class SetImpervious(Selection):
    """Changes the paved share of subcatchments."""

    action: Literal["set_impervious"] = "set_impervious"
    impervious: float = Field(ge=0, le=1)
    """The paved or roofed share: 0.6 is 60 %."""


class Retention(Selection):
    share: float = Field(gt=0, le=1)
    """The share of each subcatchment's impervious area that it takes."""


class AddPermeablePaving(Retention):
    """Lays paving that lets the rain on it into a bed of stone."""

    action: Literal["add_permeable_paving"] = "add_permeable_paving"
    storage_mm: float = Field(100.0, gt=0, le=2000)
    """The water that the bed holds."""
    seepage_mm_h: float = Field(5.0, ge=0, le=10_000)
    """The rate at which the bed empties into the soil."""


class AddRoofStorage(Retention):
    """Holds rain on flat roofs, behind throttled drains."""

    action: Literal["add_roof_storage"] = "add_roof_storage"
    storage_mm: float = Field(50.0, gt=0, le=2000)
    """The water that a roof holds before it overflows."""
    drain_mm_h: float = Field(10.0, ge=0, le=10_000)
    """What its drains pass when it is full. They pass less with the root of the depth."""


class SetStage(Selection):
    """Holds the water at outfalls at a fixed level. With nothing chosen: at those of the sewer."""

    action: Literal["set_stage"] = "set_stage"
    stage_m: float
    """The receiving water's elevation."""
    flap_gate: bool | None = None
    """Whether a gate keeps it out. Without it: as before."""


class Scale(Selection):
    """Multiplies a parameter of the chosen subcatchments, pipes, gutters or inlets."""

    action: Literal["scale"] = "scale"
    parameter: Parameter
    """What to multiply. Shares stop at 1, and curve numbers at 99."""
    factor: float = Field(gt=0, le=1000)
    """By how much."""


AnyEdit = (
    ClogInlets
    | AddInlets
    | RemoveInlets
    | ReplaceInlets
    | ResizePipes
    | AddPipe
    | AddChannel
    | AddManhole
    | AddOutfall
    | AddTank
    | AddFirstFlushTank
    | SetStorage
    | AddPump
    | AddWeir
    | AddOrifice
    | AddRating
    | ChangeStructures
    | RemoveStructures
    | SetLosses
    | AddInflow
    | SetImpervious
    | AddPermeablePaving
    | AddRoofStorage
    | SetStage
    | Scale
)
ACTIONS: dict[str, type[Settings]] = {kind.model_fields["action"].default: kind for kind in get_args(AnyEdit)}


def _known_action(edit: Any) -> Any:
    if isinstance(edit, dict) and (action := str(edit.get("action", ""))) not in ACTIONS:
        if action:
            raise ValueError(no_such("action", action, ACTIONS))
        raise ValueError(Message("edits.no_action", hint=suggest("", ACTIONS)))
    return edit


Edit = Annotated[AnyEdit, Field(discriminator="action"), BeforeValidator(_known_action)]


class Variant(Settings):
    """The base case with some edits."""

    edits: tuple[Edit, ...] = Field(min_length=1)
    """Made in order, so that one can use what an earlier one added."""


class Predevelopment(Settings):
    """The same land with no pipes, streets or ponds."""

    impervious: float = Field(0.0, ge=0, le=1)
    """The paved or roofed share."""
    curve_number: float | None = Field(None, ge=10, le=99)
    """The SCS curve number of the rest. Without it: that of the study's unpaved ground."""
    roughness: float = Field(0.15, gt=0, le=1)
    """Manning's n for sheet flow on it: 0.15 is short grass, and 0.4 woods."""
    slope: float | None = Field(None, gt=0, le=1)
    """Its slope. Without it: the mean of the study's subcatchments."""
    flow_length_m: float = Field(150.0, gt=0, le=5000)
    """How far water runs over it as a sheet before it gathers, at most."""
