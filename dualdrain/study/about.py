"""What the page, the manifest and the log say of how a study was run."""

import json
import platform
import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dualdrain.log import recording
from dualdrain.messages import to_json
from dualdrain.problems import DualdrainError
from dualdrain.report.page import About
from dualdrain.study.project import Project
from dualdrain.study.settings import StudySettings
from dualdrain.swmm.engine.process import engine_version
from dualdrain.version import __version__


def describe_run(project: Project, failures: Mapping[str, DualdrainError]) -> dict[str, Any]:
    """Return what `load` and the exports need to open a run again without its study."""
    source = project.reading.source
    return {
        "title": project.title,
        "language": project.settings.language,
        "units": project.units,
        "versions": _versions(),
        "report": project.settings.report.model_dump(mode="json"),
        "catalogue": project.catalogue.model_dump(mode="json", include={"hazard_criteria", "hazard_scales"}),
        "settings": _shown_settings(project),
        "source_crs": source and source.own_crs,
        "rain_messages": to_json([problem.message for problem in project._rain[1]]),
        "no_traditional_reason": to_json(project.models.no_traditional_reason),
        "failures": {name: str(error) for name, error in failures.items()},
    }


def about(project: Project, failures: Mapping[str, DualdrainError]) -> About:
    return About(
        title=project.title,
        language=project.settings.language,
        units=project.units,
        settings=_shown_settings(project),
        versions=_versions(),
        problems=project.problems,
        no_traditional_reason=project.models.no_traditional_reason,
        failures={name: str(error) for name, error in failures.items()},
    )


def command_log(
    command: str, settings: StudySettings, source: Path | None, out: Path, jobs: int | None
) -> AbstractContextManager[None]:
    """Return the context in which a command is logged to `out`, under its versions and settings."""

    def heading() -> Iterator[str]:
        versions = _versions() | {name: version(name) for name in ("numpy", "pandas", "pyogrio", "pydantic")}
        system = f"{platform.system()} {platform.release()} {platform.machine()}"
        yield f"Versions: {', '.join(map(' '.join, versions.items()))}; {system}"
        yield f"Input: {source}; out: {out.absolute()}; jobs: {jobs or settings.jobs or 'default'}"
        given = settings.model_dump(exclude_unset=True) | ({"scheduler": "***"} if settings.scheduler else {})
        yield f"Settings: {json.dumps(given, default=str, ensure_ascii=False)}"

    return recording(out, command, heading(), _credentials(settings.scheduler or ""))


def _credentials(address: str) -> list[str]:
    """Return what may be secret in a scheduler's address, whole and in the pieces that an error may quote.

    >>> _credentials("wss://ana:pw@host:8786/?token=abc")
    ['ana:pw', '?token=abc', 'ana', 'pw', 'abc']
    """
    user, _, place = address.split("://", 1)[-1].rpartition("@")
    rest = re.sub(r"^[^/?#]*/?", "", place)
    pieces = re.split(r"[:/@#]|[?&](?:\w+=)?", f"{user}/{rest}")
    return list(dict.fromkeys(filter(None, [user, rest, *pieces])))


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pyswmm", "swmm-toolkit", "ezdxf", "geopandas", "shapely")}
    own = {"dualdrain": __version__, "SWMM": engine_version(), "Python": platform.python_version()}
    return own | libraries


def _shown_settings(project: Project) -> dict[str, Any]:
    return dict(_without_folders(project.settings.model_dump(exclude={"scheduler"})))


def _without_folders(value: Any) -> Any:
    """Return settings as plain values with bare file names, since the page is sent to other people."""
    if isinstance(value, Mapping):
        return {key: _without_folders(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_folders(item) for item in value]
    if isinstance(value, Path):
        return value.name
    return value if isinstance(value, int | float | None) else str(value)
