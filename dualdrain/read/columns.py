"""The roles that a layer can have, the values that each takes, and the units that they may come in."""

from typing import Literal

from dualdrain.units import AREAS, FLOWS, LENGTHS, RATIOS

Role = Literal[
    "manholes",
    "outfalls",
    "pipes",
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
    "land_use",
    "boundary",
    "ground",  # spot levels, contours or faces
    "labels",
    "backdrop",
    "ignore",
]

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
    "gutter_node sewer_node pipe drains_to type manhole inlet outlet gauge land_use",
    "flag": "has_shaft flap_gate ignore",
    "count": "barrels units road_side",
    "number": "x y roughness side_slope paved_roughness unpaved_roughness curve_number",
    "level": f"rim_m invert_m from_invert_m to_invert_m from_rim_m to_rim_m level_m stage_m {_COMPASS}",
    "length": "depth_m from_depth_m to_depth_m diameter_m width_m length_m roadway_m station_m "
    "paved_storage_m unpaved_storage_m height_m from_offset_m to_offset_m",
    "area": "area_m2 storage_m2",
    "flow": "sewage_m3s max_flow_m3s",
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
} | dict.fromkeys(["width_m", "length_m", "roadway_m", "area_m2", "storage_m2"], (0.001, 1e9))

END_LEVELS = ["from_invert_m", "to_invert_m"]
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

_GUTTER = "from_node to_node section road_side length_m street"
_COVER = "land_use impervious curve_number"
_COLUMNS: dict[str, str] = {
    "manholes": f"kind rim_m invert_m depth_m diameter_m has_shaft sewage_m3s storage_m2 x y {_COMPASS}",
    "outfalls": "system rim_m invert_m depth_m stage_m flap_gate x y",
    "pipes": "from_node to_node kind shape diameter_m width_m side_slope barrels length_m from_invert_m "
    "to_invert_m from_depth_m to_depth_m slope roughness material height_m from_rim_m to_rim_m "
    "from_offset_m to_offset_m",
    "streets": "name street_class section roadway_m",
    "gutter_nodes": "level_m x y",
    "gutters": _GUTTER,
    "crossings": _GUTTER,
    "inlets": "gutter_node sewer_node pipe drains_to station_m type units clogging max_flow_m3s level_m "
    "length_m width_m x y",
    "inlet_links": "inlet drains_to",
    "lids": "manhole gutter_node",
    "subcatchments": "outlet kind area_m2 width_m slope impervious paved_roughness unpaved_roughness "
    "paved_storage_m unpaved_storage_m paved_without_storage curve_number gauge x y",
    "buildings": _COVER,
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
