"""What `init` writes: the guesses about an input, as a commented study."""

import os
import textwrap
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import tomlkit

from dualdrain.messages import Message, render
from dualdrain.network import Network
from dualdrain.read.columns import LENGTH_UNITS
from dualdrain.read.features import Layer, Source
from dualdrain.read.formats import is_kind
from dualdrain.read.listing import counts_of
from dualdrain.read.settings import InputSettings
from dualdrain.text import one_line
from dualdrain.units import UnitSystem, unit
from dualdrain.writing import whole_file

MOST_ERRORS = 30


def write_study(
    path: Path,
    version: int,
    settings: InputSettings,
    source: Source | None,
    network: Network,
    *,
    language: str = "en",
    units: UnitSystem = "SI",
) -> None:
    """Write a new study at `path`, which reads to the same network as the input alone."""
    blocks = [
        [Message("first_study.title"), f"format = {version}", *_top_keys(language, units)],
        _input_table(path.absolute().parent, settings, source, units),
        *_layer_tables(source.layers if source else ()),
        [
            Message("first_study.one_object"),
            '# [input.objects.pipes."P-12"]',
            "# diameter_in = 15" if units == "US" else "# diameter_m = 0.4",
        ],
        ["# [rain]", Message("first_study.rain_file"), f'# unit = "{unit("intensity", units).symbol}"'],
        _errors(network, language),
    ]
    texts = ("\n".join(_written(line, language, units) for line in block) for block in blocks)
    text = "\n\n".join(filter(None, texts)) + "\n"
    with whole_file(path) as draft:
        draft.write_text(text, "utf-8")


def _top_keys(language: str, units: UnitSystem) -> list[str]:
    return [f'language = "{language}"'] * (language != "en") + ['units = "US"'] * (units == "US")


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {_toml(inner)}' for key, inner in value.items())} }}"
    if isinstance(value, list | tuple):
        return _toml(value[0]) if len(value) == 1 else f"[{', '.join(map(_toml, value))}]"
    return tomlkit.item(value).as_string()


def _key(name: str) -> str:
    return tomlkit.key(name).as_string() or '""'


def _written(line: str, language: str, units: UnitSystem) -> str:
    """Return a line of TOML as it is, and a Message as a comment."""
    if not isinstance(line, Message):
        return line
    text = one_line(render(line, language, units))
    return textwrap.fill(text, 108, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)


def _relative(path: Path, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve()))
    except ValueError:  # on another drive
        return path.as_posix()
    return (path.resolve() if relative.parts.count("..") > 2 else relative).as_posix()


def _input_table(
    folder: Path, settings: InputSettings, source: Source | None, units: UnitSystem
) -> Iterator[str]:
    yield "[input]"
    yield f"path = {_toml([_relative(path, folder) for path in settings.path])}"
    if source and source.mapping:
        yield Message("first_study.mapping", name=source.mapping)
    drawings = [path for path in settings.path if is_kind(path, "drawing")]
    if source and len(drawings) == 1:
        drawn_in = min(LENGTH_UNITS, key=lambda name: abs(LENGTH_UNITS[name] - source.unit_m))
        yield f"drawing_unit = {_toml(drawn_in)}"
    if source and source.terrain:
        yield Message("first_study.terrain", file=source.terrain.origin.file)
    yield from (Message(f"first_study.hint.{key}") for key in ("dem", "crs", "guess"))
    lengths = ("cover_ft = 5", "snap_ft = 1.5") if units == "US" else ("cover_m = 1.5", "snap_m = 0.5")
    yield Message("first_study.cover", setting=lengths[0])
    yield Message("first_study.snap", setting=lengths[1])


def _layer_tables(layers: tuple[Layer, ...]) -> Iterator[list[str]]:
    namesakes = Counter(layer.name.strip().casefold() for layer in layers)
    for layer in sorted(layers, key=lambda layer: layer.role in ("backdrop", "ignore")):
        lines: list[str] = [Message("first_study.layer", file=layer.file, counts=counts_of(layer))]
        lines += [Message("first_study.reason", reason=reason) for reason in layer.evidence]
        table = [f"[input.layers.{_key(layer.name)}]", f"role = {_toml(layer.role)}"]
        for name, entries in layer.guessed.items():
            if isinstance(entries, dict):
                table += [f"{name}.{_key(key)} = {_toml(value)}" for key, value in entries.items()]
        # One table would serve both of two layers with one name, and a * in it would match others.
        active = layer.guessed and namesakes[layer.name.strip().casefold()] == 1 and "*" not in layer.name
        yield lines + [line if active else f"# {line}" for line in table]


def _errors(network: Network, language: str) -> Iterator[str]:
    errors = [problem for problem in network.problems if problem.severity == "error"]
    if errors:
        yield Message("first_study.errors")
    for error in errors[:MOST_ERRORS]:
        place = error.origin.text(language)
        reason = Message("settings.at_key", key=place, fault=error.message) if place else error.message
        yield Message("first_study.reason", reason=reason)
    if len(errors) > MOST_ERRORS:
        yield Message("first_study.more_errors", count=len(errors) - MOST_ERRORS)
