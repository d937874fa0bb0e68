"""The exchange beside Sheffield's measurements, and the overflow beside the packages of the EA's Test 8B.

python -m benchmarks.measured_exchange MEASURED_FOLDER
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.sections import Section
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.existing.read.model import read_model
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.existing.transform.models import ExistingModels
from dualdrain.swmm.settings import ModelSettings
from tests.swmm.rigs import Rig

SCALE = 6  # of the laboratory's manhole, which is run here at full size
FLOOR_M = 0.478  # over the laboratory pipe's invert


def sheffield(measured, folder):
    table = pd.read_csv(measured / "sheffield/table2_steady_exchange.csv").fillna(0)
    across, depths = 0.24 * SCALE, np.geomspace(0.005, 2, 60)
    area = math.pi / 4 * across**2
    in_sag = np.minimum(1.66 * math.pi * across * depths**1.5, 0.67 * area * np.sqrt(2 * 9.81 * depths))
    size = {"length_m": area**0.5, "width_m": area**0.5, "open_share": 1}
    rig = Rig(
        inlet_types={"open": InletType(kind="table", **size, depth_curve=[*zip(depths, in_sag, strict=True)])}
    )
    for row in table.itertuples():
        street, manhole = (
            rig.gutter(f"t{row.Index}", [1, 0, 1], open_end=False)[1],
            rig.manhole(f"t{row.Index}"),
        )
        rig.inlet(f"i{row.Index}", street, manhole, "open")
        rig.held_m |= {street: SCALE * row.h_s_m, manhole: 3 + SCALE * (row.h_p_m - FLOOR_M)}
    run = rig.run(folder, 1, simulation={"step_s": 1})
    ours = 1000 * (run.inlet_capture + run.inlet_return).iloc[-1].to_numpy() / SCALE**2.5
    print("Ours over the measured flow")
    print((ours / table.q_e_lps).groupby(table.scenario).agg(["min", "max"]).round(2))


def agency_test(measured, folder):
    model = read_model(measured / "ea_test_8b/sewer.inp", ExistingSettings())
    network = model.network
    shaft = network.manholes.geometry["J1"]
    beyond, end = (shapely.Point(shaft.x + metres, shaft.y) for metres in (50, 60))
    # The test's DEM is not at hand, so a wide street with a lip at the hollow's level stands in for it.
    street = {"from_node": "lip", "to_node": "hollow", "section": "street", "length_m": 50}
    lip = {"from_node": "lip", "to_node": "away", "crest_m": 31.86, "width_m": 30}
    network = network.replace(
        sections={"street": Section(shape="inverted", roadway_m=30)},
        manholes=network.manholes.assign(has_shaft=network.manholes.index == "J1"),
        gutter_nodes=[
            {"id": "hollow", "level_m": 31.46, "geometry": shaft},
            {"id": "lip", "level_m": 31.5, "geometry": beyond},
        ],
        outfalls=[
            *network.outfalls.reset_index().to_dict("records"),
            {"id": "away", "system": "surface", "invert_m": 31, "geometry": end},
        ],
        gutters=[{"id": "street", **street, "geometry": shapely.LineString([beyond, shaft])}],
        spills=[{"id": "lip", **lip, "geometry": shapely.LineString([beyond, end])}],
        lids=[{"id": "shaft", "manhole": "J1", "gutter_node": "hollow", "geometry": shaft}],
    )
    open_shaft = {"lid_relative_density": 0, "lid_diameter_m": 1.128, "lid_thickness_m": 0.282}  # of 1 m²
    models = ExistingModels(model, network, ModelSettings(exchange=open_shaft))
    run = run_checked(models, "dual", None, folder, RunControl())
    flow = run.lid_flow["shaft"]
    print(
        f"Test 8B: {np.trapezoid(flow, 60 * flow.index):,.0f} m³, a peak of {flow.max():.2f} m³/s, "
        f"from minute {flow.gt(0.01).idxmax():.0f}; continuity {run.balance.routing_error_pct:.2f} %"
    )


if __name__ == "__main__":
    for part in (sheffield, agency_test):
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(sys.argv[1]), Path(scratch))
