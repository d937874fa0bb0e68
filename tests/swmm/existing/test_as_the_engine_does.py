"""What is read, changed and measured in a user's model agrees with the stock engine's own account of it."""

import re

import numpy as np
import pytest

import dualdrain
from dualdrain import InputError
from dualdrain.rain.storm import Storm
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.settings import RerunAdjustments
from tests.swmm.bare import reported
from tests.swmm.existing.cases import (
    PIPES,
    RUNOFF_M3,
    bare_report,
    edited,
    kinds,
    models_of,
    read,
    run,
    save,
    with_street_inlets,
)

STORM = Storm("storm", 600, {"gauge": np.array([30.0, 60.0])})  # 15 mm
KINEMATIC = {"FLOW_ROUTING DYNWAVE": "FLOW_ROUTING KINWAVE"}


def both(folder, text, storm=None):
    models = models_of(read(folder, text))
    return [run(models, kind, folder, storm) for kind in ("dual", "traditional")]


def in_bare_engine(folder, text, label):
    """Return a volume (m³) of the routing balance of the model as its author wrote it."""
    bare_report(save(folder / "bare", text))
    return 1000 * reported(folder / "bare" / "bare.rpt", label)[-1]


def test_a_sewer_a_third_full_on_a_steep_street_keeps_its_water(tmp_path):
    swap = {"A 12 2": "A 60 1.3", "B 11 2": "B 35 1.3", "C 10 2": "C 10 1.3", "100 0.013": "300 0.013"}
    swap |= {"B 1100": "B 1300", "C 1200": "C 1600", "O 1300": "O 1900", "rain 0:00 60": "rain 0:00 0"}
    dual, _ = both(tmp_path, edited(swap=swap, INFLOWS='A FLOW "" FLOW 1 1 0.04'))
    assert not dual.inlet_return.any(axis=None)
    assert dual.outfall_flow["O"].iloc[-1] == pytest.approx(0.04, rel=0.005)


def test_overflow_before_the_authors_report_start_counts(tmp_path):
    late = edited(OPTIONS="REPORT_START_DATE 06/01/2021\nREPORT_START_TIME 01:00:00")
    _, original = both(tmp_path, late)
    assert original.nodes.flooded_m3.sum() == pytest.approx(
        in_bare_engine(tmp_path, PIPES, "Flooding Loss"), rel=0.01
    )


def test_another_storm_runs_on_through_the_models_own_inflow_and_keeps_its_depth(tmp_path):
    text = edited(
        swap={"END_TIME 01:30:00": "END_TIME 06:00:00"},
        INFLOWS="A FLOW late",
        TIMESERIES="late 2:00 0\nlate 3:00 0.02\nlate 4:00 0",
        ADJUSTMENTS="RAINFALL" + " 1.4" * 12,
    )
    for result in both(tmp_path, text, STORM):
        assert result.balance.other_inflow == pytest.approx(0.02 * 3600, rel=0.01)
        assert result.balance.rain == pytest.approx(0.015 * 3e4, rel=0.001)


@pytest.mark.parametrize(
    "boundary", [{"INFLOWS": "A FLOW dated"}, {"swap": {"O 9 FREE": "O 9 TIMESERIES dated"}}]
)
def test_a_recorded_storm_of_other_dates_than_an_inflow_or_a_tide_is_refused(tmp_path, boundary):
    text = edited(**boundary, TIMESERIES="dated 06/01/2021 0:00 1 12:00 1")
    rain = tmp_path / "rain.csv"
    rain.write_text("time,mm/h\n2023-09-10 14:00,30\n2023-09-10 14:10,60\n")
    with pytest.raises(InputError, match=r"2021-06-01 00:00 to 2021-06-01 12:00.*2023-09-10 14:00"):
        dualdrain.open(save(tmp_path, text), settings={"rain": {"file": rain}}).run(tmp_path / "out")


