"""What covers the ground of a subcatchment, and how it slopes, from the source's layers."""

import numpy as np
import pandas as pd
import shapely

from dualdrain.hydraulics.sections import Floats
from dualdrain.layout.geometry import Shapes
from dualdrain.layout.notes import assumed
from dualdrain.layout.rules import unmatched
from dualdrain.layout.settings import SubcatchmentSettings
from dualdrain.layout.subcatchments.surfaces import default_value
from dualdrain.messages import Message
from dualdrain.network import Network, Terrain
from dualdrain.problems import Problem

USUAL_STREET_SHARE = 0.25  # of a subcatchment that holds both streets and lots
_PAVED_YARD = 0.3  # of what is neither roof nor street, where buildings are mapped
_SLOPE_BASE_M = 10.0


def check_land_uses(network: Network, settings: SubcatchmentSettings) -> list[Problem]:
    """Return an error for each land use that the study names and the source lacks."""
    return unmatched(
        "subcatchments.by_land_use", settings.by_land_use, set(network.context.land_use) - {""}, "land_use"
    )


def _overlaps(shapes: Shapes, layer: Shapes) -> pd.DataFrame:
    """Return the `area_m2` that each `shape` has in common with each `feature` of a layer, by position."""
    layer = shapely.make_valid(layer)
    shape, feature = shapely.STRtree(layer).query(shapes, "intersects")
    return pd.DataFrame(
        {
            "shape": shape,
            "feature": feature,
            "area_m2": shapely.area(shapely.intersection(shapes[shape], layer[feature])),
        }
    )


def ground_cover(
    network: Network, settings: SubcatchmentSettings, shapes: Shapes, street_shares: Floats
) -> tuple[pd.DataFrame, list[Problem]]:
    """Return the `impervious` and `curve_number` of each shape, of which `street_shares` is street.

    A land use speaks for the lots that it covers, buildings for the other lots, and defaults for the rest.
    """
    areas, context = np.maximum(shapely.area(shapes), 1e-9), network.context
    street, lot = (default_value(settings, kind, "impervious") for kind in ("street", "lot"))
    lots = {
        "impervious": np.full(len(shapes), lot),
        "curve_number": np.full(len(shapes), default_value(settings, "lot", "curve_number")),
    }
    described = {
        "impervious": Message("layout.impervious", share=lot),
        "curve_number": Message("layout.curve_number", value=default_value(settings, "lot", "curve_number")),
    }

    if len(buildings := context.geometry[context.role == "building"].to_numpy()):
        found = _overlaps(shapes, buildings)
        roofs = np.minimum(
            np.bincount(found["shape"], found.area_m2, len(shapes))
            / np.maximum(areas * (1 - street_shares), 1e-9),
            1,
        )
        lots["impervious"] = roofs + _PAVED_YARD * (1 - roofs)
        described["impervious"] = Message("layout.roofs_and_yards", share=_PAVED_YARD)

    uses = context[context.role == "land_use"]
    found = _overlaps(shapes, uses.geometry.to_numpy())
    for field, values in lots.items():
        studied = {name.casefold(): getattr(use, field) for name, use in settings.by_land_use.items()}
        given = (
            uses.land_use.str.casefold()
            .map(studied)
            .astype(float)
            .fillna(uses[field])
            .to_numpy()[found.feature]
        )
        known = found[~np.isnan(given)]
        covered = np.bincount(known["shape"], known.area_m2, len(shapes))
        weighted = np.bincount(known["shape"], known.area_m2 * given[~np.isnan(given)], len(shapes))
        lots[field] = (weighted + values * np.maximum(areas - covered, 0)) / np.maximum(areas, covered)
        if len(known):
            described[field] = Message("layout.from_land_use", field=field, otherwise=described[field])

    lots["impervious"] = street_shares * street + (1 - street_shares) * lots["impervious"]
    message = Message(
        "layout.ground_cover",
        street=street,
        impervious=described["impervious"],
        curve_number=described["curve_number"],
    )
    return pd.DataFrame(lots), [assumed("ground-cover", message, "subcatchments")]


def terrain_slopes(terrain: Terrain, shapes: Shapes) -> Floats:
    """Return the slope of the terrain in the middle of each shape; NaN where it is not covered."""
    x, y = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
    base = max(_SLOPE_BASE_M, terrain.cell_m)
    east, north = (
        terrain.levels(x + dx, y + dy) - terrain.levels(x - dx, y - dy) for dx, dy in ((base, 0), (0, base))
    )
    return np.hypot(east, north) / (2 * base)


def fill_cover(network: Network, settings: SubcatchmentSettings) -> Network:
    """Return the network with what buildings and land uses say of lots that lack those values."""
    rows = network.subcatchments.copy()
    fields = ["impervious", "curve_number"]
    lacking = rows[rows[fields].isna().any(axis=1) & rows.kind.isin(["lot", "mixed"]) & (rows.area > 0)]
    if lacking.empty or not network.context.role.isin(["building", "land_use"]).any():
        return network
    street_shares = np.where(lacking.kind == "mixed", USUAL_STREET_SHARE, 0.0)
    cover, problems = ground_cover(
        network, settings, shapely.make_valid(lacking.geometry.to_numpy()), street_shares
    )
    rows[fields] = rows[fields].fillna(cover.set_axis(lacking.index))
    return network.replace(subcatchments=rows).noting(problems)
