"""Rain settings from the flags of the `storm` and `idf` commands."""

from typing import Any

from pydantic import ValidationError

from dualdrain.messages import Message
from dualdrain.problems import InputError, Problem
from dualdrain.rain.settings import RainSettings
from dualdrain.settings import faults_of

_FLAGS = {
    "return_periods": "--return-period",
    "durations_min": "--duration",
    "step_min": "--step",
    "unit": "--rain-unit",
}


def from_flags(**values: Any) -> RainSettings:
    """Return the settings that were given. An error names the flag, where a study's would name the key."""
    given = {key: value for key, value in values.items() if value is not None}
    try:
        return RainSettings.model_validate(given, context={"name_key": _flag})
    except ValidationError as failure:
        raise InputError(
            Problem("error", "bad-flag", _at_flag(*fault)) for fault in faults_of(failure)
        ) from None


def _flag(key: str) -> str:
    return _FLAGS.get(key, "--" + key.replace("_", "-"))


def _at_flag(location: tuple[int | str, ...], message: str) -> str:
    if not location:
        return message
    flag, *terms = (part for part in location if isinstance(part, str))
    return Message("settings.at_key", key=", ".join([_flag(flag), *terms]), fault=message)
