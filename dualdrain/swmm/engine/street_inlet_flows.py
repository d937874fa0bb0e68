"""The capture and the return flow of SWMM's own [INLETS]."""

import numpy as np
import pandas as pd

from dualdrain.network import Network
from dualdrain.swmm.engine.output import Output
from dualdrain.swmm.engine.record import Record


def watched_flows(record: Record, output: Output, minutes: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return them as the engine gave them while it ran."""
    watched, seconds = record.totals["street_inlets"], 60 * minutes.to_numpy() + record.warm_up_s
    by_link = {output.links[link]: flows for link, flows in watched["flows"]}
    down, up = (
        pd.DataFrame(
            {
                id_: output.units.flow * np.interp(seconds, watched["seconds"], by_link[link][way])
                for id_, link in record.name_map.street_inlets.items()
            },
            minutes,
            dtype="f4",
        )
        for way in (0, 1)
    )
    return down, up


def flows_from_nodes(
    inlets: pd.DataFrame,
    network: Network,
    lateral: pd.DataFrame,
    flooding: pd.DataFrame,
    runoff: pd.DataFrame,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return them for a run of the first release, which has them only within its nodes' inflows."""

    def shared_out(by_node: pd.DataFrame, nodes: pd.Series) -> pd.DataFrame:
        sharers = nodes.map(nodes.value_counts()).to_numpy("f4")
        return by_node.reindex(columns=nodes, fill_value=0).set_axis(inlets.index, axis=1) / sharers

    arriving = runoff.T.groupby(network.subcatchments.outlet).sum().T
    returned = shared_out(flooding, inlets.sewer_node)
    gain = shared_out(lateral, inlets.gutter_node) - shared_out(arriving, inlets.gutter_node)
    return (returned - gain).clip(lower=0), returned
