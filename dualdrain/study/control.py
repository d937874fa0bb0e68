"""A study with some of its scenarios run once more, under the user's own code."""

from collections.abc import Callable

from dualdrain.analysis.scenario import PREDEVELOPMENT
from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem
from dualdrain.settings import suggest
from dualdrain.study.project import Project
from dualdrain.swmm.engine.steering import Steering, Step

CONTROL = "control"


class ControlledProject(Project):
    """The controlled scenarios make a further variant, with the network of the case that they repeat."""

    def __init__(
        self, project: Project, controller: Callable[[Step], object], scenario: str | None, every_s: float
    ) -> None:
        if not callable(controller):
            raise TypeError("controller must be a function that takes a step")
        if not every_s > 0:
            raise InputError(Message("control.bad_interval", given=str(every_s)))
        cases = {"": project.models} | project.variants
        known = {
            f"{storm}+{variant}" if variant else storm: (storm, variant)
            for variant in cases
            if variant != PREDEVELOPMENT
            for storm in project.storms
        }
        if scenario is not None and scenario not in known:
            raise InputError(Message("control.no_scenario", name=scenario, hint=suggest(scenario, known)))
        chosen = [known[scenario]] if scenario is not None else [(storm, "") for storm in project.storms]
        case = chosen[0][1]
        variant = f"{case}+{CONTROL}" if case else CONTROL
        if variant in cases:
            raise InputError(Message("control.variant_named", name=variant))
        vars(self).update(vars(project))
        # The user's code lives in this process, and is called from one thread at a time.
        self.settings = project.settings.model_copy(update={"scheduler": None, "jobs": 1})
        self.variants = project.variants | {variant: cases[case]}
        self.steered = {
            variant: {storm: Steering(controller, every_s, f"{storm}+{variant}") for storm, _ in chosen}
        }
        self._problems = project.problems

    @property
    def problems(self) -> list[Problem]:
        names = [each.scenario for storms in self.steered.values() for each in storms.values()]
        return [
            *self._problems,
            Problem("assumption", "control", Message("control.steered", names=names), Origin()),
        ]
