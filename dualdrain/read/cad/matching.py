"""Which label belongs to which object, decided for the whole drawing at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from dualdrain.hydraulics.sections import Floats
from dualdrain.read.cad.labels import Labels
from dualdrain.read.cad.table import heading_near

_REACH = 8.0  # how far a label may lie from its object, in text heights
_LEAST_REACH_M = 4.0
_HABIT = 0.3  # the share of labels that must have one offset from their objects for it to be the rule

Misfit = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Whether each label contradicts what is known of each object."""


Pairs = tuple[np.ndarray, np.ndarray, Floats]
"""Labels' rows, objects' positions, and the cost of pairing each with each."""


def assign(rows: np.ndarray, columns: np.ndarray, costs: Floats) -> np.ndarray:
    """Return which pairs make the one-to-one choice of least total cost. A row left alone costs 1.

    >>> assign(np.array([0, 0, 1]), np.array([5, 6, 5]), np.array([0.1, 0.3, 0.2]))
    array([1, 2])
    """
    order = np.argsort(costs, kind="stable")
    order = order[costs[order] < 1]
    if not len(order):
        return order
    rows, columns = (np.unique(ids[order], return_inverse=True)[1] for ids in (rows, columns))
    alone, width = np.arange(rows.max() + 1), columns.max() + 1
    keys, cheapest = np.unique(rows * width + columns, return_index=True)
    # Whole numbers, since rounding errors can keep the solver from ending. Zero would mean no pair.
    weights = np.round(np.append(costs[order][cheapest], np.ones(len(alone))) * 1e5) + 1
    places = np.array(
        [np.append(rows[cheapest], alone), np.append(columns[cheapest], alone + width)], np.int32
    )
    rows, columns = min_weight_full_bipartite_matching(csr_array((weights, places)))
    return order[cheapest[np.searchsorted(keys, (rows * width + columns)[columns < width])]]


def _together(first: Pairs, second: Pairs) -> Pairs:
    return np.append(first[0], second[0]), np.append(first[1], second[1]), np.append(first[2], second[2])


@dataclass(frozen=True, eq=False)
class Matcher:
    """Pairs a drawing's labels with its points or lines."""

    labels: Labels
    leaders: Floats  # the two ends of each line that may lead from a label to its object
    metre: float  # in the drawing's unit

    @cached_property
    def _reach(self) -> Floats:
        return np.maximum(_REACH * self.labels.height, _LEAST_REACH_M * self.metre)

    def match(self, rows: np.ndarray, objects: np.ndarray, misfit: Misfit) -> Pairs:
        """Return the labels among `rows` that have an object, each with its object."""
        if not len(rows) or not len(objects):
            return rows[:0], rows[:0], np.zeros(0)
        tree = shapely.STRtree(objects)
        nearby, led = self._nearby(rows, tree), self._by_leader(rows, tree)
        nearby[2][np.isin(nearby[0], led[0])] += 0.3
        rows, targets, costs = _together(nearby, led)
        costs = np.where(misfit(rows, targets), (1 + costs) / 2, costs)
        chosen = assign(rows, targets, costs)
        return rows[chosen], targets[chosen], costs[chosen]

    def _nearby(self, rows: np.ndarray, tree: shapely.STRtree) -> Pairs:
        labels = self.labels
        radius = self._reach[rows] + np.hypot(*labels.half[rows].T)
        centres = shapely.points(labels.centre[rows])
        found, targets = tree.query(centres, "dwithin", radius)
        rows, centres, objects, radius = rows[found], centres[found], tree.geometries[targets], radius[found]
        from_centre = shapely.distance(centres, objects) / radius
        if shapely.get_dimensions(tree.geometries[0]) == 0:
            places = shapely.get_coordinates(objects)
            costs = 0.7 * labels.distance(rows, places) / self._reach[rows] + 0.25 * from_centre
            return rows, targets, np.where(self._at_usual_offset(rows, places), costs / 20, costs)
        length, station = shapely.length(objects), shapely.line_locate_point(objects, centres)
        heading, (cos, sin) = heading_near(objects, centres, self.metre), labels.along[rows].T
        askew = np.abs(np.cos(heading) * sin - np.sin(heading) * cos)
        off_middle = np.abs(2 * station - length) / np.maximum(length, 1e-12)
        return rows, targets, 0.7 * from_centre + 0.15 * askew + 0.2 * off_middle

    def _at_usual_offset(self, rows: np.ndarray, places: Floats) -> np.ndarray:
        """Return which pairs have the offset at which the drafter, or a script, puts most labels."""
        if not len(rows):
            return np.zeros(0, bool)
        height = np.median(self._reach[rows]) / _REACH
        offsets = (self.labels.anchor[rows] - places) / height @ [1, 1j]
        usual, counts = np.unique(offsets.round(1), return_counts=True)
        best = np.lexsort((np.abs(usual), -counts))[0]
        is_rule = counts[best] >= max(3, _HABIT * len(np.unique(rows)))
        return is_rule & (np.abs(offsets - usual[best]) < 0.15)

    def _by_leader(self, rows: np.ndarray, tree: shapely.STRtree) -> Pairs:
        """Return the pairs that a leader joins."""
        labels, touch = self.labels, 1.5 * self.metre
        own = rows[~np.isnan(labels.tip[rows, 0])]
        tails, tips = np.concatenate([self.leaders, self.leaders[:, ::-1]]).transpose(1, 0, 2)
        tips = np.concatenate([labels.tip[own], tips])
        (found, targets), gaps = tree.query_nearest(shapely.points(tips), touch, True, all_matches=False)
        is_own = found < len(own)
        direct = own[found[is_own]], targets[is_own], 0.02 * gaps[is_own] / touch
        tails, targets, gaps = tails[found[~is_own] - len(own)], targets[~is_own], gaps[~is_own]
        if not len(tails):
            return direct
        _, nearest = KDTree(labels.centre[rows]).query(tails, k=[*range(1, min(4, len(rows)) + 1)])
        leaders, near = np.repeat(np.arange(len(tails)), nearest.shape[1]), rows[nearest.ravel()]
        slack = labels.distance(near, tails[leaders]) / (2 * labels.height[near])
        # A line that never leaves the object, such as an arrow on a pipe, leads nowhere.
        leaves = shapely.distance(shapely.points(tails), tree.geometries[targets])[leaders]
        leads = leaves > np.maximum(labels.height[near], touch)
        chosen = assign(leaders, near, np.where(leads, slack, 1.0))
        leaders = leaders[chosen]
        return _together(direct, (near[chosen], targets[leaders], 0.02 * gaps[leaders] / touch))
