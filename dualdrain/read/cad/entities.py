"""Single DXF entities as plain shapes, in the coordinates of the block or model space that holds them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any, Literal, NamedTuple

import numpy as np
from ezdxf import path as paths
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
from ezdxf.math import OCS, Z_AXIS, BSpline, Vec3, closed_uniform_bspline
from ezdxf.tools.text import fast_plain_mtext, plain_text

Kind = Literal["point", "circle", "block", "line", "hatch", "face", "text", "leader"]
Point = tuple[float, float, float]

_SAG = 2e-4  # of a curve's size, between it and its chords; keeps an arc's length within 0.05 %
_LETTER_WIDTH = 0.8  # of the text's height
_LINE_SPACING = 5 / 3  # of the text's height, in an MTEXT
_SPLINE_FRAME = 16  # a vertex's flag
_SURROGATES = re.compile("[\udc80-\udcff]")


class Shape(NamedTuple):
    """What we keep of an entity. It has no points if the entity is empty.

    A text's `points` are its anchor, its centre, the middles of its box's far end and top edge, and then the
    tip of its leader if it has one. A leader's run from its tip to its tail.
    """

    kind: Kind
    points: Sequence[Point]
    closed: bool = False
    size: float = 0.0  # the radius of a circle or symbol, or the height of a text
    text: str = ""
    ring_starts: tuple[int, ...] = ()  # where a hatch's further boundaries begin in `points`
    block: str = ""
    thickness: float = 0.0
    linetype_scale: float = math.nan
    data: Mapping[str, str] = {}  # attributes and XDATA, by tag
    layer: str = "0"
    handle: str = ""
    entity: str = ""
    color: int = 256  # by AutoCAD's index: 256 is the layer's, and 0 the block's
    linetype: str = "BYLAYER"
    lineweight: int = -1


def decode(text: str) -> str:
    r"""Return text with its escapes, and any bytes of a legacy code page, as letters.

    >>> decode("Tuber\\U+00EDa \udcd8300")
    'Tubería Ø300'
    """
    if "\\" in text:
        text = decode_mif_to_unicode(decode_dxf_unicode(text))
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
    if text.isascii():
        return text
    text = _SURROGATES.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
    return text.encode("utf-8", "replace").decode()


def single_line(text: str) -> str:
    """Return a TEXT's or an attribute's words, without their codes."""
    text = decode(text)
    return (plain_text(text) if "%%" in text or "^" in text else text).strip()


def _paragraphs(text: str) -> str:
    # Numbers stacked as a fraction are a rim over an invert, and so two lines.
    text = re.sub(r"\\S([^;^/#]*)[\^/#] ?([^;]*);", r"\\P\1\\P\2\\P", decode(text))
    lines = str(fast_plain_mtext(text)).splitlines()
    return "\n".join(line.strip() for line in lines if line.strip())


def attribute_values(attributes: Iterable[Any]) -> dict[str, str]:
    """Return the values of ATTRIBs or ATTDEFs by tag, visible or not."""
    return {
        decode(attribute.dxf.get("tag", "")): _paragraphs(attribute.virtual_mtext_entity().text)
        if attribute.has_embedded_mtext_entity
        else single_line(attribute.dxf.get("text", ""))
        for attribute in attributes
    }


def extended_data(entity: Any) -> dict[str, str]:
    """Return XDATA by key: from "KEY=value", a key and then its value, or else the application's name."""
    data = {}
    for application, tags in entity.xdata.data.items() if entity.xdata else ():
        if application.upper().startswith(("ACAD", "ACDB", "ACCM", "ACAE", "EZDXF")):
            continue
        values = [tag.value for tag in tags if tag.code in (1000, 1040, 1041, 1042, 1070, 1071)]
        while values:
            value = values.pop(0)
            text = decode(str(value))
            if pair := re.fullmatch(r"([^=:]+)[=:](.*)", text):
                data[pair[1].strip()] = pair[2].strip()
            elif isinstance(value, str) and values and "=" not in str(values[0]):
                data[text] = decode(str(values.pop(0)))
            else:
                data.setdefault(application, text)
    return data


