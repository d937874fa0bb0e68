"""What the page shows of a study's files, its layout, its rain and its catalogue."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from dualdrain.app.failures import describe_problems
from dualdrain.app.session import Session
from dualdrain.app.sketches import Sketch, sketches_of
from dualdrain.edits import anchoring
from dualdrain.hydraulics.inlets import capture_on_grade, default_clogging
from dualdrain.hydraulics.sections import Floats, Section
from dualdrain.network import Network
from dualdrain.network.schema import STRUCTURES
from dualdrain.network.storage import storages
from dualdrain.problems import InputError
from dualdrain.rain import load_storms
from dualdrain.read.assembly.anchoring import matches_of
from dualdrain.read.columns import columns_of as settable
from dualdrain.read.features import Layer
from dualdrain.read.formats import is_kind
from dualdrain.read.listing import counts_of
from dualdrain.read.mappings import choose_mapping, settings_for
from dualdrain.read.settings import InputSettings
from dualdrain.read.values import find_field
from dualdrain.report.network_data import network_data, outlines, places, shapes
from dualdrain.report.packing import columns_of

CURVE_GRADE = 0.01
_CURVE_FLOWS_M3S = np.linspace(0, 0.2, 41)
_MARGIN = 0.04
_NO_SKETCH = Sketch([])
# The values that the page shows of an object, and lets the user correct.
_SHOWN = {
    "manholes": ["rim_m", "invert_m"],
    "outfalls": ["invert_m"],
    "pipes": ["diameter_m", "from_invert_m", "to_invert_m", "length_m", "roughness"],
    "gutter_nodes": ["level_m"],
    "gutters": ["length_m"],
    "streets": ["roadway_m"],
    "inlets": ["units", "clogging"],
    "subcatchments": ["impervious", "slope", "width_m"],
}
_OF_LINKS = {
    "channel": [*_SHOWN["pipes"], "width_m", "side_slope"],
    "culvert": [*_SHOWN["pipes"], "entry_loss", "exit_loss"],
    "weir": ["crest_m", "length_m", "height_m", "coefficient"],
    "orifice": ["invert_m", "diameter_m", "coefficient"],
    "outlet": ["invert_m"],
    "pump": ["flow_m3s", "start_depth_m", "stop_depth_m"],
}
_LINES = ("pipes", "gutters", "streets")


def reading_view(session: Session) -> dict[str, Any]:
    reading, settings = session.reading(), session.settings()
    objects: dict[Any, Any] = settings.input.objects
    network, layers = reading.network, reading.source.layers if reading.source else ()
    files = {file.name: file for file in session.files() if file.name in {layer.file for layer in layers}}
    sketches = {name: sketches_of(file, network.source_unit_m) for name, file in files.items()}
    # A layer of pipes that holds their manholes too is listed again, with no counts.
    drawn = [
        (layer, sketches.get(layer.file, {}).get(layer.name, _NO_SKETCH)) for layer in layers if layer.counts
    ]
    mapped = _mapped_fields(settings.input, drawn)
    lines = np.concatenate([network.pipes.geometry.to_numpy(), network.gutters.geometry.to_numpy()])
    bounds = _bounds([lines, *(_geometry(*pair) for pair in drawn)])
    origin = np.floor(bounds[:2] / 1000) * 1000
    return {
        "origin": origin.tolist(),
        "bounds": (bounds - np.tile(origin, 2)).tolist(),
        "unit_m": network.source_unit_m,
        "is_model": bool(reading.model),
        "has_streets": bool(reading.model and not reading.model.is_upgraded),
        "layers": [_layer(layer, sketch, origin) | {"mapped": mapped[layer]} for layer, sketch in drawn],
        "network": {name: _objects(network, name, origin) for name in _SHOWN},
        "problems": describe_problems(network.problems),
        "anchors": [
            {"of": table, "name": name, "place": objects[table][name]["place"], "id": match.id}
            for (table, name), match in matches_of(network, objects).items()
        ],
    }


def _mapped_fields(
    settings: InputSettings, drawn: list[tuple[Layer, Sketch]]
) -> dict[Layer, dict[str, list[str]]]:
    """Return, for each layer, those of its fields that a mapping reads each column from."""
    fields = {layer: None if is_kind(layer.file, "drawing") else sketch.fields for layer, sketch in drawn}
    mapping = choose_mapping(settings, {layer.name: names for layer, names in fields.items()})
    return {
        layer: {
            column: [name for name in names if find_field(name, sketch.fields)]
            for column, names in settings_for(layer.name, settings, mapping, fields[layer]).fields.items()
        }
        for layer, sketch in drawn
    }


def _geometry(layer: Layer, sketch: Sketch) -> np.ndarray:
    geometry = sketch.geometry if len(sketch.geometry) else layer.features.geometry.to_numpy()
    return geometry[~shapely.is_missing(geometry) & ~shapely.is_empty(geometry)]


def _bounds(candidates: list[np.ndarray]) -> Floats:
    """Return the box of the first, which is the network, or else that of all the others."""
    for geometry in (candidates[0], np.concatenate(candidates)):
        if len(points := shapely.get_coordinates(geometry)):
            margin = _MARGIN * np.ptp(points, axis=0)
            return np.concatenate([points.min(axis=0) - margin, points.max(axis=0) + margin])
    return np.array([0.0, 0.0, 100.0, 100.0])


def _layer(layer: Layer, sketch: Sketch, origin: Floats) -> dict[str, Any]:
    geometry = _geometry(layer, sketch)
    is_symbol = (shapely.get_dimensions(geometry) == 0) | (layer.role in ("manholes", "outfalls"))
    return {
        "file": layer.file,
        "name": layer.name,
        "role": layer.role,
        "counts": counts_of(layer),
        "evidence": layer.evidence,
        "guessed": layer.guessed,
        "fields": sketch.fields,
        "found": [
            name
            for name, column in layer.features.drop(columns="geometry").items()
            if (column.notna() & (column != "")).any()
        ],
        "shapes": outlines(geometry, origin),
        "points": places(geometry[is_symbol & (shapely.get_dimensions(geometry) != 1)], origin),
        "texts": [(text, x - origin[0], y - origin[1], *rest) for text, x, y, *rest in sketch.texts],
    }


def _own_columns(network: Network, name: str) -> dict[str, list[str]]:
    """Return the values to show of each object that is no plain manhole or pipe."""
    if name == "manholes":
        return {
            id_: [*_SHOWN[name], "stage_areas" if table else "storage_m2"]
            for id_, table in storages(network).stage_areas.items()
        }
    kinds = network.pipes.kind if name == "pipes" else {}
    return {id_: _OF_LINKS[kind] for id_, kind in kinds.items() if kind in _OF_LINKS}


def _objects(network: Network, name: str, origin: Floats) -> dict[str, Any]:
    table = getattr(network, name)
    geometry = table.geometry.to_numpy()
    lines = {"shapes": shapes(geometry, origin)} if name in _LINES else {}
    doubted = {problem.field for problem in network.problems if problem.table == name}
    rows, own = pd.DataFrame(table), _own_columns(network, name)
    for structures in (getattr(network, each) for each in STRUCTURES if name == "pipes"):
        rows = (
            rows.combine_first(structures.select_dtypes(float)).loc[table.index] if len(structures) else rows
        )
    usual = [column for column in settable(name) if column in rows and column in {*_SHOWN[name], *doubted}]
    columns = dict.fromkeys([*usual, *(column for each in own.values() for column in each)])
    values = {
        "values": columns_of(rows[list(columns)]),
        "usual": usual,
        "own": own,
        "kinds": {id_: kind for id_, kind in table.get("kind", {}).items() if id_ in own},
        "layer": table.source_layer,
    }
    return {"id": table.index.tolist()} | places(geometry, origin) | lines | values


def layout_view(session: Session, origin: Floats) -> dict[str, Any]:
    project = session.laid_out()
    network, known = project.network, set(project.reading.network.problems)
    return {
        "network": network_data(network, origin),
        "problems": describe_problems(problem for problem in network.problems if problem not in known),
        "origin": origin.tolist(),
    }


def variants_view(session: Session) -> dict[str, Any]:
    """Return what stands at the place of each edit, and why any variant's edits cannot be made as meant."""
    project, settings, problems = session.laid_out(), session.safe_settings(), []
    for name, variant in settings.variants.items():
        try:
            added = project.edited(variant.edits, name=name).problems[len(project.network.problems) :]
            problems += [problem for problem in added if problem.severity == "warning"]
        except InputError as error:
            problems += error.problems
    edits = [*settings.edits, *(edit for variant in settings.variants.values() for edit in variant.edits)]
    return {
        "failed": any(problem.severity == "error" for problem in problems),
        "problems": describe_problems(problems),
        "anchors": [
            {"of": edit.action, "name": name, "place": getattr(edit, "places", {})[name], "id": match.id}
            for edit in edits
            for name, match in anchoring.matches_of(project.network, edit).items()
        ],
    }


