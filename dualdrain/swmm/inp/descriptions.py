"""What a model of ours says of itself in its title and its objects' descriptions, which SWMM keeps."""

import re
from typing import Any

from dualdrain.swmm.inp.document import Document, Row
from dualdrain.swmm.inp.names import as_remark

_STREET = "Street: "
_CRS = "Coordinate system: "
_INLET = re.compile(r"Inlet: (\d+) x (.+)")
_CURVE = re.compile(r"capture_(.+?)(_\d+)?")  # all that the first release said of an inlet's type


def describe_street(name: str) -> str:
    return _STREET + as_remark(name) if name else ""


def stated_street(gutter: Row) -> str:
    return next((line.removeprefix(_STREET) for line in gutter.description() if line.startswith(_STREET)), "")


def describe_inlet(type_: str, units: float) -> str:
    return f"Inlet: {units:.0f} x {as_remark(type_)}"


def stated_inlet(link: Row) -> dict[str, Any]:
    """Return an inlet's `own_type` and `units`, as far as its link says them."""
    for line in link.description():
        if found := _INLET.fullmatch(line):
            return {"own_type": found[2], "units": max(int(found[1]), 1)}
    found = _CURVE.fullmatch(link["curve"]) if link.has("curve") else None
    return {"own_type": found[1]} if found else {}


def describe_crs(code: str) -> str:
    return _CRS + code


def stated_crs(document: Document) -> str | None:
    lines = (line for block in document.blocks if block.name == "TITLE" for line in block.lines)
    return next((line.removeprefix(_CRS).strip() for line in lines if line.startswith(_CRS)), None)