def _in_world(dxf: Any, points: list[Point]) -> list[Point]:
    extrusion = dxf.get("extrusion")
    if extrusion is None or extrusion == Z_AXIS or extrusion.is_null:
        return points
    return [point.xyz for point in OCS(extrusion).points_to_wcs(Vec3.generate(points))]


def _flattened(path: paths.Path) -> list[Point]:
    size = max(map(path.start.distance, path.control_vertices()), default=0.0)
    return [point.xyz for point in path.flattening(_SAG * size, 2)] if 0 < size < math.inf else []


def _line(entity: Any) -> Shape:
    return Shape("line", [entity.dxf.start.xyz, entity.dxf.end.xyz])


def _point(entity: Any) -> Shape:
    return Shape("point", [entity.dxf.location.xyz])


def _circle(entity: Any) -> Shape:
    return Shape("circle", _in_world(entity.dxf, [entity.dxf.center.xyz]), size=abs(entity.dxf.radius))


def _curve(entity: Any) -> Shape:
    path = paths.make_path(entity)
    return Shape("line", _flattened(path), path.is_closed)


def _light_polyline(entity: Any) -> Shape:
    vertices = np.reshape(entity.lwpoints.values, (-1, 5)).tolist()
    if any(vertex[4] for vertex in vertices):
        return _curve(entity)
    level = entity.dxf.get("elevation", 0.0)
    points = [(vertex[0], vertex[1], level) for vertex in vertices]
    if entity.closed and points[:1] != points[-1:]:
        points.append(points[0])
    return Shape("line", _in_world(entity.dxf, points), len(points) > 3 and points[0] == points[-1])


def _fitted_spline(entity: Any) -> Shape:
    """Return a polyline that was fitted with a spline, without the vertices of its frame."""
    frame = [vertex.dxf.location for vertex in entity.vertices if vertex.dxf.flags & _SPLINE_FRAME]
    curve = [vertex.dxf.location for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]
    if len(curve) < 2:
        order = min(len(frame), 3 if entity.dxf.smooth_type == entity.QUADRATIC_BSPLINE else 4)
        spline = closed_uniform_bspline(frame, order) if entity.is_closed else BSpline(frame, order)
        curve = list(spline.approximate(8 * len(frame)))
    points = [point.xyz for point in curve + curve[: entity.is_closed]]
    if entity.is_2d_polyline:
        level = entity.dxf.elevation.z or points[0][2]
        points = _in_world(entity.dxf, [(x, y, level) for x, y, _ in points])
    return Shape("line", points, entity.is_closed)


def _polyline(entity: Any) -> Shape:
    if entity.is_2d_polyline or entity.is_3d_polyline:
        is_spline = any(vertex.dxf.flags & _SPLINE_FRAME for vertex in entity.vertices)
        return _fitted_spline(entity) if is_spline else _curve(entity)
    return Shape("face", [v.dxf.location.xyz for v in entity.vertices if not v.is_face_record])


def _face(entity: Any) -> Shape:
    return Shape("face", [point.xyz for point in entity.wcs_vertices()])


def _mesh(entity: Any) -> Shape:
    return Shape("face", [Vec3(vertex).xyz for vertex in entity.vertices])


def _hatch(entity: Any) -> Shape:
    rings = [_flattened(ring) for path in paths.from_hatch(entity) for ring in path.sub_paths()]
    rings = [ring for ring in rings if len(ring) > 3]
    starts = tuple(accumulate(map(len, rings[:-1])))
    return Shape("hatch", [point for ring in rings for point in ring], True, ring_starts=starts)


