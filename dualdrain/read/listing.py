"""What `inspect` prints: layers, guesses, counts and problems, as plain text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from dualdrain.network import Network
from dualdrain.network.schema import STRUCTURES, TABLES
from dualdrain.network.storage import storages
from dualdrain.problems import Problem
from dualdrain.read.features import Layer, Source
from dualdrain.read.gis.projection import parse_crs
from dualdrain.text import one_line

SHOWN_OF_A_KIND = 3


def describe(source: Source | None, network: Network, *, everything: bool = False) -> str:
    """Return the listing. It has every error, and `everything` adds every warning and assumption."""
    blocks = [
        *([_overview(source), *_files(source.layers)] if source else []),
        _counts(network),
        *(
            _problems(heading, [p for p in network.problems if p.severity == severity], whole)
            for heading, severity, whole in (
                ("Assumptions", "assumption", everything),
                ("Warnings", "warning", everything),
                ("Errors", "error", True),
            )
        ),
    ]
    return "\n\n".join("\n".join(map(one_line, block)) for block in blocks)


def counts_of(layer: Layer) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in layer.counts.items()) or "empty"


def _overview(source: Source) -> Iterator[str]:
    yield f"Mapping: {source.mapping or 'none; roles and fields are guessed'}"
    yield f"Coordinates: {parse_crs(source.crs).name if source.crs else 'local'}" + (
        "" if source.unit_m == 1 else f", in units of {source.unit_m:g} m"
    )
    terrain = source.terrain
    yield f"Terrain: {terrain.origin}, a level every {terrain.cell_m:.3g} m" if terrain else "Terrain: none"


def _files(layers: Iterable[Layer]) -> Iterator[list[str]]:
    by_file = defaultdict(list)
    for layer in layers:
        by_file[layer.file].append(layer)
    for file, own in by_file.items():
        width = min(max(len(layer.name) for layer in own), 36)
        lines = [file]
        for layer in sorted(own, key=lambda layer: layer.role in ("backdrop", "ignore")):
            lines.append(f"  {layer.name:<{width}}  {layer.role:<13}  {counts_of(layer)}")
            lines += [f"      {reason}" for reason in layer.evidence]
        yield lines


def _counts(network: Network) -> Iterator[str]:
    real_manholes = int(network.manholes.has_shaft.sum())
    counts = {"manholes": real_manholes, "nodes without a manhole": len(network.manholes) - real_manholes}
    counts |= {
        table.replace("_", " "): len(getattr(network, table))
        for table in TABLES
        if table not in ("manholes", *STRUCTURES)
    }
    counts |= {
        "ponds and tanks": len(storages(network)),
        "channels": int((network.pipes.kind == "channel").sum()),
    }
    counts |= {
        table.replace("outlets", "rated outlets"): len(getattr(network, table)) for table in STRUCTURES
    }
    counts["other shapes"] = counts.pop("context")
    notes = {
        "pipes": f" ({network.pipes.length_m.sum():,.0f} m)",
        "subcatchments": f" ({network.subcatchments.area_m2.sum() / 1e4:,.2f} ha)",
    }
    yield "Network" if any(counts.values()) else "Network: empty"
    yield from (f"  {name}: {count:,}{notes.get(name, '')}" for name, count in counts.items() if count)


def _problems(heading: str, problems: list[Problem], whole: bool) -> Iterator[str]:
    yield f"{heading}: {len(problems):,}"
    by_kind = defaultdict(list)
    for problem in problems:
        by_kind[problem.kind].append(problem)
    for kind, found in by_kind.items():
        if kind == "layer" and not whole:
            yield f"  How {len(found)} of the layers are read, as listed above."
            continue
        shown = found if whole or len(found) <= SHOWN_OF_A_KIND + 1 else found[:SHOWN_OF_A_KIND]
        yield from (f"  {problem}" for problem in shown)
        if len(shown) < len(found):
            yield f"  ... and {len(found) - len(shown):,} more of the kind {kind}. --all lists them."
