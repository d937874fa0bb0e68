"""Each key is in each language with the same quantities, and the source gives it those."""

import ast
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

import dualdrain
from dualdrain.messages import languages
from dualdrain.messages.catalogues import FOLDER, template, texts
from dualdrain.messages.formatting import LISTS, format_value

PACKAGES = sorted({file.stem for file in FOLDER.glob("*/*.toml")} - {"language"})


def quantities(key, language="en"):
    """Return each value's name with its type. A plural is a count."""
    return {(name, "count" if "|" in spec else spec) for _, name, spec in template(key, language) if name}


def patterns(key):
    """Return the keys that a call's first argument can be, with * for what an f-string fills in."""
    match key:
        case ast.Constant():
            return [key.value]
        case ast.IfExp():
            return patterns(key.body) + patterns(key.orelse)
        case ast.JoinedStr():
            return ["".join(part.value if isinstance(part, ast.Constant) else "*" for part in key.values)]
    return [f"not written in the call: {ast.unparse(key)}"]


@pytest.fixture(scope="module")
def uses():
    """The place, the key's pattern and the names of the values, for every Message in the source."""
    sources = {file: file.read_text("utf-8") for file in Path(dualdrain.__file__).parent.rglob("*.py")}
    return [
        (f"{file}:{node.lineno}", pattern, {keyword.arg for keyword in node.keywords})
        for file, source in sources.items()
        if "Message(" in source
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "Message"
        for pattern in patterns(node.args[0])
    ]


def matching(pattern):
    return [key for key in texts(pattern.partition(".")[0], "en") if fnmatchcase(key, pattern)]


@pytest.mark.parametrize("language", [each for each in languages() if each != "en"])
@pytest.mark.parametrize("package", PACKAGES)
def test_each_key_is_in_each_language_with_the_same_quantities(package, language):
    own, english = ({key: quantities(key, each) for key in texts(package, each)} for each in (language, "en"))
    assert own == english


@pytest.mark.parametrize("language", languages())
@pytest.mark.parametrize("package", PACKAGES)
def test_every_placeholder_has_a_known_type_and_format(package, language):
    for key in texts(package, language):
        for _, name, spec in template(key, language):
            assert not name or name.isidentifier(), key
            assert "{" not in format_value(list("abc") if spec in LISTS else 2, spec, language, "US"), key


def test_every_key_in_the_source_exists_and_is_given_its_quantities(uses):
    for place, pattern, given in uses:
        assert matching(pattern), f"{place}: no text for {pattern}"
        for key in matching(pattern):
            assert given == {name for name, _ in quantities(key)}, f"{place}: {key}"


@pytest.mark.parametrize("package", PACKAGES)
def test_every_text_is_used(package, uses):
    assert set(texts(package, "en")) <= {key for _, pattern, _ in uses for key in matching(pattern)}
