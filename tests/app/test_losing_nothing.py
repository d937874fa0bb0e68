"""The page loses none of the user's work, and says nothing untrue about it."""

import errno
import json

import pytest
from playwright.sync_api import expect

from dualdrain.app.history import History
from dualdrain.messages import Message
from dualdrain.problems import DualdrainError
from tests.app.bench import RAIN, labelled_drawing, messages, zipped
from tests.app.pages import drop, enter, named, open_study, settle, study_of

DRAWING = labelled_drawing()


def alert(page):
    return page.locator(".alert")


def go(page, step):
    named(page, f"step.{step}").click()
    settle(page)


def test_a_bad_file_replaces_no_good_one_and_undo_brings_files_back(page, client):
    open_study(page, client, {"kept.dxf": DRAWING, "rain.csv": RAIN})
    folder = client.folder / "kept"
    drop(page, {"kept.dxf": DRAWING[:5000]})
    expect(alert(page)).to_contain_text("keeps its earlier kept.dxf")
    expect(alert(page)).to_contain_text("cut off")
    go(page, "rain")
    enter(page, "rain.climate_factor", "2")
    for name, data, reason in (("rain.csv", "", "is empty"), ("photo.jpg", b"\xff\xd8\0", "photo.jpg")):
        drop(page, {name: data})
        expect(alert(page)).to_contain_text(reason)
        expect(alert(page)).to_contain_text("keeps its earlier rain.csv")
    assert (folder / "kept.dxf").read_bytes() == DRAWING and (folder / "rain.csv").read_text() == RAIN

    drop(page, {"rain.csv": RAIN.replace("150", "30")})
    expect(page.locator("[data-storm]")).to_contain_text("20.0 mm")  # twice 30 mm/h, for 20 minutes
    named(page, "undo").click()
    expect(page.locator("[data-storm]")).to_contain_text("100")
    assert (folder / "rain.csv").read_text() == RAIN
    assert study_of(client, "kept")["rain"]["climate_factor"] == 2

    drop(page, {"rain2.csv": RAIN, "rain3.csv": RAIN})
    expect(alert(page)).to_contain_text("rain3.csv is not used. A study has one rain file, now rain2.csv")
    named(page, "use.rain3.csv").click()
    expect(named(page, "use.rain2.csv")).to_be_visible()
    go(page, "layers")
    drop(page, {"notes.pdf": "%PDF"})
    expect(alert(page)).to_contain_text("Not used: notes.pdf")
    expect(page.locator(".panel")).to_contain_text("Not used: notes.pdf, rain.csv, rain2.csv")


def test_a_file_replaces_its_namesake_that_came_in_a_zip_and_undo_spares_later_edits(client):
    study = client.create({"plans.zip": zipped({"zipped.dxf": DRAWING}), "rain.csv": RAIN})
    file = client.folder / "zipped/plans/zipped.dxf"
    assert client.drop({"zipped.dxf": labelled_drawing("QQ")}, f"{study}/files")[1]["files"] == [
        "plans/zipped.dxf"
    ]
    file.write_bytes(DRAWING + b"\n")
    assert "Undo would lose that change" in messages(client.ask(f"{study}/undo", {})[1])
    assert file.read_bytes() == DRAWING + b"\n"


