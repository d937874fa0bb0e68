"""The workbench in US units, on the synthetic site with its pond and structures."""

import re

from playwright.sync_api import expect

from dualdrain.resources import EXAMPLES
from tests.app.pages import enter, named, open_study, settle, study_of

METRIC = re.compile(r"\d\s(m|mm|cm|ha|m²|m³|m³/s|L/s|mm/h)(?![\w/³²])")
LAYERS = {file.name: file.read_bytes() for file in sorted((EXAMPLES / "larch-bend/layers").iterdir())}


def pick(page, name):
    enter(page, "find", name)


def test_a_site_in_feet_is_shown_typed_and_saved_in_us_units(page, client):
    open_study(page, client, LAYERS)
    expect(named(page, "units")).to_have_value("US")
    for step in ("layers", "streets", "rain", "problems"):
        named(page, f"step.{step}").click()
        settle(page)
        assert not METRIC.search(page.locator("main").inner_text()), step

    pick(page, "P-1")
    expect(named(page, "object.diameter_m")).to_have_value("15")
    enter(page, "object.diameter_m", "900")
    expect(page.get_by_role("alert")).to_contain_text("not 900 in")
    enter(page, "object.diameter_m", "1.5 ft")
    expect(named(page, "object.diameter_m")).to_have_value("18")
    pick(page, "W-1")
    expect(named(page, "object.crest_m")).to_have_value("630")
    enter(page, "object.crest_m", "630.5")
    saved = study_of(client, "Drainage_Areas")
    pipes = saved["input"]["objects"]["pipes"]
    assert (saved["units"], pipes["P-1"]["diameter_in"], pipes["W-1"]["crest_ft"]) == ("US", 18, 630.5)

    with page.expect_navigation():
        named(page, "units").select_option(label="Metric")
    settle(page)
    pick(page, "P-1")
    expect(named(page, "object.diameter_m")).to_have_value("0.4572")
    enter(page, "object.diameter_m", '24"')
    expect(named(page, "object.diameter_m")).to_have_value("0.6096")
    assert study_of(client, "Drainage_Areas")["input"]["objects"]["pipes"]["P-1"].keys() == {
        "diameter_m",
        "place",
    }
