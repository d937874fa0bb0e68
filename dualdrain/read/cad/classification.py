"""A drawing's shapes with a role for each layer, and its unit. Each of the two helps to judge the other."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from dualdrain.messages import Message
from dualdrain.read.cad import scale, table
from dualdrain.read.cad.blocks import ModelSpace
from dualdrain.read.cad.entities import Shape
from dualdrain.read.cad.hidden_layers import Layers, guess_with_hidden
from dualdrain.read.cad.long_sections import in_long_sections
from dualdrain.read.cad.mixed_layers import guess_mixed
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.properties import raw_fields
from dualdrain.read.cad.roles import Guess, guess_roles, is_other_service
from dualdrain.read.columns import LENGTH_UNITS, Role
from dualdrain.read.mappings import LayerMapping, choose_mapping, settings_for
from dualdrain.read.settings import InputSettings, LayerSettings
from dualdrain.read.values import kept_rows


@dataclass(frozen=True)
class Classification:
    shapes: pd.DataFrame  # with their layer's `role`
    tally: Counter[tuple[str, str]]  # entities by layer and type
    mapping: LayerMapping
    rules: dict[str, LayerSettings]  # each with its role
    guesses: dict[str, Guess]
    damaged: list[Shape]
    hidden: set[str]  # the layers that are switched off or frozen
    passed_over: dict[str, Role]  # those of them that are left out, with the roles that they would have
    long_sections: pd.DataFrame


def classify(
    space: ModelSpace, header_unit: int, file: str, settings: InputSettings
) -> tuple[Classification, Notes]:
    stated = scale.HEADER_UNITS.get(header_unit)
    clues = [scale.width_clue(space.width)]
    unit = settings.drawing_unit or scale.judge_unit(stated, clues)
    found = _with_roles(space, LENGTH_UNITS[unit], settings)
    if not settings.drawing_unit:
        clues = [*scale.sewer_clues(found.shapes), *clues]
        first, unit = unit, scale.judge_unit(stated, clues)
        if unit != first and space.has_blocks:  # which blocks are symbols depends on the unit
            found = _with_roles(space, LENGTH_UNITS[unit], settings)
    notes = Notes(file, LENGTH_UNITS[unit])
    if not settings.drawing_unit and unit != stated and len(found.shapes):
        notes.on_layer("", "assumption", "drawing-unit", scale.explain_unit(unit, stated, clues))
    notes.left_out(found.long_sections, "long-section", Message("cad.as.long_sections"))
    for layer, role in found.passed_over.items():
        notes.on_layer(layer, "warning", "hidden-layer", Message("cad.passed_over", role=role))
    return found, notes


def _with_roles(space: ModelSpace, unit_m: float, settings: InputSettings) -> Classification:
    flat, tally = space.flatten(unit_m)
    shapes = table.tabulate(flat)
    damaged = space.damaged + [flat[row] for row in pd.RangeIndex(len(flat)).difference(shapes.index)]
    names = sorted({*shapes.layer, *(layer for layer, _ in tally)}, key=str.casefold)
    # With no fields, a layer called "node" is not taken for that of a GIS convention.
    mapping = choose_mapping(settings, dict.fromkeys(names, ()))
    rules = {name: settings_for(name, settings, mapping) for name in names}
    for name, rule in rules.items():
        if rule.filter or rule.exclude:
            kept = kept_rows(raw_fields(shapes[shapes.layer == name], unit_m), rule)
            shapes = shapes.drop(kept.index[~kept & (shapes.kind[kept.index] != "text")])
    is_section = in_long_sections(shapes)
    sections, shapes = shapes[is_section], shapes[~is_section]
    stated = {name: rule.role for name, rule in rules.items() if rule.role}
    positions = shapes.groupby("layer").indices
    layers = {name: shapes.take(positions.get(name, [])) for name in names}
    mapped_sewer = any(mapping.key_for(name) and stated.get(name) == "pipes" for name in names)
    guess_all = partial(_guess, stated=stated, by_shape=not mapped_sewer, unit_m=unit_m)
    guesses, passed_over = guess_with_hidden(layers, sorted(space.hidden), stated, guess_all)
    rules |= {name: rules[name].model_copy(update={"role": guess.role}) for name, guess in guesses.items()}
    roles = shapes.layer.map({name: rule.role for name, rule in rules.items()}).astype(object)
    return Classification(
        shapes.assign(role=roles),
        tally,
        mapping,
        rules,
        guesses,
        damaged,
        space.hidden,
        passed_over,
        sections,
    )


def _guess(layers: Layers, stated: Mapping[str, Role], by_shape: bool, unit_m: float) -> dict[str, Guess]:
    guesses = guess_roles(layers, stated, by_shape=by_shape)
    roles = {name: guess.role for name, guess in guesses.items()} | dict(stated)
    if not layers or "pipes" in roles.values():
        return guesses
    shapes = pd.concat(layers.values())
    role = shapes.layer.map(roles)
    nodes = shapes[role.isin(["manholes", "outfalls"]) & (shapes.form == "point")]
    writing = shapes[shapes.kind.isin(["text", "block"]) & (role != "ignore")]
    unknown = {
        name: layers[name]
        for name, guess in guesses.items()
        if guess.role in ("backdrop", "manholes") and not is_other_service(name)
    }
    return guesses | guess_mixed(unknown, nodes, writing, unit_m)
