"""From what labels and attributes state to values in SI, inferring the units that they omit."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dualdrain.hydraulics.sections import Floats
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.wording import Reading, bare
from dualdrain.read.columns import LENGTH_UNITS, MEASURE_OF, UNITS
from dualdrain.read.settings import LayerSettings
from dualdrain.read.vocabulary import diameter_unit


def written_unit(unit_m: float) -> str:
    """Return the unit of the levels and lengths that are written on a drawing, which need not be its own."""
    imperial = {LENGTH_UNITS["in"]: "ft", LENGTH_UNITS["ft"]: "ft", LENGTH_UNITS["us_ft"]: "us_ft"}
    return imperial.get(unit_m, "m")


def in_si(
    readings: Sequence[Reading],
    layers: pd.Series,
    rules: Mapping[str, LayerSettings],
    notes: Notes,
    grades: Floats | None = None,
) -> pd.DataFrame:
    """Return a row for each reading. `layers` are those of their objects, and `grades` any known slopes."""
    values = pd.DataFrame(readings, index=layers.index)
    written, size_unit = written_unit(notes.unit_m), "mm"
    for key in sorted(key for key in values if key.startswith(bare(""))):  # the diameter before the width
        column, numbers = key.removeprefix(bare("")), values.pop(key).astype(float)
        measure = MEASURE_OF.get(column, "level")
        units = UNITS.get(measure, {"": 1.0})
        if column == "diameter_m":
            size_unit = diameter_unit(numbers, imperial=written != "m")
        if column == "diameter_m" or (column == "width_m" and "shape" in values):
            unit, factors = size_unit, _size_factors(numbers, size_unit)
        else:
            unit = (
                _ratio_unit(column, numbers, grades)
                if measure == "ratio"
                else written
                if written in units
                else ""
            )
            factors = pd.Series(units.get(unit, 1.0), numbers.index)
        for layer in layers[numbers.notna()].unique():
            if stated := rules[layer].units.get(column):
                factors[layers == layer] = units[stated]
            elif column in ("diameter_m", "slope") and rules[layer].role == "pipes":
                notes.guessed_unit(layer, column, unit)
        numbers = (numbers * factors).round(9)
        values[column] = values[column].fillna(numbers) if column in values else numbers
    return values


def _size_factors(sizes: pd.Series, usual: str) -> pd.Series:
    """Allow for plans that give small pipes in millimetres and large ones in metres."""
    factors = pd.Series(LENGTH_UNITS[usual], sizes.index)
    return factors.mask(sizes * factors < 0.04, 1.0).mask(sizes * factors > 12, 0.001)


def _ratio_unit(column: str, numbers: pd.Series, grades: Floats | None) -> str:
    """Return the unit in which slopes agree with the levels, or else in which they are usual ones."""
    if column != "slope":
        return "percent" if numbers.max() > 1 else "fraction"
    if grades is not None and (known := (numbers > 0) & (grades > 0)).any():
        ratio = np.median(grades[known] / numbers[known])
        return min(UNITS["ratio"], key=lambda unit: abs(np.log(ratio / UNITS["ratio"][unit])))
    typical = numbers.median()
    return "fraction" if typical < 0.1 else "percent" if typical < 2 else "permille"
