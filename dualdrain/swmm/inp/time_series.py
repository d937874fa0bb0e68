"""The time series of a model."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from dualdrain.swmm.inp.document import Document, split
from dualdrain.swmm.inp.fields import upper_name
from dualdrain.swmm.inp.numbers import number
from dualdrain.swmm.inp.values import date_of, moment, seconds

_DATE = re.compile(r"\w+[-/]\d+[-/]\d+")


@dataclass
class TimeSeries:
    day: datetime  # from which the next time counts
    is_dated: bool = False  # if not, it moves with the model's start
    times: list[datetime] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def extend(self, cells: Iterator[str]) -> None:
        with suppress(ValueError, OverflowError, StopIteration):
            for cell in cells:
                if _DATE.fullmatch(cell):
                    self.day, self.is_dated = date_of(cell.upper()), True
                else:
                    when, value = self.day + timedelta(seconds=seconds(cell)), number(next(cells))
                    self.times.append(when)
                    self.values.append(value)

    @property
    def last_flow(self) -> datetime:
        """The time from which an inflow that follows it is nothing."""
        flowing = [at for at, value in enumerate(self.values) if value]
        return self.times[min(flowing[-1] + 1, len(self.times) - 1) if flowing else 0]


def read_series(document: Document, names: Iterable[str], files: Mapping[str, Path]) -> dict[str, TimeSeries]:
    """Return those of these series that have values, by upper-case name. `files` says where theirs are."""
    found = {upper_name(name): TimeSeries(moment(document, "START")) for name in names}
    for row in document.rows("TIMESERIES") if found else ():
        if row.key not in found:
            continue
        if not row.has("file"):
            found[row.key].extend(iter(row.after("name")))
        elif row["file"] in files:
            for line in files[row["file"]].read_text("latin-1").splitlines():
                found[row.key].extend(iter(split(line)))
    return {name: series for name, series in found.items() if series.times}
