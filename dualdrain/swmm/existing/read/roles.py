"""Which of a model's links are streets, and what that makes of its other links and its nodes."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from dualdrain.messages import Message
from dualdrain.problems import Problem
from dualdrain.settings import suggest
from dualdrain.swmm.existing.read.objects import Link, Node, Objects
from dualdrain.swmm.existing.read.source import Source
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.inp.fields import upper_name

_STREET_WORDS = re.compile(r"street|road|gutter|crossing|major|calle|cuneta", re.I)
_LEVEL_SLACK_M = 0.01
_BED_M = 0.3
# With less street than this for its other conduits, a model has only the odd spillway over a culvert.
_LEAST_STREET_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Roles:
    streets: set[Link]
    surface: set[Node]  # gutter nodes and surface outfalls


def find_roles(source: Source, objects: Objects, settings: ExistingSettings) -> Roles:
    conduits = [link for link in objects.links.values() if link.is_conduit]
    named, barred = (chosen(source, conduits, settings, key) for key in ("streets", "not_streets"))
    with_inlets = {objects.links[row.key] for row in source.rows("INLET_USAGE")}
    opens = {link for link in conduits if link.is_open} - barred
    certain = {link for link in opens if link.shape == "STREET" or link in with_inlets} | (named - barred)
    opens -= _creeks(conduits, opens - certain)
    seeds = certain | {link for link in opens if _looks_like_street(link, objects.tag(link))}
    channels = _reach((link for link in opens - seeds if _is_fed_by_pipe(link)), opens - seeds, _onward)
    streets = _reach(seeds, opens - channels, _around)

    others_m = sum(link.length_m for link in conduits if link not in streets)
    if opens and not streets and all(link.is_open for link in conduits):
        source.note("warning", "channels-only", Message("model.channels_alone"))
        streets = opens
    elif streets and not certain and sum(link.length_m for link in streets) < _LEAST_STREET_SHARE * others_m:
        message = Message("inp.few_streets", names=_some(source, streets))
        source.note("assumption", "few-streets", message)
        streets = set()
    elif guessed := streets - certain:
        message = Message("inp.streets_found", count=len(guessed), names=_some(source, guessed))
        source.note("assumption", "streets-found", message)
    return Roles(streets, _surface_nodes(streets, objects))


def _creeks(conduits: list[Link], opens: set[Link]) -> set[Link]:
    """Return the open conduits that run through culverts, and those that carry their floods over the top."""
    culverts = [link for link in conduits if link.is_pipe and _runs_between_channels(link)]
    mouths = {node for link in culverts for node in (link.start, link.end)}
    beds = [
        link
        for link in opens
        if any(
            node in mouths and not _is_above_pipes(link.level_at(node), node)
            for node in (link.start, link.end)
        )
    ]
    return _reach(beds, opens, _at_the_bed) | {link for link in opens if {link.start, link.end} <= mouths}


def _at_the_bed(link: Link) -> list[Link]:
    """Return the links that meet a channel where no pipe does."""
    ends = (node for node in (link.start, link.end) if not any(each.is_pipe for each in node.links))
    return [
        each for node in ends for each in node.links if each.level_at(node) <= link.level_at(node) + _BED_M
    ]


def chosen(source: Source, conduits: list[Link], settings: ExistingSettings, key: str) -> set[Link]:
    """Return the conduits that one of the study's lists names."""
    by_id = {source.id_of(link.name): link for link in conduits}
    by_folded = {upper_name(id_): link for id_, link in by_id.items()}
    found = set()
    for pattern in getattr(settings, key):
        if upper_name(pattern) in by_folded:
            found.add(by_folded[upper_name(pattern)])
            continue
        wanted = re.compile(".*".join(map(re.escape, upper_name(pattern).split("*"))))
        matches = {link for id_, link in by_folded.items() if wanted.fullmatch(id_)}
        if not matches:
            message = Message(
                "inp.no_such_conduit",
                key=key,
                file=source.path.name,
                name=pattern,
                hint=suggest(pattern, by_id),
            )
            source.problems.append(Problem("error", "bad-setting", message))
        found |= matches
    return found


def _some(source: Source, links: set[Link]) -> str:
    names = [source.id_of(link.name) for link in sorted(links, key=lambda link: link.row.number)]
    return ", ".join(names[:5]) + (", …" if len(names) > 5 else "")


