"""The tables of a network while it is being repaired, and the record of what was done to them."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.names import UniqueNames
from dualdrain.network import Terrain
from dualdrain.network.schema import SOURCE_COLUMNS, STRUCTURE_KINDS, tables_sharing_ids
from dualdrain.network.subjects import about
from dualdrain.problems import Origin, Problem, Severity
from dualdrain.read.columns import MEASURE_OF
from dualdrain.read.features import NO_SHAPE
from dualdrain.read.settings import InputSettings

FEW = 0.1
NODES_OF = {"pipes": "manholes", "gutters": "gutter_nodes"}


@dataclass
class Draft:
    """Tables by name, indexed by id. An outfall is a row of `manholes` or `gutter_nodes` of kind "outfall".

    Beyond its role's columns, a row has `given_id`, its name in the source, and `added` if we made it.
    A link is `directed` if its direction can be believed, and `listed` if it came with no line.
    """

    settings: InputSettings
    terrain: Terrain | None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    merged: dict[str, str] = field(default_factory=dict)  # the node that took the place of each duplicate

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    def __setitem__(self, table: str, rows: pd.DataFrame) -> None:
        self.tables[table] = rows

    def shapes(self, table: str) -> np.ndarray:
        return self[table]["geometry"].to_numpy(dtype=object, copy=True)

    def drop(self, table: str, ids: Iterable[str]) -> None:
        if ids := list(ids):
            self[table] = self[table].drop(ids)

    def add(self, table: str, rows: pd.DataFrame) -> None:
        if len(rows):
            self[table] = pd.concat([self[table], with_columns(rows, self[table].columns)])

    def free_ids(self, table: str, wanted: Iterable[str]) -> list[str]:
        """Return `wanted`, changed where the table or its partner has such an id."""
        tables = tables_sharing_ids(table) or (table,)
        return unique_ids(wanted, {id_ for name in tables if name in self.tables for id_ in self[name].index})

    def is_overridden(self, table: str, id_: str, column: str) -> bool:
        return any(
            column in rows.get(id_, ()) for name, rows in self.settings.objects.items() if name == table
        )

    @property
    def is_structure(self) -> np.ndarray:
        """Which rows of `pipes` only stand for a structure, whose values are in the table `structures`."""
        return np.asarray(self["pipes"]["kind"].isin(STRUCTURE_KINDS))

    def node_named(self, name: str) -> str:
        while name in self.merged:
            name = self.merged[name]
        return name

    def note(
        self, table: str, findings: Mapping[str, str], severity: Severity, kind: str, field: str = ""
    ) -> None:
        """Record a finding for each id. One from the catalogue `findings` goes on from the object's name."""
        if not findings:
            return
        rows = self[table].loc[list(findings)]
        places = xy(shapely.point_on_surface(rows["geometry"].to_numpy(dtype=object))).tolist()
        origins = map(Origin, *(rows[column].tolist() for column in SOURCE_COLUMNS))
        nouns = np.full(len(rows), table, object)
        if table in NODES_OF.values():
            nouns[rows.get("has_shaft", pd.Series(1, rows.index)) == 0] = "nodes"
            nouns[rows["kind"] == "outfall"] = "outfalls"
        if table == "pipes":
            nouns = np.where(rows["kind"].isin(["channel", *STRUCTURE_KINDS]), rows["kind"] + "s", nouns)
        for (id_, text), (x, y), origin, noun in zip(findings.items(), places, origins, nouns, strict=True):
            message = about(noun, id_, text) if _lacks_subject(text) else text
            x, y = (None, None) if np.isnan(x) else (x, y)
            self.problems.append(Problem(severity, kind, message, origin, x, y, table, id_, field))

    def infer(
        self,
        table: str,
        findings: Mapping[str, tuple[str, str]],
        kind: str,
        field: str = "",
        *,
        remedy: str = "",
        severity: Severity = "assumption",
    ) -> None:
        """Record each id's fault and what was done about it; or an error, if the study forbids guessing."""
        texts: dict[str, str] = {}
        for id_, (fault, done) in findings.items():
            key = f"input.objects.{table}.{quoted(id_)}.{field or 'ignore'}"
            if self.settings.guess:
                texts[id_] = Message(
                    "findings.repaired" if _lacks_subject(fault) else "assembly.repaired",
                    fault=fault,
                    done=done,
                )
            else:
                texts[id_] = Message(
                    "findings.not_repaired" if _lacks_subject(fault) else "assembly.not_guessed",
                    fault=fault,
                    remedy=remedy or Message("assembly.how_to_set", key=key),
                )
        self.note(table, texts, severity if self.settings.guess else "error", kind, field)

    def note_counts(
        self, rows: pd.DataFrame, severity: Severity, kind: str, text: Callable[[int], str], field: str = ""
    ) -> None:
        """Record one finding for each layer that `rows` came from, given their count in it."""
        self.note_layers(rows, severity, kind, lambda count, _: text(count), field)

    def are_few(self, pipes: int) -> bool:
        """Whether so many pipes may be set aside, for the sake of the rest."""
        return self.settings.guess and pipes <= FEW * len(self["pipes"])

    def note_layers(
        self,
        rows: pd.DataFrame,
        severity: Severity,
        kind: str,
        text: Callable[[int, str], str],
        field: str = "",
    ) -> None:
        """The same, for a finding that also names the layer's key in a study."""
        if rows.empty:
            return
        for (file, layer), count in rows.groupby(SOURCE_COLUMNS[:2], sort=False).size().items():
            message = text(count, f"input.layers.{quoted(layer)}")
            self.problems.append(Problem(severity, kind, message, Origin(file, layer), field=field))


