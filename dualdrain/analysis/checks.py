"""Faults in the report's settings, found before the engine is run."""

from dualdrain.analysis.settings import ReportSettings
from dualdrain.catalogue import Catalogue
from dualdrain.network import Network
from dualdrain.problems import InputError, Problem
from dualdrain.read.observed import read_observed
from dualdrain.settings import at_key, no_such


def check_settings(network: Network, settings: ReportSettings, *, catalogue: Catalogue) -> list[Problem]:
    """Return an error for each unknown name in `settings`, and for observations that cannot be read."""
    named = [
        ("pipes", "pipe", settings.pipes, network.pipes.index),
        ("hazard", "hazard criterion", settings.hazard, catalogue.hazard_criteria),
        ("hazard_scale", "hazard scale", [settings.hazard_scale], catalogue.hazard_scales),
    ]
    problems = [
        Problem("error", "bad-setting", at_key(f"report.{key}", no_such(what, name, known)))
        for key, what, names, known in named
        for name in names
        if name not in known
    ]
    if settings.observed:
        try:
            read_observed(settings.observed, settings.observed_layer, network)
        except InputError as error:
            problems += error.problems
    return problems