def _text_box(
    text: str,
    anchor: Point,
    along: Sequence[float],
    up: Sequence[float],
    height: float,
    place: Sequence[float],
) -> list[Point]:
    """Return a text's points. `place` is where its anchor lies in its box, from 0 to 1 along and up."""
    lines = text.split("\n")
    width = _LETTER_WIDTH * height * max(map(len, lines))
    depth = height * (1 + _LINE_SPACING * (len(lines) - 1))
    ahead, above = (0.5 - place[0]) * width, (0.5 - place[1]) * depth
    x, y, z = anchor
    x, y = x + ahead * along[0] + above * up[0], y + ahead * along[1] + above * up[1]
    end = (x + along[0] * width / 2, y + along[1] * width / 2, z)
    return [anchor, (x, y, z), end, (x + up[0] * depth / 2, y + up[1] * depth / 2, z)]


def _text(entity: Any) -> Shape:
    get = entity.dxf.get
    if not (text := single_line(get("text", ""))):
        return Shape("text", [])
    across, upward, height = get("halign", 0), get("valign", 0), abs(get("height", 1.0)) or 1.0
    aligned = across in (1, 2, 4) or upward
    anchor = get("align_point" if aligned else "insert", entity.dxf.insert)
    place = ({1: 0.5, 2: 1.0, 4: 0.5}.get(across, 0.0), 0.5 if across == 4 else max(upward - 1, 0) / 2)
    angle = math.radians(get("rotation", 0.0))
    cos, sin, flags = math.cos(angle), math.sin(angle), get("text_generation_flag", 0)
    along, up = (-cos, -sin) if flags & 2 else (cos, sin), (sin, -cos) if flags & 4 else (-sin, cos)
    points = _text_box(text, anchor.xyz, along, up, height, place)
    return Shape("text", _in_world(entity.dxf, points), size=height, text=text)


def _paragraph(raw: str, anchor: Vec3, along: Vec3, normal: Vec3, height: float, attachment: int) -> Shape:
    text, height = _paragraphs(raw), abs(height) or 1.0
    row, column = divmod(attachment - 1, 3)
    along = along.normalize()
    up = normal.cross(along).normalize()
    points = _text_box(text, anchor.xyz, along.xyz, up.xyz, height, (column / 2, 1 - row / 2))
    return Shape("text", points if text else [], size=height, text=text)


def _mtext(entity: Any) -> Shape:
    dxf, along = entity.dxf, entity.get_text_direction()
    return _paragraph(entity.text, dxf.insert, along, dxf.extrusion, dxf.char_height, dxf.attachment_point)


def _leader(entity: Any) -> Shape:
    return Shape("leader", [Vec3(vertex).xyz for vertex in entity.vertices])


def _multileader(entity: Any) -> Shape:
    context = entity.context
    tips = [line.vertices[0] for leader in context.leaders for line in leader.lines if line.vertices]
    if words := context.mtext:
        raw, anchor, along = words.default_content, words.insert, words.text_direction
    elif context.block:
        tags = [entity.doc.entitydb[item.handle].dxf.tag for item in entity.block_attribs]
        raw = "\\P".join(f"{tag}={item.text}" for tag, item in zip(tags, entity.block_attribs, strict=True))
        anchor, along = context.block.insert, Vec3(1, 0)
    else:
        return Shape("text", [])
    shape = _paragraph(raw, anchor, along, Z_AXIS, context.char_height, 1)
    return shape._replace(points=[*shape.points, *(tip.xyz for tip in tips[:1])]) if shape.text else shape


READERS: dict[str, Callable[[Any], Shape]] = {
    "3DFACE": _face,
    "ARC": _curve,
    "CIRCLE": _circle,
    "ELLIPSE": _curve,
    "HATCH": _hatch,
    "LEADER": _leader,
    "LINE": _line,
    "LWPOLYLINE": _light_polyline,
    "MESH": _mesh,
    "MLEADER": _multileader,
    "MPOLYGON": _hatch,
    "MTEXT": _mtext,
    "MULTILEADER": _multileader,
    "POINT": _point,
    "POLYLINE": _polyline,
    "SPLINE": _curve,
    "TEXT": _text,
}
