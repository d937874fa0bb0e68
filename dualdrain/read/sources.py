"""Reads all of a study's files into one Source."""

import dataclasses
import pkgutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem, raise_errors
from dualdrain.read.columns import LENGTH_UNITS
from dualdrain.read.features import Layer, Source
from dualdrain.read.formats import format_of, is_kind
from dualdrain.read.gis import read_layers
from dualdrain.read.gis.files import RawLayer, files_in, open_layers
from dualdrain.read.gis.projection import in_metres, parse_crs
from dualdrain.read.mappings import matching_keys, stated_for
from dualdrain.read.settings import InputSettings
from dualdrain.read.terrain import GridTerrain, terrain_from_raster
from dualdrain.read.vocabulary import find_word
from dualdrain.settings import suggest

FAR_M = 5000.0  # a layer this far from the others is in another coordinate system
_RESULT_FIELDS = {"flow_max_m3s", "full_bore_m3s", "flow_ratio"}
_USUAL_DEPTH_M = 2.0
_COARSE_DEM_M = 10.0
MISFIT_M = 3.0  # between a DEM and the rims, in the median


def read_files(settings: InputSettings, model: Source | None = None) -> Source:
    """Return the study's files as one Source, laid over `model` if that is given."""
    if not settings.path and not model:
        raise InputError(Message("input.no_path"))
    crs = in_metres(settings.crs) if settings.crs and parse_crs(settings.crs).is_projected else None
    sources, raw, problems = _open_all(settings)
    parts = [model, *sources] if model else sources
    if not parts and not raw:
        names = ", ".join(path.name for path in settings.path)
        message = Message("input.no_layers", names=names)
        raise InputError([*problems, Problem("error", "bad-input", message)])
    crs = crs if parts else None  # layers alone may take a better system than the one that they are in
    if raw:
        unit_m = parts[0].unit_m if parts else LENGTH_UNITS.get(settings.drawing_unit or "")
        parts = [*parts, read_layers(raw, settings, crs, unit_m)]
    source = Source(
        tuple(layer for part in parts for layer in part.layers),
        ", ".join(dict.fromkeys(part.mapping for part in parts if part.mapping)),
        parts[-1].crs or crs,
        parts[0].unit_m,
        next((part.terrain for part in parts if part.terrain), None),
        (*problems, *(problem for part in parts for problem in part.problems)),
        own_crs=parts[0].own_crs,
    )
    found = [*_unmatched_keys(source, settings), *_idle_values(source, settings), *_far_layers(source.layers)]
    return _with_dem(dataclasses.replace(source, problems=(*source.problems, *found)), settings)


def _open_all(settings: InputSettings) -> tuple[list[Source], list[RawLayer], list[Problem]]:
    sources, raw, problems = [], [], []
    for path in dict.fromkeys(settings.path):
        folder = path.is_dir() and path.suffix.lower() != ".gdb"
        problems += _unread_drawings(path, settings) if folder else []
        for file in files_in(path) if folder else [path]:
            found = format_of(file)
            try:
                if not file.exists():
                    raise InputError(Message("input.no_such_path", path=file))
                if found and found.reader:
                    sources.append(pkgutil.resolve_name(found.reader)(file, settings))
                elif not is_kind(file, "raster"):
                    layers = open_layers(file)
                    if any(set(layer.fields) >= _RESULT_FIELDS for layer in layers):
                        message = Message("exchange.own_results")
                        problems.append(Problem("warning", "own-results", message, Origin(file.name)))
                    else:
                        raw += layers
            except InputError as error:
                stray = folder and found and found.is_general
                problems += [
                    dataclasses.replace(p, severity="warning") if stray else p for p in error.problems
                ]
            except OSError as error:
                problems.append(
                    Problem(
                        "error", "bad-input", Message("input.unreadable", path=file, cause=error.strerror)
                    )
                )
    raise_errors(problems)
    return sources, raw, problems


def _unread_drawings(folder: Path, settings: InputSettings) -> list[Problem]:
    message = Message("input.unread_drawing")
    return [
        Problem("warning", "unread-drawing", message, Origin(file.name))
        for file in sorted(folder.iterdir())
        if is_kind(file, "drawing", "exchange") and file not in settings.path and len(file.suffixes) == 1
    ]


def _unmatched_keys(source: Source, settings: InputSettings) -> list[Problem]:
    names = [layer.name for layer in source.layers]
    matched = {key for name in names for key in matching_keys(settings.layers, name)}
    return [
        Problem("error", "unknown-layer", Message("input.no_such_layer", name=key, hint=suggest(key, names)))
        for key in settings.layers
        if key not in matched
    ]


def _idle_values(source: Source, settings: InputSettings) -> list[Problem]:
    """Warn of each value for a whole layer that no object takes."""
    return [
        Problem(
            "warning",
            "idle-value",
            Message("input.idle_value", column=column),
            Origin(layer.file, layer.name),
        )
        for layer in source.layers
        for column, value in stated_for(layer.name, settings).values.items()
        if column in layer.features
        and len(layer.features)
        and not layer.features[column].isin([value, str(value)]).any()
    ]


