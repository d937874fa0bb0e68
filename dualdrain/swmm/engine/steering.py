"""A run under the user's own code, which reads the model and sets its pumps and gates as it goes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.schema import STRUCTURE_KINDS
from dualdrain.problems import InputError
from dualdrain.settings import suggest
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.units import FLOW_UNITS
from dualdrain.swmm.model import Model
from dualdrain.tables import write_csv

CONTROL_FILE = "control.csv"
Ask = Callable[..., float]  # puts one question to the engine


@dataclass(frozen=True)
class Steering:
    controller: Callable[["Step"], object]
    every_s: float
    scenario: str = ""


class Step:
    """The model at one moment, in SI and by the user's own names. It lasts until the controller returns.

    `is_first` is true as a run starts, and again if the run has to be repeated: reset any state then.
    """

    def __init__(self, run: "SteeredRun", ask: Ask, seconds: float, is_first: bool) -> None:
        self._run, self._ask = run, ask
        self.scenario, self.is_first = run.steering.scenario, is_first
        self.time_min = (seconds - run.model.warm_up_s) / 60

    def _of_node(self, what: str, node: str) -> float:
        nodes = self._run.model.name_map.nodes
        if node not in nodes:
            raise InputError(Message("control.no_node", name=node, hint=suggest(str(node), nodes)))
        return self._ask(what, nodes[node])

    def _structure(self, link: str) -> str:
        if link not in self._run.structures:
            raise InputError(
                Message("control.no_structure", name=link, hint=suggest(str(link), self._run.structures))
            )
        return self._run.model.name_map.links[link][-1]

    def depth(self, node: str) -> float:
        """Return the depth (m) in a manhole, tank, pond, outfall or gutter node."""
        return self._of_node("depth", node) * self._run.units.length

    def level(self, node: str) -> float:
        """Return the elevation (m) of its water."""
        return self.depth(node) + self._run.floors[node]

    def volume(self, node: str) -> float:
        """Return the water (m³) in a tank or pond."""
        return self._of_node("volume", node) * self._run.units.volume

    def flow(self, link: str) -> float:
        """Return the flow (m³/s) in a pipe, gutter, pump, weir or orifice."""
        names = self._run.model.name_map
        if link not in names.links:
            raise InputError(Message("control.no_link", name=link, hint=suggest(str(link), names.links)))
        return (
            self._ask("flow", names.links[link][-1])
            * self._run.units.flow
            * (-1 if link in names.turned else 1)
        )

    def setting(self, link: str) -> float:
        """Return how far a pump, weir, orifice or rated outlet is open: 0 is shut, and 1 as it was built."""
        return self._ask("setting", self._structure(link))

    def set(self, link: str, setting: float) -> None:
        """Give it a setting from 0 to 1, which holds until it is given another."""
        name = self._structure(link)
        if not 0 <= setting <= 1:
            raise InputError(Message("control.bad_setting", name=link, given=str(setting)))
        self._ask("set", name, float(setting))
        self._run.record(self.time_min, link, float(setting))


class SteeredRun:
    """One attempt of one run."""

    def __init__(self, steering: Steering, model: Model, network: Network) -> None:
        self.steering, self.model, self.floors = steering, model, network.node_levels().to_dict()
        self.units = FLOW_UNITS[Document(model.text).option("FLOW_UNITS", "CFS")]
        self.structures = [
            id_
            for id_ in network.pipes.index[network.pipes.kind.isin(STRUCTURE_KINDS)]
            if id_ in model.name_map.links
        ]
        self._settings: dict[str, float] = {}
        self._changes: list[tuple[float, str, float]] = []
        self._is_first = True

    def record(self, minute: float, link: str, setting: float) -> None:
        if self._settings.get(link) != setting:
            self._settings[link] = setting
            self._changes.append((minute, link, setting))

    def pause(self, told: Mapping[str, Any], ask: Ask) -> None:
        if overruled := [
            id_ for id_ in self.structures if self.model.name_map.links[id_][-1] in told["overruled"]
        ]:
            raise InputError(Message("control.overruled", name=overruled[0]))
        step, self._is_first = Step(self, ask, told["seconds"], self._is_first), False
        self.steering.controller(step)
        step._ask = _too_late

    def save(self, folder: Path) -> None:
        write_csv(pd.DataFrame(self._changes, columns=["time_min", "id", "setting"]), folder / CONTROL_FILE)


def _too_late(*_: object) -> float:
    raise InputError(Message("control.too_late"))
