"""Levels of the flow line from the heights at which the centrelines are drawn."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from dualdrain.layout.geometry import nearest
from dualdrain.layout.notes import assumed
from dualdrain.layout.streets.plan import Plan, locate
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.curves import curve_points
from dualdrain.problems import Problem

_STEP_M = 25.0
_SURVEYED_M = 12.0  # this near to a rim or an inlet, that speaks
_MOST_MISFIT_M = 0.6  # beyond it, the heights are in another unit or datum


def crown_marks(
    plan: Plan, network: Network, surveyed: pd.DataFrame, rises: Mapping[str, float]
) -> tuple[pd.DataFrame, list[Problem]]:
    """Return marks like the `surveyed` ones, with no id. `rises` has the height of each section's crown."""
    streets = network.streets[network.streets.crown_levels != ""]
    if streets.empty or not plan.to_scale:
        return surveyed[:0], []
    lines, profiles = streets.geometry.to_numpy(), list(map(curve_points, streets.crown_levels))

    def crowns(points: np.ndarray, owners: np.ndarray) -> np.ndarray:
        shares = shapely.line_locate_point(lines[owners], points, normalized=True)
        return np.array(
            [np.interp(share, *profiles[owner]) for share, owner in zip(shares, owners, strict=True)]
        )

    known = surveyed[surveyed.level_m.notna()]
    owners, apart = nearest(known.geometry.to_numpy(), lines)
    beside = apart <= _SURVEYED_M
    misfits = crowns(known.geometry.to_numpy()[beside], owners[beside]) - known.level_m[beside]
    if abs(misfits.median()) > _MOST_MISFIT_M:
        message = Message("layout.crowns_unused", gap=abs(misfits.median()))
        return surveyed[:0], [Problem("warning", "centreline-heights", message, table="streets")]

    shares = [
        np.union1d(own, np.linspace(own[0], own[-1], int(line.length / _STEP_M) + 2))
        for line, (own, _) in zip(lines, profiles, strict=True)
    ]
    owners = np.repeat(np.arange(len(lines)), list(map(len, shares)))
    points = shapely.line_interpolate_point(lines[owners], np.concatenate(shares), normalized=True)
    marks = locate(pd.Series(points), plan.reaches).assign(id="", is_rim=False, geometry=points)
    marks["level_m"] = crowns(points, owners) - plan.reaches.section.map(rises)[marks.reach].to_numpy()
    is_free = nearest(points, known.geometry.to_numpy())[1] > _SURVEYED_M if len(known) else True
    message = Message("layout.crowns_used", count=len(streets))
    return marks[(marks.distance_m < 1) & is_free], [assumed("centreline-heights", message, "streets")]
