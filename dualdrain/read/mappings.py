"""Mapping files: the layers and fields of a known convention, and how one is picked."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Literal

from pydantic import Field

from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.read.settings import InputSettings, LayerSettings
from dualdrain.resources import TEMPLATES
from dualdrain.settings import Settings, read_toml, suggest, validate

Fields = Collection[str] | None


class LayerMapping(Settings):
    """A mapping file."""

    format: Literal[1]
    """The version of this file's format."""

    name: str = ""
    """What `inspect` calls it. The file's name if not given."""

    recognised_by: tuple[str, ...] = ()
    """The keys of `layers` of which one must match for the mapping to be picked. Any, if not given."""

    layers: dict[str, LayerSettings] = Field({})
    """The same tables as a study's [input.layers]."""

    def key_for(self, layer: str, fields: Fields = None) -> str | None:
        """Return the key of the table for `layer`. A layer with `fields` must have that table's id field."""
        present = {name.casefold() for name in fields or ()}
        for key in matching_keys(self.layers, layer):
            ids = {name.casefold() for name in self.layers[key].fields.get("id", ())}
            if fields is None or not ids or ids & present:
                return key
        return None


NO_MAPPING = LayerMapping(format=1)


def matching_keys(keys: Collection[str], layer: str) -> list[str]:
    """Return the keys that match a layer's name, the most exact first.

    >>> matching_keys(["SEW-*", "sew-mh", "ROAD*"], "SEW-MH")
    ['sew-mh', 'SEW-*']
    """
    patterns = {key: ".*".join(map(re.escape, key.strip().split("*"))) for key in keys}
    found = [key for key, pattern in patterns.items() if re.fullmatch(pattern, layer.strip(), re.IGNORECASE)]
    return sorted(found, key=lambda key: ("*" in key, -len(key)))


def load_mapping(path: Path) -> LayerMapping:
    mapping = validate(LayerMapping, read_toml(path), path)
    return mapping if mapping.name else mapping.model_copy(update={"name": path.stem})


def choose_mapping(settings: InputSettings, layers: Mapping[str, Fields]) -> LayerMapping:
    """Return the study's mapping, or else the shipped one that knows most of `layers`, or else NO_MAPPING.

    `layers` gives each layer's fields by its name; a drawing's layers have None.
    """
    shipped = {path.stem: path for path in sorted((TEMPLATES / "mappings").glob("*.toml"))}
    if isinstance(settings.mapping, Path):
        return load_mapping(settings.mapping)
    if settings.mapping:
        name = settings.mapping.lower()
        if name != "none" and name not in shipped:
            raise InputError(
                Message(
                    "input.no_such_mapping", name=settings.mapping, hint=suggest(name, [*shipped, "none"])
                )
            )
        return NO_MAPPING if name == "none" else load_mapping(shipped[name])
    best, most = NO_MAPPING, 0
    for mapping in map(load_mapping, shipped.values()):
        keys = {mapping.key_for(name, fields) for name, fields in layers.items()} - {None}
        if len(keys) > most and keys & set(mapping.recognised_by or keys):
            best, most = mapping, len(keys)
    return best


def stated_for(layer: str, settings: InputSettings) -> LayerSettings:
    """Return what the study itself says about a layer."""
    stated = LayerSettings()
    for key in reversed(matching_keys(settings.layers, layer)):
        stated = settings.layers[key].over(stated)
    return stated


def settings_for(
    layer: str, settings: InputSettings, mapping: LayerMapping, fields: Fields = None
) -> LayerSettings:
    """Return how to read a layer: as the study says, and otherwise as the mapping does."""
    stated, key = stated_for(layer, settings), mapping.key_for(layer, fields)
    return stated if key is None else stated.over(mapping.layers[key])
