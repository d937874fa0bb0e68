"""Long sections that are drawn beside the plan. Their lines are no pipes, and their numbers no labels.

One is known by its bands of figures, each under a heading such as "Invert level", or by its axis of levels.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats
from dualdrain.read.cad import table
from dualdrain.read.cad.keywords import meanings
from dualdrain.read.vocabulary import find_word

Box = tuple[float, float, float, float]

_HEADINGS = (
    "chainages?|stations?|datum|levels?|elev\\w*|cotas?|estacas?|abscisas?|cadenamiento|progresivas?"
    "|distances?|distancias?"
)
_TITLE = re.compile(
    r"profile|perfi[ls]|longitudinal|long section|datum|^(?:sta\.? ?|k)?\d+ ?\+ ?\d\d", re.IGNORECASE
)
_FIGURE = re.compile(r"[-+Ø]?\d")
_MOST_TURNS = 3  # of the sheets in one drawing
# In text heights:
_BAND = 6.0  # from a heading to the rule of its band, which is tall where figures stand upright
_AXIS_STEP = 25.0
_LEAST_WIDTH = 20.0


def in_long_sections(shapes: pd.DataFrame) -> np.ndarray:
    """Return which shapes lie within a long section."""
    is_text = shapes.kind == "text"
    written = shapes.text[is_text].unique()
    are_signs = [is_text & shapes.text.isin(list(filter(test, written))) for test in (_is_heading, _is_title)]
    signs = shapes[are_signs[0] | are_signs[1]]
    if signs.empty:
        return np.zeros(len(shapes), bool)
    inside = _in_level_sections(shapes, *are_signs)
    # A sheet is often turned to lie along its road, with all that is on it.
    angles = pd.Series([np.angle(complex(*far[:2]) - complex(*mid[:2])) for _, mid, far, *_ in signs.points])
    counts = angles.round(4).value_counts().drop(0, errors="ignore")
    for angle in counts.index[counts > 1][:_MOST_TURNS]:
        inside |= _in_level_sections(_turned(shapes, -angles[angles.round(4) == angle].mean()), *are_signs)
    return inside


def _turned(shapes: pd.DataFrame, angle: float) -> pd.DataFrame:
    points, owner = table.vertices(shapes)
    places = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * angle)
    points = np.column_stack([places.real, places.imag, points[:, 2]])
    paths = np.split(points, np.searchsorted(owner, np.arange(1, len(shapes))))
    return table.measured(shapes.assign(points=[path.tolist() for path in paths]))


def _in_level_sections(shapes: pd.DataFrame, is_heading: pd.Series, is_title: pd.Series) -> np.ndarray:
    inside = np.zeros(len(shapes), bool)
    texts, headings, titles = shapes[shapes.kind == "text"], shapes[is_heading], shapes[is_title]
    rules, uprights = _straight_lines(shapes[shapes.kind == "line"])
    figures = texts[texts.text.str.match(_FIGURE)]
    signs = shapely.STRtree(shapely.points(np.concatenate([_centres(headings), _centres(titles)])))
    boxes = [*_by_bands(headings, figures, rules, uprights), *_by_axis(figures, rules, signs)]
    if boxes:
        inside[shapely.STRtree(shapely.box(*np.array(boxes).T)).query(_extents(shapes), "within")[0]] = True
    return inside


def _is_heading(text: str) -> bool:
    if not 1 < len(text) < 40 or re.search(r"\d", text):
        return False
    return bool({"rim_m", "invert_m", "depth_m"} & set(meanings(text)) or find_word(_HEADINGS, text))


def _is_title(text: str) -> bool:
    return bool(_TITLE.search(text))


def _centres(texts: pd.DataFrame) -> Floats:
    return np.reshape([points[1][:2] for points in texts.points], (-1, 2))


def _extents(shapes: pd.DataFrame) -> np.ndarray:
    """Return the diagonal of each shape's box. A text's width is only an estimate, so its anchor counts."""
    points, owner = table.vertices(shapes)
    firsts = np.searchsorted(owner, np.arange(len(shapes)))
    corners = np.stack([end.reduceat(points[:, :2], firsts) for end in (np.minimum, np.maximum)], axis=1)
    is_text = (shapes.kind == "text").to_numpy()
    corners[is_text] = table.starts(shapes)[is_text, None]
    is_point = (corners[:, 0] == corners[:, 1]).all(axis=1)
    return np.where(is_point, shapely.points(corners[:, 0]), shapely.linestrings(corners))


def _straight_lines(lines: pd.DataFrame) -> tuple[shapely.STRtree, shapely.STRtree]:
    """Return the level segments and the upright ones."""
    points, owner = table.vertices(lines)
    segments = np.stack([points[:-1, :2], points[1:, :2]], axis=1)[np.diff(owner) == 0]
    across, up = np.abs(segments[:, 1] - segments[:, 0]).T
    level, upright = (
        shapely.linestrings(segments[one < 1e-4 * other]) for one, other in ((up, across), (across, up))
    )
    return shapely.STRtree(level), shapely.STRtree(upright)


def _bounds_within(tree: shapely.STRtree, box: Box) -> Floats:
    return shapely.bounds(tree.geometries[tree.query(shapely.box(*box))])


def _by_bands(
    headings: pd.DataFrame, figures: pd.DataFrame, rules: shapely.STRtree, uprights: shapely.STRtree
) -> Iterator[Box]:
    """Find the ruled bands that lie one over another, and take what stands on them."""
    places = shapely.STRtree(shapely.points(_centres(figures)))
    bands = []
    for (x, y), height in zip(_centres(headings), headings["size"], strict=True):
        near = _bounds_within(rules, (x, y - _BAND * height, x + 30 * height, y + _BAND * height))
        near = near[(near[:, 2] > x + _LEAST_WIDTH * height) & (near[:, 0] > x - 30 * height)]
        if len(near):
            left, level, right, _ = near[np.lexsort((-near[:, 2], np.abs(near[:, 1] - y).round(6)))[0]]
            reach = max(abs(level - y), height)
            row = _bounds_within(places, (x, y - reach, right, y + reach))
            if len(row) > 1:
                bands.append((min(left, x - 15 * height), y, right, height, row[:, 0].min(), row[:, 0].max()))
    if len(bands) < 2:
        return
    found = pd.DataFrame(bands, columns=["left", "y", "right", "height", "first", "last"])
    corners = found[["right", "y"]].to_numpy() * [10, 1]  # the bands of one section end one over another
    for _, own in found.groupby(table.coinciding(corners, 5 * _BAND * found.height.median())):
        height, top = own.height.max(), own.y.max()
        if np.ptp(own.y) < height:
            continue
        left, right, bottom = own.left.min(), own.right.max(), own.y.min()
        while len(
            below := _bounds_within(
                rules, (right - height, bottom - _BAND * height, right - height / 2, bottom - height)
            )
        ):
            if not len(below := below[np.abs(below[:, 2] - right) < height]):
                break
            bottom = below[:, 1].min()  # of a further band, with another heading
        posts = _bounds_within(
            uprights,
            (own["first"].min() - height, bottom, own["last"].max() + height, top + 5 * _BAND * height),
        )
        if len(posts):
            bottom, top = min(bottom, posts[:, 1].min()), max(top, posts[:, 3].max())
        yield left - height, bottom - _BAND * height, right + _BAND * height, top + _BAND * height


def _by_axis(figures: pd.DataFrame, rules: shapely.STRtree, signs: shapely.STRtree) -> Iterator[Box]:
    """Find the columns of levels that rise in equal steps, each at the start of a tick or a grid line."""
    values = table.written_levels(figures).dropna()
    marks = figures.loc[values.index].assign(value=values)
    marks = marks[(marks.value * 2 % 1 == 0)].sort_values("y")
    for _, column in marks.groupby([(marks.x / marks["size"]).round(), marks["size"].round(6)]):
        if len(column) < 3:
            continue
        height, gaps, rises = column["size"].iloc[0], np.diff(column.y), np.diff(column.value)
        breaks = np.flatnonzero((gaps > _AXIS_STEP * height) | (rises <= 0)) + 1
        for rows in np.split(np.arange(len(column)), breaks):
            box = _axis_box(column.iloc[rows], rules) if len(rows) > 2 else None
            if box and len(signs.query(shapely.box(*box), "dwithin", 2 * _BAND * height)):
                yield box


def _axis_box(axis: pd.DataFrame, rules: shapely.STRtree) -> Box | None:
    height, scales = axis["size"].iloc[0], np.diff(axis.y) / np.maximum(np.diff(axis.value), 1e-9)
    is_coordinate = abs(axis.y.iloc[0] - scales[0] * axis.value.iloc[0]) < 2 * height
    if np.ptp(scales) > 0.02 * scales[0] or (is_coordinate and abs(np.log10(scales[0]) % 3) < 0.01):
        return None
    x, levels = _centres(axis)[:, 0].mean(), _centres(axis)[:, 1]
    step = levels[1] - levels[0]
    near = _bounds_within(rules, (x, levels[0] - step - height, x + 8 * height, levels[-1] + 1.5 * height))
    near = near[near[:, 0] > x - 8 * height]
    is_ticked = (np.abs(near[:, 1] - levels[:, None]) < 1.2 * height).any(axis=1)
    long = near[near[:, 2] > x + _LEAST_WIDTH * height]
    if is_ticked.mean() < 0.7 or not len(long):
        return None
    margin = _BAND * height
    return x - margin, levels[0] - step - margin, np.median(long[:, 2]) + margin, levels[-1] + step + margin
