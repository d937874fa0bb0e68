"""One inlet in one gutter, as the options of `dualdrain inlet` describe it."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import nan
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.catalogue import load_catalogue, look_up
from dualdrain.hydraulics import gutter, upc
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.inlets import capture_in_sag, capture_on_grade, default_clogging
from dualdrain.hydraulics.ranges import range_warnings
from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.messages import Message
from dualdrain.problems import InputError, Problem, raise_errors

_CURVE_FLOW_M3S = 0.2
_CURVE_DEPTH_M = 0.5
# The least and the most that each option may be.
_LIMITS = {
    "flow": (0, 10),
    "depth": (0, 5),
    "grade": (1e-5, 0.4),
    "cross_slope": (1e-3, 0.25),
    "length": (0.01, 100),
    "roughness": (0.005, 0.5),
}


@dataclass(frozen=True)
class Request:
    """The options as they were typed."""

    inlet_type: str
    flow: float | None
    grade: float | None
    cross_slope: float | None
    length: float | None
    roughness: float | None
    clogging: str
    units: int
    depth: float | None
    sag: bool
    section: str | None


@dataclass(frozen=True)
class Trial:
    """With a `grade`, its values are gutter flows (m³/s); without one, a pond's depths (m)."""

    name: str
    inlet: InletType
    section_name: str | None
    section: Section
    grade: float | None
    units: int
    clogging: float
    resized: bool

    def curve_points(self, reaching: float | None = None, count: int = 41) -> Floats:
        usual = _CURVE_DEPTH_M if self.grade is None else _CURVE_FLOW_M3S
        return np.linspace(0, max(usual, 1.25 * (reaching or 0)), count).round(9)

    def results(self, values: ArrayLike) -> dict[str, list[float]]:
        """Return the columns of the answer, with a row for each of `values`."""
        given = np.asarray(values, dtype=float)
        if self.grade is None:
            depth = given
            caught = capture_in_sag(self.inlet, self.section, depth, units=self.units, clogging=self.clogging)
            columns = {"depth_m": depth, "captured_m3s": caught}
        else:
            depth = gutter.depth_at_flow(self.section, given, grade=self.grade)
            caught = capture_on_grade(
                self.inlet, self.section, given, grade=self.grade, units=self.units, clogging=self.clogging
            )
            columns = {
                "flow_m3s": given,
                "captured_m3s": caught,
                "bypass_m3s": given - caught,
                "efficiency": gutter.ratio(caught, given),
                "depth_m": depth,
                "velocity_ms": gutter.velocity_at_depth(self.section, depth, grade=self.grade),
            }
        columns["spread_m"] = gutter.wet_width(self.section, depth)
        return {key: column.tolist() for key, column in columns.items()}

    def warnings(self, value: float | None) -> list[str]:
        flow, depth = (None, value) if self.grade is None else (value, None)
        found = range_warnings(
            self.inlet, self.section, grade=self.grade, flow=flow, depth=depth, units=self.units
        )
        if self.resized and self.inlet.coefficient_a:
            found.append(Message("inlet.resized", name=self.name))
        return found

    def inputs(self) -> dict[str, str | float | None]:
        return {
            "type": self.name,
            "length_m": self.inlet.length_m,
            "units": self.units,
            "clogging": self.clogging,
            "section": self.section_name,
            "grade": self.grade,
            "cross_slope": gutter.crossfall(self.section),
            "roughness": self.section.roughness,
        }

    def caption(self) -> str:
        """Return two lines that say all that the answer rests on."""
        what = Message("inlet.several", count=self.units, name=self.name) if self.units > 1 else self.name
        return Message(
            "inlet.caption",
            what=what,
            length=self.inlet.length_m,
            state=Message("inlet.blocked", share=self.clogging) if self.clogging else Message("inlet.clean"),
            place=Message("inlet.in_sag")
            if self.grade is None
            else Message("inlet.on_grade", grade=self.grade),
            cross_slope=gutter.crossfall(self.section),
            roughness=self.section.roughness,
            street=Message("inlet.in_section", name=self.section_name) if self.section_name else "",
        )

    def sentence(self, value: float) -> str:
        at = {key: column[0] for key, column in self.results([value]).items()}
        water = Message("inlet.water", depth=at["depth_m"], spread=at["spread_m"])
        if self.grade is None:
            return Message("inlet.from_pond", caught=at["captured_m3s"], water=water)
        return Message(
            "inlet.from_gutter",
            caught=at["captured_m3s"],
            flow=value,
            share=at["efficiency"],
            bypass=at["bypass_m3s"],
            water=water,
            velocity=at["velocity_ms"],
        )


def _share(clogging: str) -> float:
    try:
        return float(clogging)
    except ValueError:
        return nan


def _faults(request: Request) -> list[str]:
    faults: list[str] = [
        Message(
            "inlet.out_of_range",
            flag=option.replace("_", "-"),
            least=least,
            most=most,
            value=value,
            hint=Message(f"inlet.hint.{option}"),
        )
        for option, (least, most) in _LIMITS.items()
        if (value := getattr(request, option)) is not None and not least <= value <= most
    ]
    if request.clogging.lower() != "guo" and not 0 <= _share(request.clogging) <= 1:
        faults.append(Message("inlet.bad_clogging", given=request.clogging))
    if request.sag or request.depth is not None:
        if request.flow is not None or request.grade is not None:
            faults.append(Message("inlet.pond_or_slope"))
    elif request.grade is None:
        faults.append(Message("inlet.no_grade"))
    return faults


def _resized(inlet: InletType, length: float | None) -> InletType:
    if length is None:
        return inlet
    if inlet.kind == "table":
        raise InputError(Message("inlet.fixed_length"))
    changes = {
        "length_m": length,
        "coefficient_a": upc.stretched(inlet.coefficient_a, length / inlet.length_m),
    }
    return inlet.model_copy(update=changes)


def prepare(request: Request, catalogue_files: Iterable[Path]) -> Trial:
    """Return the trial that `request` asks for, or raise an InputError with every faulty option."""
    raise_errors(Problem("error", "bad-option", fault) for fault in _faults(request))
    catalogue = load_catalogue(catalogue_files)
    listed = look_up(catalogue.inlet_types, request.inlet_type, "inlet type")
    inlet = _resized(listed, request.length)
    section = gutter.plain_section(Section().cross_slope)
    if request.section is not None:
        section = look_up(catalogue.sections, request.section, "section")
    if request.cross_slope and section.shape == "surveyed":
        raise InputError(Message("inlet.fixed_slope"))
    given = {"cross_slope": request.cross_slope, "roughness": request.roughness}
    section = section.model_copy(update={key: value for key, value in given.items() if value})
    by_rule = request.clogging.lower() == "guo"
    clogging = default_clogging(inlet, request.units) if by_rule else _share(request.clogging)
    return Trial(
        request.inlet_type,
        inlet,
        request.section,
        section,
        request.grade,
        request.units,
        clogging,
        inlet != listed,
    )
