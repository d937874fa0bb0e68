"""What the user is told of the DEM, and of the cells that were cut from it."""

from dataclasses import dataclass

import numpy as np
import shapely

from dualdrain.layout.settings import OverlandSettings
from dualdrain.messages import Message
from dualdrain.network import Network, Terrain
from dualdrain.network.land import LandGrid
from dualdrain.network.schema import YARD
from dualdrain.problems import Problem, Severity
from dualdrain.read.terrain import GridTerrain

FINE_DEM_M = 5.0
CLOSED_NEAR_INFLOW_M = 50.0  # water that is given at the edge comes from beyond it, and does not turn back
_ROUNDING = 1.1  # a DEM that was reprojected is a little off its stated size
_DOUBTFUL_M, _FAR_OFF_M = 0.3, 0.5
_NOTABLE_SHARE = 0.1  # of the gutter nodes
_NOTABLE_GAP = 0.02  # of the area


def is_fine_enough(terrain: Terrain, settings: OverlandSettings) -> bool:
    """Spot levels and contours say little of the ground between them, so the study must ask."""
    is_fine = isinstance(terrain, GridTerrain) and terrain.cell_m <= FINE_DEM_M * _ROUNDING
    return is_fine or settings.cell_m is not None


def refusal(terrain: Terrain) -> Problem:
    message = (
        Message("land.too_coarse", cell=terrain.cell_m, needed=FINE_DEM_M)
        if isinstance(terrain, GridTerrain)
        else Message("land.only_points")
    )
    return Problem("assumption", "no-overland", message, terrain.origin)


def disagreement(network: Network, terrain: Terrain) -> tuple[bool, list[Problem]]:
    """Return whether the DEM lies too far off the streets to be joined to them, and what to say."""
    gutters = network.gutters[(network.gutters.kind == "gutter") & (network.gutters.tag != YARD)]
    gutters = gutters[gutters.from_node.isin(network.gutter_nodes.index)].drop_duplicates("from_node")
    nodes = network.gutter_nodes.loc[gutters.from_node]
    places = shapely.get_coordinates(nodes.geometry.to_numpy())
    # A DEM's pixel at the curb is part roadway and part sidewalk.
    half_curbs = np.array([network.sections[name].curb_m / 2 for name in gutters.section])
    gaps = (terrain.levels(*places.T) - nodes.level_m - half_curbs).dropna()
    if gaps.empty:
        return False, []
    if abs(usual := gaps.median()) > _FAR_OFF_M:
        message = Message("land.above_streets" if usual > 0 else "land.below_streets", gap=abs(usual))
        return True, [Problem("warning", "no-overland", message, terrain.origin)]
    if (is_off := gaps.abs() > _DOUBTFUL_M).mean() < _NOTABLE_SHARE:
        return False, []
    worst = gaps.abs().idxmax()
    message = Message(
        "land.off_streets", share=is_off.mean(), limit=_DOUBTFUL_M, gap=abs(gaps[worst]), id=worst
    )
    place = nodes.geometry[worst]
    return False, [Problem("warning", "dem-off-streets", message, terrain.origin, place.x, place.y)]


@dataclass(frozen=True, eq=False)
class Survey:
    """What the cells were cut from."""

    terrain: Terrain
    grid: LandGrid
    area_m2: float
    is_in_area: np.ndarray  # of each pixel
    is_hole: np.ndarray
    cell_m: float
    rise_m: float

    def _problem(self, severity: Severity, kind: str, message: str) -> Problem:
        return Problem(severity, kind, message, self.terrain.origin)

    def none_reached(self) -> Problem:
        return self._problem("assumption", "no-overland", Message("land.none_reached", rise=self.rise_m))

    def notes(self, network: Network, settings: OverlandSettings) -> list[Problem]:
        grid, context = self.grid, network.context
        laid = Message(
            "land.cells",
            count=len(network.cells),
            cell=self.cell_m,
            area=network.cells.area_m2.sum(),
            rise=self.rise_m,
            roughness=settings.roughness,
        )
        problems = [self._problem("assumption", "overland-cells", laid)]
        if not (context.role == "building").any():
            problems.append(self._problem("assumption", "no-buildings", Message("land.no_buildings")))
        if (network.faces.kind == "edge").any():
            problems.append(
                self._problem(
                    "assumption", "open-edges", Message("land.open_edges", distance=CLOSED_NEAR_INFLOW_M)
                )
            )
        if (network.faces.kind == "bank").any():
            problems.append(self._problem("assumption", "banks-on-land", Message("land.banks")))
        if isinstance(self.terrain, GridTerrain) and grid.pixel_m * grid.split > 1.01 * self.terrain.cell_m:
            problems.append(
                self._problem(
                    "assumption", "dem-sampled", Message("land.sampled", cell=grid.pixel_m * grid.split)
                )
            )
        if len(holes := np.flatnonzero(self.is_hole & self.is_in_area)):
            message = Message("land.holes", area=len(holes) * grid.pixel_m**2)
            x, y = grid.centres(holes[:1])[0].tolist()
            problems.append(Problem("warning", "dem-holes", message, self.terrain.origin, x, y))
        known_m2 = (self.is_in_area & np.isfinite(grid.ground.ravel())).sum() * grid.pixel_m**2
        if (missing := 1 - known_m2 / self.area_m2) > _NOTABLE_GAP:
            problems.append(self._problem("assumption", "dem-short", Message("land.short", share=missing)))
        return problems
