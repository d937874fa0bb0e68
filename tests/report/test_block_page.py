"""The page of the block in tests/analysis/cases.py, whose every figure is known."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

from dualdrain.messages import Message
from dualdrain.problems import Origin, Problem
from dualdrain.rain.storm import Storm
from dualdrain.report.basemap import crown_gaps, flow_lines
from dualdrain.results.findings import Finding
from tests.analysis.cases import block, flooded_dual, run_of, scenario_of
from tests.report.reading import BLUES, REDS, facts, find, painted, picture, rows, seek, shown, to_screen


def wet_band(page, network, x):
    """Return the y of the lower and upper edge of the water, at one x."""
    scale, at = to_screen(page, network)
    box = page.locator(".player .map-surface").bounding_box()
    column, zero = at(x, 0)
    wet = np.flatnonzero(painted(picture(page), BLUES + REDS)[:, round(column - box["x"])])
    return approx(((zero - box["y"] - wet.max() - 1) / scale, (zero - box["y"] - wet.min()) / scale), abs=0.3)


@pytest.mark.parametrize(("depth", "edges"), [(0.04, (2, 4)), (0.1, (0, 4)), (0.23, (0, 5.5))])
def test_water_is_drawn_to_scale_over_the_road_and_then_the_sidewalk(show, depth, edges):
    network = block().replace(pipes=None)  # the curb is at y = 4, and the crown at 0
    run = run_of(network, node_depth={"A": depth, "B": depth})
    assert edges == wet_band(show([scenario_of(network, run, twin=False)]), network, 25)


@pytest.mark.parametrize("way", [1, -1])
def test_chevrons_travel_the_way_that_the_water_runs(show, way):
    network = block().replace(pipes=None)
    flows = {"link_flow": {"g1": way * 0.2}, "link_velocity": {"g1": way * 1.0}}  # g1 is drawn eastward
    page = show([scenario_of(network, run_of(network, node_depth={"A": 0.1, "B": 0.1}, **flows), twin=False)])
    dark = []
    for minute in (0, 0.2):
        seek(page, minute)
        dark.append(picture(page).max(axis=-1) < 0.5)
    before, after = (np.argwhere(one & ~other)[:, 1].mean() for one, other in (dark, dark[::-1]))
    assert way * (after - before) > 10


def test_street_that_is_one_conduit_floods_from_both_curbs(show):
    network = block().replace(pipes=None)
    network = network.replace(gutters=network.gutters.assign(sides=2))
    run = run_of(network, node_depth={"A": 0.04, "B": 0.04})
    assert wet_band(show([scenario_of(network, run, twin=False)]), network, 25) == (0, 8)


def test_water_over_the_crown_meets_that_of_a_gutter_drawn_too_far_away():
    network = block()
    facing = network.gutters.loc[["g1"]].rename({"g1": "g4"}).assign(road_side=1)
    network = network.replace(
        gutters=pd.concat([network.gutters, facing.set_geometry(facing.translate(0, -10))])
    )
    gaps = crown_gaps(network, flow_lines(network))
    assert gaps.tolist() == approx([1, 0, 0, 1])  # 10 m apart, and each reaches 4 m


def test_click_picks_what_is_under_the_pointer(show):
    network = block()
    page = show([scenario_of(network)])
    page.click("[name=pipes]")
    page.click("[name=manholes]")
    _, at = to_screen(page, network)
    for place, name in {
        (20, 4): "Gutter g1",
        (50, 4): "Inlet i1",
        (100, 0): "Pipe p2",
        (50, 0): "Manhole M2",
    }.items():
        page.mouse.click(*at(*place))
        expect(page.locator(".side h3")).to_have_text(name)
    assert facts(page, "results")["freeboard_m"] == ["−0.40\xa0m", "2.00\xa0m"]
    page.keyboard.press("Escape")
    page.click(".worst-place")
    assert facts(page, "results")["volume_max_m3"] == ["38\xa0m³"]


def test_users_names_stay_text(show):
    name = "</script><img src=x onerror=alert(1)> =1+1 {count} & ñ"
    network = block()
    network = network.replace(gutters=network.gutters.assign(street=name).rename({"g3": name}))
    problem = Problem("warning", "odd", name, Origin(name))
    page = show([scenario_of(network, name=name)], title=name, problems=[problem], failures={name: name})
    find(page, "=1+1")
    assert page.inner_text("h1") == page.inner_text(".side .where") == name
    assert name in page.inner_text(".answer") and name in page.inner_text("#audit")
    assert page.locator("img").count() == 0


def test_us_units_convert_every_figure(show):
    page = show([scenario_of()], units="US")
    figures = facts(page, "comparison")
    assert figures["street_depth_max_m"][0] == "0.72\xa0ft"
    assert figures["outflow_peak_m3s"][0] == "14.1\xa0cfs"
    assert figures["runoff_m3"][0] == "16,951\xa0ft³"
    assert figures["rain_mm"][0] == "1.18\xa0in"
    assert rows(page, "failures")[0]["diameter_m"] == "20"
    assert page.input_value("[name=limit]") == "0.49"


def test_untrusted_run_says_why_and_where_in_spanish(show):
    network = block()
    lost = Finding("lost-water", "fault", 1234.0, "English", "manholes", ("M2",))
    page = show([scenario_of(network, flooded_dual(network, findings=(lost,)))], language="es")
    trust = page.inner_text(".run-checks")
    assert "no pasa las verificaciones" in trust and "1\u202f234\xa0m³ se desbordaron" in trust
    page.click(".run-checks .findings .link")
    expect(page.locator(".side h3")).to_have_text("Pozo M2")
    assert all(word in page.inner_text("main").lower() for word in ("cuneta", "coladera", "tirante", "gasto"))


def test_words_say_what_the_traditional_model_misses(show):
    network = block()
    verdict = show([scenario_of(network, flooded_dual(network, node_depth={"C": 0.2}))]).inner_text(
        ".verdict"
    )
    verdict = verdict.replace("\xa0", " ")
    assert "It misses the only pond" in verdict and "Mill Lane, 0.20 m deep" in verdict
    assert "one manhole where the dual model has no pond, 0.30 m deep" in verdict
    assert "25 % higher: 0.500 m³/s against 0.400 m³/s" in verdict


def test_observed_floods_are_mapped_and_scored(show, tmp_path):
    (tmp_path / "seen.csv").write_text("id,x,y\nsag,50,10\nfar,140,4\n")
    page = show([scenario_of(observed=tmp_path / "seen.csv")])
    scores = facts(page, "scores")
    assert [scores[f"{key}_count"] for key in ("hits", "misses", "false_alarms")] == [
        ["1", "0"],
        ["1", "2"],
        ["0", "1"],
    ]
    assert painted(picture(page), ["#7a3e9d"]).any()


def test_critical_duration_is_named(show):
    network = block()
    scenarios = [
        scenario_of(
            network,
            run_of(network, link_volume={"g1": ponded}),
            name=f"T10-{10 * steps}",
            storm=Storm("", 600, {"": np.ones(steps)}, return_period=10),
        )
        for steps, ponded in ((3, 5), (6, 8), (12, 6))
    ]
    assert "is 60\xa0min at 10 years" in show(scenarios).inner_text("#scenarios .lead")


def test_variant_with_its_own_network_is_compared_by_name(show):
    base = block()
    works = base.replace(pipes=base.pipes.iloc[::-1], gutters=base.gutters.iloc[:2], inlets=None)
    run = run_of(works, link_flow={"p2": 0.5})
    page = show(
        [scenario_of(base, twin=False), scenario_of(works, run, twin=False, name="works", variant="works")]
    )
    (pipe,) = rows(page, "paired-flow_max_m3s")
    assert (pipe["id"], pipe["difference_flow_max_m3s"]) == ("p2", "−0.100")
    find(page, "g3")
    page.select_option("[name=scenario]", label="works")
    page.wait_for_selector("body[data-ready=works]")
    expect(page.locator("[name=inlets]")).to_be_hidden()


def test_model_with_no_twin_and_no_streets_says_so(show):
    network = block().replace(gutters=None, gutter_nodes=None, inlets=None, lids=None)
    page = show(
        [scenario_of(network, run_of(network), twin=False)], no_traditional_reason="It has no streets."
    )
    assert "floods no street" in page.inner_text(".answer")
    assert "It has no streets." in page.inner_text("#comparison")


def test_study_in_which_everything_failed_still_says_why(show):
    page = show([], ready="#audit", failures={"T10": "The engine stopped."})
    assert "T10: The engine stopped." in page.inner_text(".run-checks")


def test_run_of_many_days_keeps_its_short_flood(show):
    network, minutes = block(), pd.Index(np.arange(10 * 1440.0))
    dry = run_of(network)
    series = {
        name: value.reindex(minutes, fill_value=0.0)
        for name, value in vars(dry).items()
        if isinstance(value, pd.DataFrame | pd.Series) and value.index.equals(dry.runoff.index)
    }
    flood = np.interp(minutes, [7000, 7010, 7020], [0, 1, 0])
    series["node_depth"]["B"], series["link_volume"]["g1"] = 0.3 * flood, 50 * flood
    page = show([scenario_of(network, dataclasses.replace(dry, **series), twin=False)])
    seek(page, 7008)
    assert page.inner_text(".player .clock") == "4 d 20:48"
    assert shown(page.locator(".player .readings b").last.inner_text()) == 40
    assert painted(picture(page), REDS[1:2]).any()


def test_without_scripts_the_summary_still_shows(browser, tmp_path, show):
    show([scenario_of()])
    page = browser.new_page(java_script_enabled=False)
    page.goto((tmp_path / "report.html").as_uri())
    assert "sewer_overflow_m3" in page.text_content(".fallback") and "95.0" in page.text_content(".fallback")
    page.close()


def test_a_keyed_problem_is_in_the_pages_language_and_units(show):
    message = Message("layout.raised_gutter", id="G1", rise=0.1524)
    raised = Problem("warning", "raised-gutter", message, Origin("a.dxf", "RED"))
    audit = show([scenario_of()], language="es", units="US", problems=[raised]).inner_text("#audit")
    assert "nodo de cuneta G1: se subió 0.50 ft" in audit and "a.dxf, capa RED" in audit
