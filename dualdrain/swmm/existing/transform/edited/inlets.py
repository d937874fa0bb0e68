"""Changes to the inlets of a model that came with its own."""

from collections.abc import Iterable

from dualdrain.messages import Message
from dualdrain.swmm.existing.transform.edited.change import Change
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import upper_name
from dualdrain.swmm.inp.sections import LINK_SECTIONS
from dualdrain.swmm.settings import ExchangeSettings, ModelSettings, RerunAdjustments
from dualdrain.swmm.write.coupling import couple
from dualdrain.swmm.write.street_grades import measure_grades
from dualdrain.swmm.write.street_inlets import MOST_CLOGGED_PCT

_LEAST_OPEN = 1e-6


def change_inlets(change: Change, settings: ExchangeSettings) -> None:
    """Clog the model's own inlets in place. Those of the catalogue are written as in any model of ours."""
    inlets, name_map = change.after.inlets, change.draft.name_map
    own, typed = inlets[inlets["type"] == ""], inlets[inlets["type"] != ""]
    shut = own.index[own.index.isin(list(name_map.street_inlets)) & (own.clogging > MOST_CLOGGED_PCT / 100)]
    _remove(change, change.before.inlets.index.difference(own.index).union(shut))
    links, usages = change.draft.rows(*LINK_SECTIONS), change.draft.rows("INLET_USAGE")
    for id_, clogging in change.changed("inlets", "clogging").clogging.items():
        if id_ in name_map.street_inlets:
            usage = usages[upper_name(name_map.street_inlets[id_])]
            usage.change(number=int(usage.value("number", 1)), clogged=100 * clogging)
        elif name := name_map.captures.get(id_) or name_map.returns.get(id_):
            for link in filter(None, (name, name_map.upper_captures.get(id_))):
                _throttle(change, links[upper_name(link)], max(1 - clogging, _LEAST_OPEN))
    for inlet in typed[~typed.gutter_node.isin(change.after.gutter_nodes.index)].itertuples():
        change.refuse(Message("inp.edit.no_street_node", id=inlet.Index))
    if len(typed) and not change.errors:
        network = change.after.replace(inlets=typed, lids=None)
        as_links = ModelSettings(exchange=settings.model_copy(update={"inlet_links": "outlet"}))
        couple(change.draft, network, (), measure_grades(network, RerunAdjustments()), as_links)


def _remove(change: Change, ids: Iterable[str]) -> None:
    document, name_map = change.draft.document, change.draft.name_map
    conduits = {upper_name(name_map.street_inlets.pop(id_, "")) for id_ in ids} - {""}
    links = {
        upper_name(names.pop(id_, ""))
        for id_ in ids
        for names in (name_map.captures, name_map.upper_captures, name_map.returns)
    } - {""}
    document.remove((*LINK_SECTIONS, "XSECTIONS", "LOSSES", "VERTICES"), links)
    document.remove(["INLET_USAGE"], conduits)
    document.remove_tags("LINK", links)
    for name in sorted(
        {word for row in document.rows("CONTROLS") for word in row.cells if upper_name(word) in links}
    ):
        change.refuse(Message("inp.edit.inlet_in_rule", id=name))


def _throttle(change: Change, row: Row, open_share: float) -> None:
    """Make a link pass this share of its flow at every head."""
    if row.section not in ("OUTLETS", "WEIRS", "ORIFICES"):
        change.refuse(Message("inp.edit.cannot_clog", id=row.name))
    elif row.has("curve") and row["curve"] not in ("", "*"):
        kind = "Rating" if row.section == "OUTLETS" else "Weir"
        row.change(curve=change.scaled_curve(row["curve"], kind, open_share))
    else:
        row.change(coefficient=row.value("coefficient") * open_share)
