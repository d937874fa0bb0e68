"""Seeded synthetic inventories, written down in the ways that cities have."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import shapely.ops

from dualdrain.network.plausibility import with_plausibility
from dualdrain.network.provenance import given_shares, verdict
from dualdrain.read import assemble, read_network, read_source
from dualdrain.read.first_study import write_study
from dualdrain.read.listing import describe
from dualdrain.read.settings import InputSettings
from dualdrain.study.settings import STUDY_FORMAT, load_settings
from tests.read.sketches import EAST, NORTH, UTM, errors, found, read, saved

FOOT = 0.3048
SIZES_MM = np.array([300, 375, 450, 525, 600, 750, 900])


class Town:
    """Five branches of eight pipes that join a trunk, with drops at some manholes. Each node has one pipe."""

    def __init__(self, seed=0):
        random = np.random.default_rng(seed)
        cells = [(x, y) for y in range(9) for x in range(6) if x or not y]
        onward = [cells.index((x, y - 1) if y else (max(x - 1, 0), 0)) for x, y in cells]
        self.places = np.array(cells) * [90, 60] + random.uniform(-8, 8, (len(cells), 2)) + [EAST, NORTH]
        self.floor = 40 + (np.array(cells) @ [0.5, 0.7] + random.uniform(0, 0.2, len(cells))).round(2)
        self.rim = (self.floor + random.uniform(1.9, 3.2, len(cells))).round(2)
        self.start, self.end = np.arange(1, len(cells)), np.array(onward[1:])
        self.up = self.floor[self.start]
        self.down = self.floor[self.end] + random.choice([0, 0, 0, 0.05, 0.1], len(self.end))
        self.size = SIZES_MM[[(8 - y) // 2 if y else 6 - x // 3 for x, y in cells[1:]]]
        self.years = random.integers(1950, 2020, len(cells))

    def pipes(self, shift=0, **fields):
        lines = shapely.linestrings(np.stack([self.places[self.start], self.places[self.end]], 1) + shift)
        return gpd.GeoDataFrame(fields, geometry=lines, crs=UTM)

    def nodes(self, shift=0, **fields):
        return gpd.GeoDataFrame(fields, geometry=shapely.points(self.places + shift), crs=UTM)

    def usual_pipes(self, **fields):
        return self.pipes(**{"DIAMETER": self.size, "UP_INV": self.up, "DN_INV": self.down} | fields)

    def check(self, network, *, rims=True, drops=True):
        assert not errors(network)
        pipes = network.pipes.iloc[
            np.argsort([int(each.split()[-1]) for each in network.pipes.source_entity])
        ]
        assert pipes.diameter_m.tolist() == pytest.approx(self.size / 1000, rel=0.02)
        assert pipes.from_invert_m.tolist() == pytest.approx(self.up, abs=0.002)
        assert pipes.to_invert_m.tolist() == pytest.approx(self.down, abs=0.002 if drops else 0.101)
        if rims:
            assert network.manholes.rim_m[pipes.from_node].tolist() == pytest.approx(self.rim[1:], abs=0.002)


@pytest.mark.parametrize("seed", range(4))
def test_fields_with_meaningless_names_are_known_by_their_values(tmp_path, seed):
    town = Town(seed)
    pipes = town.pipes(F1=town.years[1:], F2=town.down, F3=town.size, F5=town.up)
    nodes = town.nodes(F1=town.floor, F2=town.years, F3=town.rim)
    town.check(read(saved(tmp_path, pipes=pipes.assign(F4=pipes.length), manholes=nodes)))


def test_an_invert_that_holds_depths_gives_way_to_one_that_holds_levels(tmp_path):
    town = Town()
    nodes = town.nodes(RIMELEV=town.rim, INVERT=town.rim - town.floor, INVERTELEV=town.floor)
    town.check(read(saved(tmp_path, pipes=town.pipes(DIAMETER=town.size), manholes=nodes)), drops=False)


def test_levels_in_feet_on_a_map_in_metres(tmp_path):
    town = Town(1)
    pipes = town.pipes(DIAMETER=(town.size / 25).round(), UP_INV=town.up / FOOT, DN_INV=town.down / FOOT)
    town.check(read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim / FOOT))))


def test_ground_levels_on_the_pipes_ends_need_no_manholes(tmp_path):
    town = Town(2)
    pipes = town.usual_pipes(A=town.rim[town.start], B=town.rim[town.end])
    town.check(read(saved(tmp_path, mains=pipes)))


def test_inverts_on_the_manholes_by_compass(tmp_path):
    town, sides = Town(3), {name: np.full(46, np.nan) for name in "NSEW"}
    for pipe, (start, end) in enumerate(zip(town.start, town.end, strict=True)):
        leaves, enters = "SN" if start > 5 else "WE"
        sides[leaves][start], sides[enters][end] = town.up[pipe], town.down[pipe]
    nodes = town.nodes(RIM=town.rim, **{f"INVERT_{name}": levels for name, levels in sides.items()})
    town.check(read(saved(tmp_path, pipes=town.pipes(DIAMETER=town.size), manholes=nodes)))


@pytest.mark.parametrize("written", ["{} mm", "DN{}", "{}mm PVC"])
def test_sizes_as_text(tmp_path, written):
    town = Town()
    pipes = town.usual_pipes(DIAMETER=[written.format(size) for size in town.size])
    town.check(read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim))))


def test_one_layer_of_points_with_a_type(tmp_path):
    town = Town()
    kinds = ["Outfall", *["Manhole"] * 45]
    kinds[20] = "Tee"
    inlets = town.nodes((4, -6), RIM=town.rim, TYPE="Catch Basin")[1:]
    points = pd.concat([town.nodes(RIM=town.rim, TYPE=kinds), inlets])
    network = read(saved(tmp_path, pipes=town.usual_pipes(), structures=points))
    town.check(network, rims=False)
    assert (len(network.outfalls), len(network.inlets), network.manholes.has_shaft.sum()) == (1, 45, 44)


@pytest.mark.parametrize(
    "field, kept, other",
    [("FLOW", "STM", "SAN"), ("STATUS", "Active", "ABN"), ("LIFE", "In use", "Proposed")],
)
def test_other_pipes_in_the_layer_are_left_out_by_their_code(tmp_path, field, kept, other):
    town = Town()
    others = town.pipes(3, DIAMETER=200, UP_INV=town.up - 1, DN_INV=town.down - 1, **{field: other})
    pipes = pd.concat([town.usual_pipes(**{field: kept}), others])
    town.check(read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim))))


def test_a_nameless_sewer_beside_the_drains_is_left_out_and_named(tmp_path):
    town = Town()
    layers = {
        "drain_mains": town.usual_pipes(),
        "drain_manholes": town.nodes(RIM=town.rim),
        "sewer_mains": town.pipes(3, DIAMETER=200, UP_INV=town.up - 1, DN_INV=town.down - 1),
        "sewer_manholes": town.nodes(3, RIM=town.rim),
    }
    network = read(saved(tmp_path, **layers))
    town.check(network)
    assert any("runs along drain_mains" in str(each) for each in found(network, "ignored-layer"))


def test_two_sets_of_inverts_raise_a_doubt_that_names_both(tmp_path):
    town = Town()
    pipes = town.pipes(F1=town.size, F2=town.up, F3=town.down, F4=town.up - 0.4, F5=town.down - 0.4)
    network = read(saved(tmp_path, pipes=pipes, manholes=town.nodes(F1=town.rim)))
    assert any("F2" in str(doubt) and "F4" in str(doubt) for doubt in found(network, "doubt"))
    assert verdict(given_shares(network), network.problems) == "doubted"


def test_a_source_with_no_ground_takes_a_cover_and_says_so(tmp_path):
    town = Town()
    network = read(saved(tmp_path, pipes=town.usual_pipes()), cover_m=1.5)
    town.check(network, rims=False)
    heads = network.pipes[~network.pipes.from_node.isin(network.pipes.to_node)]
    assert (heads.from_node.map(network.manholes.rim_m) - heads.from_invert_m).tolist() == pytest.approx(
        [1.8] * 5
    )
    assert len(found(network, "missing-rim")) >= 45


def test_a_few_bad_pipes_do_not_refuse_the_town(tmp_path):
    town = Town()
    pipes = town.usual_pipes()
    stray = town.pipes(900, DIAMETER=town.size * np.nan)[:1]
    network = read(saved(tmp_path, pipes=pd.concat([pipes, stray]), manholes=town.nodes(RIM=town.rim)))
    assert not errors(network) and len(network.pipes) >= 45
    assert any(f"feature {len(pipes) + 1}" in str(problem) for problem in network.problems)


def two_sewers(town, storm, foul):
    """The town's drains, with a small sanitary sewer 4 m beside them and 1 m deeper."""
    other = town.pipes(4, DIAMETER=200, UP_INV=town.up - 1, DN_INV=town.down - 1, **foul)
    return pd.concat([town.usual_pipes(**storm), other], ignore_index=True)


