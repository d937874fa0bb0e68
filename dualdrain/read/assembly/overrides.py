"""The study's own values for single objects."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dualdrain.messages import Message
from dualdrain.problems import Problem
from dualdrain.read.assembly.draft import Draft, quoted
from dualdrain.read.assembly.gather import TABLE_OF
from dualdrain.read.columns import END_LEVELS, MEASURE_OF
from dualdrain.settings import suggest


def apply_overrides(draft: Draft, done: set[tuple[str, str]]) -> None:
    """Give the study's values to the objects that exist by now, and add them to `done`."""
    for name, objects in draft.settings.objects.items():
        table, ignored = TABLE_OF.get(name, name), []
        for id_, values in objects.items():
            if (name, id_) in done or id_ not in draft[table].index:
                continue
            done.add((name, id_))
            given = {
                column: value for column, value in values.items() if column not in ("ignore", *END_LEVELS)
            }
            _set(draft, table, id_, given | ({"kind": "outfall"} if name == "outfalls" else {}))
            if values.get("ignore"):
                ignored.append(id_)
        draft.note(table, dict.fromkeys(ignored, Message("findings.ignored")), "assumption", "override")
        draft.drop(table, ignored)


def override_end_levels(draft: Draft) -> None:
    """Set pipes' end levels once they point along the flow, so that "from" is as in the results."""
    for id_, values in draft.settings.objects.get("pipes", {}).items():
        if id_ in draft["pipes"].index:
            _set(draft, "pipes", id_, {column: values[column] for column in END_LEVELS if column in values})


def _set(draft: Draft, table: str, id_: str, values: Mapping[str, Any]) -> None:
    rows = draft[table]
    if "depth_m" in values:  # then one of the node's levels must give way
        keeps_rim = "rim_m" in values or ("invert_m" not in values and np.isfinite(rows.at[id_, "rim_m"]))
        rows.at[id_, "invert_m" if keeps_rim else "rim_m"] = np.nan
    for column, value in values.items():
        rows.at[id_, column] = str(value) if MEASURE_OF[column] == "text" else float(value)
        draft.note(
            table,
            {id_: Message("findings.overridden", column=column, value=str(value))},
            "assumption",
            "override",
            column,
        )


def report_unused_overrides(draft: Draft, done: set[tuple[str, str]]) -> None:
    for name, objects in draft.settings.objects.items():
        ids = draft[TABLE_OF.get(name, name)].index
        for id_ in objects:
            if (name, id_) not in done:
                message = Message(
                    "assembly.no_such_object", table=name, id=quoted(id_), hint=suggest(id_, ids)
                )
                draft.problems.append(Problem("error", "unknown-object", message))
