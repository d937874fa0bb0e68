"""A gauge's file, as times and values in SI."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import InputError, Problem
from dualdrain.rain.units import SECONDS
from dualdrain.settings import no_such
from dualdrain.study.calibration_settings import Gauge
from dualdrain.tables import Table, fold, read_table, split_unit
from dualdrain.tables.headers import read_unit
from dualdrain.tables.layout import is_stamp
from dualdrain.units import FOOT, INCH, US_GALLON

_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": FOOT, "in": INCH}
_FLOWS = {"m3/s": 1.0, "l/s": 1e-3, "m3/h": 1 / 3600, "cfs": FOOT**3}
_FLOWS |= {"gpm": US_GALLON / 60, "mgd": US_GALLON * 1e6 / 86_400}
_NO_READING = (-99, -99.9, -999, -999.9, -9999, -99999)  # as loggers write it


@dataclass(frozen=True, eq=False)
class Readings:
    """In order of time, with no gaps. A level has become a depth."""

    epoch: datetime | None  # None where the times count from a storm's start
    minutes: Floats
    values: Floats
    problems: list[Problem]


def series_of(gauge: Gauge, network: Network) -> str:
    """Return the name of the Run's table that holds what a gauge measures."""
    is_link = gauge.link is not None
    known = network.pipes.index.append(network.gutters.index) if is_link else network.node_levels().index
    if gauge.place not in known:
        raise InputError(no_such("link" if is_link else "node", gauge.place, known))
    if gauge.quantity != "flow":
        return "link_depth" if is_link else "node_depth"
    if not is_link and gauge.place not in network.outfalls.index:
        raise InputError(Message("calibration.no_one_flow", place=gauge.place))
    return "link_flow" if is_link else "outfall_flow"


def read_gauge(gauge: Gauge, network: Network) -> Readings:
    table = read_table(gauge.file, sheet=gauge.sheet)
    timing, epoch, seconds = _times(table, gauge)
    column = _column(table, gauge, [name for name in table.columns if name not in timing])
    values, problems = table.numbers(column), []
    if (flagged := np.isin(values, _NO_READING)).any():
        message = Message(
            "calibration.gaps", count=flagged.sum(), value=f"{values[flagged][0]:g}", column=column
        )
        problems.append(Problem("assumption", "gauge-gap", message, table.origin()))
    kept = np.flatnonzero(np.isfinite(values + seconds) & ~flagged)
    if not kept.size:
        raise table.error(Message("calibration.empty_column", column=column))
    kept = kept[np.argsort(seconds[kept], kind="stable")]
    values = values[kept] * _unit(table, column, gauge)
    if gauge.quantity == "level":
        invert_m = network.node_levels()[gauge.place]
        values = values - invert_m
        if values.max() < 0:
            raise table.error(
                Message("calibration.under_invert", column=column, place=gauge.place, invert=invert_m)
            )
    return Readings(epoch, seconds[kept] / 60, values, problems)


def _times(table: Table, gauge: Gauge) -> tuple[list[str], datetime | None, Floats]:
    """Return the columns that give the time, the date that it counts from, and each row's seconds."""
    if timing := table.timing([column for column in table.columns if is_stamp(table.first_cell(column))]):
        return timing, *table.times(*timing, date_order=gauge.date_order)
    for column in table.columns:
        if (unit := split_unit(column)[1]) in SECONDS:
            return [column], None, table.numbers(column) * SECONDS[unit]
    raise table.error(Message("calibration.no_times"))


def _column(table: Table, gauge: Gauge, others: list[str]) -> str:
    if gauge.column:
        return table.require(gauge.column)
    if (named := table.find(gauge.place)) in others:
        return named
    numeric = [column for column in others if table.is_numeric(column)]
    if len(numeric) != 1:
        raise table.error(Message("calibration.which_column", place=gauge.place, columns=table.columns))
    return numeric[0]


def _unit(table: Table, column: str, gauge: Gauge) -> float:
    sizes = _FLOWS if gauge.quantity == "flow" else _LENGTHS
    stated = split_unit(column)[1]
    stated = "" if stated in SECONDS else stated  # a column "h" holds heads, not hours
    told = gauge.unit and (read_unit(gauge.unit) or fold(gauge.unit))
    if told and stated and told != stated:
        raise table.error(Message("calibration.two_units", column=column, stated=stated, told=told))
    if (unit := told or stated) not in sizes:
        fault = (
            Message("calibration.wrong_unit", unit=unit, quantity=gauge.quantity)
            if unit
            else Message("calibration.no_unit", column=column)
        )
        raise table.error(Message("calibration.give_unit", fault=fault, units=sizes))
    return sizes[unit]
