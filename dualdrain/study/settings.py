"""study.toml: the settings of every stage, in one file."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from dualdrain.analysis.settings import ReportSettings
from dualdrain.catalogue import Catalogue, load_catalogue
from dualdrain.edits.settings import Edit, Inflow, Name, Predevelopment, Storage, Variant
from dualdrain.layout.settings import InletSettings, OverlandSettings, StreetSettings, SubcatchmentSettings
from dualdrain.messages import Message, languages
from dualdrain.problems import InputError
from dualdrain.rain.settings import RainSettings
from dualdrain.read.settings import InputSettings
from dualdrain.settings import Settings, UserPath, only_format, read_toml, validate
from dualdrain.study.calibration_settings import CalibrationSettings
from dualdrain.study.design_settings import DesignSettings
from dualdrain.study.ensemble_settings import EnsembleSettings
from dualdrain.study.title_block import TitleBlock
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.settings import ModelSettings
from dualdrain.units import UnitSystem
from dualdrain.us_keys import spellings, us_keys

STUDY_FORMAT = 1
if TYPE_CHECKING:
    Language = str
else:
    Language = Literal[languages()]


class LossSettings(Settings):
    """Losses at the ends of pipes, beyond those that the source gives."""

    method: Literal["none", "hec22"] = "none"
    """With hec22, each manhole and inlet has HEC-22's approximate loss for the turn that the water makes."""


class StudySettings(ModelSettings, Catalogue):
    """A study. Paths are relative to its file."""

    format: Annotated[int, only_format(STUDY_FORMAT)] = STUDY_FORMAT
    """The version of this file's format."""
    title: str = ""
    """The report's title; the input's name if not given."""
    units: UnitSystem | None = None
    """SI or US, for the messages, the page, the exports and the .inp files. Unset: SI, or those of the user's
    own model. The CSV tables are always SI."""
    language: Language = "en"
    """The language of the messages and the report. `es` is Mexico's Spanish."""
    jobs: int | None = Field(None, ge=1)
    """How many models run at once; one for each processor if not given."""
    scheduler: str | None = None
    """The address of a Dask scheduler, such as "tcp://host:8786", whose workers run the models."""
    catalogues: tuple[UserPath, ...] = ()
    """Files with more sections, inlet types and hazard criteria."""
    input: InputSettings = Field(default_factory=InputSettings)
    """What to read, and how to understand it."""
    model: ExistingSettings = Field(default_factory=ExistingSettings)
    """How to take an .inp file."""
    streets: StreetSettings = Field(default_factory=StreetSettings)
    """The streets' sections."""
    overland: OverlandSettings = Field(default_factory=OverlandSettings)
    """Flow over the land beside the streets."""
    inlets: InletSettings = Field(default_factory=InletSettings)
    """The inlets."""
    subcatchments: SubcatchmentSettings = Field(default_factory=SubcatchmentSettings)
    """The subcatchments."""
    rain: RainSettings = Field(default_factory=RainSettings)
    """The storms."""
    storages: dict[str, Storage] = Field(default_factory=dict)
    """The stage-area table of the pond or tank at each of these nodes."""
    inflows: tuple[Inflow, ...] = ()
    """Water from outside the area. A study with inflows needs no rain."""
    losses: LossSettings = Field(default_factory=LossSettings)
    """Losses at the ends of pipes."""
    predevelopment: Predevelopment | None = None
    """The land before development, which each storm is also run on."""
    edits: tuple[Edit, ...] = ()
    """Edits to the base case, and so to every variant."""
    variants: dict[Name, Variant] = Field(default_factory=dict)
    """Other states of the network, each run under every storm and compared with the base case."""
    ensemble: EnsembleSettings | None = None
    """Many runs with uncertain values, which give each street's chance of flooding."""
    report: ReportSettings = Field(default_factory=ReportSettings)
    """Limits and criteria for the tables and the page."""
    title_block: TitleBlock = Field(default_factory=TitleBlock)
    """The client, the date and who signs, for the calculation report."""
    design: DesignSettings = Field(default_factory=DesignSettings)
    """What `dualdrain design` must achieve, and what it may build."""
    calibration: CalibrationSettings | None = None
    """What `dualdrain calibrate` may change, and the observations that it must match."""

    def catalogue(self) -> Catalogue:
        """Return the shipped catalogue with the study's files, then its own tables, over it."""
        return load_catalogue(self.catalogues).extended(self)


def load_settings(
    path: Path, overrides: Mapping[str, Any] | None = None, edits: Sequence[Any] = ()
) -> StudySettings:
    """Return the study at `path`, or the plain study of any other input, with `overrides` over its keys.

    `edits` come after its own.
    """
    if not path.exists():
        raise InputError(Message("study.no_file", path=path))
    if path.suffix.lower() != ".toml":
        return validate(
            StudySettings, _with_edits(_merged({"input": {"path": path}}, overrides or {}), edits)
        )
    tables = read_toml(path)
    if overrides and "file" in overrides.get("rain", {}):
        tables["rain"] = _rain_for_another_file(tables.get("rain"))
    if overrides and "edits" in overrides and (own := tables.get("edits")):
        warnings.warn(Message("export.edits_replaced", file=path.name, count=len(own)), stacklevel=3)
    settings = validate(StudySettings, _with_edits(_merged(tables, overrides or {}), edits), path)
    if not settings.input.path:
        raise InputError(Message("study.no_input", file=path.name))
    return settings


def _with_edits(tables: dict[str, Any], edits: Sequence[Any]) -> dict[str, Any]:
    own = tables.get("edits", [])
    return tables | {"edits": [*own, *edits]} if edits and isinstance(own, list | tuple) else tables


def _rain_for_another_file(rain: Any) -> dict[str, Any]:
    """Keep only what is not about the study's own rain: its unit, above all, would misread another file."""
    return (
        {key: value for key, value in rain.items() if key == "climate_factor"}
        if isinstance(rain, dict)
        else {}
    )


def _merged(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    replaced = {*us_keys(overrides), *(key for key in tables if spellings(key).keys() & overrides.keys())}
    merged = {key: value for key, value in tables.items() if key not in replaced}
    for key, value in overrides.items():
        are_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if are_tables else value
    return merged
