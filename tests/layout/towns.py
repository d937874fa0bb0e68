"""Small towns that one can picture, and what must hold for any layout."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from dualdrain.catalogue import load_catalogue
from dualdrain.layout import complete
from dualdrain.layout.settings import InletSettings, StreetSettings, SubcatchmentSettings, Surface
from dualdrain.network import Network
from dualdrain.problems import Origin
from dualdrain.read.terrain import GridTerrain

CROWN_M = 0.08  # of the local street: 4 m at 2 %


def name(x, y):
    return f"m{x:g}_{y:g}"


def sewer(runs, ground, depth=2.0):
    """Pipes of 0.3 m along `runs` of places, `depth` under `ground(x, y)`. The first ends at the outfall."""
    nodes = {
        name(*place): {
            "geometry": shapely.Point(place),
            "rim_m": ground(*place),
            "invert_m": ground(*place) - depth,
        }
        for run in runs
        for place in run
    }
    pipes = [
        {
            "id": f"{name(*a)}-{name(*b)}",
            "geometry": shapely.LineString([a, b]),
            "from_node": name(*a),
            "to_node": name(*b),
            "from_invert_m": ground(*a) - depth,
            "to_invert_m": ground(*b) - depth,
            "length_m": float(np.hypot(a[0] - b[0], a[1] - b[1])),
            "diameter_m": 0.3,
            "roughness": 0.013,
        }
        for run in runs
        for a, b in pairwise(run)
    ]
    nodes = pd.DataFrame.from_dict(nodes, orient="index")
    outfall = [name(*runs[0][-1])]
    return Network().replace(manholes=nodes.drop(outfall), outfalls=nodes.loc[outfall], pipes=pipes)


def row(start, stop, y=0, step=50):
    return [(x, y) for x in range(start, stop + 1, step)]


def column(start, stop, x=0, step=50):
    return [(x, y) for y in range(start, stop + 1, step)]


def slope(x, y):
    return 20 - 0.02 * x - 0.01 * y


def hill_street():
    """200 m of sewer, falling east at 2 %."""
    return sewer([row(0, 200)], slope)


def sag_street():
    """Falls at 1 % from both ends to x = 100."""
    return sewer([row(0, 200)], lambda x, y: 10 + 0.01 * abs(x - 100))


def crossroads():
    """Two streets that cross at (100, 0)."""
    return sewer([row(0, 200), column(-100, 100, x=100)], slope)


def with_streets(network, *lines, **columns):
    rows = {"id": [f"street{n}" for n in range(len(lines))], "geometry": list(map(shapely.LineString, lines))}
    return network.replace(streets=rows | columns)


def with_inlets(network, *places, **columns):
    return network.replace(
        inlets={"id": [f"i{n}" for n in range(len(places))], "geometry": shapely.points(places)} | columns
    )


def with_context(network, role, *shapes, **columns):
    rows = pd.DataFrame(
        {"id": [f"{role}{n}" for n in range(len(shapes))], "geometry": shapes, "role": role} | columns
    )
    return network.replace(context=pd.concat([network.context.reset_index(), rows]))


def with_terrain(network, ground, cell=2.0):
    x, y = np.meshgrid(np.arange(-100, 500, cell) + cell / 2, np.arange(400, -200, -cell) - cell / 2)
    return network.replace(terrain=GridTerrain(ground(x, y), -100, 400, cell, Origin("dem.tif")))


def laid(network, *, streets=None, inlets=None, subcatchments=None, keep_runoff=False):
    done = complete(
        network,
        streets=StreetSettings(**streets or {}),
        inlets=InletSettings(**inlets or {}),
        subcatchments=SubcatchmentSettings(**subcatchments or {}),
        catalogue=load_catalogue(),
        keep_runoff=keep_runoff,
    )
    if network.gutters.empty:
        assert_sound(done, keep_runoff=keep_runoff)
    return done


def kinds(network):
    return [problem.kind for problem in network.problems]


def of_kind(table, kind):
    return table[table.kind == kind]


def surface_outfalls(network):
    return network.outfalls[network.outfalls.system == "surface"]


def assert_sound(network, *, keep_runoff=False):
    """Assert what the dual model relies on."""
    levels, gutters, spills, inlets = network.node_levels(), network.gutters, network.spills, network.inlets
    assert levels.index.is_unique
    assert np.isfinite(levels).all()
    assert (gutters.length_m >= 8 - 1e-6).all()
    assert (gutters.from_node != gutters.to_node).all()
    assert (gutters.from_node.map(levels) >= gutters.to_node.map(levels)).all()
    assert set(gutters.section) <= set(network.sections)
    points = network.node_points()
    for index, nodes in (0, gutters.from_node), (-1, gutters.to_node):
        assert shapely.dwithin(
            shapely.get_point(gutters.geometry.to_numpy(), index), points[nodes].to_numpy(), 1e-6
        ).all()
    assert (
        spills.crest_m.to_numpy()
        >= np.maximum(levels[spills.from_node].to_numpy(), levels[spills.to_node].to_numpy())
    ).all()
    assert (spills.width_m > 0).all()

    banks = of_kind(spills, "bank")
    assert banks.from_node.isin(network.manholes.index).all()
    links = pd.concat([gutters, spills.drop(banks.index)])
    graph = nx.MultiGraph(list(zip(links.from_node, links.to_node, strict=True)))
    outfalls = set(surface_outfalls(network).index) - set(banks.to_node)
    assert set(graph) == {*network.gutter_nodes.index, *outfalls}
    assert all(graph.degree(outfall) == 1 for outfall in outfalls)
    assert all(part & outfalls for part in nx.connected_components(graph))

    gravity = of_kind(network.pipes, "gravity")
    shafts = network.manholes.index[network.manholes.has_shaft]
    can_overflow = {*network.lids.manhole, *banks.from_node, *inlets.sewer_node[inlets.form == "yard"]}
    assert {*gravity.from_node, *gravity.to_node} & set(
        network.manholes.rim_m[shafts].dropna().index
    ) <= can_overflow
    assert set(network.lids.manhole) <= set(shafts)
    assert network.manholes.rim_m[network.lids.manhole].notna().all()
    for pipe in gravity.itertuples():
        for node, invert in (pipe.from_node, pipe.from_invert_m), (pipe.to_node, pipe.to_invert_m):
            above = [
                *network.lids.gutter_node[network.lids.manhole == node],
                *inlets.gutter_node[inlets.sewer_node == node],
            ]
            assert all(levels[gutter_node] > invert + pipe.diameter_m for gutter_node in above)
    assert inlets.gutter_node.isin(network.gutter_nodes.index).all()
    assert (
        inlets.sewer_node.isin(levels.index) | (inlets["pipe"].isin(gravity.index) & inlets.station_m.notna())
    ).all()
    assert set(inlets["type"]) <= set(network.inlet_types)
    assert inlets[["units", "clogging"]].notna().all(axis=None)
    if not keep_runoff:
        areas = network.subcatchments
        assert areas.index.is_unique
        assert areas.outlet.isin(levels.index).all()
        assert areas[list(Surface.model_fields)].notna().all(axis=None)
        assert (areas[["area_m2", "width_m"]] > 0).all(axis=None)
