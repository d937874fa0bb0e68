"""Records of what the layout assumed for many objects at once, and names for what it adds."""

from collections.abc import Iterable

import pandas as pd

from dualdrain.messages import Message
from dualdrain.names import UniqueNames, underscores
from dualdrain.problems import Origin, Problem


def assumed(kind: str, message: str, table: str) -> Problem:
    """Return an assumption about things that the layout made, which have no origin."""
    return Problem("assumption", kind, message, table=table)


def assumed_by_layer(rows: pd.DataFrame, table: str, field: str, text: str) -> list[Problem]:
    """Return an assumption for each source layer among `rows`: its count of them, then `text`."""
    return [
        Problem(
            "assumption",
            f"default-{field.removesuffix('_m').replace('_', '-')}",
            Message(f"layout.in_layer.{table}", count=count, text=text),
            Origin(file, layer),
            table=table,
            field=field,
        )
        for (file, layer), count in rows.groupby(["source_file", "source_layer"]).size().items()
    ]


def unused_names(wanted: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Return `wanted`, lengthened where a name is taken in any letter case.

    >>> unused_names(["G1", "G2", "G2"], ["g1"])
    ['G1_', 'G2', 'G2_']
    """
    return list(map(UniqueNames(taken, suffix=underscores, compared_as=str.casefold).claim, wanted))


def numbered(prefix: str, count: int, taken: Iterable[str], first: int = 1) -> list[str]:
    """Return `count` new names, numbered from `first`."""
    return unused_names((f"{prefix}{number}" for number in range(first, first + count)), taken)
