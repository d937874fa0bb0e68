"""Each inlet's type, units, clogging and cap."""

from collections.abc import Mapping

from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.inlets import default_clogging
from dualdrain.hydraulics.upc import surveyed_grate
from dualdrain.layout.notes import assumed_by_layer
from dualdrain.layout.rules import catalogue_lacks, not_in_catalogue, ruled, rules
from dualdrain.layout.settings import InletSettings, InletValues
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import Problem

DRAWN_TYPE = "curb"  # that of the published workflow, whose drawings say nothing of an inlet's size
USUAL_TYPE = "upc-1"


def check_inlet_types(
    network: Network, settings: InletSettings, types: Mapping[str, InletType]
) -> list[Problem]:
    """Return an error for each inlet type that the study or the source names and the catalogue lacks."""
    named = {"inlets.type": settings.type}
    named |= {f"inlets.{table}.{key}.type": values.type for table, key, values in rules(settings)}
    given = network.inlets["type"][ruled(network.inlets, settings, "type").isna()]
    messages = {
        id_: Message("layout.about.inlets", id=id_, text=catalogue_lacks("inlet_type", name, types))
        for id_, name in given[(given != "") & ~given.isin(list(types))].drop_duplicates().items()
    }
    unknown = network.problems_at("inlets", messages, "error", "unknown-inlet-type", "type")
    return not_in_catalogue(named, types, "inlet_type") + unknown


def fill_inlet_values(
    network: Network, settings: InletSettings, types: Mapping[str, InletType], usual: str
) -> Network:
    """Return the network with every inlet's values set, and with the types that they name."""
    inlets, types = network.inlets.copy(), dict(types)
    inlets["type"] = inlets["type"].mask(inlets["type"] == "").astype(object)
    for field in InletValues.model_fields:
        values = ruled(inlets, settings, field)
        values = values.where(values.notna(), inlets[field])
        default = getattr(settings, field)
        inlets[field] = values if default is None else values.where(values.notna(), default)

    problems = []
    sized = inlets[inlets["type"].isna() & (inlets.length_m > 0) & (inlets.width_m > 0)]
    for (length, width), rows in sized.groupby(["length_m", "width_m"]):
        name, types[name] = surveyed_grate(length, width, types)
        inlets.loc[rows.index, "type"] = name
        text = Message(
            "layout.surveyed_grate",
            length=length,
            width=width,
            name=name,
            description=types[name].description,
        )
        problems += assumed_by_layer(rows, "inlets", "type", text)
    for field, default in ("type", usual), ("units", 1):
        lacking = inlets[field].isna()
        inlets.loc[lacking, field] = default
        text = Message("layout.default_inlet_value", field=field, value=default)
        problems += assumed_by_layer(inlets[lacking], "inlets", field, text)
    for (name, units), rows in inlets[inlets.clogging.isna()].groupby(["type", "units"]):
        inlets.loc[rows.index, "clogging"] = clogging = default_clogging(types[name], int(units))
        text = Message("layout.default_clogging", clogging=clogging, units=units, name=name)
        problems += assumed_by_layer(rows, "inlets", "clogging", text)
    used = {name: types[name] for name in inlets["type"].unique()}
    return network.replace(inlets=inlets, inlet_types=used).noting(problems)