def rain_view(session: Session) -> dict[str, Any]:
    storms, problems = load_storms(session.safe_settings().rain)
    return {
        "storms": [
            {
                "name": storm.name,
                "step_min": storm.step_s / 60,
                "depth_mm": storm.depth_mm,
                "mm_h": storm.intensity_mm_h,
            }
            for storm in storms
        ],
        "problems": describe_problems(problems),
    }


def catalogue_view(session: Session) -> dict[str, Any]:
    """Return each section's outline, and what each inlet catches in the study's usual section."""
    settings = session.safe_settings()
    catalogue, units = settings.catalogue(), settings.inlets.units or 1
    section = catalogue.sections.get(settings.streets.section, Section())
    inlets = {}
    for name, inlet in catalogue.inlet_types.items():
        clogging = (
            default_clogging(inlet, units) if settings.inlets.clogging is None else settings.inlets.clogging
        )
        clean, clogged = (
            capture_on_grade(inlet, section, _CURVE_FLOWS_M3S, grade=CURVE_GRADE, units=units, clogging=share)
            for share in (0.0, clogging)
        )
        inlets[name] = {
            "keys": inlet.model_dump(),
            "clean": clean,
            "clogged": clogged,
            "clogging": clogging,
        }
    sections = {
        name: {
            "keys": entry.model_dump(),
            "stated": entry.model_dump(exclude_defaults=True),
            "outline": _outline(entry),
        }
        for name, entry in catalogue.sections.items()
    }
    return {"sections": sections, "inlets": inlets, "flows": _CURVE_FLOWS_M3S, "grade": CURVE_GRADE}


def _outline(section: Section) -> list[list[float]]:
    """Return the stations and heights of the whole street."""
    stations, heights = section.profile()
    if len(section.gutter_offsets_m) == 2:
        stations, heights = (
            np.append(stations, 2 * stations[-1] - stations[::-1]),
            np.append(heights, heights[::-1]),
        )
    return [(stations - stations[0]).tolist(), heights.tolist()]