def test_a_pond_under_kinematic_wave_has_the_depth_of_its_volume(tmp_path):
    _, original = both(
        tmp_path, edited(swap=KINEMATIC | {"A 12 2 0 0 0": "A 12 2 0 0 400"}, OPTIONS="ALLOW_PONDING YES")
    )
    pond = original.nodes.loc["A"]
    assert pond.max_ponded_m3 > 100
    assert pond.max_depth_m - 2 == pytest.approx(pond.max_ponded_m3 / 400, rel=0.01)


def test_a_dead_end_under_kinematic_wave_is_an_outfall_that_several_pipes_may_share(tmp_path):
    text = (
        edited(
            swap=KINEMATIC | {"0.3 0 0 0 1": "0.9 0 0 0 1", "P3 C O": "P3 B O"},
            CONDUITS="P4 D C 100 0.013 0 0",
            XSECTIONS="P4 CIRCULAR 0.3 0 0 0",
            JUNCTIONS="D 11 2",
            COORDINATES="D 1200 600",
        ).replace("P3 B O", "P3 E O")
        + "[JUNCTIONS]\nE 10 2\n[COORDINATES]\nE 1300 600\n"
    )
    dual, original = both(tmp_path, text)
    assert original.balance.sewer_outflow == pytest.approx(
        in_bare_engine(tmp_path, text, "External Outflow"), abs=1
    )
    assert not dual.inlet_return.any(axis=None)
    assert dual.balance.sewer_outflow + dual.balance.surface_outflow == pytest.approx(RUNOFF_M3, rel=0.02)


def test_a_size_code_has_the_engines_size_and_capacity(tmp_path):
    text = edited(
        swap={"P1 CIRCULAR 0.3 0 0": "P1 HORIZ_ELLIPSE 5 0 0", "P2 CIRCULAR 0.3 0 0": "P2 ARCH 1 1 10"}
    )
    report = bare_report(save(tmp_path / "bare", text + "[REPORT]\nINPUT YES\n"))
    _, original = both(tmp_path, text)
    for name in ("P1", "P2"):
        height, *_, flow = map(float, re.search(rf"{name} +(?:HORIZ_ELLIPSE|ARCH)(.*)", report)[1].split())
        assert read(tmp_path, text).network.pipes.diameter_m[name] == pytest.approx(height, abs=0.007)
        assert original.links.full_bore_m3s[name] == pytest.approx(flow, abs=0.006)


def test_runoff_that_crosses_another_subcatchment_counts_once(tmp_path):
    _, original = both(tmp_path, edited(swap={"S1 G A": "S1 G S2"}))
    assert 60 * original.runoff.sum() == pytest.approx(RUNOFF_M3, rel=0.02)


def test_the_engines_warnings_are_passed_on_at_the_users_line(tmp_path):
    network = read(tmp_path, edited(swap={"A 12 2": "A 12 0.1"})).network
    (warning,) = [problem for problem in network.problems if problem.kind == "engine-warning"]
    assert (
        "(warning 02) at A: a link reaches above" in warning.message and warning.origin.layer == "[JUNCTIONS]"
    )


def test_swmms_own_inlets_catch_what_reaches_the_sewer_whatever_else_enters_the_street(tmp_path):
    text = with_street_inlets(swap={"0.3 0 0 0 1": "0.9 0 0 0 1"}, INFLOWS='b1 FLOW "" FLOW 1 1 0.05')
    dual = run(models_of(read(tmp_path, text)), "dual", tmp_path)
    caught = 60 * dual.inlet_capture.sum()
    assert caught["R1"] == pytest.approx(dual.nodes.inflow_m3["B"], rel=0.02)
    assert caught.sum() == pytest.approx(dual.nodes.inflow_m3["C"], rel=0.02)


