"""Each key is in each language with the same quantities, and the source gives it those."""

import ast
import re
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

import dualdrain
from dualdrain.messages import Message, languages, render
from dualdrain.messages.catalogues import FOLDER, page_texts, template, texts
from dualdrain.messages.formatting import LISTS, format_value

PACKAGES = sorted({file.stem for file in FOLDER.glob("*/*.toml")} - {"language"})
PAGES = sorted(file.stem for file in FOLDER.glob("en/pages/*.toml"))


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


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize("language", languages())
def test_each_language_has_every_word_of_the_pages_with_the_same_blanks(page, language):
    def blanks(text):
        return [set(re.findall(r"\{(\w+)\}", form)) for form in text.split("|")]

    own, english = page_texts(page, language), page_texts(page, "en")
    assert {key: blanks(own.get(key, "{missing}")) for key in english} == {
        key: blanks(text) for key, text in english.items()
    }


@pytest.mark.parametrize(("language", "inlet"), [("es-ES", "imbornal"), ("es-AR", "sumidero")])
def test_spain_and_south_america_have_their_own_words_and_decimal_mark(language, inlet):
    every = [text for package in PACKAGES for text in texts(package, language).values()]
    every += [text for page in PAGES for text in page_texts(page, language).values()]
    mexican = r"\b(coladeras?|banquetas?|gastos?|guarnici[oó]n(es)?)\b"
    masculine = f"({inlet}|bordillo)"
    feminine = rf"\b(las?|unas?|estas?|ninguna|otras?) {masculine}|{masculine}(e?s)? (nuev|\w+[ai]d)as?\b"
    assert [text for text in every if re.search(f"{mexican}|{feminine}", text, re.I)] == []
    message = Message("edits.long_lead", id="coladera 7", distance=1234)
    assert render(message, language).startswith(f"El {inlet} nuevo coladera 7 está a 1\u00a0234 m")
    assert "2,50 m" in render(Message("edits.tank_too_deep", id="M", depth=2.5), language)
