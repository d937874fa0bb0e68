"""One block that can be worked by hand, and runs of it whose series are chosen, not simulated.

A ───g1──▶ B ───g2──▶ C ───g3──▶ street outfall S      gutter nodes, 50 m apart; B is a sag with an inlet
M1 ──p1──▶ M2 ──p2──▶ sewer outfall O                  M2 has a lid to B
"""

import dataclasses

import numpy as np
import pandas as pd
from shapely import LineString, Point

from dualdrain.analysis import analyse
from dualdrain.analysis.settings import ReportSettings
from dualdrain.catalogue import load_catalogue
from dualdrain.hydraulics.sections import Section
from dualdrain.network import Network
from dualdrain.results.balance import Balance
from dualdrain.results.run import Run

MINUTES = pd.Index([0.0, 10.0, 20.0, 30.0, 40.0])
PLACES = {"A": (0, 4), "B": (50, 4), "C": (100, 4), "S": (150, 4), "M1": (0, 0), "M2": (50, 0), "O": (150, 0)}
NODE_COLUMNS = ["max_depth_min", "surcharged_min", "flooded_min", "flooded_m3", "max_flooding_m3s"]
NODE_COLUMNS += ["max_ponded_m3", "inflow_m3", "max_inflow_m3s"]
LINK_COLUMNS = ["max_flow_min", "max_velocity_ms", "max_depth_m", "full_min"]


def _points(ids, **columns):
    return {"id": ids, "geometry": [Point(PLACES[id_]) for id_ in ids], **columns}


def _lines(ends, **columns):
    lines = [LineString([PLACES[start], PLACES[end]]) for start, end in ends.values()]
    starts, stops = zip(*ends.values(), strict=True)
    lengths = [line.length for line in lines]
    return dict(id=list(ends), from_node=starts, to_node=stops, length_m=lengths, geometry=lines, **columns)


def block():
    return Network(sections={"local": Section()}).replace(
        manholes=_points(["M1", "M2"], rim_m=[10.5, 10.0], invert_m=[8.5, 8.0]),
        outfalls=_points(["O", "S"], system=["sewer", "surface"], invert_m=[7.0, 9.8]),
        pipes=_lines(
            {"p1": ("M1", "M2"), "p2": ("M2", "O")},
            diameter_m=0.5,
            from_invert_m=[8.5, 8.0],
            to_invert_m=[8.0, 7.0],
        ),
        gutter_nodes=_points(["A", "B", "C"], level_m=[10.5, 10.0, 10.3]),
        gutters=_lines(
            {"g1": ("A", "B"), "g2": ("C", "B"), "g3": ("C", "S")},
            section="local",
            street="Mill Lane",
            road_side=[-1, 1, -1],
        ),
        inlets={"id": ["i1"], "gutter_node": "B", "sewer_node": "M2", "geometry": [Point(PLACES["B"])]},
        lids={"id": ["l1"], "manhole": "M2", "gutter_node": "B", "geometry": [Point(PLACES["M2"])]},
    )


