"""Before and after development, overflows of a combined sewer, and inflows, on small synthetic sites."""

import math

import pandas as pd
import pytest
import shapely
from pytest import approx

import dualdrain
from tests.sites import G, node, pipe, run, street_sewer, write_layers

HECTARE = (shapely.box(0, 0, 100, 100), {"NAME": "LOT", "OUTLET": "POND", "PCT_IMP": 80.0, "CN": 75.0})
RAIN = {"idf": "k=160,m=0.3,n=0.52", "return_periods": [25, 100], "durations_min": [60]}


def pond_site(folder):
    """A hectare drains to a pond, with an orifice to a creek and a spillway to an outfall of its own."""
    return write_layers(
        folder,
        ponds=[node("POND", (110, 0), 52.5, 50.0, AREA=400.0)],
        outfalls=[node("CREEK", (210, 0), 49.0, 48.0), node("SWALE", (110, -20), 50.0, 49.5)],
        orifices=[([(110, 0), (210, 0)], {"NAME": "low", "DIAMETER": 0.5, "ELEV": 50.0})],
        weirs=[([(110, 0), (110, -20)], {"NAME": "spillway", "CREST": 52.0, "LENGTH": 5.0})],
        subcatchments=[HECTARE],
    )


def test_design_holds_each_storm_to_its_peak_before_development(tmp_path):
    settings = {"rain": RAIN, "predevelopment": {"curve_number": 88}, "design": {"works": ["outlets"]}}
    design = dualdrain.open(pond_site(tmp_path), settings=settings).design(tmp_path / "out", jobs=1)
    table = pd.read_csv(tmp_path / "out/predevelopment.csv").set_index("scenario")
    assert set(table.discharge_point) == {"CREEK"}  # the spillway is nearer, but takes only an overflow
    assert not table.peak_held[["T25", "T100"]].any()
    designed = table.loc[["T25+design", "T100+design"]]
    assert design.met and (designed.peak_after_m3s <= designed.peak_before_m3s).all()
    assert (designed.peak_after_m3s / designed.peak_before_m3s).max() > 0.9
    assert (designed.volume_after_m3 > designed.volume_before_m3).all()
    (orifice,) = dualdrain.open(design.study).network.orifices.itertuples()
    assert orifice.diameter_m == design.works.orifice_diameter_m.iloc[0] < 0.5


def test_the_soil_before_development_is_not_assumed_in_silence(tmp_path):
    study = dualdrain.open(pond_site(tmp_path), settings={"rain": RAIN, "predevelopment": {}})
    assert study.problems.set_index("kind").severity["predevelopment-soil"] == "warning"


def test_a_ponds_time_to_drain_is_torricellis_though_the_run_ends_first(tmp_path):
    (tmp_path / "in.csv").write_text("time (min),flow (m3/s)\n0,0\n2,3\n4,0\n")
    small = {"action": "change_structures", "ids": ["low"], "diameter_m": 0.05}
    inflows = [{"node": "POND", "file": tmp_path / "in.csv"}]
    pond = run(pond_site(tmp_path), edits=[small], inflows=inflows, simulation={"duration_min": 30})
    heads = [360 / 400 * share - 0.025 for share in (1, 0.05)]
    seconds = 2 * 400 * (heads[0] ** 0.5 - heads[1] ** 0.5) / (0.61 * math.pi * 0.025**2 * (2 * G) ** 0.5)
    assert pond.dual.storages.drain_min["POND"] == approx(seconds / 60, rel=0.05)


def combined_sewer(folder):
    """A pump passes 0.1 m³/s from C to the works, and the rest goes over a weir to the river."""
    layers = street_sewer()
    layers["pipes"].pop()
    layers["manholes"][2] = node("C", (160, 0), 50.8, 48.0)
    layers["pipes"][1] = pipe("P2", [(80, 0), (160, 0)], 49.4, 49.2)
    layers["outfalls"].append(node("RIVER", (160, -30), 48.5, 47.5))
    layers["pumps"] = [([(160, 0), (240, 0)], {"NAME": "U", "FLOW": 0.1})]
    layers["weirs"] = [([(160, 0), (160, -30)], {"NAME": "CSO", "CREST": 48.6, "LENGTH": 3.0})]
    layers["subcatchments"] = [
        (shapely.box(-30, 10, 70, 210), {"NAME": "LOT", "OUTLET": "B", "PCT_IMP": 50.0})
    ]
    return write_layers(folder, **layers)


def test_an_overflow_has_its_volume_peak_duration_and_number_of_spills(tmp_path):
    bursts = "0,0.3\n30,0.3\n30.1,0\n120,0\n120.1,0.2\n140,0.2\n"
    (tmp_path / "in.csv").write_text(f"time (min),flow (m3/s)\n{bursts}")
    scenario = run(combined_sewer(tmp_path), inflows=[{"node": "C", "file": tmp_path / "in.csv"}])
    for outcome in scenario.outcomes.values():
        for spill in outcome.structures.loc["CSO"], outcome.outfalls.loc["RIVER"]:
            assert spill.spills_count == 2 and spill.flowing_min == approx(50, abs=2)
            assert spill.volume_m3 == approx(60 * (30 * 0.2 + 20 * 0.1), rel=0.03)
        assert outcome.outfalls.flow_max_m3s["RIVER"] == approx(0.2, rel=0.02)


@pytest.mark.parametrize(("ratio", "volume"), [("uk", 12), ("barcelona", 70), (35, 35)])
def test_a_first_flush_tank_holds_its_ratio_for_each_paved_hectare(tmp_path, ratio, volume):
    tank = {"action": "add_first_flush_tank", "node": "B", "ratio": ratio, "depth_m": 1.0}
    network = dualdrain.open(combined_sewer(tmp_path), settings={"edits": [tank]}).network
    assert network.manholes.storage_m2["B"] * tank["depth_m"] == approx(
        volume
    )  # half of two hectares is paved


def test_each_storm_has_its_own_hydrograph_and_one_that_lacks_it_is_refused(tmp_path):
    (tmp_path / "in.csv").write_text("time (h),small (L/s),large (cfs)\n0,0,0\n0.25,50,4\n0.5,0,0\n")
    site, inflows = pond_site(tmp_path), [{"node": "POND", "file": tmp_path / "in.csv"}]
    results = dualdrain.open(site, settings={"inflows": inflows}).run(tmp_path / "out", jobs=1)
    came = {name: scenario.dual.run.balance.other_inflow for name, scenario in results.items()}
    assert came == approx({"small": 900 * 0.05, "large": 900 * 4 * 0.3048**3}, rel=0.01)
    with pytest.raises(dualdrain.InputError, match=r"in\.csv has no column for the storm T25"):
        dualdrain.open(site, settings={"inflows": inflows, "rain": RAIN}).run(tmp_path / "other")


def test_a_weirs_coefficient_that_is_typed_in_us_units_is_converted_and_told(tmp_path):
    typed = {"action": "change_structures", "ids": ["spillway"], "coefficient": 3.33}
    corrected = {"objects": {"pipes": {"spillway": {"coefficient": 3.33}}}}
    site = pond_site(tmp_path)
    for settings in {"edits": [typed]}, {"input": corrected}:
        study = dualdrain.open(site, settings=settings)
        assert study.network.weirs.coefficient["spillway"] == approx(1.84, abs=0.005)
        assert study.problems.message.str.contains("3.33 is taken to be in US units").any()
