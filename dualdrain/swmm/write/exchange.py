"""The links between street and sewer: each inlet's way down and way back, and lids that lift."""

import math
from collections.abc import Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from dualdrain.hydraulics.outlets import SHARP_CREST
from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.swmm.inp.descriptions import describe_inlet
from dualdrain.swmm.inp.fields import Cell, upper_name
from dualdrain.swmm.settings import ExchangeSettings
from dualdrain.swmm.write import street_inlets
from dualdrain.swmm.write.capture_curves import (
    DEPTHS_M,
    Curve,
    Opening,
    Site,
    capture_curves,
    find_sites,
    split_for_drowning,
)
from dualdrain.swmm.write.draft import Draft, Node
from dualdrain.swmm.write.street_grades import StreetGrades
from dualdrain.units import FOOT, GRAVITY

_LEAST_BEND_M = 0.6
_HEAD_RATIOS = np.r_[0, 0.1, 0.25, 0.5, 0.75, 1.3 ** np.arange(30)]  # lines between them follow the rating


class _Curves:
    """Writes each distinct curve once."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._names: dict[tuple[str, bytes], str] = {}

    def name(self, wanted_name: str, kind: str, heads_m: Floats, values: Floats) -> str:
        points = np.column_stack([heads_m / self._draft.units.length, values])
        if (key := (kind, points.tobytes())) not in self._names:
            self._names[key] = self._draft.add_curve(wanted_name, kind, points.tolist())
        return self._names[key]


def add_inlets(
    draft: Draft,
    network: Network,
    street_grades: StreetGrades,
    settings: ExchangeSettings,
    junctions: Set[str],
) -> None:
    """Add the inlets. `junctions` has the upper-case names of the nodes that will not be storage nodes."""
    curves = _Curves(draft)
    ways_up = _WaysUp(draft, curves, junctions)
    inlets = {inlet.Index: inlet for inlet in network.inlets.itertuples()}
    conduits = street_inlets.choose_conduits(network, settings)
    for ids, site in find_sites(network, street_grades, settings.on_grade_depth_m):
        for id_, opening, capture in zip(ids, site.openings, capture_curves(site), strict=True):
            inlet = inlets[id_]
            if id_ in conduits:
                street_inlets.add_usage(draft, inlet, conduits[id_], opening, site)
                continue
            street, sewer = draft.nodes[inlet.gutter_node], draft.link_end(inlet.sewer_node)
            ends, names = (street, sewer), draft.name_map
            section = "WEIRS" if settings.inlet_links == "weir" else "OUTLETS"
            draft.describe(section, describe_inlet(inlet.type, inlet.units))
            if section == "WEIRS":
                names.captures[id_] = _add_weir(draft, curves, inlet, ends, opening, capture)
            elif site.can_pond:
                lower, crest_m, upper = split_for_drowning(site, ids.index(id_))
                names.captures[id_] = _add_outlet(draft, curves, inlet, ends, lower)
                ends = street, draft.link_end(inlet.sewer_node)
                names.upper_captures[id_] = _add_outlet(draft, curves, inlet, ends, upper, crest_m)
            else:
                names.captures[id_] = _add_outlet(draft, curves, inlet, ends, capture)
            _bend(draft, names.captures[id_], street, sewer)
            if not sewer.outfall:
                names.returns[id_] = _add_return(ways_up, inlet, (sewer, street), opening, site, settings)
                _bend(draft, names.returns[id_], sewer, street)


def _add_outlet(
    draft: Draft, curves: _Curves, inlet: Any, ends: tuple[Node, Node], capture: Curve, crest_m: float = 0.0
) -> str:
    """Add an inlet's way down, or with a crest over the gutter, its upper part."""
    (street, sewer), part = ends, "_upper" if crest_m else ""
    flows = inlet.sides * capture[1] / draft.units.flow
    curve = curves.name(f"capture_{inlet.type}{part}", "Rating", capture[0], flows)
    level_m = max(street.invert_m, sewer.invert_m) + crest_m
    return _add_rated_link(draft, f"{inlet.Index}{part}", f"inlet{part}", ends, level_m, curve)


def _add_rated_link(
    draft: Draft, id_: str, role: str, ends: tuple[Node, Node], crest_m: float, curve: str
) -> str:
    """Add a one-way link that follows `curve` by the head across it."""
    crest = draft.crest(ends, crest_m)
    return draft.add_link(
        "OUTLETS", id_, role, *ends, from_offset=crest, type="TABULAR/HEAD", curve=curve, gated="YES"
    )


def _add_weir(
    draft: Draft, curves: _Curves, inlet: Any, ends: tuple[Node, Node], opening: Opening, capture: Curve
) -> str:
    """Add a one-way weir whose coefficient varies with head, so that it follows the same curve."""
    street, sewer = ends
    length = opening.type.length_m * opening.units
    depths = np.union1d(capture[0][1:], DEPTHS_M[1::6])  # the coefficient curves where the flow does not
    flows = np.interp(depths, *capture)
    heads, coefficients = depths, flows / (length * depths**1.5)
    for _ in range(8):  # the engine takes its gate's loss off the head, then reads the coefficient again
        speed = np.interp(depths, heads, coefficients) * np.sqrt(depths)
        heads = np.maximum.accumulate(depths * (1 - _gate_loss_share(speed / np.sqrt(depths))))
        coefficients = flows / (length * heads**1.5)
    coefficients = coefficients / math.sqrt(draft.units.length)
    curve = curves.name(f"capture_{inlet.type}", "Weir", heads, coefficients)
    fields: dict[str, Cell] = {
        "type": "TRANSVERSE",
        "from_offset": draft.crest(ends, street.invert_m),
        "coefficient": coefficients[0],
        "gated": "YES",
        "surcharges": "YES",
        "road_width": "*",
        "road_surface": "*",
        "curve": curve,
    }
    name = draft.add_link("WEIRS", inlet.Index, "inlet", street, sewer, **fields)
    draft.add_opening(name, "RECT_OPEN", 0.7, length)
    return name


