"""The schema of each kind of element.

Values are SI, and slopes and shares are fractions. A table's index is `id`, the user's own name for the
thing, as text.
"""

from dualdrain.hydraulics.culverts import ENTRANCES
from dualdrain.network.columns import (
    ABOVE_ZERO,
    FINITE,
    FRACTION,
    NOT_NEGATIVE,
    Column,
    Element,
    id_in,
    one_of,
)

SOURCE_COLUMNS = ["source_file", "source_layer", "source_entity"]
_ORIGIN = dict.fromkeys(["tag", *SOURCE_COLUMNS], Column(""))
_SEWER_NODES = ("manholes", "outfalls")
_NODES = (*_SEWER_NODES, "gutter_nodes")
_ENDS = {"from_node": id_in(*_NODES), "to_node": id_in(*_NODES)}

TANK = "tank"  # the tag of a node that the source calls one
MANHOLES = Element(
    "Point",
    {
        "rim_m": Column(unit="m"),
        "invert_m": Column(unit="m", limits=FINITE),
        "has_shaft": Column(True),  # if not, pipes meet there under ground, and it may have no rim
        "sewage_m3s": Column(0.0, "m3s", limits=NOT_NEGATIVE),
        "storage_m2": Column(unit="m2"),  # plan area of a pond or tank at its top; unset for a manhole
        "stage_areas": Column(""),  # its elevations (m) and areas (m²), where its sides are not upright
        "is_open": Column(False),  # a pond, which has no lid and overflows its bank
        "initial_level_m": Column(unit="m"),  # of the water in it; unset for that of a pond's lowest outlet
        "diameter_m": Column(unit="m"),  # inside; unset for the size that its pipes need
        "takes_inlets": Column(True),  # and a lid; not in a user's model where it is sealed, or no manhole
        **_ORIGIN,
    },
    ids="nodes",
)

OUTFALLS = Element(
    "Point",
    {
        "system": one_of("sewer", "surface"),
        "invert_m": Column(unit="m", limits=FINITE),
        "rim_m": Column(unit="m"),
        # Where an edit set them, over the study's or the model's: a fixed tailwater, and a gate as 1 or 0.
        "stage_m": Column(unit="m"),
        "flap_gate": Column(),
        **_ORIGIN,
    },
    ids="nodes",
)

# The shapes that we write, and whether each needs `width_m`.
PIPE_SHAPES = {
    "circular": False,
    "egg": False,
    "horseshoe": False,
    "gothic": False,
    "catenary": False,
    "semielliptical": False,
    "baskethandle": False,
    "semicircular": False,
    "rect_closed": True,
    "rect_open": True,
    "modbaskethandle": True,
    "trapezoidal": True,
    "triangular": True,
    "horiz_ellipse": True,
    "vert_ellipse": True,
    "arch": True,
}
_SHAPES_OF_OWN_MODELS = (
    *("street", "irregular", "dummy", "filled_circular", "custom", "force_main"),
    *("rect_triangular", "rect_round", "parabolic", "power"),
)

# In these tables, a structure of the user's own model has no values: it stays as its author wrote it.
PUMPS = Element(
    None,
    {
        # Its flow rises from nothing to `flow_m3s` between these depths at its intake.
        "flow_m3s": Column(unit="m3s", limits=ABOVE_ZERO, in_pipes="flow_m3s"),
        "start_depth_m": Column(unit="m", limits=NOT_NEGATIVE, in_pipes="start_depth_m"),
        "full_depth_m": Column(unit="m", limits=ABOVE_ZERO, in_pipes="full_depth_m"),
        # With this, it runs at full flow instead, from the start depth until the water is down to here.
        "stop_depth_m": Column(unit="m"),
        "head_flows": Column(""),  # its curve, of the head (m) that it lifts and its flow (m³/s)
        "is_ideal": Column(False),  # it passes on all that reaches it
    },
    pipe_kind="pump",
)

