"""The page of the block in tests/analysis/cases.py, whose every figure is known."""

import dataclasses
import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from pytest import approx
from shapely import LineString

import dualdrain
from dualdrain.analysis import analyse
from dualdrain.analysis.settings import ReportSettings
from dualdrain.hydraulics.sections import Section
from dualdrain.messages import Message
from dualdrain.problems import Origin, Problem
from dualdrain.rain.storm import Storm
from dualdrain.report.basemap import base_map, crown_gaps, flow_lines
from dualdrain.results.findings import Finding
from tests.analysis.cases import block, flooded_dual, run_of, scenario_of
from tests.report.figures.odd_cases import blown_up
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
    assert figures["total_outflow_peak_m3s"][0] == "31.8\xa0cfs"  # 0.4 m³/s by pipe and 0.5 overland
    assert figures["runoff_m3"][0] == "16,951\xa0ft³"
    assert figures["rain_mm"][0] == "1.18\xa0in"
    assert rows(page, "failures")[0]["diameter_m"] == "20"
    assert page.input_value("[name=limit]") == "0.49"


def test_untrusted_run_says_why_and_where_in_spanish(show):
    network = block()
    lost = Finding("lost-water", "fault", 1234.0, "English", "manholes", ("M2",))
    page = show([scenario_of(network, flooded_dual(network, findings=(lost,)))], language="es")
    trust = page.inner_text(".run-checks")
    assert "no pasa las verificaciones" in trust and "1\xa0234\xa0m³ se desbordaron" in trust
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


def open_section(page, network, start, end):
    page.click("[name=long-section]")
    _, at = to_screen(page, network)
    for point in network.node_points()[[start, end]]:
        page.mouse.click(*at(point.x, point.y))


def test_a_sections_levels_are_read_by_pointing_and_its_axis_holds_a_drop_manhole(show):
    network = block()
    network = network.replace(manholes=network.manholes.assign(invert_m=[8.5, 4.0]))
    page = show([scenario_of(network, flooded_dual(network, node_depth={"B": 0.22, "M2": 6.4}))])
    open_section(page, network, "M1", "O")
    expect(page.locator(".profile")).to_be_in_viewport(ratio=0.99)
    box = page.locator(".profile .u-over").bounding_box()

    def read(metres):
        page.mouse.move(box["x"] + box["width"] * metres / 150, box["y"] + 50)
        return " | ".join(page.locator(".levels span").all_inner_texts()).replace("\xa0", " ")

    assert read(50.3) == (
        "M2 50.0 m | Rim 10.00 m | Gutter or ground 10.00 m | Street water 10.22 m | Depth 0.22 m | "
        "HGL 10.40 m | Invert 4.00 m"
    )
    assert "ground 10.25 m | Street water 10.36 m | Depth 0.11 m | HGL 9.45 m | Invert 8.25 m" in read(25)
    page.mouse.move(0, 0)
    shaft = picture(page, ".profile .u-over")[:, round(box["width"] / 3)]
    assert painted(shaft[-20:], BLUES[:1]).any() and not painted(shaft[-5:], BLUES[:1]).any()


@pytest.mark.parametrize("name", ["Example7-Final", "Example7-Inlets"])
def test_a_users_own_model_has_its_street_water_in_the_section(shared, visit, tmp_path, name):
    results = dualdrain.open(shared / f"real/inp/{name}.inp").run(tmp_path, jobs=1)
    manholes = results[name].dual.manholes.dropna(subset="rim_m")
    found = sections_in(visit(results.report().path), [("J1", "O1"), ("J2a", "O1")])
    found = found.merge(manholes, left_on="id", right_index=True)
    assert {"J1", "J5", "J2", "J11"} <= set(found.id) and found.street_depth_max_m.max() > 0.3
    assert found.ground.tolist() == approx(found.rim_m.tolist(), abs=0.001)
    assert found.water.tolist() == approx((found.rim_m + found.street_depth_max_m).tolist(), abs=0.001)


def test_a_worst_place_is_named_and_pinned_at_the_gutters_deep_end(show):
    network = block()
    network = network.replace(gutters=network.gutters.assign(street="").loc[["g1"]])
    run = run_of(network, node_depth={"A": 0.01, "B": 0.1})  # the middle of g1 is as near to M1 as to M2
    for depths, name, x in ((run, "M2", 50), (run_of(network, node_depth={"A": 0.1, "B": 0.01}), "M1", 0)):
        page = show([scenario_of(network, depths, twin=False)])
        assert page.text_content(".worst-place .place") == f"near manhole {name}"
        _, at = to_screen(page, network)
        box = page.locator(".player .map-surface").bounding_box()
        above = picture(page)[60 : round(at(x, 4)[1] - box["y"]) - 8]
        pin = np.argwhere(painted(above, ["#1d2733"]))[:, 1]
        assert np.median(pin) + box["x"] == approx(at(x, 4)[0], abs=25)


def test_a_manhole_under_street_water_has_that_depth_over_its_rim(show):
    page = show([scenario_of()])
    find(page, "M2")
    assert facts(page, "results")["over_rim_max_m"] == ["0.22\xa0m", "0.00\xa0m"]
    find(page, "M1")  # the traditional model ponds here
    assert facts(page, "results")["over_rim_max_m"] == ["0.04\xa0m", "0.30\xa0m"]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_run_that_blew_up_shows_no_figures(show, tmp_path):
    page = show([blown_up()])
    text = page.inner_text("main")
    assert "T10 has no usable results" in text and "No continuity error could be worked out" in text
    assert page.locator("[data-figure] b").all_inner_texts() == ["–"] * 4
    assert not any(word in text for word in ("e+", "NaN", "Continuity error 0", "No gutter", "floods"))
    expect(page.locator(".player")).to_be_hidden()
    assert "e+185" not in (tmp_path / "report.html").read_text("utf-8").partition("<script")[0]


