"""What each layer of a drawing holds, judged by its name and by how its shapes meet those of others."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.read.cad import table
from dualdrain.read.cad.strays import at_pipe_ends, spans_of
from dualdrain.read.cad.structure_labels import states_values
from dualdrain.read.cad.wording import Reading, bare, read_label
from dualdrain.read.columns import Role
from dualdrain.read.vocabulary import SEWER_WORDS, Form, find_word, role_from_name, works_role

_NOT_THE_PLAN = (
    "legends?|legn|leyendas?|legendas?|simbologia|title|cajetin|carimbo|frame|viewports?|defpoints|dims?|dimensions?"
    "|profiles?|perfil|perfiles|details?|detalles?|arrows?|flechas?|setas?|flow|flujo|fluxo|markers?"
    "|abandon\\w+|demol\\w+"
)
_LABELS = (
    "labels?|lbl|texts?|textos?|txt|anno\\w*|anot\\w+|etiquetas?|rotulos?|dados|datos|leaders?|lider|guias?"
)
_OTHER_SERVICES = (
    "water|watr|agua|potable|acueducto|gas|ele[c]?tri\\w+|power|tele\\w+|irrigation|riego|pn \\d+"
)
_SEWER = f"{SEWER_WORDS}|strm|sswr|sanitary|sanitari[oa]|foul|waste|surface water|residual(es)?|lluvias?"
_CENTRELINE = "cent\\w+|cntr|cl|axis|ejes?|eixos?"
_SPOT_LEVELS = "spots?|topo\\w*|terrain|terreno|ground"
_MOST = 0.6


class Guess(NamedTuple):
    role: Role
    why: str


def is_other_service(layer: str) -> str:
    """Return the word that shows a layer to be of water, gas or cables, or ""."""
    return "" if find_word(_SEWER, layer) else find_word(_OTHER_SERVICES, layer)


def is_of_drainage(layer: str) -> bool:
    """Return whether a layer's name says that its texts are about drainage."""
    drainage = ("manholes", "outfalls", "inlets", "pipes", "subcatchments")
    named = (role_from_name(layer, form) for form in ("point", "line", "area"))
    return bool(find_word(_SEWER, layer)) or any(found and found[0] in drainage for found in named)


def size_in_name(layer: str) -> Reading:
    """Return the diameter, and any material, that a layer's name states.

    >>> size_in_name("SEW-PIPE-DN200"), size_in_name("Tuberia_PVC_300mm"), size_in_name("PIPES-2")
    ({'bare_diameter_m': 200.0}, {'diameter_m': 0.3, 'material': 'PVC'}, {})
    """
    words = re.sub(r"\bD ?(?=\d)", "DN", re.sub(r"[-_]", " ", layer))
    reading = read_label(f"- {words}")
    if found := re.search(r"\b(?:pipes?|tuber[ií]as?|tubos?) (\d{3,4})$", words, re.IGNORECASE):
        reading |= {bare("diameter_m"): float(found[1])} if 100 <= int(found[1]) <= 1800 else {}
    return {key: reading[key] for key in ("diameter_m", bare("diameter_m"), "material") if key in reading}


def guess_roles(
    layers: Mapping[str, pd.DataFrame], stated: Mapping[str, Role], *, by_shape: bool
) -> dict[str, Guess]:
    """Return a role for each layer that has none `stated`: by its name, and for sewers also `by_shape`."""
    guesses, unknown = {}, {}
    for name, shapes in layers.items():
        if name in stated:
            continue
        if guess := _by_name(name, shapes):
            guesses[name] = guess
        else:
            unknown[name] = shapes

    def having(*wanted: Role) -> dict[str, pd.DataFrame]:
        roles = {name: guess.role for name, guess in guesses.items()} | dict(stated)
        return {name: shapes for name, shapes in layers.items() if roles.get(name) in wanted}

    if by_shape:
        guesses |= _pipes_by_shape(unknown, _nodes(having("manholes", "outfalls")), _lines(having("pipes")))
        candidates = {name: layers[name] for name in unknown if name not in guesses}
        guesses |= _manholes_by_shape(candidates, _lines(having("pipes")))
    guessed = {name: shapes for name, shapes in having("manholes").items() if name in guesses}
    certain = {name: shapes for name, shapes in having("manholes", "outfalls").items() if name not in guessed}
    guesses |= _markers(guessed, _nodes(certain))
    guesses |= _contours({name: shapes for name, shapes in unknown.items() if name not in guesses})
    return guesses | {name: _background(shapes) for name, shapes in unknown.items() if name not in guesses}


