"""What the page knows of the whole study before it unpacks any scenario."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from dualdrain.analysis import Scenario
from dualdrain.analysis.comparison import critical_durations, diverged, figures, predevelopment_table
from dualdrain.analysis.ponds import DRAINED_M
from dualdrain.analysis.settings import ReportSettings
from dualdrain.analysis.sewer import SAME_PLACE_M
from dualdrain.catalogue import Catalogue
from dualdrain.hydraulics.sections import Floats
from dualdrain.problems import Problem
from dualdrain.report.about import About
from dualdrain.report.packing import columns_of
from dualdrain.report.words import load_words
from dualdrain.units import page_units


def flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
            yield from flattened(
                {str(number): item for number, item in enumerate(value, 1)}, f"{prefix}{key}."
            )
        elif text := _written(value):
            yield f"{prefix}{key}", text


def _written(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_written, value))
    return str(value).lower() if isinstance(value, bool) else "" if value is None else str(value)


def _problems(problems: Sequence[Problem], origin: Floats, language: str) -> dict[str, Any]:
    texts = {
        field: [str(getattr(problem, field)) for problem in problems]
        for field in ("severity", "kind", "table", "id")
    }
    texts["message"] = [problem.message for problem in problems]
    texts["origin"] = [problem.origin.text(language) for problem in problems]
    places = np.array([(problem.x, problem.y) for problem in problems], dtype=float).reshape(-1, 2) - origin
    return texts | {"x": places[:, 0], "y": places[:, 1]}


def _hazard_rules(catalogue: Catalogue, settings: ReportSettings) -> dict[str, Any]:
    scale = catalogue.hazard_scales[settings.hazard_scale]
    descriptions = [*(step.description for step in scale.classes), scale.beyond_description]
    return {
        "criteria": [
            {"name": name, "applied": name in settings.hazard, "limits": criterion.limits}
            | {"description": criterion.description, "source": criterion.source}
            for name, criterion in catalogue.hazard_criteria.items()
        ],
        "scale": {"source": scale.source, "names": scale.names, "descriptions": descriptions},
    }


def _entry(scenario: Scenario, network: int) -> dict[str, Any]:
    storm = scenario.storm
    return {
        "name": scenario.name,
        "variant": scenario.variant,
        "storm": scenario.name.removesuffix(f"+{scenario.variant}") if scenario.variant else scenario.name,
        "network": network,
        "return_period": storm and storm.return_period,
        "duration_min": storm and storm.duration_s / 60,
        "diverged": [kind for kind, outcome in scenario.outcomes.items() if diverged(outcome)],
        "summary": {kind: figures(outcome, scenario.network) for kind, outcome in scenario.outcomes.items()},
    }


def study_data(
    scenarios: Sequence[Scenario],
    networks: Sequence[int],
    about: About,
    settings: ReportSettings,
    origin: Floats,
    ensembles: Collection[str],
) -> dict[str, Any]:
    """Return the contents of the study's bundle. `networks` holds the number of each scenario's network."""
    return {
        "language": about.language,
        "units": about.units,
        "quantities": page_units(about.units),
        "words": load_words(about.language),
        "limits": settings.model_dump(exclude={"observed"})
        | {"drained_m": DRAINED_M, "same_place_m": SAME_PLACE_M},
        "hazard": _hazard_rules(scenarios[0].catalogue, settings) if scenarios else None,
        "scenarios": [
            entry | {"has_ensemble": entry["name"] in ensembles} for entry in map(_entry, scenarios, networks)
        ],
        "edits": [
            [name, [edit["action"] for edit in variant["edits"]]]
            for name, variant in about.settings.get("variants", {}).items()
        ],
        "predevelopment": columns_of(predevelopment_table(scenarios)),
        "critical": columns_of(critical_durations(scenarios)),
        "problems": _problems(about.problems, origin, about.language),
        "settings": list(flattened(about.settings)),
        "versions": list(flattened(about.versions)),
        "design": about.design and {**about.design, "origin": origin.tolist()},
        "noTraditionalReason": about.no_traditional_reason,
        "failures": list(about.failures.items()),
    }
