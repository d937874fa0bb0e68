"""The check of plausibility, and the verdict on how much was given."""

import math

import pytest
import shapely

import dualdrain
from dualdrain.network.plausibility import implausible
from dualdrain.network.provenance import given_near, given_shares, verdict
from dualdrain.problems import InputError
from tests.read.sketches import EAST, NORTH, built, found, saved, street, street_frames


def opened(folder, manholes, pipes, **settings):
    return dualdrain.open(saved(folder, manholes=manholes, pipes=pipes), settings=settings)


def test_an_ordinary_sewer_raises_nothing():
    assert list(implausible(built(street()))) == []


@pytest.mark.parametrize(
    "table, id_, values, kind",
    [
        ("manholes", "B", {"rim_m": 35.0}, "deep-manhole"),
        ("pipes", "P2", {"diameter_m": 0.04}, "odd-size"),
        ("pipes", "P2", {"diameter_m": 4.0}, "odd-size"),
        ("pipes", "P2", {"length_m": 5000.0}, "long-pipe"),
    ],
)
def test_a_value_that_the_user_types_is_checked_too(tmp_path, table, id_, values, kind):
    study = opened(tmp_path, *street_frames(), input={"objects": {table: {id_: values}}})
    assert [problem.id for problem in found(study.network, kind)] == [id_]


def test_so_is_the_value_of_an_edit(tmp_path):
    edit = {"action": "resize_pipes", "ids": "P2", "diameter_m": 4.0}
    study = opened(tmp_path, *street_frames(), edits=[edit])
    assert [problem.id for problem in found(study.network, "odd-size")] == ["P2"]


def test_rims_on_another_datum_are_refused(tmp_path):
    manholes, pipes = street_frames()
    layers = {"manholes": {"fields": {"rim_m": "RIM_ELEV"}, "units": {"rim_m": "m", "invert_m": "m"}}}
    raised = manholes.assign(RIM_ELEV=manholes.RIM_ELEV + 260)
    with pytest.raises(InputError, match="one unit and one datum"):
        opened(tmp_path, raised, pipes, input={"layers": layers}).build(tmp_path / "out")


def test_the_shares_count_what_the_source_gave(tmp_path):
    manholes, pipes = street_frames()
    manholes.loc[[0, 1, 2], "INV_ELEV"], pipes.loc[3, "DIAMETER"] = math.nan, math.nan
    network = opened(tmp_path, manholes, pipes).network
    shares = given_shares(network)
    assert shares == {"sizes": 0.75, "inverts": 0.25, "rims": 1, "streets": 0, "inlets": 0}
    assert verdict(shares) == "mostly_assumed"
    near = given_near(network, shapely.points([(EAST - 10, NORTH), (EAST + 190, NORTH), (0, 0)]))
    assert near.inverts_given_share.tolist() == pytest.approx([0, 0.5, math.nan], nan_ok=True)
