"""Making a list of edits to a complete Network."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from dualdrain.edits import inflows, inlets, runoff, scaling, sewer, storage, structures
from dualdrain.edits.anchoring import by_name
from dualdrain.edits.inlets import InletStock
from dualdrain.edits.settings import AnyEdit
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import InputError, Origin, Problem, raise_errors


def apply_edits(
    network: Network,
    edits: Sequence[AnyEdit],
    stock: InletStock,
    name: str = "edits",
    places: Sequence[str] = (),
) -> Network:
    """Return the network with `edits` made in order, or raise all their errors, each under `name`.

    Edits that stand for other keys of the study have those as their `places`.
    """
    actions: dict[str, Callable[[Network, Any], Network]] = {
        "clog_inlets": inlets.clog_inlets,
        "add_inlets": partial(inlets.add_inlets, stock=stock),
        "remove_inlets": inlets.remove_inlets,
        "replace_inlets": partial(inlets.replace_inlets, stock=stock),
        "resize_pipes": sewer.resize_pipes,
        "add_pipe": sewer.add_pipe,
        "add_channel": sewer.add_channel,
        "add_manhole": sewer.add_manhole,
        "add_outfall": sewer.add_outfall,
        "add_tank": storage.add_tank,
        "add_first_flush_tank": storage.add_first_flush_tank,
        "set_storage": storage.set_storage,
        "add_pump": structures.add_pump,
        "add_weir": structures.add_weir,
        "add_orifice": structures.add_orifice,
        "add_rating": structures.add_rating,
        "change_structures": structures.change_structures,
        "remove_structures": structures.remove_structures,
        "set_losses": structures.set_losses,
        "add_inflow": inflows.add_inflow,
        "set_stage": sewer.set_stage,
        "set_impervious": runoff.set_impervious,
        "add_permeable_paving": runoff.add_retention,
        "add_roof_storage": runoff.add_retention,
        "scale": scaling.scale,
    }
    errors: list[Problem] = []
    for number, edit in enumerate(edits, 1):
        where, known = (
            places[number - 1]
            if places
            else Message("edits.place", name=name, number=number, action=edit.action),
            network.problems,
        )
        named, doubts = by_name(network, edit)
        try:
            network = actions[edit.action](network, named) if named else network
        except InputError as failure:
            errors += blamed_on(where, failure.problems)
        else:
            noted = blamed_on(where, [*doubts, *network.problems[len(known) :]])
            network = dataclasses.replace(network, problems=(*known, *noted))
    raise_errors(errors)
    return network


def apply_stated(network: Network, edits: Mapping[str, AnyEdit]) -> Network:
    """Return the network with edits that touch no inlet, each of which stands for a key of the study."""
    return apply_edits(network, list(edits.values()), InletStock({}, None), places=list(edits))


def blamed_on(where: str, problems: Iterable[Problem]) -> list[Problem]:
    """Return the problems as those of a place in the study."""
    return [dataclasses.replace(problem, origin=Origin(where)) for problem in problems]