def test_a_figure_that_is_missing_has_no_difference(show):
    network = block().replace(gutters=None, gutter_nodes=None, inlets=None, lids=None)
    figures = facts(show([scenario_of(network, run_of(network))]), "comparison")
    assert figures["runoff_coefficient"] == ["–", "0.80", "–"]


def test_words_are_true_of_a_traditional_model_that_throws_its_overflow_away(show):
    network, known = block(), scenario_of()
    lost = {"nodes": {"flooded_m3": {"M2": 95}}, "balance": {"lost": 95}}
    run = run_of(network, "traditional", node_depth={"M2": [0, 2, 2, 0, 0]}, **lost)
    page = show([analyse("T10", network, known.dual.run, run, ReportSettings(), catalogue=known.catalogue)])
    text = page.inner_text("#comparison").replace("\xa0", " ")
    assert "It overflows near every pond" in text and "It throws away 95 m³" in text
    assert "B · Traditional · T10 throws overflow away" in text and "In scenario T10" in text
    assert not any(words in text for words in ("stands on top", "It misses", "It puts at most"))
    assert "throws overflow away" in page.inner_text("[data-figure=street_depth_max_m]")


def test_a_pipe_that_only_one_side_has_is_in_the_table_of_peaks(show):
    base = block()
    works = base.replace(pipes=pd.concat([base.pipes, base.pipes.loc[["p2"]].rename({"p2": "relief"})]))
    run = run_of(works, link_flow={"p2": 0.4, "relief": 0.3})
    page = show(
        [scenario_of(base, twin=False), scenario_of(works, run, twin=False, name="works", variant="works")]
    )
    assert list(rows(page, "paired-flow_max_m3s")[0].values()) == ["relief", "–", "0.300", "–", "–"]
    page.select_option("[name=scenario]", label="works")
    page.wait_for_selector("body[data-ready=works]")
    assert list(rows(page, "paired-flow_max_m3s")[0].values())[:3] == ["relief", "0.300", "–"]
    assert "Scenario works" in page.inner_text("#overflow h2") and "works" in page.inner_text(
        ".player .legend"
    )


def test_long_names_are_printed_whole(show):
    pipe, name = (
        "COLECTOR_" * 12 + "END",
        "A storm whose name goes on for very much longer than any menu is wide " * 2,
    )
    network = block()
    network = network.replace(pipes=network.pipes.rename({"p2": pipe}))
    run = flooded_dual(network, links={"full_min": {pipe: 7}})
    page = show([scenario_of(network, run, name=f"{name}END")])
    text = "".join("".join(sheet.extract_text().split()) for sheet in PdfReader(io.BytesIO(page.pdf())).pages)
    assert pipe in text and f"{name}END·Traditional".replace(" ", "") in text
    page.set_viewport_size({"width": 700, "height": 900})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    edges = "all => Math.max(...all.map(each => each.getBoundingClientRect().right))"
    assert page.eval_on_selector_all("th, td, .printed-choice, .legend", edges) <= 700.5


def test_on_a_phone_an_objects_data_opens_in_sight_with_the_map(show):
    network = block()
    page = show([scenario_of(network)])
    page.set_viewport_size({"width": 360, "height": 740})
    page.locator(".player .map").scroll_into_view_if_needed()
    picture(page)
    page.mouse.click(*to_screen(page, network)[1](80, 4))
    for name in ("Gutter g2", "Pipe p1"):
        expect(page.locator(".side h3")).to_have_text(name)
        expect(page.locator(".side")).to_be_in_viewport(ratio=0.99)
        expect(page.locator(".player .map")).to_be_in_viewport(ratio=0.9)
        find(page, "p1")


def test_arrow_keys_move_through_what_a_search_finds(show):
    page = show([scenario_of()])
    page.fill(".search input", "g")
    for key in ("ArrowDown", "ArrowDown", "ArrowUp"):
        page.keyboard.press(key)
    expect(page.locator(".found [aria-selected=true]")).to_contain_text("g2")
    page.keyboard.press("Enter")
    expect(page.locator(".side h3")).to_have_text("Gutter g2")


def test_a_street_whose_middle_is_all_but_on_its_line_can_be_drawn():
    network = block()
    bent = LineString([(169549.16, 54152.73), (169532.22, 54120.90), (169533.35, 53353.10)])
    section = Section(shape="surveyed", points=((-0.1 - 0.2, 1), (0, 0), (0.3, 1)))
    network = network.replace(
        gutters=network.gutters.iloc[:1].set_geometry([bent]), sections={"local": section}
    )
    assert base_map(network).roadway[0].contains(bent.interpolate(100))


def test_a_flood_that_rests_on_assumed_inverts_says_so_on_the_first_screen(show):
    network = block()
    assumed = [Problem("assumption", "missing-invert", "", id=id_) for id_ in network.manholes.index]
    badge = show([scenario_of(network.noting(assumed))]).locator(".input-verdict")
    expect(badge).to_be_in_viewport(ratio=1)
    text = badge.inner_text().replace("\xa0", " ")
    assert "Input mostly assumed" in text and "within 100 m, only 0 % of inverts are given" in text
    assert "100 % of inverts" in show([scenario_of(network)]).inner_text(".input-verdict").replace(
        "\xa0", " "
    )