ORIFICES = Element(
    None,
    {
        "invert_m": Column(unit="m", limits=FINITE, in_pipes="from_invert_m"),
        "diameter_m": Column(unit="m", limits=ABOVE_ZERO, in_pipes="diameter_m"),
        "width_m": Column(unit="m", in_pipes="width_m"),  # of a rectangle, whose height is `diameter_m`
        "position": one_of("side", "bottom"),  # in a wall; or in a floor, as a riser's mouth is
        "coefficient": Column(limits=ABOVE_ZERO, in_pipes="coefficient"),
    },
    pipe_kind="orifice",
)

WEIRS = Element(
    None,
    {
        "crest_m": Column(unit="m", limits=FINITE, in_pipes="from_invert_m"),
        "height_m": Column(unit="m", limits=ABOVE_ZERO, in_pipes="diameter_m"),  # of the opening
        "length_m": Column(unit="m", limits=ABOVE_ZERO, in_pipes="width_m"),  # of the crest; a notch's top
        "shape": one_of("transverse", "side", "v_notch"),
        "coefficient": Column(limits=ABOVE_ZERO, in_pipes="coefficient"),  # C in Q = C L h^1.5, in SI
    },
    pipe_kind="weir",
)

# Links that follow a rating curve.
OUTLETS = Element(
    None,
    {
        "invert_m": Column(unit="m", limits=FINITE, in_pipes="from_invert_m"),
        "head_flows": Column(""),  # heads (m) over that invert, or over the water below it, and flows (m³/s)
    },
    pipe_kind="outlet",
)

STRUCTURES = {"pumps": PUMPS, "orifices": ORIFICES, "weirs": WEIRS, "outlets": OUTLETS}
STRUCTURE_KINDS = tuple(element.pipe_kind for element in STRUCTURES.values())
CONDUIT_KINDS = (
    "gravity",
    "force_main",
    "culvert",
    "channel",
    "virtual",
)  # the last joins a structure's parts

# Every link of the sewer, drawn from `from_node` to `to_node`. Only conduits have a section.
PIPES = Element(
    "LineString",
    {
        **_ENDS,
        "kind": one_of(*CONDUIT_KINDS, *STRUCTURE_KINDS),
        "shape": Column(
            "circular", choices=(*PIPE_SHAPES, *_SHAPES_OF_OWN_MODELS, ""), only_for=CONDUIT_KINDS
        ),
        "diameter_m": Column(unit="m", limits=ABOVE_ZERO, only_for=CONDUIT_KINDS),  # the inside height
        "width_m": Column(unit="m", only_for=CONDUIT_KINDS),  # at the bottom, for a trapezoid
        "side_slope": Column(only_for=CONDUIT_KINDS),  # of a trapezoid, run over rise
        "barrels": Column(1, limits=ABOVE_ZERO),
        "length_m": Column(unit="m", limits=ABOVE_ZERO, only_for=CONDUIT_KINDS),
        "from_invert_m": Column(unit="m", limits=FINITE, only_for=CONDUIT_KINDS),
        "to_invert_m": Column(unit="m", limits=FINITE, only_for=CONDUIT_KINDS),
        "roughness": Column(limits=ABOVE_ZERO, only_for=CONDUIT_KINDS),
        "entry_loss": Column(0.0, limits=NOT_NEGATIVE),  # these two in velocity heads
        "exit_loss": Column(0.0, limits=NOT_NEGATIVE),
        "entrance": one_of("", *ENTRANCES),  # of a culvert, for inlet control
        "flap_gate": Column(False),
        "conveyance_share": Column(1.0, limits=ABOVE_ZERO),  # a standard size's, of that of its shape
        "takes_street": Column(True),  # whether one may be laid over it, if it is a gravity pipe
        **_ORIGIN,
    },
    ids="links",
)

# Centrelines, from which gutters are laid out where the source has none.
STREETS = Element(
    "LineString",
    {
        "name": Column(""),
        "street_class": Column(""),
        "section": Column(""),
        "roadway_m": Column(unit="m"),
        "crown_levels": Column(""),  # shares of its length, and the elevation (m) of its middle at each
        **_ORIGIN,
    },
)

