"""The PDF and the .docx are read back, and matched to the CSV files that the run published."""

import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import docx
import pandas as pd
import pypdf
import pytest

import dualdrain
from dualdrain.analysis.settings import ReportSettings
from dualdrain.report.about import About
from dualdrain.report.calculation.compose import compose
from dualdrain.report.calculation.document import Figure, Table
from dualdrain.report.calculation.docx import write_docx
from dualdrain.report.calculation.pdf import write_pdf
from dualdrain.report.calculation.subject import Subject
from dualdrain.report.drafting.sketch import Shape, Text
from dualdrain.report.figures.style import Style
from dualdrain.units import FOOT, INCH
from tests.analysis.cases import block, scenario_of
from tests.report.figures.odd_cases import MARKUP, blown_up, dry, oddly_named, untrusted, without_streets
from tests.study.street import write_study

BLOCK = {"client": "Ayuntamiento <de> Ñandú & Co", "number": 42, "engineer": "Prepared, PE 123"}
TANK = {"action": "add_tank", "node": "B", "area_m2": 200, "depth_m": 1.2, "orifice_diameter_m": 0.2}
PIPE_COLUMNS = [
    "from_invert_m",
    "to_invert_m",
    "from_cover_m",
    "from_hgl_m",
    "to_hgl_m",
    "from_egl_m",
    "to_egl_m",
]


def pages_of(path):
    return [page.extract_text() for page in pypdf.PdfReader(path).pages]


def words_of(path):
    return " ".join(" ".join(pages_of(path)).split())


def tables_of(path):
    """Return each table of a .docx by its caption, without the number."""
    tables, caption = {}, ""
    for item in docx.Document(path).iter_inner_content():
        if hasattr(item, "rows"):
            head, *rows = ([cell.text for cell in row.cells] for row in item.rows)
            tables[caption.partition(". ")[2]] = pd.DataFrame(rows, columns=head)
        else:
            caption = item.text
    return tables


def document_of(*scenarios, style=Style("Block"), **limits):  # noqa: B008
    return compose(Subject(scenarios, scenarios, About(style.title), ReportSettings(**limits)), style, "a4")


@pytest.fixture(scope="module")
def demo_pages(demo, tmp_path_factory):
    return pages_of(demo.export(tmp_path_factory.mktemp("report") / "demo.pdf"))


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    folder = tmp_path_factory.mktemp("street")
    study = write_study(folder, "layers", title_block=BLOCK, variants={"tank": {"edits": [TANK]}})
    return dualdrain.open(study).run(folder / "out", jobs=1)


def rows_under(pages, title):
    """Return the words of the table with this title, from all its pages."""
    parts = re.split(r"Table \d+\. ", " ".join(pages))
    return " ".join(part for part in parts if re.match(rf"{title}\b", part)).split()


@pytest.mark.parametrize(
    ("name", "formats"),
    [
        ("pipes", dict.fromkeys([*PIPE_COLUMNS, "velocity_max_ms", "flow_ratio"], (1, 2))),
        ("manholes", dict.fromkeys(["rim_m", "invert_m", "level_max_m", "freeboard_m"], (1, 2))),
        ("inlets", {"approach_max_m3s": (1000, 1), "capture_max_m3s": (1000, 1), "spread_max_m": (1, 2)}),
    ],
)
def test_the_demos_pdf_has_every_row_to_the_digit(demo, demo_pages, name, formats):
    for scenario in demo:
        published = pd.read_csv(demo.folder / scenario / f"{name}.csv", index_col="id")
        words = rows_under(demo_pages, f"{name.title()}, {scenario}")
        places = pd.Series(range(len(words))).groupby(words).agg(list)
        for id_, row in published.iterrows():
            shown = (f"{factor * row[key]:z,.{decimals}f}" for key, (factor, decimals) in formats.items())
            wanted = set(shown) - {"nan"}
            assert any(wanted <= set(words[at : at + 22]) for at in places[id_]), (scenario, id_, wanted)


def test_pages_are_numbered_and_the_contents_point_at_them(demo_pages):
    assert all(f"Page {at} of {len(demo_pages)}" in page for at, page in enumerate(demo_pages, 1))
    entries = re.findall(r"((?:\d+\.\d*|Appendix \w\.|\w\.\d) [^\n]+?)\s+(\d+)\s*\n", demo_pages[1] + "\n")
    assert len(entries) > 25
    assert all(heading in demo_pages[int(number) - 1] for heading, number in entries)


