"""How one GIS layer is to be read, and why."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.read.columns import MEASURE_OF
from dualdrain.read.gis.files import RawLayer
from dualdrain.read.settings import LayerSettings
from dualdrain.read.values import as_numbers, find_field

NO_DATA_CODES = (-9999, -999, -99, -999.99, -999.9, 8888, 9998, 9999, 9999.99, 99999)
HIGH_CODES = (999, 999.9, 999.99, 999.999)  # no-data codes, unless the town lies at about that elevation
SIZE_CODES = (99, 888, *HIGH_CODES)
DOUBTFUL_LEVELS = (0, -1)
SECTION_COLUMNS = ("diameter_m", "height_m", "width_m")
APART = 2.0  # a doubtful level this far below all the others is a code
FAR_APART = 30.0  # and so is any level that is this far from all the others, and far commoner


@dataclass(eq=False)
class Plan:
    """`given` is what the study and the mapping say. `guessed` holds the keys that were guessed beyond it."""

    layer: RawLayer
    given: LayerSettings
    mapped: bool  # a mapping's fields are complete, so none is guessed
    guessed: dict[str, Any] = field(default_factory=dict)
    evidence: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # what the evidence leaves open; each becomes a warning
    left_out: np.ndarray = field(default_factory=lambda: np.array([], object))  # shapes of the rows not read
    code_counts: list[tuple[str, pd.Series]] = field(default_factory=list)
    counted_in: pd.DataFrame | None = None  # the fields that `code_counts` are of

    @property
    def role(self) -> str | None:
        return self.given.role or self.guessed.get("role")

    @property
    def rule(self) -> LayerSettings:
        return self.given.over(LayerSettings(**self.guessed))

    def guess(self, table: str, key: str, value: object, evidence: str = "") -> None:
        self.guessed.setdefault(table, {})[key] = value
        if evidence:
            self.evidence.append(evidence)

    def unguess(self, column: str) -> None:
        self.guessed.get("fields", {}).pop(column, None)

    def leave_out(self, reason: str, role: str = "ignore") -> None:
        """Give up the role that was guessed."""
        self.guessed, self.evidence, self.doubts = {"role": role}, [reason], []

    @property
    def used_fields(self) -> list[str]:
        return [name for column in self.rule.fields for name in self.fields_of(column)]

    @property
    def free_fields(self) -> list[str]:
        used = set(self.used_fields)
        return [name for name in self.layer.fields if name not in used]

    def may_guess(self, column: str) -> bool:
        return not self.mapped and column not in self.given.fields

    @property
    def may_leave_out_rows(self) -> bool:
        return not self.mapped and not self.given.model_fields_set & {"filter", "exclude"}

    def fields_of(self, column: str) -> list[str]:
        """Return the layer's fields that hold `column`."""
        names = self.given.fields.get(column, self.guessed.get("fields", {}).get(column, ()))
        names = [names] if isinstance(names, str) else names
        found = (find_field(name, self.layer.fields.columns.tolist()) for name in names)
        return [name for name in found if name]

    def numbers(self, column: str) -> pd.Series:
        """Return a column in its field's own unit, with NaN for the codes of missing values."""
        names = self.fields_of(column)
        if not names:
            return pd.Series(np.nan, self.layer.fields.index)
        return without_codes(as_numbers(self.layer.fields[names[0]]), column)


def without_codes(numbers: pd.Series, column: str) -> pd.Series:
    """Return `numbers` with NaN for 0, -1, -9999 and the like, where they cannot be true values.

    >>> without_codes(pd.Series([54.2, 0, -1, 53.9]), "invert_m").tolist()
    [54.2, nan, nan, 53.9]
    >>> without_codes(pd.Series([0.6, 0, -1, -0.4]), "invert_m").tolist()
    [0.6, 0.0, -1.0, -0.4]
    """
    if column in ("x", "y", "road_side"):
        return numbers
    values = numbers.to_numpy(float)
    return pd.Series(np.where(_are_codes(values, column), np.nan, values), numbers.index, name=numbers.name)


def _are_codes(values: np.ndarray, column: str) -> np.ndarray:
    measure = MEASURE_OF[column]
    coded = np.isin(values, NO_DATA_CODES[: 5 if measure == "area" else None]) | (values < -9999)
    if column in SECTION_COLUMNS:
        return coded | (values <= 0) | np.isin(values, SIZE_CODES)
    if column == "slope":
        return coded | (values == -1)
    if measure != "level":
        return coded | (values <= 0 if column.endswith("depth_m") else values < 0)
    if not ((values >= 950) & (values <= 998)).any():
        coded |= np.isin(values, HIGH_CODES)
    levels, counts = np.unique(
        values[~coded & ~np.isnan(values) & ~np.isin(values, DOUBTFUL_LEVELS)], return_counts=True
    )
    order = np.argsort(-counts)
    levels, counts = levels[order], counts[order]
    if _is_own_code(levels, counts):
        coded, levels, counts = coded | (values == levels[0]), levels[1:], counts[1:]
    for code in DOUBTFUL_LEVELS:
        if levels.min(initial=np.inf) > code + APART or (values == code).sum() > 3 * counts.max(initial=0):
            coded |= values == code
    return coded


def _is_own_code(levels: np.ndarray, counts: np.ndarray) -> bool:
    """Whether the first level is a city's own code: far commoner than any other, and like 99 or far off."""
    if not len(levels) or counts[0] <= 3 * counts[1:].max(initial=0):
        return False
    is_nines = bool(re.fullmatch(r"-?(88+|99+)(\.[89]+)?", f"{levels[0]:g}"))
    if len(levels) <= 8:  # a small, flat site may truly lie at one level
        return is_nines and bool(counts[0] >= 20)
    return is_nines or bool(abs(levels[1:] - levels[0]).min() > FAR_APART)
