"""From a layer's own fields to the columns of its role, in SI."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from dualdrain.network.curves import curve_points, curve_text
from dualdrain.read.columns import CURVE_UNITS, MEASURE_OF, UNITS
from dualdrain.read.settings import LayerSettings, Value
from dualdrain.tables.numbers import TypedNumber
from dualdrain.text import as_seen

_BLANKS = {
    "n/a",
    "na",
    "n.a.",
    "#n/a",
    "n/d",
    "s/d",
    "null",
    "<null>",
    "none",
    "nan",
    "unk",
    "unknown",
    "-",
    "?",
}
_YES = ["1", "true", "t", "yes", "y", "si", "sí", "sim", "s"]
_NO = ["0", "false", "f", "no", "n", "não", "nao"]
_NUMBER_WITH_UNIT = r'^(?:dn|ø|⌀|d)?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(?:mm|cm|m|in|ft|"|%)?$'


def as_text(values: pd.Series) -> pd.Series:
    """Return values as trimmed text, whole numbers without decimals, and "" for those that mean "none".

    >>> as_text(pd.Series([12.0, None, " 007 ", "N/A"])).tolist()
    ['12', '', '007', '']
    """
    if values.dtype == object and pd.api.types.infer_dtype(values) != "string":
        places, distinct = np.arange(len(values)), values.tolist()  # 1.1 and 1.10 may be two names
    else:
        places, found = pd.factorize(values)
        distinct = found.tolist()
    texts = ["" if (text := _text(value)).lower() in _BLANKS else text for value in distinct]
    return pd.Series(np.array([*texts, ""], dtype=object)[places], index=values.index, dtype=object)


def _text(value: object) -> str:
    if isinstance(value, TypedNumber) and not value.text.endswith((".0", ",0")):
        return value.text
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None or value is pd.NA or value is pd.NaT else as_seen(str(value))


def as_numbers(values: pd.Series) -> pd.Series:
    """Return values as finite numbers, or NaN. Text may have a decimal comma, or a sign of its unit.

    >>> as_numbers(pd.Series(["12,5", "1,050.5", "1.050,5", "DN300", "N/A"])).tolist()
    [12.5, 1050.5, 1050.5, 300.0, nan]
    """
    if values.dtype == object:
        values = values.map(lambda value: float(value) if isinstance(value, TypedNumber) else value)
    if not pd.api.types.is_numeric_dtype(values):
        places, distinct = pd.factorize(as_text(values))
        text = pd.Series(distinct, dtype=object).str.lower().str.replace("−", "-")
        text = text.str.replace(r",(?=.*\.)|\.(?=.*,)", "", regex=True).str.replace(",", ".")
        found = pd.to_numeric(text.str.extract(_NUMBER_WITH_UNIT)[0])
        values = pd.Series(found.to_numpy(float)[places], values.index, name=values.name)
    numbers = values.astype(float)
    return numbers.where(np.isfinite(numbers))


def find_field(name: str, fields: Iterable[str]) -> str | None:
    """Return the field called `name`, whatever its case, even if a shapefile cut it to ten letters."""
    by_name = {str(field).casefold(): field for field in fields}
    return by_name.get(name.casefold()) or by_name.get(name.casefold()[:10])


def _has_one_of(values: pd.Series, choices: Iterable[Value]) -> pd.Series:
    return as_text(values).str.casefold().isin(as_text(pd.Series(list(choices), dtype=object)).str.casefold())


def kept_rows(raw: pd.DataFrame, rule: LayerSettings) -> pd.Series:
    """Return which rows pass the rule's filter and exclusions. A field that is absent stops none."""
    keep = pd.Series(True, index=raw.index)
    for tests, wanted in ((rule.filter, True), (rule.exclude, False)):
        for name, choices in tests.items():
            if field := find_field(name, raw.columns):
                keep &= _has_one_of(raw[field], choices) == wanted
    return keep


def read_field(values: pd.Series, column: str, codes: Mapping[str, Value] | None = None) -> pd.Series:
    """Return a field as the type of `column`, still in its own unit, with NaN where it has no value."""
    if codes:
        meanings = {code.casefold(): meaning for code, meaning in codes.items()}
        other = meanings.get("*")
        decoded = [
            meanings.get(text.casefold(), value if other is None else other)
            for text, value in zip(as_text(values).tolist(), values.tolist(), strict=True)
        ]
        values = pd.Series(decoded, index=values.index, dtype=object)
    match MEASURE_OF[column]:
        case "text":
            text = as_text(values)
            return text.mask(text == "")
        case "flag":
            return as_text(values).str.lower().map(dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False))
    return as_numbers(values)


def read_columns(raw: pd.DataFrame, rule: LayerSettings, *, length_unit_m: float = 1.0) -> pd.DataFrame:
    """Return the columns that the rule's fields give, in SI, with NaN where there is no value.

    Levels and lengths for which the rule has no unit are in `length_unit_m`. Absent fields are passed over.
    """
    columns: dict[str, pd.Series] = {}
    for column, names in rule.fields.items():
        measure = MEASURE_OF[column]
        for field in filter(None, (find_field(name, raw.columns) for name in names)):
            values = read_field(raw[field], column, rule.codes.get(column))
            if column in CURVE_UNITS:
                values = _curves_in_si(values, CURVE_UNITS[column][rule.units.get(column, "m")])
            elif column in rule.units:
                values = values * UNITS[measure][rule.units[column]]
            elif measure in ("level", "length"):
                values = values * length_unit_m
            columns[column] = (
                columns[column].where(columns[column].notna(), values) if column in columns else values
            )
    return pd.DataFrame(columns, index=raw.index)


def _curves_in_si(texts: pd.Series, sizes: tuple[float, float]) -> pd.Series:
    """A text that is no table stays as it is, for the error that names its object."""

    def in_si(text: str) -> str:
        keys, values = curve_points(text)
        return curve_text(keys * sizes[0], values * sizes[1]) or text

    return texts.map(in_si, na_action="ignore")


def fill_values(features: pd.DataFrame, rule: LayerSettings) -> pd.DataFrame:
    """Return `features` with the rule's values for the whole layer wherever an object has none."""
    features = features.copy()
    for column, value in rule.values.items():
        value = _text(value) if MEASURE_OF[column] == "text" else value
        own = (
            features[column].astype(object) if column in features else pd.Series(None, features.index, object)
        )
        features[column] = own.mask(own.isna() | (own == ""), value).infer_objects()
    return features
