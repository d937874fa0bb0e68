"""A scenario under the user's own code, against the same rule in SWMM's own [CONTROLS]."""

import pandas as pd
import pytest

import dualdrain
from dualdrain import InputError
from tests.study.street import write_study
from tests.swmm.bare import reported, run_bare

TANK = {"action": "add_tank", "node": "B", "area_m2": 2000, "depth_m": 1.8, "orifice_diameter_m": 0.2}
PUMP = {
    "action": "add_pump",
    "from_node": "B",
    "to_node": "C",
    "flow_m3s": 0.02,
    "start_depth_m": 0.1,
    "stop_depth_m": 0.05,
}


@pytest.fixture(scope="module", params=["SI", "US"])
def controlled(request, tmp_path_factory):
    """The tank's gate and its pump are shut for the first 70 minutes."""
    folder, seen = tmp_path_factory.mktemp("control"), []
    study = dualdrain.open(
        write_study(folder, "layers", mm_h=(20,), units=request.param), edits=[TANK, PUMP | {"name": "pump"}]
    )

    def hold_back(step):
        seen[:] = [] if step.is_first else seen
        seen.append(
            (
                step.time_min,
                step.depth("B"),
                step.level("B"),
                step.volume("B"),
                step.flow("P1"),
                step.setting("B_orifice"),
            )
        )
        for link in ("B_orifice", "pump"):
            step.set(link, step.time_min >= 70)

    results = study.control(folder / "out", hold_back, every_s=300)
    return (
        study,
        results,
        pd.DataFrame(seen, columns=["time", "depth", "level", "volume", "flow", "setting"]).set_index("time"),
    )


def test_the_controller_reads_what_the_tables_later_show(controlled):
    _, results, seen = controlled
    assert seen.index[1:4].tolist() == pytest.approx([0, 5, 10], abs=0.1)
    tank, pipe = (results.series(name, "i20+control").loc[50] for name in ("B", "P1"))
    assert seen.iloc[11].tolist() == pytest.approx(
        [tank.depth_m, tank.level_m, tank.volume_m3, pipe.flow_m3s, 0], rel=0.01
    )


def test_what_it_shuts_stays_shut_and_each_change_is_recorded(controlled):
    _, results, _ = controlled
    for link in ("B_orifice", "pump"):
        free, held = (results.series(link, name).flow_m3s for name in results)
        assert held[1:69].max() < 1e-6 and min(held[72], free[60]) > 0.01
    changes = pd.read_csv(results.folder / "i20+control" / "control.csv")
    assert changes.setting.tolist() == [0, 0, 1, 1] and changes.time_min[2] == pytest.approx(70, abs=0.1)
    assert "own code in i20+control" in (results.folder / "problems.csv").read_text("utf-8")
    assert list(dualdrain.load(results.folder)) == ["i20", "i20+control"]


def test_the_same_rule_in_the_stock_engine_lets_out_the_same_water(controlled, tmp_path):
    _, results, _ = controlled
    # The model starts a minute before the storm.
    rule = "IF SIMULATION TIME < 1:11:00\nTHEN ORIFICE B_orifice SETTING = 0\nAND PUMP pump SETTING = 0\n"
    rule += "ELSE ORIFICE B_orifice SETTING = 1\nAND PUMP pump SETTING = 1\n"
    own = results.folder / "i20+control" / "dual.inp"
    (ruled := tmp_path / "ruled.inp").write_text(
        f"{own.read_text('utf-8')}\n[CONTROLS]\nRULE hold\n{rule}", "utf-8"
    )
    report, free = run_bare(ruled, tmp_path / "bare").with_suffix(".rpt"), results.folder / "i20" / "dual.rpt"
    stock, ours, unruled = (
        reported(each, "External Outflow")[-1] for each in (report, own.with_suffix(".rpt"), free)
    )
    assert ours == pytest.approx(stock, rel=0.02) and ours < 0.9 * unruled


def test_a_fault_of_the_controller_is_named_and_loses_nothing(tmp_path):
    study = dualdrain.open(write_study(tmp_path, "layers", mm_h=(20,)), edits=[TANK])
    with pytest.raises(InputError, match='Did you mean "B_orifice"'):
        study.control(tmp_path / "out", lambda step: step.set("B_orifce", 0))
    with pytest.raises(ZeroDivisionError):
        study.control(tmp_path / "out", lambda step: 1 / 0)
    assert list(dualdrain.load(tmp_path / "out")) == ["i20"]
    idle = study.control(tmp_path / "out", lambda step: step.depth("B"))
    assert idle["i20+control"].dual.summary == idle["i20"].dual.summary
