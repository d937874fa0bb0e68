import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.app.bench import RAIN, labelled_drawing
from tests.app.pages import drop, enter, named, open_study, settle, study_of


def tab_to(page, selector):
    for _ in range(80):
        if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {selector}")


def test_from_a_dropped_drawing_to_a_compared_variant(page, client, cli):
    drop(page, {"street.dxf": labelled_drawing()})
    expect(page.locator('[data-count="pipes"] dd')).to_have_text("3")
    expect(page.locator('[data-layer="POZOS"]')).to_contain_text('its name has "pozos"')

    picture = "document.querySelector('.map-surface canvas').toDataURL()"
    for act in (
        lambda: named(page, "role.street.dxf/LEYENDA").select_option("streets"),
        lambda: named(page, "show.street.dxf/COLECTORES").uncheck(),
    ):
        before = page.evaluate(picture)
        act()
        page.wait_for_function(f"(before) => {picture} !== before", arg=before)
    expect(page.locator(".legend")).to_contain_text("Street centrelines")

    named(page, "next").click()
    problem = page.locator('[data-kind="missing-diameter"]')
    problem.click()
    expect(named(page, "object.diameter_m")).to_have_value("0.3")
    enter(page, "object.diameter_m", "150")
    expect(page.get_by_role("alert")).to_contain_text("Diameter: give from 0.02 m to 12 m, not 150 m.")
    enter(page, "object.diameter_m", "0,15")
    expect(problem).to_have_count(0)
    expect(page.locator('[data-list="corrections"]')).to_contain_text("Diameter 0.15 m")

    named(page, "next").click()
    enter(page, "section.roadway_m", "10")
    expect(page.locator(".plate").first).to_contain_text("10.00 m")
    named(page, "inlets.type").select_option("upc-7")
    expect(page.locator(".plate").last).to_contain_text("Interceptor")

    named(page, "next").click()
    for key, value in {"k": "600", "n": "0.5", "durations_min": "16", "step_min": "4"}.items():
        named(page, f"idf.{key}").fill(value)
    named(page, "use-idf").click()
    expect(page.locator("[data-storm]")).to_contain_text("40.0 mm in 16 min")  # 600 / √16 mm/h

    named(page, "next").click()
    with page.expect_download() as download:
        named(page, "models").click()
    assert download.value.suggested_filename == "models.zip"
    named(page, "run").click()
    expect(named(page, "cancel")).to_be_visible()
    report = page.frame_locator("iframe")
    report.locator("body[data-ready]").wait_for()
    with page.expect_download() as download:
        named(page, "export").click()
    assert download.value.suggested_filename == "street-run.pdf"
    assert download.value.path().read_bytes().startswith(b"%PDF")
    player = report.locator("#map")
    player.get_by_role("button", name="Play", exact=True).click()
    expect(player.locator(".clock")).to_have_text(re.compile(r"0:[1-5]\d"))
    player.get_by_role("button", name="Pause").click()

    named(page, "next").click()
    named(page, "tool.resize_pipes").click()
    page.locator(".map-surface").click()  # the middle of the map, and of the narrow pipe
    expect(page.locator(".improvements")).to_contain_text("now 0.15 m")
    enter(page, "improvement.0.diameter_m", "0.4")
    named(page, "compare").click()
    overflow = page.locator('[data-table="comparison"] [data-row="sewer_overflow_m3"]')
    expect(overflow.locator(".better")).to_contain_text("−")
    expect(page.locator('[data-table="comparison"]')).not_to_contain_text("–")  # every figure is there
    shown = overflow.inner_text()

    folder = client.folder / "street"
    ended = cli("run", "study.toml", "--out", "out", "--jobs", 1, cwd=folder)
    assert ended.returncode == 0, ended.stderr
    summaries = [pd.read_csv(folder / out / "summary.csv") for out in ("out", "workbench-out/run")]
    pd.testing.assert_frame_equal(*summaries)

    page.reload()
    expect(overflow).to_have_text(shown, use_inner_text=True)
    named(page, "side-by-side").click()
    expect(report.locator("#comparison")).to_contain_text("A is the variant Alternative 1")
    expect(report.locator("#comparison")).to_be_in_viewport()

    study = study_of(client, "street")
    assert study["input"]["layers"] == {"LEYENDA": {"role": "streets"}}
    (pipe,) = study["input"]["objects"]["pipes"]
    assert study["variants"]["Alternative 1"]["edits"] == [
        {"action": "resize_pipes", "ids": [pipe], "places": {pipe: [1120, 500]}, "diameter_m": 0.4}
    ]


