"""Which of a study's scenarios to show."""

from collections.abc import Mapping

from dualdrain.analysis import Scenario
from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.settings import suggest


def choose_scenario(scenarios: Mapping[str, Scenario], name: str | None) -> Scenario:
    """Return the named scenario, or as the page does, the base case with the most water on its streets."""
    if name is None:
        base = next(iter(scenarios.values())).variant
        alike = [scenario for scenario in scenarios.values() if scenario.variant == base]
        return max(alike, key=lambda scenario: scenario.dual.summary["ponded_peak_m3"])
    if name not in scenarios:
        raise InputError(Message("figures.no_scenario", name=name, hint=suggest(name, scenarios)))
    return scenarios[name]
