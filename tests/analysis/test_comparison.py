import numpy as np
from pytest import approx

from dualdrain.analysis.comparison import critical_durations, figures, unmatched_ponds
from dualdrain.rain.storm import Storm
from tests.analysis.cases import block, run_of, scenario_of


def design(minutes, years, ponded, outflow):
    network = block()
    run = run_of(network, link_volume={"g1": ponded}, outfall_flow={"O": outflow})
    storm = Storm("", 600, {"": np.ones(minutes // 10)}, return_period=years)
    return scenario_of(network, run, twin=False, name=f"T{years}-{minutes}", storm=storm)


def test_published_figures_follow_from_the_tables():
    scenario = scenario_of()
    found = figures(scenario.dual, scenario.network)
    assert found["runoff_coefficient"] == approx(480 / 600)
    assert found["pipes_full_share"] == found["pipes_over_capacity_share"] == 0.5
    assert found["outflow_peak_time_min"] == 20


def test_depths_are_paired_at_the_nearest_manhole():
    scenario = scenario_of()
    assert scenario.dual.manholes.street_depth_max_m.tolist() == approx([0.04, 0.22])
    assert scenario.traditional.manholes.street_depth_max_m.tolist() == approx([0.3, 0])


def test_the_traditional_model_misses_a_pond_only_if_it_floods_nowhere_near():
    near = scenario_of()
    assert unmatched_ponds(near.dual, near.traditional).tolist() == [False]  # 31 m from M1
    network = block()
    far = scenario_of(network, run_of(network, node_depth={"C": 0.2}))
    assert unmatched_ponds(far.dual, far.traditional).tolist() == [True]
    assert unmatched_ponds(far.traditional, far.dual).tolist() == [True]


def test_critical_duration_is_named_for_each_return_period_that_has_several():
    runs = [design(30, 10, 5, 0.9), design(60, 10, 8, 0.7), design(120, 10, 6, 0.5), design(60, 25, 20, 2)]
    critical = critical_durations(runs).set_index("measure")
    assert critical.return_period.unique().tolist() == [10]
    assert critical.loc["ponded_peak_m3", ["duration_min", "value", "is_longest"]].tolist() == [60, 8, False]
    assert critical.scenario["outflow_peak_m3s"] == "T10-30"


def test_recorded_storms_have_no_critical_duration():
    assert critical_durations([design(30, None, 5, 1), design(60, None, 8, 1), scenario_of()]).empty
