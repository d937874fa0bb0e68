"""The page of a real run, driven in a browser and checked against that run's CSV files."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from pytest import approx

from dualdrain.analysis.street_over import street_over_pipes
from dualdrain.report.figures.route import find_route, ground_along
from tests.report.reading import (
    BLUES,
    REDS,
    facts,
    find,
    painted,
    picture,
    rows,
    sections_in,
    seek,
    shown,
    to_screen,
)


@pytest.fixture
def page(visit, demo):
    return visit(demo.report().path)


@pytest.fixture(scope="module")
def csv(demo):
    return lambda name: pd.read_csv(demo.folder / "T25" / f"{name}.csv", index_col=0, dtype={"id": str})


@pytest.fixture(scope="module")
def summary(demo):
    return pd.read_csv(demo.folder / "summary.csv", index_col=["scenario", "model"])


def test_first_screen_gives_the_verdict_the_figures_the_map_and_the_worst_place(page, summary, csv):
    for part in (".run-checks.passed", ".answer", ".figures", ".player .map", ".worst li:first-child"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    assert f"floods {len(csv('ponds'))} places" in page.inner_text(".answer")
    assert csv("streets").depth_max_m.max() == shown(page.inner_text(".worst li:first-child b"))
    for scenario in ("T25", "T2"):
        page.select_option("[name=scenario]", label=scenario)
        page.wait_for_selector(f"body[data-ready={scenario}]")
        for key in ("street_depth_max_m", "ponded_peak_m3", "sewer_overflow_m3", "total_outflow_peak_m3s"):
            dual, twin = page.locator(f"[data-figure={key}] dd").all_inner_texts()
            assert summary.loc[scenario, key].tolist() == [shown(dual), shown(twin)]


def test_tables_show_the_values_of_the_csv_files(page, csv):
    files = {"hazard": "streets", "ponds": "ponds", "spilling-inlets": "inlets", "failures": "pipes"}
    for table, file in (files | {"catching-inlets": "inlets"}).items():
        values, listed = csv(file).select_dtypes("number"), rows(page, table)
        values[values.filter(like="efficiency").columns] *= 100
        compared = [
            (values.loc[row["id"], key], text) for row in listed for key, text in row.items() if key in values
        ]
        assert len(compared) >= 3 * len(listed) > 0
        assert all(np.isnan(value) if text == "–" else value == shown(text) for value, text in compared), (
            table
        )
    assert rows(page, "spilling-inlets")[0]["id"] == csv("inlets").overflow_m3.idxmax()
    page.click("[data-table=catching-inlets] th:has-text('Peak bypass') button")
    assert rows(page, "catching-inlets")[0]["id"] == csv("inlets").bypass_max_m3s.idxmax()


def test_water_balance_closes_within_the_continuity_limit(page, csv):
    balance, volumes = facts(page, "balance"), csv("balance").volume_m3
    assert balance["total_in_m3"] == balance["total_out_m3"]
    assert volumes["rain"] == shown(balance["rain_m3"][0])
    assert abs(volumes["routing_error"]) < 0.01 * volumes["rain"]


def test_series_add_up_to_the_engines_own_accounts(csv, summary):
    flows, inlets, dual = csv("hydrographs"), csv("inlets"), summary.loc[("T25", "dual")]
    volume = flows.dropna(subset="runoff_m3s").apply(lambda flow: 60 * np.trapezoid(flow, flow.index))
    assert volume.runoff_m3s == approx(dual.runoff_m3, rel=0.02)
    assert volume.outflow_m3s == approx(csv("balance").volume_m3["sewer_outflow"], rel=0.02)
    assert inlets.overflow_m3.sum() + csv("manholes").overflow_m3.sum() == approx(
        dual.sewer_overflow_m3, rel=1e-3
    )


def test_it_plays_steps_and_follows_the_hydrographs(page, csv):
    flows, clock = csv("hydrographs"), page.locator(".player .clock")
    seek(page, 0)
    assert not painted(picture(page), REDS).any()
    page.click(".player .play")
    expect(clock).not_to_have_text("0:00")
    page.keyboard.press("Space")
    expect(page.locator(".player .play")).to_have_attribute("aria-label", "Play")

    wettest = int(flows.ponded_m3.idxmax())
    seek(page, wettest - 1)
    page.keyboard.press("ArrowRight")
    expect(clock).to_have_text(f"0:{wettest}")
    rain, ponded = page.locator(".player .readings b").all_inner_texts()
    assert flows.loc[wettest, ["rain_mm_h", "ponded_m3"]].tolist() == [shown(rain), shown(ponded)]
    assert painted(picture(page), REDS).sum() > 500
    page.keyboard.press("p")
    expect(clock).to_have_text("Peak")


def test_raising_the_limit_above_the_deepest_water_turns_all_red_to_blue(page, csv):
    before = picture(page)
    page.fill("[name=limit]", f"{csv('streets').depth_max_m.max() + 0.01:.2f}")
    after = picture(page)
    assert painted(before, REDS).any() and not painted(after, REDS).any()
    assert painted(after, BLUES)[painted(before, REDS)].mean() > 0.9


def test_every_colouring_label_and_layer_changes_the_map(page):
    seek(page, 35)
    page.click(".player .zoom-in")
    surface, seen = page.locator(".player .map-surface canvas"), set()
    drawn = (
        "async all => { await new Promise(requestAnimationFrame); return all.map(c => c.toDataURL()).join() }"
    )
    changes = [
        (page.select_option, "[name=colour]", mode) for mode in ("velocity", "flow", "hazard", "flooded")
    ]
    labels = ("depth", "flow", "velocity", "froude", "spread", "capture", "spill", "node_depth")
    changes += [(page.select_option, "[name=labels]", label) for label in labels]
    changes += [
        (page.click, f"[name={name}]")
        for name in ("pipes", "inlets", "manholes", "subcatchments", "backdrop")
    ]
    for act, *arguments in [(page.focus, "[name=colour]"), *changes]:
        act(*arguments)
        seen.add(surface.evaluate_all(drawn))
    assert len(seen) == len(changes) + 1


def test_inlet_found_by_name_shows_its_origin_and_three_flows(page, csv, demo):
    inlet = csv("inlets").overflow_m3.idxmax()
    find(page, inlet.lower())
    expect(page.locator(".side h3")).to_have_text(f"Inlet {inlet}")
    assert csv("inlets").overflow_m3[inlet] == shown(facts(page, "results")["overflow_m3"][0])
    assert demo["T25"].network.inlets.source_entity[inlet] in page.inner_text(".side .origin")
    assert page.locator(".side .u-label").all_text_contents()[1:] == ["Capture", "Bypass", "Return"]


def test_series_in_the_page_are_those_of_the_run(page, csv, demo):
    (outfall,) = demo["T25"].network.outfalls.query("system == 'sewer'").index
    read = """async () => {
      const { openStudy } = await import("dualdrain/core/study.js");
      const study = await openStudy();
      const { dual } = await study.load(study.scenarios.findIndex(({ name }) => name === "T25"));
      const flow = dual.series.outfallFlow.row(dual.network.outfalls.kind.indexOf("sewer"));
      return [[...dual.minutes], [...flow]];
    }"""
    minutes, flow = page.evaluate(read)
    assert flow == approx(csv("hydrographs").loc[minutes, f"outfall_{outfall}_m3s"].tolist(), abs=0.002)


def test_long_section_follows_the_pipes_and_its_water_moves(page, demo):
    network = demo["T25"].network
    last = network.pipes[network.pipes.to_node.isin(network.outfalls.index)].iloc[0]
    before = network.pipes[network.pipes.to_node == last.from_node].iloc[0]
    page.click("[name=long-section]")
    _, at = to_screen(page, network)
    for point in network.node_points()[[before.from_node, last.to_node]]:
        page.mouse.click(*at(point.x, point.y))
    expect(page.locator(".profile")).to_be_in_viewport(ratio=0.99)
    title = page.inner_text(".profile h3").rpartition(" · ")[0]
    assert f"from {before.from_node} to {last.to_node}" in title
    assert before.length_m + last.length_m == shown(title.rpartition(",")[2])
    full = painted(picture(page, ".profile .chart"), BLUES[:1]).sum()
    seek(page, 0)
    assert painted(picture(page, ".profile .chart"), BLUES[:1]).sum() < full / 2


@pytest.fixture(scope="module")
def routes(demo):
    """300 seeded pairs of manholes, and one whose street was once drawn 2 m too high."""
    ids, random = demo["T25"].network.manholes.index, np.random.default_rng(17)
    return [("M-46", "M-23"), *(tuple(random.choice(ids, 2, replace=False)) for _ in range(300))]


def assert_agrees_with_the_tables(found, csv):
    """`found` has a row for each node of each route. The drawing's rims stand 0.08 m over their gutters."""
    found = found.merge(csv("manholes"), left_on="id", right_index=True)
    assert len(found) > 1500
    assert found.ground.tolist() == approx((found.rim_m - 0.08).tolist(), abs=0.11)
    assert (found.water - found.ground).tolist() == approx(found.street_depth_max_m.tolist(), abs=0.06)
    assert (found.water - found.rim_m).clip(lower=0).tolist() == approx(
        found.over_rim_max_m.tolist(), abs=0.002
    )
    # Between two manholes the district's streets keep close to one grade.
    assert found.midway_off.max() < 0.2


