"""Series through time, as sketches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from dualdrain.report.calculation.draft import Draft
from dualdrain.report.drafting.callouts import written
from dualdrain.report.drafting.sketch import BLACK, GREY, RULE, Sketch, Text
from dualdrain.report.figures.style import clock, quantity_of

_LEFT, _BOTTOM, _TOP, _RIGHT = 38.0, 22.0, 16.0, 12.0
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
_MOST_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Line:
    values: pd.Series  # by minute
    name: str
    colour: str
    is_dashed: bool = False
    is_stepped: bool = False


def _thinned(values: pd.Series) -> pd.Series:
    """Return a long series with fewer points, among them its highs and lows."""
    if len(values) <= _MOST_POINTS:
        return values
    groups = values.reset_index(drop=True).groupby(
        np.arange(len(values)) * (_MOST_POINTS // 2) // len(values)
    )
    return values.iloc[np.union1d(groups.idxmin(), groups.idxmax())]


def chart(draft: Draft, lines: list[Line], column: str, *, height: float = 135) -> Sketch:
    """Return the lines on one pair of axes. `column` names what they measure."""
    style, quantity, sketch = draft.style, quantity_of(column), Sketch(draft.room[0], height)
    series = [_thinned(line.values.dropna().astype(float)) for line in lines]
    every, size = pd.concat(series), style.unit(quantity).size
    low, high = min(every.min(), 0) / size, max(every.max() / size, 1e-3)
    ticks = np.asarray(
        MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low if low < -0.02 * high else 0, high)
    )
    span = every.index.min(), max(every.index.max(), every.index.min() + 1)

    def x(minutes: np.ndarray) -> np.ndarray:
        return np.interp(minutes, span, (_LEFT, sketch.width - _RIGHT))

    def y(values: np.ndarray) -> np.ndarray:
        return np.interp(values, ticks[[0, -1]] * size, (_BOTTOM, height - _TOP))

    for tick in ticks * size:
        sketch.line(x(np.array(span)), y(tick), colour=RULE if tick else BLACK, width=0.4)
        sketch.text(
            _LEFT - 4,
            float(y(tick)) - 2,
            written(tick, quantity, style, ",g"),
            size=6.5,
            align=1,
            colour=GREY,
        )
    least = (span[1] - span[0]) / 9
    step = next((step for step in _TICK_MINUTES if step >= least), 1440 * (least // 1440 + 1))
    for minute in np.arange(np.ceil(span[0] / step), span[1] // step + 1) * step:
        sketch.line(x(minute), [_BOTTOM, _BOTTOM - 2], width=0.4)
        sketch.text(float(x(minute)), _BOTTOM - 10, clock(minute), size=6.5, align=0.5, colour=GREY)
    time = f"{style.words['common.time']} {style.words['elapsed']} (h:min)"
    sketch.text(sketch.width - _RIGHT, 2, time, size=6.5, align=1, colour=GREY)
    sketch.text(0, height - 8, draft.heading_of(column, quantity), size=7, bold=True)
    right = sketch.width - _RIGHT
    for line, values in zip(lines[::-1], series[::-1], strict=True):
        pen = {"colour": line.colour, "width": 0.9, "dashes": (3, 1.5) * line.is_dashed}
        minutes, heights = values.index.to_numpy(float), values.to_numpy()
        if line.is_stepped:
            outline = x(minutes.repeat(2)), y(np.r_[0, heights[:-1].repeat(2), 0])
            sketch.line(*outline, colour=line.colour, fill="#cfe3f3")
            continue
        sketch.line(x(minutes), y(heights), **pen)
        sketch.items.append(name := Text(right, height - 8, draft.say(line.name), 6.5, align=1).fitted(100))
        sketch.line(right - name.width - np.array([17, 3]), height - 6, **pen)
        right -= name.width + 26
    return sketch
