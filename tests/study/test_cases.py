"""Whole runs of the reference district and of a real town."""

import json

import geopandas as gpd
import pandas as pd
import pytest
import swmmio

import dualdrain
from tests.swmm.bare import reported, run_bare

COYOL = "k=156.28,m=0.3132,n=0.5263"  # Peña Calva (2022), table 12


def design_storms(*storms):
    years, minutes = zip(*storms, strict=True)
    return {"rain": {"idf": COYOL, "return_periods": list(years), "durations_min": sorted(set(minutes))}}


@pytest.mark.parametrize("drawing", ["district.dxf", "district.dwg"])
def test_the_district_is_read_as_its_facts_list(shared, cli, tmp_path, drawing):
    assert cli("build", shared / "cases" / drawing, "--out", tmp_path).returncode == 0
    facts = json.loads((shared / "cases" / "district-facts.json").read_text())
    names = ("manholes", "outfalls", "gutter_nodes", "pipes", "gutters", "inlets", "lids", "subcatchments")
    layers = {name: gpd.read_file(tmp_path / "network.gpkg", layer=name) for name in names}
    lengths = layers["pipes"].groupby(layers["pipes"].diameter_m.map("{:.2f}".format)).length_m.sum()
    assert facts == {name: len(layer) for name, layer in layers.items() if name != "lids"} | {
        "manholes": layers["manholes"].has_shaft.sum(),
        "pipe_nodes_without_shaft": (~layers["manholes"].has_shaft).sum(),
        "manhole_overflows": len(layers["lids"]),
        "pipe_length_m_by_diameter": lengths.round().to_dict(),
        "area_ha": round(layers["subcatchments"].area_m2.sum() / 1e4, 3),
    }


@pytest.mark.long
def test_the_district_matches_the_published_recipe_here_and_in_the_bare_engine(shared, tmp_path):
    results = dualdrain.open(shared / "cases" / "district.dxf", settings=design_storms((10, 60))).run(
        tmp_path
    )
    summary = results.summary.set_index("model")
    dual = summary.loc["dual"]
    assert dual.runoff_m3 == pytest.approx(9809, rel=0.03)
    assert dual.outflow_peak_m3s == pytest.approx(2.60, rel=0.08)
    assert summary.runoff_m3["traditional"] == pytest.approx(dual.runoff_m3, rel=0.03)
    assert summary.trusted.all() and (summary.lost_m3 == 0).all()
    for kind in summary.index:
        model = tmp_path / "T10" / f"{kind}.inp"
        report = run_bare(model, tmp_path / "bare").with_suffix(".rpt")
        assert reported(report, "Continuity Error (%)")[1] == pytest.approx(
            summary.continuity_error_pct[kind], abs=0.01
        )
        assert swmmio.Model(str(model)).inp.conduits.Length.sum() >= 8686


@pytest.mark.parametrize("place", ["cases/district.dxf", "real/gis/sant_boi"])
@pytest.mark.long
def test_from_the_two_year_to_the_hundred_year_storm_the_water_balances(shared, tmp_path, place):
    results = dualdrain.open(shared / place, settings=design_storms((2, 120), (100, 120))).run(tmp_path)
    summary = results.summary
    assert summary.continuity_error_pct.abs().max() < 0.3
    assert {
        outcome.run.attempts for each in results.values() for outcome in (each.dual, each.traditional)
    } == {1}
    assert (summary.lost_m3 == 0).all()
    assert summary.trusted.all()


def test_sant_boi_runs_from_its_folder_with_water_down_its_streets(shared, cli, tmp_path):
    town = shared / "real" / "gis" / "sant_boi"
    rain = town / "design_storms_mm_per_5min.csv"
    done = cli("run", town, "--rain", rain, "--rain-unit", "mm", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    summary = pd.read_csv(tmp_path / "summary.csv").set_index(["scenario", "model"])
    assert summary.rain_mm.tolist() == pytest.approx([49, 49, 35, 35], abs=0.1)
    assert summary.continuity_error_pct.abs().max() < 1
    assert (summary.lost_m3 == 0).all()
    runoff = summary.runoff_m3.unstack()
    assert runoff.traditional.tolist() == pytest.approx(runoff.dual.tolist(), rel=0.03)
    gullies = gpd.read_file(town / "sant_boi.gpkg", layer="gullies").set_index("gully_id")
    inlets = gpd.read_file(tmp_path / "network.gpkg", layer="inlets").set_index("id")
    assert inlets.geometry[gullies.index].distance(gullies.geometry).max() < 0.01
    streets = pd.read_csv(tmp_path / "T10-5m" / "streets.csv")
    assert (streets.depth_max_m > 0.02).mean() > 0.5
