"""What must hold of a complete Network before a model is written from it."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.network.model import Network
from dualdrain.network.parts import connected_parts
from dualdrain.network.schema import PIPE_SHAPES, STRUCTURES, TABLES, tables_sharing_ids
from dualdrain.network.subjects import about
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
    messages = {id_: about(table, id_, fault) for id_, fault in faults}
    table = "pipes" if table in STRUCTURES else table  # which has a structure's place and origin
    return network.problems_at(table, messages, severity, kind, field) if messages else []


def _check_ids(network: Network) -> Iterator[Problem]:
    for group in dict.fromkeys(filter(None, map(tables_sharing_ids, TABLES))):
        seen: set[str] = set()
        for table in group:
            ids = getattr(network, table).index
            repeated = ids[ids.duplicated() | ids.isin(seen)]
            faults = ((id_, Message("findings.repeated_id")) for id_ in repeated)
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
        faults = (
            (
                id_,
                Message("findings.dangling", name=name, column=column)
                if name
                else Message("findings.unconnected", column=column),
            )
            for id_, name in names[~names.isin(known)].items()
        )
        yield from _report(network, table, faults, "dangling", column)
    for table in ("pipes", "gutters", "spills"):
        links = getattr(network, table)
        closed = links.to_node[(links.from_node == links.to_node) & (links.to_node != "")]
        faults = ((id_, Message("findings.closed", node=node)) for id_, node in closed.items())
        yield from _report(network, table, faults, "dangling", "to_node")


def _check_structures(network: Network) -> Iterator[Problem]:
    for table, element in STRUCTURES.items():
        ids = network.pipes.index[network.pipes.kind == element.pipe_kind]
        faults = (
            (id_, Message("findings.no_row", table=table))
            for id_ in ids.difference(getattr(network, table).index)
        )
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
        faults = (
            (id_, _out_of_range(str(values.name), value, low, high))
            for id_, value in values[~(values.between(low, high) & np.isfinite(values))].items()
        )
        yield from _report(network, table, faults, "bad-value", str(values.name))


def _out_of_range(column: str, value: float, low: float, high: float) -> str:
    if np.isnan(value):
        return Message("findings.no_value", column=column)
    wanted = Message("assembly.above_zero" if low > 0 else "assembly.zero_or_more")
    wanted = Message("assembly.from_to", low=low, high=high) if high < np.inf else wanted
    return Message("findings.out_of_range", column=column, value=value, wanted=wanted)


def _check_levels(network: Network) -> Iterator[Problem]:
    floors, pipes, spills = network.node_levels(), network.conduits, network.spills
    shafts = network.manholes[network.manholes.has_shaft]
    shortfalls = [
        ("manholes", "rim_m", shafts.invert_m - shafts.rim_m, Message("assembly.its_invert")),
        (
            "pipes",
            "from_invert_m",
            pipes.from_node.map(floors) - pipes.from_invert_m,
            Message("assembly.first_floor"),
        ),
        (
            "pipes",
            "to_invert_m",
            pipes.to_node.map(floors) - pipes.to_invert_m,
            Message("assembly.last_floor"),
        ),
        *(
            ("spills", "crest_m", spills[end].map(floors) - spills.crest_m, Message("assembly.a_node"))
            for end in ("from_node", "to_node")
        ),
    ]
    for table, column, short, other in shortfalls:
        faults = (
            (id_, Message("findings.below", column=column, depth=metres, other=other))
            for id_, metres in short[short > TOLERANCE_M].items()
        )
        yield from _report(network, table, faults, "impossible-level", column)
    fall = abs(pipes.from_invert_m - pipes.to_invert_m)
    faults = (
        (id_, Message("findings.falls_too_far", fall=metres))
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
    faults = ((id_, Message("findings.no_outfall")) for id_ in closed.index)
    yield from _report(network, "manholes", faults, "no-outfall", severity="warning")
