"""The improvements and the trials of a design, as tables."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.network import Network
from dualdrain.network.places import middles
from dualdrain.results.run import ModelKind
from dualdrain.workflows.design.attempts import Attempt
from dualdrain.workflows.design.improvements import InletUpgrade, NewTank, PipeUpgrade, cost_of, of_kind
from dualdrain.workflows.design.search import Search
from dualdrain.workflows.design.sewer import Sewer

_TEXTS = ["work", "place", "from_node", "to_node", "inlet_type", "replaces"]
_COLUMNS = ["work", "place", "x", "y", "cost", "from_node", "to_node", "length_m", "old_diameter_m"]
_COLUMNS += ["diameter_m", "from_invert_m", "to_invert_m", "lowered_m", "cover_m", "velocity_max_ms"]
_COLUMNS += ["inlet_type", "units", "replaces", "area_m2", "depth_m", "volume_m3", "orifice_diameter_m"]
_COLUMNS += ["crest_m", "crest_length_m"]
_TRIALS = ["model", "cost", "pipe_cost", "over_limit_length_m", "depth_max_m", "outflow_peak_m3s", "met"]


def improvement_table(
    sewer: Sewer, attempt: Attempt, outlets: Iterable[dict[str, Any]] = ()
) -> gpd.GeoDataFrame:
    """Return a row for each improvement: pipes from the top of the sewer down, inlets, tanks, `outlets`."""
    rows = [*_rows(sewer, attempt), *outlets]
    shapes = np.array([row.pop("geometry") for row in rows], dtype=object)
    points = middles(shapes)
    table = pd.DataFrame(rows, columns=_COLUMNS).assign(x=shapely.get_x(points), y=shapely.get_y(points))
    table[_TEXTS] = table[_TEXTS].astype(object).where(table[_TEXTS].notna(), "")
    table = table.astype({column: float for column in _COLUMNS if column not in _TEXTS})
    table.index = pd.Index([str(number + 1) for number in range(len(rows))], name="id")
    return gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(shapes), crs=sewer.network.crs)


def _rows(sewer: Sewer, attempt: Attempt) -> Iterator[dict[str, Any]]:
    network, points = sewer.network, sewer.network.node_points()
    pipes = {improvement.pipe: improvement for improvement in of_kind(attempt.plan, PipeUpgrade)}
    waiting = [reach for reach in sewer.reaches.values() if reach.lower not in sewer.leaving]
    upward = []
    while waiting:  # branch by branch, so that the pipes of one street stay together
        upward.append(reach := waiting.pop())
        waiting += sewer.entering[reach.upper]
    for reach in (reach for reach in reversed(upward) if reach.id in pipes):
        improvement, old = pipes[reach.id], reach.options[0]
        new = reach.laid(improvement)
        depths = (
            sewer.ground_m[reach.upper] - new.from_invert_m,
            sewer.ground_m[reach.lower] - new.to_invert_m,
        )
        yield {
            "work": "pipe",
            "place": reach.id,
            "geometry": network.pipes.geometry[reach.id],
            "cost": improvement.cost,
            "from_node": reach.upper,
            "to_node": reach.lower,
            "length_m": reach.length_m,
            "old_diameter_m": old.height_m,
            "diameter_m": improvement.diameter_m,
            "from_invert_m": new.from_invert_m,
            "to_invert_m": new.to_invert_m,
            "lowered_m": old.from_invert_m - new.from_invert_m,
            "cover_m": np.fmin(*depths) - improvement.diameter_m,
            "velocity_max_ms": attempt.summary.velocities_ms[reach.id],
        }
    for inlet in of_kind(attempt.plan, InletUpgrade):
        at = {"work": "inlet", "place": inlet.node, "geometry": points[inlet.node], "cost": inlet.cost}
        yield at | {"inlet_type": inlet.type, "units": inlet.units, "replaces": inlet.replaces}
    for tank in of_kind(attempt.plan, NewTank):
        at = {"work": "tank", "place": tank.node, "geometry": points[tank.node], "cost": tank.cost}
        sizes = {"area_m2": tank.area_m2, "depth_m": tank.depth_m, "volume_m3": tank.area_m2 * tank.depth_m}
        yield at | sizes | {"orifice_diameter_m": tank.orifice_m}


def outlet_rows(network: Network, ids: Iterable[str]) -> Iterator[dict[str, Any]]:
    """Yield a row for each outlet that was sized. The unit costs have no price for one."""
    for id_ in ids:
        link = network.pipes.loc[id_]
        yield {
            "work": "outlet",
            "place": id_,
            "cost": 0.0,
            **link[["from_node", "to_node", "geometry"]],
            "orifice_diameter_m": network.orifices.diameter_m.get(id_),
            "crest_m": network.weirs.crest_m.get(id_),
            "crest_length_m": network.weirs.length_m.get(id_),
        }


def trial_table(searches: Mapping[ModelKind, Search]) -> pd.DataFrame:
    """Return every plan that was run, in order for each model, beginning with the base case."""
    rows = []
    for kind, search in searches.items():
        best = search.attempts.best
        for attempt in search.attempts.made.values():
            summary, pipes = attempt.summary, cost_of(of_kind(attempt.plan, PipeUpgrade))
            figures = summary.flooded_m if kind == "dual" else np.nan, summary.deepest_m, summary.outflow_m3s
            rows.append((kind, attempt.cost, pipes, *figures, attempt.met, summary.trusted, attempt is best))
    ids = pd.Index([str(number + 1) for number in range(len(rows))], name="id")
    return pd.DataFrame(rows, ids, [*_TRIALS, "trusted", "chosen"])
