"""The routing options of a pipes-only model that has been given streets."""

import numpy as np

from dualdrain.network import Network
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.fields import keyword
from dualdrain.swmm.inp.values import routing_step_s, seconds
from dualdrain.swmm.settings import RerunAdjustments, SimulationSettings
from dualdrain.swmm.write.manholes import ENGINE_MANHOLE_M2
from dualdrain.swmm.write.options import set_routing, shortest_step_s
from dualdrain.swmm.write.sewer import WIDTH_LENT
from dualdrain.units import GRAVITY

_LEAST_STEP_S = 0.5
_OPTIONS_SET = (
    *("FLOW_ROUTING", "ROUTING_STEP", "VARIABLE_STEP", "MINIMUM_STEP", "INERTIAL_DAMPING"),
    *("HEAD_TOLERANCE", "MAX_TRIALS", "ALLOW_PONDING"),
)


def calm_step_s(network: Network) -> float:
    """Return the longest step that can follow the water's swing in a sealed manhole between full pipes.

    That swing has ω² = g Σ(A/L) / plan area, and the step must be under 2/ω. The engine's variable step
    leaves full pipes out, so it misses this; short, wide pipes then drive heads of tens of metres.
    """
    pipes = network.pipes[network.pipes.kind == "gravity"]
    widths = np.fmax(pipes.width_m, pipes.diameter_m) * pipes.barrels
    each = pipes.assign(
        pull=np.pi / 4 * pipes.diameter_m * widths / pipes.length_m,
        area=WIDTH_LENT * widths * pipes.length_m,
    )[["pull", "area"]]
    nodes = each.groupby(pipes.from_node).sum().add(each.groupby(pipes.to_node).sum(), fill_value=0)
    nodes = nodes[nodes.index.isin(network.manholes.index[network.manholes.storage_m2.isna()])]
    steps = 2 * np.sqrt(nodes.area.clip(lower=ENGINE_MANHOLE_M2) / (GRAVITY * nodes.pull))
    return max(round(float(np.nanmin(steps.to_numpy(float), initial=np.inf)), 1), _LEAST_STEP_S)


def route_for_streets(
    document: Document, network: Network, settings: SimulationSettings, adjustments: RerunAdjustments
) -> None:
    """Set the routing that streets need. The author's shorter step and way to surcharge stay."""
    is_dynamic = keyword(document.option("FLOW_ROUTING", "DYNWAVE"), ("DYNWAVE", "DW"))
    surcharge = document.option("SURCHARGE_METHOD")
    step_s = min(routing_step_s(document), settings.step_s, calm_step_s(network))
    set_routing(
        document, settings.model_copy(update={"step_s": step_s}), adjustments, shortest_step_s(network)
    )
    if is_dynamic and surcharge:
        document.set_option("SURCHARGE_METHOD", surcharge)


def routing_changes(before: Document, network: Network, settings: SimulationSettings) -> list[str]:
    """Return each option that `route_for_streets` would change, in words."""
    after = Document(before.text())
    route_for_streets(after, network, settings, RerunAdjustments())
    return [
        f"{name} {after.option(name)} (was {before.option(name) or 'unset'})"
        for name in _OPTIONS_SET
        if _value(after.option(name)) != _value(before.option(name))
    ]


def _value(option: str) -> str | float:
    """Return an option so that two ways to write one number compare equal."""
    return seconds(option, 1) if option[:1].isdigit() else option
