"""What a drawing holds that cannot be read, and how the user can bring it in."""

from collections import Counter, defaultdict

from dualdrain.messages import Message
from dualdrain.read.cad.blocks import ModelSpace
from dualdrain.read.cad.entities import Shape
from dualdrain.read.cad.notes import Notes

_OTHER = "In the program that made them, EXPLODE them, or save plain entities with EXPORTTOAUTOCAD."


def report_unread(space: ModelSpace, damaged: list[Shape], notes: Notes) -> None:
    by_maker: defaultdict[bool, Counter[str]] = defaultdict(Counter)
    for (_, kind), count in space.foreign.items():
        by_maker[kind.startswith("AECC")][kind] += count
    for is_civil, kinds in by_maker.items():
        message: str = Message("cad.civil_objects", kinds=_listed(kinds))
        if not is_civil:
            message = f"Proxy or custom objects cannot be read: {_listed(kinds)}. {_OTHER}"
        notes.on_layer("", "warning", "unread-objects", message)
    if space.external:
        message = (
            f"External references are not read: {_listed(space.external)}. If the model needs them, "
            "bind them (XREF, then Bind) and save the drawing again."
        )
        notes.on_layer("", "warning", "external-reference", message)
    for layer, count in Counter(shape.layer for shape in damaged).items():
        message = f"Damaged entities are left out: {count:,}. Run AUDIT on the drawing in a CAD program."
        notes.on_layer(layer, "warning", "damaged-entity", message)


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} × {name}" for name, count in sorted(counts.items()))
