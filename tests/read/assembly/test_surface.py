import pytest

from tests.read.sketches import area, built, errors, found, line, point, routes, street


def dual_street():
    """A gutter 0.4 m beside the sewer, so that each of its nodes is within snapping distance of a manhole."""
    return street() | {
        "gutter_nodes": [point(50 * n, 0.4, f"G{n}", level_m=11.9 - n / 2) for n in range(3)],
        "gutters": [line((0, 0.4), (50, 0.4), id="g1"), line((100, 0.4), (50, 0.4), id="g2")],
    }


def test_gutters_join_only_gutter_nodes_and_point_downhill():
    network = built(dual_street())
    assert routes(network.gutters) == {"g1": "G0>G1", "g2": "G1>G2"}
    assert routes(network.pipes)["P1"] == "A>B"


def test_inlet_and_lid_lines_may_be_drawn_either_way():
    lines = [line((0, 0.4), (0, 0)), line((50, 0), (50, 0.4))]
    network = built(dual_street() | {"inlets": lines, "lids": lines})
    assert network.inlets[["gutter_node", "sewer_node"]].to_numpy().tolist() == [["G0", "A"], ["G1", "B"]]
    assert network.inlets.geometry.y.tolist() == [0.4, 0.4]
    assert network.lids[["gutter_node", "manhole"]].to_numpy().tolist() == [["G0", "A"], ["G1", "B"]]


def test_an_inlet_line_that_ends_mid_pipe_gets_a_station():
    inlet = built(dual_street() | {"inlets": [line((50, 0.4), (62, 0))]}).inlets.iloc[0]
    assert (inlet["pipe"], inlet.station_m, inlet.sewer_node) == ("P2", 12, "")


def test_an_inlet_point_is_connected_to_the_sewer_only_where_the_source_says_so():
    town = street() | {
        "inlets": [point(20, 4, "free"), point(70, 4, "named", pipe="P2"), point(120, 4, "linked")],
        "inlet_links": [line((130, 0), (120, 4))],
    }
    inlets = built(town).inlets
    assert inlets["pipe"].tolist() == ["", "P2", "P3"]
    assert inlets.station_m.tolist()[1:] == pytest.approx([20, 30])


def test_an_inlet_follows_its_pipe_through_a_split_and_a_turn():
    town = street() | {"pipes": [line((200, 0), (0, 0), id="P", diameter_m=0.3)]}
    network = built(town | {"inlets": [point(60, 4, pipe="P")]})
    inlet = network.inlets.iloc[0]
    assert (routes(network.pipes)[inlet["pipe"]], inlet.station_m) == ("B>C", pytest.approx(10))


def test_an_outfall_among_gutter_nodes_is_a_surface_outfall():
    town = dual_street()
    town["outfalls"].append(point(100, 0.4, "exit"))
    network = built(town)
    assert network.outfalls.system.to_dict() == {"OUT": "sewer", "exit": "surface"}
    assert network.outfalls.invert_m["exit"] == 10.9
    assert routes(network.gutters)["g2"] == "G1>exit"


def test_outlet_lines_connect_areas_even_where_the_two_systems_share_a_point():
    town = street() | {
        "gutter_nodes": [point(0, 0, "G0", level_m=11.9), point(50, 0, "G1", level_m=11.4)],
        "gutters": [line((0, 0), (50, 0))],
        "subcatchments": [
            area(0, -4, 50, 4, id="road", kind="street"),
            area(0, 4, 50, 24, id="lot", kind="lot"),
        ],
        "outlet_links": [line((25, 0), (50, 0)), line((50, 0), (10, 10))],
    }
    areas = built(town).subcatchments
    assert areas.outlet.to_dict() == {"road": "G1", "lot": "B"}
    assert areas.area_m2.tolist() == [400, 1000]


def test_an_outlet_that_is_not_in_the_network_is_cleared_with_a_warning():
    network = built(street() | {"subcatchments": [area(0, 0, 9, 9, outlet="gone")]})
    assert network.subcatchments.outlet.tolist() == [""]
    assert found(network, "unknown-reference")
    assert not errors(network)
