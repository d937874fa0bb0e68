"""A scenario's results, as the page plays and lists them."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dualdrain.analysis import Outcome, Scenario
from dualdrain.analysis.approach import approach_depths
from dualdrain.analysis.comparison import rational_check, unmatched_ponds
from dualdrain.analysis.ensemble import Ensemble
from dualdrain.analysis.hazard import Exposure
from dualdrain.analysis.observed import score
from dualdrain.analysis.outcome import modelled
from dualdrain.analysis.series import pick
from dualdrain.analysis.settings import ReportSettings
from dualdrain.analysis.sewer import manhole_overflow
from dualdrain.analysis.street_over import street_over_pipes
from dualdrain.analysis.streets import inlet_bypass
from dualdrain.analysis.surface import gutter_water, peak_end_depths
from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.network.nearest import nearest_manhole
from dualdrain.network.pipe_rows import pipe_rows
from dualdrain.network.provenance import given_shares, verdict
from dualdrain.report.frames import choose_frames, time_span
from dualdrain.report.land_data import LandWater
from dualdrain.report.network_data import outlines, places, shapes
from dualdrain.report.packing import Rounded, columns_of
from dualdrain.results.run import Run

_FRAMES = (120, 400)  # the fewest and the most, of a run that has more steps
_GUTTER_FRAMES = 1_500_000  # gutters times frames, which bounds the page's size
_TOTALS_STEPS = 3000
_IN_NETWORK = ["from_node", "to_node", "gutter_node", "kind", "type", "street", "length_m", "diameter_m"]
_IN_NETWORK += ["rim_m", "invert_m", "from_invert_m", "to_invert_m"]


def _at_steps(run: Run, steps: np.ndarray) -> Run:
    """Return a run whose tables of series hold only these steps."""
    tables = {name: value for name, value in vars(run).items() if isinstance(value, pd.DataFrame)}
    minutes = run.node_depth.index
    return replace(
        run, **{name: table.iloc[steps] for name, table in tables.items() if table.index.equals(minutes)}
    )


def _series(
    scenario: Scenario, outcome: Outcome, settings: ReportSettings, frames: np.ndarray
) -> dict[str, Rounded]:
    run, network = _at_steps(outcome.run, frames), modelled(scenario.network, outcome.run)

    def fixed(series: pd.DataFrame, step: float) -> Rounded:
        return Rounded(series.to_numpy().T, step)

    def scaled(series: pd.DataFrame, parts: int = 400) -> Rounded:
        """Round each column to a power of two that splits its peak into `parts` or more."""
        rows = np.nan_to_num(series.to_numpy(dtype=float).T)
        return Rounded(rows, 2 ** np.floor(np.log2(np.maximum(np.abs(rows).max(axis=1) / parts, 2e-5))))

    def of(series: pd.DataFrame, table: pd.DataFrame | pd.Series) -> pd.DataFrame:
        return pick(series, table.index, run.node_depth.index)

    water = gutter_water(network, run, approach_depths(network, run))
    criteria = [scenario.catalogue.hazard_criteria[name] for name in settings.hazard]
    return {
        "nodeDepth": fixed(of(run.node_depth, network.node_levels()), 0.001),
        "gutterFlow": scaled(water.flow),
        "gutterVelocity": fixed(water.velocity, 0.01),
        # Rounded up, so that a gutter just past its limit is still drawn as past it.
        "gutterHazard": fixed(np.ceil(Exposure.of(water).ratio(criteria) * 32) / 32, 1 / 32),
        "pipeFlow": scaled(of(run.link_flow, network.pipes)),
        "pipeFill": fixed(of(run.link_depth, network.pipes) / pipe_rows(network).diameter_m, 0.01),
        "inletCapture": scaled(of(run.inlet_capture, network.inlets), 100),
        "inletBypass": scaled(inlet_bypass(network, run), 100),
        "inletReturn": scaled(of(run.inlet_return, network.inlets), 100),
        "manholeOverflow": scaled(manhole_overflow(network, run), 100),
        "manholePonded": scaled(of(run.node_ponded, network.manholes)),
        "outfallFlow": scaled(of(run.outfall_flow, network.outfalls), 2000),
        "runoff": scaled(run.subcatchment_runoff.reindex(columns=network.subcatchments.index), 50),
    }


def _deep_ends(network: Network, run: Run, origin: Floats) -> dict[str, Any]:
    """Return where each gutter has its peak depth, so that it is named and pinned there."""
    start, end = (peak_end_depths(network, run, side) for side in ("from", "to"))
    nodes = np.where(start > end, network.gutters.from_node, network.gutters.to_node)
    points = network.node_points().reindex(nodes).to_numpy()
    return places(points, origin) | {"near": nearest_manhole(network, points)}


def _tables(scenario: Scenario, outcome: Outcome, origin: Floats) -> dict[str, Any]:
    own = {
        "gutters": outcome.streets,
        "inlets": outcome.inlets,
        "manholes": outcome.manholes,
        "pipes": outcome.pipes,
    }
    tables = {
        name: columns_of(table.drop(columns=_IN_NETWORK, errors="ignore")) for name, table in own.items()
    }
    tables["gutters"] |= _deep_ends(modelled(scenario.network, outcome.run), outcome.run, origin)
    ponds = outcome.ponds.rename(columns={"manhole": "near"})
    ponds = _from(origin, ponds)
    for other in scenario.outcomes.values():
        if other is not outcome:
            ponds["unmatched"] = unmatched_ponds(outcome, other)
    hazard = outcome.hazard.assign(gutter=outcome.streets.index.get_indexer(outcome.hazard.index))
    for name in ("outfalls", "structures", "storages"):
        tables[name] = columns_of(
            getattr(outcome, name).drop(columns=["system"], errors="ignore").reset_index()
        )
    del tables["outfalls"]["id"]
    return tables | {"ponds": columns_of(ponds.reset_index()), "hazard": columns_of(hazard)}


def _peaks_kept(steps: pd.DataFrame) -> np.ndarray:
    """Return evenly spaced rows, and those at which a column peaks."""
    even = np.linspace(0, len(steps) - 1, _FRAMES[1]).round().astype(int)
    return np.union1d(even, np.nan_to_num(steps.to_numpy(float)).argmax(axis=0))


def _from(origin: Floats, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(x=table.x - origin[0], y=table.y - origin[1])


def _depths(outcome: Outcome, cell: str, frames: np.ndarray) -> pd.Series:
    return outcome.run.cell_depth[cell].iloc[frames].round(3)


def _land(
    outcome: Outcome, reached: pd.DataFrame, origin: Floats, frames: np.ndarray
) -> dict[str, Any] | None:
    """Return what the page has of the land, given the buildings that water has `reached`."""
    if not outcome.flood:
        return None
    water, routes, parts = LandWater.of(outcome.flood), outcome.overflow_routes, reached.explode()
    return {
        "water": water and water.for_page(origin, frames),
        "area_m2": outcome.flood.land_area_m2,
        "ponds": {
            id_: _depths(outcome, id_, frames) for id_ in outcome.ponds.node if id_ in outcome.land.index
        },
        "building_count": len(outcome.buildings),
        "outlines": shapes(shapely.get_exterior_ring(parts.geometry.to_numpy()), origin),
        "building_of": reached.index.get_indexer(parts.index),
        "entered_min": parts.wet_from_min,
        "dangerous": columns_of(_from(origin, outcome.land[outcome.land.hazard_min > 0]).reset_index()),
        "routes": columns_of(_from(origin, routes).reset_index())
        | {"shapes": shapes(routes.geometry.to_numpy(), origin)},
    }


def _model(scenario: Scenario, outcome: Outcome, settings: ReportSettings, origin: Floats) -> dict[str, Any]:
    network, totals = scenario.network, outcome.hydrographs
    frames = choose_frames(totals, int(np.clip(_GUTTER_FRAMES // max(len(network.gutters), 1), *_FRAMES)))
    observed, buildings = outcome.observed, outcome.buildings[outcome.buildings.depth_max_m > 0]
    tables = _tables(scenario, outcome, origin)
    if outcome.flood:
        tables["buildings"] = columns_of(_from(origin, buildings).reset_index())
    return {
        "minutes": totals.index[frames],
        "span": time_span(totals),
        "series": _series(scenario, outcome, settings, frames),
        "nodePeak": outcome.run.nodes.max_depth_m.reindex(network.node_levels().index).fillna(0),
        "tables": tables,
        "land": _land(outcome, buildings, origin, frames),
        "totals": columns_of(totals.iloc[choose_frames(totals, _TOTALS_STEPS)].reset_index()),
        "storageSeries": {
            id_: columns_of(steps.iloc[_peaks_kept(steps)])
            for id_, steps in outcome.storage_hydrographs.groupby(level=0)
        },
        "balance": columns_of(outcome.balance.reset_index()),
        "findings": [asdict(finding) for finding in outcome.run.findings],
        "observed": None if observed is None else columns_of(observed) | score(observed, outcome.ponds),
    }


def _observed_places(observed: pd.DataFrame, origin: Floats) -> dict[str, Any]:
    geometry = observed.geometry.to_numpy()
    return places(geometry, origin) | {
        "id": observed.index,
        "is_point": shapely.get_dimensions(geometry) == 0,
        "shapes": outlines(geometry, origin),
    }


def _ensemble(scenario: Scenario, ensemble: Ensemble, origin: Floats) -> dict[str, Any]:
    buildings = ensemble.buildings
    inlets = ensemble.worth_cleaning
    if inlets is not None:
        inlets = inlets[["saved_length_m", "saved_error_m", "capture_max_m3s"]].assign(
            row=scenario.network.inlets.index.get_indexer(inlets.index)
        )
    return {
        "runs": len(ensemble.finished),
        "untrusted": ensemble.untrusted_count,
        "failed": ensemble.failed_count,
        "seed": str(ensemble.seed),
        "clogging": ensemble.clogging,
        "factors": ensemble.factors,
        "flooded_m": ensemble.finished.flooded_length_m.quantile([0.1, 0.5, 0.9]).tolist(),
        "streets": columns_of(ensemble.streets.drop(columns=_IN_NETWORK, errors="ignore")),
        "inlets": None if inlets is None else columns_of(inlets),
        "buildings": None
        if buildings is None
        else columns_of(_from(origin, buildings[buildings.flood_chance > 0]).reset_index()),
    }


def result_data(
    scenario: Scenario, settings: ReportSettings, origin: Floats, ensemble: Ensemble | None
) -> dict[str, Any]:
    """Return the contents of a scenario's bundle."""
    rational, observed = rational_check(scenario), scenario.dual.observed
    shares = given_shares(scenario.network)
    ground = street_over_pipes(scenario.network, scenario.dual.run).drop(columns="depth_m")
    return {
        kind: _model(scenario, outcome, settings, origin) for kind, outcome in scenario.outcomes.items()
    } | {
        "ground": columns_of(ground),
        "stages": {
            id_: columns_of(rows.dropna(axis=1, how="all"))
            for id_, rows in scenario.dual.stage_storage.groupby(level=0)
        },
        "given": {
            "verdict": verdict(shares, scenario.network.problems),
            "shares": {part: share for part, share in shares.items() if share >= 0},
        },
        "ensemble": ensemble and _ensemble(scenario, ensemble, origin),
        "rational": None if rational is None else columns_of(rational.reset_index()),
        "observed": None if observed is None else _observed_places(observed, origin),
    }
