"""A run finds its own faults, and mends those that it can."""

import dataclasses
import threading

import pytest

from dualdrain import InputError
from dualdrain.swmm.engine.numerical_checks import check_run
from dualdrain.swmm.engine.process import Cancelled, RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from dualdrain.swmm.write.models import BuiltModels
from tests.swmm.rigs import Rig
from tests.swmm.towns import storm, town
from tests.swmm.write.test_boundaries import steady, with_lots


def by_kind(findings):
    return {finding.kind: finding for finding in findings}


def edited(network, folder, edit, rain, mend=False):
    """Run a model whose first attempt `edit` has spoilt."""
    models = BuiltModels(network, ModelSettings(simulation={"mend": mend}))
    model = models.write("dual", rain, RerunAdjustments())
    document = Document(model.text)
    edit(document)
    return run_checked(
        models, "dual", rain, folder, RunControl(), dataclasses.replace(model, text=document.text())
    )


def closed_sag(area_m2, inlet=None):
    rig = with_lots(impervious=1, area_m2=area_m2)
    street = rig.gutter("s", [0.03, 0, 0.03], open_end=False)
    rig.rows["subcatchments"][0]["outlet"] = street[1]
    if inlet:
        rig.inlet("inlet", street[1], "m.mh", inlet)
    return rig.network()


def checked(network, folder, rain, **simulation):
    return run_checked(
        BuiltModels(network, ModelSettings(simulation=simulation)), "dual", rain, folder, RunControl()
    )


def test_lost_water_is_a_fault_that_names_its_manhole(tmp_path):
    rig = with_lots(impervious=1)
    rig.rows["pipes"][0]["diameter_m"] = 0.1

    rig.lid("lid", rig.slope("s", 0.02, 2)[0], "m.mh")

    def unseal(document):
        next(document.rows("STORAGE")).change(max_depth=3)

    result = edited(rig.network(), tmp_path, unseal, steady(36, 30))
    lost = by_kind(result.findings)["lost-water"]
    assert (result.trusted, lost.table, lost.places) == (False, "manholes", ("m.mh",))
    assert lost.value == pytest.approx(180 - result.balance.sewer_outflow, rel=0.03)


def test_a_runoff_step_that_invents_water_is_a_fault(tmp_path):
    network = town("flat", 0)
    result = edited(
        network, tmp_path, lambda document: document.set_option("WET_STEP", "00:05:00"), storm(120)
    )
    assert "runoff-continuity" in by_kind(result.findings)
    assert not result.trusted


def test_an_inlet_that_oscillates_is_found_whatever_the_balance(tmp_path):
    network = closed_sag(1000, "curb")
    calm = checked(network, tmp_path, steady(36, 30))
    rough = dataclasses.replace(
        calm, inlet_zigzag_m3s=0.3 * calm.inlet_capture.max(), inlet_turns=calm.inlet_turns + 0.9
    )
    assert calm.trusted
    assert by_kind(check_run(rough, network))["oscillating-inlets"].places == ("inlet",)


def test_a_step_that_is_too_long_is_cut_until_the_inlet_is_steady(tmp_path):
    network = town("flat", 0, inlets={"type": "upc-8", "units": 4, "clogging": 0})

    def lengthen(document):
        for name in ("ROUTING_STEP", "MINIMUM_STEP"):
            document.set_option(name, 12)

    rough, mended = (edited(network, tmp_path, lengthen, storm(200), mend) for mend in (False, True))
    assert by_kind(rough.findings)["oscillating-inlets"].level == "fault"
    assert mended.trusted
    assert by_kind(mended.findings)["smaller-step"].level == "mended"


def test_a_run_that_ends_under_pressure_counts_the_water_in_its_manholes(tmp_path):
    network = closed_sag(5000, "upc-1")
    network = network.replace(pipes=network.pipes.assign(diameter_m=0.08))
    result = checked(network, tmp_path, steady(36, 30), after_rain_min=1, mend=False)
    in_manhole = result.balance.final_storage - result.link_volume.iloc[-1].sum()
    assert in_manhole == pytest.approx(1.167 * result.node_depth["m.mh"].iloc[-1], rel=0.02)
    assert in_manhole > 0.03 * result.balance.runoff and result.trusted


def test_a_nodes_imbalance_is_no_more_than_its_inflow(tmp_path):
    result = checked(closed_sag(1000), tmp_path, steady(36, 30))
    assert (result.nodes.imbalance_m3 <= result.nodes.inflow_m3 + 1e-6).all()
    assert result.nodes.imbalance_m3.max() > 1


def test_walls_that_the_water_tops_are_raised(tmp_path):
    result = checked(closed_sag(2e4), tmp_path, steady(36, 30))
    assert by_kind(result.findings)["taller-sections"].places[0] == "s.1"
    assert result.link_volume[["s.0g", "s.1g"]].iloc[-1].sum() == pytest.approx(360, rel=0.01)
    assert not result.node_flooding.any(axis=None)


def test_a_pond_with_no_way_out_ends_the_run_and_is_noted(tmp_path):
    result = checked(closed_sag(2000), tmp_path, steady(36, 30))
    left = by_kind(result.findings)["water-left"]
    assert (left.level, left.value) == ("note", pytest.approx(36, rel=0.02))
    assert result.runoff.index[-1] <= 95


def test_a_run_goes_on_until_a_slow_pond_has_drained(tmp_path):
    network = closed_sag(1e4, "curb")
    network = network.replace(inlets=network.inlets.assign(max_flow_m3s=0.015))
    result = checked(network, tmp_path, steady(36, 30))
    assert result.runoff.index[-1] == pytest.approx(180 / 0.015 / 60, abs=10)
    assert set(by_kind(result.findings)) == {"held-by-walls", "longer-run"}


def test_a_refusal_names_the_entity_behind_it(tmp_path):
    rig = Rig()
    rig.manhole("m")
    origin = {"source_file": "site.dxf", "source_layer": "STORM", "source_entity": "2F"}
    rig.rows["pipes"][0] |= {"id": "Tubo Ñ 1"} | origin

    def smooth(document):
        row = next(document.rows("CONDUITS"))
        row.rewrite([*row.cells[:4], 0, *row.cells[5:]])

    with pytest.raises(InputError) as refusal:
        edited(rig.network(), tmp_path, smooth, steady(1, 5))
    assert str(refusal.value).startswith("site.dxf, layer STORM, entity 2F: ")
    assert "roughness above zero" in str(refusal.value)
    assert refusal.value.problems[0].id == "Tubo Ñ 1"


def test_a_run_stops_when_it_is_cancelled(tmp_path):
    cancel, heard = threading.Event(), []
    control = RunControl(lambda share: (heard.append(share), cancel.set()), cancel)
    with pytest.raises(Cancelled):
        run_checked(BuiltModels(town("flat", 0), ModelSettings()), "dual", storm(90), tmp_path, control)
    assert len(heard) == 1
