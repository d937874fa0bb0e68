"""What every DXF that we write shares: the user's own unit, and names that stay text."""

import math
import re

import ezdxf
from ezdxf.document import Drawing

from dualdrain.read.cad.scale import HEADER_UNITS
from dualdrain.units import LENGTHS


def new_drawing(unit_m: float) -> Drawing:
    """Return an empty drawing whose header names the unit of this size, if one has it."""
    code = next((code for code, unit in HEADER_UNITS.items() if math.isclose(LENGTHS[unit], unit_m)), 0)
    return ezdxf.new("R2010", units=code)


def as_mtext(message: str) -> str:
    """Keep the user's own names from being read as formatting codes or fields."""
    text = re.sub(r"[\\{}]", r"\\\g<0>", " ".join(message.split()))
    return re.sub("%(?=[%<])", "%{}", text.replace("^", "^ "))