# On the flow line.
GUTTER_NODES = Element("Point", {"level_m": Column(unit="m", limits=FINITE), **_ORIGIN}, ids="nodes")

YARD = "yard"  # the form of an area inlet, and the tag of the gutter that stands for the ground round it
# Along the flow line, drawn downhill.
GUTTERS = Element(
    "LineString",
    {
        **_ENDS,
        "kind": one_of("gutter", "crossing"),  # a crossing carries water over an intersection
        "section": id_in("sections"),
        "road_side": Column(1, choices=(1, -1)),  # the section's stations grow to the left (1), or the right
        "length_m": Column(unit="m", limits=ABOVE_ZERO),
        "street": Column(""),  # the street's name
        "sides": Column(1, choices=(1, 2)),  # 2 where the user's own model has a whole street as one conduit
        # Heights of the ends above their nodes' inverts, where such a street runs from a manhole.
        "from_offset_m": Column(0.0, "m"),
        "to_offset_m": Column(0.0, "m"),
        **_ORIGIN,
    },
    ids="links",
)

# Weirs that store nothing and work both ways, to a gutter node or a surface outfall.
SPILLS = Element(
    "LineString",
    {
        **_ENDS,
        "kind": one_of(
            "crown", "overland", "bank"
        ),  # over a crown; out of a low point; from a pond or manhole
        "crest_m": Column(unit="m", limits=FINITE),  # an elevation, no lower than either node
        "width_m": Column(unit="m", limits=ABOVE_ZERO),  # length of the crest
        **_ORIGIN,
    },
)

# A piece of the land beside the streets, with one water level. That level holds at its point.
CELLS = Element(
    "Point",
    {
        "floor_m": Column(unit="m", limits=FINITE),
        "top_m": Column(unit="m", limits=FINITE),  # the highest water that it is made for
        "wall_m": Column(unit="m"),  # where water would pass on to ground that has no cell
        "area_m2": Column(unit="m2", limits=ABOVE_ZERO),
        "stage_areas": Column(""),  # elevations (m), and the area (m²) of its ground that lies below each
        **_ORIGIN,
    },
    ids="nodes",
)
LAND_EDGE = "land_edge"  # the tag of an outfall by which water leaves the cells
# From a cell: to a lower cell, out of the area, over the back of a sidewalk, or into a pond or a channel.
# A bank carries nothing itself: it says which cell takes the overflow of its `to_node`.
FACES = Element(
    "LineString",
    {
        "from_node": id_in("cells"),
        "to_node": id_in("cells", *_NODES),
        "kind": one_of("land", "edge", "sidewalk", "shore", "bank"),
        "crest_m": Column(unit="m", limits=FINITE),  # its lowest ground
        "width_m": Column(unit="m", limits=ABOVE_ZERO),
        # The first two kinds have these. The others are weirs.
        "profile": Column(""),  # widths (m), and the elevation (m) below which so much of it lies
        "length_m": Column(unit="m"),  # between the middles of its cells
        "fall_m": Column(unit="m"),  # of the ground along that length
        "roughness": Column(),
        **_ORIGIN,
    },
    ids="links",
)

# An inlet drains to `sewer_node`, or else to `pipe` at `station_m` from that pipe's `from_node`.
INLETS = Element(
    "Point",
    {
        "gutter_node": id_in(*_NODES),
        "sewer_node": id_in(*_SEWER_NODES),
        "pipe": id_in("pipes"),
        "station_m": Column(unit="m"),
        "type": id_in("inlet_types"),  # empty in a model that came with its inlets
        "own_type": Column(""),  # what such a model, or the source, calls it
        "form": one_of("", "yard", "curb", "grate", "combination"),  # as the source describes it
        "units": Column(limits=ABOVE_ZERO),  # how many stand in series
        "sides": Column(1, limits=ABOVE_ZERO),  # 2 where it stands for one at each curb of a whole street
        "clogging": Column(limits=FRACTION),  # the blocked share
        "max_flow_m3s": Column(unit="m3s"),  # what the connecting pipe can carry; unset for no cap
        "level_m": Column(unit="m"),  # these three as surveyed, where the source has them
        "length_m": Column(unit="m"),
        "width_m": Column(unit="m"),
        **_ORIGIN,
    },
    ids="inlets",
)

