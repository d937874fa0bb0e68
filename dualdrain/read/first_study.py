"""What `init` writes: the guesses about an input, as a commented study."""

import os
import textwrap
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import tomlkit

from dualdrain.network import Network
from dualdrain.read.columns import LENGTH_UNITS
from dualdrain.read.features import Layer, Source
from dualdrain.read.formats import is_kind
from dualdrain.read.listing import counts_of
from dualdrain.read.settings import InputSettings
from dualdrain.text import one_line
from dualdrain.writing import whole_file

MOST_ERRORS = 30

_HINTS = """\
# crs = "EPSG:25831"  # for files that state no coordinate system
# cover_m = 1.5  # the ground over the pipes, where no level of it is given
# snap_m = 0.5  # how far a line's end may lie from its node
# guess = false  # makes each missing level, size, node and outfall an error"""

_OTHER_TABLES = """\
# To correct one object, in SI:
# [input.objects.pipes."P-12"]
# diameter_m = 0.4

# [rain]
# file = "storms.csv"  # time, and a storm in each column
# unit = "mm/h\""""


def write_study(
    path: Path, version: int, settings: InputSettings, source: Source | None, network: Network
) -> None:
    """Write a new study at `path`, which reads to the same network as the input alone."""
    blocks = [
        [
            "# A dualdrain study. Check the guesses, and correct them here. Paths are relative to this file.",
            f"format = {version}",
        ],
        _input_table(path.absolute().parent, settings, source),
        *_layer_tables(source.layers if source else ()),
        [_OTHER_TABLES],
        _errors(network),
    ]
    text = "\n\n".join(filter(None, ("\n".join(block) for block in blocks))) + "\n"
    with whole_file(path) as draft:
        draft.write_text(text, "utf-8")


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {_toml(inner)}' for key, inner in value.items())} }}"
    if isinstance(value, list | tuple):
        return _toml(value[0]) if len(value) == 1 else f"[{', '.join(map(_toml, value))}]"
    return tomlkit.item(value).as_string()


def _key(name: str) -> str:
    return tomlkit.key(name).as_string() or '""'


def _comment(text: str) -> list[str]:
    return textwrap.wrap(
        one_line(text), 108, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False
    )


def _relative(path: Path, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve()))
    except ValueError:  # on another drive
        return path.as_posix()
    return (path.resolve() if relative.parts.count("..") > 2 else relative).as_posix()


def _input_table(folder: Path, settings: InputSettings, source: Source | None) -> Iterator[str]:
    yield "[input]"
    yield f"path = {_toml([_relative(path, folder) for path in settings.path])}"
    if source and source.mapping:
        yield from _comment(f'The {source.mapping} mapping fits these layers. mapping = "none" turns it off.')
    drawings = [path for path in settings.path if is_kind(path, "drawing")]
    if source and len(drawings) == 1:
        unit = min(LENGTH_UNITS, key=lambda unit: abs(LENGTH_UNITS[unit] - source.unit_m))
        yield f"drawing_unit = {_toml(unit)}"
    if source and source.terrain:
        yield from _comment(f"Ground levels come from {source.terrain.origin}.")
    yield '# dem = "ground.tif"  # a raster of ground levels'
    yield _HINTS


def _layer_tables(layers: tuple[Layer, ...]) -> Iterator[list[str]]:
    namesakes = Counter(layer.name.strip().casefold() for layer in layers)
    for layer in sorted(layers, key=lambda layer: layer.role in ("backdrop", "ignore")):
        lines = _comment(f"{layer.file}: {counts_of(layer)}")
        lines += [line for reason in layer.evidence for line in _comment(f"- {reason}")]
        table = [f"[input.layers.{_key(layer.name)}]", f"role = {_toml(layer.role)}"]
        for name, entries in layer.guessed.items():
            if isinstance(entries, dict):
                table += [f"{name}.{_key(key)} = {_toml(value)}" for key, value in entries.items()]
        # One table would serve both of two layers with one name, and a * in it would match others.
        active = layer.guessed and namesakes[layer.name.strip().casefold()] == 1 and "*" not in layer.name
        yield lines + [line if active else f"# {line}" for line in table]


def _errors(network: Network) -> Iterator[str]:
    errors = [problem for problem in network.problems if problem.severity == "error"]
    if errors:
        yield "# Errors to correct before this study can run:"
    for error in errors[:MOST_ERRORS]:
        yield from _comment(f"- {error}")
    if len(errors) > MOST_ERRORS:
        yield f"# - and {len(errors) - MOST_ERRORS} more, which `dualdrain inspect` lists."