@pytest.mark.parametrize(("storm", "foul"), [("D", "S"), (2, 1), ("RW", "SW"), ("S", "F")])
def test_a_sanitary_sewer_under_an_unknown_code_is_left_out_and_named(tmp_path, storm, foul):
    town = Town()
    pipes = two_sewers(town, {"ART": storm}, {"ART": foul}).assign(OWNER=["A", "B"] * len(town.up))
    network = read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim)))
    town.check(network)
    (doubt,) = found(network, "doubt")
    assert f'ART tells them apart. The pipes with "{foul}" are the smaller' in doubt.message


def test_two_sewers_that_no_field_tells_apart_are_doubted(tmp_path):
    town = Town()
    network = read(saved(tmp_path, pipes=two_sewers(town, {}, {}), manholes=town.nodes(RIM=town.rim)))
    assert "no field tells them apart" in found(network, "doubt")[0].message


def test_the_studys_own_filter_decides_between_two_sewers(tmp_path):
    town = Town()
    path = saved(tmp_path, pipes=two_sewers(town, {"ART": 2}, {"ART": 1}), manholes=town.nodes(RIM=town.rim))
    network = read(path, layers={"pipes": {"exclude": {"ART": 2}}})
    assert set(network.pipes.diameter_m) == {0.2}


