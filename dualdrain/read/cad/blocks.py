"""Model space with its blocks resolved: a small block is one symbol, and a large one is exploded."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from ezdxf.entities.dxfentity import DXFTagStorage
from ezdxf.lldxf.const import DXFError
from ezdxf.math import Matrix44, Vec3

from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.read.cad import limits
from dualdrain.read.cad.entities import READERS, Point, Shape, attribute_values, decode, extended_data
from dualdrain.read.cad.files import DrawingFile

_SYMBOL_M = 12.0  # a block no wider than this stands for one thing
_LABEL_ENTITIES = 30  # as does a block of any size that has attributes and no more entities than this
_ORDINARY = ("ACAD_TABLE", "LIGHT")  # ezdxf does not read these, and they hold no drainage data
_DAMAGE = (DXFError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


class _Reference(NamedTuple):
    """An INSERT: the shape that stands for it as a symbol, and where its block's content goes."""

    symbol: Shape
    block: "_Block"
    matrix: Matrix44


@dataclass(eq=False)
class _Block:
    """A block's content, in its own coordinates."""

    shapes: list[Shape] = field(default_factory=list)
    references: list[_Reference] = field(default_factory=list)
    tally: Counter[tuple[str, str]] = field(default_factory=Counter)  # entities by layer and type
    data: dict[str, str] = field(default_factory=dict)  # constant and nested attributes
    corners: list[Point] = field(default_factory=list)  # of its box
    width: float = 0.0
    depth: int = 0  # how many blocks are nested in it