def _extents(layers: Sequence[Layer]) -> dict[Layer, shapely.Polygon]:
    used = [layer for layer in layers if layer.role not in ("ignore", "labels") and len(layer.features)]
    bounds = {layer: layer.features.total_bounds for layer in used if layer.features.geometry.notna().any()}
    return {layer: shapely.box(*box) for layer, box in bounds.items() if np.isfinite(box).all()}


def _far_layers(layers: Sequence[Layer]) -> list[Problem]:
    extents = _extents(layers)
    pipes = [layer for layer in extents if layer.role == "pipes"]
    if not pipes:
        return []
    main = max(pipes, key=lambda layer: len(layer.features))
    return [
        Problem(
            "error",
            "far-layer",
            Message("input.far_layer", distance=apart, file=main.file),
            Origin(layer.file, layer.name),
        )
        for layer, extent in extents.items()
        if layer.file != main.file
        and layer.role != "backdrop"
        and (apart := extent.distance(extents[main])) > FAR_M
    ]


def find_dem(settings: InputSettings) -> Path | None:
    """Return the study's DEM: the one that it names, or its folders' only raster, or the one so called."""
    if settings.dem:
        return settings.dem
    files = [file for path in settings.path for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    # macOS leaves a "._dem.tif" beside each file on a shared disk.
    rasters = [f for f in files if is_kind(f, "raster") and not f.name.startswith("._")]
    rasters = [
        file for file in rasters if not find_word("ort[h]?o\\w*|aerial|photo|imagery|hillshade", file.stem)
    ]
    named = [
        file for file in rasters if find_word("dem|dtm|mdt|mde|terrain|terreno|elev\\w*|lidar", file.stem)
    ]
    if len(choices := named or rasters) > 1:
        raise InputError(Message("input.which_dem", files=[file.name for file in choices]))
    return choices[0] if choices else None


def _with_dem(source: Source, settings: InputSettings) -> Source:
    layers = [layer for layer in source.layers if layer.role != "backdrop"]
    if _extents(
        [layer for layer in layers if layer.role == "pipes"]
    ):  # then a stray point counts for nothing
        layers = [layer for layer in layers if not (layer.features.geom_type == "Point").any()]
    extents = _extents(layers)
    try:
        if not (path := find_dem(settings)) or not extents:
            return source
        bounds = shapely.total_bounds(list(extents.values()))
        terrain = terrain_from_raster(
            path, bounds, source.crs, unit_m=source.unit_m, default_crs=settings.crs
        )
    except InputError as error:
        return dataclasses.replace(source, problems=(*source.problems, *error.problems))
    terrain, problems = _in_metres(terrain, source, settings)
    if terrain.thinned_by > 1:
        message = Message("exchange.dem_thinned", count=terrain.thinned_by, cell=terrain.cell_m)
        problems.append(Problem("warning", "dem-thinned", message, terrain.origin))
    if terrain.cell_m > _COARSE_DEM_M:
        problems.append(
            Problem(
                "warning", "dem-coarse", Message("exchange.dem_coarse", cell=terrain.cell_m), terrain.origin
            )
        )
    return dataclasses.replace(source, terrain=terrain, problems=(*source.problems, *problems))


def _in_metres(
    terrain: GridTerrain, source: Source, settings: InputSettings
) -> tuple[GridTerrain, list[Problem]]:
    """Scale a DEM's levels by the unit that fits the rims, and warn if none does."""
    surveyed = [layer.features for layer in source.layers if layer.role == "manholes"]
    for column, below_m in (("rim_m", 0), ("invert_m", _USUAL_DEPTH_M)):
        pairs = [np.empty((0, 2))]
        for rows in (rows[rows.geom_type == "Point"] for rows in surveyed if column in rows):
            cells = terrain.levels(rows.geometry.x, rows.geometry.y)
            pairs.append(np.column_stack([rows[column].astype(float) + below_m, cells]))
        rims, cells = np.vstack(pairs)[np.isfinite(np.vstack(pairs)).all(axis=1)].T
        if len(rims):
            break
    units = (
        [settings.dem_unit]
        if settings.dem_unit
        else list(dict.fromkeys([terrain.level_unit, "m", "ft", "cm"]))
    )
    misfits = {
        unit: np.median(abs(cells * LENGTH_UNITS[unit] - rims)) if len(rims) else 0.0 for unit in units
    }
    unit = next((unit for unit in units if misfits[unit] <= MISFIT_M), units[0])
    problems = []
    if misfits[unit] > MISFIT_M:
        message = Message("input.dem_misfit", misfit=misfits[unit])
        problems.append(Problem("warning", "dem-misfit", message, terrain.origin))
    elif unit != units[0]:
        message = Message("input.dem_unit", unit=unit)
        problems.append(Problem("assumption", "dem-unit", message, terrain.origin))
    elif unit != "m" and not settings.dem_unit:
        problems.append(
            Problem("assumption", "dem-unit", Message("exchange.dem_declares", unit=unit), terrain.origin)
        )
    return dataclasses.replace(terrain, grid=terrain.grid * np.float32(LENGTH_UNITS[unit])), problems
