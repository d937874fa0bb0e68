"""Subcatchments for a town that has none."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.layout.area import around, polygons_only
from dualdrain.layout.notes import assumed
from dualdrain.layout.settings import SubcatchmentSettings
from dualdrain.layout.sewer import nearest_pipe_ends
from dualdrain.layout.streets.levels import fine_terrain
from dualdrain.layout.subcatchments.cover import ground_cover, terrain_slopes
from dualdrain.layout.subcatchments.drainage_areas import drainage_cells
from dualdrain.layout.subcatchments.runoff_split import describe_share, frontages, split_cells
from dualdrain.layout.subcatchments.surfaces import gutter_grades, studied
from dualdrain.messages import Message
from dualdrain.network import Network

_LEAST_SLOPE, _MOST_SLOPE = 0.005, 0.3
_LONGEST_SHEET_FLOW_M = 150.0  # beyond it, water has gathered into rills and drains
_ALL_STREET = 0.9


def delineate(network: Network, settings: SubcatchmentSettings) -> Network:
    """Return the network with subcatchments that tile its boundary, two at most for each gutter node."""
    drawn = shapely.make_valid(network.context.geometry[network.context.role == "boundary"].to_numpy())
    area, within = shapely.union_all(polygons_only(drawn)), Message("layout.within_boundary")
    if area.is_empty:
        area = around(network.gutters.geometry.to_numpy(), settings.lot_depth_m)
        within = Message("layout.within_streets", distance=settings.lot_depth_m)
    cells, terrain = drainage_cells(network, area)
    rows = _pieces(network, cells, settings.lots_to_sewer)
    street_shares = np.minimum(rows.street_m2 / rows.area_m2, 1).to_numpy()
    cover, problems = ground_cover(network, settings, rows.geometry.to_numpy(), street_shares)
    rows = rows.join(cover).assign(
        kind=rows.kind.mask(street_shares > _ALL_STREET, "street"),
        width_m=np.maximum(rows.length_m, rows.area_m2 / _LONGEST_SHEET_FLOW_M),
    )
    rows["slope"] = _slopes(network, rows, settings)
    rows = rows.drop(columns=["node", "length_m", "street_m2", "back_x", "back_y"])
    message = Message(
        "layout.delineated.terrain" if fine_terrain(network) else "layout.delineated.street",
        area=area.area,
        within=within,
        count=len(rows),
        by=Message("layout.terrain", origin=terrain.origin) if terrain else Message("layout.nearness"),
        split=describe_share(settings.lots_to_sewer),
    )
    return network.replace(subcatchments=rows).noting(
        [assumed("delineated", message, "subcatchments"), *problems]
    )


def _pieces(network: Network, cells: pd.Series, lots_to_sewer: float) -> pd.DataFrame:
    """Return each cell's front and back, with their outlets, and their gutter `node` with its frontage."""
    nodes = cells.index
    frontage = frontages(network).loc[nodes].assign(node=nodes)
    fronts, backs = split_cells(cells, frontage, lots_to_sewer)
    places = network.gutter_nodes.geometry[nodes].to_numpy()
    manholes = nearest_pipe_ends(network, places) if len(network.pipes) else nodes
    streets = frontage.assign(id=nodes + "_street", outlet=nodes, kind="mixed", geometry=fronts)
    lots = frontage.assign(id=nodes + "_lots", outlet=manholes, kind="lot", geometry=backs, street_m2=0.0)
    rows = pd.concat([streets, lots]).assign(area_m2=shapely.area(np.r_[fronts, backs]))
    return rows[rows.area_m2 > 0].reset_index(drop=True)


def _slopes(network: Network, rows: pd.DataFrame, settings: SubcatchmentSettings) -> pd.Series:
    """Return the study's slope for each row, or else the terrain's, or else its street's."""
    slopes = rows.node.map(gutter_grades(network))
    if terrain := fine_terrain(network):
        slopes = pd.Series(terrain_slopes(terrain, rows.geometry.to_numpy())).fillna(slopes)
    given = rows.kind.map({kind: studied(settings, kind, "slope") for kind in rows.kind.unique()})
    return given.astype(float).fillna(slopes.clip(_LEAST_SLOPE, _MOST_SLOPE))