def run_of(network, kind="dual", *, nodes=None, links=None, balance=None, findings=(), **series):
    """Return a Run that is zero but for the given series (by id) and statistics (by column, then id)."""
    dual = kind == "dual"
    node_ids = network.node_levels().index if dual else network.manholes.index.append(network.outfalls.index)
    link_ids = network.pipes.index.append(network.gutters.index) if dual else network.pipes.index
    columns = dict.fromkeys(["node_depth", "node_flooding", "node_ponded"], node_ids)
    columns |= dict.fromkeys(["link_flow", "link_depth", "link_velocity", "link_volume"], link_ids)
    columns |= dict.fromkeys(["inlet_capture", "inlet_return"], network.inlets.index if dual else [])
    columns |= {"outfall_flow": network.outfalls.index, "lid_flow": network.lids.index if dual else []}
    columns |= {"spill_flow": network.spills.index, "subcatchment_runoff": network.subcatchments.index}
    frames = {
        name: pd.DataFrame(series.get(name, {}), MINUTES, dtype=float).reindex(columns=ids, fill_value=0.0)
        for name, ids in columns.items()
    }
    node_table = pd.DataFrame(0.0, node_ids, NODE_COLUMNS).assign(max_depth_m=frames["node_depth"].max())
    node_table["full_depth_m"] = network.manholes.rim_m - network.manholes.invert_m
    link_table = pd.DataFrame(0.0, link_ids, LINK_COLUMNS).assign(
        max_flow_m3s=frames["link_flow"].abs().max(), full_bore_m3s=np.nan
    )
    node_table.update(pd.DataFrame(nodes, dtype=float))
    link_table.update(pd.DataFrame(links, dtype=float))
    accounts = {field.name: 0.0 for field in dataclasses.fields(Balance)} | (balance or {})
    return Run(
        kind,
        pd.Series(series.get("rain_mm_h", 0.0), MINUTES, dtype=float),
        pd.Series(series.get("runoff", 0.0), MINUTES, dtype=float),
        nodes=node_table,
        links=link_table,
        inlet_turns=pd.Series(0.0, columns["inlet_capture"]),
        balance=Balance(**accounts),
        findings=findings,
        **frames,
    )


def flooded_dual(network, **changes):
    given = {
        "rain_mm_h": [60, 120, 0, 0, 0],
        "runoff": [0, 0.3, 0.1, 0, 0],
        "node_depth": {"A": [0, 0.04, 0.04, 0, 0], "B": [0, 0.1, 0.22, 0.16, 0.01], "M2": [0, 1, 2.4, 1, 0]},
        "link_flow": {"g1": [0, 0.02, 0.02, 0, 0], "p2": [0, 0.2, 0.4, 0.1, 0]},
        "link_velocity": {"g1": [0, 0.7, 0.7, 0, 0]},
        "link_volume": {"g1": [0, 5, 20, 10, 0], "g2": [0, 4, 18, 9, 0], "p2": [0, 10, 19, 10, 0]},
        "inlet_capture": {"i1": [0, 0.01, 0, 0.03, 0]},
        "inlet_return": {"i1": [0, 0, 0.02, 0, 0]},
        "lid_flow": {"l1": [0, 0, 0.05, 0, 0]},
        "outfall_flow": {"O": [0, 0.2, 0.4, 0.1, 0], "S": [0, 0, 0.5, 0, 0]},
        "links": {
            "full_bore_m3s": {"p1": 0.3, "p2": 0.32},
            "full_min": {"p2": 7},
            "max_velocity_ms": {"p2": 2},
        },
        "balance": {"area_m2": 2e4, "rain": 600, "infiltration": 100, "surface_storage": 20, "runoff": 480}
        | {"other_inflow": 10, "sewer_outflow": 420, "surface_outflow": 60, "final_storage": 8},
    }
    return run_of(network, **(given | changes))


def flooded_twin(network):
    return run_of(
        network,
        "traditional",
        rain_mm_h=[60, 120, 0, 0, 0],
        node_depth={"M1": [0, 1, 2.3, 1, 0]},
        node_ponded={"M1": [0, 0, 90, 0, 0]},
        node_flooding={"M1": [0, 0, 0.16, 0, 0]},
        link_flow={"p2": [0, 0.3, 0.5, 0, 0]},
        outfall_flow={"O": [0, 0.3, 0.5, 0, 0]},
        nodes={"flooded_m3": {"M1": 95}, "max_ponded_m3": {"M1": 90}, "flooded_min": {"M1": 9}},
        balance={"area_m2": 2e4, "rain": 600, "infiltration": 120, "runoff": 480, "sewer_outflow": 480},
    )


def scenario_of(network=None, dual=None, *, twin=True, name="T10", storm=None, variant="", **settings):
    network = network or block()
    return analyse(
        name,
        network,
        dual or flooded_dual(network),
        flooded_twin(network) if twin else None,
        ReportSettings(**settings),
        catalogue=load_catalogue(),
        storm=storm,
        variant=variant,
    )
