"""SWMM 5.2's own STREETS and INLETS, in place of transects and links."""

import math
from collections import defaultdict
from typing import Any

from dualdrain.hydraulics.sections import Section
from dualdrain.network import Network
from dualdrain.swmm.inp.fields import Cell
from dualdrain.swmm.settings import ExchangeSettings
from dualdrain.swmm.write.capture_curves import (
    APPROACH_FLOWS_M3S,
    DEPTHS_M,
    Opening,
    Site,
    in_sag,
    on_grade,
    thinned,
)
from dualdrain.swmm.write.draft import Draft

MOST_CLOGGED_PCT = 99  # that [INLET_USAGE] takes


def is_street(section: Section) -> bool:
    """Whether [STREETS] can describe the section. Others keep their transect."""
    return section.shape == "crowned" and section.curb_m > 0


def add_street(draft: Draft, wanted_name: str, section: Section) -> str:
    name = draft.data_names.claim(wanted_name)
    road = (
        draft.length(section.lane_m),
        draft.length(section.curb_m),
        100 * section.cross_slope,
        section.roughness,
    )
    gutter = draft.length(section.depression_m), draft.length(section.gutter_width_m)
    sidewalk = (
        draft.length(section.sidewalk_m),
        max(100 * section.sidewalk_slope, 0.01),
        section.sidewalk_roughness,
    )
    draft.add("STREETS", name, *road, *gutter, 1, *sidewalk)
    return name


def choose_conduits(network: Network, settings: ExchangeSettings) -> dict[str, Any]:
    """Return the gutter that carries each inlet: one that ends at its node and has no other.

    An inlet for which there is none, as at a crest, keeps its links.
    """
    if settings.inlet_links != "street":
        return {}
    arriving = defaultdict(list)
    for gutter in network.gutters[network.gutters.kind == "gutter"].itertuples():
        if is_street(network.sections[gutter.section]):
            arriving[gutter.to_node].append(gutter)
    inlets = network.inlets[network.inlets.sewer_node.isin(network.manholes.index)]
    return {id_: arriving[node].pop() for id_, node in inlets.gutter_node.items() if arriving[node]}


def flooding_elevations(network: Network, settings: ExchangeSettings) -> dict[str, float]:
    """Return the sewer nodes that must flood for such inlets to flow back, and the level (m) at which."""
    inlets = network.inlets.loc[list(choose_conduits(network, settings))]
    return inlets.gutter_node.map(network.gutter_nodes.level_m).groupby(inlets.sewer_node).min().to_dict()


def add_usage(draft: Draft, inlet: Any, gutter: Any, opening: Opening, site: Site) -> None:
    design = draft.data_names.claim(f"{inlet.type}_{inlet.Index}")
    usage: tuple[Cell, ...] = (1, 0, 0, 0, 0)
    if parts := _standard_parts(draft, opening):
        clogged = min(100 * opening.clogging, MOST_CLOGGED_PCT)
        cap = 0 if math.isinf(opening.max_flow_m3s) else opening.max_flow_m3s / draft.units.flow
        depression = map(draft.length, (opening.type.depression_m, opening.type.depression_width_m))
        usage = (opening.units, clogged, cap, *depression)
    else:
        parts = [("CUSTOM", _add_curve(draft, f"curve_{design}", opening, site))]
    for part in parts:
        draft.add("INLETS", design, *part)
    conduit = draft.name_map.street_inlets[inlet.Index] = draft.name_map.links[gutter.Index][0]
    placement = "ON_GRADE" if site.exits else "ON_SAG"
    draft.add("INLET_USAGE", conduit, design, draft.nodes[inlet.sewer_node].name, *usage, placement)


def _standard_parts(draft: Draft, opening: Opening) -> list[tuple[Cell, ...]]:
    """Return the [INLETS] lines of a HEC-22 inlet; none for an equation that the engine lacks."""
    kind = opening.type
    length, width = draft.length(kind.length_m), draft.length(kind.width_m)
    bars: tuple[Cell, ...] = (
        (kind.pattern,) if kind.pattern else ("GENERIC", kind.open_share, draft.length(kind.splash_over_ms))
    )
    grate = ("GRATE", length, width, *bars)
    curb = (
        "CURB",
        draft.length(kind.opening_length_m) or length,
        draft.length(kind.height_m),
        kind.throat.upper(),
    )
    parts: dict[str, list[tuple[Cell, ...]]] = {
        "hec22_grate": [grate],
        "curb": [curb],
        "combination": [grate, curb],
        "slotted": [("SLOTTED", length, width)],
    }
    return parts.get(kind.kind, [])


def _add_curve(draft: Draft, wanted_name: str, opening: Opening, site: Site) -> str:
    if site.exits:
        keys, flows = thinned(APPROACH_FLOWS_M3S, on_grade(opening, site, APPROACH_FLOWS_M3S))
        kind, unit = "Diversion", draft.units.flow
    else:
        keys, flows = thinned(DEPTHS_M, in_sag(opening, site.section))
        kind, unit = "Rating", draft.units.length
    return draft.add_curve(wanted_name, kind, zip(keys / unit, flows / draft.units.flow, strict=True))
