"""Plans that hold more than their sewer: leaders, long sections, hidden layers, and all on one layer."""

import math

import ezdxf.transform
import pandas as pd
import pytest

from cad_examples.draw import draw
from cad_examples.sewer import lay_sewer
from dualdrain.read import assemble, read_network
from dualdrain.read.settings import InputSettings
from tests.read.cad.plans import INVERTS, PLACES, RIMS, SPANS, STREET, objects, on, problems, read, warnings


def label_street(plan, layer="TEXT", raised=0.0):
    for name, (x, y), rim, invert in STREET:
        plan.stack([f"MH-{ord(name)}", f"RIM {rim + raised:.2f}", f"INV {invert:.2f}"], x + 1.5, y + 5, layer)


def assert_street(source):
    manholes = objects(source, "manholes")
    assert objects(source, "pipes").length.tolist() == pytest.approx([50, 50, 50])
    assert (manholes.rim_m.tolist(), manholes.invert_m.tolist()) == (RIMS, INVERTS)


@pytest.mark.parametrize("layer", ["0", "STORM SEWER"])
@pytest.mark.parametrize(
    "style", ["two lines", "polyline", "straight", "from the edge", "block", "no symbols"]
)
def test_leaders_among_the_pipes_bring_their_labels(plan, layer, style):
    layer = "PIPES" if style == "no symbols" else layer
    plan.pipes(layer)
    if style != "no symbols":
        plan.manholes(layer, radius=2.5 if style == "from the edge" else 0.6)
    tag = plan.document.blocks.new("TAG")
    for row, name in enumerate(["RIM", "INV"]):
        tag.add_attdef(name, (0, -1.5 * row))
    for _, (x, y), rim, invert in STREET:
        # Each label ends up nearer to the next manhole than to its own.
        tip, elbow, end = (x + 2, y + 1.5) if style == "from the edge" else (x, y), (x + 32, 9), (x + 41, 9)
        if style == "polyline":
            plan.space.add_lwpolyline([end, elbow, tip], dxfattribs=on(layer))
        else:
            plan.space.add_line(tip, elbow, on(layer))
        if style in ("two lines", "no symbols"):
            plan.space.add_line(end, elbow, on(layer))
        if style == "block":
            values = {"RIM": str(rim), "INV": str(invert)}
            plan.space.add_blockref("TAG", elbow, on(layer)).add_auto_attribs(values)
        else:
            plan.stack([f"CT = {rim}", f"CF = {invert}"], x + 32.5, 9.3, layer)
    source = plan.read()
    assert_street(source)
    assert not warnings(source)


def test_a_leader_from_the_middle_of_a_pipe_gives_its_size(plan):
    plan.street()
    plan.space.add_lwpolyline([(75, 0), (85, 14), (91, 14)], dxfattribs=on("PIPES"))
    plan.stack(["Ø450"], 85.5, 14.3)
    assert objects(plan.read(), "pipes").diameter_m.fillna(0).tolist() == [0, 0.45, 0]


def test_short_pipes_to_labelled_ends_are_no_leaders(plan):
    label_street(plan.street())
    for x, y in PLACES:
        plan.space.add_line((x, y), (x, y - 20), on("PIPES"))
        plan.stack(["RIM 104.00", "INV 103.00"], x + 1, y - 21)
    source = plan.read()
    assert (len(objects(source, "pipes")), len(objects(source, "manholes"))) == (7, 8)


