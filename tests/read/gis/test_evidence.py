"""Seeded synthetic inventories, written down in the ways that cities have."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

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
