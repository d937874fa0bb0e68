"""Files that go by the numbers of a model's nodes and links, which change as objects are added or moved."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from dualdrain.swmm.existing.read.engine_check import Numbering
from dualdrain.swmm.existing.read.files import reads_saved
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.sections import NODE_SECTIONS
from dualdrain.swmm.inp.units import FLOW_UNITS
from dualdrain.units import FOOT

_RDII_STAMP, _HOT_START_STAMP = b"SWMM5-RDII", b"SWMM5-HOTSTART"
_DRY_LINK = (0, 0, 1)  # no flow, no depth, and a setting of open


def renumbered(document: Document, before: Numbering, files: Mapping[str, Path]) -> dict[str, bytes]:
    """Return each hot start and binary RDII file among `files`, made to fit the document."""
    rows = [
        row for row in document.rows("FILES") if reads_saved(row, "HOTSTART", "RDII") and row["file"] in files
    ]
    if not rows or (after := Numbering.of(document)) == before:
        return {}
    found = {}
    for row in rows:
        if (data := files[row["file"]].read_bytes()).startswith(_RDII_STAMP):
            found[row["file"]] = _rdii(data, before, after)
        elif data.startswith(_HOT_START_STAMP):
            found[row["file"]] = _hot_start(data, before, after, document)
    return found


def _rdii(data: bytes, before: Numbering, after: Numbering) -> bytes:
    """The file begins with its step, its count of nodes and their numbers (rdii.c)."""
    first, numbers = len(_RDII_STAMP) + 8, {name: at for at, name in enumerate(after.nodes)}
    old = np.frombuffer(data, "<i4", int.from_bytes(data[first - 4 : first], "little"), first)
    new = np.array([numbers[before.nodes[at]] for at in old], "<i4")
    return data[:first] + new.tobytes() + data[first + new.nbytes :]


def _hot_start(data: bytes, before: Numbering, after: Numbering, document: Document) -> bytes:
    """The file has its counts, then the state of the land, then each node's and each link's (hotstart.c)."""
    mark = data[len(_HOT_START_STAMP) : len(_HOT_START_STAMP) + 1]
    version = int(mark) if mark in (b"2", b"3", b"4") else 1
    counts_at = len(_HOT_START_STAMP) + (version > 1) + 4 * (min(version, 3) - 1)
    pollutants = int(np.frombuffer(data, "<i4", 3, counts_at)[2])
    per_node, per_link = 2 + pollutants * (1 if version > 2 else 2), 3 + pollutants
    sizes = [per_node + (version == 4 and name in before.storage) for name in before.nodes]
    routing_at = len(data) - 4 * (sum(sizes) + per_link * len(before.links))
    *nodes, links = np.split(np.frombuffer(data, "<f4", offset=routing_at), np.cumsum(sizes))
    old_nodes = dict(zip(before.nodes, nodes, strict=True))
    old_links = dict(zip(before.links, links.reshape(-1, per_link), strict=True))

    rows, values = document.by_name(*NODE_SECTIONS), []
    to_feet = FLOW_UNITS[document.option("FLOW_UNITS", "CFS")].length / FOOT
    for name in after.nodes:
        depth = rows[name].value("init_depth") * to_feet if rows[name].has("init_depth") else 0
        state = old_nodes[name] if name in old_nodes else np.r_[depth, np.zeros(per_node - 1)]
        residence = state[2:3] if len(state) > per_node else [0]
        values += [
            state[:2],
            residence[: version == 4 and name in after.storage],
            state[len(state) - per_node + 2 :],
        ]
    values += [old_links.get(name, np.r_[_DRY_LINK, np.zeros(pollutants)]) for name in after.links]
    counts = np.array([len(after.nodes), len(after.links)], "<i4").tobytes()
    return (
        data[:counts_at]
        + counts
        + data[counts_at + 8 : routing_at]
        + np.concatenate(values).astype("<f4").tobytes()
    )