class ModelSpace:
    """A drawing's model space. Each block is read once, however often it is inserted."""

    def __init__(self, file: DrawingFile) -> None:
        self._file = file
        self._blocks: dict[str, _Block] = {}
        self._layers: dict[str, str] = {}
        self._spellings = {
            name.casefold(): name for name in (decode(x.dxf.name) for x in file.document.layers)
        }
        layers = {self._layer(layer.dxf.name): layer for layer in file.document.layers}
        self._frozen = {name for name, layer in layers.items() if layer.is_frozen()}
        self.hidden = self._frozen | {name for name, layer in layers.items() if layer.is_off()}
        self.foreign = Counter(
            (self._layer(layer), kind) for layer, kind in file.unread if kind not in _ORDINARY
        )
        self.damaged: list[Shape] = []
        self.external: Counter[str] = Counter()  # references to other drawings, by path
        self._top = self._read(file.document.modelspace(), ())
        self._top.tally.update(self.foreign)

    @property
    def width(self) -> float:
        """The longer side of the drawing's box, in its own unit."""
        return self._top.width

    @property
    def has_blocks(self) -> bool:
        return bool(self._top.references)

    def flatten(self, unit_m: float) -> tuple[list[Shape], Counter[tuple[str, str]]]:
        """Return every shape in world coordinates, and the count of entities by layer and type."""
        symbol_width = _SYMBOL_M / unit_m
        self._count(self._top, 1.0, symbol_width, {})
        tally = self._top.tally.copy()
        shapes = list(self._top.shapes)
        for reference in self._top.references:
            layer = reference.symbol.layer
            if layer in self._frozen:  # which hides the whole block, on whatever layers it is drawn
                shapes += [
                    shape._replace(layer=layer) for shape in _expand(reference, symbol_width, Counter())
                ]
            else:
                shapes.extend(_expand(reference, symbol_width, tally))
        return shapes, tally

    def _layer(self, raw: str) -> str:
        if raw not in self._layers:
            name = decode(raw)
            self._layers[raw] = self._spellings.setdefault(name.casefold(), name)
        return self._layers[raw]

    def _read(self, entities: Any, within: tuple[str, ...]) -> _Block:
        block = _Block()
        self._check_count(len(entities))
        for entity in entities:
            kind = entity.dxftype()
            if kind == "ACAD_PROXY_ENTITY" or (isinstance(entity, DXFTagStorage) and kind not in _ORDINARY):
                self._note_foreign(entity)
                continue
            get = vars(entity.dxf).get  # `dxf.get` is slow, and fails for what a type does not have
            layer, handle = self._layer(_layer_of(entity)), get("handle") or ""
            block.tally[layer, kind] += 1
            try:
                if get("invisible"):  # as are the states of a dynamic block that it is not in
                    continue
                if kind in READERS and (shape := READERS[kind](entity)).points:
                    block.shapes.append(
                        shape._replace(
                            thickness=get("thickness", 0.0),
                            linetype_scale=get("ltscale", 1.0),
                            data=extended_data(entity),
                            layer=layer,
                            handle=handle,
                            entity=kind,
                            color=get("color", 256),
                            linetype=get("linetype", "BYLAYER").upper(),
                            lineweight=get("lineweight", -1),
                        )
                    )
                elif kind == "INSERT":
                    self._insert(
                        entity,
                        Shape("block", [], layer=layer, handle=handle, color=get("color", 256)),
                        block,
                        within,
                    )
                elif kind == "ATTDEF" and entity.is_const:
                    block.data |= attribute_values([entity])
            except InputError:
                raise
            except _DAMAGE:
                self.damaged.append(Shape("point", [], layer=layer, handle=handle, entity=kind))
        _measure(block, with_texts=bool(within))
        return block

    def _note_foreign(self, entity: Any) -> None:
        if isinstance(entity, DXFTagStorage):
            self.foreign[self._layer(_layer_of(entity)), entity.dxftype()] += 1
        elif not self._file.unread and (kind := self._proxied(entity)) not in _ORDINARY:
            self.foreign[self._layer(entity.dxf.layer), kind] += 1  # a DWG's converter counts its own

    def _proxied(self, proxy: Any) -> str:
        """Return the type that a proxy stands in for. Its class is given by number, from 500."""
        number = next((tag.value for tag in proxy.acdb_proxy_entity or () if tag.code == 91), 0) - 500
        classes = list(self._file.document.classes)
        return classes[number].dxf.name if 0 <= number < len(classes) else proxy.dxftype()

    def _insert(self, insert: Any, symbol: Shape, holder: _Block, within: tuple[str, ...]) -> None:
        name = insert.dxf.name
        definition = self._file.document.blocks.get(name)
        if definition is not None and definition.block is not None and definition.block.is_xref:
            self.external[decode(definition.block.dxf.get("xref_path") or name)] += 1
            return
        block = self._block(name, definition or (), within)
        self._check_count(len(holder.references) + insert.mcount)
        data = block.data | extended_data(insert) | attribute_values(insert.attribs)
        symbol = symbol._replace(block=decode(name), data=data, entity="INSERT")
        holder.depth = max(holder.depth, block.depth + 1)
        holder.data |= data if within else {}
        for number, copy in enumerate(insert.multi_insert() if insert.mcount > 1 else [insert]):
            place = copy.ocs().to_wcs(copy.dxf.insert).xyz
            handle = f"{symbol.handle}.{number}" if number else symbol.handle
            placed = symbol._replace(points=[place], handle=handle)
            holder.references.append(_Reference(placed, block, copy.matrix44()))

    def _block(self, name: str, entities: Any, within: tuple[str, ...]) -> _Block:
        key = name.casefold()
        if key in (outer.casefold() for outer in within):
            raise InputError(
                Message(
                    "cad.block_in_itself",
                    file=self._file.name,
                    block=decode(name),
                    chain=decode(" > ".join((*within, name))),
                )
            )
        if key not in self._blocks and len(within) < limits.MAX_NESTING:
            self._blocks[key] = self._read(entities, (*within, name))
        if key not in self._blocks or len(within) + self._blocks[key].depth >= limits.MAX_NESTING:
            raise InputError(
                Message(
                    "cad.blocks_too_deep",
                    file=self._file.name,
                    block=decode((*within, name)[0]),
                    most=limits.MAX_NESTING,
                )
            )
        return self._blocks[key]

    def _count(self, block: _Block, scale: float, symbol_width: float, known: dict[Any, int]) -> int:
        """Count the shapes that a block would give, without making them."""
        if (block, scale) not in known:
            total = len(block.shapes)
            for reference in block.references:
                inner = scale * _scale(reference.matrix)
                whole = _is_symbol(reference, inner, symbol_width)
                total += 1 if whole else 1 + self._count(reference.block, inner, symbol_width, known)
                self._check_count(total)
            known[block, scale] = total
        return known[block, scale]

    def _check_count(self, count: int) -> None:
        if count > limits.MAX_ENTITIES:
            raise InputError(Message("cad.too_many_entities", file=self._file.name, most=limits.MAX_ENTITIES))


