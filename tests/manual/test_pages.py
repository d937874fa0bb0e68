"""The manual's links lead somewhere, its studies are valid, and its commands and examples run."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer

from dualdrain.cli.main import make_app
from dualdrain.settings import validate
from dualdrain.study.settings import StudySettings

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "cad_examples" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def commands(text, start=r"(?:\$ )?"):
    lines = re.findall(rf"^{start}dualdrain (.*)$", text.replace("\\\n", ""), re.M)
    return [shlex.split(line, comments=True) for line in lines]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    assert "@@" not in prose(page)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme] == []


def test_every_command_that_is_shown_takes_its_flags():
    program = typer.main.get_command(make_app())
    shown = [words for page in PAGES for _, text in blocks(page) for words in commands(text)]
    shown += [words for page in PAGES for words in commands(prose(page), " {4}")]
    for name, *arguments in shown:
        program.commands[name].make_context(name, arguments)
    assert {name for name, *_ in shown} == set(program.commands)


def test_every_study_that_is_shown_is_valid():
    studies = [(page, text) for page in PAGES for language, text in blocks(page) if language == "toml"]
    assert len(studies) > 10
    for page, text in studies:
        validate(StudySettings, tomllib.loads(text), page)


def test_the_study_template_is_valid_with_every_key_switched_on():
    text = (ROOT / "templates" / "study.toml").read_text("utf-8")
    assert validate(StudySettings, tomllib.loads(re.sub(r"^# ", "", text, flags=re.M))).variants


@pytest.fixture
def checkout(tmp_path):
    shutil.copytree(ROOT / "cad_examples", tmp_path / "cad_examples")
    return tmp_path


def test_the_tutorial_runs_from_drawing_to_report(cli, checkout):
    for language, text in blocks(ROOT / "docs" / "tutorial.md"):
        if language == "toml":
            with (checkout / "study.toml").open("a", encoding="utf-8") as study:
                study.write(f"\n{text}")
        for words in commands(text) if language == "sh" else ():
            done = cli(*words, cwd=checkout)
            assert done.returncode == 0, done.stderr
    summary = pd.read_csv(checkout / "out" / "summary.csv").set_index(["model", "scenario"])
    assert summary.trusted.all()
    base, cured = summary.street_depth_max_m["dual"]
    assert cured < base


@pytest.mark.long
def test_the_site_job_goes_from_layers_to_peaks_that_are_held(cli, checkout):
    page = blocks(ROOT / "docs" / "site.md")
    study = tomllib.loads((checkout / "cad_examples/larch-bend/study.toml").read_text("utf-8"))
    assert all(tomllib.loads(text).items() <= study.items() for language, text in page if language == "toml")
    for words in (words for language, text in page if language == "sh" for words in commands(text)):
        done = cli(*words, cwd=checkout)
        assert done.returncode == 0, done.stderr
    assert pd.read_csv(checkout / "site/summary.csv").trusted.all()
    assert not pd.read_csv(checkout / "site/predevelopment.csv").peak_held.any()
    sized = pd.read_csv(checkout / "sized/predevelopment.csv")
    assert sized.scenario[sized.peak_held].tolist() == ["T2+design", "T10+design", "T100+design"]


def test_the_spanish_tutorial_takes_the_same_steps():
    english, spanish = (blocks(ROOT / "docs" / name) for name in ("tutorial.md", "tutorial.es.md"))
    assert [(language, text.replace(" --lang es", "")) for language, text in spanish] == english


def test_the_api_page_runs_as_a_script(checkout):
    script = "\n".join(text for language, text in blocks(ROOT / "docs" / "api.md") if language == "python")
    (checkout / "script.py").write_text(script, "utf-8")
    subprocess.run([sys.executable, "script.py"], cwd=checkout, check=True)
    assert (checkout / "peak.png").read_bytes().startswith(b"\x89PNG")