@pytest.mark.parametrize("share", [0.5, 1])
def test_levels_by_the_flow_on_lines_that_are_drawn_either_way(tmp_path, share):
    town = Town()
    pipes = town.usual_pipes(UP_GROUND=town.rim[town.start], DN_GROUND=town.rim[town.end])
    backwards = np.random.default_rng(0).random(len(pipes)) < share
    town.check(
        read(saved(tmp_path, pipes=pipes.set_geometry(pipes.geometry.mask(backwards, pipes.reverse()))))
    )


def test_a_line_whose_nodes_are_not_found_is_turned_with_its_layer(tmp_path):
    town = Town()
    names = np.array([f"N{number}" for number in range(len(town.rim))])
    pipes = town.usual_pipes(FROM_NODE=names[town.start], TO_NODE=names[town.end])
    nodes = town.nodes(ID=names, RIM=town.rim).drop([town.start[-1], town.end[-1]])
    town.check(read(saved(tmp_path, pipes=pipes.set_geometry(pipes.reverse()), manholes=nodes)), rims=False)


def test_crowns_give_the_inverts(tmp_path):
    town = Town()
    pipes = town.pipes(
        DIAMETER=town.size, US_OBVERT=town.up + town.size / 1000, DS_OBVERT=town.down + town.size / 1000
    )
    network = read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim)))
    town.check(network)
    assert not found(network, "doubt")


def test_a_few_sizes_in_inches_among_millimetres_are_converted_and_named(tmp_path):
    town = Town()
    sizes = np.where(np.arange(len(town.size)) % 9, town.size, town.size / 25)
    network = read(saved(tmp_path, pipes=town.usual_pipes(DIAMETER=sizes), manholes=town.nodes(RIM=town.rim)))
    town.check(network)
    assert len(found(network, "size-unit")) == 5


def test_metric_sizes_that_were_converted_to_inches_are_no_centimetres(tmp_path):
    town = Town()
    pipes = town.pipes(DIAMETER=(town.size / 25.4).round(1), UP_INV=town.up / FOOT, DN_INV=town.down / FOOT)
    town.check(read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim / FOOT))))


@pytest.mark.parametrize("code", [99, 500, 8888])
def test_a_citys_own_code_for_unknown_levels_does_not_outvote_the_known_ones(tmp_path, code):
    town = Town()
    is_known = np.arange(len(town.rim)) % 4 == 0
    nodes = town.nodes(RIM=np.where(is_known, town.rim, code), INVERT=np.where(is_known, town.floor, code))
    network = read(saved(tmp_path, pipes=town.usual_pipes(), manholes=nodes))
    town.check(network, rims=False)
    assert not found(network, "impossible-level")
    assert network.manholes.rim_m.max() < town.rim.max() + 1