def draw_section(plan, left, bottom, bands):
    """The street at ten times its height, on the sewer's own layers."""

    def line(*points, layer="PIPES"):
        plan.space.add_lwpolyline([(left + x, bottom + y) for x, y in points], dxfattribs=on(layer))

    tops = [(x, 10 * (invert - 98)) for (x, _), invert in zip(PLACES, INVERTS, strict=True)]
    line(*tops)
    for (x, y), rim, invert in zip(tops, RIMS, INVERTS, strict=True):
        line((x, 0 if bands else y), (x, 10 * (rim - 98)))
        plan.space.add_circle((left + x, bottom + y), 0.6, on("MANHOLES"))
        if bands:
            plan.stack([f"{rim:.2f}", "", f"{invert:.2f}", "", f"{x}.00"], left + x, bottom - 2)
        else:
            plan.stack([f"0+{x:03}"], left + x, bottom - 2)
            plan.stack([f"RIM {rim}", f"INV {invert}"], left + x, bottom + y + 20)
    if bands:
        plan.stack(["Ground level", "", "Invert level", "", "Chainage"], left - 20, bottom - 2)
    for row in range(4 if bands else 7):
        line((-21, -3 * row), (155, -3 * row)) if bands else line((-5, 10 * row), (155, 10 * row))
        plan.stack([] if bands else [str(98 + row)], left - 9, bottom + 10 * row - 0.5)


@pytest.mark.parametrize("bands", [True, False], ids=["bands", "axis"])
@pytest.mark.parametrize("place", [(0, -95), (0, 40), (-200, 0)], ids=["below", "above", "beside"])
def test_a_long_section_is_no_sewer(plan, place, bands):
    label_street(plan.street())
    plan.space.add_lwpolyline([(-240, -120), (200, -120), (200, 130), (-240, 130)], close=True)
    draw_section(plan, *place, bands)
    source = plan.read()
    assert_street(source)
    assert problems(source, "long-section") and not warnings(source)


@pytest.mark.parametrize("degrees", [25, 90])
def test_a_long_section_on_a_turned_sheet_is_no_sewer(plan, degrees):
    draw_section(plan, 0, -400, True)
    ezdxf.transform.z_rotate(plan.space, math.radians(degrees))
    label_street(plan.street())
    source = plan.read()
    assert_street(source)
    assert problems(source, "long-section") and not warnings(source)


def test_a_grid_of_coordinates_is_no_long_section(plan):
    label_street(plan.street())
    plan.stack(["Datum: mean sea level"], 0, -15)
    for y in range(-20, 41, 20):
        plan.space.add_line((-20, y), (170, y), on("GRID"))
        plan.stack([str(y)], -24, y, "GRID")
    assert_street(plan.read())


def hide(plan, *names, freeze=False):
    for name in names:
        layer = plan.document.layers.add(name)
        layer.freeze() if freeze else layer.off()


@pytest.mark.parametrize("freeze", [False, True])
def test_a_hidden_sewer_gives_way_to_the_one_that_is_shown(plan, freeze):
    label_street(plan.street())
    plan.space.add_line((0, 4), (150, 4), on("PIPES OLD"))
    for x in (0, 150):
        plan.space.add_circle((x, 4), 0.6, on("MANHOLES OLD"))
    hide(plan, "PIPES OLD", "MANHOLES OLD", freeze=freeze)
    source = plan.read()
    assert_street(source)
    assert 'role = "pipes"' in problems(source, "hidden-layer")[-1].message
    assert len(objects(plan.read(layers={"PIPES OLD": {"role": "pipes"}}), "pipes")) == 4


@pytest.mark.parametrize(
    "hidden", [["MANHOLES"], ["PIPES 2"], ["TEXT"], ["MANHOLES", "PIPES", "PIPES 2", "TEXT"]]
)
def test_hidden_parts_of_the_one_sewer_are_read(plan, hidden):
    plan.manholes()
    plan.pipes()[-1].dxf.layer = "PIPES 2"
    label_street(plan)
    hide(plan, *hidden)
    assert_street(plan.read())


def test_labels_that_are_shown_win_over_hidden_ones(plan):
    label_street(plan.street(), "TEXT OLD", raised=1.0)
    for text in plan.space.query("TEXT"):
        text.translate(-0.5, -0.5, 0)
    label_street(plan)
    hide(plan, "TEXT OLD")
    assert_street(plan.read())