def test_the_pages_sections_agree_with_the_tables_on_300_routes(page, routes, csv):
    assert_agrees_with_the_tables(sections_in(page, routes), csv)


def test_the_figures_sections_agree_with_the_tables_on_300_routes(demo, routes, csv):
    scenario, found = demo["T25"], []
    stations = street_over_pipes(scenario.network, scenario.dual.run)
    for start, end in routes:
        pipes, _ = find_route(scenario.network, start, end)
        along = ground_along(scenario.network, stations, pipes)
        ids, x = zip(*{stop.node: stop.chainage for stop in pipes}.items(), strict=True)
        ground, depth = (np.interp(x, along.chainage, along[key]) for key in ("ground_m", "depth_m"))
        off = np.abs(along.ground_m - np.interp(along.chainage, x, ground)).max()
        found += [(*row, off) for row in zip(ids, ground, ground + depth, strict=True)]
    assert_agrees_with_the_tables(pd.DataFrame(found, columns=["id", "ground", "water", "midway_off"]), csv)
    (drawn,) = demo.plot_long_section(*routes[-1]).findobj(lambda line: line.get_gid() == "profile.street")
    assert drawn.get_ydata() == approx((along.ground_m + along.depth_m).to_numpy())


def test_any_run_can_be_set_beside_any_other_on_maps_that_move_together(page, summary):
    peaks = summary.total_outflow_peak_m3s
    dual, twin, difference = facts(page, "comparison")["total_outflow_peak_m3s"]
    assert peaks["T25"].tolist() == [shown(dual), shown(twin)]
    assert peaks["T25", "dual"] - peaks["T25", "traditional"] == shown(difference)

    page.select_option("[name=side-b]", label="T2 · Dual")
    expect(page.locator("[data-table=comparison] thead")).to_contain_text("B · Dual · T2")
    words = page.inner_text("#comparison .verdict")
    assert "A is the dual model of T25, and B is the dual model of T2." in page.inner_text(
        "#comparison .lead"
    )
    a, b = re.search(r"Peak outflow: (.*) in A, against (.*) in B", words).groups()
    assert [peaks["T25", "dual"], peaks["T2", "dual"]] == [shown(a), shown(b)] and "It misses" not in words
    assert "deeper in B · Dual · T2" in page.inner_text(".pane:last-child .legend")
    assert peaks["T2", "dual"] == shown(facts(page, "comparison")["total_outflow_peak_m3s"][1])
    changes = ".pane:last-child .map-surface"
    whole = picture(page, changes)
    assert (
        painted(whole, ["#8a3b06"]).any() and not painted(whole, ["#45237a"]).any()
    )  # deeper, never shallower
    page.click(".pane:first-child .zoom-in")
    assert painted(picture(page, changes), ["#8a3b06"]).sum() > 1.5 * painted(whole, ["#8a3b06"]).sum()


