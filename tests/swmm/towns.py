"""Seeded synthetic towns: a grid of streets over a tree of pipes, on ground of several kinds."""

import numpy as np
import shapely

from dualdrain import layout
from dualdrain.catalogue import load_catalogue
from dualdrain.layout.settings import InletSettings, StreetSettings, SubcatchmentSettings
from dualdrain.network import Network
from dualdrain.rain.storm import Storm
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.settings import ModelSettings
from dualdrain.swmm.write.models import BuiltModels

KINDS = ("flat", "steep", "adverse", "short")


def sewer(kind, seed, diameter_m=0.3, size=3):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    fall = {"flat": 0.001, "steep": 0.06}.get(kind, 0.008)
    nodes, pipes = {}, []

    def node(id_, x, y):
        away = x + 0.7 * y
        rim = 50 + fall * away + random.normal(0, 0.08)
        invert = 47 + max(fall, 0.003) * away + (random.normal(0, 0.25) if kind == "adverse" else 0)
        nodes[id_] = {"id": id_, "rim_m": rim, "invert_m": invert, "geometry": shapely.Point(x, y)}
        return id_

    def pipe(start, end, diameter):
        line = shapely.LineString([nodes[start]["geometry"], nodes[end]["geometry"]])
        pipes.append(
            {"id": f"p{len(pipes)}", "from_node": start, "to_node": end, "geometry": line}
            | {"from_invert_m": nodes[start]["invert_m"], "to_invert_m": nodes[end]["invert_m"]}
            | {"length_m": line.length, "diameter_m": diameter, "roughness": 0.013}
        )

    node("out", -40, 0)
    nodes["out"]["invert_m"] = 46.3 - 40 * fall
    for i in range(size):
        for j in range(size):
            here = node(f"m{i}_{j}", *(70 * np.array([i, j]) + random.uniform(-12, 12, 2)))
            ways = [f"m{a}_{b}" for a, b in ((i - 1, j), (i, j - 1)) if min(a, b) >= 0] or ["out"]
            below = ways[random.integers(len(ways))]
            if kind == "short" and random.random() < 0.5:
                line = shapely.LineString([nodes[here]["geometry"], nodes[below]["geometry"]])
                near = node(f"{here}b", *line.interpolate(random.uniform(1.5, 4)).coords[0])
                pipe(here, near, diameter_m)
                here = near
            pipe(here, below, diameter_m * (1.5 if below == "out" else 1))
    outfall = nodes.pop("out")
    return Network().replace(manholes=list(nodes.values()), outfalls=[outfall], pipes=pipes)


def town(kind, seed, *, diameter_m=0.3, size=3, inlets=None, subcatchments=None, catalogue=None):
    return layout.complete(
        sewer(kind, seed, diameter_m, size),
        streets=StreetSettings(),
        inlets=InletSettings(**inlets or {}),
        subcatchments=SubcatchmentSettings(**subcatchments or {}),
        catalogue=catalogue or load_catalogue(),
    )


def storm(peak_mm_h):
    return Storm("storm", 300, {"gauge": peak_mm_h * np.array([0.2, 0.5, 1, 0.6, 0.3, 0.1])})


def run(network, folder, peak_mm_h=120, kind="dual", units="SI", **settings):
    models = BuiltModels(network, ModelSettings(**settings), units=units)
    return run_checked(models, kind, storm(peak_mm_h), folder, RunControl())


def street_water(network, result):
    return result.link_volume[network.gutters.index].sum(axis=1)


def sewer_outflow(network, result):
    return result.outfall_flow[network.outfalls.index[network.outfalls.system == "sewer"]].sum(axis=1)