def test_a_long_table_repeats_its_headings(demo_pages):
    continued = [page for page in demo_pages if re.search(r"Pipes, T25 \(continued\)", page)]
    assert len(continued) >= 2 and all("HGL" in page and "Cover" in page for page in continued)


def test_every_assumption_is_listed_and_every_pipe_has_a_profile(demo, demo_pages):
    text = "".join("".join(demo_pages).split())
    assert all(
        "".join(message.split()) in text for message in pd.read_csv(demo.folder / "problems.csv").message
    )
    profiles = " ".join(page for page in demo_pages if "Profiles with the highest water" in page).split()
    assert all(profiles.count(pipe) == 1 for pipe in demo["T25"].dual.pipes.index)


def test_the_docx_holds_the_tables_in_feet_on_letter_paper(street, tmp_path):
    path = street.export(tmp_path / "report.docx", units="US")
    shown, pipes = tables_of(path)["Pipes, i60"], pd.read_csv(street.folder / "i60" / "pipes.csv")
    assert shown["Name"].tolist() == pipes.id.tolist()
    for heading, column in {
        "HGL up": "from_hgl_m",
        "EGL down": "to_egl_m",
        "Cover up": "from_cover_m",
    }.items():
        assert shown[f"{heading} (ft)"].tolist() == [f"{value / FOOT:.2f}" for value in pipes[column]]
    assert shown["Peak flow (cfs)"].astype(float).tolist() == pytest.approx(
        pipes.flow_max_m3s / FOOT**3, abs=0.005
    )
    assert (
        shown["Fails"].str.contains("L4").tolist() == pipes.over_capacity.tolist()
        and pipes.over_capacity.any()
    )
    assert tables_of(path)["tank beside the base case"]["Scenario"].tolist() == ["i60", "i60+tank"]
    section = docx.Document(path).sections[0]
    assert (section.page_width.inches, section.page_height.inches) == (8.5, 11)
    assert {"PAGE", "NUMPAGES"} <= set(
        " ".join(section.footer._element.xpath(".//w:instrText/text()")).split()
    )
    with zipfile.ZipFile(path) as archive:
        assert (
            archive.read("word/document.xml").count(b"<w:tblHeader/>") == len(docx.Document(path).tables) - 2
        )


def test_the_pdf_and_the_docx_say_the_same_in_spanish(street, tmp_path):
    pdf, word = (
        street.export(tmp_path / f"memoria{end}", "i60+tank", language="es") for end in (".pdf", ".docx")
    )
    text = words_of(pdf)
    assert all(str(value) in text for value in ("Memoria de cálculo", "Página 2 de", *BLOCK.values()))
    assert [round(float(side)) for side in pypdf.PdfReader(pdf).pages[0].mediabox[2:]] == [595, 842]
    tables, squeezed = tables_of(word), "".join(text.split())
    level = street["i60+tank"].dual.storages.level_max_m["B"]
    assert tables["Estanques y tanques"]["Nivel máximo (m)"].tolist() == [f"{level:.2f}"]
    assert not [heading for table in tables.values() for heading in table if re.search("_m|_pct", heading)]
    for title, table in tables.items():
        assert not title or all("".join("".join(row).split()) in squeezed for row in table.to_numpy()), title
    for path in (pdf, word):  # an export that nobody changed may be replaced
        dualdrain.study.exporting.Export(street.folder, path).target()


def test_a_folder_of_the_last_release_says_what_it_lacks(tmp_path, cli):
    out = shutil.copytree(Path(__file__).parents[2] / "stored" / "1" / "out", tmp_path / "out")
    done = cli("export", out, "--to", tmp_path / "old.pdf", "--paper", "Letter", "--lang", "en")
    assert done.returncode == 0 and "0.1.0" in done.stderr
    text = words_of(tmp_path / "old.pdf")
    assert "whose folders lack the title block" in text and "EGL up" in text
    assert f"{pd.read_csv(out / 'summary.csv').street_depth_max_m[0]:.2f}" in text