def quoted(key: str) -> str:
    return json.dumps(key, ensure_ascii=False)


def _lacks_subject(text: str) -> bool:
    return not isinstance(text, Message) or text.key.startswith("findings.")


def unique_ids(wanted: Iterable[str], taken: set[str]) -> list[str]:
    """Return `wanted` with a number after each id that is taken or repeated.

    >>> unique_ids(["A", "A", "A_2", "B"], {"B"})
    ['A', 'A_3', 'A_2', 'B_2']
    """
    wanted = list(wanted)
    names, reserved = UniqueNames(taken), set(wanted)
    return [names.claim(name, reserved) for name in wanted]


def with_columns(rows: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """Return `rows` with just these columns, typed, and with "" or NaN where a value is missing."""
    index, typed = rows.index.astype(object), {}
    for column in columns:
        given = rows[column].to_numpy(dtype=object) if column in rows else np.full(len(rows), None)
        missing = pd.isna(given)
        if column in ("added", "directed", "listed"):
            typed[column] = np.where(missing, False, given).astype(bool)
        elif MEASURE_OF.get(column, "text") == "text":
            typed[column] = pd.Series(
                np.where(missing, NO_SHAPE if column == "geometry" else "", given), index, object
            )
        else:
            typed[column] = np.where(missing, np.nan, given).astype(float)
    return pd.DataFrame(typed, index)


def xy(points: np.ndarray) -> np.ndarray:
    """Return the points' coordinates in rows, with NaN for a missing point."""
    points = np.where(shapely.is_empty(points), NO_SHAPE, points)
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def ends_of(lines: np.ndarray) -> np.ndarray:
    """Return the first and last point of each line, in rows."""
    return np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])


def nearest(shapes: np.ndarray, targets: np.ndarray, reach: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
    """Return the position and distance of each shape's nearest target; -1 and inf beyond `reach`."""
    position, distance = np.full(shapes.size, -1), np.full(shapes.size, np.inf)
    if shapes.size and len(targets):
        (found, target), apart = shapely.STRtree(targets).query_nearest(
            shapes.ravel(), max_distance=reach if reach < np.inf else None, return_distance=True
        )
        order = np.argsort(-target, kind="stable")  # of equals, the first in the table is written last
        position[found[order]], distance[found[order]] = target[order], apart[order]
    return position.reshape(shapes.shape), distance.reshape(shapes.shape)


def ids_at(rows: pd.DataFrame, positions: np.ndarray) -> np.ndarray:
    """Return the id at each position, or "" for -1."""
    return np.append(rows.index.to_numpy(dtype=object), "")[positions]