def _gate_loss_share(speed_per_root_head: Any) -> Any:
    """Return the share of the head that SWMM charges any one-way orifice or weir, as if for a flap gate."""
    return 4 / GRAVITY * speed_per_root_head**2 * np.exp(-1.15 * speed_per_root_head / math.sqrt(FOOT))


@dataclass(frozen=True)
class _WaysUp:
    """Adds one-way openings from the sewer to the street."""

    draft: Draft
    curves: _Curves
    junctions: Set[str]

    def add_rated(self, id_: str, role: str, ends: tuple[Node, Node], crest_m: float, rating: Curve) -> str:
        (heads, flows), draft = rating, self.draft
        curve = self.curves.name(role, "Rating", heads, flows / draft.units.flow)
        name = _add_rated_link(draft, id_, role, ends, crest_m, curve)
        draft.conductances_m2s[name] = float(np.max(np.diff(flows) / np.maximum(np.diff(heads), 1e-9)))
        return name

    def add_orifice(
        self,
        id_: str,
        role: str,
        ends: tuple[Node, Node],
        crest_m: float,
        size_m: tuple[float, float],
        coefficient: float,
        *,
        can_pond: bool = False,
    ) -> str:
        """Add an outlet link with an orifice's rating; or, as a junction needs a link's dQ/dH, an orifice.

        The engine's own orifice jumps where it turns from weir flow under a pond, and so oscillates there.
        """
        if upper_name(ends[0].name) in self.junctions:
            return _add_bottom_orifice(self.draft, id_, role, ends, crest_m, size_m, coefficient)
        area_m2, perimeter_m = size_m[0] * size_m[1], 2 * sum(size_m)
        weir_flow_ends_m = coefficient * area_m2 / (SHARP_CREST * perimeter_m)
        # Under a pond an opening is an orifice at any head, and in the open a weir. One curve serves both.
        shares = np.minimum(np.sqrt(_HEAD_RATIOS), _HEAD_RATIOS ** (1 if can_pond else 1.5))
        heads = weir_flow_ends_m * _HEAD_RATIOS
        flows = coefficient * area_m2 * math.sqrt(2 * GRAVITY * weir_flow_ends_m) * shares
        return self.add_rated(id_, role, ends, crest_m, (heads, flows))


def _add_return(
    ways_up: _WaysUp,
    inlet: Any,
    ends: tuple[Node, Node],
    opening: Opening,
    site: Site,
    settings: ExchangeSettings,
) -> str:
    link = f"{inlet.Index}_up", "inlet_return", ends, ends[1].invert_m
    if opening.type.return_curve:
        heads, flows = np.array(opening.type.return_curve).T
        return ways_up.add_rated(*link, (heads, inlet.sides * opening.units * flows))
    # Rising water lifts debris off, so the opening counts as clean.
    size = (
        opening.type.open_area_m2 / opening.type.length_m,
        opening.type.length_m * opening.units * inlet.sides,
    )
    return ways_up.add_orifice(*link, size, settings.return_coefficient, can_pond=site.can_pond)


def _add_bottom_orifice(
    draft: Draft,
    id_: str,
    role: str,
    ends: tuple[Node, Node],
    crest_m: float,
    size_m: tuple[float, float],
    coefficient: float,
) -> str:
    """Add a one-way orifice. It is a bottom one, since side orifices lose water."""
    written = coefficient
    for _ in range(8):  # there is no real gate, so make up for its loss
        written = coefficient / math.sqrt(1 - _gate_loss_share(written * math.sqrt(2 * GRAVITY)))
    fields: dict[str, Cell] = {
        "from_offset": draft.crest(ends, crest_m),
        "coefficient": round(written, 4),
    }
    name = draft.add_link("ORIFICES", id_, role, *ends, type="BOTTOM", **fields, gated="YES", close_time=0)
    # The longer side goes as the height. The flow is the same, but the engine counts a junction as under
    # pressure only above the orifice's top, and in that state an outlet link makes it oscillate.
    draft.add_opening(name, "RECT_CLOSED", max(size_m), min(size_m))
    return name


def add_lids(draft: Draft, network: Network, settings: ExchangeSettings, junctions: Set[str]) -> None:
    lift_m = settings.lid_thickness_m * settings.lid_relative_density
    gap = settings.lid_thickness_m, math.pi * settings.lid_diameter_m
    rims, ways_up = network.manholes.rim_m.to_dict(), _WaysUp(draft, _Curves(draft), junctions)
    for lid in network.lids[network.lids.manhole.isin(network.manholes.index)].itertuples():
        sewer, street = draft.nodes[lid.manhole], draft.nodes[lid.gutter_node]
        crest = float(np.fmax(rims[lid.manhole], street.invert_m)) + lift_m
        name = ways_up.add_orifice(lid.Index, "lid", (sewer, street), crest, gap, settings.lid_coefficient)
        draft.name_map.lids[lid.Index] = name


def _bend(draft: Draft, link: str, start: Node, end: Node) -> None:
    """Bow a link to its left, which keeps an inlet's two links apart on SWMM's map."""
    run, rise = end.x - start.x, end.y - start.y
    length = math.hypot(run, rise)
    angle = math.atan2(rise, run) if length else math.pi * (start.name < end.name)
    bend = max(0.12 * length, _LEAST_BEND_M)
    draft.add_vertices(
        link, [(start.x + run / 2 - bend * math.sin(angle), start.y + rise / 2 + bend * math.cos(angle))]
    )
