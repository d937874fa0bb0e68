"""How much of a network its source gave, and how much was assumed: the second verdict on a study."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd
import shapely

from dualdrain.network.model import Network
from dualdrain.network.schema import SOURCE_COLUMNS
from dualdrain.problems import Problem

Verdict = Literal["given", "partly_assumed", "doubted", "mostly_assumed"]

PARTS = ("sizes", "inverts", "rims", "streets", "inlets")
DOUBTS = ("doubt", "doubtful-lines")  # the source may have been read wrongly as a whole
NEAR_M = 100.0  # what lies this near to a flooded place counts for it
_GIVEN, _MOSTLY_ASSUMED = 0.9, 0.5


def _flags(network: Network) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return, for each of PARTS, its objects' shapes and whether the source gave each."""

    def ids(*kinds: str) -> set[str]:
        return {problem.id for problem in network.problems if problem.kind in kinds}

    pipes, manholes, inlets = network.conduits, network.manholes, network.inlets
    shafts, gutters = manholes[manholes.has_shaft], network.gutters[network.gutters.kind == "gutter"]
    # A street that was laid over a pipe has that pipe's origin.
    origins = (pd.MultiIndex.from_frame(rows[SOURCE_COLUMNS]) for rows in (gutters, network.pipes))
    given = {
        "sizes": (pipes, ~pipes.index.isin(ids("missing-diameter"))),
        "inverts": (manholes, ~manholes.index.isin(ids("missing-invert"))),
        "rims": (shafts, ~shafts.index.isin(ids("missing-rim", "inferred-rim")) & shafts.rim_m.notna()),
        "streets": (gutters, ~next(origins).isin(next(origins))),
        "inlets": (inlets, inlets.source_file != ""),
    }
    return {part: (rows.geometry.to_numpy(), np.asarray(flags)) for part, (rows, flags) in given.items()}


def given_shares(network: Network) -> dict[str, float]:
    """Return the share of each of PARTS that was given; NaN for one that the network has none of."""
    return {
        part: float(flags.mean()) if len(flags) else np.nan for part, (_, flags) in _flags(network).items()
    }


def given_near(network: Network, places: np.ndarray) -> pd.DataFrame:
    """Return those shares round each of `places`, in columns such as `inverts_given_share`."""
    shares = {}
    for part, (shapes, flags) in _flags(network).items():
        place, found = shapely.STRtree(shapes).query(places, "dwithin", NEAR_M).reshape(2, -1)
        shares[f"{part}_given_share"] = pd.Series(flags[found], dtype=float).groupby(place).mean()
    return pd.DataFrame(shares).reindex(range(len(places)))


def verdict(shares: dict[str, float], problems: Iterable[Problem] = ()) -> Verdict:
    """Judge by the least of the sizes, inverts and rims. Assumed streets or inlets alone make it partly so.

    >>> verdict({"sizes": 1, "inverts": 1, "rims": 0.95, "streets": 0, "inlets": 1})
    'partly_assumed'
    """
    if any(shares[part] < _MOSTLY_ASSUMED for part in PARTS[:3]):
        return "mostly_assumed"
    if any(problem.kind in DOUBTS for problem in problems):
        return "doubted"
    return "partly_assumed" if any(shares[part] < _GIVEN for part in PARTS) else "given"
