"""Bundles: an object with compact arrays, as text that a page can carry. web/core/unpack.js reads them.

A bundle is base64 of gzip of: the length of the JSON, the JSON, and the arrays' bytes. An array's first bytes
are stored together, then its second bytes and so on, which is what makes numbers compress.
"""

import base64
import gzip
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from dualdrain.messages import Message, render
from dualdrain.units import UnitSystem


@dataclass(frozen=True, eq=False)
class Rounded:
    """Rows of numbers that change gradually. Each row is rounded to its step and stored as differences."""

    rows: ArrayLike
    steps: ArrayLike


def columns_of(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Return a table's columns by name, without its geometry."""
    return {name: table[name] for name in table.columns if name != "geometry"}


def pack(contents: Mapping[str, Any], language: str = "en", units: UnitSystem = "SI") -> str:
    """Return a bundle, with its messages rendered.

    Arrays and Series of numbers become 32-bit floats, and any others become lists.
    """
    data = bytearray()

    def store(words: NDArray[np.uint32], planes: int) -> dict[str, Any]:
        entry = {"$array": [len(data), words.size, planes]}
        data.extend(words.astype("<u4").reshape(-1, 1).view(np.uint8)[:, :planes].T.tobytes())
        return entry

    def encode(value: Any) -> Any:
        if isinstance(value, Message):
            return render(value, language, units)
        if isinstance(value, Rounded):
            words, steps = _differences(value)
            planes = max(math.ceil(int(words.max(initial=0)).bit_length() / 8), 1)
            return store(words, planes) | {
                "rows": len(words),
                "length": words.shape[1],
                "steps": steps.tolist(),
            }
        if isinstance(value, np.ndarray | pd.Series | pd.Index):
            array = np.asarray(value)
            if array.dtype.kind not in "fiu":
                return array.tolist()
            with np.errstate(over="ignore"):  # a run that diverged
                return store(array.astype("<f4").view("<u4"), 4)
        if isinstance(value, Mapping):
            return {key: encode(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [encode(item) for item in value]
        value = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    text = json.dumps(encode(contents), separators=(",", ":"), allow_nan=False).encode()
    whole = len(text).to_bytes(4, "little") + text + data
    return base64.b64encode(gzip.compress(whole, compresslevel=6, mtime=0)).decode()


def _differences(rounded: Rounded) -> tuple[NDArray[np.uint32], NDArray[np.float64]]:
    """Return each row's differences in steps, with the sign in the lowest bit, and each row's step."""
    rows = np.nan_to_num(np.atleast_2d(np.asarray(rounded.rows, dtype=float)), posinf=0, neginf=0)
    steps = np.broadcast_to(np.asarray(rounded.steps, dtype=float), len(rows))
    counts = np.rint(rows / steps[:, None]).clip(-(2**29), 2**29).astype(np.int32)
    change = np.diff(counts, axis=1, prepend=np.int32(0))
    return ((change << 1) ^ (change >> 31)).astype(np.uint32), steps
