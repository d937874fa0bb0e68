"""The worker's side of a run under the user's own code: it pauses, answers questions, and holds settings."""

import json
import sys
from collections.abc import Callable
from typing import Any

from pyswmm import Links, Nodes, Simulation

# The engine starts a pump whose setting is exactly 0 as soon as the water reaches its start depth.
_OFF = 1e-12


class SteeredLinks:
    def __init__(
        self, simulation: Simulation, tell: Callable[..., None], every_s: float, storm_s: float
    ) -> None:
        self._nodes, self._links, self._tell = Nodes(simulation), Links(simulation), tell
        self._every_s, self._storm_s, self._next_s = every_s, storm_s, 0.0
        self._held: dict[str, tuple[Any, float]] = {}
        self._overruled: set[str] = set()

    def look(self, now_s: float) -> None:
        for name, (link, setting) in self._held.items():
            found = link.current_setting
            if abs(found - setting) > 1e-6 and not (link.is_pump() and found == 0):  # a pump may run dry
                self._overruled.add(name)
            link.target_setting = setting
        if now_s < self._next_s - 1e-3:
            return
        self._next_s = self._storm_s + ((now_s + 1e-3 - self._storm_s) // self._every_s + 1) * self._every_s
        self._tell(pause={"seconds": now_s, "overruled": sorted(self._overruled)})
        while question := json.loads(sys.stdin.readline()):
            self._tell(value=self._answer(*question))

    def _answer(self, what: str, name: str, setting: float = 0.0) -> float:
        if what in ("depth", "volume"):
            return float(getattr(self._nodes[name], what))
        if what == "flow":
            return float(self._links[name].flow)
        link = self._links[name]
        if what == "set":
            self._held[name] = link, max(setting, _OFF) if link.is_pump() else setting
            link.target_setting = self._held[name][1]
        return round(float(link.current_setting), 9)
