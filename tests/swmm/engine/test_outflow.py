"""What leaves by the outfalls, whatever the receiving water and the report step."""

import numpy as np
import pytest

from dualdrain.analysis.outcome import outcome_of
from dualdrain.analysis.settings import ReportSettings
from dualdrain.catalogue import load_catalogue
from dualdrain.rain.storm import Storm
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.settings import ModelSettings
from dualdrain.swmm.write.assumptions import surface_assumptions
from dualdrain.swmm.write.models import BuiltModels
from tests.swmm import towns
from tests.swmm.rigs import STREET_LEVEL, Rig


def test_a_river_that_backs_up_the_sewer_is_no_outflow(tmp_path):
    rig = Rig()
    rig.inlet("inlet", rig.slope("s", 0.02, 3)[2], rig.manhole("m"), "p-bar-50")
    river = {"by_id": {"m.out": {"boundary": "fixed", "stage_m": STREET_LEVEL + 1}, "s.3": {}}}
    run = rig.run(tmp_path, outfalls=river)
    assert run.inlet_return["inlet"].iloc[-1] > 0.1
    assert run.outfall_flow["m.out"].iloc[-1] == pytest.approx(-run.inlet_return["inlet"].iloc[-1], rel=0.01)
    assert run.outfall_flow["s.3"].iloc[-1] == pytest.approx(run.inlet_return["inlet"].iloc[-1], rel=0.01)


def test_the_sea_at_the_sewer_s_outfall_stands_on_the_street_s_end_too(tmp_path):
    rig = Rig()
    street = rig.slope("s", 0.004, 3)
    rig.manhole("m")
    sea = {"boundary": "fixed", "stage_m": STREET_LEVEL + 0.4}
    run = rig.run(tmp_path, 120, outfalls=sea)
    assert run.node_depth[street[0]].iloc[-1] == pytest.approx(0.4 - 0.3, abs=0.01)
    assumed = surface_assumptions(rig.network(), ModelSettings(outfalls=sea))
    assert [problem.id for problem in assumed if problem.kind == "street-tailwater"] == [street[-1]]


def test_bursts_of_a_minute_balance_and_give_one_answer_at_any_report_step(tmp_path):
    network = towns.town("short", 1)
    bursts = Storm("bursts", 60, {"gauge": np.tile([400.0, 0, 0, 0], 6)})
    outcomes = []
    for step_s in (60, 900):
        models = BuiltModels(network, ModelSettings(simulation={"report_step_s": step_s, "warm_up_min": 15}))
        run = run_checked(models, "dual", bursts, tmp_path, RunControl())
        outcomes.append(outcome_of(network, run, ReportSettings(), load_catalogue(), None))
        assert abs(run.balance.runoff_error_pct) < 1
    fine, coarse = outcomes
    assert fine.summary["sewer_overflow_m3"] > 1
    assert coarse.summary == pytest.approx(fine.summary)
    assert set(np.diff(coarse.hydrographs.index)) == {15}


def test_a_run_says_which_inlets_left_their_equation_s_range(tmp_path):
    network = towns.town("steep", 1, inlets={"type": "p-bar-50"})
    assert not towns.run(network, tmp_path, 5).beyond_range
    run = towns.run(network, tmp_path, 250)
    (finding,) = [each for each in run.findings if each.kind == "inlet-range"]
    drowned = run.inlet_return.columns[(run.inlet_return.max() > 0) & (run.inlet_capture.max() > 0)]
    assert len(drowned) and all("drowned" in run.beyond_range[id_] for id_ in drowned)
    assert finding.level == "note" and set(finding.places) <= set(run.beyond_range)