def test_a_nameless_layer_of_manholes_among_other_points_is_known_by_the_pipes_ends(tmp_path):
    town = Town()
    points = [town.nodes(shift, RIM_X=town.rim) for shift in (0, 7, -7)]
    points = pd.concat(points, ignore_index=True).rename(columns={"RIM_X": "F1"})
    town.check(read(saved(tmp_path, pipes=town.usual_pipes(), objekte=points)))


@pytest.mark.parametrize(
    ("language", "units", "said"),
    [("es", "SI", "no tiene diámetro. Se supone 0.3 m"), ("en", "US", "11.81 in")],
)
def test_what_is_said_of_a_town_is_in_the_language_and_the_units_asked_for(tmp_path, language, units, said):
    town = Town()
    pipes = town.usual_pipes(DIAMETER=np.r_[town.size[:-1], 0], DN_INV=np.r_[500, town.down[1:]])
    settings = InputSettings(path=saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim)[3:]))
    source = read_source(settings)
    listing = describe(source, assemble(source, settings), everything=True, language=language, units=units)
    assert said in listing
    assert not re.search(r"\b(the|is|has|of|feature|layer)\b" if language == "es" else r"\d m\b", listing)


def test_pieces_that_each_repeat_their_pipes_levels_share_its_fall(tmp_path):
    town = Town()
    pipes = town.usual_pipes()
    thirds = [
        pipes.set_geometry([shapely.ops.substring(line, *part, normalized=True) for line in pipes.geometry])
        for part in ((0, 1 / 3), (1 / 3, 1))
    ]
    read_pipes = read(saved(tmp_path, pipes=pd.concat(thirds), manholes=town.nodes(RIM=town.rim))).pipes
    between = town.up + (town.down - town.up) / 3
    assert read_pipes.to_invert_m.tolist() == pytest.approx([*between, *town.down], abs=0.001)
    assert read_pipes.from_invert_m.tolist() == pytest.approx([*town.up, *between], abs=0.001)


def test_a_pipe_that_ends_under_the_way_out_of_its_node_is_named(tmp_path):
    town = Town()
    pipes = town.usual_pipes(DN_INV=np.r_[town.down[:-1], town.floor[town.end[-1]] - 0.5])
    (step,) = found(read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim))), "step-up")
    assert "ends 0.50 m below the pipe that leaves" in step.message


@pytest.mark.parametrize("share", [1, 0.5])
def test_3d_lines_along_the_crowns_or_the_centres_are_no_inverts(tmp_path, share):
    town = Town()
    ends = [
        np.c_[town.places[nodes], levels + share * town.size / 1000]
        for nodes, levels in ((town.start, town.up), (town.end, town.down))
    ]
    pipes = town.pipes(DIAMETER=town.size).set_geometry(shapely.linestrings(np.stack(ends, 1)), crs=UTM)
    network = read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim, INVERT=town.floor)))
    town.check(network, drops=share == 1)


def test_elevations_on_the_pipes_that_are_the_ground_give_way_to_nameless_inverts(tmp_path):
    town = Town()
    grounds = {"UPELEV": town.rim[town.start], "DOWNELEV": town.rim[town.end]}
    town.check(
        read(saved(tmp_path, pipes=town.pipes(DIAMETER=town.size, F1=town.up, F2=town.down, **grounds)))
    )


def test_depths_in_feet_among_levels_in_metres(tmp_path):
    town = Town()
    has_levels = np.where(np.arange(len(town.up)) % 2, 1, np.nan)
    pipes = town.usual_pipes(UP_INV=town.up * has_levels, DN_INV=town.down * has_levels)
    nodes = town.nodes(RIM=town.rim, DEPTH=(town.rim - town.floor) / FOOT)
    town.check(read(saved(tmp_path, pipes=pipes, manholes=nodes)), drops=False)


def test_inverts_in_millimetres_with_no_rims_are_known_by_their_falls(tmp_path):
    town = Town()
    pipes = town.usual_pipes(UP_INV=town.up * 1000, DN_INV=town.down * 1000)
    town.check(read(saved(tmp_path, pipes=pipes), cover_m=1.5), rims=False)


def test_sizes_that_are_codes_give_way_to_true_ones_or_are_doubted(tmp_path):
    town = Town()
    pipes, nodes = town.usual_pipes(DIAMETER=SIZES_MM.searchsorted(town.size) + 1), town.nodes(RIM=town.rim)
    network = with_plausibility(read(saved(tmp_path, pipes=pipes, manholes=nodes)))
    assert "look like codes" in found(network, "doubt")[0].message
    assert found(network, "above-ground")
    town.check(read(saved(tmp_path, pipes=pipes.assign(F1=town.size), manholes=nodes)))


