"""Nothing that a release made public is lost. README.md has the rules."""

import json
import os
from pathlib import Path

import pytest

import dualdrain
from tests.released import surface

HERE = Path(__file__).parent


def _is_tighter(name, limit, released):
    if name not in released:
        return True
    return limit > released[name] if "min" in name.lower() else limit < released[name]


def _changes(fact, old, new):
    if fact == "required":
        return [f"{name} is now required" for name in new if name not in old]
    if fact == "limits":
        return [f"{name} is now {limit}" for name, limit in new.items() if _is_tighter(name, limit, old)]
    if fact == "default" or not isinstance(old, list | dict):
        return [] if new == old else [f"{fact} was {old!r}, and is {new!r}"]
    if missing := [item for item in old if item not in new]:
        return [f"{fact} lost {missing}"]
    if isinstance(old, dict):
        return [change for key in old for change in _changes(f"{fact}.{key}", old[key], new[key])]
    order = {"positional": new[: len(old)], "columns": [item for item in new if item in old]}.get(fact, old)
    return [] if order == old else [f"{fact} were in the order {old}, and are {new}"]


def losses(released, today):
    """Return a line for each thing in `released` on which a program can no longer count."""
    lines = [f"{name}: gone" for name in released if name not in today]
    for name in (name for name in released if name in today):
        for fact, old in released[name].items():
            if fact == "limits" and "array" not in released[name].get(
                "takes", ["array"]
            ):  # a list was refused whole
                old = {key: limit for key, limit in today[name][fact].items() if "Items" in key} | old
            changes = _changes(fact, old, today[name][fact]) if fact in today[name] else [f"{fact} is gone"]
            lines += [f"{name}: {change}" for change in changes]
    return lines


def _record(path, entries):
    path.parent.mkdir(exist_ok=True)
    lines = [json.dumps({name: facts}, ensure_ascii=False)[1:-1] for name, facts in entries.items()]
    with path.open("x", encoding="utf-8", newline="\n") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    return surface.Examples(tmp_path_factory.mktemp("released"))


@pytest.mark.parametrize("part", ["api", "commands", "routes", "keys", "files"])
def test_nothing_released_is_lost(part, examples):
    today = json.loads(json.dumps(getattr(surface, part)(examples), default=str))
    if version := os.environ.get("RECORD_RELEASE"):
        _record(HERE / version / f"{part}.json", today)
    records = {path.parent.name: json.loads(path.read_text("utf-8")) for path in HERE.glob(f"*/{part}.json")}
    assert records
    lost = [f"{version}: {line}" for version, record in records.items() for line in losses(record, today)]
    if lost:
        pytest.fail("\n".join(lost), pytrace=False)


def test_released_shorthands_are_read():
    dualdrain.open(surface.INPUTS / "shorthands.toml")


@pytest.mark.parametrize("unit", ["mm/h", "in/h", "mm", "in", "mm-cumulative", "in-cumulative"])
def test_released_units_of_rain_are_read(unit, tmp_path):
    (tmp_path / "rain.csv").write_text("time (min),storm\n0,0\n10,1\n20,2\n")
    study = dualdrain.open(surface.INPUTS / "street.inp", rain=tmp_path / "rain.csv", rain_unit=unit)
    assert (study.build(tmp_path / "out") / "dual.inp").exists()


@pytest.mark.parametrize(
    ("fact", "released", "compatible", "broken"),
    [
        ("names", ["a", "b"], ["c", "b", "a"], ["a", "B"]),
        ("positional", ["a", "b"], ["a", "b", "c"], ["a", "c", "b"]),
        ("columns", ["a", "b"], ["a", "c", "b"], ["b", "a"]),
        ("required", ["a"], [], ["a", "b"]),
        ("limits", {"minimum": 1, "maximum": 5}, {"minimum": 0}, {"minimum": 1, "maximum": 4}),
        ("limits", {}, {}, {"exclusiveMinimum": 0}),
        ("default", ["a"], ["a"], ["a", "b"]),
        ("defaults", {"a": "1"}, {"a": "1", "b": "2"}, {"a": "2"}),
        ("values", {"kind": ["a"]}, {"kind": ["a", "b"]}, {"kind": ["b"]}),
    ],
)
def test_additions_pass_and_losses_are_named(fact, released, compatible, broken):
    record = {"entry": {fact: released}}
    assert losses(record, {"entry": {fact: compatible}, "new": {}}) == []
    for today in ({"entry": {fact: broken}}, {"entry": {}}, {}):
        (line,) = losses(record, today)
        assert line.startswith("entry: ")
