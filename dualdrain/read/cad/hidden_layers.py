"""Layers that are switched off or frozen. They may hold a part of the sewer, or a discarded one."""

from collections.abc import Callable, Collection, Mapping

import pandas as pd

from dualdrain.messages import Message
from dualdrain.read.cad import table
from dualdrain.read.cad.roles import Guess
from dualdrain.read.cad.strays import at_pipe_ends, spans_of
from dualdrain.read.columns import Role

Layers = Mapping[str, pd.DataFrame]

_NODES: tuple[Role, ...] = ("manholes", "outfalls")
_ONE_SET = ("inlets", "subcatchments", "gutters", "streets")  # a second set would double the first
_MOST = 0.6


def guess_with_hidden(
    layers: Layers,
    hidden: Collection[str],
    stated: Mapping[str, Role],
    guess: Callable[[Layers], dict[str, Guess]],
) -> tuple[dict[str, Guess], dict[str, Role]]:
    """Return the guesses, and the roles of the hidden layers that are passed over for what is shown."""
    guesses = guess(layers)
    hidden = [name for name in hidden if name in guesses and len(layers[name])]
    if not hidden:
        return guesses, {}
    shown = guess({name: shapes for name, shapes in layers.items() if name not in hidden})
    roles = {name: each.role for name, each in shown.items()} | dict(stated)

    def having(form: str, *wanted: Role) -> pd.DataFrame:
        parts = [layers[name][layers[name].form == form] for name, role in roles.items() if role in wanted]
        return pd.concat(parts) if parts else layers[hidden[0]][:0]

    if "pipes" not in roles.values():
        return guesses, {}
    passed_over: dict[str, Role] = {}
    for name in sorted(hidden, key=lambda name: guesses[name].role not in _NODES):
        role, shapes = guesses[name].role, layers[name]
        nodes, pipes = having("point", *_NODES, "pipes"), having("line", "pipes")
        tolerance = table.typical_length(pipes) / 100
        if role in _NODES:
            symbols = shapes[shapes.form != ""]
            fits = at_pipe_ends(symbols, pipes, tolerance).mean() >= _MOST
        elif role == "pipes":
            taken = set(spans_of(pipes, nodes, tolerance))
            spans = spans_of(shapes[shapes.form == "line"], nodes, tolerance)
            fits = sum(0 <= span[0] < span[1] and span not in taken for span in spans) >= _MOST * len(spans)
        else:
            fits = role not in _ONE_SET or all(
                other != role for key, other in roles.items() if key not in hidden
            )
        if fits:
            roles[name] = role
        else:
            passed_over[name] = role
    ignored = list(passed_over)
    if "pipes" in passed_over.values():  # hidden labels may then be those of the hidden pipes
        ignored += [name for name in hidden if guesses[name].role in ("labels", "backdrop")]
    return guesses | shown | dict.fromkeys(ignored, Guess("ignore", Message("cad.switched_off"))), passed_over