@pytest.mark.parametrize(
    ("field", "when", "never"),
    [("RETIREDATE", pd.Timestamp("2015-03-01"), pd.NaT), ("YR_ABANDONED", 2011, 0)],
)
def test_pipes_with_a_date_of_abandonment_are_left_out_and_counted(tmp_path, field, when, never):
    town = Town()
    old = town.pipes(3, DIAMETER=200, UP_INV=town.up - 1, DN_INV=town.down - 1, **{field: when})[:4]
    pipes = pd.concat([town.usual_pipes(**{field: never}), old])
    network = read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim)))
    town.check(network)
    assert found(network, "doubt")[0].message.startswith(f"4 pipes have a date in {field}")


def test_a_few_large_pipes_beside_the_sewer_do_not_take_its_place(tmp_path):
    town = Town()
    pipes = two_sewers(town, {"CODE": "A"}, {"CODE": "B"})[: len(town.up) + 8]
    pipes.loc[pipes.CODE == "B", "DIAMETER"] = 1200
    network = read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim)))
    assert len(network.pipes) == len(pipes)


def test_lines_that_stop_short_of_their_manholes_are_said_to_be_in_pieces(tmp_path):
    town = Town()
    pipes = town.usual_pipes()
    pipes = pipes.set_geometry([shapely.ops.substring(line, 4, line.length - 4) for line in pipes.geometry])
    path = saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim))
    network = with_plausibility(read(path, cover_m=1.5))
    assert "typically 4.0 m from a pipe's end" in found(network, "doubt")[0].message
    assert found(network, "in-pieces")
    town.check(read(path, snap_m=4.1))


def test_a_combined_sewer_beside_a_storm_sewer_is_kept(tmp_path):
    town = Town()
    pipes = two_sewers(town, {"SYSTEM": "Storm"}, {"SYSTEM": "Combined"})
    network = read(saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim)))
    assert len(network.pipes) == len(pipes)
    assert not found(network, "doubt")


def test_nameless_levels_over_the_crowns_are_the_ground(tmp_path):
    town = Town()
    crowns = {"US_OBVERT": town.up + town.size / 1000, "DS_OBVERT": town.down + town.size / 1000}
    pipes = town.pipes(DIAMETER=town.size, F1=town.rim[town.start], F2=town.rim[town.end], **crowns)
    town.check(read(saved(tmp_path, pipes=pipes)))


def test_parts_with_no_level_in_a_town_with_no_ground_lie_like_their_neighbours(tmp_path):
    town = Town()
    others = town.pipes(20, DIAMETER=town.size)[-15:]
    network = read(saved(tmp_path, pipes=pd.concat([town.usual_pipes(), others])), cover_m=1.5)
    assert not errors(network)
    assert network.pipes.from_invert_m[-15:].tolist() == pytest.approx(town.up[-15:], abs=1)
    assert given_shares(network)["inverts"] == pytest.approx(45 / 60)


def test_floors_are_judged_at_the_nodes_that_pipes_name_however_they_are_drawn(tmp_path):
    town = Town()
    names = np.array([f"N{number}" for number in range(len(town.rim))])
    pipes = town.usual_pipes(FROM_NODE=names[town.start], TO_NODE=names[town.end])
    nodes = town.nodes(ID=names, RIM=town.rim, INVERT=town.floor - 0.1)
    network = read(saved(tmp_path, pipes=pipes.set_geometry(pipes.reverse()), manholes=nodes))
    assert network.manholes.invert_m[names[1:]].tolist() == pytest.approx(town.floor[1:] - 0.1)
    assert not found(network, "doubt")


def test_a_first_study_leaves_out_the_same_pipes(tmp_path):
    town = Town()
    pipes = two_sewers(town, {"SUBTYPE": 2}, {"SUBTYPE": 1})
    pipes.loc[len(town.up) - 1, "RETIREDATE"] = "2015-03-01"
    settings = InputSettings(path=saved(tmp_path, pipes=pipes, manholes=town.nodes(RIM=town.rim)))
    source = read_source(settings)
    network = assemble(source, settings)
    write_study(tmp_path / "study.toml", STUDY_FORMAT, settings, source, network)
    again = read_network(load_settings(tmp_path / "study.toml").input)
    assert len(network.pipes) == len(town.up) - 1
    assert again.pipes.equals(network.pipes)
