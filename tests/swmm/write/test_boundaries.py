"""Outfalls, infiltration, gauges and the state in which a run starts."""

import dataclasses
import math
from datetime import datetime

import numpy as np
import pytest
import shapely

from dualdrain import InputError
from dualdrain.rain.storm import Storm
from tests.swmm.rigs import STREET_LEVEL, Rig

OUTFALL_LEVEL = STREET_LEVEL - 3.5
LOT = {
    "area_m2": 1e4,
    "width_m": 1000,
    "slope": 0.05,
    "impervious": 0,
    "paved_roughness": 0.01,
    "unpaved_roughness": 0.01,
    "paved_storage_m": 0,
    "unpaved_storage_m": 0,
    "paved_without_storage": 1,
    "curve_number": 92,
}


def with_lots(*places, **values):
    rig = Rig()
    manhole = rig.manhole("m")
    for number, place in enumerate(places or [(0, 0)]):
        rig.rows["subcatchments"].append(
            LOT
            | values
            | {"id": f"lot{number}", "outlet": manhole, "geometry": shapely.Point(place).buffer(5)}
        )
    return rig


def steady(mm_h, minutes):
    return Storm("steady", 60, {"gauge": np.full(minutes, float(mm_h))})


def outfall_depth(folder, flow=0.2, **boundary):
    rig = Rig()
    rig.inflows[rig.manhole("m")] = flow
    rig.rows["pipes"][0] |= {"shape": "rect_open", "width_m": 1.0, "roughness": 0.03}
    return rig.run(folder, outfalls=boundary).node_depth["m.out"]


def test_a_free_outfall_stands_at_critical_depth(tmp_path):
    assert outfall_depth(tmp_path).iloc[-1] == pytest.approx((0.2**2 / 9.81) ** (1 / 3), rel=0.01)


def test_a_normal_outfall_stands_at_mannings_depth(tmp_path):
    y = outfall_depth(tmp_path, boundary="normal").iloc[-1]
    assert y * (y / (1 + 2 * y)) ** (2 / 3) * math.sqrt(0.5 / 60) / 0.03 == pytest.approx(0.2, rel=0.01)


def test_one_outfall_can_have_its_own_fixed_stage(tmp_path):
    own = {"m.out": {"boundary": "fixed", "stage_m": OUTFALL_LEVEL + 0.8}}
    assert outfall_depth(tmp_path, by_id=own).iloc[-1] == pytest.approx(0.8, abs=0.001)


def test_a_stage_series_counts_from_the_storms_start_and_holds_its_last_level(tmp_path):
    (tmp_path / "tide.csv").write_text("minuto;nivel (m)\n0;97,0\n20;97,4\n")
    depth = outfall_depth(tmp_path, boundary="series", stage_file=tmp_path / "tide.csv")
    assert depth[[5, 10, 30]].tolist() == pytest.approx([0.6, 0.7, 0.9], abs=0.003)


def test_a_dated_stage_series_keeps_its_dates_under_a_dated_storm(tmp_path):
    (tmp_path / "tide.csv").write_text("date,level (m)\n2024-03-25 12:00,97.0\n2024-03-25 14:00,97.6\n")
    tide = {"boundary": "series", "stage_file": tmp_path / "tide.csv"}

    def depth_after_20_min(start):
        rain = Storm("dry", 300, {"gauge": np.zeros(1)}, start=start)
        return with_lots().run(tmp_path, storm=rain, outfalls=tide).node_depth["m.out"][20]

    assert depth_after_20_min(datetime(2024, 3, 25, 13)) == pytest.approx(0.9, abs=0.003)
    assert depth_after_20_min(None) == pytest.approx(0.6, abs=0.003)
    with pytest.raises(InputError, match=r"tide\.csv.*2024-03-26 13:00"):
        depth_after_20_min(datetime(2024, 3, 26, 13))


def test_a_stage_series_out_of_order_is_refused_by_name(tmp_path):
    (tmp_path / "tide.csv").write_text("min,level\n20,97.0\n0,97.4\n")
    with pytest.raises(InputError, match=r"tide\.csv.*times must rise"):
        outfall_depth(tmp_path, boundary="series", stage_file=tmp_path / "tide.csv")


