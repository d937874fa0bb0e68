"""The fit before and after, as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.workflows.calibration.floods import FloodMap
from dualdrain.workflows.calibration.measures import measure, minutes_covered
from dualdrain.workflows.calibration.observations import Summaries, Trace

Stages = Mapping[str, Summaries]  # "before" and "after"
ALL_EVENTS = "(all)"


def _side_by_side(scores: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    return {f"{name}_{stage}": round(scores[stage][name], 4) for name in scores["after"] for stage in scores}


def _fit_row(traces: Sequence[Trace], event: str, stages: Stages) -> dict[str, Any]:
    observed = np.concatenate([trace.values for trace in traces])
    covered = np.concatenate([minutes_covered(trace.minutes) for trace in traces])
    scores = {
        stage: measure(observed, np.concatenate([trace.modelled(summaries) for trace in traces]), covered)
        for stage, summaries in stages.items()
    }
    return {
        "gauge": traces[0].gauge.place,
        "quantity": traces[0].gauge.quantity,
        "event": event,
        "held_out": traces[0].held_out or "no",
        "readings": len(observed),
    } | _side_by_side(scores)


def fit_table(traces: Sequence[Trace], stages: Stages) -> pd.DataFrame:
    """Return a row for each gauge and event, and one for a gauge's fitted or held-out events together."""
    groups: dict[tuple[str, str], list[Trace]] = {}
    for trace in sorted(traces, key=lambda trace: (trace.gauge.held_out, trace.event_held_out)):
        groups.setdefault((trace.name, trace.held_out), []).append(trace)
    rows = []
    for group in groups.values():
        rows += [_fit_row([trace], trace.event, stages) for trace in group]
        if len(group) > 1:
            rows.append(_fit_row(group, ALL_EVENTS, stages))
    return pd.DataFrame(rows)


def flood_table(floods: Sequence[FloodMap], stages: Stages) -> pd.DataFrame:
    return pd.DataFrame(
        {"map": flood.source.file.name, "event": flood.storm, "held_out": "map" if flood.held_out else "no"}
        | _side_by_side({stage: flood.scores(summaries) for stage, summaries in stages.items()})
        for flood in floods
    )


def reading_table(traces: Sequence[Trace], stages: Stages) -> pd.DataFrame:
    """Return every reading that was used, beside the model's values at its time."""
    parts = [
        pd.DataFrame(
            {"gauge": trace.gauge.place, "unit": "m3/s" if trace.gauge.quantity == "flow" else "m"}
            | {"event": trace.event, "time_min": trace.minutes, "observed": trace.values}
            | {stage: trace.modelled(summaries) for stage, summaries in stages.items()}
        )
        for trace in traces
    ]
    return pd.concat(parts).round(6) if parts else pd.DataFrame()
