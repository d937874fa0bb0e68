"""From a drawing to a Source."""

from collections import defaultdict
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.curves import profile_text
from dualdrain.read.cad.annotation import Annotation, annotate
from dualdrain.read.cad.blocks import ModelSpace
from dualdrain.read.cad.classification import Classification, classify
from dualdrain.read.cad.files import open_drawing
from dualdrain.read.cad.ground import read_ground
from dualdrain.read.cad.notes import Notes
from dualdrain.read.cad.objects import geometry_of, pick_objects
from dualdrain.read.cad.structures import read_works
from dualdrain.read.cad.unread import report_unread
from dualdrain.read.cad.valuation import ValueCollector
from dualdrain.read.columns import WORKS_ROLES, Role, columns_of
from dualdrain.read.features import Layer, Source
from dualdrain.read.mappings import stated_for
from dualdrain.read.settings import InputSettings, LayerSettings
from dualdrain.read.values import fill_values

Features = defaultdict[str, dict[Role, gpd.GeoDataFrame]]
"""Objects by their layer and role. A layer of pipes may hold their manholes too."""

_ONLY_SHOWN = ("ignore", "backdrop", "labels")


def read_drawing(path: Path, settings: InputSettings) -> Source:
    """Return every layer of a DXF or DWG, with its role and its objects in SI."""
    file = open_drawing(path)
    space = ModelSpace(file)
    found, notes = classify(space, file.document.header.get("$INSUNITS", 0), file.name, settings)
    report_unread(space, found.damaged, notes)
    objects, spare = pick_objects(
        found.shapes[~found.shapes.role.isin(WORKS_ROLES)], settings.labels, settings.snap_m, notes
    )
    annotation = annotate(objects, spare, found.hidden, settings.labels, settings.snap_m, notes)
    values = ValueCollector(annotation, found.rules, settings, notes).values()
    terrain = read_ground(found.shapes[found.shapes.role == "ground"], found.rules, notes)
    features = _features(annotation, values, found, notes.unit_m)
    for layer, role, works in read_works(found.shapes, found.rules, notes):
        features[layer][role] = works
    layers = _layers(found, features, settings, notes)
    problems = tuple(dict.fromkeys([*file.problems, *notes.problems]))
    return Source(layers, found.mapping.name, unit_m=notes.unit_m, terrain=terrain, problems=problems)


def _features(
    annotation: Annotation, values: dict[str, pd.DataFrame], found: Classification, unit_m: float
) -> Features:
    features: Features = defaultdict(dict)
    for group, objects in annotation.objects.items():
        if objects.empty:
            continue
        geometry, handles = geometry_of(objects), objects.handle.to_numpy()
        if unit_m != 1:
            geometry = shapely.transform(geometry, lambda points: points * unit_m)
        for (layer, role), rows in objects.groupby(["layer", "role"]).indices.items():
            own = values[group].take(rows)
            own = own[[column for column in columns_of(role) if column in own and own[column].notna().any()]]
            if role == "streets":
                own["crown_levels"] = [
                    profile_text(np.array(points) * unit_m) for points in objects.points.iloc[rows]
                ]
            if role == found.rules[layer].role:
                own = _with_layer_values(own, found.rules[layer])
            columns = {column: own[column].to_numpy() for column in own}
            ids = own["id"].fillna("").to_numpy() if "id" in own else ""
            columns |= {"id": ids, "source_entity": handles[rows], "geometry": geometry[rows]}
            features[layer][role] = gpd.GeoDataFrame(columns)
    return features


def _with_layer_values(own: pd.DataFrame, rule: LayerSettings) -> pd.DataFrame:
    filled = fill_values(own, rule) if rule.values else own
    if "sewage_m3s" in rule.values and "depth_m" in own:  # no house drains to a node without a manhole
        filled["sewage_m3s"] = filled.sewage_m3s.mask(own.depth_m == 0, own.get("sewage_m3s", 0.0))
    return filled


def _layers(
    found: Classification, features: Features, settings: InputSettings, notes: Notes
) -> tuple[Layer, ...]:
    counts: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for (name, kind), count in sorted(found.tally.items()):
        counts[name][kind] = count
    nothing = gpd.GeoDataFrame({"id": [], "source_entity": []}, geometry=[])
    layers = []
    for name, rule in found.rules.items():
        guess = found.guesses.get(name)
        role = rule.role or "ignore"
        stated = Message("cad.study_says" if stated_for(name, settings).role else "cad.mapping_says")
        why = guess.why if guess else stated
        if guess and role not in _ONLY_SHOWN:
            why = Message("cad.read_though_off", why=why) if name in found.hidden else why
            message = Message("cad.read_as", role=role, why=why)
            notes.on_layer(name, "assumption", "guessed-role", message)
        if role not in (*_ONLY_SHOWN, "ground") and role not in features[name] and not guess:
            held = ", ".join(f"{count:,} {kind}" for kind, count in counts[name].items())
            message = Message("cad.role_unfilled", role=role, held=held)
            notes.on_layer(name, "warning", "empty-layer", message)
        own, evidence = features[name].pop(role, nothing), (why, *notes.evidence[name])
        layers.append(
            Layer(notes.file, name, role, own, counts[name], evidence, {"role": role} if guess else {})
        )
        layers += [
            Layer(notes.file, name, other, rows, {"of its entities": len(rows)})
            for other, rows in features[name].items()
        ]
    return tuple(layers)
