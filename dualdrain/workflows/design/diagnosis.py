"""The cause of each pond: in the base case, and after the improvements if it remains."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.analysis.ponds import join_ponds
from dualdrain.network import Network
from dualdrain.network.nearest import nearest_manhole
from dualdrain.workflows.design.attempts import Attempt
from dualdrain.workflows.design.improvements import NOTHING
from dualdrain.workflows.design.inputs import DesignInputs
from dualdrain.workflows.design.obstacles import Obstacle, obstacle_below
from dualdrain.workflows.design.run_summary import PlanSummary
from dualdrain.workflows.design.search import Search

_POND = ["street", "node", "manhole", "x", "y", "depth_max_m", "allowed_m"]


def diagnose(search: Search, after: PlanSummary) -> pd.DataFrame:
    """Return the base case's ponds, each with its `cause`: "inlets", "sewer" or "both"."""
    proposer, base = search.proposer, search.attempts.made[NOTHING].summary
    ponds, members = _ponds(proposer.sewer.network, base)
    rows = []
    for node, places in zip(ponds.node, members, strict=True):
        head_m, relief = proposer.sewer.over_street_m(node, base), base.places.relief_m3s[places].sum()
        is_short = proposer.inlets is not None and proposer.inlets.old_capture(places) < relief
        is_full = proposer.sewer.is_full_at(node, base)
        depth_m = after.places.depth_m.reindex(places, fill_value=0.0).max()
        rows.append((("both" if is_short else "sewer") if is_full else "inlets", head_m, relief, depth_m))
    columns = ["cause", "sewer_over_street_m", "relief_m3s", "depth_after_m"]
    return ponds.join(pd.DataFrame(rows, ponds.index, columns))


def misses(inputs: DesignInputs, search: Search, final: Attempt, is_cut_short: bool) -> pd.DataFrame:
    """Return the ponds that the improvements leave, each with a `reason` and the `obstacle` that it names."""
    ponds, _ = _ponds(inputs.sewer.network, final.summary)
    rows = [
        _reason(inputs, search, final, node) or ("runs" if is_cut_short else "unknown", "")
        for node in ponds.node
    ]
    return ponds.join(pd.DataFrame(rows, ponds.index, ["reason", "obstacle"]))


def _ponds(network: Network, summary: PlanSummary) -> tuple[pd.DataFrame, list[pd.Index]]:
    """Return the connected places that pass their limit, numbered from the worst, and each one's places."""
    over, gutters = summary.over, network.gutters
    if over.empty:
        return pd.DataFrame(columns=_POND).rename_axis("id"), []
    through = gutters[gutters.from_node.isin(over.index) & gutters.to_node.isin(over.index)]
    groups = over.groupby(join_ponds(network, over.index.to_series(), through), sort=False)
    worst = groups.head(1)
    points = network.node_points()[worst.index].to_numpy()
    named = gutters[gutters.street != ""]
    streets = pd.concat([named.street, named.street]).groupby(np.r_[named.from_node, named.to_node]).first()
    values = [streets.reindex(worst.index, fill_value=""), worst.index, nearest_manhole(network, points)]
    values += [shapely.get_x(points), shapely.get_y(points), worst.depth_m, worst.allowed_m]
    ids = pd.Index([str(number + 1) for number in range(len(worst))], name="id")
    table = pd.DataFrame(dict(zip(_POND, map(np.asarray, values), strict=True)), ids)
    return table, [group.index for _, group in groups]


def _reason(inputs: DesignInputs, search: Search, final: Attempt, node: str) -> Obstacle | None:
    sewer, summary, chooser = inputs.sewer, final.summary, search.proposer.inlets
    for attempt in search.attempts.made.values():
        if attempt.outflow_excess > final.outflow_excess and node not in attempt.summary.over.index:
            return "outflow", ""
    if sewer.is_full_at(node, summary):
        found = obstacle_below(sewer, node, final, search.proposer.sizer.too_fast)
        is_barred = "pipes" not in inputs.settings.works and not (found and found[0] == "outfall")
        return ("no_pipes", "") if is_barred else found
    if chooser is None:
        return "no_inlets", ""
    if not chooser.can_serve(node):
        return "no_site", ""
    upgrades = chooser.upgrades(node)
    return ("inlets", "") if upgrades and upgrades[-1][1] in final.plan else None
