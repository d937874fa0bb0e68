"""What the traditional model has in place of streets: a pond and a subcatchment at each manhole."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dualdrain.network import Network, make_table
from dualdrain.network.manhole_sizes import manhole_areas
from dualdrain.network.nearest import nearest_manhole
from dualdrain.network.storage import storages
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.write.draft import Draft, Node
from dualdrain.swmm.write.manholes import SEALED_M, pond_over, seal_junction
from dualdrain.swmm.write.structures import add_spill

LEAST_POND_M2 = 100.0  # for a manhole with little or no street near it
_CHAMBER_OPENING = 0.04  # of its plan area: enough to fill it within centimetres of its manhole
_CHAMBER_SLOT_M = 0.05
_CHAMBER_ASIDE_M = 1.5  # on SWMM's map
_SAMPLES_ALONG_GUTTER = (0.125, 0.375, 0.625, 0.875)


def _ponding(network: Network) -> gpd.GeoDataFrame:
    """Return the manholes that can pond. SWMM gives a tank no ponded area, so tanks stay sealed."""
    manholes = network.manholes
    return manholes[manholes.has_shaft & ~manholes.index.isin(storages(network).index)]


def _nearest_pond(network: Network, places: np.ndarray) -> np.ndarray:
    ponds = _ponding(network).index
    return nearest_manhole(network, places, among=ponds if len(ponds) else network.manholes.index)


def ponded_areas(network: Network) -> dict[str, float]:
    """Return each manhole's ponded area (m²): the roadway and sidewalks nearest to it."""
    gutters = network.gutters[network.gutters.kind == "gutter"]
    widths = {name: np.ptp(section.profile()[0]) for name, section in network.sections.items()}
    shares = np.array(_SAMPLES_ALONG_GUTTER)
    places = shapely.line_interpolate_point(gutters.geometry.to_numpy()[:, None], shares, normalized=True)
    areas = np.repeat(
        (gutters.length_m * gutters.section.map(widths)).to_numpy(float) / len(shares), len(shares)
    )
    ponds = pd.Series(areas).groupby(_nearest_pond(network, places.ravel())).sum().to_dict()
    return {id_: max(ponds.get(id_, 0.0), LEAST_POND_M2) for id_ in _ponding(network).index}


def add_ponds(draft: Draft, network: Network) -> None:
    """Let each manhole hold its water and overflow into a pond, and seal the nodes that are under ground."""
    ponds, areas, rows = ponded_areas(network), manhole_areas(network), draft.node_rows()
    for id_, rim_m, invert_m in network.manholes[["rim_m", "invert_m"]].itertuples():
        if id_ in ponds:
            pond_over(draft, rows[id_], ponds[id_])
            _add_chamber(draft, id_, rows[id_], areas[id_])
        elif rows[id_].section == "JUNCTIONS":
            seal_junction(draft, rows[id_], rim_m - invert_m)


def add_banks(draft: Draft, network: Network) -> None:
    """Let each open pond overflow its bank, as it does in the dual model."""
    spills, ponds = network.spills, network.manholes.index[network.manholes.is_open]
    for bank in spills[spills.from_node.isin(ponds)].itertuples():
        end = network.outfalls.loc[bank.to_node]
        draft.add_node("OUTFALLS", bank.to_node, "surface_outfall", end.invert_m, end.geometry, type="FREE")
        add_spill(draft, bank)


def _add_chamber(draft: Draft, id_: str, junction: Row, area_m2: float) -> None:
    """Give a manhole its volume in a storage node beside it. Only junctions pond, and they hold nothing."""
    manhole, area = draft.nodes[id_], round(area_m2 / draft.units.length**2, 4)
    size = {"max_depth": draft.length(SEALED_M), "init_depth": junction.value("init_depth"), "p3": area}
    name = draft.add_object(
        "STORAGE",
        f"{id_}_chamber",
        "chamber",
        elevation=junction["elevation"],
        shape="FUNCTIONAL",
        **size,
        evaporation=0,
    )
    chamber = Node(name, manhole.invert_m, manhole.x + _CHAMBER_ASIDE_M, manhole.y + _CHAMBER_ASIDE_M)
    draft.add("COORDINATES", name, *draft.map_places((chamber.x, chamber.y)))
    fields = {"from_offset": draft.offset(manhole, manhole.invert_m), "coefficient": 0.65, "close_time": 0}
    link = draft.add_link(
        "ORIFICES", f"{id_}_chamber", "chamber", manhole, chamber, type="BOTTOM", gated="NO", **fields
    )
    draft.add_opening(link, "RECT_CLOSED", _CHAMBER_SLOT_M, _CHAMBER_OPENING * area_m2 / _CHAMBER_SLOT_M)
    draft.plan_areas_m2 |= {manhole.name: 0.0, name: area_m2}


def gather_subcatchments(
    areas: gpd.GeoDataFrame, traditional: Network, node_points: gpd.GeoSeries
) -> gpd.GeoDataFrame:
    """Return one subcatchment for each manhole and gauge, made of those that drain nearest to it.

    Each value is weighted by the area that it acts on, and widths add up, so that runoff keeps its volume
    and its timing and the two models differ only in how they drain. Neighbouring basins, and land with
    permeable paving or roof storage, stay as they are.
    """
    if areas.empty:
        return areas
    kept = traditional.manholes.index[traditional.manholes.has_shaft].union(traditional.sewer_outfalls)
    outlets = areas.twin_outlet.where(areas.twin_outlet.isin(node_points.index), areas.outlet)
    at_node = outlets.isin(node_points.index)
    nearest = outlets.copy()
    nearest[at_node] = _nearest_pond(traditional, node_points[outlets[at_node]].to_numpy())
    areas = areas.assign(outlet=np.where(outlets.isin(kept), outlets, nearest))
    stays = ~at_node | areas.index.isin(outlets[~at_node])
    stays |= (areas.kind == "neighbour") | areas.index.isin(traditional.retention.subcatchment)
    apart, own = areas[stays], areas[~stays]
    if own.empty:
        return apart
    groups = [own.outlet, own.gauge]

    def mean(values: pd.Series, weights: pd.Series) -> pd.Series:
        weights = weights.clip(lower=1e-9)
        return (values * weights).groupby(groups).sum() / weights.groupby(groups).sum()

    paved, unpaved = own.area_m2 * own.impervious, own.area_m2 * (1 - own.impervious)
    merged = own.dissolve(["outlet", "gauge"], aggfunc={"area_m2": "sum", "width_m": "sum"}).assign(
        impervious=mean(own.impervious, own.area_m2),
        slope=mean(np.sqrt(own.slope), own.width_m) ** 2,
        paved_roughness=mean(own.paved_roughness, paved),
        paved_without_storage=mean(own.paved_without_storage, paved),
        paved_storage_m=mean(own.paved_storage_m, paved * (1 - own.paved_without_storage)),
        unpaved_roughness=mean(own.unpaved_roughness, unpaved),
        unpaved_storage_m=mean(own.unpaved_storage_m, unpaved),
        curve_number=mean(own.curve_number, unpaved),
        infiltration_factor=mean(own.infiltration_factor, unpaved),
    )
    merged = merged.reset_index()
    return make_table("subcatchments", pd.concat([merged.set_axis("S_" + merged.outlet), apart]))
