"""Where the layers' pipes and nodes meet. The evidence for a field is how its values behave there."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from dualdrain.network.parts import connected_parts
from dualdrain.read.features import NO_SHAPE
from dualdrain.read.gis.plan import Plan
from dualdrain.read.values import as_text

NODE_ROLES = ("manholes", "outfalls")
ON_END_M = 1.0
MOST_PAIRS = 3000  # more add time, and no certainty


def end_places(lines: np.ndarray) -> np.ndarray:
    """Return the x and y of each line's first and last vertex, with NaN where there is no line."""
    vertices, owner = shapely.get_coordinates(lines, return_index=True)
    places = np.full((len(lines), 2, 2), np.nan)
    places[owner[::-1], 0], places[owner, 1] = vertices[::-1], vertices
    return places


def pipe_ends(pipes: Sequence[Plan]) -> np.ndarray:
    return end_points(np.concatenate([plan.layer.shapes for plan in pipes] or [NO_SHAPE]))


def end_points(lines: np.ndarray) -> np.ndarray:
    places = end_places(lines).reshape(-1, 2)
    return np.asarray(shapely.points(places[np.isfinite(places).all(axis=1)]))


def median(values: np.ndarray, least: int = 1) -> float:
    """Return the median of the known values, or NaN if there are fewer than `least`."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) >= least else np.nan


def spread(values: np.ndarray) -> float:
    """Return how far the values typically lie from their median."""
    return median(abs(values - median(values)))


class Meetings:
    """Numbers the joints: the places where pipes end. -1 stands for none."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self.pipes = [plan for plan in plans if plan.role == "pipes"]
        self.nodes = [plan for plan in plans if plan.role in (*NODE_ROLES, "inlets")]
        places = np.concatenate([self._ends(plan) for plan in self.pipes] or [np.empty((0, 2, 2))])
        places = places.reshape(-1, 2)
        placed = np.isfinite(places).all(axis=1)
        distinct, which = np.unique(places[placed, 0] + 1j * places[placed, 1], return_inverse=True)
        tree = KDTree(np.column_stack([distinct.real, distinct.imag]))
        groups = connected_parts(len(distinct), tree.query_pairs(ON_END_M / 2, output_type="ndarray"))
        joints = np.full(len(places), -1)
        joints[placed] = groups[which]
        self.count = len(distinct)
        splits = np.cumsum([len(plan.layer.shapes) for plan in self.pipes])[:-1].astype(int)
        self.joints = dict(zip(self.pipes, np.split(joints.reshape(-1, 2), splits), strict=False))
        for plan in self.nodes:
            points = end_places(plan.layer.shapes)[:, 0]
            found, known = np.full(len(points), len(distinct)), np.isfinite(points).all(axis=1)
            found[known] = tree.query(points[known], distance_upper_bound=ON_END_M)[1]
            self.joints[plan] = np.append(groups, -1)[found]

    def _ends(self, plan: Plan) -> np.ndarray:
        """Return where a layer's pipes end: as drawn, or for a table at the nodes that it names.

        A line is taken from its `from_node`, as its values are, whichever way it was drawn.
        """
        names = plan.fields_of("from_node")[:1] + plan.fields_of("to_node")[:1]
        listed = [node for node in self.nodes if node.fields_of("id")]
        drawn = end_places(plan.layer.shapes)
        if len(names) < 2 or not listed:
            return drawn
        known = pd.concat(
            pd.DataFrame(
                end_places(node.layer.shapes)[:, 0], as_text(node.layer.fields[node.fields_of("id")[0]])
            )
            for node in listed
        )
        known = known[~known.index.duplicated() & (known.index != "")]
        named = np.stack([known.reindex(as_text(plan.layer.fields[name])) for name in names], axis=1)
        if not plan.layer.form:
            return named
        forward, backward = (
            np.nansum(np.linalg.norm(named - way, axis=2), 1) for way in (drawn, drawn[:, ::-1])
        )
        return np.where((backward < forward)[:, None, None], drawn[:, ::-1], drawn)

    def in_series(self, plan: Plan) -> np.ndarray:
        """Return, in rows, pairs of a layer's pipes of which the first ends where the second starts."""
        starts, ends = self.joints[plan].T
        leaving = np.full(self.count + 1, -1)
        leaving[starts] = np.arange(len(starts))
        leaving[-1] = -1
        pairs = np.column_stack([np.arange(len(ends)), leaving[ends]])
        pairs = pairs[(pairs[:, 1] >= 0) & (pairs[:, 0] != pairs[:, 1])]
        return pairs[:: len(pairs) // MOST_PAIRS + 1]

    def lowest(self, values: dict[Plan, np.ndarray]) -> np.ndarray:
        """Return the lowest of the layers' values at each joint, and then a NaN, which -1 picks."""
        lowest = np.full(self.count + 1, np.nan)
        for plan, own in values.items():
            np.fmin.at(lowest, self.joints[plan].ravel(), own.ravel())
        lowest[-1] = np.nan
        return lowest

    def steps(self, plan: Plan, values: np.ndarray) -> np.ndarray:
        """Return how much a value of a layer's nodes falls along each pipe, as that is drawn."""
        at_joints = self.lowest({plan: values})
        ends = np.concatenate([self.joints[pipes] for pipes in self.pipes] or [np.empty((0, 2), int)])
        return at_joints[ends[:, 0]] - at_joints[ends[:, 1]]
