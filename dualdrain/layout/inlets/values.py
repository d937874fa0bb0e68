"""Each inlet's type, units, clogging and cap."""

from collections.abc import Mapping
from typing import Any

from dualdrain.hydraulics.inlet_types import InletType
from dualdrain.hydraulics.inlets import default_clogging
from dualdrain.hydraulics.upc import surveyed_grate
from dualdrain.layout.notes import assumed_by_layer
from dualdrain.layout.rules import catalogue_lacks, not_in_catalogue, ruled, rules
from dualdrain.layout.settings import InletSettings, InletValues
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import Problem
from dualdrain.settings import as_setting

DRAWN_TYPE = "curb"  # that of the published workflow, whose drawings say nothing of an inlet's size
USUAL_TYPE = "upc-1"
_USUAL_LENGTH_M, _USUAL_WIDTH_M, _USUAL_OPENING_M = 0.9, 0.6, 0.15
_USUAL_BARS = "P_BAR-50x100"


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


def _described_inlet(form: str, length_m: float, width_m: float) -> tuple[str, InletType]:
    """Return a name and a type for an inlet of which the source gives the form, and perhaps the size."""
    length = round(length_m, 3) if length_m > 0 else _USUAL_LENGTH_M
    grate = {
        "width_m": round(width_m, 3) if width_m > 0 else min(length, _USUAL_WIDTH_M),
        "pattern": _USUAL_BARS,
    }
    forms: dict[str, dict[str, Any]] = {
        "curb": {"kind": "curb", "height_m": _USUAL_OPENING_M},
        "combination": {
            "kind": "combination",
            "height_m": _USUAL_OPENING_M,
            "opening_length_m": length,
            **grate,
        },
    }
    keys = forms.get(form, {"kind": "hec22_grate", **grate}) | {"length_m": length}
    description = ", ".join(f"{key} = {value}" for key, value in keys.items())
    size = "x".join(f"{100 * keys[side]:.0f}" for side in ("length_m", "width_m") if side in keys)
    return f"{form if form in forms else 'bars'}-{size}", InletType(description=description, **keys)


def fill_inlet_values(
    network: Network, settings: InletSettings, types: Mapping[str, InletType], usual: str
) -> Network:
    """Return the network with every inlet's values set, and with the types that they name."""
    inlets, known, types = network.inlets.copy(), types, dict(types)
    inlets["type"] = inlets["type"].mask(inlets["type"] == "").astype(object)
    for field in InletValues.model_fields:
        values = ruled(inlets, settings, field)
        values = values.where(values.notna(), inlets[field])
        default = getattr(settings, field)
        inlets[field] = values if default is None else values.where(values.notna(), default)

    problems = []
    is_named = (
        inlets["type"].isna() & inlets.own_type.isin(list(types)) & ~inlets.own_type.isin(["curb", "grate"])
    )
    inlets.loc[is_named, "type"] = inlets.own_type[is_named]
    described = inlets[inlets["type"].isna() & (inlets.form != "")]
    described = described[
        described.form.isin(["curb", "combination"]) | (described.length_m.notna() & described.width_m.isna())
    ]
    for (form, length, width), rows in described.groupby(["form", "length_m", "width_m"], dropna=False):
        name, types[name] = _described_inlet(form, length, width)
        keys = types[name].model_dump(exclude_unset=True)
        inlets.loc[rows.index, "type"] = name
        text = Message(
            "layout.described_as",
            name=name,
            values=[as_setting(*each) for each in keys.items() if each[0] != "description"],
        )
        problems += assumed_by_layer(rows, "inlets", "type", text)
    sized = inlets[inlets["type"].isna() & (inlets.length_m > 0) & (inlets.width_m > 0)]
    for (length, width), rows in sized.groupby(["length_m", "width_m"]):
        name, types[name] = surveyed_grate(length, width, types)
        inlets.loc[rows.index, "type"] = name
        text = Message(
            "layout.surveyed_grate",
            length=length,
            width=width,
            name=name,
            description=Message("layout.assumed_bars") if name not in known else types[name].description,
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