def test_only_the_values_that_fail_are_marked():
    document = document_of(scenario_of(), hazard=("half-lane",))
    tables = {each.caption.partition(". ")[2]: each for each in document.blocks if isinstance(each, Table)}

    def marked(title):
        table = tables[f"{title}, T10"]
        return {(table.rows[row][0], table.headings[column]) for row, column in table.failed}

    assert marked("Manholes") == {("M2", "Freeboard (m)"), ("M2", "Fails")}
    assert marked("Inlets") == {("i1", "Depth at the inlet (m)"), ("i1", "Spread (m)"), ("i1", "Fails")}
    slow = {("p1", "Peak velocity (m/s)"), ("p1", "Fails")}
    assert marked("Pipes") == slow | {("p2", "Q/Qf"), ("p2", "Time full (min)"), ("p2", "Fails")}


@pytest.mark.parametrize("units", ["SI", "US"])
def test_a_plan_is_true_to_the_scale_that_it_states(units):
    document = document_of(scenario_of(), style=Style("Block", units=units))
    plan = next(
        each for each in document.blocks if isinstance(each, Figure) and "Drainage network" in each.caption
    )
    ratio = float(re.search(r"(?:1:|= )([\d,]+)", plan.caption)[1].replace(",", "")) * (
        12 if units == "US" else 1
    )
    pipes = next(item for item in plan.sketch.items if isinstance(item, Shape) and item.colour == "#4a2377")
    assert [(line[-1, 0] - line[0, 0]) * INCH / 72 * ratio for line in pipes.parts] == pytest.approx(
        [50, 100]
    )
    assert {"N", "M1", "M2", "O", "p1", "p2", "Manhole"} <= {
        each.text for each in plan.sketch.items if isinstance(each, Text)
    }


def test_users_text_stays_text(tmp_path):
    name = f"<b>{{page}}</b> &amp; {MARKUP}"
    document = document_of(oddly_named(name), style=Style("<para>Río Şile 河\x07"))
    write_pdf(document, tmp_path / "odd.pdf")
    write_docx(document, tmp_path / "odd.docx")
    in_word = "\n".join(each.text for each in docx.Document(tmp_path / "odd.docx").paragraphs)
    assert all(
        name in text and "<para>Río Şile" in text for text in (words_of(tmp_path / "odd.pdf"), in_word)
    )
    assert "=1+1" in tables_of(tmp_path / "odd.docx")[f"Pipes, {name}"]["Name"].tolist()


@pytest.mark.parametrize(
    ("case", "said"),
    [
        (dry, "There is no traditional model."),
        (without_streets, "The model has no streets."),
        (untrusted, "cannot be relied on: T10 (dual)"),
        (blown_up, "has no usable results"),
    ],
)
def test_an_odd_run_has_a_report_that_says_so(tmp_path, case, said):
    write_pdf(document_of(case()), tmp_path / "odd.pdf")
    assert said in words_of(tmp_path / "odd.pdf")


def test_very_long_names_and_many_storms_fit(tmp_path):
    network = block()
    network = network.replace(gutters=network.gutters.assign(street="Long Lane " * 300))
    scenario = scenario_of(network)
    storms = [replace(scenario, name=f"{'storm' * 12} {number}") for number in range(7)]
    write_pdf(document_of(*storms, style=Style("A title " * 200)), tmp_path / "long.pdf")
    assert f"Manholes, {storms[-1].name}" in words_of(tmp_path / "long.pdf")


def test_a_designs_improvements_and_an_ensembles_chances_are_listed(tmp_path):
    base, designed = scenario_of(), scenario_of(name="T10+design", variant="design")
    files = {
        "design.csv": pd.DataFrame({"work": ["pipe"], "place": "p2", "diameter_m": 0.8, "cost": 12500.0}),
        "misses.csv": pd.DataFrame({"reason": ["cover"]}),
        "T10/ensemble_streets.csv": pd.DataFrame({"id": ["g1", "g3"], "flood_chance": [0.35, 0]}),
    }
    subject = Subject([base, designed], [base, designed], About("Block"), files=files)
    write_pdf(compose(subject, Style("Block"), "a4"), tmp_path / "design.pdf")
    text = words_of(tmp_path / "design.pdf")
    assert all(
        said in text for said in ("Pipe p2 0.800 12,500", "misses its limits at 1 place", "(%) g1 35 ")
    )
    assert "Pipes, T10+design" in text and "Drainage network, design" in text
