"""Sealed manholes, as storage nodes that hold what they have room for."""

from collections.abc import Collection, Mapping

import numpy as np

from dualdrain.network import Network
from dualdrain.network.manhole_sizes import manhole_areas
from dualdrain.swmm.inp.curves import Points, storage_curves
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import in_order, keyword, upper_name
from dualdrain.swmm.inp.numbers import number
from dualdrain.swmm.inp.storage import BURIED, SEALED, own_depth, plan_areas, sealed_as
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.manholes import ENGINE_MANHOLE_M2, SEALED_M, seal_junction
from dualdrain.swmm.write.surcharge import add_necks, calm_step_s

BASIN_M2 = 0.3  # of a buried node, which stands for its inlets' basins and leads
WALLS_M = 20.0  # over the rim of a node that can overflow to a street, so that it never floods
_CALM_FROM = 0.75  # of the lowest crown, above which that pipe's width no longer steadies the node
_RAMP_M = 0.01
_CURVE_POINTS = 21


def seal_sewer(
    draft: Draft,
    network: Network,
    ids: Collection[str],
    must_flood: Mapping[str, float],
    longest_step_s: float,
) -> None:
    """Seal these nodes, and keep false storage out of the whole sewer. Set the step that it then needs.

    Water leaves a sealed node by its links alone, unless it `must_flood` at an elevation (m).
    """
    rows, curves, unit = draft.node_rows(), storage_curves(draft.document), draft.units.length
    areas, must_stay = manhole_areas(network), must_stay_junctions(draft)
    must_stay |= {
        rows[id_].key for id_ in _along_force_mains(network) & {*ids} if rows[id_].section != "STORAGE"
    }
    if (areas[list(ids)] == 0).any() and not draft.document.option("MIN_SURFAREA"):
        draft.document.set_option("MIN_SURFAREA", round(BASIN_M2 / unit**2, 4))
    least_m2 = number(draft.document.option("MIN_SURFAREA")) * unit**2 or ENGINE_MANHOLE_M2
    sealed = {id_: rows[id_] for id_ in ids if rows[id_].key not in must_stay}
    swings = add_necks(draft, {row.key for row in sealed.values()})

    def area_m2(row: Row, own_m2: float = 0.0) -> float:
        if row.section == "STORAGE":
            crown = min(swings.nodes[row.key].lowest_crown_m / unit, top := own_depth(row, curves))
            own_m2 = float(plan_areas(row, curves, np.linspace(crown, top, _CURVE_POINTS)).min()) * unit**2
        return max(own_m2, least_m2)

    free = {row.key: area_m2(row, areas[id_]) for id_, row in sealed.items()}
    others = draft.rows("JUNCTIONS", "DIVIDERS", "STORAGE")
    fixed = {key: area_m2(row) for key, row in others.items() if key not in free}
    junctions = draft.rows("JUNCTIONS", "DIVIDERS").keys() - free.keys()
    draft.has_sewer_junctions = any(swings.nodes[key].pull_m2s2 for key in junctions)
    draft.calm_step_s = step_s = calm_step_s(swings, fixed, free, longest_step_s)

    depths = (network.manholes.rim_m - network.manholes.invert_m).to_dict()
    with_street, names = set(network.exchange_manholes), dict[tuple[str, bytes], str]()
    for id_ in ids:
        row, flood_m = rows[id_], must_flood.get(id_, np.nan) - draft.nodes[id_].invert_m
        if id_ not in sealed:
            seal_junction(draft, row, depths[id_], flood_m)
            continue
        swing, is_new = swings.nodes[row.key], row.section != "STORAGE"
        top = own_depth(row, curves) or draft.length(np.nan_to_num(depths[id_]))
        points = _own_points(row, curves, top) if not is_new else [(0.0, areas[id_] / unit**2)]
        if not areas[id_] and is_new and swing.openings:  # a buried node has no top of its own
            top = max(top, min(swing.openings)[0] / unit + _RAMP_M / unit)
        top = max(top, _RAMP_M / unit, swing.lowest_crown_m / unit if swing.lowest_crown_m < np.inf else 0)
        walls = draft.length(WALLS_M if id_ in with_street else SEALED_M) + row.value("surcharge_depth")
        full_m = min(_CALM_FROM * swing.lowest_crown_m, top * unit - _RAMP_M)
        needed = [(full_m, max(swing.calm_area_m2(step_s, 0), least_m2)), *swing.still_areas_m2(step_s)]
        curve = _sealed_curve(points, top, walls, np.array(needed) / [unit, unit**2], _RAMP_M / unit / 2)
        stem = BURIED if is_new and not areas[id_] else SEALED
        if (key := (stem, curve.tobytes())) not in names:
            names[key] = draft.add_curve(f"{stem}_{len(names) + 1}", "Storage", curve.tolist())
        depth = curve[-1, 0] if np.isnan(flood_m) else max(draft.length(flood_m), row.value("init_depth"))
        fields = {"elevation": row["elevation"], "max_depth": depth, "init_depth": row["init_depth"] or 0}
        cells = in_order("STORAGE", {"name": row.name, **fields, "shape": "TABULAR", "curve": names[key]})
        if is_new:
            draft.move(row, "STORAGE", [*cells, 0, 0])
            draft.plan_areas_m2[row.name] = free[row.key]
        else:  # it keeps its evaporation and seepage
            row.rewrite([*cells, 0, *row.after("surcharge_depth")])


