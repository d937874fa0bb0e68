"""network.gpkg, which holds a whole Network but for its terrain, and problems.csv."""

import dataclasses
import json
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyogrio

from dualdrain.gdal_files import to_read, to_write
from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.sections import Section
from dualdrain.messages import from_json, to_json
from dualdrain.network.model import Network, known_columns
from dualdrain.network.pipe_rows import pipe_rows, tables_from_pipe_rows
from dualdrain.network.schema import TABLES
from dualdrain.problems import Origin, Problem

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


def load_network(path: Path) -> Network:
    with to_read(path) as source:
        layers = [name for name, _ in pyogrio.list_layers(source) if name in TABLES]
        extras = json.loads(pyogrio.read_info(source, layer=layers[0])["dataset_metadata"][_METADATA_KEY])
        stored = {name: pyogrio.read_dataframe(source, layer=name).set_index("id") for name in layers}
    # A file of the first release has its structures only among the pipes.
    tables = tables_from_pipe_rows(stored.pop("pipes"))
    tables |= {name: known_columns(name, rows) for name, rows in stored.items()}
    return Network(
        sections={name: Section(**keys) for name, keys in extras["sections"].items()},
        inlet_types={name: InletType(**keys) for name, keys in extras["inlet_types"].items()},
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
