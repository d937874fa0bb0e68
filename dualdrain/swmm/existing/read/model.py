"""From an .inp file to a Network."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import raise_errors
from dualdrain.swmm.existing.read.engine_check import EngineFacts, ask_engine
from dualdrain.swmm.existing.read.files import find_files
from dualdrain.swmm.existing.read.objects import read_objects
from dualdrain.swmm.existing.read.pasted_text import repair_pasted_lines
from dualdrain.swmm.existing.read.places import Frame, read_places
from dualdrain.swmm.existing.read.roles import find_roles, pipe_kinds
from dualdrain.swmm.existing.read.source import Source, open_source
from dualdrain.swmm.existing.read.street_sewer import find_street_sewer
from dualdrain.swmm.existing.read.tables import Tables
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.necks import remove_necks
from dualdrain.swmm.inp.sections import LINK_SECTIONS, NODE_SECTIONS
from dualdrain.swmm.inp.step_guide import remove_step_guide
from dualdrain.swmm.inp.values import is_on, moment
from dualdrain.swmm.model import NameMap
from dualdrain.units import UnitSystem

# The engine takes these for numbers, and then computes nonsense or never ends.
_NOT_FINITE = re.compile(r"[-+]?(nan|inf(inity)?|[\d.]+e\+?0*([2-9]\d|\d{3,})|\d{20,}[\d.]*)", re.I | re.A)
_NUMBERS_AFTER = {
    **dict.fromkeys(NODE_SECTIONS, "name"),
    **dict.fromkeys(LINK_SECTIONS, "to_node"),
    **{"SUBCATCHMENTS": "outlet", "XSECTIONS": "shape", "TRANSECTS": "record", "STREETS": "name"},
    **{"INLET_USAGE": "node", "OPTIONS": "name"},
}


@dataclass(frozen=True, eq=False)
class ExistingModel:
    """The user's own model, which the engine has agreed to run."""

    name: str  # of its file
    text: str  # as saved, but for repairs that alter no result
    encoding: str  # in which the engine is to get it
    network: Network
    name_map: NameMap
    frame: Frame
    files: Mapping[str, Path]  # that it reads, by the name that it gives them
    settings: ExistingSettings
    facts: EngineFacts
    had_necks: bool = False  # as a model of ours has: `text` is without them, and they are put back to run it
    own_rain: bool = True  # whether it is to be run with its own rain

    @property
    def has_streets(self) -> bool:
        return not self.network.gutters.empty

    @property
    def is_upgraded(self) -> bool:
        """Whether it gets streets. If not, it runs as it is."""
        pipes = self.network.pipes
        return not self.has_streets and bool(pipes.takes_street[pipes.kind == "gravity"].any())

    @property
    def units(self) -> UnitSystem:
        return "US" if Document(self.text).option("FLOW_UNITS", "CFS") in ("CFS", "GPM", "MGD") else "SI"


def read_model(
    path: Path, settings: ExistingSettings, *, own_rain: bool = True, crs: str | None = None
) -> ExistingModel:
    """Read a model, or raise an InputError with all that is wrong with it, at its own lines.

    Without `own_rain`, it is only to be run with other storms, so its own rain files need not be there.
    `crs` is that of its map, if it does not state one.
    """
    source = open_source(path)
    repair_pasted_lines(source)
    files = find_files(source, own_rain=own_rain)
    _check_numbers(source)
    raise_errors(source.problems)
    facts = ask_engine(source, files, own_rain=own_rain)
    _check_options(source)

    had_necks = remove_necks(source.document)
    remove_step_guide(source.document)
    for row in source.rows("INLET_USAGE"):
        if row.key in facts.without_inlet:
            row.remove()
    objects = read_objects(source, facts.sizes)
    roles = find_roles(source, objects, settings)
    kinds = pipe_kinds(source, objects, roles, settings)
    raise_errors(source.problems)
    tables = Tables(source, objects, roles, read_places(source, objects, crs))
    network = tables.network(
        kinds, None if roles.streets else find_street_sewer(source, objects, kinds, files)
    )
    for row in [node.row for node in objects.nodes.values() if node.is_dead_end]:
        source.document.add("OUTFALLS", [(row.name, row["elevation"], "FREE")])
        row.remove()
    return ExistingModel(
        path.name,
        source.document.text(),
        source.encoding,
        network,
        tables.name_map,
        tables.places.frame,
        files,
        settings,
        facts,
        had_necks,
        own_rain,
    )


def _check_numbers(source: Source) -> None:
    names = {row.name for row in source.rows("CURVES", "TIMESERIES", "STREETS", *LINK_SECTIONS)}
    names |= {row["name"] for row in source.rows("TRANSECTS") if row.has("name")}
    for section, field in _NUMBERS_AFTER.items():
        for row in source.rows(section):
            if bad := [
                cell for cell in row.after(field) if _NOT_FINITE.fullmatch(cell) and cell not in names
            ]:
                source.note("error", "bad-number", Message("inp.bad_number", text=bad[0]), row)


def _check_options(source: Source) -> None:
    document = source.document
    try:
        moment(document, "START"), moment(document, "END")
    except (ValueError, OverflowError):
        message = Message("inp.bad_dates")
        source.note("error", "bad-date", message)
    if is_on(document, "IGNORE_ROUTING") or document.option("FLOW_ROUTING").startswith("NONE"):
        message = Message("inp.no_routing")
        source.note("error", "no-routing", message)
