"""The roles that a layer can have, the values that each takes, and the units that they may come in."""

from typing import Literal

from dualdrain.units import AREAS, FLOWS, FOOT, LENGTHS, RATIOS

Role = Literal[
    "manholes",
    "outfalls",
    "pipes",
    "channels",
    "storages",  # ponds and tanks: points, outlines, contours, or the rows of a stage-area table
    "weirs",  # these three: lines between two nodes, or points at the node that they drain
    "orifices",
    "pumps",
    "streets",
    "gutter_nodes",
    "gutters",
    "crossings",
    "inlets",  # points; or lines, in either direction, between a gutter node and a sewer node
    "inlet_links",  # lines from an inlet point to the sewer
    "lids",  # lines between a manhole and a gutter node
    "subcatchments",
    "outlet_links",  # lines between a subcatchment and the node that it drains to
    "buildings",
    "plots",
    "blocks",
    "curbs",
    "walls",
    "land_use",
    "boundary",
    "ground",  # spot levels, contours or faces
    "labels",
    "backdrop",
    "ignore",
]

STRUCTURE_ROLES = ("weirs", "orifices", "pumps")
WORKS_ROLES = ("channels", "storages", *STRUCTURE_ROLES)

Measure = Literal["text", "flag", "count", "number", "level", "length", "area", "flow", "ratio"]

# A manhole's invert for the pipe on each side, by its bearing in degrees from north.
COMPASS_INVERTS = {
    f"{side}_invert_m": 45 * eighth
    for eighth, side in enumerate(
        ["north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"]
    )
}
_COMPASS = " ".join(COMPASS_INVERTS)

MEASURES: dict[Measure, str] = {
    "text": "id tag kind system shape material from_node to_node name street_class section street "
    "gutter_node sewer_node pipe drains_to type manhole inlet outlet gauge land_use own_type entrance "
    "stage_areas head_flows crown_levels",
    "flag": "has_shaft flap_gate ignore",
    "count": "barrels units road_side",
    "number": "x y roughness side_slope paved_roughness unpaved_roughness curve_number coefficient "
    "entry_loss exit_loss tc_min runoff_coefficient",
    "level": "rim_m invert_m from_invert_m to_invert_m from_rim_m to_rim_m level_m stage_m crest_m "
    f"initial_level_m start_level_m stop_level_m road_level_m from_crown_m to_crown_m threshold_m {_COMPASS}",
    "length": "depth_m from_depth_m to_depth_m diameter_m width_m length_m roadway_m station_m "
    "paved_storage_m unpaved_storage_m height_m from_offset_m to_offset_m bottom_width_m "
    "start_depth_m stop_depth_m road_length_m",
    "area": "area_m2 storage_m2",
    "flow": "sewage_m3s max_flow_m3s flow_m3s",
    "ratio": "slope impervious clogging paved_without_storage",
}
MEASURE_OF = {column: measure for measure, columns in MEASURES.items() for column in columns.split()}

# Beyond these, a value is a typing error, or a code for "unknown".
LIMITS: dict[str, tuple[float, float]] = {
    "diameter_m": (0.02, 12),
    "roughness": (0.005, 0.5),
    "barrels": (1, 100),
    "depth_m": (0, 200),
    "road_side": (-1, 1),
    "impervious": (0, 1),
    "clogging": (0, 1),
    "curve_number": (1, 100),
    "entry_loss": (0, 100),
    "exit_loss": (0, 100),
    "runoff_coefficient": (0, 1),
} | dict.fromkeys(["width_m", "length_m", "roadway_m", "area_m2", "storage_m2"], (0.001, 1e9))

END_LEVELS = ["from_invert_m", "to_invert_m"]
END_CROWNS = ["from_crown_m", "to_crown_m"]
END_RIMS = ["from_rim_m", "to_rim_m"]
END_OFFSETS = ["from_offset_m", "to_offset_m"]

LENGTH_UNITS = LENGTHS
UNITS: dict[Measure, dict[str, float]] = {
    "level": LENGTHS,
    "length": LENGTHS,
    "area": AREAS,
    "flow": FLOWS,
    "ratio": RATIOS,
}
# Tables in one cell, with the sizes of their two columns in each system of units.
CURVE_UNITS = {
    column: {"m": (1.0, 1.0), "ft": in_feet}
    for column, in_feet in {
        "stage_areas": (FOOT, FOOT**2),
        "head_flows": (FOOT, FOOT**3),
        "crown_levels": (1.0, FOOT),
    }.items()
}

# What a layer of nodes or of pipes has only for some of its kinds.
OF_INLET_NODES = ["own_type", "length_m", "width_m"]
OF_STORAGE_NODES = ["area_m2", "stage_areas", "initial_level_m"]
OF_CHANNELS = ["depth_m", "bottom_width_m"]
OF_PUMPS = ["flow_m3s", "start_depth_m", "stop_depth_m", "start_level_m", "stop_level_m"]
OF_STRUCTURES = ["own_type", "crest_m", "invert_m", "coefficient", "head_flows", *OF_PUMPS]
_STRUCTURE = "from_node to_node kind own_type flap_gate head_flows x y"
_OPENING = "crest_m invert_m from_offset_m diameter_m height_m length_m width_m coefficient"
_GUTTER = "from_node to_node section road_side length_m street"
_COVER = "land_use impervious curve_number"
_COLUMNS: dict[str, str] = {
    "manholes": f"kind rim_m invert_m depth_m diameter_m has_shaft sewage_m3s storage_m2 x y {_COMPASS} "
    + " ".join(OF_INLET_NODES + OF_STORAGE_NODES),
    "storages": f"kind rim_m invert_m depth_m {' '.join(OF_STORAGE_NODES)} x y",
    "outfalls": "system rim_m invert_m depth_m stage_m flap_gate x y",
    "pipes": "from_node to_node kind shape diameter_m width_m side_slope barrels length_m from_invert_m "
    "to_invert_m from_depth_m to_depth_m slope roughness material height_m from_rim_m to_rim_m "
    "from_offset_m to_offset_m entry_loss exit_loss entrance flap_gate road_level_m road_length_m "
    "from_crown_m to_crown_m " + " ".join(OF_CHANNELS + OF_STRUCTURES),
    "channels": "from_node to_node shape depth_m bottom_width_m side_slope length_m from_invert_m "
    "to_invert_m slope roughness material",
    "weirs": f"{_STRUCTURE} {_OPENING}",
    "orifices": f"{_STRUCTURE} {_OPENING}",
    "pumps": f"from_node to_node head_flows {' '.join(OF_PUMPS)} x y",
    "streets": "name street_class section roadway_m crown_levels",
    "gutter_nodes": "level_m x y",
    "gutters": _GUTTER,
    "crossings": _GUTTER,
    "inlets": "gutter_node sewer_node pipe drains_to station_m type units clogging max_flow_m3s level_m "
    "length_m width_m own_type x y",
    "inlet_links": "inlet drains_to",
    "lids": "manhole gutter_node",
    "subcatchments": "outlet kind area_m2 width_m slope impervious paved_roughness unpaved_roughness "
    "paved_storage_m unpaved_storage_m paved_without_storage curve_number gauge tc_min "
    "runoff_coefficient x y",
    "buildings": f"{_COVER} threshold_m",
    "plots": _COVER,
    "blocks": _COVER,
    "land_use": _COVER,
    "ground": "level_m x y",
}


def columns_of(role: str) -> list[str]:
    """Return the values that an object with this role can be given.

    >>> columns_of("lids")
    ['id', 'manhole', 'gutter_node', 'tag']
    """
    return ["id", *_COLUMNS.get(role, "").split(), "tag"]
