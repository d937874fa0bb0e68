"""Multiplying a parameter, for ensembles and calibration."""

import math

from dualdrain.edits.selection import free_names, refuse, select, with_values
from dualdrain.edits.settings import Parameter, Scale
from dualdrain.messages import Message
from dualdrain.network import Network

# The table and columns of each parameter, and the most that they can be.
PARAMETERS: dict[Parameter, tuple[str, tuple[str, ...], float]] = {
    "impervious": ("subcatchments", ("impervious",), 1),
    "width": ("subcatchments", ("width_m",), math.inf),
    "slope": ("subcatchments", ("slope",), math.inf),
    "depression_storage": ("subcatchments", ("paved_storage_m", "unpaved_storage_m"), 1),
    "overland_roughness": ("subcatchments", ("paved_roughness", "unpaved_roughness"), 1),
    "curve_number": ("subcatchments", ("curve_number",), 99),
    "infiltration": ("subcatchments", ("infiltration_factor",), math.inf),
    "pipe_roughness": ("pipes", ("roughness",), 1),
    "clogging": ("inlets", ("clogging",), 1),
}
_ROUGHEST = 0.5  # that a Section takes


def scale(network: Network, edit: Scale) -> Network:
    if edit.parameter == "street_roughness":
        return _scale_streets(network, edit)
    table, columns, most = PARAMETERS[edit.parameter]
    has_own = ~network.pipes["shape"].isin(["irregular", "street"])  # these take a transect's roughness
    ids = select(network, table, edit, has_own if table == "pipes" else None)
    values = getattr(network, table).loc[ids, list(columns)]
    if values.isna().all(axis=None):
        refuse([Message("edits.nothing_to_scale", table=table, parameter=edit.parameter)])
    scaled = (values * edit.factor).clip(upper=values.clip(lower=most))
    return with_values(network, table, ids, **{column: scaled[column] for column in columns})


def _scale_streets(network: Network, edit: Scale) -> Network:
    ids = select(network, "gutters", edit)
    own, sections = network.gutters.section[ids], dict(network.sections)
    elsewhere, free, names = set(network.gutters.section.drop(ids)), free_names(sections), {}
    for name in own.unique():
        names[name] = free.claim(f"{name}_scaled") if name in elsewhere else name
        section = sections[name]
        values = {
            key: min(value * edit.factor, _ROUGHEST) for key, value in section if key.endswith("roughness")
        }
        sections[names[name]] = type(section)(**section.model_dump() | values)
    return with_values(network, "gutters", ids, section=own.map(names)).replace(sections=sections)
