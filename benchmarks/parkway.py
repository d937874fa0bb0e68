"""Strips Parkway's dual model to its pipes, rebuilds it with the same inlets, and compares the results.

    python -m benchmarks.parkway FOLDER

FOLDER holds CoS-Reduced-Inlets.inp and CoS-Reduced-Outlets.inp, from EPA's swmm-nrtestsuite.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from dualdrain import layout
from dualdrain.catalogue import load_catalogue
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.sections import Section
from dualdrain.layout.settings import InletSettings, StreetSettings, SubcatchmentSettings
from dualdrain.network import Network
from dualdrain.results.run import ModelKind
from dualdrain.swmm.engine.process import RunControl, write_model
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.existing.read.model import ExistingModel, read_model
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.existing.transform.models import ExistingModels
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments

FLOODED_M = 0.15
# The model's own [STREETS] line, which is half of this.
ROAD = Section(
    roadway_m=15.4,
    cross_slope=0.025,
    curb_m=0.2,
    sidewalk_m=7.4,
    sidewalk_slope=0.0566,
    sidewalk_roughness=0.03,
)


def inlet_types(model: ExistingModel) -> dict[str, InletType]:
    """Return each of the model's inlets as its rating curve. The size serves only for flow back up."""
    document = Document(model.text)
    types = {}
    for name, _, curve in (row.cells for row in document.rows("INLETS")):
        points = np.array([row.cells[-2:] for row in document.rows("CURVES") if row.cells[0] == curve], float)
        rating = tuple(zip(points[:, 0], np.maximum.accumulate(points[:, 1]), strict=True))
        types[name] = InletType(kind="table", length_m=0.9, width_m=0.6, open_share=0.4, depth_curve=rating)
    return types


def at_both_curbs(network: Network) -> pd.DataFrame:
    """Return the inlets with their levels, and moved to either side of their manhole.

    Parkway's sewer runs beside the road, so a street laid over it finds all the inlets on one side.
    """
    inlets = network.inlets
    places = pd.DataFrame(shapely.get_coordinates(inlets.geometry), inlets.index)
    manholes = shapely.get_coordinates(network.manholes.geometry[inlets.sewer_node])
    moved = places - places.groupby(inlets.sewer_node).transform("mean") + manholes
    levels = inlets.gutter_node.map(network.gutter_nodes.level_m)
    return inlets.assign(geometry=shapely.points(moved.to_numpy()), level_m=levels)


def rebuild(
    original: ExistingModels, model: ExistingModel, inlets: pd.DataFrame, folder: Path
) -> ExistingModels:
    stripped = write_model(original.write("traditional", None, RerunAdjustments()), folder / "stripped")
    pipes_only = read_model(stripped, ExistingSettings())
    network = pipes_only.network.replace(
        inlets=inlets.assign(type=inlets.tag, gutter_node=""),
        inlet_types=inlet_types(model),
        sections={"road": ROAD},
    )
    network = layout.complete(
        network,
        streets=StreetSettings(section="road"),
        inlets=InletSettings(),
        subcatchments=SubcatchmentSettings(lots_to_sewer=0),
        catalogue=load_catalogue(),
        keep_runoff=True,
    )
    return ExistingModels(pipes_only, network, ModelSettings())


def figures(models: ExistingModels, kind: ModelKind, reference: Network, folder: Path) -> pd.Series:
    """Return the outfall's peak, the volumes, and the deepest street water nearest to each manhole."""
    network, run = models.network, run_checked(models, kind, None, folder, RunControl())
    sewer = network.outfalls.index[network.outfalls.system == "sewer"]
    if kind == "dual":
        places = network.gutter_nodes.geometry
        depths = run.nodes.max_depth_m[places.index]
    else:
        places = network.manholes.geometry
        levels = network.manholes.invert_m + run.nodes.max_depth_m[places.index]
        depths = (levels - network.manholes.rim_m).where(run.nodes.max_ponded_m3[places.index] > 0, 0)
    manholes = reference.manholes.geometry
    nearest = manholes.index[shapely.STRtree(manholes.to_numpy()).nearest(places.to_numpy())]
    deepest = depths.groupby(nearest).max()
    totals = {
        "sewer outfall peak, m³/s": run.outfall_flow[sewer].sum(axis=1).max(),
        "sewer outflow, m³": run.balance.sewer_outflow,
        "surface outflow, m³": run.balance.surface_outflow,
        "lost, m³": run.balance.lost,
        "continuity, %": run.balance.routing_error_pct,
        f"places over {FLOODED_M} m": (deepest > FLOODED_M).sum(),
    }
    return pd.concat([pd.Series(totals), deepest.add_prefix("depth near ").add_suffix(", m")])


def main(source: Path, folder: Path) -> None:
    model, other = (
        read_model(source / f"CoS-Reduced-{name}.inp", ExistingSettings()) for name in ("Inlets", "Outlets")
    )
    inlets, outlets = (ExistingModels(each, each.network, ModelSettings()) for each in (model, other))
    runs: dict[str, tuple[ExistingModels, ModelKind]] = {
        "Inlets": (inlets, "dual"),
        "Outlets": (outlets, "dual"),
        "rebuilt, inlets in place": (rebuild(inlets, model, model.network.inlets, folder), "dual"),
        "rebuilt, inlets at both curbs": (
            rebuild(inlets, model, at_both_curbs(model.network), folder),
            "dual",
        ),
        "pipes only": (inlets, "traditional"),
    }
    table = {name: figures(*run, model.network, folder / name) for name, run in runs.items()}
    print(pd.DataFrame(table).reindex(table["Inlets"].index).round(3).to_string())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
