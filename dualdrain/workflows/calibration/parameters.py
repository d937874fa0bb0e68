"""The parameter groups as changes to a study, and as the sides of the unit cube that the search works in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dualdrain.edits.apply import blamed_on
from dualdrain.edits.selection import select
from dualdrain.edits.settings import ClogInlets, Scale, Selection
from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.problems import InputError, Problem, raise_errors
from dualdrain.study.calibration_settings import CalibrationSettings, Group
from dualdrain.study.project import Project
from dualdrain.study.settings import StudySettings
from dualdrain.swmm.write.models import Models


@dataclass(frozen=True)
class Axis:
    """One group. All but clogging run evenly in their logarithm, so that halving is as far as doubling."""

    name: str
    group: Group
    before: float  # the study's own value: 1 for a factor, and the inlets' mean for clogging

    @property
    def _is_even(self) -> bool:
        return self.group.parameter == "clogging"

    def value(self, position: float) -> float:
        """Return the value at `position`, from 0 to 1, rounded as the calibrated study will hold it."""
        low, high = self.group.bounds
        value = low + (high - low) * position if self._is_even else low * (high / low) ** position
        return float(np.clip(round(value, 4) if self._is_even else float(f"{value:.4g}"), low, high))

    @property
    def start(self) -> float:
        """The position nearest to the study's own value."""
        values = np.array([*self.group.bounds, self.before])
        low, high, before = values if self._is_even else np.log(values)
        return float(np.clip((before - low) / (high - low), 0, 1))

    def applied(self, study: StudySettings, value: float) -> StudySettings:
        """Return the study with this value. A factor of 1 needs no edit."""
        group = self.group
        if group.parameter == "return_coefficient":
            exchange = study.exchange.model_copy(update={"return_coefficient": value})
            return study.model_copy(update={"exchange": exchange})
        chosen = {key: getattr(group, key) for key in Selection.model_fields if getattr(group, key)}
        if group.parameter == "clogging":
            edit: ClogInlets | Scale = ClogInlets(clogging=value, **chosen)
        elif value == 1:
            return study
        else:
            edit = Scale(parameter=group.parameter, factor=value, **chosen)
        return study.model_copy(update={"edits": (*study.edits, edit)})


def study_at(study: StudySettings, axes: Sequence[Axis], point: Floats) -> StudySettings:
    for axis, position in zip(axes, point, strict=True):
        study = axis.applied(study, axis.value(position))
    return study


def models_of(project: Project, study: StudySettings) -> Models:
    """Return the models of a study that has the project's edits and then more, with no new layout."""
    added = study.edits[len(project.settings.edits) :]
    return project.models_for(project.edited(added, name="calibration"), study)


def make_axes(project: Project, settings: CalibrationSettings) -> list[Axis]:
    """Return an axis for each group, or raise an error for every one that the model cannot take."""
    axes = []
    errors: list[Problem] = []
    for name, group in settings.parameters.items():
        try:
            axes.append(axis := Axis(name, group, _own_value(project, group)))
            for value in group.bounds:
                models_of(project, axis.applied(project.settings, value))
        except InputError as failure:
            errors += blamed_on(f"calibration.parameters.{name}", failure.problems)
    raise_errors(errors)
    return axes


def _own_value(project: Project, group: Group) -> float:
    network, exchange, model = project.network, project.settings.exchange, project.reading.model
    if group.parameter == "clogging":
        return round(float(network.inlets.clogging[select(network, "inlets", group)].fillna(0).mean()), 4)
    if group.parameter != "return_coefficient":
        return 1.0
    if (model and not model.is_upgraded) or exchange.inlet_links == "street":
        raise InputError(Message("calibration.own_inlets"))
    return exchange.return_coefficient
