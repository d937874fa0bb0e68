"""What a file holds before any role is given: a drawing's lines and texts, and each layer's fields."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely

from dualdrain.read.formats import LAYER_KINDS, is_kind
from dualdrain.read.gis.files import open_layers

_CIRCLE_SEGMENTS = 3


@dataclass(frozen=True, eq=False)
class Sketch:
    """One layer, in metres. A text is its words, the x and y of its centre, its height and its angle."""

    fields: list[str]
    geometry: np.ndarray = field(default_factory=lambda: np.empty(0, object))
    texts: list[tuple[str, float, float, float, float]] = field(default_factory=list)


def sketches_of(path: Path, unit_m: float) -> dict[str, Sketch]:
    """Return a file's layers by name."""
    return _sketches(path, unit_m, path.stat().st_mtime_ns)


@lru_cache(maxsize=32)
def _sketches(path: Path, unit_m: float, _changed: int) -> dict[str, Sketch]:
    if is_kind(path, "drawing"):
        return _of_drawing(path, unit_m)
    layers = open_layers(path) if is_kind(path, *LAYER_KINDS) else []
    return {layer.name: Sketch(list(map(str, layer.fields))) for layer in layers}


def _of_drawing(path: Path, unit_m: float) -> dict[str, Sketch]:
    from dualdrain.read.cad import table
    from dualdrain.read.cad.blocks import ModelSpace
    from dualdrain.read.cad.files import open_drawing
    from dualdrain.read.cad.properties import raw_fields

    sketches = {}
    for name, shapes in table.tabulate(ModelSpace(open_drawing(path)).flatten(unit_m)[0]).groupby("layer"):
        symbols = shapes[shapes.form == "point"]
        points = shapely.points(table.starts(symbols))
        circles = (symbols.kind == "circle").to_numpy()
        points[circles] = shapely.buffer(
            points[circles], symbols["size"].to_numpy()[circles], quad_segs=_CIRCLE_SEGMENTS
        )
        lines = table.as_lines(
            shapes[(shapes.form != "point") & (shapes.kind != "text") & (shapes.length > 0)]
        )
        geometry = shapely.transform(np.concatenate([points, lines]), lambda places: places * unit_m)
        words = shapes[shapes.kind == "text"]
        texts = [
            (text, x * unit_m, y * unit_m, size * unit_m, float(np.arctan2(end_y - y, end_x - x)))
            for text, size, (_, (x, y, _), (end_x, end_y, _), *_) in zip(
                words.text, words["size"], words.points, strict=True
            )
        ]
        sketches[str(name)] = Sketch(list(raw_fields(shapes, unit_m)), geometry, texts)
    return sketches
