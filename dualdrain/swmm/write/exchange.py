"""The links between street and sewer: each inlet's way down and way back, and lids that lift."""

import math
from typing import Any

import numpy as np

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.swmm.inp.fields import Cell
from dualdrain.swmm.settings import ExchangeSettings
from dualdrain.swmm.write import street_inlets
from dualdrain.swmm.write.capture_curves import DEPTHS_M, Curve, Opening, capture_curves, find_sites
from dualdrain.swmm.write.draft import Draft, Node
from dualdrain.swmm.write.street_grades import StreetGrades
from dualdrain.units import FOOT, GRAVITY

_LEAST_BEND_M = 0.6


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
    draft: Draft, network: Network, street_grades: StreetGrades, settings: ExchangeSettings
) -> None:
    curves = _Curves(draft)
    inlets = {inlet.Index: inlet for inlet in network.inlets.itertuples()}
    conduits = street_inlets.choose_conduits(network, settings)
    for ids, site in find_sites(network, street_grades, settings.on_grade_depth_m):
        for id_, opening, capture in zip(ids, site.openings, capture_curves(site), strict=True):
            inlet = inlets[id_]
            if id_ in conduits:
                street_inlets.add_usage(draft, inlet, conduits[id_], opening, site)
                continue
            street, sewer = draft.nodes[inlet.gutter_node], draft.link_end(inlet.sewer_node)
            add_capture = _add_weir if settings.inlet_links == "weir" else _add_outlet
            draft.name_map.captures[id_] = add_capture(
                draft, curves, inlet, (street, sewer), opening, capture
            )
            _bend(draft, draft.name_map.captures[id_], street, sewer)
            if not sewer.outfall:
                draft.name_map.returns[id_] = _add_return(
                    draft, curves, inlet, (sewer, street), opening, settings
                )
                _bend(draft, draft.name_map.returns[id_], sewer, street)


def _add_outlet(
    draft: Draft, curves: _Curves, inlet: Any, ends: tuple[Node, Node], opening: Opening, capture: Curve
) -> str:
    _, sewer = ends
    curve = curves.name(f"capture_{inlet.type}", "Rating", capture[0], capture[1] / draft.units.flow)
    return _add_rated_link(draft, inlet.Index, "inlet", ends, sewer.invert_m, curve)


def _add_rated_link(
    draft: Draft, id_: str, role: str, ends: tuple[Node, Node], crest_m: float, curve: str
) -> str:
    """Add a one-way link that follows `curve` by the head across it."""
    crest = draft.offset(ends[0], crest_m)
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
        "from_offset": draft.offset(street, sewer.invert_m),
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


def _add_return(
    draft: Draft,
    curves: _Curves,
    inlet: Any,
    ends: tuple[Node, Node],
    opening: Opening,
    settings: ExchangeSettings,
) -> str:
    _, street = ends
    id_ = f"{inlet.Index}_up"
    if opening.type.return_curve:
        heads, flows = np.array(opening.type.return_curve).T
        curve = curves.name(f"return_{inlet.type}", "Rating", heads, opening.units * flows / draft.units.flow)
        return _add_rated_link(draft, id_, "inlet_return", ends, street.invert_m, curve)
    # Rising water lifts debris off, so the opening counts as clean.
    size = opening.type.open_area_m2 / opening.type.length_m, opening.type.length_m * opening.units
    return _add_orifice(draft, id_, "inlet_return", ends, street.invert_m, size, settings.return_coefficient)


def _add_orifice(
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
        "from_offset": draft.offset(ends[0], crest_m),
        "coefficient": round(written, 4),
    }
    name = draft.add_link("ORIFICES", id_, role, *ends, type="BOTTOM", **fields, gated="YES", close_time=0)
    # The longer side goes as the height. The flow is the same, but the engine counts the sewer node as under
    # pressure only above the orifice's top, and in that state an outlet link makes it oscillate.
    draft.add_opening(name, "RECT_CLOSED", max(size_m), min(size_m))
    return name


def add_lids(draft: Draft, network: Network, settings: ExchangeSettings) -> None:
    lift_m = settings.lid_thickness_m * settings.lid_relative_density
    gap = settings.lid_thickness_m, math.pi * settings.lid_diameter_m
    rims = network.manholes.rim_m.to_dict()
    for lid in network.lids[network.lids.manhole.isin(network.manholes.index)].itertuples():
        sewer, street = draft.nodes[lid.manhole], draft.nodes[lid.gutter_node]
        crest = float(np.fmax(rims[lid.manhole], street.invert_m)) + lift_m
        name = _add_orifice(draft, lid.Index, "lid", (sewer, street), crest, gap, settings.lid_coefficient)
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
