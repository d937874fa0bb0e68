"""The levels of pipes' ends, from labels that say upstream and downstream rather than start and end."""

import math

import numpy as np
import pandas as pd

from dualdrain.hydraulics.sections import Floats


def levels_at_ends(
    pipes: pd.DataFrame,
    values: pd.DataFrame,
    at_ends: pd.DataFrame,
    nodes: pd.DataFrame,
    ends: np.ndarray,
    inverts: Floats,
    written_m: float,
) -> pd.DataFrame:
    """Return `from_invert_m` and `to_invert_m`, in each pipe's direction as drawn, if any label gives them.

    `values`, `at_ends` and `nodes` have what is written on the pipes, beside their ends and at the nodes.
    `ends` has the two nodes of each pipe, and `inverts` their levels.
    """
    levels = values.reindex(columns=["upstream_m", "downstream_m"]).to_numpy(float, copy=True)
    if "inflow_m" in values:  # on a pipe, "in" is where the water enters, and "out" where it leaves
        entering = values.inflow_m.map(max, na_action="ignore").astype(float) * written_m
        leaving = values.reindex(columns=["invert_m"]).invert_m.where(entering.notna())
        levels = np.where(np.isnan(levels), np.column_stack([entering, leaving]), levels)
    levels = np.where((inverts[:, 0] < inverts[:, 1])[:, None], levels[:, ::-1], levels)
    if "invert_m" in at_ends:
        levels = np.where(np.isnan(levels), at_ends.invert_m.to_numpy().reshape(2, -1).T, levels)
    if "inflow_m" in nodes:
        levels = np.where(np.isnan(levels), _inflows(pipes, nodes, ends, inverts) * written_m, levels)
    return pd.DataFrame(levels, columns=["from_invert_m", "to_invert_m"]).dropna(axis=1, how="all")


def _inflows(pipes: pd.DataFrame, nodes: pd.DataFrame, ends: np.ndarray, inverts: Floats) -> Floats:
    """Give a manhole's "INV IN" to the pipe from the side that it names, or else to all that flow in."""
    levels = np.full(ends.shape, np.nan)
    inflows = nodes.inflow_m.dropna().to_dict()
    bearings = nodes.bearings.dropna().to_dict() if "bearings" in nodes else {}
    for row, side in np.argwhere(np.isin(ends, list(inflows)) & ~(inverts[:, ::-1] < inverts)):
        stated, sides = inflows[ends[row, side]], bearings.get(ends[row, side], ())
        if len(sides) == len(stated) and None not in sides:
            path = pipes.points.iloc[row]
            here, onward = path[:2] if side == 0 else path[:-3:-1]
            bearing = math.degrees(math.atan2(onward[1] - here[1], onward[0] - here[0]))
            turns = [abs((bearing - each + 180) % 360 - 180) for each in sides]
            if min(turns) <= 50:
                levels[row, side] = stated[int(np.argmin(turns))]
        else:
            levels[row, side] = min(stated)
    return levels
