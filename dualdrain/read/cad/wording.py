"""The values that a label's words state.

A Reading has a Network column for each value whose unit is certain. A number with no unit is kept under
`bare(column)` until the whole drawing shows what the unit is. Other keys await the rest of the label:
"d", "i" and "p" (see keywords.py), "numbers" that have no key, a "triple", and "words" that may be a name.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from dualdrain.read.cad.keywords import DIAMETER_SIGNS, bearing_in, material_in, meanings
from dualdrain.read.columns import END_LEVELS, LENGTH_UNITS, MEASURE_OF
from dualdrain.units import FOOT, INCH

Reading = dict[str, Any]
Patterns = Mapping[str, Sequence[str]]

LEVELS = ("rim_m", "invert_m", "inflow_m", "upstream_m", "downstream_m")
PIPE_VALUES = ("diameter_m", "length_m", "slope", "upstream_m", "downstream_m", *END_LEVELS)
_LONGEST_LABEL = 300  # characters; a longer text is a note
_LONGEST_NAME = 20

_DIGITS = r"\d{1,3}(?:,\d{3})+\.\d+|\d{1,3}(?:\.\d{3})+,\d+|\d+(?:[.,]\d+)?|(?<![\w.])\.\d+"
_LENGTHS = LENGTH_UNITS | {"''": INCH, '"': INCH, "”": INCH, "pulg": INCH, "'": FOOT, "lf": FOOT, "ml": 1.0}
_RATIOS = {"‰": 0.001, "o/oo": 0.001, "%o": 0.001, "mil": 0.001, "%": 0.01, "m/m": 1.0}
_UNIT = "|".join(sorted(map(re.escape, _LENGTHS | _RATIOS), key=len, reverse=True))
_QUANTITY = re.compile(
    rf"\b1 ?(?::|in) ?(?P<run>{_DIGITS})"
    rf"|(?P<number>{_DIGITS})(?: ?[x×] ?(?P<by>{_DIGITS}))?(?: ?(?P<unit>{_UNIT})(?![a-z]))?"
    rf"(?P<round> ?(?:[{DIAMETER_SIGNS}]|dia\b\.?)(?![ =:]*(?!1 ?(?::|in))\d))?",
    re.IGNORECASE,
)
_PART = rf"(?:[{DIAMETER_SIGNS}]|DN)? ?(?:{_DIGITS}) ?(?:{_UNIT})?"
_TRIPLE = re.compile(rf"({_PART}) *[-–/] *({_PART}) *[-–/] *({_PART})", re.IGNORECASE)
_BRANCH = re.compile(r"\d(?:-(?:\d|1[0-4])){2,}")  # such as 1-3-2: too small for a length and a size
_NAME = re.compile(
    r"([^\W\d_]{1,10})([-_.#]?| (?=\d+(?: |$)))(?:[^\W\d_]{1,4}[-_])?\d[\w-]*(?![.,]\d)(?=[ :]|$)"
)
_OUTFALL = re.compile("outfall|descarga|vertido|desfogue|exut[oó]rio|lan[cç]amento", re.IGNORECASE)
_DATE_OR_SCALE = re.compile(r"\b(?:e?scal[ae]\b|esc\b|\d\d?([-/])\d\d?\1(?:19|20)\d\d\b)", re.IGNORECASE)
_DRAINS_TO = re.compile(r"(\S+) *(?:->|→|=>) *(\S+)")


def bare(column: str) -> str:
    return f"bare_{column}"


def to_number(digits: str) -> float:
    """Return a number written with a decimal point or comma.

    >>> [to_number(digits) for digits in ("228,45", "2,240.5", "2.240,5")]
    [228.45, 2240.5, 2240.5]
    """
    if "," in digits:
        digits = re.sub(r",(?=.*\.)|\.(?=.*,)", "", digits).replace(",", ".")
    return float(digits)


def read_label(text: str, patterns: Patterns | None = None) -> Reading:
    r"""Return what a text of one or more lines states. The user's `patterns` come first.

    >>> read_label("P-7\nCT 228,45\nProf. 1,80 m")
    {'id': 'P-7', 'bare_rim_m': 228.45, 'depth_m': 1.8}
    >>> read_label("Ø300mm 1:200")
    {'diameter_m': 0.3, 'slope': 0.005}
    """
    reading: Reading = {}
    if len(text) > _LONGEST_LABEL:
        return reading
    for column, expressions in patterns.items() if patterns else ():
        for expression in expressions:
            if (found := re.search(expression, text)) and found[1]:
                _read_value(column, found[1], reading)
                text = f"{text[: found.start()]}\n{text[found.end() :]}"
    for line in text.replace("−", "-").split("\n"):
        if line := " ".join(line.split()):
            _read_line(line, reading)
    return reading


def read_attributes(data: Mapping[str, str], patterns: Patterns | None = None) -> Reading:
    """Return what a block's attributes, or XDATA, state.

    >>> read_attributes({"NAME": "007", "CT": "12,50", "DIAM_MM": "300"})
    {'id': '007', 'bare_rim_m': 12.5, 'diameter_m': 0.3}
    """
    reading: Reading = {}
    for tag, value in data.items():
        if not value or value == tag or len(value) > _LONGEST_LABEL:
            continue
        columns = meanings(tag)
        if len(columns) == 1:
            unit = re.search(r"[\W_](mm|cm|m|ft)\W?$", tag, re.IGNORECASE)
            _read_value(columns[0], value, reading, unit[1] if unit else "")
        elif columns and (triple := _TRIPLE.fullmatch(value)):
            for column, part in zip(columns, triple.groups(), strict=True):
                _read_value(column, part, reading)
        else:
            stated = read_label(value, patterns)
            reading = {key: stated[key] for key in stated if key not in ("numbers", "words")} | reading
    return reading


def _read_value(column: str, text: str, reading: Reading, unit: str = "") -> None:
    if MEASURE_OF.get(column) == "text":
        reading[column] = text.strip()
    elif quantity := _QUANTITY.search(text):
        _note(column, quantity, text[: quantity.start()], reading, unit)


def _read_line(line: str, reading: Reading) -> None:
    if _OUTFALL.fullmatch(line):
        reading["kind"] = "outfall"
        return
    if _DATE_OR_SCALE.search(line):
        return
    if link := _DRAINS_TO.match(line):
        reading.update(id=link[1], outlet=link[2])
        return
    if (
        (triple := _TRIPLE.search(line))
        and line[: triple.start()][-1:] in " ("
        and not _BRANCH.fullmatch(line)
    ):
        reading["triple"] = triple.groups()
        line = f"{line[: triple.start()]} {line[triple.end() :]}".strip()
    if (name := _NAME.match(line)) and _is_name(name[1], name[2]):
        reading.setdefault("id", name[0])
        line = line[name.end() :]
    count, position = len(reading), 0
    quantities = list(_QUANTITY.finditer(line))
    for quantity in quantities:
        key, position = line[position : quantity.start()], quantity.end()
        column = _column_of(key, quantity)
        if column == "inflow_m":
            where = bearing_in(key) if bearing_in(key) is not None else bearing_in(line[position:][:5])
            reading["bearings"] = (*reading.get("bearings", ()), where)
        if column:
            _note(column, quantity, key, reading)
    if len(line) > 2 and (material := material_in(re.sub(r"[\d.,]+", " ", line))):
        reading.setdefault("material", material)
    elif len(reading) == count and 0 < len(line) <= _LONGEST_NAME and not reading.keys() & {"id", "numbers"}:
        reading.setdefault("words", line.strip())


def _is_name(prefix: str, separator: str) -> bool:
    """Tell "P-12" and "MH 4" from "DN300", "PVC 200" and "RIM 100"."""
    meaning = meanings(prefix)
    if meaning == ("diameter_m",) or material_in(prefix):
        return False
    return separator != " " or len(prefix) == 1 or meaning in ((), ("id",))


def _column_of(key: str, quantity: re.Match[str]) -> str:
    unit = (quantity["unit"] or "").lower()
    if quantity["run"] or unit in _RATIOS:
        return "slope"
    if quantity["by"] or quantity["round"]:
        return "diameter_m"
    column = next(iter(meanings(key)), "")
    if unit in _LENGTHS and _LENGTHS[unit] < FOOT and column not in (*LEVELS, "depth_m", "length_m"):
        return "diameter_m"
    if column and column not in ("id", "material"):
        return column
    if material_in(key):
        return "diameter_m"
    if key.strip(" (/|+-@,;"):
        return ""
    if unit:
        return "length_m"
    return "" if quantity["number"].isdigit() else "numbers"


def _note(column: str, quantity: re.Match[str], key: str, reading: Reading, unit: str = "") -> None:
    if quantity["run"]:
        if run := to_number(quantity["run"]):
            reading.setdefault("slope", 1 / run)
        return
    number = to_number(quantity["number"])
    # In "CT-228.45" the dash only separates; a level that far below the sea would have its own sign.
    if (
        key.endswith("-")
        and column in (*LEVELS, "i", "numbers")
        and (number < 20 or not key[-2:-1].isalpha())
    ):
        number = -number
    size = (_RATIOS if column == "slope" else _LENGTHS).get((quantity["unit"] or unit).lower())
    if column in ("numbers", "inflow_m"):
        reading[column] = (*reading.get(column, ()), number)
        return
    if column in ("d", "i", "p"):
        reading.setdefault(column, number)
        return
    values = {column: number}
    if quantity["by"] and column == "diameter_m":
        values = {"width_m": number, column: to_number(quantity["by"])}
        reading["shape"] = "rect_closed"
    for name, value in values.items():
        name, value = (name, value * size) if size else (bare(name), value)
        reading[name] = (
            min(value, reading.get(name, value)) if column == "invert_m" else reading.get(name, value)
        )


def split_triples(readings: Sequence[Reading]) -> None:
    """Replace each "triple" by its length, slope and diameter.

    Mexican plans write them in that order, and Brazilian ones put the diameter second. The drawing's order
    is the one in which more of the diameters are round sizes.
    """
    triples = [reading for reading in readings if "triple" in reading]
    second, third = (sum(_likeness_to_size(each["triple"][place]) for each in triples) for place in (1, 2))
    order = ("length_m", "diameter_m", "slope") if second > third else ("length_m", "slope", "diameter_m")
    for reading in triples:
        for column, part in zip(order, reading.pop("triple"), strict=True):
            _read_value(column, part, reading)


def _likeness_to_size(part: str) -> float:
    reading = read_label(part)
    if reading.keys() & {"diameter_m", bare("diameter_m"), "slope"}:
        return -3 if "slope" in reading else 3
    number = to_number(re.findall(_DIGITS, part)[0])
    return (number.is_integer() and number >= 6) + (number >= 20) + (0.15 <= number <= 3) / 2


def settle(reading: Reading) -> Reading:
    """Return a whole label's reading with its ambiguous keys resolved from its other values.

    >>> settle({"bare_rim_m": 367.33, "i": 364.14, "d": 3.19})
    {'bare_rim_m': 367.33, 'bare_invert_m': 364.14, 'bare_depth_m': 3.19}
    >>> settle({"bare_length_m": 45.0, "i": 0.005, "d": 300.0})
    {'bare_length_m': 45.0, 'bare_slope': 0.005, 'bare_diameter_m': 300.0}
    """
    settled = {key: value for key, value in reading.items() if key not in ("i", "d", "p", "numbers")}
    on_pipe = is_about_pipe(reading)
    if on_pipe and settled.get("kind") == "outfall":
        del settled["kind"]
    if "i" in reading:
        settled.setdefault(bare("slope" if on_pipe else "invert_m"), reading["i"])
    if "p" in reading:
        settled.setdefault(bare("slope" if on_pipe else "depth_m"), reading["p"])
    if "d" in reading:
        is_size = on_pipe or (not has_levels(settled) and not 0.8 < reading["d"] < 15)
        settled.setdefault(bare("diameter_m" if is_size else "depth_m"), reading["d"])
    if not on_pipe and not has_levels(settled):
        settled = _levels_among(reading.get("numbers", ())) | settled
    if "words" in settled and len(settled) > 1:
        settled.setdefault("id", settled.pop("words"))
    return settled


def _levels_among(numbers: Sequence[float]) -> Reading:
    """Read two or three numbers with no keys as a rim, an invert and perhaps the depth between them."""
    if len(numbers) not in (2, 3):
        return {}
    rim, invert, levels = max(numbers), min(numbers), {}
    if len(numbers) == 3:
        second, third = sorted(numbers)[:2]
        if abs(rim - second - third) < 0.03:
            invert = numbers[1] if numbers[1] != rim and max(second, third) < 15 else third
            levels[bare("depth_m")] = second + third - invert
    return {bare("rim_m"): rim, bare("invert_m"): invert} | levels if 0.3 <= rim - invert <= 50 else {}


def has(reading: Reading, column: str) -> bool:
    return column in reading or bare(column) in reading


_LEVEL_KEYS = frozenset(key for name in ("rim_m", "invert_m", "depth_m") for key in (name, bare(name)))
_PIPE_KEYS = frozenset(key for name in PIPE_VALUES for key in (name, bare(name), "triple"))


def has_levels(reading: Reading) -> bool:
    return not _LEVEL_KEYS.isdisjoint(reading)


def is_about_pipe(reading: Reading) -> bool:
    """A manhole's label may state a diameter too, but a pipe's states no rim."""
    return not _PIPE_KEYS.isdisjoint(reading) and not has(reading, "rim_m")
