"""The page's own files, its words, and the choices that its forms offer."""

from pathlib import Path
from typing import Any, get_args

from starlette.responses import Response
from starlette.staticfiles import StaticFiles

from dualdrain.app.workspace import Workspace
from dualdrain.messages.catalogues import about, languages, page_texts
from dualdrain.read.columns import MEASURE_OF, UNITS, Role, columns_of
from dualdrain.report.words import load_words
from dualdrain.units import AREAS, FLOWS, LENGTHS, RAIN_DEPTHS_MM, UnitSystem, page_units
from dualdrain.us_keys import IN_INCHES, us_keys

WEB = Path(__file__).with_name("web")
# The units that may be typed after a number, by the ending of its key.
_TYPED_UNITS = {
    "m": LENGTHS | {'"': LENGTHS["in"], "'": LENGTHS["ft"], "pulg": LENGTHS["in"]},
    "mm": RAIN_DEPTHS_MM,
    "mm_h": {f"{name}/h": size for name, size in RAIN_DEPTHS_MM.items()},
    "m2": AREAS | {"ac": AREAS["acre"]},
    "m3s": {name.lower(): size for name, size in FLOWS.items()},
}
_TYPES = {".js": "text/javascript", ".css": "text/css"}


class Scripts(StaticFiles):
    """Windows may have .js registered as plain text, which browsers refuse as a module."""

    def file_response(self, full_path: Any, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(full_path, *arguments, **options)
        response.headers["content-type"] = (
            f"{_TYPES.get(Path(full_path).suffix, 'text/plain')}; charset=utf-8"
        )
        return response


def own_words(language: str) -> dict[str, str]:
    return page_texts("workbench", language)


def _numeric_keys() -> list[str]:
    """Return the keys that the forms have a name for."""
    return [key.removeprefix("key.") for key in own_words("en") if key.startswith("key.")] + list(MEASURE_OF)


def start_data(workspace: Workspace) -> dict[str, Any]:
    return {
        "words": {language: load_words(language) | own_words(language) for language in languages()},
        "languages": [[language, about(language)["name"]] for language in languages()],
        "folder": str(workspace.folder),
        "limits": vars(workspace.limits),
        "roles": {role: columns_of(role) for role in get_args(Role)},
        "quantities": {system: page_units(system) for system in get_args(UnitSystem)},
        "typed_units": _TYPED_UNITS,
        "in_inches": IN_INCHES,
        "us_keys": us_keys(_numeric_keys()),
        "measures": MEASURE_OF,
        "units": {measure: list(units) for measure, units in UNITS.items()},
    }
