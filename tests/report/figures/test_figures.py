import io
import re
from pathlib import Path

import geopandas as gpd
import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text
from shapely import LineString, Point

from dualdrain import InputError
from dualdrain.report.figures import palette
from dualdrain.report.figures.choice import choose_scenario
from dualdrain.report.figures.flood_map import plot_map
from dualdrain.report.figures.hydrographs import plot_hydrographs
from dualdrain.report.figures.long_section import plot_long_section
from dualdrain.report.figures.style import Style
from dualdrain.units import FOOT
from tests.analysis.cases import block, run_of, scenario_of
from tests.report.figures.odd_cases import FORMULA, MARKUP, dry, oddly_named, untrusted, without_streets

SI, US = Style("Block"), Style("Block", "es", "US")
PLOTS = [plot_map, plot_hydrographs, lambda scenario, style: plot_long_section(scenario, style, "M1", "O")]


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_visible()]


def lines(figure, name):
    return [line.get_xydata() for axes in figure.axes for line in axes.lines if line.get_gid() == name]


def colour_at(figure, x, y):
    figure.canvas.draw()
    column, row = figure.axes[0].transData.transform((x, y)).astype(int)
    return to_hex(np.asarray(figure.canvas.buffer_rgba())[-1 - row, column] / 255)


def test_the_pages_colours_are_all_found():
    for steps, colours in [
        (palette.DEPTH_STEPS, palette.DEPTH_COLOURS),
        (palette.HAZARD_STEPS, palette.HAZARD_COLOURS),
        (palette.PIPE_STEPS, palette.PIPE_COLOURS),
    ]:
        assert len(set(colours)) == len(steps)


def test_the_classes_of_depth_are_the_pages():
    source = (Path(palette.__file__).parents[1] / "web/map/palette.js").read_text("utf-8")
    steps = re.search(r"breaks: \[([\d /,]+)\]\.map\(\(share\)", source)[1].split(",")
    fractions = [[*map(int, step.split("/")), 1] for step in steps]
    assert [0, *(top / bottom for top, bottom, *_ in fractions)] == list(palette.DEPTH_STEPS)


def test_both_languages_have_the_same_words():
    assert SI.words.keys() == {
        key for key in US.words if not key.startswith(("protects.", "inlet_description."))
    }


@pytest.mark.parametrize(("minute", "expected"), [(None, 4), (20, 4), (30, 3), (10, 1)])
def test_the_map_colours_the_sag_by_its_depth_at_that_time(minute, expected):
    # Two metres from the sag, the depths are 0.211, 0.154 and 0.096 m.
    assert colour_at(plot_map(scenario_of(), SI, minute), 48, 2) == palette.DEPTH_COLOURS[expected]


def test_the_street_is_dry_before_the_storm():
    assert colour_at(plot_map(scenario_of(), SI, 0), 48, 2) == palette.INK["road"]


def test_the_map_turns_red_at_the_studys_own_limit():
    figure = plot_map(scenario_of(), Style(depth_limit_m=0.3))
    assert colour_at(figure, 48, 2) == palette.DEPTH_COLOURS[2]


def test_the_map_reads_out_the_clock_the_rain_and_the_water():
    assert {"0:15", "120.0 mm/h", "24 m³"} <= set(texts(plot_map(scenario_of(), SI, 15)))


def test_the_peak_map_tags_its_pond_in_the_studys_units_and_language():
    assert {"0.72 ft", "Tirante (ft)"} <= set(texts(plot_map(scenario_of(), US)))


@pytest.mark.parametrize(("style", "label", "metres"), [(SI, "20 m", 20), (US, "100 ft", 100 * FOOT)])
def test_the_scale_bar_is_true_even_after_a_zoom(style, label, metres):
    figure = plot_map(scenario_of(), style)
    axes = figure.axes[0]
    axes.set(xlim=(20, 80), ylim=(-20, 20))
    figure.canvas.draw()
    bar = next(line for line in axes.lines if line.get_gid() == "scale")
    on_map = axes.transData.inverted().transform(bar.get_transform().transform(bar.get_xydata()))
    assert label in texts(figure)
    assert np.ptp(on_map[:, 0]) == pytest.approx(metres)


def test_a_pond_over_a_manhole_is_a_disc_of_its_own_area():
    figure, radius = plot_map(without_streets(), SI, 30), np.sqrt(250 / np.pi)
    assert colour_at(figure, 0, -0.95 * radius) == palette.DEPTH_COLOURS[2]
    assert colour_at(figure, 0, -1.05 * radius) == palette.INK["land"]


@pytest.mark.parametrize("minute", [-1, 41, float("nan")])
def test_a_time_outside_the_run_is_refused(minute):
    with pytest.raises(InputError, match="from 0 to 40"):
        plot_map(scenario_of(), SI, minute)


