import re
from pathlib import Path
from typing import get_args

from dualdrain.catalogue import load_catalogue
from dualdrain.report.assets import WEB
from dualdrain.report.words import load_words
from dualdrain.results.findings import FindingKind
from tests.analysis.cases import scenario_of

ENGLISH, SPANISH = load_words("en"), load_words("es")
DOCS = Path(__file__).parents[2] / "docs"


def test_every_text_that_the_scripts_name_exists():
    scripts = "".join(path.read_text(encoding="utf-8") for path in WEB.rglob("*.js"))
    tables = "|".join({key.partition(".")[0] for key in ENGLISH} - {"section", "label"})
    named = set(re.findall(rf'"((?:{tables})\.(?!js)\w+)"', scripts))
    assert len(named) > 100 and named <= set(ENGLISH)


def test_every_finding_result_column_and_shipped_criterion_has_words():
    dual, catalogue = scenario_of().dual, load_catalogue()
    columns = {
        *dual.streets,
        *dual.inlets,
        *dual.manholes,
        *dual.pipes,
        *dual.ponds,
        *dual.hazard,
        *dual.summary,
    }
    columns -= {"geometry", "from_node", "to_node", "gutter_node", "node", "manhole", "x", "y"}
    wanted = {f"column.{name}" for name in columns} | {f"finding.{kind}" for kind in get_args(FindingKind)}
    wanted |= {f"protects.{criterion.description}" for criterion in catalogue.hazard_criteria.values()}
    assert wanted <= set(SPANISH)


def test_manual_names_every_column(tmp_path):
    (tmp_path / "seen.csv").write_text("x,y\n50,4\n")
    scenario = scenario_of(twin=False, observed=tmp_path / "seen.csv")
    tables = [scenario.summary, *scenario.csv_tables().values()]
    columns = {column for table in tables for column in table} - {"outfall_O_m3s"}
    text = (DOCS / "outputs.md").read_text(encoding="utf-8")
    assert [name for name in columns if f"`{name}`" not in text] == []
