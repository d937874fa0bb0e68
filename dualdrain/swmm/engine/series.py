"""The series of an .out file, in SI and under any names."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.swmm.engine.output import AreaValue, LinkValue, NodeValue, Output, SystemValue, seconds_since


class Series:
    """The output's values in SI, under the Network's ids."""

    def __init__(self, output: Output, storm_start: datetime) -> None:
        dates, self._values = output.read()
        self.minutes = pd.Index(seconds_since(storm_start, dates) / 60, name="time_min")
        names = {NodeValue: output.nodes, LinkValue: output.links, AreaValue: output.areas, SystemValue: [""]}
        self._columns = {kind: {name: n for n, name in enumerate(each)} for kind, each in names.items()}

    def frame(self, value: Any, names: Mapping[str, str], unit: float) -> pd.DataFrame:
        columns = [self._columns[type(value)][name] for name in names.values()]
        values = self._values[type(value), value][:, columns] * np.float32(unit)
        return pd.DataFrame(values, self.minutes, pd.Index(list(names), dtype=str, name="id"), copy=False)

    def of(self, value: Any, name: str) -> np.ndarray:
        """Return one object's series, in the model's units."""
        return self._values[type(value), value][:, self._columns[type(value)][name]]

    def summed(self, value: Any, names: Mapping[str, list[str]], unit: float) -> pd.DataFrame:
        total = self.frame(value, {id_: each[0] for id_, each in names.items()}, unit)
        further = [(position, name) for position, each in enumerate(names.values()) for name in each[1:]]
        values = total.to_numpy(copy=True)
        more = self.frame(value, {str(n): name for n, (_, name) in enumerate(further)}, unit).to_numpy()
        np.add.at(values.T, np.array([position for position, _ in further], int), more.T)
        return pd.DataFrame(values, total.index, total.columns, copy=False)

    def system(self, value: SystemValue, unit: float) -> pd.Series:
        return self.frame(value, {"": ""}, unit).iloc[:, 0].rename(None)
