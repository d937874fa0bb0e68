"""Where the model of the surface, and not the ground, decided what the water did."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.parts import connected_parts
from dualdrain.network.schema import YARD
from dualdrain.results.findings import Finding
from dualdrain.results.run import Run
from dualdrain.units import GRAVITY

_NOTABLE_M = 0.03
_FAR_BEYOND_M = 0.15
_FAST_FLOW_M3S = 0.25  # into a crossing. Less keeps to its gutters
_STEEP_GRADE = 0.01
_PLACES_NAMED = 5


def surface_notes(run: Run, network: Network) -> list[Finding]:
    if run.kind != "dual" or not np.isfinite(run.balance.routing_error_pct):
        return []
    held = _held_by_walls(run, network) if run.cell_depth.empty else _held_by_cells(run, network)
    return [*held, *_steep_crossings(run, network)]


def _worst(values: pd.Series) -> tuple[str, ...]:
    return tuple(values.nlargest(_PLACES_NAMED).index)


def _held_by_walls(run: Run, network: Network) -> Iterator[Finding]:
    gutters = network.gutters[(network.gutters.kind == "gutter") & (network.gutters.tag != YARD)]
    backs = {name: section.profile()[1][0] for name, section in network.sections.items()}
    start, end = (
        gutters[f"{side}_node"].map(run.nodes.max_depth_m) - gutters[f"{side}_offset_m"]
        for side in ("from", "to")
    )
    excess = (np.fmax(start, end) - gutters.section.map(backs)).astype(float)
    if (is_held := excess > _NOTABLE_M).any():
        length_m = (gutters.length_m * (excess / (start - end).abs().clip(lower=1e-9)).clip(0, 1))[
            is_held
        ].sum()
        places = _worst(excess[is_held])
        message = Message("land.walls_held", length=length_m, excess=excess.max(), places=places)
        yield Finding("held-by-walls", "note", float(excess.max()), message, "gutters", places)


def _held_by_cells(run: Run, network: Network) -> Iterator[Finding]:
    cells = network.cells
    excess = (cells.floor_m + run.cell_depth.max() - cells.wall_m)[run.cell_depth.max() > _NOTABLE_M]
    if len(excess := excess[excess > _NOTABLE_M]):
        places, most = _worst(excess), float(excess.max())
        message = Message("land.beyond_cells", excess=most, places=places)
        yield Finding(
            "held-by-cells", "fault" if most > _FAR_BEYOND_M else "note", most, message, "cells", places
        )


def _steep_crossings(run: Run, network: Network) -> Iterator[Finding]:
    """Name the fullest gutter into each crossing at which supercritical flow has two streets to take."""
    gutters, nodes, levels = network.gutters, network.gutter_nodes.index, network.node_levels()
    crossings = gutters[
        (gutters.kind == "crossing") & gutters.from_node.isin(nodes) & gutters.to_node.isin(nodes)
    ]
    if crossings.empty:
        return
    ends = np.column_stack([nodes.get_indexer(crossings[end]) for end in ("from_node", "to_node")])
    junction = pd.Series(connected_parts(len(nodes), ends), nodes).iloc[np.unique(ends)]
    links = gutters[gutters.kind == "gutter"].join(run.links)
    links = links.assign(into=links.to_node.map(junction), out_of=links.from_node.map(junction))
    links = links[links.into != links.out_of]
    grades = (links.from_node.map(levels) - links.to_node.map(levels)) / links.length_m
    # A gutter's mean depth is about half that at its curb.
    is_fast = (grades >= _STEEP_GRADE) & (links.max_velocity_ms**2 > GRAVITY * links.max_depth_m / 2)
    arriving = links[is_fast & links.into.notna()].sort_values("max_flow_m3s", ascending=False)
    ways_on = links[grades > 0].out_of.value_counts()
    flows = arriving.groupby("into").max_flow_m3s.transform("sum")
    worst = flows[(flows >= _FAST_FLOW_M3S) & (arriving.into.map(ways_on) > 2) & ~arriving.into.duplicated()]
    if len(worst):
        message = Message("land.steep_crossings", count=len(worst), places=_worst(worst))
        yield Finding(
            "steep-crossings",
            "note",
            len(worst),
            message,
            "gutters",
            tuple(worst.sort_values(ascending=False).index),
        )
