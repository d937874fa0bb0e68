"""network.gpkg, which holds a whole Network but for its terrain, and problems.csv."""

import dataclasses
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

from dualdrain.gdal_files import to_read, to_write
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.sections import Section
from dualdrain.messages import from_json, to_json
from dualdrain.network.land import LandGrid
from dualdrain.network.model import Network, known_columns
from dualdrain.network.pipe_rows import pipe_rows, tables_from_pipe_rows
from dualdrain.network.schema import TABLES
from dualdrain.problems import Origin, Problem
from dualdrain.text import read_bytes

NETWORK_FORMAT = 1
_METADATA_KEY = "DUALDRAIN"
_ALWAYS_WRITTEN = ("manholes", "pipes", "outfalls", "gutters", "inlets", "subcatchments")
_SEVERITIES = ("error", "warning", "assumption")


def save_network(network: Network, path: Path) -> None:
    extras = {
        "format": NETWORK_FORMAT,
        "crs": network.crs,
        "source_unit_m": network.source_unit_m,
        "sections": {name: s.model_dump() for name, s in network.sections.items()},
        "inlet_types": {name: t.model_dump(exclude_defaults=True) for name, t in network.inlet_types.items()},
        "land": network.land and network.land.to_json(),
        "problems": [dataclasses.asdict(p) | {"message": to_json(p.message)} for p in network.problems],
    }
    layers = [name for name in TABLES if name in _ALWAYS_WRITTEN or len(getattr(network, name))]
    with to_write(path) as place:
        for name in layers:
            table = (pipe_rows(network) if name == "pipes" else getattr(network, name)).reset_index()
            geometry = TABLES[name].geometry
            pyogrio.write_dataframe(
                table.set_crs(network.crs) if geometry else table,
                place,
                layer=name,
                driver="GPKG",
                geometry_type=None if len(table) else geometry,
                dataset_metadata={_METADATA_KEY: json.dumps(extras, default=float)}
                if name == layers[-1]
                else None,
            )


def is_saved_network(path: Path) -> bool:
    if path.suffix.lower() != ".gpkg" or not path.is_file() or not read_bytes(path, 16).startswith(b"SQLite"):
        return False
    with suppress(pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError), to_read(path) as source:
        return _METADATA_KEY in (pyogrio.read_info(source, layer="pipes")["dataset_metadata"] or {})
    return False


def _with_ids(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Index a layer by its ids. A row that was added in a GIS may have none."""
    unnamed = [f"{name.removesuffix('s')}-{number + 1}" for number in range(len(rows))]
    if "geometry" in rows:  # a GIS may save every shape as a collection
        parts = shapely.get_num_geometries(shapes := rows.geometry.to_numpy())
        rows = rows.assign(geometry=np.where(parts == 1, shapely.get_geometry(shapes, 0), shapes))
    return rows.assign(id=rows["id"].mask(rows["id"].fillna("") == "", pd.Series(unnamed))).set_index("id")


def load_network(path: Path) -> Network:
    with to_read(path) as source:
        layers = [name for name, _ in pyogrio.list_layers(source) if name in TABLES]
        extras = json.loads(pyogrio.read_info(source, layer=layers[0])["dataset_metadata"][_METADATA_KEY])
        stored = {name: _with_ids(name, pyogrio.read_dataframe(source, layer=name)) for name in layers}
    # A file of the first release has its structures only among the pipes.
    tables = tables_from_pipe_rows(stored.pop("pipes"))
    tables |= {name: known_columns(name, rows) for name, rows in stored.items()}
    return Network(
        sections={name: Section(**keys) for name, keys in extras["sections"].items()},
        inlet_types={name: InletType(**keys) for name, keys in extras["inlet_types"].items()},
        land=LandGrid.from_json(extras["land"]) if extras.get("land") else None,
        crs=extras["crs"],
        source_unit_m=extras["source_unit_m"],
        problems=tuple(
            Problem(**found | {"origin": Origin(**found["origin"]), "message": from_json(found["message"])})
            for found in extras["problems"]
        ),
    ).replace(**tables)


def problem_table(problems: Iterable[Problem]) -> pd.DataFrame:
    """Return the rows of problems.csv, the gravest first."""
    rows = [
        (
            p.severity,
            str(p.message),
            p.origin.file,
            p.origin.layer,
            p.origin.entity,
            p.x,
            p.y,
            p.kind,
            p.table,
            p.id,
            p.field,
        )
        for p in sorted(problems, key=lambda problem: _SEVERITIES.index(problem.severity))
    ]
    columns = ["severity", "message", "file", "layer", "entity", "x", "y", "kind", "table", "id", "field"]
    return pd.DataFrame(rows, columns=columns).astype({"x": float, "y": float}).round(3)
