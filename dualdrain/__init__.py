"""Dual-drainage flood models for EPA SWMM 5. The names in `__all__` are public; all else is private."""

from typing import TYPE_CHECKING, Any

from dualdrain.problems import DualdrainError, InputError
from dualdrain.version import __version__ as __version__

if TYPE_CHECKING:
    from dualdrain.api import Results, Study, demo, load, open

__all__ = ["DualdrainError", "InputError", "Results", "Study", "demo", "load", "open"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `dualdrain --help` and the engine's workers start at once.
    if name not in __all__:
        raise AttributeError(f"module 'dualdrain' has no attribute {name!r}")
    from dualdrain import api

    return getattr(api, name)