# A lid lets a manhole overflow to the street.
LIDS = Element("Point", {"manhole": id_in("manholes"), "gutter_node": id_in(*_NODES), **_ORIGIN})

# Points, where the source gives no outline.
SUBCATCHMENTS = Element(
    "Polygon",
    {
        "outlet": id_in(*_NODES, "subcatchments"),
        "twin_outlet": Column(""),  # the manhole that the source gave, for a part that was led to the street
        "kind": one_of("mixed", "lot", "street", "neighbour"),
        "area_m2": Column(unit="m2", limits=ABOVE_ZERO),
        "width_m": Column(unit="m", limits=ABOVE_ZERO),
        "slope": Column(limits=NOT_NEGATIVE),
        "impervious": Column(limits=FRACTION),
        "paved_roughness": Column(limits=ABOVE_ZERO),
        "unpaved_roughness": Column(limits=ABOVE_ZERO),
        "paved_storage_m": Column(unit="m", limits=(0, 1)),
        "unpaved_storage_m": Column(unit="m", limits=(0, 1)),
        "paved_without_storage": Column(limits=FRACTION),
        "curve_number": Column(limits=(1, 100)),
        "tc_min": Column(),  # these two as the source has them, for the rational method
        "runoff_coefficient": Column(),
        "infiltration_factor": Column(1.0),  # that edits put on Horton's rates, or Green-Ampt's conductivity
        "gauge": Column(""),
        **_ORIGIN,
    },
    ids="subcatchments",
)

# What holds rain where it falls, on a share of a subcatchment's impervious area.
RETENTION = Element(
    "Point",
    {
        "subcatchment": id_in("subcatchments"),
        "kind": one_of("paving", "roof"),  # paving empties into the soil, and a roof to the outlet
        "share": Column(limits=FRACTION),
        "storage_m": Column(unit="m"),  # the depth of water that it holds
        "rate_ms": Column(unit="ms"),  # at which it empties when full
        **_ORIGIN,
    },
)

# Water from outside. A hydrograph for each of several storms has a row each.
INFLOWS = Element(
    "Point",
    {
        "node": id_in(*_NODES, "cells"),
        "flow_m3s": Column(0.0, "m3s", limits=NOT_NEGATIVE),  # steady
        "time_flows": Column(""),  # minutes since the storm began, and flows (m³/s)
        "storm": Column(""),  # the one that it comes with; empty for all
        **_ORIGIN,
    },
)
# Any geometry that informs the layout or the map but carries no water.
CONTEXT = Element(
    "Unknown",
    {
        "role": one_of(
            "backdrop", "pond", "building", "plot", "block", "curb", "land_use", "boundary", "wall"
        ),
        "land_use": Column(""),
        "threshold_m": Column(unit="m"),  # the elevation at which water enters a building
        "impervious": Column(),
        "curve_number": Column(),
        **_ORIGIN,
    },
)

TABLES: dict[str, Element] = {
    "manholes": MANHOLES,
    "outfalls": OUTFALLS,
    "pipes": PIPES,
    **STRUCTURES,
    "streets": STREETS,
    "gutter_nodes": GUTTER_NODES,
    "gutters": GUTTERS,
    "spills": SPILLS,
    "cells": CELLS,
    "faces": FACES,
    "inlets": INLETS,
    "lids": LIDS,
    "subcatchments": SUBCATCHMENTS,
    "retention": RETENTION,
    "inflows": INFLOWS,
    "context": CONTEXT,
}


def tables_sharing_ids(table: str) -> tuple[str, ...]:
    """Return the tables, this one among them, in which an id may stand only once.

    >>> tables_sharing_ids("gutters")
    ('pipes', 'gutters', 'faces')
    """
    groups = {name: element.ids for name, element in TABLES.items() if element.ids}
    return tuple(name for name, ids in groups.items() if ids == groups.get(table))
