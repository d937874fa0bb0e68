"""Tables of two columns, kept as text in one cell so that any GIS shows and edits them."""

import re

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def curve_text(keys: ArrayLike, values: ArrayLike) -> str:
    """Return pairs as the Network keeps them.

    >>> curve_text([10, 11.5], [400, 650])
    '10 400; 11.5 650'
    """
    return "; ".join(f"{key:.9g} {value:.9g}" for key, value in np.column_stack([keys, values]))


def curve_points(text: str) -> tuple[Floats, Floats]:
    """Return the keys and the values of the pairs in `text`, however they are parted. None, if one is odd.

    >>> [column.tolist() for column in curve_points("(10, 400), (11.5, 650)")]
    [[10.0, 11.5], [400.0, 650.0]]
    """
    numbers = np.array(_NUMBER.findall(text), float)
    keys, values = (numbers[:0] if len(numbers) % 2 else numbers).reshape(-1, 2).T
    return keys, values


def rises(keys: ArrayLike, values: ArrayLike) -> bool:
    """Whether there are two pairs or more, in rising order, with no value below zero and some above."""
    keys, values = np.asarray(keys, float), np.asarray(values, float)
    is_whole = len(keys) == len(values) > 1
    return bool(is_whole and (np.diff(keys) > 0).all() and values.min() >= 0 and values.max() > 0)


def profile_text(vertices: Floats) -> str:
    """Return the share of a line's length at each vertex with its height. A height of 0 was never set.

    >>> profile_text(np.array([[0, 0, 12.0], [30, 0, 0], [30, 10, 11.5], [30, 20, 11]]))
    '0 12; 0.8 11.5; 1 11'
    """
    run = np.r_[0, np.cumsum(np.hypot(*np.diff(vertices[:, :2], axis=0).T))]
    known = np.nan_to_num(vertices[:, 2]) != 0
    return curve_text(run[known] / run[-1], vertices[known, 2]) if run[-1] and known.sum() > 1 else ""