def test_audit_lists_every_problem_and_the_versions(page, demo):
    audit = page.text_content("#audit")
    assert all(message in audit for message in pd.read_csv(demo.folder / "problems.csv").message)
    assert "report.depth_limit_m" in audit and "5.2" in page.inner_text("[data-list=versions]")


def test_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 740})
    assert painted(picture(page), REDS).any()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_print_redraws_the_maps_and_repeats_the_headings_of_a_long_table(page, csv):
    page.locator("[data-table=catching-inlets]").locator("../..").get_by_text("Show more").click()
    page.evaluate(
        "addEventListener('beforeprint', () => window.printed = document.querySelector('.map').clientWidth)"
    )
    pdf = page.pdf(format="A4")
    assert page.evaluate("printed") < 186 / 25.4 * 96
    pages = [sheet.extract_text() for sheet in PdfReader(io.BytesIO(pdf)).pages]
    inlets = re.compile(rf"^({'|'.join(csv('inlets').index)}) [\d,.]+( \d+\.\d+){{5}} ", re.M)
    listing = [text for text in pages if inlets.search(text)]
    assert len(listing) > 1 and all("Peak bypass" in " ".join(text.split()) for text in listing)
    assert 5 <= pdf.count(b"/Type /Page\n") <= 17
    assert page.locator(".player .map").bounding_box()["width"] > 1000


def test_the_manuals_figures_are_drawn(demo, tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs/exports.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    monkeypatch.chdir(tmp_path)
    exec(example.replace('"out"', repr(str(demo.folder))), {})
    assert (tmp_path / "peak.pdf").read_bytes().startswith(b"%PDF")


def test_the_page_opens_and_plays_in_firefox(firefox, demo, csv):
    firefox.open(demo.report().path.as_uri(), "body[data-ready] #map canvas")
    assert f"floods {len(csv('ponds'))} places" in firefox.find(".answer").text
    before = firefox.find("#map .clock").text
    firefox.click('#map [aria-label="Play"]')
    firefox.until(lambda: firefox.find("#map .clock").text != before)


def test_wet_buildings_are_listed_on_the_first_screen(page, csv):
    wet = csv("buildings").query("wet")
    assert f"{len(wet)} buildings get wet." in page.inner_text(".answer")
    assert [row["id"] for row in rows(page, "buildings")][: len(wet)] == wet.index.tolist()
    page.click(".wet-building")
    assert f"Building {wet.index[0]}" in page.inner_text(".side")
