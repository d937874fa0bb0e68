"""What the page and the manifest say of how a study was run."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dualdrain.problems import DualdrainError
from dualdrain.report.page import About
from dualdrain.study.project import Project
from dualdrain.swmm.engine.process import engine_version
from dualdrain.version import __version__


def describe_run(project: Project) -> dict[str, Any]:
    """Return what `load` needs to open a run again without its study."""
    return {
        "title": project.title,
        "language": project.settings.language,
        "units": project.units,
        "versions": _versions(),
        "report": project.settings.report.model_dump(mode="json"),
        "catalogue": project.catalogue.model_dump(mode="json", include={"hazard_criteria", "hazard_scales"}),
    }


def about(project: Project, failures: Mapping[str, DualdrainError]) -> About:
    return About(
        title=project.title,
        language=project.settings.language,
        units=project.units,
        settings=_without_folders(project.settings.model_dump(exclude={"scheduler"})),
        versions=_versions(),
        problems=project.problems,
        no_traditional_reason=project.models.no_traditional_reason,
        failures={name: str(error) for name, error in failures.items()},
    )


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pyswmm", "swmm-toolkit", "ezdxf", "geopandas", "shapely")}
    own = {"dualdrain": __version__, "SWMM": engine_version(), "Python": platform.python_version()}
    return own | libraries


def _without_folders(value: Any) -> Any:
    """Return settings as plain values with bare file names, since the page is sent to other people."""
    if isinstance(value, Mapping):
        return {key: _without_folders(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_folders(item) for item in value]
    if isinstance(value, Path):
        return value.name
    return value if isinstance(value, int | float | None) else str(value)
