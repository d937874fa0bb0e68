"""What all figures share: the sheet, its lettering, and plain axes."""

import io
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MultipleLocator

from dualdrain.analysis import Scenario
from dualdrain.report.figures.palette import INK, LINE_INK, PAGE_INK
from dualdrain.report.figures.style import Style, clock
from dualdrain.text import one_line

ON_TOP = 6  # the zorder of what lies over the water
ALARM = LINE_INK["alarm"]
HALO = [withStroke(linewidth=2.4, foreground="white", alpha=0.9)]
_SANS = ("Inter", "Segoe UI", "Helvetica Neue", "Arial", "Liberation Sans")
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


class Sheet(Figure):
    """A figure that pyplot does not know of, and that still shows itself in a notebook."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        FigureCanvasAgg(self)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


@cache
def fonts() -> list[str]:
    """Return the installed face that is most like the page's, then matplotlib's own for rarer letters."""
    installed = set(font_manager.get_font_names())
    return [*[name for name in _SANS if name in installed][:1], "DejaVu Sans"]


def lettering(size: float, colour: str = INK["text"], **more: Any) -> dict[str, Any]:
    """Return the options of a text that is shown as it is written, dollar signs and all."""
    return {"size": size, "color": colour, "family": fonts(), "parse_math": False, "usetex": False} | more


def plain_axes(axes: Axes, size: float = 9) -> None:
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(INK["curb"])
    axes.tick_params(length=0, pad=4, labelsize=size, labelcolor=PAGE_INK["muted"], labelfontfamily=fonts())
    axes.grid(axis="y", color=PAGE_INK["rule"], linewidth=0.6)
    axes.set_axisbelow(True)


def time_axis(axes: Axes, span: tuple[float, float], most_ticks: int) -> None:
    """Mark the x axis, which is in minutes, as a clock."""
    least = (span[1] - span[0]) / most_ticks
    step = next((step for step in _TICK_MINUTES if step >= least), 1440 * (least // 1440 + 1))
    axes.set_xlim(span)
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: clock(minutes)))


def add_legend(axes: Axes, size: float = 9, **options: Any) -> None:
    font = {"family": fonts(), "size": size}
    axes.legend(prop=font, labelcolor=INK["text"], edgecolor="none", framealpha=0.9, **options)


def checks_warning(scenario: Scenario, style: Style, *, with_traditional: bool = False) -> str:
    """Return the warning that a picture of this scenario must carry, if any."""
    if not scenario.dual.run.trusted:
        return style.words["checks.failed"]
    traditional_fails = with_traditional and scenario.traditional and not scenario.traditional.run.trusted
    return style.words["checks.traditional_failed"] if traditional_fails else ""


def add_heading(figure: Figure, text: str, scenario: Scenario, style: Style) -> None:
    """Head a chart that shows both models."""
    figure.suptitle(one_line(text), x=0.01, ha="left", **lettering(13, weight="bold"))
    if warning := checks_warning(scenario, style, with_traditional=True):
        figure.supxlabel(warning, x=0.01, ha="left", **lettering(10, ALARM, weight="bold"))
