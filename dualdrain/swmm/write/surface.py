"""The streets of a dual model, and their ties to a sewer that the draft already has."""

from typing import Any

import numpy as np
import shapely

from dualdrain.network import Network
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from dualdrain.swmm.write import street_inlets
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.exchange import add_inlets, add_lids
from dualdrain.swmm.write.manhole_storage import add_manhole_storage
from dualdrain.swmm.write.outfalls import add_outfalls
from dualdrain.swmm.write.street_grades import StreetGrades, measure_grades
from dualdrain.swmm.write.transects import add_transect

# Any ponded area lets water rise above the walls, over the gutters' own width, instead of being lost.
_ABOVE_WALLS_M2 = 1.0
_BROAD_CREST = 1.45  # m^0.5/s, for shallow flow over pavement


def add_surface(
    draft: Draft, network: Network, settings: ModelSettings, adjustments: RerunAdjustments
) -> None:
    """Add gutters, spills, inlets and lids. Every inlet must have its `sewer_node`, in `draft.nodes`."""
    street_grades = measure_grades(network, adjustments)
    ponded = _ABOVE_WALLS_M2 / draft.units.length**2
    for node in network.gutter_nodes.itertuples():
        draft.add_node("JUNCTIONS", node.Index, "gutter_node", node.level_m, node.geometry, 0, 0, 0, ponded)
    add_outfalls(draft, network, "surface", settings)
    _add_gutters(draft, network, street_grades, as_streets=settings.exchange.inlet_links == "street")
    for spill in network.spills.itertuples():
        _add_spill(draft, spill)
    storage_nodes = add_manhole_storage(draft, network, adjustments.storage_nodes)
    manholes = {id_: draft.nodes[id_] for id_ in storage_nodes}
    draft.nodes |= storage_nodes
    add_inlets(draft, network, street_grades, settings.exchange)
    add_lids(draft, network, settings.exchange)
    draft.nodes |= manholes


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
        name = draft.add_object(
            "CONDUITS",
            gutter.Index,
            gutter.kind,
            *(start.name, end.name, draft.length(gutter.length_m), section.roughness),
            *(draft.offset(start, start.invert_m), draft.offset(end, end.invert_m), 0, 0),
        )
        draft.add("XSECTIONS", name, *shapes[gutter.section, wall])
        draft.add_vertices(name, shapely.get_coordinates(gutter.geometry)[1:-1])
        draft.name_map.links[gutter.Index] = [name]


def _add_spill(draft: Draft, spill: Any) -> None:
    """Add a weir as an outlet link on the head across it, which stays calm when both sides stand level."""
    start, end = draft.link_end(spill.from_node), draft.link_end(spill.to_node)
    crest = draft.offset(start, np.max([spill.crest_m, end.invert_m]))
    coefficient = _BROAD_CREST * spill.width_m * draft.units.length**1.5 / draft.units.flow
    draft.name_map.spills[spill.Index] = draft.add_object(
        "OUTLETS",
        spill.Index,
        spill.kind,
        start.name,
        end.name,
        crest,
        "FUNCTIONAL/HEAD",
        coefficient,
        1.5,
        "NO",
    )
