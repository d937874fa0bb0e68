"""The water balance of a run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Balance:
    """The engine's own accounts, summed at every routing step. Volumes are m³.

    rain = evaporation + infiltration + runoff + surface_storage, within `runoff_error_pct`.
    runoff + other_inflow + initial_storage = sewer_outflow + surface_outflow + lost + routing_losses +
    final_storage, within `routing_error_pct`.
    """

    area_m2: float
    rain: float
    evaporation: float
    infiltration: float
    runoff: float
    surface_storage: float  # the gain on subcatchments
    runoff_error_pct: float
    other_inflow: float  # sewage and any other inflow
    initial_storage: float
    sewer_outflow: float
    surface_outflow: float
    lost: float  # thrown away at nodes
    routing_losses: float  # evaporation and seepage
    final_storage: float
    routing_error_pct: float
    unconverged_pct: float  # of the routing steps


@dataclass(frozen=True)
class SewerStorage:
    """The water (m³) in the sewer, and the room for it, at the time when it most overfills that room."""

    held_m3: float
    room_m3: float
    slack_m3: float  # by which the two can differ through the error of measuring them
    time_min: float

    @property
    def is_overfull(self) -> bool:
        return self.held_m3 > self.room_m3 + self.slack_m3
