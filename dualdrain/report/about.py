"""What a report says of its study, apart from the results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dualdrain.problems import Problem
from dualdrain.units import UnitSystem


@dataclass(frozen=True)
class About:
    """The study's name, language and units, and all that a reviewer needs to audit it."""

    title: str
    language: str = "en"
    units: UnitSystem = "SI"
    settings: Mapping[str, Any] = field(default_factory=dict)  # nested as in study.toml
    versions: Mapping[str, str] = field(default_factory=dict)
    problems: Sequence[Problem] = ()
    no_traditional_reason: str = ""  # why there is no traditional model
    failures: Mapping[str, str] = field(default_factory=dict)  # why a scenario has no results, by its name
    design: Mapping[str, Any] | None = None  # what web/sections/design.js shows
