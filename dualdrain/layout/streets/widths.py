"""Streets' widths, from the source's values or from curbs and blocks."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Section
from dualdrain.layout.geometry import Shapes, along, heading, leftward, sight, spaced
from dualdrain.layout.notes import assumed
from dualdrain.layout.streets.plan import Plan
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import Problem

_STEP_M = 5.0
_FARTHEST_EDGE_M = 25.0
_NARROWEST_M, _WIDEST_M = 3.0, 60.0


def fit_widths(
    plan: Plan, network: Network, sections: Mapping[str, Section]
) -> tuple[Plan, dict[str, Section], list[Problem]]:
    """Return the plan with each reach's `section` at its width, and those sections.

    A measured reach also gets `shift_m`: how far the middle of its roadway lies to the left of its line.
    """
    reaches, problems = plan.reaches.assign(shift_m=0.0), []
    sidewalks = reaches.section.map({name: section.sidewalk_m for name, section in sections.items()})
    for role, margin in ("curb", 0 * sidewalks), ("block", sidewalks):
        edges = network.context.geometry[network.context.role == role].to_numpy()
        unknown = reaches[reaches.defaulted & reaches.roadway_m.isna()]
        if len(edges) and len(unknown) and plan.to_scale:
            found = _measure(unknown, edges)
            reaches.loc[found.index, "roadway_m"] = (
                np.round(2 * (found.width_m - 2 * margin[found.index])) / 2
            )
            reaches.loc[found.index, "shift_m"] = found.shift_m
            message = Message(f"layout.measured_widths.{role}", measured=len(found), count=len(unknown))
            problems.append(assumed("measured-widths", message, "streets"))

    used = {name: sections[name] for name in reaches.section.unique()}
    for (name, _), rows in reaches.groupby(["section", reaches.roadway_m.round(1)]):
        section, width = sections[name], round(rows.roadway_m.median(), 3)
        width = float(np.clip(width, _NARROWEST_M + section.median_m + 2 * section.gutter_width_m, _WIDEST_M))
        if section.shape != "surveyed" and width != section.roadway_m:
            reaches.loc[rows.index, "section"] = fitted = f"{name}-{round(width, 1):g}m"
            used[fitted] = section.model_copy(update={"roadway_m": width})
    reaches["roadway_m"] = reaches.section.map({name: section.roadway_m for name, section in used.items()})
    return dataclasses.replace(plan, reaches=reaches), used, problems


def _measure(reaches: pd.DataFrame, edges: Shapes) -> pd.DataFrame:
    """Return the usual `width_m` between `edges`, and `shift_m`, for reaches that have them on both sides."""
    lines = reaches.geometry.to_numpy()
    owner, stations = spaced(shapely.length(lines), _STEP_M)
    places, left = along(lines[owner], stations), leftward(heading(lines[owner], stations))
    to_left, to_right = (sight(places, way, edges, 0.0, _FARTHEST_EDGE_M) for way in (left, -left))
    seen = np.isfinite(to_left + to_right)
    found = pd.DataFrame(
        {"width_m": to_left[seen] + to_right[seen], "shift_m": (to_left[seen] - to_right[seen]) / 2}
    )
    medians = found.groupby(owner[seen]).median()
    often = np.bincount(owner, weights=seen) >= np.bincount(owner) / 3
    medians = medians[often[medians.index]]
    return medians.set_axis(reaches.index[medians.index])
