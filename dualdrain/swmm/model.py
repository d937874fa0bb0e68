"""A model that is ready to run, with the map from the Network's ids to its names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from dualdrain.results.run import ModelKind


@dataclass(frozen=True)
class NameMap:
    """The engine's names for each Network id. An id that the model does not have is left out."""

    nodes: dict[str, str] = field(default_factory=dict)  # manholes, outfalls, gutter nodes and cells
    outfall_copies: dict[str, list[str]] = field(default_factory=dict)  # where several links reach one
    links: dict[str, list[str]] = field(default_factory=dict)  # pipes and gutters; pieces in order
    turned: list[str] = field(default_factory=list)  # pipes whose link points the other way
    spills: dict[str, str] = field(default_factory=dict)
    faces: dict[str, str] = field(default_factory=dict)
    captures: dict[str, str] = field(default_factory=dict)  # each inlet's link down to the sewer
    upper_captures: dict[str, str] = field(default_factory=dict)  # a second, that takes part of its flow
    returns: dict[str, str] = field(default_factory=dict)  # and its link back up
    street_inlets: dict[str, str] = field(default_factory=dict)  # or its conduit in [INLET_USAGE]
    lids: dict[str, str] = field(default_factory=dict)
    subcatchments: dict[str, str] = field(default_factory=dict)

    def outfall_names(self, id_: str) -> list[str]:
        return [self.nodes[id_], *self.outfall_copies.get(id_, [])]


@dataclass(frozen=True)
class Model:
    """The text of one .inp file, and what is needed to read its results."""

    kind: ModelKind
    text: str
    name_map: NameMap
    encoding: str = "utf-8"
    files: Mapping[str, Path | bytes] = field(default_factory=dict)  # to put beside it, by the name it uses
    warm_up_s: float = 0.0  # from the model's start to the storm's
    # The model runs until the streets have drained, but at least until this time from its start.
    # Its end is then written into the text. With None it runs to the end that the text gives.
    may_stop_after_s: float | None = None
    is_as_written: bool = False  # a user's own, with any false storage that it has
    shown_step_s: float = 0.0  # at which hydrographs are given, where the engine saves more often
    plan_areas_m2: Mapping[str, float] = field(default_factory=dict)  # the true ones, where we added storage
