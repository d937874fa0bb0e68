"""How much flooding each inlet's clogging causes, from fewer runs than there are inlets.

One regression of the town's flooding on every inlet would need more runs than inlets. But a street floods
only for the inlets from which water can reach it, so each street gets a small regression of its own. It is
a ridge regression whose prior is the water balance: a litre that one inlet misses does about as much harm
as a litre that its neighbour misses, and less from further away. The data overrule that as runs are added.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.study.ensemble.sample import Sample

# The distances over which an inlet's effect may fade, and the ratios of signal to noise, that are tried.
_REACHES_M = (40.0, 150.0, 600.0)
_SIGNALS = np.r_[0, np.geomspace(0.01, 1e4, 25)]
_FARTHEST_M = 1000.0
_MOST_INLETS = 150  # the nearest to a street


@dataclass(frozen=True, eq=False)
class _Fit:
    evidence: float  # the log of the marginal likelihood
    weights: Floats  # inlets by runs: each slope is a weighted sum of the street's flooding
    errors: Floats  # of each run


def rank_inlets(network: Network, sample: Sample) -> pd.DataFrame:
    """Return the inlets by the mean length of flooded street (m) that keeping each one clean would save."""
    known = np.linalg.qr(np.c_[np.ones(len(sample.factors)), sample.factors])[0]
    freedom = len(known) - known.shape[1]

    def unexplained(values: Floats) -> Floats:
        """Return the residuals after regression on the mean and the other uncertain parameters."""
        return values - known @ (known.T @ values)

    clogging, means = unexplained(sample.clogging), sample.clogging.mean(axis=0, dtype=float)
    slopes, errors = np.zeros(len(means)), np.zeros(clogging.T.shape)
    for street, inlets, distances in _catchments(network, sample) if freedom > 1 else ():
        flooded = unexplained(sample.flooded_m[:, street])
        priors = (
            sample.capture_m3s[inlets] * np.exp((distances.min() - distances) / far) for far in _REACHES_M
        )
        fit = max(
            (_ridge(clogging[:, inlets], flooded, p, freedom) for p in priors), key=lambda f: f.evidence
        )
        slopes[inlets] += fit.weights @ flooded
        errors[inlets] += (
            fit.weights * fit.errors
        )  # summed run by run, since the errors of a pond's streets are correlated
    ranked = pd.DataFrame(network.inlets[["type", "gutter_node"]]).assign(
        x=network.inlets.geometry.x / network.source_unit_m,
        y=network.inlets.geometry.y / network.source_unit_m,
        saved_length_m=slopes * means,
        saved_error_m=np.linalg.norm(errors, axis=1) * means,
        capture_max_m3s=sample.capture_m3s,
    )
    ranked = ranked.sort_values(["saved_length_m", "capture_max_m3s"], ascending=False, kind="stable")
    ranked.insert(0, "rank", np.arange(1, len(ranked) + 1))
    return ranked


def _catchments(network: Network, sample: Sample) -> Iterator[tuple[int, np.ndarray, Floats]]:
    """Yield each street whose flooding varies, with the inlets that bear on it and their distances (m)."""
    gutters, spills, upstream = network.gutters, network.spills[sample.spilling], nx.MultiDiGraph()
    upstream.add_weighted_edges_from(zip(gutters.to_node, gutters.from_node, gutters.length_m, strict=True))
    ponded = gutters[sample.flooded_m.any(axis=0)]  # water backs up along these
    upstream.add_weighted_edges_from(zip(ponded.from_node, ponded.to_node, ponded.length_m, strict=True))
    for start, end, length in zip(spills.from_node, spills.to_node, spills.length, strict=True):
        upstream.add_weighted_edges_from([(start, end, length), (end, start, length)])
    working = np.flatnonzero(sample.capture_m3s > 0)
    inlets_at = pd.Series(working).groupby(network.inlets.gutter_node.to_numpy()[working]).agg(list).to_dict()
    for street in np.flatnonzero(np.ptp(sample.flooded_m, axis=0)):
        ends = {gutters.from_node.iloc[street], gutters.to_node.iloc[street]}
        reached = nx.multi_source_dijkstra_path_length(upstream, ends, _FARTHEST_M)
        near = sorted((far, inlet) for node, far in reached.items() for inlet in inlets_at.get(node, ()))
        if near:
            distances, inlets = zip(*near[:_MOST_INLETS], strict=True)
            yield int(street), np.array(inlets), np.array(distances)


def _ridge(clogging: Floats, flooded: Floats, prior: Floats, freedom: int) -> _Fit:
    """Fit slopes that are `prior` times the sum of a value that all share and one of their own."""
    spread = np.c_[prior, np.diag(prior)]
    left, sizes, right = np.linalg.svd(clogging @ spread, full_matrices=False)
    strength = _SIGNALS[:, None] * sizes**2 / max((sizes**2).sum() / freedom, 1e-30)
    kept = strength / (1 + strength)
    noise = np.maximum(flooded @ flooded - kept @ (left.T @ flooded) ** 2, 1e-30)
    evidence = -(freedom * np.log(noise) + np.log1p(strength).sum(axis=1)) / 2
    kept = kept[evidence.argmax()]
    weights = spread @ (right.T * (kept / np.maximum(sizes, 1e-30))) @ left.T
    # Correct each run's residual for its leverage.
    leverage = (left**2 @ kept + 1 - freedom / len(flooded)).clip(max=0.99)
    return _Fit(evidence.max(), weights, (flooded - left @ (kept * (left.T @ flooded))) / (1 - leverage))