def must_stay_junctions(draft: Draft) -> set[str]:
    """Return the nodes that would act otherwise as storage nodes.

    They are dividers, and those emptied by a link that takes all inflow or by a pump that goes by volume.
    """
    rows = draft.rows("JUNCTIONS")
    sections = draft.rows("XSECTIONS")
    dummies = (
        row for row in draft.rows("CONDUITS").values() if keyword(sections[row.key]["shape"], ["DUMMY"])
    )
    by_depth = {
        row.key
        for row in draft.document.rows("CURVES")
        if keyword("".join(row.after("name")[:1]), ("PUMP2", "PUMP3", "PUMP4", "PUMP5"))
    }
    pumps = (row for row in draft.rows("PUMPS").values() if upper_name(row["curve"]) not in by_depth)
    emptied = {upper_name(row["from_node"]) for row in (*dummies, *pumps)}
    return set(draft.rows("DIVIDERS")) | (emptied & rows.keys())


def _along_force_mains(network: Network) -> set[str]:
    """Return the nodes that only force mains meet. As junctions they are under pressure from the crown up."""
    conduits = network.conduits
    is_main, ends = conduits.kind == "force_main", conduits[["from_node", "to_node"]]
    return {*ends[is_main].to_numpy().ravel()} - {
        *ends[~is_main].to_numpy().ravel(),
        *network.exchange_manholes,
    }


def _own_points(row: Row, curves: Mapping[str, Points], top: float) -> Points:
    """Return the depths and areas of a storage node up to its top."""
    own = [depth for depth, _ in curves[upper_name(row["curve"])]] if row.has("curve") else []
    depths = np.union1d(
        [0, top], [depth for depth in own if depth < top] or np.linspace(0, top, _CURVE_POINTS)
    )
    areas = np.nan_to_num(plan_areas(row, curves, depths), posinf=0)
    if sealed_as(row):  # with the riser over a tank
        return curves[upper_name(row["curve"])][:-1]
    return list(zip(depths, areas, strict=True)) if np.ptp(areas) else [(0.0, areas[0])]


def _sealed_curve(own: Points, top: float, walls: float, needed: np.ndarray, ramp: float) -> np.ndarray:
    """Return depths and areas: the node's `own`, carried up, and at least each `needed` area above its depth.

    The last point but one marks the node's own top, so what is needed only higher up starts there.
    """
    depths, areas = np.transpose(own)
    at = np.r_[depths[depths < top], top]
    starts = np.clip(needed[:, 0], 0, top - 2 * ramp)
    for start, area in zip(starts, needed[:, 1], strict=True):
        if np.interp(np.r_[start, at[at > start]], depths, areas).min() < area:
            at = np.union1d(at, [start, start + ramp])
    at = np.unique(at.round(4))
    least = np.where(at[:, None] > starts + ramp / 2, needed[:, 1], 0).max(axis=1)
    widened = np.maximum(np.interp(at, depths, areas), least)
    return np.column_stack([np.r_[at, top + walls], np.r_[widened, widened[-1]]]).round(4)
