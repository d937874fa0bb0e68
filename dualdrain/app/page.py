"""The page's own files, its words, and the choices that its forms offer."""

from pathlib import Path
from typing import Any, get_args

from starlette.responses import Response
from starlette.staticfiles import StaticFiles

from dualdrain.app.workspace import Workspace
from dualdrain.read.columns import MEASURE_OF, UNITS, Role, columns_of
from dualdrain.report.words import load_words
from dualdrain.units import page_units

WEB = Path(__file__).with_name("web")
_LOCALES = Path(__file__).with_name("locales")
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
    return load_words(language, _LOCALES)


def start_data(workspace: Workspace) -> dict[str, Any]:
    return {
        "words": {language: load_words(language) | own_words(language) for language in ("en", "es")},
        "folder": str(workspace.folder),
        "limits": vars(workspace.limits),
        "roles": {role: columns_of(role) for role in get_args(Role)},
        "quantities": page_units("SI"),
        "measures": MEASURE_OF,
        "units": {measure: list(units) for measure, units in UNITS.items()},
    }