def test_a_flap_gate_keeps_the_river_out(tmp_path):
    rig = Rig()
    rig.manhole("m")
    river = {"boundary": "fixed", "stage_m": STREET_LEVEL - 1}
    open_, gated = (rig.run(tmp_path, outfalls=river | {"flap_gate": gate}) for gate in (False, True))
    assert open_.node_depth["m.mh"].iloc[-5:].mean() == pytest.approx(2, abs=0.05)
    assert gated.node_depth["m.mh"].max() < 0.001


@pytest.mark.parametrize("units", ["SI", "US"])
class TestInfiltration:
    @staticmethod
    def soaked_mm(folder, units, storm, **soil):
        run = with_lots().run(folder, 0.01, storm=storm, units=units, infiltration=soil)
        return run.balance.infiltration / 10

    def test_horton_takes_in_its_integral(self, tmp_path, units):
        expected = 5 * 0.5 + (75 - 5) * (1 - math.exp(-4 * 0.5)) / 4
        assert self.soaked_mm(tmp_path, units, steady(200, 30), method="horton") == pytest.approx(
            expected, rel=0.01
        )

    def test_the_curve_number_retains_what_swmms_form_of_it_says(self, tmp_path, units):
        retention = 25400 / 92 - 254  # SWMM has no initial abstraction but the depression storage
        expected = 50 - 50**2 / (50 + retention)
        assert self.soaked_mm(tmp_path, units, steady(50, 60)) == pytest.approx(expected, rel=0.01)

    def test_green_ampt_satisfies_its_equation(self, tmp_path, units):
        soaked = self.soaked_mm(tmp_path, units, steady(300, 60), method="green_ampt")
        suction = 88.9 * 0.35
        assert soaked - suction * math.log(1 + soaked / suction) == pytest.approx(3.3, rel=0.05)


def test_subcatchments_take_the_gauge_that_they_name_or_else_the_nearest(tmp_path):
    rig = with_lots((0, 0), (900, 0), (10, 0), impervious=1)
    rig.rows["subcatchments"][2]["gauge"] = "east"
    gauges = {"west": np.full(30, 36.0), "east": np.full(30, 72.0)}
    storm = Storm("two", 60, gauges, places={"west": (0, 0), "east": (1000, 0)})
    runoff = rig.run(tmp_path, storm=storm).subcatchment_runoff
    assert runoff.loc[25].tolist() == pytest.approx([0.1, 0.2, 0.2], rel=0.01)


def test_a_recorded_storm_keeps_its_dates(tmp_path):
    storm = dataclasses.replace(steady(36, 30), start=datetime(2012, 6, 29, 23, 50))
    run = with_lots(impervious=1).run(tmp_path, storm=storm)
    assert "06/30/2012" in (tmp_path / "dual.inp").read_text()
    assert run.rain_mm_h[[1, 29, 31]].tolist() == pytest.approx([36, 36, 0])


def test_an_adverse_pipe_starts_full_and_passes_its_sewage_on_at_once(tmp_path):
    rig = Rig()
    below = rig.manhole("m")
    above = rig.node("manholes", "dip", rim_m=STREET_LEVEL, invert_m=STREET_LEVEL - 3.2, sewage_m3s=0.001)
    levels = {"from_invert_m": STREET_LEVEL - 3.2, "to_invert_m": STREET_LEVEL - 3}
    rig.link("pipes", "up", above, below, length_m=100, diameter_m=0.6, roughness=0.013, **levels)
    run = rig.run(tmp_path, simulation={"warm_up_min": 10})  # filling the dip would take an hour
    assert run.outfall_flow["m.out"].iloc[:10].mean() == pytest.approx(0.001, rel=0.2)


def test_a_full_tank_makes_no_water(tmp_path):
    rig = Rig()
    street, tank = rig.slope("s", 0.02, 3), rig.manhole("s", diameter_m=0.1, rim_m=STREET_LEVEL + 1)
    rig.rows["manholes"][0]["storage_m2"] = 20
    rig.rows["pipes"][0]["length_m"] = 12
    rig.inlet("inlet", street[0], tank, "upc-1")
    rig.inflows[tank] = 0.1
    run = rig.run(tmp_path, 60)
    assert run.outfall_flow.iloc[-1].sum() == pytest.approx(0.1, rel=0.005)
    assert abs(run.balance.routing_error_pct) < 1
