"""The title, options and report settings of the models that we build."""

import numpy as np

from dualdrain.hydraulics.pipes import manning_velocity
from dualdrain.network import Network
from dualdrain.rain.storm import Storm
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.fields import Cell
from dualdrain.swmm.inp.values import clock_text, report_step_s, routing_step_s
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments, SimulationSettings
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.land import land_step_s
from dualdrain.swmm.write.sewer import modelled_length
from dualdrain.units import GRAVITY, UnitSystem

# Lots are small: with a 5-minute step, their runoff comes out over 1 % too high.
RUNOFF_STEP_S = 60
_RUNOFF_STEPS_PER_BLOCK = 5  # of rain, since the engine takes each step's last runoff for its mean
# A node under pressure keeps an imbalance in proportion to this: 0.5 mm costs 1 % of a small storm.
_HEAD_TOLERANCE_M = 0.0002
# More trials let a storage node overshoot as its pipes fill, which makes water. A junction needs them.
_TRIALS, _TRIALS_WITH_JUNCTIONS = 6, 16
_LENGTHENING_STEPS_S, _MOST_LENGTHENED = (2, 1.5, 1, 0.5), 0.01  # of the conduits' volume
_STEADYING_STEP_S = 2.0  # an author's step below this is there to calm the sewer, which we do otherwise
_COURANT_SHARE = 0.75
_SHORTEST_STEP_S = (0.5, 4.0)
_GUTTER_DEPTH_M = 0.15
_OVER_COURANT = 1.25  # the engine iterates within a step, so it bears a little more than Courant's limit


def new_document(units: UnitSystem, settings: ModelSettings) -> Document:
    document = Document()
    document.set_option("FLOW_UNITS", "CMS" if units == "SI" else "CFS")
    document.set_option("INFILTRATION", settings.infiltration.method.upper())
    document.set_option("LINK_OFFSETS", "DEPTH")
    return document


def runoff_step_s(storm: Storm | None) -> float:
    return min(RUNOFF_STEP_S, storm.step_s / _RUNOFF_STEPS_PER_BLOCK if storm else RUNOFF_STEP_S)


def set_runoff_steps(document: Document, storm: Storm | None, adjustments: RerunAdjustments) -> None:
    document.set_option("WET_STEP", clock_text(max(runoff_step_s(storm) * adjustments.runoff_share, 1)))
    document.set_option("DRY_STEP", clock_text(5 * RUNOFF_STEP_S))


def shortest_step_s(network: Network, *, lengthened: bool = False) -> float:
    """Return the least step that is worth taking: about what a wave needs to cross the quickest conduit.

    Left to itself the engine goes far lower for any pipe that is almost full, at no gain in accuracy.
    `lengthened` says that the pipes are written by us, with their `modelled_length`.
    """
    pipes, gutters = network.conduits, network.gutters
    levels = network.node_levels()
    length = np.r_[pipes.length_m, gutters.length_m]
    gutter_fall = levels[gutters.from_node].to_numpy() - levels[gutters.to_node].to_numpy()
    fall = np.r_[pipes.from_invert_m - pipes.to_invert_m, gutter_fall]
    # Pipes are taken half full, and gutters as triangles.
    radius = np.r_[pipes.diameter_m / 4, np.full(len(gutters), _GUTTER_DEPTH_M / 2)]
    mean_depth = np.r_[pipes.diameter_m * np.pi / 8, radius[len(pipes) :]]
    roughness = np.r_[pipes.roughness, [network.sections[name].roughness for name in gutters.section]]
    speed = manning_velocity(radius, fall / length, roughness) + np.sqrt(GRAVITY * mean_depth)
    if lengthened:
        length[: len(pipes)] = modelled_length(pipes.kind, pipes.length_m)
    quickest_s = np.nanmin(length / speed, initial=np.inf)
    return round(float(np.clip(min(_OVER_COURANT * quickest_s, land_step_s(network)), *_SHORTEST_STEP_S)), 1)


def lengthening_step_s(network: Network) -> float:
    """Return the longest LENGTHENING_STEP that adds next to no volume to a user's pipes or our gutters.

    The engine lengthens each conduit that a wave would cross in less, so that it does not set the step.
    """
    pipes = network.conduits[network.conduits.kind != "virtual"]
    heights, lengths = pipes.diameter_m.to_numpy(), pipes.length_m.to_numpy()
    grades = np.abs(pipes.from_invert_m - pipes.to_invert_m).to_numpy() / lengths
    speeds = manning_velocity(heights / 4, grades, pipes.roughness) + np.sqrt(
        GRAVITY * 2 * heights
    )  # with its neck
    for step_s in _LENGTHENING_STEPS_S:
        added = np.nansum(heights**2 * np.maximum(speeds * step_s - lengths, 0))
        if added <= _MOST_LENGTHENED * np.nansum(heights**2 * lengths):
            return step_s if added else 0
    return 0


def longest_step_s(document: Document, settings: SimulationSettings) -> float:
    """Return the step that manholes' areas must suit. A shorter one in the study leaves them as they are."""
    longest_s = max(settings.step_s, SimulationSettings().step_s)
    if not document.option("ROUTING_STEP"):
        return longest_s
    return min(longest_s, max(routing_step_s(document), _STEADYING_STEP_S))


def set_routing(draft: Draft, step_s: float, shortest_s: float, adjustments: RerunAdjustments) -> None:
    """Set the routing that a dual model needs, and save every object's results."""
    document, length = draft.document, draft.units.length
    step = min(step_s, draft.calm_step_s, report_step_s(document)) * adjustments.step_share
    options: dict[str, Cell] = {
        "FLOW_ROUTING": "DYNWAVE",
        "ALLOW_PONDING": "YES",
        "INERTIAL_DAMPING": "PARTIAL",
        "SURCHARGE_METHOD": "EXTRAN",
        "ROUTING_STEP": step,
        "VARIABLE_STEP": _COURANT_SHARE * adjustments.step_share,
        "MINIMUM_STEP": min(step, shortest_s * adjustments.step_share),
        "HEAD_TOLERANCE": _HEAD_TOLERANCE_M / length,
        "MAX_TRIALS": _TRIALS_WITH_JUNCTIONS if draft.has_sewer_junctions else _TRIALS,
        "THREADS": 1,  # scenarios run side by side instead
    }
    for name, value in options.items():
        document.set_option(name, value)
    save_all_results(document)


def save_all_results(document: Document) -> None:
    for kind in ("SUBCATCHMENTS", "NODES", "LINKS"):
        document.set_option(kind, "ALL", "REPORT")
