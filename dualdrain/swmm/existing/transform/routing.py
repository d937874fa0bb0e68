"""The routing options of a pipes-only model that has been given streets."""

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.values import is_dynamic, routing_step_s, seconds
from dualdrain.swmm.settings import RerunAdjustments, SimulationSettings
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.options import lengthening_step_s, longest_step_s, set_routing, shortest_step_s
from dualdrain.swmm.write.sealing import seal_sewer

_OPTIONS_SET = (
    *("FLOW_ROUTING", "ROUTING_STEP", "VARIABLE_STEP", "MINIMUM_STEP", "INERTIAL_DAMPING"),
    *("HEAD_TOLERANCE", "MAX_TRIALS", "ALLOW_PONDING", "SURCHARGE_METHOD", "LENGTHENING_STEP"),
)


def route_for_streets(
    draft: Draft, network: Network, settings: SimulationSettings, adjustments: RerunAdjustments
) -> None:
    """Set the routing that streets need. The author's shorter step stays, within reason."""
    step_s = min(longest_step_s(draft.document, settings), settings.step_s)
    lengthen_short_pipes(draft.document, network)
    set_routing(draft, step_s, max(shortest_step_s(network), lengthening_step_s(network)), adjustments)


def lengthen_short_pipes(document: Document, network: Network) -> None:
    if (step_s := lengthening_step_s(network)) or document.option("LENGTHENING_STEP"):
        document.set_option("LENGTHENING_STEP", step_s)


def correct_storage(draft: Draft, network: Network) -> None:
    """Keep false storage out of a model that is otherwise run as its author wrote it."""
    document = draft.document
    if not is_dynamic(document):
        return
    if document.option("SURCHARGE_METHOD"):
        document.set_option("SURCHARGE_METHOD", "EXTRAN")
    if seconds(document.option("LENGTHENING_STEP", "0"), 1) > lengthening_step_s(network):
        lengthen_short_pipes(document, network)
    seal_sewer(draft, network, (), {}, routing_step_s(document))
    if draft.calm_step_s < routing_step_s(document):
        document.set_option("ROUTING_STEP", draft.calm_step_s)


def routing_changes(before: Document, network: Network, settings: SimulationSettings) -> list[str]:
    """Return each option that `route_for_streets` would change, in words."""
    after = Document(before.text())
    route_for_streets(Draft(after), network, settings, RerunAdjustments())
    return [
        Message(
            "model.option_changed",
            name=name,
            now=after.option(name),
            was=before.option(name) or Message("model.option_unset"),
        )
        for name in _OPTIONS_SET
        if _value(after.option(name)) != _value(before.option(name, "0"))
    ]


def _value(option: str) -> str | float:
    """Return an option so that two ways to write one number compare equal."""
    return seconds(option, 1) if option[:1].isdigit() else option
