"""The tables of a run as they were published, which later changes to our analysis must not alter."""

import dataclasses
import gzip
import io
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.analysis import Outcome, Scenario
from dualdrain.tables.write import as_text
from dualdrain.text import read_text

TABLES_FILE = "tables.json.gz"
# The tables whose rows the analysis finds, so that today's need not be those that were published.
_OWN_ROWS = ("ponds", "hazard", "observed", "storage_hydrographs", "stage_storage", "land", "overflow_routes")
_TRADITIONAL = "traditional_"

Tables = dict[str, pd.DataFrame]  # of one model, by the names of Outcome's fields, and its `summary`


@dataclass(frozen=True, eq=False)
class PublishedOutcome(Outcome):
    _summary: Mapping[str, Any] = dataclasses.field(default_factory=dict, kw_only=True)

    @property
    def summary(self) -> dict[str, float | bool]:
        return super().summary | dict(self._summary)


def _tables_of(outcome: Outcome) -> Tables:
    tables = {name: value for name, value in vars(outcome).items() if isinstance(value, pd.DataFrame)}
    return tables | {"summary": pd.DataFrame([outcome.summary])}


def save_tables(scenario: Scenario, problems: pd.DataFrame | None, file: Path) -> None:
    """Keep each model's tables. The CSV files lack some of them, and are the user's to change."""
    groups = {kind: _tables_of(outcome) for kind, outcome in scenario.outcomes.items()}
    groups["study"] = {} if problems is None else {"problems": problems}
    plain = {kind: {name: _plain(name, rows) for name, rows in each.items()} for kind, each in groups.items()}
    file.write_bytes(gzip.compress(json.dumps(plain, default=lambda _: None).encode(), 1, mtime=0))


def _plain(name: str, table: pd.DataFrame) -> list[Any]:
    columns = pd.DataFrame(table).drop(columns="geometry", errors="ignore")
    has_own_shapes = name in _OWN_ROWS and "geometry" in table
    return [
        [
            (key, str(values.dtype), values.tolist())
            for key, values in [(table.index.name, table.index), *columns.items()]
        ],
        shapely.to_wkb(table.geometry.to_numpy(), hex=True).tolist() if has_own_shapes else None,
    ]


def load_tables(file: Path) -> dict[str, Tables]:
    groups = json.loads(gzip.decompress(file.read_bytes()))
    return {kind: {name: _table(*kept) for name, kept in each.items()} for kind, each in groups.items()}


def _table(columns: list[Any], shapes: list[str] | None) -> pd.DataFrame:
    (key, key_type, keys), *others = columns
    index = pd.Index(keys, dtype=key_type, name=key)
    table = pd.DataFrame({name: pd.Series(values, dtype=dtype) for name, dtype, values in others})
    table = table.set_axis(index)
    return table if shapes is None else table.assign(geometry=shapely.from_wkb(np.array(shapes, object)))


def read_csv(file: Path, texts: list[str]) -> pd.DataFrame:
    """Return a table that `write_csv` wrote, with its columns of text as they were."""
    table = pd.read_csv(
        io.StringIO(read_text(file)),
        dtype=dict.fromkeys(texts, str),
        keep_default_na=False,
        na_values=[""],
    )
    for name in table.columns.intersection(texts):
        cells = table[name].fillna("")
        table[name] = cells.map(lambda text: text[1:] if as_text(text[1:]) == text else text).astype(str)
    return table


def tables_from_csv(scenario: Scenario, folder: Path) -> dict[str, Tables]:
    """Return the tables in the CSV files that remain. The first release kept no others."""
    groups: dict[str, Tables] = {kind: {} for kind in scenario.outcomes}
    for name, today in _tables_of(scenario.dual).items():
        with suppress(OSError, ValueError, KeyError):  # deleted, or saved again in another layout
            if name == "summary":
                rows = read_csv(folder.parent / "summary.csv", ["scenario", "model"])
                rows = rows[rows["scenario"] == scenario.name].set_index("model").drop(columns="scenario")
                for kind in groups:
                    groups[kind][name] = rows.loc[[kind]]
                continue
            texts = [key for key, values in today.reset_index().items() if values.dtype.kind == "O"]
            table = read_csv(folder / f"{name}.csv", texts).set_index(today.index.name)
            own = table.columns.str.startswith(_TRADITIONAL)
            groups["dual"][name] = table.loc[:, ~own]
            if own.any():
                groups["traditional"][name] = table.loc[:, own].rename(
                    columns=lambda key: key[len(_TRADITIONAL) :]
                )
    for tables in groups.values():
        if "hydrographs" in tables:  # the file goes on to the end of the longer run
            tables["hydrographs"] = tables["hydrographs"].dropna(subset="outflow_m3s")
    if (ponds := groups["dual"].get("ponds")) is not None:
        outlines = scenario.dual.ponds.drop_duplicates("node").set_index("node").geometry
        points = scenario.network.node_points()
        ponds["geometry"] = [outlines.get(node, points.get(node)) for node in ponds.node]
    return groups


def as_published(scenario: Scenario, groups: Mapping[str, Tables]) -> Scenario:
    """Return a scenario with the published tables in place of today's, which fill in only what is newer."""
    outcomes: dict[str, Any] = {}
    for kind, outcome in scenario.outcomes.items():
        fields, tables = dict(vars(outcome)), dict(groups[kind])
        summary = tables.pop("summary").to_dict("records")[0] if "summary" in tables else {}
        for name in tables.keys() & fields.keys():
            fields[name] = _laid_over(fields[name], tables[name], name in _OWN_ROWS, scenario.network.crs)
        outcomes[kind] = PublishedOutcome(**fields, _summary=summary)
    return dataclasses.replace(scenario, **outcomes)


def _laid_over(
    today: pd.DataFrame | None, table: pd.DataFrame, own_rows: bool, crs: str | None
) -> pd.DataFrame:
    if today is not None:
        newer = pd.DataFrame(today[today.columns.difference(table.columns, sort=False)])
        if not own_rows or "geometry" in newer:
            table = table.join(newer)
        table = table.reindex(columns=today.columns.union(table.columns, sort=False))
    return gpd.GeoDataFrame(table, geometry="geometry").set_crs(crs) if "geometry" in table else table
