"""The engine's errors in words, each with the thing in the user's files that lies behind it."""

import re
from dataclasses import dataclass
from pathlib import Path

from dualdrain.network import Network
from dualdrain.problems import Origin, Problem
from dualdrain.swmm.inp.document import split
from dualdrain.swmm.model import Model, NameMap

_ERROR = re.compile(
    r"ERROR (\d+): *([^\r\n]*?)(?: *at line (\d+) of (?:(\S+) section|input file):\s*([^\r\n]*))?\r?$", re.M
)
_REMEDIES = {
    "111": "Give it a length above zero.",
    "113": "Give it a roughness above zero.",
    "117": "Give it a cross-section.",
    "119": "Check its shape and size.",
    "134": "A node may have one DUMMY link leaving it, and then no other. Give the links real sections.",
    "138": "Its water starts above its top. Check its rim and invert.",
    "141": "Give each link an outfall of its own, or join them at a node just before it.",
    "145": "Add an outfall.",
    "191": "Correct the dates in [OPTIONS].",
    "193": "Correct the dates in [OPTIONS].",
    "203": "Add the values that the line lacks.",
    "205": "Check its spelling. SWMM 5.2 does not know the additions of other programs: remove them.",
    "207": "Rename one of them: the engine does not tell capitals from small letters.",
    "209": "Add that object, or correct its name.",
    "211": "Correct the number.",
    "213": "Write dates as month/day/year, and times as hours:minutes.",
    "235": "Correct them: a Green-Ampt deficit, for one, is a share from 0 to 1.",
}
_USUAL_REMEDY = "Correct it in the source, and run again."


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
        remedy = _REMEDIES.get(self.code, _USUAL_REMEDY)
        return f"SWMM refused the model (error {self.code}): {self.reason}{where}{quoted}. {remedy}"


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
        where = f" at line {found.line_number} of {path.name}, in {found.section}"
        message = found.message(where if found.line_number else "")
        if owner := _find_owner(owners, found.reason, found.section, found.line):
            problems += network.problems_at(owner[0], {owner[1]: message}, "error", "engine")
        else:
            problems.append(Problem("error", "engine", message, Origin(path.name)))
    return problems or [Problem("error", "engine", f"SWMM refused the model: {refusal}", Origin(path.name))]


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
