"""The `pipes` that users see: a structure is a row of kind "other", with its values in pipes' columns.

That form was released, in `Study.network`, network.gpkg and pipes.csv. It also suits what draws any link by
its invert and height.
"""

import geopandas as gpd
import numpy as np
import pandas as pd

from dualdrain.network.model import Network, known_columns
from dualdrain.network.schema import PIPES, STRUCTURES

_ANY_STRUCTURE = "other"
_IDEAL_PUMP = "ideal_pump"
_FURTHER_COLUMNS = ["coefficient", "flow_m3s", "start_depth_m", "full_depth_m"]


def pipe_rows(network: Network) -> gpd.GeoDataFrame:
    """Return `network.pipes` in the released form."""
    rows = network.pipes.copy()
    for name in _FURTHER_COLUMNS:
        rows.insert(rows.columns.get_loc("tag"), name, np.nan)
    for table, element in STRUCTURES.items():
        if (is_of_kind := network.pipes.kind == element.pipe_kind).any():
            own = getattr(network, table).reindex(rows.index[is_of_kind])
            rows.loc[is_of_kind, ["kind", "shape"]] = _ANY_STRUCTURE, element.pipe_kind
            for name, column in element.columns.items():
                if column.in_pipes:
                    rows.loc[is_of_kind, column.in_pipes] = own[name].to_numpy()
    rows.loc[rows.index.isin(network.pumps.index[network.pumps.is_ideal]), "shape"] = _IDEAL_PUMP
    return rows


def tables_from_pipe_rows(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return `pipes` and the table of each kind of structure, from rows in the released form."""
    is_structure = rows.kind == _ANY_STRUCTURE
    kinds = rows.kind.mask(is_structure, rows["shape"].replace(_IDEAL_PUMP, "pump"))
    tables = {}
    for table, element in STRUCTURES.items():
        own = rows[kinds == element.pipe_kind]
        values = {name: own[column.in_pipes] for name, column in element.columns.items() if column.in_pipes}
        tables[table] = pd.DataFrame(values, own.index)
    tables["pumps"]["is_ideal"] = rows["shape"][kinds == "pump"] == _IDEAL_PUMP
    of_conduits = [name for name, column in PIPES.columns.items() if column.only_for]
    pipes = rows.assign(kind=kinds, **{name: rows[name].mask(is_structure) for name in of_conduits})
    return {"pipes": known_columns("pipes", pipes), **tables}