def _layer_of(entity: Any) -> str:
    properties = entity.graphic_properties() if isinstance(entity, DXFTagStorage) else vars(entity.dxf)
    return properties.get("layer", "0")


def _measure(block: _Block, *, with_texts: bool) -> None:
    points: list[Point] = []
    for shape in block.shapes:
        if shape.kind == "circle":
            x, y, z = shape.points[0]
            points += [(x - shape.size, y - shape.size, z), (x + shape.size, y + shape.size, z)]
        elif with_texts or shape.kind != "text":
            points += shape.points[:1] if shape.kind == "text" else shape.points
    for reference in block.references:
        points += _moved(reference.block.corners, reference.matrix) or reference.symbol.points
    known = np.reshape(points, (-1, 3))
    known = known[np.isfinite(known).all(axis=1)]
    if len(known):
        (left, bottom, z), (right, top, _) = known.min(axis=0).tolist(), known.max(axis=0).tolist()
        block.corners = [(left, bottom, z), (right, top, z), (left, top, z), (right, bottom, z)]
        block.width = max(right - left, top - bottom)


def _moved(points: Any, matrix: Matrix44) -> list[Point]:
    return [point.xyz for point in matrix.transform_vertices(points)]


def _scale(matrix: Matrix44) -> float:
    return max(matrix.ux.magnitude, matrix.uy.magnitude)


def _is_symbol(reference: _Reference, scale: float, symbol_width: float) -> bool:
    block = reference.block
    if block.width * scale <= symbol_width:
        return True
    is_one_line = len(block.shapes) == 1 and block.shapes[0].kind == "line" and not block.shapes[0].closed
    is_small = len(block.shapes) <= _LABEL_ENTITIES and len(block.references) <= 1
    has_own_attributes = len(reference.symbol.data) > len(block.data)
    return has_own_attributes and is_small and not is_one_line


def _expand(reference: _Reference, symbol_width: float, tally: Counter[tuple[str, str]]) -> Iterator[Shape]:
    """Yield the shapes of a reference that is itself in world coordinates."""
    outer, block, matrix = reference
    scale = _scale(matrix)
    if _is_symbol(reference, scale, symbol_width):
        yield _as_symbol(reference, scale)
        return
    for (layer, kind), count in block.tally.items():
        tally[outer.layer if layer == "0" else layer, kind] += count
    inherited = outer.data if len(block.shapes) == 1 else {}

    def placed(shape: Shape) -> Shape:
        return shape._replace(
            points=_moved(shape.points, matrix),
            size=shape.size * scale,
            thickness=shape.thickness * matrix.uz.magnitude,
            data={**inherited, **shape.data},
            layer=outer.layer if shape.layer == "0" else shape.layer,
            handle=f"{outer.handle}/{shape.handle}",
            color=shape.color or outer.color,
        )

    yield from map(placed, block.shapes)
    for inner in block.references:
        nested = _Reference(placed(inner.symbol), inner.block, inner.matrix @ matrix)
        yield from _expand(nested, symbol_width, tally)


def _as_symbol(reference: _Reference, scale: float) -> Shape:
    symbol, block, matrix = reference
    size, points = block.width * scale / 2, symbol.points
    if block.corners:
        centre = matrix.transform(Vec3(block.corners[0]).lerp(block.corners[1]))
        if not symbol.data and math.dist(centre.xyz[:2], points[0][:2]) > 4 * size > 0:
            points = [centre.xyz]  # the block was made with its base point far from what it draws
    if radii := [shape.size for shape in block.shapes if shape.kind == "circle"]:
        size = max(radii) * scale
    drawn_on = next((layer for (layer, _), _ in block.tally.most_common() if layer != "0"), "0")
    return symbol._replace(
        points=points,
        size=size,
        text="\n".join(shape.text for shape in block.shapes if any(map(str.isdigit, shape.text))),
        layer=drawn_on if symbol.layer == "0" else symbol.layer,
    )