def test_a_hot_start_gives_the_upgrade_the_originals_first_state(tmp_path):
    bare_report(
        save(tmp_path, edited(swap={"END_TIME 01:30:00": "END_TIME 00:20:00"}, FILES="SAVE HOTSTART h.hsf"))
    )
    dry = edited(swap={"rain 0:00 60": "rain 0:00 0"}, FILES="USE HOTSTART h.hsf")
    dual, original = both(tmp_path, dry)
    assert original.balance.runoff > 20
    assert dual.balance.runoff == pytest.approx(original.balance.runoff, rel=0.001)
    assert dual.link_flow["P3"].iloc[0] == pytest.approx(original.link_flow["P3"].iloc[0], rel=0.15)
    assert "hot-start" in kinds(models_of(read(tmp_path, dry)).network)


def test_a_binary_rdii_file_feeds_the_same_node_once_streets_are_added(tmp_path):
    rdii = {"HYDROGRAPHS": "UH G\nUH ALL SHORT 0.2 0.2 1", "RDII": "C UH 1"}
    bare_report(save(tmp_path, edited(**rdii, FILES="SAVE RDII r.rdii")))
    dual, original = both(tmp_path, edited(**rdii, FILES="USE RDII r.rdii"))
    assert dual.balance.other_inflow == pytest.approx(original.balance.other_inflow, rel=0.01)
    assert dual.balance.other_inflow == pytest.approx(0.2 * 0.03 * 1e4, rel=0.1)


def test_a_model_that_reads_a_file_runs_in_a_folder_with_a_long_path(tmp_path):
    (tmp_path / "q.dat").write_text("0:00 0.01\n2:00 0.01\n")
    models = models_of(read(tmp_path, edited(INFLOWS="A FLOW q", TIMESERIES="q FILE q.dat")))
    result = run_checked(models, "traditional", None, tmp_path / ("x" * 240), RunControl())
    assert result.balance.other_inflow == pytest.approx(0.01 * 5400, rel=0.01)


def test_a_sealed_force_main_stays_sealed_in_the_traditional_model(shared, tmp_path):
    model = read(tmp_path, (shared / "faults/models/sealed-force-main/m.inp").read_text())
    assert not run(models_of(model), "traditional", tmp_path).nodes.max_ponded_m3.any()


def test_a_streets_storage_node_is_a_pond(shared, tmp_path):
    dual = dualdrain.open(shared / "faults/models/sag-as-storage/m.inp").run(tmp_path)["m"].dual
    pond = dual.ponds.iloc[0]
    depth = float(re.search(r"A3 +STORAGE +\S+ +(\S+)", (tmp_path / "m/dual.rpt").read_text())[1])
    assert (pond.depth_max_m, pond.volume_max_m3) == pytest.approx((depth, 400 * depth), rel=0.02)
    assert dual.summary["street_depth_max_m"] == pond.depth_max_m


def test_replacing_the_inlets_of_a_two_sided_street_by_the_same_changes_nothing(shared, tmp_path):
    summary = dualdrain.open(shared / "faults/models/two-sided-street/study2.toml").run(tmp_path).summary
    before, after = summary.outflow_peak_m3s[summary.model == "dual"]
    assert after == pytest.approx(before, rel=0.02)


def test_our_own_model_comes_back_with_its_names_types_rims_and_system(shared, tmp_path):
    first = dualdrain.open(shared / "faults/site/site.toml")._project
    text = first.models.write("dual", first.first_storm, RerunAdjustments()).text
    ours, back = first.network, read(tmp_path, text).network
    assert back.gutters.street.to_dict() == ours.gutters.street.to_dict() and ours.gutters.street.any()
    assert sorted(back.inlets.own_type) == sorted(ours.inlets["type"])
    rims = ours.manholes.rim_m[ours.manholes.has_shaft]
    assert back.manholes.rim_m[rims.index].tolist() == pytest.approx(rims.tolist(), abs=0.001)
    assert back.crs == ours.crs


def test_input_crs_places_a_model(tmp_path):
    study = dualdrain.open(save(tmp_path, PIPES), settings={"input": {"crs": "EPSG:25831"}})
    assert study.network.crs == "EPSG:25831"
