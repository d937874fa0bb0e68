"""The routing options of a pipes-only model that has been given streets."""

from dualdrain.network import Network
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.fields import keyword
from dualdrain.swmm.inp.values import routing_step_s, seconds
from dualdrain.swmm.settings import RerunAdjustments, SimulationSettings
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.options import set_routing, shortest_step_s
from dualdrain.swmm.write.sealing import seal_sewer

_OPTIONS_SET = (
    *("FLOW_ROUTING", "ROUTING_STEP", "VARIABLE_STEP", "MINIMUM_STEP", "INERTIAL_DAMPING"),
    *("HEAD_TOLERANCE", "MAX_TRIALS", "ALLOW_PONDING", "SURCHARGE_METHOD", "LENGTHENING_STEP"),
)


def route_for_streets(
    draft: Draft, network: Network, settings: SimulationSettings, adjustments: RerunAdjustments
) -> None:
    """Set the routing that streets need. The author's shorter step stays."""
    step_s = min(routing_step_s(draft.document), settings.step_s)
    set_routing(draft, step_s, shortest_step_s(network), adjustments)


def correct_storage(draft: Draft, network: Network) -> None:
    """Keep false storage out of a model that is otherwise run as its author wrote it."""
    document = draft.document
    is_dynamic = keyword(document.option("FLOW_ROUTING", "DYNWAVE"), ("DYNWAVE", "DW"))
    if not is_dynamic:
        return
    for option, storing_nothing in (("SURCHARGE_METHOD", "EXTRAN"), ("LENGTHENING_STEP", "0")):
        if document.option(option):
            document.set_option(option, storing_nothing)
    seal_sewer(draft, network, (), {}, routing_step_s(document))
    if draft.calm_step_s < routing_step_s(document):
        document.set_option("ROUTING_STEP", draft.calm_step_s)


def routing_changes(before: Document, network: Network, settings: SimulationSettings) -> list[str]:
    """Return each option that `route_for_streets` would change, in words."""
    after = Document(before.text())
    route_for_streets(Draft(after), network, settings, RerunAdjustments())
    return [
        f"{name} {after.option(name)} (was {before.option(name) or 'unset'})"
        for name in _OPTIONS_SET
        if _value(after.option(name)) != _value(before.option(name, "0"))
    ]


def _value(option: str) -> str | float:
    """Return an option so that two ways to write one number compare equal."""
    return seconds(option, 1) if option[:1].isdigit() else option
