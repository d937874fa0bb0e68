"""The block of cases.py has ten-minute steps, so one step of 0.01 m³/s is 6 m³."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely import Point

from dualdrain.hydraulics.sections import Section
from tests.analysis.cases import MINUTES, block, flooded_dual, run_of, scenario_of


@pytest.fixture(scope="module")
def scenario():
    return scenario_of(pipes=("p2",))


def test_summary_has_the_promised_columns_for_both_models(scenario):
    expected = {
        "scenario": ["T10", "T10"],
        "model": ["dual", "traditional"],
        "rain_mm": [30, 30],  # 600 m³ on 2 ha
        "runoff_m3": [480, 480],
        "outflow_peak_m3s": [0.4, 0.5],  # the street's outfall does not count
        "sewer_overflow_m3": [12 + 30, 95],  # inlet and lid; node flooding
        "ponded_peak_m3": [20 + 18, 90],  # the pipes' water does not count
        "surface_outflow_m3": [60, 0],
        "lost_m3": [0, 0],
        "street_depth_max_m": [0.22, 8.5 + 2.3 - 10.5],
        "continuity_error_pct": [0, 0],
        "trusted": [True, True],
    }
    pd.testing.assert_frame_equal(scenario.summary.iloc[:, :-1], pd.DataFrame(expected), check_dtype=False)
    outflows = [outcome.run.outfall_flow.sum(axis=1).max() for outcome in scenario.outcomes.values()]
    assert scenario.summary.total_outflow_peak_m3s.tolist() == pytest.approx(outflows)
    assert outflows[0] > 0.4


def test_gutter_takes_depth_and_spread_from_its_deeper_end(scenario):
    gutter = scenario.dual.streets.loc["g1"]
    assert (gutter.depth_max_m, gutter.depth_max_time_min, gutter.flooded_min) == (0.22, 20, 20)
    assert gutter.spread_max_m == approx(4)
    assert gutter.sidewalk_spread_max_m == approx(0.02 / 0.02)  # 2 cm over the curb, on a 2 % sidewalk
    assert gutter.flooded_length_m == approx(50 * (0.22 - 0.15) / (0.22 - 0.04))


def test_peak_depth_between_report_steps_is_not_missed():
    network = block()
    scenario = scenario_of(network, flooded_dual(network, nodes={"max_depth_m": {"B": 0.27}}))
    assert scenario.dual.streets.depth_max_m["g1"] == scenario.summary.street_depth_max_m[0] == 0.27


def test_velocity_above_an_inlet_is_that_of_the_approach_flow():
    # 20 L/s, 4 cm deep on a 2 % crossfall, fills 0.04 m². The inlet draws its node down to 1 cm, so the
    # engine reports the flow over the area at 2.5 cm: 1.28 m/s.
    network = block()
    series = {"node_depth": {"A": 0.04, "B": 0.01}, "link_flow": {"g1": 0.02}, "link_velocity": {"g1": 1.28}}
    gutter = scenario_of(network, run_of(network, **series)).dual.streets.loc["g1"]
    assert gutter.velocity_max_ms == approx(0.5)
    assert gutter.froude_max == approx(0.5 / np.sqrt(9.80665 * 0.02))
    assert (gutter.vy_max_m2s, gutter.v2y_max_m3s2) == approx((0.02, 0.01))


def test_backward_flow_takes_its_velocity_from_the_end_that_it_enters():
    network = block()
    series = {"node_depth": {"A": 0.01, "B": 0.08}, "link_flow": {"g1": -0.08}, "link_velocity": {"g1": -1.6}}
    gutter = scenario_of(network, run_of(network, **series)).dual.streets.loc["g1"]
    assert (gutter.flow_max_m3s, gutter.velocity_max_ms) == approx((0.08, 0.08 / 0.16))


def test_thin_sheet_runs_no_faster_than_mannings_law_allows():
    network = block()
    run = run_of(network, node_depth={"A": 0.004, "B": 0.004}, link_flow={"g1": 0.01})
    velocity = scenario_of(network, run).dual.streets.velocity_max_ms["g1"]
    assert velocity == approx(0.002 ** (2 / 3) * 0.01**0.5 / 0.016)


def test_street_between_manholes_counts_only_water_above_its_bed():
    network = block()
    street = network.gutters.loc[["g1"]].assign(
        from_node="M1", to_node="M2", from_offset_m=2.0, to_offset_m=2.0, sides=2, section="surveyed"
    )
    half = Section(shape="surveyed", points=((0, 0.3), (0, 0), (4, 0.08)))
    network = network.replace(gutters=street, inlets=None, lids=None, sections={"surveyed": half})
    run = run_of(
        network,
        node_depth={"M1": [0, 2.04, 1, 0, 0], "M2": 1.5},
        link_flow={"g1": [0, 0.04, 0, 0, 0]},
        link_velocity={"g1": 2},
    )
    dual = scenario_of(network, run).dual
    assert dual.streets.depth_max_m["g1"] == approx(0.04)
    assert dual.streets.velocity_max_ms["g1"] == approx(0.04 / (2 * 0.04))
    assert dual.manholes.overflow_m3.tolist() == approx([24, 0])


def test_inlet_efficiency_is_its_share_of_what_reached_it():
    network = block()
    network = network.replace(inlets=network.inlets.assign(gutter_node="C"))
    run = run_of(network, inlet_capture={"i1": 0.01}, link_flow={"g2": 0.02, "g3": 0.01})
    inlet = scenario_of(network, run).dual.inlets.loc["i1"]
    assert (inlet.captured_m3, inlet.bypassed_m3, inlet.efficiency) == approx((24, 72, 0.25))


def test_overflow_has_volume_peak_and_duration_for_each_inlet_and_manhole(scenario):
    columns = ["overflow_m3", "overflow_max_m3s", "overflow_min"]
    assert scenario.dual.inlets.loc["i1", columns].tolist() == approx([12, 0.02, 10])
    assert scenario.dual.manholes.loc["M2", columns].tolist() == approx([30, 0.05, 10])
    assert scenario.traditional.manholes.loc["M1", columns].tolist() == approx([95, 0.16, 9])


def test_sewer_checks_name_what_fails(scenario):
    pipes, manholes = scenario.dual.pipes, scenario.dual.manholes
    assert pipes.flow_ratio["p2"] == approx(0.4 / 0.32)
    failed = {check: pipes.index[pipes[check]].tolist() for check in pipes.select_dtypes(bool)}
    assert failed == {
        "surcharged": ["p2"],
        "over_capacity": ["p2"],
        "too_fast": [],
        "too_slow": ["p1"],
        "low_cover": [],
    }
    assert manholes.freeboard_m.tolist() == approx([2, -0.4])
    assert manholes.low_freeboard.tolist() == [False, True]
    assert scenario_of(velocity_max_ms=1.5).dual.pipes.too_fast["p2"]


def test_force_main_is_not_faulted_for_running_full():
    network = block()
    pipe = scenario_of(network.replace(pipes=network.pipes.assign(kind="force_main"))).dual.pipes.loc["p2"]
    assert not pipe.surcharged and not pipe.over_capacity


def test_gutters_that_meet_in_a_sag_hold_one_pond(scenario):
    (pond,) = scenario.dual.ponds.itertuples()
    assert (pond.street, pond.node, pond.manhole, pond.x, pond.y) == ("Mill Lane", "B", "M2", 50, 4)
    assert (pond.depth_max_m, pond.volume_max_m3, pond.flooded_min) == (0.22, 38, 20)
    assert pond.area_max_m2 == approx(50 * (2 + 5) / 2 + 50 * (0 + 5) / 2)
    assert pond.drain_min == 40 - 20
    assert pond.geometry.length == approx(50 * 0.07 / 0.18 + 50 * 0.07 / 0.22)


def test_ponds_apart_are_numbered_from_the_deepest_and_may_never_drain():
    network = block()
    run = run_of(network, node_depth={"A": [0, 0.2, 0, 0, 0], "C": [0, 0.3, 0.1, 0.1, 0.1]})
    ponds = scenario_of(network, run).dual.ponds
    assert ponds.node.to_dict() == {"1": "C", "2": "A"}
    assert ponds.drain_min.tolist() == approx([np.nan, 10], nan_ok=True)


def test_deep_water_on_both_sides_of_a_street_is_one_pond():
    network = block()
    nodes = network.gutter_nodes.copy()
    nodes.loc["C", "geometry"] = Point(0, -4)
    network = network.replace(gutter_nodes=nodes)
    assert len(scenario_of(network, run_of(network, node_depth={"A": 0.2, "C": 0.2})).dual.ponds) == 1


def test_the_traditional_pond_stands_over_its_manhole(scenario):
    (pond,) = scenario.traditional.ponds.itertuples()
    assert (pond.node, pond.depth_max_m, pond.area_max_m2) == ("M1", approx(0.3), approx(300))


def test_balance_closes_and_shows_the_error(scenario):
    balance = scenario.dual.balance
    assert balance.groupby("side").volume_m3.sum().tolist() == [610, 610]
    assert balance.volume_m3["routing_error"] == 480 + 10 - 420 - 60 - 8
    assert balance.volume_m3["runoff_error"] == 0


def test_files_have_one_row_for_each_id_with_both_models(scenario):
    tables = scenario.csv_tables()
    assert {name: table.columns[0] for name, table in tables.items()} == dict.fromkeys(
        ["streets", "inlets", "ponds", "hazard", "manholes", "pipes", "balance", "outfalls"], "id"
    ) | {"hydrographs": "time_min"}
    assert tables["pipes"].set_index("id").loc[
        "p2", ["flow_max_m3s", "traditional_flow_max_m3s"]
    ].tolist() == [0.4, 0.5]
    hydrographs = tables["hydrographs"]
    assert hydrographs.time_min.tolist() == MINUTES.tolist()
    assert hydrographs.pipe_p2_m3s.max() == hydrographs.outfall_O_m3s.max() == 0.4


def test_tables_are_the_same_when_gutters_are_taken_one_at_a_time(scenario, monkeypatch):
    monkeypatch.setattr("dualdrain.analysis.outcome._BLOCK_VALUES", 1)
    for name, table in scenario_of(pipes=("p2",)).csv_tables().items():
        pd.testing.assert_frame_equal(table, scenario.csv_tables()[name])


def test_dry_run_with_no_traditional_model_and_no_inlets_gives_zeros():
    network = block().replace(inlets=None, lids=None)
    scenario = scenario_of(network, run_of(network), twin=False)
    assert scenario.summary.select_dtypes("number").to_numpy().tolist() == [[0] * 10]
    assert scenario.dual.ponds.empty and scenario.dual.hazard.empty and scenario.dual.inlets.empty


def test_tables_carry_the_networks_coordinate_system():
    dual = scenario_of(block().replace(crs="EPSG:25831")).dual
    assert {table.crs.to_epsg() for table in (dual.streets, dual.inlets, dual.pipes, dual.ponds)} == {25831}
