import math

import pytest

from tests.read.cad.plans import INVERTS, PLACES, RIMS, SPANS, STREET, Plan, objects, on, problems, roles


def places(source, role="manholes"):
    return [(round(point.x, 6), round(point.y, 6)) for point in objects(source, role).geometry]


def lengths(source):
    return objects(source, "pipes").length.tolist()


def square(x, y, half):
    return [(x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)]


def test_concentric_symbols_are_one_manhole(plan):
    plan.street().manholes(radius=0.9)
    plan.space.add_point(PLACES[0], on("MANHOLES"))
    plan.space.add_lwpolyline(square(*PLACES[1], 1), close=True, dxfattribs=on("MANHOLES"))
    assert places(plan.read()) == PLACES


def test_marker_circles_are_no_manholes(plan):
    plan.street().space.add_circle(PLACES[1], 2.5, on("DROP MH"))
    source = plan.read()
    assert roles(source)["DROP MH"] == "ignore"
    assert places(source) == PLACES


def test_layers_with_meaningless_names_are_told_by_their_shapes(plan):
    plan.manholes("L1")
    plan.pipes("L2")
    plan.space.add_line((0, 6), (150, 6), on("L3"))
    source = plan.read()
    assert roles(source) == {"L1": "manholes", "L2": "pipes", "L3": "backdrop"}
    assert source.layers[1].evidence[0] == "3 of its 3 lines run from node to node"
    assert source.layers[1].guessed == {"role": "pipes"}
    assert objects(source, "backdrop").length.tolist() == [150]


def test_everything_on_one_layer_is_still_a_sewer(plan):
    plan.manholes("0")
    plan.pipes("0")
    source = plan.read()
    assert (places(source), lengths(source)) == (PLACES, [50, 50, 50])


def test_road_edges_are_not_centrelines(plan):
    for y in (-4, 4, 46, 54):
        plan.space.add_line((0, y), (150, y), on("ROAD"))
    for line in (((0, 0), (150, 0)), ((0, 50), (150, 50)), ((70, -20), (70, 70))):
        plan.space.add_line(*line, on("CALLES"))
    assert roles(plan.read()) == {"ROAD": "backdrop", "CALLES": "streets"}


def test_study_gives_any_layer_any_role_and_values(plan):
    plan.manholes("TREES")
    for pipe in plan.pipes("WATER"):
        pipe.dxf.thickness = 300
    plan.pipes("PIPES")
    water = {"role": "pipes", "fields": {"diameter_m": "thickness"}, "units": {"diameter_m": "mm"}}
    layers = {
        "wat*": water | {"values": {"roughness": 0.011}},
        "PIPES": {"role": "ignore"},
        "TREES": {"role": "manholes"},
    }
    source = plan.read(layers=layers)
    assert objects(source, "pipes")[["diameter_m", "roughness"]].values.tolist() == [[0.3, 0.011]] * 3
    assert source.unit_m == 1
    assert not problems(source, "guessed-role")


def test_field_that_nothing_has_is_an_error_with_a_suggestion(plan):
    (problem,) = problems(
        plan.street().read(layers={"PIPES": {"fields": {"diameter_m": "thicknes"}}}), "unknown-field"
    )
    assert problem.severity == "error" and 'Did you mean "thickness"' in problem.message


def test_arcs_and_bulges_keep_their_length(plan):
    plan.manholes()
    plan.space.add_arc((25, 0), 25, 0, 180, dxfattribs=on("PIPES"))
    plan.space.add_lwpolyline([(50, 0, 1), (100, 0, 0)], "xyb", dxfattribs=on("PIPES"))
    plan.space.add_polyline2d([(100, 0), (100, 30), (150, 30), (150, 0)], dxfattribs=on("PIPES"))
    assert lengths(plan.read()) == pytest.approx([25 * math.pi, 25 * math.pi, 110], rel=1e-3)


def test_lines_that_continue_each_other_are_one_pipe(plan):
    plan.manholes()
    for line in (((20, 10), (0, 0)), ((30, 10), (50, 0)), ((20, 10), (30, 10)), *SPANS[1:]):
        plan.space.add_line(*line, on("PIPES"))
    assert lengths(plan.read()) == pytest.approx([10 + 2 * math.hypot(20, 10), 50, 50])


