"""Outfalls and the water levels that they meet."""

from datetime import datetime
from pathlib import Path

import numpy as np
import shapely

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.storage import BANK
from dualdrain.problems import Problem
from dualdrain.rain.units import SECONDS
from dualdrain.read.columns import LENGTH_UNITS
from dualdrain.settings import suggest
from dualdrain.swmm.inp.values import clock_text
from dualdrain.swmm.settings import Boundary, ModelSettings
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.period import MOST_AFTER_RAIN_S, warm_up_s
from dualdrain.tables import read_table, split_unit


def check_boundaries(network: Network, settings: ModelSettings) -> list[Problem]:
    outfalls = network.outfalls.index
    return [
        Problem("error", "bad-setting", Message("model.no_such_outfall", id=id_, hint=suggest(id_, outfalls)))
        for id_ in settings.outfalls.by_id
        if id_ not in outfalls
    ]


def has_stage(boundary: Boundary) -> bool:
    return boundary.boundary in ("fixed", "series")


def tailwater_sources(network: Network, settings: ModelSettings) -> dict[str, str]:
    """Return the nearest sewer outfall to each street outfall that has no boundary of its own.

    A street that ends lower than that outfall's invert drains to some other water, and is left out.
    """
    streets, sewers = (
        network.outfalls.loc[ids] for ids in (network.surface.outfalls, network.sewer_outfalls)
    )
    streets = streets[streets.stage_m.isna() & ~streets.index.isin(list(settings.outfalls.by_id))]
    streets = streets[streets.tag != BANK]
    if streets.empty or sewers.empty:
        return {}
    nearest = sewers.iloc[shapely.STRtree(sewers.geometry.to_numpy()).nearest(streets.geometry.to_numpy())]
    shares_water = streets.invert_m.to_numpy() >= nearest.invert_m.to_numpy()
    return dict(zip(streets.index[shares_water], nearest.index[shares_water], strict=True))


def add_outfalls(draft: Draft, network: Network, system: str, settings: ModelSettings) -> None:
    """Add the outfalls of the "sewer" or of the "surface"."""
    role = "outfall" if system == "sewer" else "surface_outfall"
    inherited = {} if system == "sewer" else tailwater_sources(network, settings)
    for outfall in network.outfalls[network.outfalls.system == system].itertuples():
        if source := inherited.get(outfall.Index):
            fields = {name: cell for name, cell in draft.nodes[source].outfall.items() if name != "route_to"}
            if "stage" in fields:
                fields["type"] = str(fields["type"]).upper()
                draft.add_node("OUTFALLS", outfall.Index, role, outfall.invert_m, outfall.geometry, **fields)
                continue
        boundary = settings.outfalls.by_id.get(outfall.Index, settings.outfalls)
        is_free = outfall.tag == BANK or not has_stage(boundary)
        if system != "sewer" and outfall.Index not in settings.outfalls.by_id and is_free:
            boundary = Boundary()
        fields = {"type": boundary.boundary.upper()}
        if not np.isnan(outfall.stage_m):
            fields = {"type": "FIXED", "stage": draft.length(outfall.stage_m)}
        elif boundary.stage_m is not None:
            fields = {"type": "FIXED", "stage": draft.length(boundary.stage_m)}
        elif boundary.stage_file:
            name = draft.data_names.claim(f"stage_{outfall.Index}")
            for second, level in _stages(
                boundary.stage_file, warm_up_s(settings.simulation), draft.storm_start
            ):
                draft.add("TIMESERIES", name, clock_text(second), draft.length(level))
            fields = {"type": "TIMESERIES", "stage": name}
        gate = "YES" if (boundary.flap_gate if np.isnan(outfall.flap_gate) else outfall.flap_gate) else "NO"
        draft.add_node(
            "OUTFALLS", outfall.Index, role, outfall.invert_m, outfall.geometry, **fields, gated=gate
        )


def _stages(path: Path, warm_up_s: float, storm_start: datetime | None) -> list[list[float]]:
    """Return seconds from the model's start with levels (m). The first and last hold beyond the table."""
    table = read_table(path)
    if not (pair := table.pair()):
        raise table.error(Message("model.stage_columns"))
    time, level = pair
    day = None
    if table.is_numeric(time):
        seconds = table.numbers(time) * SECONDS.get(split_unit(time)[1], 60)
    else:
        day, seconds = table.times(time)
    levels = table.numbers(level) * LENGTH_UNITS.get(split_unit(level)[1], 1)
    if np.isnan([seconds, levels]).any() or seconds[0] < 0 or (np.diff(seconds) < 1).any():
        raise table.error(Message("model.stage_rows"))
    if day:
        seconds = seconds - ((storm_start - day).total_seconds() if storm_start else seconds[0])
        if not seconds[0] <= 0 <= seconds[-1]:
            raise table.error(Message("model.stage_dates", start=f"{storm_start:%Y-%m-%d %H:%M}"))
    seconds = seconds + warm_up_s
    times = np.r_[0, seconds[seconds > 0], seconds[-1] + 100 * MOST_AFTER_RAIN_S]
    return np.column_stack([times, np.interp(times, seconds, levels)]).tolist()
