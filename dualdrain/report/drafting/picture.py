"""A sketch as a PNG."""

import io
from functools import cache

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PIL import Image

from dualdrain.report.drafting.lettering import face_file, letters_of
from dualdrain.report.drafting.sketch import WHITE, Shape, Sketch, Text
from dualdrain.report.figures.town import path_of

_DPI = 220
_PIXELS = _DPI / 72


@cache
def _font(face: str, size: float) -> FontProperties:
    return FontProperties(fname=face_file(face), size=size)


def _draw_shape(renderer: RendererAgg, shape: Shape) -> None:
    pen = renderer.new_gc()
    pen.set_foreground(shape.colour or WHITE)
    pen.set_linewidth(shape.width if shape.colour else 0)
    pen.set_dashes(0, shape.dashes or None)
    pen.set_snap(False)
    owner = np.arange(len(shape.parts)).repeat([len(part) for part in shape.parts])
    path: Path = path_of(np.vstack(shape.parts), owner)
    renderer.draw_path(pen, path, Affine2D().scale(_PIXELS), to_rgba(shape.fill) if shape.fill else None)


def _draw_text(renderer: RendererAgg, text: Text) -> None:
    if text.halo:
        _draw_shape(renderer, Shape([text.box], "", fill=WHITE))
    pen = renderer.new_gc()
    pen.set_foreground(text.colour)
    x, y = text.along(0, 0) * _PIXELS
    known = "".join(letter if letter in letters_of(text.face) else "□" for letter in text.text)
    renderer.draw_text(pen, x, renderer.height - y, known, _font(text.face, round(text.size, 1)), text.angle)


def as_png(sketch: Sketch) -> bytes:
    renderer = RendererAgg(round(sketch.width * _PIXELS), round(sketch.height * _PIXELS), _DPI)
    paper = Sketch(sketch.width, sketch.height)
    paper.box(-1, -1, sketch.width + 1, sketch.height + 1, colour="", fill=WHITE)
    for item in (*paper.items, *sketch.items):
        if isinstance(item, Text):
            _draw_text(renderer, item)
        else:
            _draw_shape(renderer, item)
    file = io.BytesIO()
    Image.fromarray(np.asarray(renderer.buffer_rgba())[..., :3]).save(file, "png", compress_level=3)
    return file.getvalue()
