"""One value as a language writes it. Babel supplies the plural rules, the lists and the marks in numbers."""

import re
from functools import cache
from typing import TYPE_CHECKING, Any

from dualdrain.messages.catalogues import about
from dualdrain.units import UnitSystem, unit
from dualdrain.us_keys import in_us, spellings

if TYPE_CHECKING:
    from babel import Locale

_SEPARATORS = {"list": ", ", "clauses": "; ", "sentences": " "}
LISTS = (*_SEPARATORS, "and", "or")
_STUDY_KEY = re.compile(
    r"\b(input|streets|inlets|subcatchments|exchange|outfalls|report|design|land)\.\w+_mm?\b"
)
_PLURAL_ORDER = ("zero", "one", "two", "few", "many")


@cache
def _locale(language: str) -> "Locale":
    from babel import Locale

    return Locale.parse(about(language)["locale"])


@cache
def number_marks(language: str) -> dict[int, str]:
    symbols = _locale(language).number_symbols["latn"]
    thousands = about(language).get("thousands", symbols["group"])
    return {ord("."): symbols["decimal"], ord(","): thousands}


def format_number(value: float, quantity: str, language: str, units: UnitSystem, spec: str = "") -> str:
    """Return a value in the unit that `units` has for its quantity, without the symbol.

    >>> format_number(1000, "length", "en", "US")
    '3,281'
    """
    shown_in = unit(quantity, units)
    shown = shown_in.convert(value)
    if spec == "g" and shown_in != unit(quantity):
        shown = float(f"{shown:.4g}")  # a round number of metres is not one of feet
    return format(shown, spec or f",.{shown_in.decimals_for(shown)}f").translate(number_marks(language))


def _plural(count: float, forms: list[str], language: str) -> str:
    """Return the form for `count`. The last form serves every category that has none of its own."""
    rule = _locale(language).plural_form
    by_category = dict(zip((tag for tag in _PLURAL_ORDER if tag in rule.tags), forms[:-1], strict=False))
    form = by_category.get(rule(count), forms[-1])
    return form.replace("#", format_number(count, "count", language, "SI"))


def _setting(line: str, units: UnitSystem) -> str:
    """Return a line of a study as it is spelt in `units`.

    >>> _setting("lid_diameter_m = 0.6096", "US")
    'lid_diameter_in = 24'
    """
    key, _, value = line.partition(" = ")
    if units == "SI" or not spellings(key):
        return line
    return "{} = {:.4g}".format(*in_us(key, float(value)))


def with_keys_in(units: UnitSystem, text: str) -> str:
    """Return our own text, with the keys of a study that it names spelt in `units`."""
    return _STUDY_KEY.sub(lambda key: in_us(key[0], 1)[0], text) if units == "US" else text


def format_value(value: Any, spec: str, language: str, units: UnitSystem) -> str:
    """Return a value as `spec`, the part of its placeholder after the colon, asks."""
    if not spec:
        return str(value)
    if spec == "setting":
        return _setting(str(value), units)
    if "|" in spec:
        return _plural(value, spec.split("|"), language)
    if spec in _SEPARATORS:
        return _SEPARATORS[spec].join(value)
    if spec in LISTS:
        from babel.lists import format_list

        return format_list(value, "or" if spec == "or" else "standard", _locale(language))
    quantity, _, digits = spec.removesuffix(":bare").partition(":")
    symbol = "" if spec.endswith(":bare") else unit(quantity, units).symbol
    return f"{format_number(value, quantity, language, units, digits)} {symbol}".rstrip()
