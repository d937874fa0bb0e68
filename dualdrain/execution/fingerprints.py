"""Digests of all that a result depends on, by which it is reused."""

import dataclasses
import hashlib
import json
import re
from collections.abc import Mapping
from datetime import datetime
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pydantic import BaseModel

from dualdrain.swmm.model import Model
from dualdrain.version import __version__

_NOT_METHODS = ("_bundled", "app", "cli", "layout", "messages", "rain", "read", "report", "tables")


def model_fingerprint(model: Model, may_rerun: bool) -> str:
    """Return the digest of a run, which also depends on whether reruns are allowed."""
    files = [
        hashlib.sha256(each).hexdigest() if isinstance(each, bytes) else each for each in model.files.values()
    ]
    return fingerprint(
        [
            run_versions(),
            methods(),
            may_rerun,
            model.may_stop_after_s,
            vars(model.name_map),
            model.text,
            files,
        ]
    )


def summary_fingerprint(model: Model, may_rerun: bool) -> str:
    """Return the digest of a run of which no file is kept, so that its title does not matter."""
    text = re.sub(r"^\[TITLE\].*?(?=^[ \t]*\[)", "", model.text, count=1, flags=re.M | re.S)
    return model_fingerprint(dataclasses.replace(model, text=text), may_rerun)


@cache
def run_versions() -> tuple[str, str]:
    """Return the versions of dualdrain and of the engine's package."""
    return __version__, version("swmm-toolkit")


@cache
def methods() -> str:
    """Return the digest of the code that runs a model, judges it and sums it up.

    An install from git changes under one version number. Code that shapes a model counts by the model's text.
    """
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    files = {file.relative_to(package).parts: file for file in package.rglob("*.py")}
    for parts in sorted(files):
        if parts[0] not in _NOT_METHODS:
            digest.update(files[parts].read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def fingerprint(value: Any) -> str:
    """Return a digest that is the same in every process. A file counts by what it holds."""
    return hashlib.sha256(json.dumps(value, default=_plain).encode()).hexdigest()


def _plain(value: Any) -> Any:
    match value:
        case Path():
            with value.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        case partial():
            return [value.func, value.args, value.keywords]
        case FunctionType():
            return f"{value.__module__}.{value.__qualname__}"
        case BaseModel() | Mapping():
            return dict(value)
        case set() | frozenset():
            return sorted(value)
        case pd.DataFrame():
            return [value.index, value.columns, value.to_numpy()]
        case pd.Series():
            return [value.index, value.to_numpy()]
        case np.ndarray() | np.generic() | pd.Index():
            return value.tolist()
        case shapely.Geometry():
            return value.wkb_hex
        case datetime():
            return value.isoformat()
    if dataclasses.is_dataclass(value):
        return [
            type(value).__qualname__,
            *(getattr(value, field.name) for field in dataclasses.fields(value)),
        ]
    raise TypeError(f"A {type(value).__name__} has no fingerprint.")
