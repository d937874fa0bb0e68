"""What a drawing holds that cannot be read, and how the user can bring it in."""

from collections import Counter, defaultdict

from dualdrain.messages import Message
from dualdrain.read.cad.blocks import ModelSpace
from dualdrain.read.cad.entities import Shape
from dualdrain.read.cad.notes import Notes


def report_unread(space: ModelSpace, damaged: list[Shape], notes: Notes) -> None:
    by_maker: defaultdict[bool, Counter[str]] = defaultdict(Counter)
    for (_, kind), count in space.foreign.items():
        by_maker[kind.startswith("AECC")][kind] += count
    for is_civil, kinds in by_maker.items():
        message: str = Message("cad.civil_objects", kinds=_listed(kinds))
        if not is_civil:
            message = Message("cad.proxy_objects", kinds=_listed(kinds))
        notes.on_layer("", "warning", "unread-objects", message)
    if space.external:
        message = Message("cad.external", names=_listed(space.external))
        notes.on_layer("", "warning", "external-reference", message)
    for layer, count in Counter(shape.layer for shape in damaged).items():
        message = Message("cad.damaged_entities", count=count)
        notes.on_layer(layer, "warning", "damaged-entity", message)


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} × {name}" for name, count in sorted(counts.items()))
