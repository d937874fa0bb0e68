"""How a study is shown: its title, its words, its units and its classes of depth."""

import re
from dataclasses import dataclass
from functools import cached_property

from dualdrain.messages.catalogues import page_texts
from dualdrain.messages.formatting import format_number
from dualdrain.report.figures.palette import DEPTH_STEPS
from dualdrain.report.words import load_words
from dualdrain.units import ENDINGS, Unit, UnitSystem, unit


def quantity_of(column: str) -> str:
    """Return what a column measures, from the end of its name.

    >>> [quantity_of(name) for name in ("rain_mm_h", "flow_max_m3s", "diameter_m", "froude_max")]
    ['mm_h', 'm3s', 'diameter', 'ratio']
    """
    if column.endswith(("length_m", "diameter_m")):
        return column.split("_")[-2]
    return next((ending for ending in ENDINGS if column.endswith(f"_{ending}")), "ratio")


def clock(minutes: float) -> str:
    """Return minutes since the storm began, as the page's clock shows them.

    >>> clock(65), clock(2945), clock(-5)
    ('1:05', '2 d 1:05', '−0:05')
    """
    days, rest = divmod(round(abs(minutes)), 1440)
    return f"{'−' if minutes < -0.5 else ''}{f'{days} d ' if days else ''}{rest // 60}:{rest % 60:02}"


@dataclass(frozen=True)
class Style:
    """The choices of a study that every picture and export follows."""

    title: str = ""
    language: str = "en"
    units: UnitSystem = "SI"
    depth_limit_m: float = 0.15

    @cached_property
    def words(self) -> dict[str, str]:
        """The page's text by its dotted key, and that of pictures and exports."""
        return page_texts("figures", self.language) | load_words(self.language)

    @property
    def depths(self) -> list[float]:
        """The depth (m) at which each colour of water begins."""
        return [round(step * self.depth_limit_m, 6) for step in DEPTH_STEPS]

    def unit(self, quantity: str) -> Unit:
        return unit(quantity, self.units)

    def number(self, value: float, quantity: str) -> str:
        """Return an SI value in the study's units, written as its language does."""
        return format_number(value, quantity, self.language, self.units)

    def measure(self, value: float, quantity: str) -> str:
        """Return an SI value in the study's units, with their symbol.

        >>> Style(units="US").measure(0.3048, "m")
        '1.00 ft'
        """
        return f"{self.number(value, quantity)} {self.unit(quantity).symbol}"

    def titled(self, text: str, quantity: str) -> str:
        """Return `text` with the quantity's unit after it in brackets."""
        symbol = self.unit(quantity).symbol
        return f"{text} ({symbol})" if symbol else text

    def column_name(self, column: str, table: str = "") -> str:
        """Return what a column of the run's tables is called, without its unit.

        >>> Style().column_name("traditional_outfall_O1_m3s")
        'Traditional: Outfall O1'
        """
        words = self.words
        if column.startswith("traditional_"):
            own = self.column_name(column.removeprefix("traditional_"), table)
            return f"{words['model.traditional']}: {own}"
        if named := re.fullmatch(r"(outfall|outlet|pipe)_(.*)_m3s", column, re.S):
            return f"{words[f'feature.{named[1]}s']} {named[2]}"
        alike = {
            "time_min": "common.time",
            "rain_mm_h": "player.rain",
            "manhole": "feature.manholes",
            "gutter_node": "feature.nodes",
            "distance_m": "column.gap_length_m",
            "hit": "column.hits_count",
        }
        keys = (f"sheet.{table}.{column}", f"column.{column}", f"series.{column}", alike.get(column, ""))
        return next((words[key] for key in keys if key in words), column)
