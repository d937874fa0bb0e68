"""Rain and layers that come as DataFrames, kept as files so that they are read like any others."""

import hashlib
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from dualdrain.gdal_files import to_write
from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.study.settings import StudySettings


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table whose index is a column, if it says something and no column has its name."""
    names = [name for name in table.index.names if name is not None]
    if names:
        return table.reset_index(drop=any(name in table.columns for name in names))
    is_named = table.index.dtype.kind == "O" and "id" not in table.columns
    return table.rename_axis("id").reset_index(drop=not is_named)


class FrameFiles:
    """A temporary folder, which goes when this does."""

    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="dualdrain-")).resolve()
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)

    def rain(self, table: pd.DataFrame | pd.Series) -> Path:
        """Time is minutes, durations or dates: the index, or the first column if that only counts rows."""
        rain = (
            table.to_frame("rain" if table.name is None else table.name)
            if isinstance(table, pd.Series)
            else table
        )
        is_unindexed = rain.index.name is None and rain.index.equals(pd.RangeIndex(len(rain)))
        if is_unindexed and len(rain.columns) < 2:
            raise InputError(Message("export.rain_has_no_time"))
        rain = rain.set_index(rain.columns[0]) if is_unindexed else rain
        if isinstance(rain.index, pd.TimedeltaIndex):
            rain = rain.set_axis(pd.Index(rain.index.total_seconds() / 60, name="minutes"))
        elif isinstance(rain.index, pd.DatetimeIndex):
            rain = rain.set_axis(pd.Index(rain.index.strftime("%Y-%m-%d %H:%M:%S"), name="time"))
        rain.to_csv(file := self._folder / "rain.csv", index_label=rain.index.name or "minutes")
        return file

    def layers(self, layers: Mapping[str, pd.DataFrame]) -> Path:
        file = self._folder / "layers.gpkg"
        if len({str(name).casefold() for name in layers}) < len(layers):
            raise InputError(Message("export.layers_alike"))
        with to_write(file) as place, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")  # which the reader tells of
            for name, table in layers.items():
                if not isinstance(table, pd.DataFrame):
                    raise TypeError(f"the layer {name!r} must be a GeoDataFrame, not {type(table).__name__}")
                rows = _with_index(table).rename(columns=str)
                # GDAL would take a column called fid for the rows' own numbers.
                options = {"FID": "dualdrain_row", "GEOMETRY_NAME": "dualdrain_shape"}
                pyogrio.write_dataframe(rows, place, layer=str(name), driver="GPKG", layer_options=options)
        return file

    def kept_in(self, out: Path, settings: StudySettings) -> StudySettings:
        """Copy the files to a folder in `out`, and return settings that name them there."""
        files = sorted(self._folder.iterdir())
        digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]
        if not (kept := out.absolute() / f"inputs-{digest}").exists():
            shutil.copytree(self._folder, kept)

        def moved(path: Any) -> Any:
            return kept / path.name if path and path.resolve().parent == self._folder else path

        read = settings.input.model_copy(update={"path": tuple(map(moved, settings.input.path))})
        rain = (
            settings.rain.model_copy(update={"file": moved(settings.rain.file)})
            if settings.rain.file
            else settings.rain
        )
        return settings.model_copy(update={"input": read, "rain": rain})