def _selected(layers: Mapping[str, pd.DataFrame], form: Form) -> pd.DataFrame:
    parts = [shapes[shapes.form == form] for shapes in layers.values()]
    return pd.concat(parts) if parts else pd.DataFrame(columns=["x", "y", "end_x", "end_y"], dtype=float)


def _nodes(layers: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return _selected(layers, "point")


def _lines(layers: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return _selected(layers, "line")


def _by_name(name: str, shapes: pd.DataFrame) -> Guess | None:
    if word := find_word(_NOT_THE_PLAN, name):
        return Guess("ignore", Message("gis.named", word=word))
    if word := is_other_service(name):
        return Guess("backdrop", Message("cad.other_service", word=word))
    forms = [form for form, count in shapes.form.value_counts().items() if form and count]
    if (word := find_word(_LABELS, name)) and not (find_word(_SPOT_LEVELS, name) and "point" in forms):
        return Guess("labels", Message("gis.named", word=word))
    for form in forms:
        if (works := works_role(name, form)) and (form == "area" or states_values(shapes, works[0])):
            return Guess(works[0], Message("gis.named", word=works[1]))
    named = [(form, role_from_name(name, form)) for form in forms]
    if "area" in forms:  # a closed line may also be a kerb, a contour or a square manhole
        others = (role_from_name(name, form) for form in ("point", "line"))
        named += [("area", found) for found in others if found and found[0] not in ("pipes", "gutters")]
    if not forms and (word := find_word(_SPOT_LEVELS, name)):
        named = [("", ("ground", word))]
    for form, found in named:
        if found and _shapes_fit_role(found[0], name, shapes):
            return Guess(found[0], Message(f"cad.named_with.{form or 'level'}", word=found[1]))
    if len(blocks := shapes.block[shapes.kind == "block"]) > len(shapes) / 2:
        block = blocks.mode()[0]
        if (
            (found := role_from_name(block, "point"))
            and not find_word(_LABELS, block)
            and not is_other_service(block)
        ):
            return Guess(found[0], Message("cad.holds_blocks", block=block))
    return None


def _shapes_fit_role(role: Role, name: str, shapes: pd.DataFrame) -> bool:
    """Return whether a layer's shapes can be what its name suggests."""
    if role == "ground":
        is_written = any(shapes.data) or table.written_levels(shapes).notna().any()
        return bool(shapes.z.any() or (is_written and find_word(f"{_SPOT_LEVELS}|contours?|curvas?", name)))
    if role == "boundary":
        return bool((shapes.form == "area").any())
    if role == "streets" and not find_word(_CENTRELINE, name):
        # Centrelines meet in threes and fours, which the edges of a road never do.
        pieces = shapely.get_parts(shapely.union_all(table.as_lines(shapes[shapes.form == "line"])))
        ends = shapely.get_coordinates(shapely.boundary(pieces))
        meeting = np.unique(ends @ [1, 1j], return_counts=True)[1]
        return 0 < len(pieces) < 3 or (meeting > 2).sum() > len(pieces) / 10
    return True


def _tolerance(lines: pd.DataFrame) -> float:
    return table.typical_length(lines) / 100


def _pipes_by_shape(
    unknown: Mapping[str, pd.DataFrame], nodes: pd.DataFrame, pipes: pd.DataFrame
) -> dict[str, Guess]:
    """Find the layers whose lines run from node to node, where no pipe runs yet."""
    hints = {name: find_word(_SEWER, name) or ("a size" if size_in_name(name) else "") for name in unknown}
    nameless = nodes.empty
    if nameless and unknown:
        nodes = _nodes(unknown)
        nodes = nodes[(nodes.kind != "point") | (nodes.thickness > 0) | (nodes.z != 0) & any(hints.values())]
    taken = set() if pipes.empty else set(spans_of(pipes, nodes, _tolerance(pipes)))
    guesses = {}
    for name in sorted(unknown, key=lambda name: (not hints[name], not unknown[name].thickness.any())):
        lines = unknown[name][unknown[name].form == "line"]
        if lines.empty:
            continue
        spans = spans_of(lines, nodes, _tolerance(lines))
        joins = np.array([0 <= first < second for first, second in spans])
        share = np.average(joins, weights=lines.length + 1e-12)
        is_new = sum(span in taken for span in np.compress(joins, pd.Series(spans))) <= joins.sum() / 2
        if (
            share >= (0.3 if hints[name] else _MOST)
            and is_new
            and (hints[name] or not nameless or joins.sum() > 2)
        ):
            guesses[name] = Guess("pipes", Message("cad.node_to_node", count=joins.sum(), total=len(lines)))
            taken.update(spans)
        elif hints[name] and nameless and (pipes.empty or hints[name] == "a size"):
            by_word = Message("cad.named_with.line", word=hints[name])
            guesses[name] = Guess(
                "pipes", Message("cad.size_in_name") if hints[name] == "a size" else by_word
            )
    return guesses


def _manholes_by_shape(unknown: Mapping[str, pd.DataFrame], pipes: pd.DataFrame) -> dict[str, Guess]:
    guesses: dict[str, Guess] = {}
    if pipes.empty:
        return guesses
    for name, shapes in unknown.items():
        nodes = shapes[shapes.form == "point"]
        on_pipe = at_pipe_ends(nodes, pipes, _tolerance(pipes))
        if len(nodes) and on_pipe.mean() >= _MOST:
            guesses[name] = Guess(
                "manholes", Message("cad.at_pipe_ends", count=on_pipe.sum(), total=len(nodes))
            )
    return guesses


def _markers(guessed: Mapping[str, pd.DataFrame], known: pd.DataFrame) -> dict[str, Guess]:
    """Find the layers whose symbols only mark manholes that another layer has."""
    guesses = {}
    symbols = {name: shapes[shapes.form == "point"] for name, shapes in guessed.items()}
    for name in sorted(symbols, key=lambda name: (-len(symbols[name]), not role_from_name(name, "point"))):
        nodes = symbols[name]
        says_nothing = not (nodes.z.any() or nodes.thickness.any() or any(nodes.data))
        if len(nodes) and says_nothing and (table.node_at(table.starts(nodes), known, 1e-3) >= 0).all():
            guesses[name] = Guess("ignore", Message("cad.only_markers", count=len(nodes)))
        else:
            known = pd.concat([known, nodes]) if len(known) else nodes
    return guesses


def _contours(unknown: Mapping[str, pd.DataFrame]) -> dict[str, Guess]:
    """Find the layers of winding lines, each at one level, whose levels go up in equal steps."""
    levels = {}
    for name, shapes in unknown.items():
        lines = shapes[shapes.kind == "line"]
        if lines.z.any() and (lines.z == lines.end_z).all() and (lines.points.map(len) > 5).mean() > _MOST:
            levels[name] = np.unique(lines.z.round(3))
    steps = np.diff(max(levels.values(), key=len, default=[]))
    if len(steps) < 2:
        return {}
    why = Message("cad.like_contours", step=steps.min())
    multiples = {name: own / steps.min() for name, own in levels.items()}
    return {
        name: Guess("ground", why)
        for name, own in multiples.items()
        if np.allclose(own, own.round(), 0, 0.01)
    }


def _has_walls(faces: pd.DataFrame) -> bool:
    corners = np.unique(table.vertices(faces)[0].round(3), axis=0)
    return len(np.unique(corners[:, :2], axis=0)) < 0.9 * len(corners)


def _background(shapes: pd.DataFrame) -> Guess:
    faces, points = shapes[shapes.kind == "face"], shapes[shapes.kind == "point"]
    if len(faces) > len(shapes) / 2 and faces.z.nunique() > 2 and not _has_walls(faces):
        return Guess("ground", Message("cad.faces", count=len(faces)))
    if len(points) >= 10 and points.z.nunique() > len(points) / 10 + 1 and not points.thickness.any():
        return Guess("ground", Message("cad.spot_levels", count=len(points)))
    if shapes.form.isin(["line", "area"]).any():
        return Guess("backdrop", Message("cad.not_drainage"))
    if any(shapes.text) or any(shapes.data) or (shapes.kind == "leader").any():
        return Guess("labels", Message("cad.only_texts"))
    return Guess("ignore", Message("cad.nothing_drawn"))
