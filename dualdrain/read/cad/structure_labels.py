"""What the label of a pond, a channel or a structure states."""

import re

import pandas as pd

from dualdrain.read.cad.wording import read_label
from dualdrain.read.columns import MEASURE_OF, Role
from dualdrain.read.gis.field_names import fields_by_name

_UNITS = {'"': "in", "'": "ft", "m3/s": "cms", "m³/s": "cms", "l/s": "lps", "m²": "m2", "ft²": "ft2"}
_STATED = re.compile(
    r"(?P<key>[^\W\d_][^\d=:,;\n]*?) *[=:]? *(?P<value>(?<![\w-])-?\d+(?:[.,]\d+)?|(?<=Ø)\d+(?:[.,]\d+)?) *"
    r"""(?P<unit>m[3³]/s|l/s|m[2²]|ft[2²]|["']|(?:mm|cm|m|ft|in|cfs|gpm|lps|sf|ac|ha)\b(?![=:]))?""",
    re.IGNORECASE,
)


def fields_in(text: str) -> dict[str, str]:
    """Return what a label states, as if it were a row of a table.

    >>> fields_in("W-1 V-notch\\nCREST=49.60 L=3 ft")
    {'NAME': 'W-1', 'CREST': '49.60', 'L ft': '3', 'TYPE': 'V-notch'}
    """
    name = read_label(text.split("\n")[0]).get("id", "")
    name = name if text.startswith(name) and any(map(str.isdigit, name)) else ""
    fields, words = {"NAME": name}, []
    for line in text.removeprefix(name).split("\n"):
        for found in _STATED.finditer(line):
            unit = (found["unit"] or "").lower()
            fields[f"{found['key'].strip()} {_UNITS.get(unit, unit)}".strip()] = found["value"]
        words.append(_STATED.sub("", line))
    return {
        key: value for key, value in (fields | {"TYPE": " ".join("".join(words).split())}).items() if value
    }


def states_values(shapes: pd.DataFrame, role: Role) -> bool:
    """Whether any attribute or text of a layer gives a size or a level of its `role`."""
    rows = [*filter(None, shapes.data), *map(fields_in, shapes.text[shapes.kind == "text"])]
    columns = (column for row in rows[:50] for column in fields_by_name(pd.DataFrame([row]), role))
    return any(MEASURE_OF[column] not in ("text", "number") and column != "length_m" for column in columns)
