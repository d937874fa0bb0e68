"""The land in a design, an ensemble, an upgraded model and the report."""

import numpy as np
import pandas as pd
import pytest
import shapely

import dualdrain
from dualdrain.problems import InputError
from tests.overland.grounds import write_site

SIZE = (160, 70)


def basin(x, y):
    """A street with a sag at x = 80, between lots that rise gently from it."""
    return (
        20 + 0.012 * np.abs(x - 80) + 0.15 * (np.abs(y - 35) > 4) + 0.005 * np.maximum(np.abs(y - 35) - 6, 0)
    )


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """The settings of that street, with two houses, one pair of inlets and an ample sewer."""
    folder = tmp_path_factory.mktemp("street")
    places = [(20, 35), (80, 35), (150, 35), (158, 35)]
    manholes = {
        "id": ["A", "B", "C", "OUT"],
        "type": ["manhole"] * 3 + ["outfall"],
        "rim": basin(*np.array(places, float).T),
        "invert": [18.0, 17.5, 17.0, 16.9],
        "geometry": shapely.points(places),
    }
    source = write_site(
        folder,
        basin,
        SIZE,
        pixel_m=2,
        streets=[shapely.LineString([(0, 35), (160, 35)])],
        manholes=manholes,
        pipes={
            "diameter_mm": [800] * 3,
            "geometry": [shapely.LineString(places[at : at + 2]) for at in range(3)],
        },
        inlets={"geometry": shapely.points([(80, 31), (80, 39)])},
        buildings={
            "id": ["sag", "crest"],
            "geometry": [shapely.box(74, 43, 86, 53), shapely.box(4, 43, 16, 53)],
        },
    )
    (folder / "rain.csv").write_text("min,storm\n0,180\n5,180\n10,180\n15,0\n")
    return {
        "input": source,
        "rain": {"file": folder / "rain.csv", "unit": "mm/h"},
        "overland": {"cell_m": 20},
        "subcatchments": {"lots_to_sewer": 0},
        "simulation": {"after_rain_min": 10},
        "report": {"threshold_height_m": 0.05},
    }


def study(settings, **more):
    return dualdrain.open(settings["input"]["path"], settings=settings | more)


@pytest.fixture(scope="module")
def results(street):
    return study(street, ensemble={"runs": 2}).run(street["input"]["path"].parent / "out", jobs=1)


def test_the_house_at_the_sag_gets_wet_in_the_run_and_its_ensemble(results):
    assert results["storm"].dual.buildings.wet.to_dict() == {"sag": True, "crest": False}
    chances = pd.read_csv(results.folder / "storm" / "ensemble_buildings.csv").set_index("id")
    assert chances.flood_chance.to_dict() == {"sag": 1, "crest": 0}


def test_the_map_marks_it_only_once_the_water_is_in(results):
    def colours(minute):
        (houses,) = (
            each
            for each in results.plot_map(time_min=minute).axes[0].collections
            if each.get_gid() == "buildings"
        )
        return houses.get_facecolor()[:, :3].mean(axis=1)

    assert colours(0).min() > 0.7 and colours(None).min() < 0.3


def test_a_design_keeps_it_dry(street, tmp_path):
    study(street, design={"no_wet_buildings": True, "works": ["inlets"], "max_runs": 24}).design(
        tmp_path, jobs=1
    )
    wet = {each.variant: each.dual.buildings.wet.any() for each in dualdrain.load(tmp_path).values()}
    assert wet == {"": True, "design": False}


def test_that_limit_needs_cells(street, tmp_path):
    with pytest.raises(InputError, match="needs a layer of buildings, and a DEM"):
        study(street, overland={"enabled": False}, design={"no_wet_buildings": True}).design(tmp_path, jobs=1)


PIPES_ONLY = """
[OPTIONS]
FLOW_UNITS CMS
FLOW_ROUTING DYNWAVE
END_TIME 00:10
REPORT_STEP 00:01:00
ROUTING_STEP 2
[JUNCTIONS]
A 18.0 2.72
B 17.5 2.5
C 17.0 3.84
[OUTFALLS]
OUT 16.9 FREE
[CONDUITS]
AB A B 60 0.013 0 0
BC B C 70 0.013 0 0
CO C OUT 8 0.013 0 0
[XSECTIONS]
AB CIRCULAR 0.3 0 0 0
BC CIRCULAR 0.3 0 0 0
CO CIRCULAR 0.3 0 0 0
[INFLOWS]
B FLOW surge FLOW 1 1
[TIMESERIES]
surge 0:00 0 0:04 0.9 0:10 0.3
[COORDINATES]
A 400020 4500035
B 400080 4500035
C 400150 4500035
OUT 400158 4500035
"""


def test_an_upgraded_model_overflows_on_to_the_land_of_a_dem(street, tmp_path):
    (model := tmp_path / "town.inp").write_text(PIPES_ONLY)
    settings = {"input": {"dem": street["input"]["dem"]}, "overland": {"cell_m": 20}}
    (scenario,) = dualdrain.open(model, settings=settings).run(tmp_path / "out", jobs=1).values()
    summary = scenario.dual.summary
    assert summary["lost_m3"] == 0
    assert 50 < scenario.dual.run.cell_volume.iloc[-1].sum() < summary["sewer_overflow_m3"]
