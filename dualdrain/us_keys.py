"""The US spellings of a study's keys: `stage_ft` for `stage_m`."""

from collections.abc import Iterable, Mapping
from typing import Any

from dualdrain.units import US_ENDINGS

# Lengths that are written in inches.
IN_INCHES = ("diameter_m", "curb_m", "depression_m", "storage_m", "thickness_m")


def spellings(key: str) -> dict[str, float]:
    """Return a key's US spellings, each with the factor that turns its value into the key's own.

    >>> spellings("stage_m"), round(spellings("per_m")["per_ft"], 3)
    ({'stage_ft': 0.3048, 'stage_in': 0.0254}, 3.281)
    """
    return {
        key.removesuffix(si) + ending: 1 / size if key.startswith("per_") else size
        for si, endings in US_ENDINGS.items()
        if key.endswith(si)
        for ending, size in endings.items()
    }


def us_keys(keys: Iterable[str]) -> dict[str, tuple[str, float]]:
    """Return each US spelling of these keys, with its SI key and its factor."""
    return {spelt: (key, size) for key in keys for spelt, size in spellings(key).items()}


def scaled(value: Any, factor: float, figures: int = 12) -> Any:
    """Return a number, or a list of them, times `factor`. Anything else is left for validation to refuse."""
    if isinstance(value, list | tuple):
        return [scaled(item, factor, figures) for item in value]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(f"{value * factor:.{figures}g}") if is_number else value


def in_us(key: str, value: Any) -> tuple[str, Any]:
    """Return a key and its value as a US study writes them, with any tables inside it.

    >>> in_us("edits", [{"diameter_m": 0.381, "crest_m": 3.048}])
    ('edits', [{'diameter_in': 15.0, 'crest_ft': 10.0}])
    """
    if isinstance(value, Mapping):
        return key, dict(in_us(*item) for item in value.items())
    if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        return key, [in_us("", item)[1] for item in value]
    numbers = value if isinstance(value, list) else [value]
    if not (spelt := list(spellings(key).items())) or any(isinstance(each, str | bool) for each in numbers):
        return key, value
    name, size = spelt[-1 if key.endswith(IN_INCHES) else 0]
    return name, scaled(value, 1 / size, figures=10)


def in_si(stated: Any, valid: Any) -> Any:
    """Return a study's own tables with SI keys. `valid` is the same study once it is validated."""
    if isinstance(stated, list) and isinstance(valid, list | tuple) and len(stated) == len(valid):
        return list(map(in_si, stated, valid))
    if not (isinstance(stated, Mapping) and isinstance(valid, Mapping)):
        return stated
    spelt = us_keys(valid)
    keys = {name: spelt[name][0] if name in spelt and name not in valid else name for name in stated}
    return {
        key: in_si(stated[name], valid.get(key)) if key == name else valid[key] for name, key in keys.items()
    }
