"""The hydraulic and energy grade lines at the ends of each pipe, and the cover over it.

They follow from the pipe's peak flow and its nodes' highest water, so that a reviewer can work them by hand.
"""

import numpy as np
import pandas as pd

from dualdrain.analysis.settings import ReportSettings
from dualdrain.hydraulics.part_full import part_full
from dualdrain.network import Network
from dualdrain.results.run import Run
from dualdrain.units import GRAVITY

_BURIED = ("gravity", "force_main", "culvert")
_ROUNDING_M = 0.0015  # half the last digit that a report prints in feet
_SECTION = ["shape", "diameter_m", "width_m", "side_slope"]


def grade_line_table(network: Network, run: Run, settings: ReportSettings) -> pd.DataFrame:
    """Return the further columns of pipes.csv. A pump, weir or orifice has none of them."""
    pipes = network.conduits
    grade = (pipes.from_invert_m - pipes.to_invert_m) / pipes.length_m
    covers = _covers(network, pipes)
    table = pd.concat([pipes[["from_invert_m", "to_invert_m"]], (100 * grade).rename("slope_pct")], axis=1)
    table = table.join([covers, _grade_lines(network, run, pipes.assign(grade=grade))])
    table = table.reindex(network.pipes.index)
    return table.assign(low_cover=table[covers.columns].min(axis=1) < settings.cover_m - _ROUNDING_M)


def _covers(network: Network, pipes: pd.DataFrame) -> pd.DataFrame:
    """Return the rim less the crown at each end, but where it opens into a pond, a channel or an outfall."""
    channels, manholes = pipes[pipes.kind == "channel"], network.manholes
    is_open = manholes.is_open | manholes.index.isin([*channels.from_node, *channels.to_node])
    rims, buried = manholes.rim_m[~is_open], pipes[pipes.kind.isin(_BURIED)]
    return pd.DataFrame(
        {
            f"{end}_cover_m": buried[f"{end}_node"].map(rims).astype(float)
            - (buried[f"{end}_invert_m"] + buried.diameter_m)
            for end in ("from", "to")
        }
    )


def _grade_lines(network: Network, run: Run, pipes: pd.DataFrame) -> pd.DataFrame:
    water = network.node_levels() + run.nodes.max_depth_m
    flow = (run.links.max_flow_m3s.reindex(pipes.index).abs() / pipes.barrels).to_numpy(float)
    inverts = pipes[["from_invert_m", "to_invert_m"]].to_numpy(float).T
    depths = np.array([pipes[f"{end}_node"].map(water).to_numpy(float) for end in ("from", "to")]) - inverts
    free, areas = np.zeros(len(pipes)), np.full(depths.shape, np.nan)
    grade, roughness = pipes.grade.to_numpy(float), pipes.roughness.to_numpy(float)
    sizes = pipes[_SECTION].fillna({"width_m": 0, "side_slope": 0})
    for size, rows in sizes[_SECTION].groupby(_SECTION).indices.items():
        if size[1] > 0 and (section := part_full(*size)):
            normal = section.normal_depth(flow[rows], grade[rows], roughness[rows])
            free[rows] = np.fmin(normal, section.critical_depth(flow[rows]))
            areas[:, rows] = section.area(np.maximum(depths[:, rows], free[rows]))
    # Water that drops into a node leaves its pipe at the lesser of critical and normal depth, as in SWMM.
    hgl = inverts + np.array([np.where(depths[0] <= 0, free, depths[0]), np.maximum(depths[1], free)])
    egl = hgl + (flow / np.maximum(areas, 1e-9)) ** 2 / (2 * GRAVITY)
    columns = {"from_hgl_m": hgl[0], "to_hgl_m": hgl[1], "from_egl_m": egl[0], "to_egl_m": egl[1]}
    return pd.DataFrame(columns, pipes.index)