def test_the_long_section_has_the_highest_water_of_sewer_street_and_twin():
    figure = plot_long_section(scenario_of(), SI, "M1", "O")
    assert lines(figure, "profile.sewer")[0].tolist() == [[0, 8.5], [50, 10.4], [50, 10.4], [150, 7]]
    assert lines(figure, "traditional_hgl")[0][0].tolist() == [0, 10.8]
    assert dict(lines(figure, "profile.street")[0]) == pytest.approx(
        {0: 10.54, 50: 10.22, 100: 10.3, 150: 9.8}
    )


def test_a_long_section_runs_upstream_too_and_in_feet():
    figure = plot_long_section(scenario_of(), US, "O", "M2")
    assert lines(figure, "profile.sewer")[0] * FOOT == pytest.approx(np.array([[0, 7], [100, 10.4]]))


def test_a_long_section_between_gutter_nodes_follows_the_gutters():
    figure = plot_long_section(scenario_of(), SI, "A", "C")
    assert dict(lines(figure, "profile.ground")[0]) == {0: 10.5, 50: 10.0, 100: 10.3}
    assert not lines(figure, "profile.sewer")


def test_a_long_section_has_no_street_water_where_the_pipe_leaves_the_street():
    network = block()
    figure = plot_long_section(
        scenario_of(network.replace(gutters=network.gutters.drop("g2"))), SI, "M1", "O"
    )
    water, ground = (lines(figure, f"profile.{name}")[0].T for name in ("street", "ground"))
    assert np.isnan(np.interp(75, *water))
    assert np.interp([25, 125], *water) == pytest.approx([10.38, 10.05])
    assert np.interp(75, *ground) == pytest.approx(10.15, abs=0.02)


def test_a_long_section_keeps_to_the_street_over_the_pipes():
    """A dry street runs 20 m to the south and 2 m higher, and is the only one that is unbroken."""
    network = block()
    other = (
        network.gutters.loc[["g1"]].rename({"g1": "high"}).assign(from_node="H1", to_node="H2", length_m=150)
    )
    other = other.set_geometry([LineString([(0, -20), (150, -20)])])
    ends = gpd.GeoDataFrame({"level_m": 12.0}, ["H1", "H2"], geometry=[Point(0, -20), Point(150, -20)])
    network = network.replace(
        gutters=pd.concat([other, network.gutters.drop("g2")]),
        gutter_nodes=pd.concat([network.gutter_nodes, ends]),
    )
    figure = plot_long_section(scenario_of(network), SI, "M1", "O")
    assert lines(figure, "profile.ground")[0][:, 1].max() == 10.5
    assert np.interp(50, *lines(figure, "profile.street")[0].T) == pytest.approx(10.22)


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        ("m1", "O", 'Did you mean "M1"'),
        ("M1", "M1", "two different"),
        ("M1", "A", "Neither pipes nor gutters"),
    ],
)
def test_a_long_section_without_a_route_says_why(start, end, message):
    with pytest.raises(InputError, match=message):
        plot_long_section(scenario_of(), SI, start, end)


def test_hydrographs_overlay_both_models_in_the_studys_units():
    figure = plot_hydrographs(scenario_of(), US)
    assert lines(figure, "model.dual")[0][:, 1] * FOOT**3 == pytest.approx([0, 0.2, 0.4, 0.1, 0])
    assert lines(figure, "model.traditional")[0][:, 1] * FOOT**3 == pytest.approx([0, 0.3, 0.5, 0, 0])


def test_hydrographs_include_the_pipes_that_the_study_names():
    assert f"Pipe {FORMULA} (m³/s)" in texts(plot_hydrographs(oddly_named(), SI))


@pytest.mark.parametrize("plot", PLOTS)
def test_names_are_drawn_as_they_are_written(plot):
    picture = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot(oddly_named(), Style(MARKUP)).savefig(picture, format="svg")
    assert MARKUP.replace("<", "&lt;").replace(">", "&gt;") in picture.getvalue()


@pytest.mark.parametrize("plot", PLOTS)
def test_only_an_untrusted_run_carries_the_warning(plot):
    assert "This run fails its numerical checks" in texts(plot(untrusted(), SI))
    assert "This run fails its numerical checks" not in texts(plot(scenario_of(), SI))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("case", [dry, without_streets])
def test_a_run_without_water_or_without_streets_shows_in_a_notebook(plot, case):
    assert plot(case(), US)._repr_png_().startswith(b"\x89PNG")


def test_the_wettest_scenario_of_the_base_case_is_shown_unless_one_is_named():
    network = block()
    worse = run_of(network, link_volume={"g1": [0, 500, 0, 0, 0]})
    scenarios = {
        "dry": dry(),
        "T10": scenario_of(),
        "blocked": scenario_of(network, worse, variant="blocked"),
    }
    assert choose_scenario(scenarios, None) is scenarios["T10"]
    assert choose_scenario(scenarios, "blocked") is scenarios["blocked"]
