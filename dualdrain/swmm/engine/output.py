"""SWMM's binary output file, read a whole quantity at a time.

The toolkit's reader seeks once per object and report step, which costs more than the run itself.
"""

from datetime import datetime, timedelta
from enum import IntEnum
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.swmm.inp.units import FLOW_UNITS

_MAGIC = 516_114_522
_DAY_ZERO = datetime(1899, 12, 30)
_CHUNK_BYTES = 2**25


class NodeValue(IntEnum):
    DEPTH = 0
    VOLUME = 2
    LATERAL_INFLOW = 3
    INFLOW = 4
    FLOODING = 5


class LinkValue(IntEnum):
    FLOW = 0
    DEPTH = 1
    VELOCITY = 2
    VOLUME = 3


class AreaValue(IntEnum):
    RUNOFF = 4


class SystemValue(IntEnum):
    RAIN = 1
    RUNOFF = 4
    INFLOW = 9
    FLOODING = 10
    OUTFLOW = 11
    STORAGE = 12


def seconds_since(start: datetime, days: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the whole seconds from `start` to the engine's dates."""
    return np.round((days - (start - _DAY_ZERO) / timedelta(days=1)) * 86_400)


class Output:
    """The names in an .out file, and their values in the model's units with report steps down the rows."""

    def __init__(self, path: Path, encoding: str) -> None:
        self._path = path
        closing = np.fromfile(path, "<i4", offset=max(path.stat().st_size - 24, 0))
        if len(closing) < 6 or closing[5] != _MAGIC or closing[4]:
            raise _not_whole(path)
        names_at, properties_at, self._results_at, self._periods = map(int, closing[:4])
        with path.open("rb") as file:
            head = file.read(self._results_at)
        flow_code, *counts = map(int, np.frombuffer(head, "<i4", 4, 8))
        self.units = list(FLOW_UNITS.values())[flow_code]
        self.areas, self.nodes, self.links = _names(head, names_at, counts, encoding)
        sizes = _values_per_object(head, properties_at, counts)
        kinds = (AreaValue, NodeValue, LinkValue, SystemValue)
        parts = [
            (kind.__name__, "<f4", shape)
            for kind, shape in zip(kinds, zip([*counts, 1], sizes, strict=True), strict=True)
        ]
        self._period = np.dtype([("date", "<f8"), *parts])
        # The engine does not notice a write that fails, so a disk that was full for a while leaves a hole.
        if path.stat().st_size != self._results_at + self._periods * self._period.itemsize + closing.nbytes:
            raise _not_whole(path)

    def read(self) -> tuple[NDArray[np.float64], dict[tuple[type, int], NDArray[np.float32]]]:
        """Return the dates, and each value that the enums here name, by its enum and number."""
        wanted = [value for kind in (AreaValue, NodeValue, LinkValue, SystemValue) for value in kind]
        dates = np.empty(self._periods)
        values: dict[tuple[type, int], NDArray[np.float32]] = {
            (type(value), value): np.empty((self._periods, self._period[type(value).__name__].shape[0]), "f4")
            for value in wanted
        }
        per_chunk = max(_CHUNK_BYTES // self._period.itemsize, 1)
        with self._path.open("rb") as file:
            file.seek(self._results_at)
            for first in range(0, self._periods, per_chunk):
                chunk = np.fromfile(file, self._period, min(per_chunk, self._periods - first))
                dates[first : first + len(chunk)] = chunk["date"]
                for (kind, value), table in values.items():
                    table[first : first + len(chunk)] = chunk[kind.__name__][:, :, value]
        return dates, values


def _not_whole(path: Path) -> InputError:
    return InputError(Message("engine.not_whole", file=path))


def _names(head: bytes, at: int, counts: list[int], encoding: str) -> list[list[str]]:
    names: list[list[str]] = [[] for _ in counts]
    for kind, count in zip(names, counts, strict=True):
        for _ in range(count):
            length = int.from_bytes(head[at : at + 4], "little")
            kind.append(head[at + 4 : at + 4 + length].decode(encoding, "replace"))
            at += 4 + length
    return names


def _values_per_object(head: bytes, at: int, counts: list[int]) -> list[int]:
    """Skip the objects' properties, and return how many values a step saves for each kind and the system."""
    words = np.frombuffer(head[at : len(head) - 12], "<i4")
    position, sizes = 0, []
    for count in counts:
        position += 1 + int(words[position]) * (1 + count)
    for _ in range(4):
        sizes.append(int(words[position]))
        position += 1 + sizes[-1]
    return sizes
