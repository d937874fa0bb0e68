"""Water from outside the area, steady or as a hydrograph."""

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.curves import curve_points
from dualdrain.network.nearest import nearest_manhole
from dualdrain.problems import InputError
from dualdrain.rain.storm import Storm
from dualdrain.swmm.inp.fields import keyword, upper_name
from dualdrain.swmm.inp.values import clock_text
from dualdrain.swmm.write.draft import Draft

_FOREVER_S = 3600 * 24 * 3660
_RISE_S = 120  # all at once, a flow sends a surge through a dry street or manhole, and a false peak


def inflows_in(network: Network, storm: Storm | None) -> pd.DataFrame:
    """Return the rows of `inflows` that come with a storm."""
    names = network.inflows.storm.str.casefold()
    return network.inflows[(names == "") | (names == (storm.name.casefold() if storm else ""))]


def inflows_last_s(network: Network, storm: Storm | None) -> float:
    """Return the time from the storm's start to the end of its last hydrograph."""
    texts = inflows_in(network, storm).time_flows
    return max((60 * curve_points(text)[0][-1] for text in texts if text), default=0.0)


def add_inflows(draft: Draft, network: Network, storm: Storm | None, warm_up_s: float) -> None:
    """Add each node's inflows as one series. A model that lacks the node has them at the nearest manhole."""
    inflows = inflows_in(network, storm)
    if inflows.empty:
        return
    names, manholes = draft.name_map.nodes, network.manholes
    among = manholes.index[manholes.has_shaft & manholes.index.isin(list(names))]
    nearest = nearest_manhole(network, inflows.geometry.to_numpy(), among=among)
    has_own = {row.key for row in draft.document.rows("INFLOWS") if keyword(row["constituent"], ["FLOW"])}
    # Under a storm, a steady flow has been running before it; alone, it is the event itself.
    steady_from_s = 0 if storm and storm.depth_mm else warm_up_s
    for id_, own in inflows.groupby(np.where(inflows.node.isin(list(names)), inflows.node, nearest)):
        if upper_name(names[id_]) in has_own:
            raise InputError(Message("structures.second_inflow", id=id_))
        parts = [
            _stepped(warm_up_s + 60 * minutes, flows)
            for minutes, flows in map(curve_points, filter(None, own.time_flows))
        ]
        parts.append(_stepped(np.array([steady_from_s, _FOREVER_S]), np.full(2, own.flow_m3s.sum())))
        times = np.unique(np.concatenate([[0], *(seconds for seconds, _ in parts)]).round().clip(0))
        series = draft.data_names.claim(f"inflow_{id_}")
        for second, flow in zip(
            times, np.sum([np.interp(times, *part) for part in parts], axis=0), strict=True
        ):
            draft.add("TIMESERIES", series, clock_text(second), flow / draft.units.flow)
        draft.add(
            "INFLOWS",
            name=names[id_],
            constituent="FLOW",
            series=series,
            type="FLOW",
            units_factor=1,
            scale=1,
        )


def _stepped(seconds: np.ndarray, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a series that is zero before its first time and after its last.

    A first flow above zero is reached over `_RISE_S`, which lie evenly about that time if the run allows.
    """
    if flows[0] and (half_s := min(_RISE_S / 2, (seconds[1] - seconds[0]) / 2)):
        start_s, risen_s = max(seconds[0] - half_s, 0), seconds[0] + half_s
        risen = np.interp(risen_s, seconds, flows)
        return np.r_[start_s, risen_s, seconds[1:], seconds[-1] + 1], np.r_[0, risen, flows[1:], 0]
    return np.r_[seconds[0] - 1, seconds, seconds[-1] + 1], np.r_[0, flows, 0]
