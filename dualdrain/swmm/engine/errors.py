"""The engine's errors in words, each with the thing in the user's files that lies behind it."""

import re
from dataclasses import dataclass
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.messages.catalogues import ENGLISH, texts
from dualdrain.network import Network
from dualdrain.problems import Origin, Problem
from dualdrain.swmm.inp.document import split
from dualdrain.swmm.model import Model, NameMap

_ERROR = re.compile(
    r"ERROR (\d+): *([^\r\n]*?)(?: *at line (\d+) of (?:(\S+) section|input file):\s*([^\r\n]*))?\r?$", re.M
)


@dataclass(frozen=True)
class Refusal:
    """One of the engine's errors. Those that it finds while reading also have a line."""

    code: str
    reason: str
    line_number: int
    section: str
    line: str

    def message(self, where: str = "") -> str:
        quoted = f': "{" ".join(self.line.split())}"' if self.line else ""
        remedy = Message(f"engine.remedy.{self.code if _has_text('remedy', self.code) else 'other'}")
        return Message(
            "engine.refused", code=self.code, reason=self.reason, where=where, line=quoted, remedy=remedy
        )


def _has_text(table: str, code: str) -> bool:
    return f"engine.{table}.{code}" in texts("engine", ENGLISH)


def warning_message(code: str, words: str, names: list[str]) -> str:
    """Say what one of the engine's warnings means for these objects. One that we lack keeps its `words`."""
    if _has_text("warning", code):
        words = Message(f"engine.warning.{code}")
    if not any(names):
        return Message("engine.warns", code=code, what=words)
    return Message("engine.warns_at", code=code, what=words, names=names)


def find_refusals(report: str) -> list[Refusal]:
    """Return the errors in the text of the engine's report, each once."""
    return [
        Refusal(code, reason.rstrip(".: "), int(number or 0), section, line)
        for code, reason, number, section, line in dict.fromkeys(_ERROR.findall(report))
    ]


def explain_refusal(model: Model, network: Network, path: Path, refusal: str) -> list[Problem]:
    """Return an error for each that the engine wrote in its report, or for its own `refusal` if none."""
    report = path.with_suffix(".rpt")
    text = report.read_bytes().decode(model.encoding, "replace") if report.exists() else ""
    owners = _owners(model.name_map, network)
    problems = []
    for found in find_refusals(text) or find_refusals(refusal):
        where = Message("engine.at_line", number=found.line_number, file=path.name, section=found.section)
        message = found.message(where if found.line_number else "")
        if owner := _find_owner(owners, found.reason, found.section, found.line):
            problems += network.problems_at(owner[0], {owner[1]: message}, "error", "engine")
        else:
            problems.append(Problem("error", "engine", message, Origin(path.name)))
    return problems or [
        Problem("error", "engine", Message("engine.refused_in_words", words=refusal), Origin(path.name))
    ]


def _owners(name_map: NameMap, network: Network) -> dict[tuple[bool, str], tuple[str, str]]:
    """Return the table and id behind each of the model's names, keyed by whether it is a link's."""
    owners: dict[tuple[bool, str], tuple[str, str]] = {}
    for table in ("manholes", "outfalls", "gutter_nodes", "subcatchments"):
        names = name_map.subcatchments if table == "subcatchments" else name_map.nodes
        owners |= {(False, names[id_]): (table, id_) for id_ in getattr(network, table).index if id_ in names}
    for table in ("pipes", "gutters"):
        ids = getattr(network, table).index
        owners |= {(True, name): (table, id_) for id_ in ids for name in name_map.links.get(id_, ())}
    for table, names in (
        ("inlets", name_map.captures),
        ("inlets", name_map.upper_captures),
        ("inlets", name_map.returns),
        ("lids", name_map.lids),
        ("spills", name_map.spills),
    ):
        owners |= {(True, name): (table, id_) for id_, name in names.items()}
    return owners


def _find_owner(
    owners: dict[tuple[bool, str], tuple[str, str]], reason: str, section: str, line: str
) -> tuple[str, str] | None:
    is_link = bool(re.search(r"CONDUIT|XSECT|ORIFICE|WEIR|OUTLET|PUMP", section)) or bool(
        re.search(r"\b(Conduit|Link|Regulator|Pump|Weir|Orifice) ", reason)
    )
    words = split(line)[:1] or [word.rstrip(".,") for word in reason.split()]
    return next((owners[is_link, word] for word in words if (is_link, word) in owners), None)
