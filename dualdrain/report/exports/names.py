"""Scenarios' names where a format restricts them."""

import re
from collections.abc import Iterable

from dualdrain.names import UniqueNames


def layer_names(names: Iterable[str]) -> dict[str, str]:
    """Return for each name one that CAD and GIS both take, and that differs from the rest in any case.

    >>> layer_names(["T10 60min", "t10/60MIN", "=1+1", "Año 2.5", "$$"])
    {'T10 60min': 'T10_60min', 't10/60MIN': 't10_60MIN_2', '=1+1': '1_1', 'Año 2.5': 'Año_2_5', '$$': '_'}
    """
    layers = UniqueNames(compared_as=str.casefold)
    return {name: layers.claim(re.sub(r"[^\w-]+", "_", name).strip("_")[:60] or "_") for name in names}