@pytest.mark.parametrize("colour", [256, 8], ids=["one pen", "two pens"])
@pytest.mark.parametrize("squares", [False, True], ids=["circles", "squares"])
def test_a_sewer_is_found_among_streets_on_one_layer(plan, colour, squares):
    plan.pipes("0")
    label_street(plan, "0")
    for x, y in PLACES:
        if squares:
            plan.space.add_lwpolyline(
                [(x - 0.6, -0.6), (x + 0.6, -0.6), (x + 0.6, 0.6), (x - 0.6, 0.6)], close=True
            )
        else:
            plan.space.add_circle((x, y), 0.6)
        plan.space.add_line((x, -80), (x, 80), on("0", color=colour))  # a side street, through the manhole
        for step in range(3):
            plan.space.add_circle((x + 10 * step + 5, -12), 2.0)  # a tree
    for y in (-4, 0, 4):
        plan.space.add_line((-60, y), (210, y), on("0", color=colour))
    source = plan.read()
    assert_street(source)
    assert_street(plan.read(layers={"0": {"role": "pipes"}}))


def test_two_networks_on_one_layer_are_named_by_their_colours(plan):
    plan.manholes("0"), plan.pipes("0"), label_street(plan, "0")
    for start, end in SPANS:
        plan.space.add_line((start[0], -30), (end[0], -30), on("0", color=5))
    for x, _ in PLACES:
        plan.space.add_circle((x, -30), 0.6)
    (problem,) = problems(plan.read(), "several-networks")
    assert "3 pipes in colour 5" in problem.message
    assert_street(plan.read(layers={"0": {"exclude": {"color": 5}}}))


def test_the_labelled_town_on_one_layer_gives_the_sewer_that_was_laid(tmp_path):
    document = draw("labels")
    for entity in document.modelspace():
        entity.dxf.layer = "0"
    document.saveas(tmp_path / "town.dxf")
    network, sewer = read_network(InputSettings(path=tmp_path / "town.dxf")), lay_sewer()
    assert sorted(
        zip(network.pipes.from_node, network.pipes.to_node, network.pipes.diameter_m, strict=True)
    ) == sorted((pipe.upper.name, pipe.lower.name, pipe.diameter_m) for pipe in sewer.pipes)


@pytest.mark.parametrize("with_curve", [True, False])
def test_a_spline_fitted_pipe_follows_its_curve_and_not_its_frame(plan, with_curve):
    pipe = plan.space.add_polyline2d([], dxfattribs=on("PIPES", flags=4, smooth_type=6))
    steps = [n / 16 for n in range(17)] if with_curve else []
    pipe.append_vertices([(90 * t + 30 * t**2 - 20 * t**3, 30 * t * (1 - t)) for t in steps], {"flags": 8})
    pipe.append_vertices([(0, 0), (30, 10), (70, 10), (100, 0)], {"flags": 16})
    (length,) = objects(plan.read(), "pipes").length
    assert length == pytest.approx(100 + 8 * 7.5**2 / 300, abs=0.05)  # as a parabola of that rise


def test_the_sanepy_plan_gives_its_labelled_levels(shared):
    network = read_network(InputSettings(path=shared / "real/plans/sanepy_plan.dxf"))
    nodes = pd.concat([network.manholes, network.outfalls])
    assert (sorted(nodes.index), list(network.outfalls.index)) == (
        sorted(f"PV-{n}" for n in range(1, 61)),
        ["PV-60"],
    )
    assert nodes.loc["PV-22", ["rim_m", "invert_m"]].tolist() == [21.17, 20.1]
    assert (network.pipes.diameter_m.tolist(), round(network.pipes.length_m.sum())) == ([0.15] * 59, 4551)
    assert not [
        problem for problem in network.problems if "label" in problem.kind or "disagree" in problem.kind
    ]


def test_the_hand_drafted_plan_gives_its_sewer_without_the_hidden_water_mains(shared):
    source = read(shared / "real/plans/rede_esgoto.dwg")
    pipes = assemble(source, InputSettings()).pipes
    assert (len(objects(source, "manholes")), len(pipes)) == (50, 49)
    assert pipes.length.sum() == pytest.approx(3391, rel=1e-3)  # the sum of its written lengths
