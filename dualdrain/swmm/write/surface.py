"""The streets of a dual model."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from dualdrain.network import Network
from dualdrain.network.flooding import land_sills, spill_levels, surface_sills
from dualdrain.swmm.inp.descriptions import describe_street
from dualdrain.swmm.inp.numbers import number
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from dualdrain.swmm.write import street_inlets
from dualdrain.swmm.write.coupling import couple
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.land import add_land, land_step_s, onto_land
from dualdrain.swmm.write.outfalls import add_outfalls
from dualdrain.swmm.write.street_grades import StreetGrades, measure_grades
from dualdrain.swmm.write.structures import add_spill, add_structures
from dualdrain.swmm.write.transects import add_transect

# Any ponded area lets water rise above the walls, over the gutters' own width, instead of being lost.
_ABOVE_WALLS_M2 = 1.0
_FREEBOARD_M = 0.3
_OVER_LAND_STEP = 3  # the engine shortens its step only once water flows, too late for a wave on dry land


def add_surface(
    draft: Draft,
    network: Network,
    structures: pd.Index,
    sealed: Collection[str],
    settings: ModelSettings,
    adjustments: RerunAdjustments,
) -> None:
    """Add gutters and spills over the draft's sewer, then the pipes that are `structures`, and couple all."""
    add_outfalls(draft, network, "surface", settings)
    drowned = _under_tailwater(draft, network)
    walls = {
        node: max(depth + _FREEBOARD_M, adjustments.depths_m.get(node, 0)) for node, depth in drowned.items()
    }
    street_grades = measure_grades(network, replace(adjustments, depths_m={**adjustments.depths_m, **walls}))
    ponded = _ABOVE_WALLS_M2 / draft.units.length**2
    for node in network.gutter_nodes.itertuples():
        fields = {"init_depth": draft.length(drowned.get(node.Index, 0)), "ponded_area": ponded}
        draft.add_node("JUNCTIONS", node.Index, "gutter_node", node.level_m, node.geometry, **fields)
    _add_gutters(draft, network, street_grades, as_streets=settings.exchange.inlet_links == "street")
    add_land(draft, network, drowned)
    for spill in onto_land(network).itertuples():
        add_spill(draft, spill, is_one_way=spill.is_one_way)
    add_structures(draft, network, structures)
    couple(draft, network, sealed, street_grades, settings)
    draft.calm_step_s = min(draft.calm_step_s, np.round(_OVER_LAND_STEP * land_step_s(network), 1))


def _under_tailwater(draft: Draft, network: Network) -> dict[str, float]:
    """Return the depth (m) wherever a fixed stage reaches. A dry start would make a bore."""
    stages = {
        id_: number(str(boundary["stage"])) * draft.units.length
        for id_ in network.surface.outfalls
        if (boundary := draft.nodes[id_].outfall)["type"] == "FIXED" and boundary.get("gated") != "YES"
    }
    levels, depths = {**network.gutter_nodes.level_m, **network.cells.floor_m}, dict[str, float]()
    for stage_m in sorted(set(stages.values())):
        ends = {id_: -np.inf for id_, own in stages.items() if own == stage_m}
        reached = spill_levels([*surface_sills(network), *land_sills(network)], ends)
        depths |= {
            node: stage_m - levels[node]
            for node, (sill, _) in reached.items()
            if sill < stage_m and node in levels
        }
    return depths


def _add_gutters(draft: Draft, network: Network, street_grades: StreetGrades, *, as_streets: bool) -> None:
    shapes: dict[tuple[str, float], tuple[str, str]] = {}
    for gutter in network.gutters.itertuples():
        section, wall = network.sections[gutter.section], street_grades.walls_m[gutter.Index]
        if (gutter.section, wall) not in shapes:
            shapes[gutter.section, wall] = (
                ("STREET", street_inlets.add_street(draft, gutter.section, section))
                if as_streets and street_inlets.is_street(section)
                else ("IRREGULAR", add_transect(draft, f"{gutter.section}_{wall:g}m", section, wall))
            )
        start, end = draft.link_end(gutter.from_node), draft.link_end(gutter.to_node)
        inverts_m = start.invert_m, end.invert_m
        draft.describe("CONDUITS", describe_street(gutter.street))
        name = draft.add_conduit(
            gutter.Index, gutter.kind, (start, end), inverts_m, gutter.length_m, section.roughness
        )
        shape, profile = shapes[gutter.section, wall]
        draft.add("XSECTIONS", name=name, shape=shape, profile=profile)
        draft.add_vertices(name, shapely.get_coordinates(gutter.geometry)[1:-1])
        draft.name_map.links[gutter.Index] = [name]
