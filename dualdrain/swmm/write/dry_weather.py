"""The depths that stand in the sewer in dry weather, which stand in for hours of warm-up."""

import numpy as np

from dualdrain.network import Network
from dualdrain.network.flooding import spill_levels

_LEAST_GRADE = 0.001

# A circle's depth and flow as shares of the full ones, up to where the flow stops growing.
_ANGLE = np.linspace(1e-6, 4.5, 200)
_DEPTH_SHARE = (1 - np.cos(_ANGLE / 2)) / 2
_FLOW_SHARE = (_ANGLE - np.sin(_ANGLE)) ** (5 / 3) / (2 * np.pi * _ANGLE ** (2 / 3))


def dry_weather_depths(network: Network) -> dict[str, float]:
    """Return the depth (m) at each manhole: what siphons and adverse pipes hold, plus sewage's normal depth.

    Every pipe counts as a circle of its height. The run's short warm-up settles the rest.
    """
    pipes = list(network.pipes.itertuples())
    inverts = network.node_levels().to_dict()
    links = [(pipe.from_node, pipe.to_node, max(pipe.from_invert_m, pipe.to_invert_m)) for pipe in pipes]
    outfalls = network.outfalls.loc[network.sewer_outfalls]
    flows = network.manholes.sewage_m3s.to_dict()
    others = network.pipes[~network.pipes.kind.isin(["force_main", "pump"])]
    can_overflow = network.manholes.index.isin([*others.from_node, *others.to_node])
    rims = network.manholes.rim_m.where(can_overflow | network.manholes.storage_m2.notna()).to_dict()
    depths = {}
    for node, (level, way) in reversed(spill_levels(links, outfalls.invert_m.to_dict()).items()):
        if way is None or level > rims[node]:
            continue
        pipe = pipes[way]
        below = pipe.to_node if pipe.from_node == node else pipe.from_node
        flows[below] = flows.get(below, 0.0) + flows[node]
        grade = max(abs(pipe.from_invert_m - pipe.to_invert_m) / pipe.length_m, _LEAST_GRADE)
        full = pipe.barrels * 0.3117 * pipe.diameter_m ** (8 / 3) * grade**0.5 / pipe.roughness
        level += pipe.diameter_m * float(np.interp(flows[node] / full, _FLOW_SHARE, _DEPTH_SHARE))
        depths[node] = max(float(np.fmin(level, rims[node])) - inverts[node], 0.0)
    return depths
