"""The code keeps to the manual's pages on its architecture and its API."""

import ast
import inspect
import re
from collections.abc import Mapping
from pathlib import Path

import networkx as nx
import pytest

import dualdrain
from docs import study_page

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "dualdrain"
API = (ROOT / "docs" / "api.md").read_text("utf-8")


def listed_parts():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("## ")[0]
    return [
        name for cell in re.findall(r"^\| (`.*?) \|", table, re.M) for name in re.findall(r"`(\w+)`", cell)
    ]


def module_name(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts)


MODULES = {module_name(file): file for file in PACKAGE.rglob("*.py")}


def imported_modules(file):
    """Yield every module of ours that the file imports, be it inside a function or only for types."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for name in names:
            parent = name.rpartition(".")[0]
            choices = (name, f"{name}.__init__", parent, f"{parent}.__init__")
            yield from [choice for choice in choices if choice in MODULES][:1]


IMPORTS = {(name, other) for name, file in MODULES.items() for other in imported_modules(file)}


def between_siblings(imports):
    """Return each import as one between the two files or folders at which its paths part."""
    graph = nx.DiGraph()
    for pair in imports:
        one, other = (name.split(".") for name in pair)
        depth = next(n for n, (a, b) in enumerate(zip(one, other, strict=False), 1) if a != b)
        graph.add_edge(".".join(one[:depth]), ".".join(other[:depth]))
    return graph


def cycles(imports):
    return [
        sorted(part) for part in nx.strongly_connected_components(between_siblings(imports)) if len(part) > 1
    ]


def test_no_files_or_folders_import_each_other():
    assert not cycles(IMPORTS)


def test_a_cycle_between_two_folders_is_seen_though_no_files_form_one():
    assert cycles([("p.a.x", "p.b.x"), ("p.b.y", "p.a.y")]) == [["p.a", "p.b"]]


def test_the_table_lists_every_part():
    parts = {
        path.stem for path in PACKAGE.iterdir() if path.suffix == ".py" or (path / "__init__.py").exists()
    }
    assert set(listed_parts()) == parts - {"__init__", "__main__"}


@pytest.mark.parametrize("part", listed_parts())
def test_imports_point_up_the_table(part):
    parts = listed_parts()
    below = {f"dualdrain.{name}" for name in parts[parts.index(part) + 1 :]}
    assert not {other for one, other in between_siblings(IMPORTS).edges if one == f"dualdrain.{part}"} & below


def test_every_folder_of_tests_mirrors_one_of_the_package():
    of_the_whole = {"examples", "manual", "overland", "released", "robustness", "stored"}
    folders = {file.parent.relative_to(ROOT / "tests") for file in (ROOT / "tests").rglob("test_*.py")}
    assert not [each for each in folders if not (PACKAGE / each).is_dir() and str(each) not in of_the_whole]


def signature(name, function):
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    return f"{name}{inspect.Signature([each.replace(annotation=each.empty) for each in given])}"


@pytest.mark.parametrize("name", dualdrain.__all__)
def test_the_public_api_is_no_larger_than_its_page(name):
    public = getattr(dualdrain, name)
    if inspect.isfunction(public):
        assert f"`{signature(name, public)}`" in API
        return
    assert f"`{name}`" in API
    for member, value in vars(public).items():
        if not member.startswith("_") and not hasattr(Mapping, member):
            assert f"`{signature(member, value) if inspect.isfunction(value) else member}`" in API


def test_the_page_of_study_keys_is_that_of_the_schema():
    assert study_page.PAGE.read_text("utf-8") == study_page.page(), "Run: python -m docs.study_page"


def test_every_study_key_is_explained():
    assert not re.findall(r"^\| `(\w+)`.*\|  \|$", study_page.page(), re.M)
