"""A Network before and after its edits, beside the text that is to follow it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd
import shapely

from dualdrain.network import Network
from dualdrain.problems import Problem
from dualdrain.swmm.existing.read.source import upper_name
from dualdrain.swmm.inp.document import Cell, Row
from dualdrain.swmm.inp.values import number
from dualdrain.swmm.write.draft import Draft, Node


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

    def rows(self, *sections: str) -> dict[str, Row]:
        """Return the rows of these sections, as they are now, by folded name."""
        return rows_of(self.draft, sections)

    def refuse(self, message: str) -> None:
        self.errors.append(Problem("error", "edit-cannot-apply", message))

    def scaled_curve(self, name: str, kind: str, factor: float) -> str:
        """Add a copy of a curve with its values multiplied, and return the copy's name."""
        rows = (
            row.cells
            for row in self.draft.document.rows("CURVES")
            if upper_name(row.cells[0]) == upper_name(name)
        )
        cells = (number(row, position, math.nan) for row in rows for position in range(1, len(row)))
        values = [value for value in cells if not math.isnan(value)]
        points = [(x, y * factor) for x, y in zip(values[::2], values[1::2], strict=False)]
        return self.draft.add_curve(f"{name}_scaled", kind, points)


def rows_of(draft: Draft, sections: Iterable[str]) -> dict[str, Row]:
    draft.finish()
    return {upper_name(row.cells[0]): row for section in sections for row in draft.document.rows(section)}


def register_nodes(draft: Draft, network: Network) -> None:
    """Tell the draft of the network's nodes that its model has, so that new links can end at them."""
    outfalls, levels = rows_of(draft, ["OUTFALLS"]), network.node_levels()
    places = shapely.get_coordinates(network.node_points()).tolist()
    for id_, level, (x, y) in zip(levels.index, levels, places, strict=True):
        if name := draft.name_map.nodes.get(id_):
            boundary: list[Cell] = (
                [*outfalls[upper_name(name)].cells[2:]] if upper_name(name) in outfalls else []
            )
            draft.nodes[id_] = Node(name, level, x, y, boundary)