def test_by_keyboard_in_spanish(page, client):
    open_study(page, client, {"teclado.dxf": labelled_drawing("QQ"), "lluvia.csv": RAIN})
    tab_to(page, '[name="language"]')
    page.keyboard.press("ArrowDown")
    expect(page.locator("h2")).to_have_text("¿Qué contiene cada capa?")

    tab_to(page, '[name="open.teclado.dxf/TEXTOS"]')
    page.keyboard.press("Enter")
    tab_to(page, '[name="label-prefix"]')
    page.keyboard.type("QQ\n")
    expect(page.locator(".details .items")).to_contain_text("QQ … → Cota de brocal")
    settle(page)
    expect(named(page, "label-prefix")).to_be_focused()

    tab_to(page, '[name="next"]')
    page.keyboard.press("Enter")
    expect(page.locator('[data-kind="laid-streets"]')).to_be_visible()
    page.locator('[data-kind="laid-streets"] .opener').first.click()
    expect(page.locator(".problem.chosen")).to_contain_text("de calle sobre las tuberías a gravedad")
    tab_to(page, '[name="find"]')
    page.keyboard.type("pz-2\n")
    expect(named(page, "object.rim_m")).to_have_value("19.2")

    tab_to(page, '[name="step.alternatives"]')
    page.keyboard.press("Enter")
    for count, tool in enumerate(("add_inlets", "clog_inlets"), 1):
        tab_to(page, f'[name="tool.{tool}"]')
        page.keyboard.press("Space")
        tab_to(page, ".map-surface")
        page.keyboard.type("--\n")
        expect(page.locator(".improvements li")).to_have_count(count)
    study = study_of(client, "teclado")
    assert study["language"] == "es"
    assert [edit["action"] for edit in study["variants"]["Alternativa 1"]["edits"]] == [
        "add_inlets",
        "clog_inlets",
    ]


def test_a_design_is_asked_for_seen_and_kept(page, client):
    keys = '[input]\npath = "a.dxf"\n[rain]\nfile = "rain.csv"\n[design]\nmax_runs = 24\n'
    open_study(page, client, {"designed.toml": keys, "a.dxf": labelled_drawing(), "rain.csv": RAIN})
    named(page, "step.alternatives").click()
    enter(page, "design.max_depth_m", "0.09")
    named(page, "design").click()
    named(page, "keep-design").click()
    expect(page.locator(".improvements li").first).to_be_visible()
    designed = study_of(client, "designed/workbench-out/design")
    assert designed["design"]["max_depth_m"] == 0.09
    assert study_of(client, "designed")["variants"]["Design"]["edits"] == designed["edits"]
    named(page, "see-design").click()
    expect(page.frame_locator("iframe").locator('[name="scenario"]')).to_contain_text("storm+design")


def test_bad_files_give_messages_and_names_stay_text(page, client):
    drop(page, {"photo.jpg": b"\xff\xd8"})
    expect(page.get_by_role("alert")).to_contain_text("photo.jpg: there is nothing here")
    drop(page, {"huge.dxf": bytes(2_000_001)})
    expect(page.get_by_role("alert")).to_contain_text("limit of 2 MB")
    drop(page, {"cut.dxf": labelled_drawing()[:5000]})
    expect(page.locator(".panel .faults")).to_contain_text("cut off before its end")
    drop(page, {"cut.dxf": labelled_drawing()})
    expect(page.locator('[data-count="pipes"] dd')).to_have_text("3")

    title = "<b>bold</b> & $&"
    (client.folder / "cut" / "study.toml").write_text("titel = 1")
    page.reload()
    expect(page.locator(".panel .faults")).to_contain_text('Did you mean "title"?')
    named(page, "edit-study").click()
    named(page, "source").fill(f'title = "{title}"\n[input]\npath = "cut.dxf"')
    named(page, "save-source").click()
    expect(page.locator("h1")).to_have_text(title)
    expect(page.locator('[data-count="pipes"] dd')).to_have_text("3")
