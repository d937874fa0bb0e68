"""Options, dates and times as the engine reads and writes them."""

import re
from datetime import datetime, timedelta

from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.numbers import number
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DEFAULT_DATE = "01/01/2004"
# What an object adds to the output file at each report step.
_BYTES = {"SUBCATCHMENTS": 32} | dict.fromkeys(NODE_SECTIONS, 24) | dict.fromkeys(LINK_SECTIONS, 20)


def seconds(text: str, plain_unit_s: float = 3600) -> float:
    """Return a span of time that is written as hours:minutes:seconds, or as a plain number of some unit.

    >>> seconds("1:30"), seconds("0.5"), seconds("0:00:20", 1), seconds("20", 1)
    (5400.0, 1800.0, 20.0, 20.0)
    """
    parts = text.split(":")
    if len(parts) == 1:
        return number(text) * plain_unit_s
    return sum(number(part) // 1 * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))


def date_of(text: str) -> datetime:
    month, day, year, *_ = re.findall(r"[0-9]+|[A-Z]{3}", text)
    return datetime(int(year), int(month) if month.isdigit() else _MONTHS.index(month) + 1, int(day))


def moment(document: Document, which: str) -> datetime:
    """Return the date and time of START, REPORT_START or END. Raises ValueError or OverflowError if none."""
    date = date_of(document.option(f"{which}_DATE", _DEFAULT_DATE))
    return date + timedelta(seconds=round(seconds(document.option(f"{which}_TIME", "0"))))


def saved_from(document: Document) -> datetime:
    """Return the time from which the model saves results."""
    return moment(document, "REPORT_START" if document.option("REPORT_START_DATE") else "START")


def length_s(document: Document) -> float:
    return (moment(document, "END") - moment(document, "START")).total_seconds()


def routing_step_s(document: Document) -> float:
    return seconds(document.option("ROUTING_STEP", "20"), 1)


def report_step_s(document: Document) -> float:
    return seconds(document.option("REPORT_STEP", "0:15"))


def is_dynamic(document: Document) -> bool:
    """Whether the model is routed by dynamic wave, as it is if it does not say."""
    return document.option("FLOW_ROUTING", "DYNWAVE").startswith(("DYNWAVE", "DW", "EXTRAN"))


def is_on(document: Document, option: str) -> bool:
    return document.option(option).startswith("YES")


def clock_text(seconds: float) -> str:
    """Return a span of time as SWMM writes it.

    >>> clock_text(93_630)
    '26:00:30'
    """
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def set_moment(document: Document, which: str, moment: datetime) -> None:
    """Set the date and time of START, REPORT_START or END."""
    document.set_option(f"{which}_DATE", f"{moment:%m/%d/%Y}")
    document.set_option(f"{which}_TIME", f"{moment:%H:%M:%S}")


def step_bytes(document: Document) -> int:
    """Return about how much each report step adds to the output file."""
    return sum(_BYTES.get(block.name, 0) * len(block.lines) for block in document.blocks)
