"""What must hold in any town, tried on seeded random ones."""

from itertools import pairwise

import pytest

from tests.swmm.towns import KINDS, run, sewer_outflow, street_water, town

TOWNS = [(kind, seed) for kind in KINDS for seed in (0, 1)]
HUGE_INLETS = {"type": "upc-8", "units": 4, "clogging": 0, "spacing_m": 25}


@pytest.mark.parametrize(("kind", "seed"), TOWNS)
def test_the_water_balances_and_more_rain_never_ponds_less(tmp_path, kind, seed):
    network = town(kind, seed)
    runs = [run(network, tmp_path, peak_mm_h) for peak_mm_h in (40, 90, 200)]
    for result in runs:
        balance = result.balance
        came = balance.runoff + balance.other_inflow + balance.initial_storage
        went = balance.sewer_outflow + balance.surface_outflow + balance.final_storage
        assert went == pytest.approx(came, rel=0.01)
        assert balance.lost == 0
        assert result.trusted, result.findings
    for less, more in pairwise(runs):
        assert street_water(network, more).max() > street_water(network, less).max()
        depths = [result.nodes.max_depth_m[network.gutter_nodes.index] for result in (less, more)]
        assert (depths[1] >= depths[0] - 0.001).all()


@pytest.mark.parametrize(("kind", "seed"), TOWNS[::2])
def test_with_huge_inlets_and_pipes_the_dual_outflow_approaches_the_twins(tmp_path, kind, seed):
    def peak_ratio(network):
        dual, twin = (run(network, tmp_path, 90, model) for model in ("dual", "traditional"))
        volumes = dual.balance.sewer_outflow / twin.balance.sewer_outflow
        return sewer_outflow(network, dual).max() / sewer_outflow(network, twin).max(), volumes

    poor, _ = peak_ratio(town(kind, seed, diameter_m=1.5, inlets={"type": "curb"}))
    huge, volumes = peak_ratio(town(kind, seed, diameter_m=1.5, inlets=HUGE_INLETS))
    assert volumes == pytest.approx(1, abs=0.01)
    assert huge == pytest.approx(1, abs=0.1)  # water still takes time to run along a flat gutter
    assert abs(1 - huge) < abs(1 - poor) / 2


def test_us_units_give_the_same_flood(tmp_path):
    network = town("flat", 0)
    si, us = (run(network, tmp_path / units, units=units) for units in ("SI", "US"))
    assert "FLOW_UNITS       CFS" in (tmp_path / "US" / "dual.inp").read_text()
    for quantity in ("rain", "runoff", "sewer_outflow", "final_storage"):
        assert getattr(us.balance, quantity) == pytest.approx(getattr(si.balance, quantity), rel=0.01)
    nodes = network.gutter_nodes.index
    assert us.nodes.max_depth_m[nodes].tolist() == pytest.approx(
        si.nodes.max_depth_m[nodes].tolist(), abs=0.003
    )


@pytest.mark.parametrize("links", ["weir", "street"])
def test_a_town_runs_with_the_other_kinds_of_inlet(tmp_path, links):
    network = town("adverse", 1, diameter_m=0.6)
    usual, other = run(network, tmp_path), run(network, tmp_path, exchange={"inlet_links": links})
    assert other.trusted
    assert sewer_outflow(network, other).max() == pytest.approx(sewer_outflow(network, usual).max(), rel=0.1)