def test_polyline_through_manholes_is_a_pipe_for_each_span_with_its_levels(plan):
    plan.space.add_polyline3d([(*place, invert) for _, place, _, invert in STREET], dxfattribs=on("PIPES"))
    for _, place, rim, _ in STREET:
        plan.space.add_point((*place, rim), on("MH"))
    source = plan.read()
    pipes = objects(source, "pipes")
    assert (pipes.from_invert_m.tolist(), pipes.to_invert_m.tolist()) == (INVERTS[:-1], INVERTS[1:])
    assert objects(source, "manholes").rim_m.tolist() == RIMS


def test_upright_line_is_a_manhole(plan):
    plan.pipes()
    for _, place, rim, invert in STREET:
        plan.space.add_line((*place, rim), (*place, invert), on("MH"))
    manholes = objects(plan.read(), "manholes")
    assert manholes.invert_m.tolist() == INVERTS
    assert (manholes.invert_m + manholes.depth_m).tolist() == pytest.approx(RIMS)


def test_pipe_trimmed_at_a_symbol_reaches_its_centre(plan):
    plan.manholes(radius=1.5)
    for (x, y), _ in SPANS:
        plan.space.add_line((x + 1.5, y), (x + 48.5, y), on("PIPES"))
    assert lengths(plan.read()) == [50, 50, 50]


def test_arrows_on_the_pipes_own_layer_are_left_out(plan):
    plan.street()
    for tip in (25, 100):
        for side in (-1, 1):
            plan.space.add_line((tip, 0), (tip - 2, side), on("PIPES"))
    plan.space.add_lwpolyline([(123, 1), (125, 0), (123, -1)], dxfattribs=on("PIPES"))
    plan.space.add_line(PLACES[3], (153, 0), on("PIPES"))
    source = plan.read()
    assert lengths(source) == [50, 50, 50, 3]
    assert "5 of" in problems(source, "arrow")[0].message


def test_legend_is_left_out_but_a_separate_sewer_is_not(plan):
    plan.street()
    for y in (-60, 200):
        plan.space.add_line((0, y), (20, y), on("PIPES"))
        for x in (0, 20):
            plan.space.add_circle((x, y), 0.6, on("MANHOLES"))
    plan.stack(["Simbología"], 0, -50, height=2)
    source = plan.read()
    assert {y for _, y in places(source)} == {0, 200}
    assert sorted(lengths(source)) == [20, 50, 50, 50]


def test_hidden_attributes_and_xdata_give_values(plan):
    plan.document.blocks.new("K1").add_circle((0, 0), 0.6)
    for name, place, rim, invert in STREET:
        block = plan.space.add_blockref("K1", place, on("MH"))
        for tag, value in (("NAME", name), ("RIM_ELEV", rim), ("Sohle", invert), ("STATE", name == "D")):
            block.add_attrib(tag, str(value)).is_invisible = True
    plan.document.appids.add("SEWERS")
    tags = ([(1000, "DIAM=300")], [(1000, "Diameter"), (1040, 400.0)], [(1000, "DN500")])
    for pipe, data in zip(plan.pipes(), tags, strict=True):
        pipe.set_xdata("SEWERS", data)
    source = plan.read(layers={"MH": {"fields": {"invert_m": "sohle"}, "exclude": {"STATE": "True"}}})
    assert objects(source, "manholes")[["id", "rim_m", "invert_m"]].values.tolist() == [
        [name, rim, invert] for name, _, rim, invert in STREET[:3]
    ]
    assert objects(source, "pipes").diameter_m.tolist() == [0.3, 0.4, 0.5]


def test_nested_scaled_and_mirrored_blocks_are_in_world_coordinates(plan):
    blocks = plan.document.blocks
    blocks.new("SYMBOL").add_circle((0, 0), 0.3)
    street = blocks.new("STREET")
    for name, (x, y), _, _ in STREET:
        street.add_blockref("SYMBOL", (x / 2, y), on("MH")).add_attrib("ID", name)
    for (x, y), _ in SPANS:
        street.add_line((x / 2, y), (x / 2 + 25, y))
    blocks.new("TOWN").add_blockref("STREET", (10, 20), {"xscale": 2, "yscale": 2, "rotation": 90})
    plan.space.add_blockref("TOWN", (-500, 0), on("PIPES", extrusion=(0, 0, -1)))
    source = plan.read()
    assert places(source) == [(490, 20), (490, 70), (490, 120), (490, 170)]
    assert objects(source, "manholes").id.tolist() == list("ABCD")
    assert lengths(source) == pytest.approx([50, 50, 50])


