"""A Network before and after its edits, beside the text that is to follow it."""

from dataclasses import dataclass, field

import pandas as pd

from dualdrain.network import Network
from dualdrain.problems import Problem
from dualdrain.swmm.inp.curves import read_curves
from dualdrain.swmm.write.draft import Draft


@dataclass(frozen=True, eq=False)
class Change:
    draft: Draft
    before: Network
    after: Network
    errors: list[Problem] = field(default_factory=list)

    def changed(self, table: str, *columns: str) -> pd.DataFrame:
        """Return, as they are now, the rows that were there before with other values in these columns."""
        old, new = getattr(self.before, table), getattr(self.after, table)
        ids = old.index.intersection(new.index, sort=False)
        was, now = old.loc[ids, list(columns)], new.loc[ids, list(columns)]
        return new.loc[ids[((was != now) & (was.notna() | now.notna())).any(axis=1)]]

    def added(self, table: str) -> pd.DataFrame:
        new = getattr(self.after, table)
        return new[~new.index.isin(getattr(self.before, table).index)]

    def refuse(self, message: str) -> None:
        self.errors.append(Problem("error", "edit-cannot-apply", message))

    def scaled_curve(self, name: str, kind: str, factor: float) -> str:
        """Add a copy of a curve with its values multiplied, and return the copy's name."""
        (points,) = read_curves(self.draft.document, [name]).values()
        points = [(x, y * factor) for x, y in points]
        return self.draft.add_curve(f"{name}_scaled", kind, points)
