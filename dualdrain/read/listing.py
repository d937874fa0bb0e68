"""What `inspect` prints: layers, guesses, counts and problems, as plain text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from dualdrain.messages import Message, render
from dualdrain.network import Network
from dualdrain.network.schema import STRUCTURES, TABLES
from dualdrain.network.storage import storages
from dualdrain.problems import Problem
from dualdrain.read.features import Layer, Source
from dualdrain.read.gis.projection import title_of
from dualdrain.text import one_line
from dualdrain.units import UnitSystem

SHOWN_OF_A_KIND = 3

Line = tuple[str, str | Problem]  # what stands at the left, and what is said there


def describe(
    source: Source | None,
    network: Network,
    *,
    everything: bool = False,
    language: str = "en",
    units: UnitSystem = "SI",
) -> str:
    """Return the listing. It has every error, and `everything` adds every warning and assumption."""

    def text_of(line: Line) -> str:
        left, said = line
        text = said.text(language, units) if isinstance(said, Problem) else render(said, language, units)
        return one_line(left + text)

    blocks = [
        *([_overview(source), *_files(source.layers)] if source else []),
        _counts(network),
        *(
            _problems(severity, network.problems, whole=everything or severity == "error")
            for severity in ("assumption", "warning", "error")
        ),
    ]
    return "\n\n".join("\n".join(map(text_of, block)) for block in blocks)


def counts_of(layer: Layer) -> str:
    """Return how many entities of each type a layer has. The formats' own names for types are kept."""
    ours = {"row": "rows", "no geometry": "shapeless", "of its entities": "entities"}
    counts = [
        Message(f"listing.held.{ours[kind]}", count=count)
        if kind in ours
        else Message("listing.of_type", count=count, type=kind)
        for kind, count in layer.counts.items()
    ]
    return Message("listing.counts", counts=counts) if counts else Message("listing.empty")


def _overview(source: Source) -> Iterator[Line]:
    yield "", Message("listing.mapping", name=source.mapping or Message("listing.no_mapping"))
    system = title_of(source.crs) if source.crs else Message("listing.local")
    if source.unit_m != 1:
        system = Message("listing.in_units", system=system, size=source.unit_m)
    yield "", Message("listing.coordinates", system=system)
    if terrain := source.terrain:
        place = ", ".join(filter(None, (terrain.origin.file, terrain.origin.layer)))
        yield "", Message("listing.terrain", place=place, cell=terrain.cell_m)
    else:
        yield "", Message("listing.no_terrain")


def _files(layers: Iterable[Layer]) -> Iterator[list[Line]]:
    by_file = defaultdict(list)
    for layer in layers:
        by_file[layer.file].append(layer)
    for file, own in by_file.items():
        width = min(max(len(layer.name) for layer in own), 36)
        lines: list[Line] = [("", file)]
        for layer in sorted(own, key=lambda layer: layer.role in ("backdrop", "ignore")):
            lines.append((f"  {layer.name:<{width}}  {layer.role:<13}  ", counts_of(layer)))
            lines += [("      ", reason) for reason in layer.evidence]
        yield lines


def _counts(network: Network) -> Iterator[Line]:
    real_manholes = int(network.manholes.has_shaft.sum())
    counts = {"manholes": real_manholes, "bare_nodes": len(network.manholes) - real_manholes}
    counts |= {
        table: len(getattr(network, table)) for table in TABLES if table not in ("manholes", *STRUCTURES)
    }
    counts |= {"storages": len(storages(network)), "channels": int((network.pipes.kind == "channel").sum())}
    counts |= {table: len(getattr(network, table)) for table in STRUCTURES}
    counts["context"] = counts.pop("context")
    totals = {
        "pipes": Message("listing.total_length", length=network.pipes.length_m.sum()),
        "subcatchments": Message("listing.total_area", area=network.subcatchments.area_m2.sum()),
    }
    yield "", Message("listing.network" if any(counts.values()) else "listing.empty_network")
    for name in filter(counts.get, counts):
        yield "  ", Message(f"listing.count.{name}", count=counts[name], total=totals.get(name, ""))


def _problems(severity: str, problems: Iterable[Problem], *, whole: bool) -> Iterator[Line]:
    by_kind = defaultdict(list)
    for problem in problems:
        if problem.severity == severity:
            by_kind[problem.kind].append(problem)
    yield "", Message(f"listing.heading.{severity}", count=sum(map(len, by_kind.values())))
    for kind, found in by_kind.items():
        if kind == "layer" and not whole:
            yield "  ", Message("listing.layers_above", count=len(found))
            continue
        shown = found if whole or len(found) <= SHOWN_OF_A_KIND + 1 else found[:SHOWN_OF_A_KIND]
        yield from (("  ", problem) for problem in shown)
        if len(shown) < len(found):
            yield "  ", Message("listing.more", count=len(found) - len(shown), kind=kind)