def test_grid_of_blocks_gives_an_object_for_each(plan):
    plan.document.blocks.new("GULLY").add_lwpolyline(square(0, 0, 0.3), close=True)
    plan.space.add_blockref("GULLY", (0, 4), on("X")).grid(size=(1, 3), spacing=(0, 50))
    assert places(plan.read(), "inlets") == [(0, 4), (50, 4), (100, 4)]


def test_areas_come_from_outlines_and_hatches_but_only_once(plan):
    layer = on("SUBCUENCAS")
    plan.space.add_lwpolyline(square(0, 0, 20), close=True, dxfattribs=layer)
    plan.space.add_hatch(dxfattribs=layer).paths.add_polyline_path(square(0, 0, 20))
    holed = plan.space.add_hatch(dxfattribs=layer)
    holed.paths.add_polyline_path(square(100, 0, 20))
    holed.paths.add_polyline_path(square(100, 0, 10), flags=0)
    plan.space.add_lwpolyline(square(200, 0, 20), dxfattribs=layer)
    plan.stack(["SC-1"], 0, 0, "SUBCUENCAS")
    source = plan.read()
    areas = objects(source, "subcatchments")
    assert (areas.area.tolist(), areas.id.tolist()) == ([1600, 1200], ["SC-1", ""])
    assert len(problems(source, "open-outline")) == 1


@pytest.mark.parametrize(
    "style", ["points", "labelled points", "texts", "attributes", "contours", "labelled contours", "faces"]
)
def test_ground_is_the_plane_that_was_drawn(plan, style):
    plan.document.blocks.new("CROSS").add_point((0, 0))
    for x in range(0, 101, 25):
        z, line = 50 + x / 25, [(x, y) for y in range(0, 101, 20)]
        if style == "contours":
            plan.space.add_lwpolyline(line, dxfattribs=on("7111", elevation=z))
        elif style == "labelled contours":
            plan.space.add_lwpolyline(line, dxfattribs=on("CURVAS"))
            plan.stack([f"{z:.0f}"], x, 50, "CURVAS")
        elif style == "faces":
            plan.space.add_3dface([(x, 0, z), (x + 25, 0, z + 1), (x + 25, 100, z + 1), (x, 100, z)])
        for place in line:
            if style.endswith("points"):
                plan.space.add_point((*place, z if style == "points" else 0), on("TOPO"))
            if style == "attributes":
                plan.space.add_blockref("CROSS", place, on("TOPO")).add_attrib("ELEV", f"{z:.2f}")
            if style in ("labelled points", "texts"):
                plan.stack([f"{z:.2f}".replace(".", ",")], x + (style != "texts"), place[1], "TOPO")
    assert plan.read().terrain.levels([10, 90], [50, 30]) == pytest.approx([50.4, 53.6])


@pytest.mark.parametrize(
    ("header", "scale", "unit_m"),
    [(1, 1, 1), (4, 1, 1), (0, 1, 1), (6, 1000, 0.001), (5, 100, 0.01), (1, 6, 0.3048)],
)
def test_header_unit_is_checked_against_the_sizes(tmp_path, header, scale, unit_m):
    plan = Plan(tmp_path, units=header).street()
    for entity in plan.space:
        entity.scale_uniform(scale)
    source = plan.read()
    assert source.unit_m == unit_m
    assert len(problems(source, "drawing-unit")) == (header != 5)


def test_study_overrules_the_judged_unit(plan):
    assert lengths(plan.street().read(drawing_unit="ft")) == pytest.approx([15.24] * 3)


def test_role_that_nothing_on_the_layer_can_have_is_reported(plan):
    (problem,) = problems(plan.street().read(layers={"MANHOLES": {"role": "gutters"}}), "empty-layer")
    assert "4 CIRCLE" in problem.message


def test_layers_named_as_in_a_gis_convention_are_still_guessed(plan):
    plan.manholes("node")
    plan.pipes("arc")
    source = plan.read()
    assert (source.mapping, roles(source)) == ("", {"node": "manholes", "arc": "pipes"})