def _is_above_pipes(level_m: float, node: Node) -> bool:
    crowns = [link.level_at(node) + link.height_m for link in node.links if link.is_pipe]
    return bool(crowns) and level_m >= min(crowns) - _LEVEL_SLACK_M


def _looks_like_street(link: Link, tag: str) -> bool:
    ends = link.start, link.end
    if all(_is_above_pipes(link.level_at(node), node) for node in ends):
        return True
    if link.profile and _STREET_WORDS.search(f"{tag} {link.profile.name}"):
        return True
    return any(_has_inlet_link(node) for node in ends)


def _has_inlet_link(node: Node) -> bool:
    """Whether an outlet, orifice or weir joins a node of open conduits to a sewer below it."""
    if node.tank_m2 > 0 or any(link.is_pipe for link in node.links):
        return False
    regulators = (link for link in node.links if not link.is_conduit and not link.is_pump)
    return any(_is_above_pipes(node.invert_m, link.other_end(node)) for link in regulators)


def _is_fed_by_pipe(link: Link) -> bool:
    """Whether a pipe or a pump empties into an open conduit, which makes it a ditch or a stream."""
    node = link.start
    feeders = [each for each in node.links if each.end is node and (each.is_pipe or each.is_pump)]
    return bool(feeders) and not _is_above_pipes(link.start_m, node)


def _onward(link: Link) -> list[Link]:
    """Return the links that take all that `link` brings, unless it falls into a sewer."""
    if _is_above_pipes(link.end_m, link.end):
        return []
    return [each for each in link.end.links if each.start is link.end]


def _around(link: Link) -> list[Link]:
    return link.start.links + link.end.links


def _reach(seeds: Iterable[Link], among: set[Link], neighbours: Callable[[Link], list[Link]]) -> set[Link]:
    reached = set(seeds)
    front = list(reached)
    while front:
        for link in neighbours(front.pop()):
            if link in among and link not in reached:
                reached.add(link)
                front.append(link)
    return reached


def _surface_nodes(streets: set[Link], objects: Objects) -> set[Node]:
    """Return the nodes that only streets meet, and the outfalls that only such nodes spill to."""
    ends = {node for link in streets for node in (link.start, link.end)}
    surface = {
        node
        for node in ends
        if not any(link.is_pump or (link.is_conduit and link not in streets) for link in node.links)
    }
    spills = (
        (link, node) for node in surface for link in node.links if not objects.tag(link).startswith("inlet")
    )
    beyond = {link.other_end(node) for link, node in spills}
    return surface | {node for node in beyond if node.is_outfall}


def pipe_kinds(source: Source, objects: Objects, roles: Roles, settings: ExistingSettings) -> dict[Link, str]:
    """Return the Network's `kind` for each link that is neither a street nor attached to one."""
    links = [
        link
        for link in objects.links.values()
        if link not in roles.streets and not {link.start, link.end} & roles.surface
    ]
    culverts = chosen(
        source, [link for link in objects.links.values() if link.is_conduit], settings, "culverts"
    )
    pumped = _reach((link for link in links if link.is_pump), set(links), _under_pressure)

    def kind(link: Link) -> str:
        if not link.is_conduit:
            return link.row.section.lower().removesuffix("s")
        if link.is_open or link.shape == "DUMMY":
            return "channel" if link.is_open else "virtual"
        if link.shape == "FORCE_MAIN" or link in pumped:
            return "force_main"
        return "culvert" if link in culverts or _is_culvert(link) else "gravity"

    return {link: kind(link) for link in links}


def _under_pressure(link: Link) -> list[Link]:
    """Return the pipes that carry on from a pump or its main: uphill, or through a node that is sealed."""
    node = link.end
    if any(each.end is node and each.is_conduit and each is not link for each in node.links):
        return []
    leaving = (each for each in node.links if each.start is node and each.is_pipe)
    return [each for each in leaving if each.end_m > each.start_m or node.surcharge_m > 0]


def _is_culvert(link: Link) -> bool:
    return link.has_culvert_code or _runs_between_channels(link)


def _runs_between_channels(link: Link) -> bool:
    """Whether a pipe takes a channel under something and lets it out again."""

    def is_in_the_open(node: Node) -> bool:
        top = link.level_at(node) + link.height_m
        return any(each.is_open and each.level_at(node) < top for each in node.links)

    return is_in_the_open(link.start) and (is_in_the_open(link.end) or link.end.is_outfall)
