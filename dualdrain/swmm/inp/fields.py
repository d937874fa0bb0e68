"""The name of each value in a section's lines, after the SWMM 5.2 User's Manual, appendix D."""

import string
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

Cell = str | float | int

_ASCII_CAPITALS = str.maketrans(string.ascii_lowercase, string.ascii_uppercase)


def upper_name(name: str) -> str:
    """Return a name as the engine compares it: blind to the case of ASCII letters alone."""
    return name.upper() if name.isascii() else name.translate(_ASCII_CAPITALS)


def keyword(cell: str, choices: Iterable[str]) -> str:
    """Return the first choice that `cell` begins with, as the engine matches its keywords; else nothing."""
    capitals = upper_name(cell)
    return next((choice for choice in choices if capitals.startswith(choice)), "")


@dataclass(frozen=True)
class _Forms:
    """A line whose later fields depend on the keyword that ends `head`. "" stands for any other."""

    head: str
    middles: Mapping[str, str]
    tail: str = ""


_JUNCTION = "max_depth init_depth surcharge_depth ponded_area"
_LINK = "name from_node to_node"

_LINES: dict[str, str | _Forms] = {
    "OPTIONS": "name value",
    "REPORT": "name value",
    "FILES": "mode type file",
    "TEMPERATURE": _Forms("name", {"FILE": "file start units"}),
    "RAINGAGES": _Forms(
        "name format interval snow_factor source", {"FILE": "file station units start", "": "series"}
    ),
    "SUBCATCHMENTS": "name gauge outlet area impervious width slope curb_length snow_pack",
    "SUBAREAS": "name n_impervious n_pervious storage_impervious storage_pervious"
    " zero_storage route_to routed",
    "INFILTRATION": "name p1 p2 p3 p4 p5",
    "LID_USAGE": "name control number area width saturation from_impervious to_pervious"
    " file drain_to from_pervious",
    "GROUNDWATER": "name aquifer node",
    "JUNCTIONS": f"name elevation {_JUNCTION}",
    "OUTFALLS": _Forms("name elevation type", {"FREE": "", "NORMAL": "", "": "stage"}, "gated route_to"),
    "DIVIDERS": _Forms(
        "name elevation diverted_link type",
        {"CUTOFF": "min_flow", "TABULAR": "curve", "WEIR": "min_flow height coefficient"},
        _JUNCTION,
    ),
    "STORAGE": _Forms(
        "name elevation max_depth init_depth shape",
        {"TABULAR": "curve", "": "p1 p2 p3"},
        "surcharge_depth evaporation suction conductivity deficit",
    ),
    "CONDUITS": f"{_LINK} length roughness from_offset to_offset init_flow max_flow",
    "PUMPS": f"{_LINK} curve status startup_depth shutoff_depth",
    "ORIFICES": f"{_LINK} type from_offset coefficient gated close_time",
    "WEIRS": f"{_LINK} type from_offset coefficient gated contractions end_coefficient surcharges road_width"
    " road_surface curve",
    "OUTLETS": _Forms(f"{_LINK} from_offset type", {"TABULAR": "curve", "": "coefficient exponent"}, "gated"),
    "XSECTIONS": _Forms(
        "name shape",
        {
            "IRREGULAR": "profile",
            "STREET": "profile",
            "CUSTOM": "geom1 curve geom3 geom4 barrels culvert",
            "": "geom1 geom2 geom3 geom4 barrels culvert",
        },
    ),
    "TRANSECTS": _Forms(
        "record",
        {
            "NC": "n_left n_right n_channel",
            "X1": "name stations left_bank right_bank unused1 unused2 meander station_factor elevation_shift",
        },
    ),
    "STREETS": "name crown_width curb_height cross_slope roughness depression gutter_width sides back_width"
    " back_slope back_roughness",
    "INLET_USAGE": "name inlet node number clogged max_flow depression depression_width placement",
    "LOSSES": "name entry exit average gated seepage",
    "INFLOWS": "name constituent series type units_factor scale baseline pattern",
    "DWF": "name constituent baseline",
    "TIMESERIES": _Forms("name source", {"FILE": "file"}),
    "TAGS": "object name tag",
    **dict.fromkeys(("COORDINATES", "VERTICES", "POLYGONS"), "name x y"),
}


def field_names(section: str, cells: Sequence[Cell] | Mapping[str, Cell] = ()) -> tuple[str, ...]:
    """Return the fields of the line that holds `cells`, in order. Any section's first is at least its name.

    >>> field_names("OUTFALLS", ["out", "2.5", "FIXED"])
    ('name', 'elevation', 'type', 'stage', 'gated', 'route_to')
    """
    line = _LINES.get(section, "name")
    if isinstance(line, str):
        return _words(line)
    head = _words(line.head)
    if isinstance(cells, Mapping):
        form = cells.get(head[-1], "")
    else:
        form = cells[len(head) - 1] if len(cells) >= len(head) else ""
    return _words(line.head, line.middles.get(keyword(str(form), line.middles), ""), line.tail)


@cache
def _words(*parts: str) -> tuple[str, ...]:
    return tuple(" ".join(parts).split())


def in_order(section: str, fields: Mapping[str, Cell], cells: Sequence[Cell] = ()) -> list[Cell]:
    """Return a line's cells: `cells`, with `fields` over them. Those left out before a field become 0.

    >>> in_order("JUNCTIONS", {"name": "J1", "surcharge_depth": 2})
    ['J1', 0, 0, 0, 2]
    """
    names, line = field_names(section, cells or fields), list(cells)
    for name, value in fields.items():
        if name not in names:
            raise KeyError(f"this line of [{section}] has no field {name}")
        position = names.index(name)
        line += [0] * (position + 1 - len(line))
        line[position] = value
    return line
