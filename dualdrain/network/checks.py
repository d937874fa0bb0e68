"""What must hold of a complete Network before a model is written from it."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from dualdrain.network.model import Network
from dualdrain.network.parts import connected_parts
from dualdrain.network.schema import PIPE_SHAPES, STRUCTURES, TABLES, tables_sharing_ids
from dualdrain.problems import Problem, Severity

TOLERANCE_M = 0.002  # levels are written to the millimetre


def check_network(network: Network) -> list[Problem]:
    """Return a laid-out network's repeated ids, dangling references, unset values and impossible levels."""
    problems = [
        *_check_ids(network),
        *_check_references(network),
        *_check_structures(network),
        *_check_values(network),
    ]
    if not any(problem.kind in ("repeated-id", "dangling") for problem in problems):
        problems += [*_check_levels(network), *_check_outfalls(network)]
    return problems


def _report(
    network: Network,
    table: str,
    faults: Iterable[tuple[str, str]],
    kind: str,
    field: str = "",
    severity: Severity = "error",
) -> list[Problem]:
    noun = table.removesuffix("s").replace("_", " ").capitalize()
    messages = {id_: f"{noun} {id_} {fault}" for id_, fault in faults}
    table = "pipes" if table in STRUCTURES else table  # which has a structure's place and origin
    return network.problems_at(table, messages, severity, kind, field) if messages else []


def _check_ids(network: Network) -> Iterator[Problem]:
    for group in dict.fromkeys(filter(None, map(tables_sharing_ids, TABLES))):
        seen: set[str] = set()
        for table in group:
            ids = getattr(network, table).index
            repeated = ids[ids.duplicated() | ids.isin(seen)]
            faults = ((id_, "has the same id as another object. Rename one.") for id_ in repeated)
            yield from _report(network, table, faults, "repeated-id", "id")
            seen.update(ids)


def _references(network: Network) -> Iterator[tuple[str, str, pd.Series, list[str]]]:
    """Yield each table and column that names other objects, with the names in it and those that exist."""
    inlets = network.inlets
    needed = {
        "sewer_node": inlets.sewer_node != "",
        "pipe": inlets.sewer_node == "",
        "type": inlets.type != "",
    }
    for table, element in TABLES.items():
        for column, schema in element.columns.items():
            if schema.names:
                names, known = getattr(network, table)[column], []
                for other in (getattr(network, name) for name in schema.names):
                    known += list(other.index if isinstance(other, pd.DataFrame) else other)
                is_optional = table == "inlets" and column in needed
                yield table, column, names[needed[column]] if is_optional else names, known


def _check_references(network: Network) -> Iterator[Problem]:
    for table, column, names, known in _references(network):
        what = column.replace("_", " ")
        faults = (
            (
                id_,
                f'has "{name}" as its {what}, which does not exist. Correct it.'
                if name
                else f"has no {what}.",
            )
            for id_, name in names[~names.isin(known)].items()
        )
        yield from _report(network, table, faults, "dangling", column)
    for table in ("pipes", "gutters", "spills"):
        links = getattr(network, table)
        closed = links.to_node[(links.from_node == links.to_node) & (links.to_node != "")]
        faults = ((id_, f"starts and ends at {node}. Correct one end.") for id_, node in closed.items())
        yield from _report(network, table, faults, "dangling", "to_node")


def _check_structures(network: Network) -> Iterator[Problem]:
    for table, element in STRUCTURES.items():
        ids = network.pipes.index[network.pipes.kind == element.pipe_kind]
        faults = ((id_, f"has no row in {table}.") for id_ in ids.difference(getattr(network, table).index))
        yield from _report(network, "pipes", faults, "dangling", "kind")


def _rows(network: Network, table: str) -> pd.DataFrame:
    """Return the rows that a table's limits apply to."""
    rows = network.conduits if table == "pipes" else getattr(network, table)
    return rows[rows.type != ""] if table == "inlets" else rows


def _check_values(network: Network) -> Iterator[Problem]:
    tests: list[tuple[str, pd.Series, float, float]] = []
    for table, element in TABLES.items():
        rows = _rows(network, table)
        tests += [(table, rows[name], *each.limits) for name, each in element.columns.items() if each.limits]
    manholes, pipes = network.manholes, network.conduits
    tests.append(("manholes", manholes.rim_m[manholes.has_shaft], -np.inf, np.inf))
    tests.append(("pipes", pipes.width_m[pipes["shape"].map(PIPE_SHAPES).eq(True)], 0, np.inf))
    for table, values, low, high in tests:
        wanted = f"from {low:g} to {high:g}" if high < np.inf else "above 0" if low > 0 else "of 0 or more"
        faults = (
            (
                id_,
                f"has no {values.name}. Give it one."
                if np.isnan(value)
                else f"has {values.name} = {value:g}. Give a value {wanted}.",
            )
            for id_, value in values[~(values.between(low, high) & np.isfinite(values))].items()
        )
        yield from _report(network, table, faults, "bad-value", str(values.name))


def _check_levels(network: Network) -> Iterator[Problem]:
    floors, pipes, spills = network.node_levels(), network.conduits, network.spills
    shafts = network.manholes[network.manholes.has_shaft]
    shortfalls = [
        ("manholes", "rim_m", shafts.invert_m - shafts.rim_m, "its invert"),
        (
            "pipes",
            "from_invert_m",
            pipes.from_node.map(floors) - pipes.from_invert_m,
            "its first node's floor",
        ),
        ("pipes", "to_invert_m", pipes.to_node.map(floors) - pipes.to_invert_m, "its last node's floor"),
        *(
            ("spills", "crest_m", spills[end].map(floors) - spills.crest_m, "a node")
            for end in ("from_node", "to_node")
        ),
    ]
    for table, column, short, other in shortfalls:
        faults = (
            (id_, f"has its {column} {metres:.2f} m below {other}. Correct one of the two levels.")
            for id_, metres in short[short > TOLERANCE_M].items()
        )
        yield from _report(network, table, faults, "impossible-level", column)
    fall = abs(pipes.from_invert_m - pipes.to_invert_m)
    faults = (
        (id_, f"falls {metres:.2f} m, which is more than its length. Check its levels.")
        for id_, metres in fall[fall >= pipes.length_m].items()
    )
    yield from _report(network, "pipes", faults, "steep-pipe", "to_invert_m", "warning")


def _check_outfalls(network: Network) -> Iterator[Problem]:
    """Warn of one manhole in each part of the sewer from which no pipe leads to an outfall."""
    nodes = network.node_levels().index
    ends = np.column_stack([nodes.get_indexer(network.pipes[end]) for end in ("from_node", "to_node")])
    parts = pd.Series(connected_parts(len(nodes), ends), nodes)
    closed = parts[network.manholes.index]
    closed = closed[~closed.isin(parts[network.outfalls.index])].drop_duplicates()
    faults = (
        (id_, "is in a part of the sewer that has no outfall, so it can only fill.") for id_ in closed.index
    )
    yield from _report(network, "manholes", faults, "no-outfall", severity="warning")
