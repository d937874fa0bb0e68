"""A sanitary sewer that shares a layer with the storm sewer, under codes that mean nothing to us.

Two sewers run side by side under the same streets. A field tells them apart if it differs between such
neighbours, and stays the same from one pipe to the next.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.read.gis.codes import system_field, system_of
from dualdrain.read.gis.meetings import ON_END_M, Meetings, end_places
from dualdrain.read.gis.plan import Plan
from dualdrain.read.gis.sizes import sizes_of
from dualdrain.read.values import as_text

BESIDE_M = 15.0  # two sewers under one street
LEAST_MAINS = 8
_MOST_MAINS = 1500  # more add time, and no certainty
_MOST_CODES = 12
_SIDE_BY_SIDE, _MOSTLY_SIDE_BY_SIDE = 0.15, 0.35  # of the mains, in a layer of two sewers


def part_two_sewers(plan: Plan) -> None:
    """Leave out the smaller of two sewers in a layer of pipes, or say that they cannot be told apart."""
    if _states_its_systems(plan):
        return
    pairs, share = _neighbours(plan.layer.shapes)
    if len(pairs) < LEAST_MAINS or share < _SIDE_BY_SIDE:
        return
    sizes = sizes_of(plan)
    for _, name, codes, both in sorted(_parting_fields(plan, pairs), key=lambda found: -found[0])[:1]:
        typical = {code: _typical(sizes[codes == code]) for code in both}
        foul, storm = sorted(both, key=lambda code: typical[code])
        is_a_sewer = (codes == storm).sum() > 0.3 * (codes == foul).sum()  # and not a few old or relief pipes
        if typical[storm] > 1.1 * typical[foul] and is_a_sewer and not system_of(plan.layer.name):
            known = plan.guessed.get("exclude", {}).get(name, [])
            plan.guess("exclude", name, [*known, foul])
            plan.doubts.append(Message("gis.which_code", field=name, foul=foul, storm=storm))
        else:
            plan.doubts.append(Message("gis.two_sewers_by_code", field=name, codes=sorted(both)))
        return
    if share > _MOSTLY_SIDE_BY_SIDE and not system_of(plan.layer.name):
        plan.doubts.append(Message("gis.two_sewers", share=share))


def _running_along(mains: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return, in rows, the positions of each main and another that lies beside most of its length."""
    places = [shapely.line_interpolate_point(mains, share, normalized=True) for share in (0.5, 0.2, 0.8)]
    one, other = shapely.STRtree(others).query(places[0], "dwithin", BESIDE_M)
    near = [shapely.dwithin(each[one], others[other], BESIDE_M) for each in places[1:]]
    return np.column_stack([one, other])[near[0] & near[1]]


def _states_its_systems(plan: Plan) -> bool:
    """Whether a field says what nearly every pipe carries. Storm and combined sewers run side by side too."""
    if not (found := system_field(plan)):
        return False
    name, meanings = found
    return bool(as_text(plan.layer.fields[name]).isin(meanings.index).mean() > 0.9)


def _neighbours(lines: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the pairs of mains that run side by side and do not meet, and the share of mains in them."""
    mains = np.flatnonzero(shapely.length(lines) > 2 * BESIDE_M)
    tried = mains[:: len(mains) // _MOST_MAINS + 1]
    found = _running_along(lines[tried], lines[mains])
    pairs = np.column_stack([tried[found[:, 0]], mains[found[:, 1]]])
    one, other = (end_places(lines[pairs[:, side]]) for side in (0, 1))
    apart = np.linalg.norm(one[:, :, None] - other[:, None], axis=3).min(axis=(1, 2), initial=np.inf)
    pairs = pairs[apart > ON_END_M / 2]
    return pairs, len(set(pairs[:, 0])) / max(len(tried), 1)


def _parting_fields(
    plan: Plan, pairs: np.ndarray
) -> Iterator[tuple[float, str, np.ndarray, tuple[str, str]]]:
    """Yield how well a field parts the neighbours, its name, its codes, and the two that most often do."""
    series = Meetings([plan]).in_series(plan)
    for name, values in plan.layer.fields.items():
        if not 1 < values.astype(str).nunique() <= _MOST_CODES:
            continue
        codes = as_text(values).to_numpy()
        sides = np.sort(codes[pairs].astype(str), axis=1)
        sides = sides[(sides[:, 0] != sides[:, 1]) & (sides[:, 0] != "")]
        if len(sides) > 0.7 * len(pairs) and len(series):
            both = pd.DataFrame(sides).value_counts().index[0]
            if (codes[series[:, 0]] == codes[series[:, 1]]).mean() > 0.85:  # they may share some manholes
                yield len(sides) / len(pairs), str(name), codes, both


def _typical(sizes: np.ndarray) -> float:
    """A sanitary trunk may be as large as a storm sewer, but most of its branches are small."""
    known = sizes[np.isfinite(sizes)]
    return float(np.exp(np.log(known).mean())) if len(known) else np.nan