def pipes(*starts):
    """Pipes with no ids, each 80 m long, that fall at 1 % along a street."""
    features = [
        {
            "type": "Feature",
            "properties": {"diam_mm": 300, "us_invert": 18 - x / 100, "ds_invert": 17.2 - x / 100},
            "geometry": {"type": "LineString", "coordinates": [[431e3 + x + d, 4582e3] for d in (0, 80)]},
        }
        for x in starts
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:25831"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})


def test_a_correction_follows_its_pipe_and_its_old_name_is_free_for_another(page, client):
    open_study(page, client, {"pipes.geojson": pipes(0, 80, 160)})
    name = client.view("studies/pipes/reading")["network"]["pipes"]["id"][0]
    go(page, "problems")
    enter(page, "find", name)
    enter(page, "object.diameter_m", "0.5")
    drop(page, {"pipes.geojson": pipes(160, 80, 0)})
    expect(named(page, "object.diameter_m")).to_have_value("0.3")  # another pipe has the name now
    enter(page, "object.diameter_m", "0.7")
    assert list(study_of(client, "pipes")["input"]["objects"]["pipes"].values()) == [
        {"diameter_m": 0.5, "place": [431_040, 4_582_000]},
        {"diameter_m": 0.7, "place": [431_200, 4_582_000]},
    ]
    listed = page.locator('[data-list="corrections"] li')
    listed.filter(has_text="0.5 m").locator(".opener").click()
    expect(named(page, "object.diameter_m")).to_have_value("0.5")
    drop(page, {"pipes.geojson": pipes(160, 80)})
    expect(listed.filter(has_text="0.5 m")).to_contain_text("no longer there")
    expect(page.locator('[data-kind="nothing-at-place"]')).to_be_visible()
    listed.filter(has_text="0.5 m").locator(".link").click()
    expect(listed).to_have_count(1)
    assert len(study_of(client, "pipes")["input"]["objects"]["pipes"]) == 1


def test_an_edit_keeps_its_place_and_enlarging_takes_no_smaller_pipe(page, client):
    keys = '[input]\npath = "a.dxf"\n[inlets]\nspacing_m = 40\n'
    open_study(page, client, {"placed.toml": keys, "a.dxf": DRAWING})
    go(page, "alternatives")
    for count, tool in enumerate(("clog_inlets", "resize_pipes"), 1):
        named(page, f"tool.{tool}").click()
        page.locator(".map-surface").press("Enter")
        expect(page.locator(".improvements li")).to_have_count(count)
    enter(page, "improvement.1.diameter_m", "0.2")
    expect(alert(page)).to_contain_text("This pipe is 0.3 m now")
    clog, larger = study_of(client, "placed")["variants"]["Alternative 1"]["edits"]
    ((name, (x, _)),) = clog["places"].items()
    assert x == 1120 and larger["diameter_m"] == 0.4

    def with_spacing(metres):
        go(page, "streets")
        enter(page, "inlets.spacing_m", metres)
        go(page, "alternatives")
        return named(page, "improvement.0")

    assert with_spacing("20").inner_text() not in (f"Clog inlet {name}", "")
    expect(page.locator(".improvements .badge")).to_have_count(0)
    expect(with_spacing("30")).to_contain_text("no longer there")
    expect(page.locator(".panel .faults.warning")).to_contain_text(f"meant for {name} at [1120, ")
    page.locator(".improvements .close").first.dblclick(delay=150)
    settle(page)
    expect(page.locator(".improvements li")).to_have_count(1)


def test_roles_assumptions_and_edits_made_elsewhere_are_kept(page, client):
    layer = {"role": "pipes", "values": {"roughness": 0.017}, "units": {"diameter_m": "mm"}}
    keys = '[input]\npath = "a.dxf"\n[input.layers.COLECTORES]\nrole = "pipes"\n'
    keys += 'values.roughness = 0.017\nunits = { diameter_m = "mm" }\n'
    open_study(page, client, {"roles.toml": keys, "a.dxf": DRAWING})
    file = client.folder / "roles/study.toml"
    for role in ("backdrop", "streets", "pipes"):
        named(page, "role.a.dxf/COLECTORES").select_option(role)
        settle(page)
        assert "0.017" in file.read_text()
    assert study_of(client, "roles")["input"]["layers"]["COLECTORES"] == layer
    assert "Set aside" not in file.read_text()

    go(page, "problems")
    page.locator('[data-kind="placed-inlets"] .opener').first.click()
    enter(page, "inlets.spacing_m", "60")
    expect(named(page, "corrected.inlets.spacing_m")).to_have_value("60")
    expect(named(page, "corrected.input.layers.COLECTORES.values.roughness")).to_have_value("0.017")
    named(page, "remove.inlets.spacing_m").click()
    settle(page)
    assert "inlets" not in study_of(client, "roles")

    named(page, "open-source").click()
    file.write_text(elsewhere := f'title = "Theirs"\n{file.read_text()}')
    named(page, "source").fill(f'title = "Mine"\n{keys}')
    named(page, "save-source").click()
    expect(named(page, "other-source")).to_have_value(elsewhere)
    assert file.read_text() == elsewhere
    named(page, "save-source").click()
    expect(page.locator("h1")).to_have_text("Mine")
    named(page, "undo").click()
    expect(page.locator("h1")).to_have_text("Theirs")
    named(page, "undo").click()
    expect(alert(page)).to_contain_text("Undo would lose that change")


def test_refusals_are_in_the_pages_own_terms_and_the_header_tells_them(page, client, monkeypatch):
    dates = "time,rain (mm)\n01/02/2024 10:00,5\n01/02/2024 10:05,5\n01/02/2024 10:10,5\n"
    open_study(page, client, {"terms.dxf": DRAWING, "rain.csv": dates})
    status = page.locator(".status")
    go(page, "streets")
    for key, text, words in (
        ("inlets.clogging", "150", "give 100 % or less, not 150 %."),
        ("inlets.units", "1,5", "give a whole number, not 1.5."),
    ):
        enter(page, key, text)
        expect(alert(page)).to_contain_text(words)
        expect(status).to_have_text("Last change not saved")

    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(History, "_write", full_disk)
        enter(page, "inlets.units", "2")
        expect(alert(page)).to_contain_text("Make room on the disk")
        expect(status).to_have_text("Last change not saved")
    named(page, "inlets.units").press("Enter")
    expect(status).to_have_text("Saved")

    go(page, "rain")
    expect(page.locator(".panel .faults")).to_contain_text("ambiguous")
    expect(page.locator(".panel .faults")).not_to_contain_text("--")
    named(page, "rain.date_order").select_option("dmy")
    expect(page.locator("[data-storm]")).to_contain_text("15.0 mm")
    for key, value in {"k": "600", "m": "0.2", "n": "0.5", "durations_min": "20"}.items():
        named(page, f"idf.{key}").fill(value)
    for text, years in (("2,33", [2.33]), ("2,33; 10, 25", [2.33, 10, 25]), ("2,10,25", [2, 10, 25])):
        enter(page, "idf.return_periods", text)
        assert study_of(client, "terms")["rain"]["return_periods"] == years
    enter(page, "idf.return_periods", "10,25")
    expect(alert(page)).to_contain_text("a comma could mark decimals or part two numbers")


def test_a_double_click_starts_one_run_and_its_failure_is_in_the_pages_language(page, client, monkeypatch):
    def fail(*_):
        raise DualdrainError(Message("settings.no_choices"))

    monkeypatch.setattr("dualdrain.study.jobs._reuse_or_run", fail)
    keys = 'language = "es"\n[input]\npath = "a.dxf"\n[rain]\nfile = "rain.csv"\n'
    open_study(page, client, {"fallo.toml": keys, "a.dxf": DRAWING, "rain.csv": RAIN})
    go(page, "run")
    named(page, "run").dblclick()
    expect(page.locator(".panel .faults")).to_have_text('Falló el escenario "storm": No hay opciones.')
    expect(alert(page)).to_be_empty()


@pytest.mark.parametrize("clicks", ["dblclick", "twice"])
def test_a_study_is_made_once_and_can_be_deleted(page, client, clicks):
    page.route("**/*study=*", lambda route: route.fulfill(status=204))  # as if it were slow to open
    with page.expect_event("requestfailed"):
        if clicks == "dblclick":
            named(page, "demo").dblclick()
        else:
            named(page, "demo").evaluate("(button) => [button.click(), button.click()]")
    page.reload()
    assert [study.name for study in client.folder.glob("demo*")] == ["demo"]
    page.once("dialog", lambda dialog: dialog.accept())
    named(page, "delete.demo").click()
    expect(page.locator(".earlier")).to_contain_text("deleted-studies")
    expect(named(page, "delete.demo")).to_have_count(0)
    assert list(client.folder.glob("deleted-studies/demo*/district.dxf"))
