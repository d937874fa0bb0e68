"""The study's values for single objects that it knows by their place."""

import dataclasses
from collections.abc import Callable
from typing import Any

from dualdrain.network import Network
from dualdrain.network.anchors import Match, doubt_of, match_places
from dualdrain.problems import Origin
from dualdrain.read.assembly.draft import quoted
from dualdrain.read.settings import InputSettings

Key = tuple[str, str]  # a table of `input.objects`, and a name in it
Entries = dict[Any, dict[str, dict[str, Any]]]


def matches_of(network: Network, objects: Entries) -> dict[Key, Match]:
    """Return what stands at the place of each entry that has one."""
    matches: dict[Key, Match] = {}
    for table, rows in objects.items():
        if places := {name: values["place"] for name, values in rows.items() if "place" in values}:
            matches |= {(table, name): match for name, match in match_places(network, table, places).items()}
    return matches


def with_anchored_values(assemble: Callable[[InputSettings], Network], settings: InputSettings) -> Network:
    """Assemble the network, find the objects at the study's places in it, and assemble it with their values.

    Places are those of the finished network, since snapping and splitting move things. One entry may be for
    an object that another brings about, such as the node that stands in for a manhole that is left out.
    """
    objects: Entries = settings.objects
    named, waiting = (
        {
            table: {name: values for name, values in rows.items() if ("place" in values) == has_place}
            for table, rows in objects.items()
        }
        for has_place in (False, True)
    )
    while True:
        network = assemble(settings.model_copy(update={"objects": named}))
        matches, taken = matches_of(network, waiting), set()
        for (table, name), match in matches.items():
            if match.id and (table, match.id) not in taken:
                taken.add((table, match.id))
                values = {key: value for key, value in waiting[table].pop(name).items() if key != "place"}
                named[table][match.id] = named[table].get(match.id, {}) | values
        if not taken:
            break
    return network.noting(
        dataclasses.replace(doubt, origin=Origin(f"input.objects.{table}.{quoted(name)}"))
        for (table, name), match in matches.items()
        if (doubt := doubt_of(network, name, waiting[table][name]["place"], match))
    )
