"""Rain: records, frequency analysis, IDF curves and design storms."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem
from dualdrain.rain.design import design_storms, tabulated_storms
from dualdrain.rain.frequency_table import read_frequency_table
from dualdrain.rain.recorded import recorded_storms
from dualdrain.rain.settings import DESIGN_KEYS, RainSettings
from dualdrain.rain.storm import Storm
from dualdrain.rain.swmm_files import is_swmm_file
from dualdrain.tables.files import read_grid
from dualdrain.tables.table import table_of

__all__ = ["RainSettings", "Storm", "load_storms"]


def load_storms(settings: RainSettings) -> tuple[list[Storm], list[Problem]]:
    """Return the study's storms, which are none if it gives no rain, with all that was assumed or doubted."""
    storms, problems = _file_storms(settings.file, settings) if settings.file else ([], [])
    if settings.idf or settings.depths_mm:
        designed, notes = design_storms(settings)
        storms, problems = storms + designed, problems + notes
    if twice := [name for name, count in Counter(s.name.casefold() for s in storms).items() if count > 1]:
        raise InputError(Message("rain.named_twice", name=twice[0]))
    if (factor := settings.climate_factor) != 1:
        storms = [replace(s, gauges={name: i * factor for name, i in s.gauges.items()}) for s in storms]
        message = Message("rain.climate_factor", factor=factor)
        problems.append(Problem("assumption", "climate-factor", message))
    return storms, problems


def _file_storms(path: Path, settings: RainSettings) -> tuple[list[Storm], list[Problem]]:
    grid = None if is_swmm_file(path) else read_grid(path, settings.sheet)
    if grid and (found := read_frequency_table(path, grid, settings)):
        return tabulated_storms(*found, settings)
    if not (settings.idf or settings.depths_mm) and (idle := settings.given(DESIGN_KEYS)):
        message = Message("rain.idle_with_record", key=idle[0])
        raise InputError([Problem("error", "bad-rain", message, Origin(path.name))])
    return recorded_storms(path, settings, table_of(path, grid) if grid else None)
