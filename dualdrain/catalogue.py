"""Street sections, inlet types and hazard criteria by name: those that ship, and the user's own."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Self, TypeVar

from pydantic import Field

from dualdrain.hydraulics.hazard import HazardCriterion, HazardScale
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.sections import Section
from dualdrain.messages import Message
from dualdrain.problems import InputError, Problem, raise_errors
from dualdrain.resources import TEMPLATES
from dualdrain.settings import Settings, named, read_toml, suggest, validate

_SHIPPED_FILES = ("sections.toml", "inlets.toml", "hazard.toml")

Entry = TypeVar("Entry")


class Catalogue(Settings):
    """The tables that a catalogue file may hold."""

    sections: dict[str, Section] = Field(default_factory=dict)
    """Street cross-sections, by name."""
    inlet_types: dict[str, InletType] = Field(default_factory=dict)
    """Inlets, by name."""
    hazard_criteria: dict[str, HazardCriterion] = Field(default_factory=dict)
    """Limits of safety, by name."""
    hazard_scales: dict[str, HazardScale] = Field(default_factory=dict)
    """Classes of rising danger, by the scale's name."""

    def extended(self, other: "Catalogue") -> Self:
        """Return this catalogue with the entries of `other`, which replace any of the same name."""
        tables = {table: getattr(self, table) | getattr(other, table) for table in Catalogue.model_fields}
        return self.model_copy(update=tables)


def look_up(entries: Mapping[str, Entry], name: str, what: str) -> Entry:
    """Return an entry of one of the catalogue's tables, or raise an InputError that offers the nearest."""
    if name not in entries:
        hint = suggest(name, entries)
        raise InputError(Message("settings.not_in_catalogue", what=named(what), name=name, hint=hint))
    return entries[name]


def _read(files: Iterable[Path], onto: Catalogue) -> Catalogue:
    problems: list[Problem] = []
    for file in files:
        try:
            onto = onto.extended(validate(Catalogue, read_toml(file), file))
        except InputError as error:
            problems += error.problems
    raise_errors(problems)
    return onto


@cache
def _shipped() -> Catalogue:
    return _read((TEMPLATES / name for name in _SHIPPED_FILES), Catalogue())


def load_catalogue(files: Iterable[Path | str] = ()) -> Catalogue:
    """Return the shipped catalogue, extended by each of `files` in turn.

    Raises one InputError with the faults of all the files.

    >>> load_catalogue().inlet_types["curb"].height_m
    0.15
    """
    return _read(map(Path, files), _shipped().extended(Catalogue()))
