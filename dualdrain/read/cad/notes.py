"""What reading a drawing finds out on the way: evidence for each layer, and problems."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from dualdrain.messages import Message
from dualdrain.problems import Origin, Problem, Severity


@dataclass
class Notes:
    file: str
    unit_m: float
    problems: list[Problem] = field(default_factory=list)
    evidence: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def on_layer(self, layer: str, severity: Severity, kind: str, message: str) -> None:
        self.problems.append(Problem(severity, kind, message, Origin(self.file, layer)))

    def on_shape(self, shape: Mapping[str, Any], severity: Severity, kind: str, message: str) -> None:
        origin = Origin(self.file, shape["layer"], shape["handle"])
        x, y = float(shape["x"] * self.unit_m), float(shape["y"] * self.unit_m)
        self.problems.append(Problem(severity, kind, message, origin, x, y))

    def guessed_unit(self, layer: str, column: str, unit: str) -> None:
        message = Message("cad.guessed_unit", name=column.removesuffix("_m"), unit=unit, column=column)
        self.on_layer(layer, "assumption", "guessed-unit", message)

    def left_out(self, shapes: pd.DataFrame, kind: str, why: str, severity: Severity = "assumption") -> None:
        """Record, for each layer, how many of its shapes are not used. The first one gives the place."""
        for layer, rows in shapes.groupby("layer") if len(shapes) else ():
            self.evidence[layer].append(Message("cad.count_left_out", count=len(rows), why=why))
            self.on_shape(rows.iloc[0], severity, kind, Message("cad.left_out", why=why, count=len(rows)))
