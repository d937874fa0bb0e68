"""The coordinates that a drawing is written in, to lie over the user's own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.hydraulics.sections import Floats
from dualdrain.network import Network
from dualdrain.read.gis.projection import epsg_code, parse_crs, transformer, unit_of


@dataclass(frozen=True)
class Coordinates:
    """They count in units of `unit_m`, in the system `crs`. Places are projected from `model_crs`, if any."""

    unit_m: float = 1.0
    crs: str | None = None
    model_crs: str | None = None

    def of(self, xy: ArrayLike) -> Floats:
        """Return the network's places, given as rows of x and y, in these coordinates."""
        places = np.asarray(xy, float)
        if not (self.crs and self.model_crs):
            return places / self.unit_m
        return np.stack(transformer(self.model_crs, self.crs).transform(*places.T), axis=-1)

    @property
    def name(self) -> str:
        if not self.crs:
            return ""
        system = parse_crs(self.crs)
        return f"{system.name} (EPSG:{code})" if (code := system.to_epsg(90)) else system.name


def usual_coordinates(network: Network) -> Coordinates:
    """Return those of the drawing or the model that was read, or else the network's own."""
    return Coordinates(
        network.source_unit_m, network.crs if network.source_unit_m == 1 else _in_own_unit(network)
    )


def _in_own_unit(network: Network) -> str | None:
    code = network.crs and epsg_code(network.crs)
    return code if code and np.isclose(unit_of(code), network.source_unit_m, rtol=1e-5) else None


def source_coordinates(network: Network, source_crs: str | None) -> Coordinates:
    """Return those of the source, also where that is GIS layers, unless they are in degrees.

    A run that did not record `source_crs` still shows a system in feet, by the name of its metric form.
    """
    if not network.crs or network.source_unit_m != 1:
        return usual_coordinates(network)
    crs = source_crs or epsg_code(network.crs)
    if not crs or not parse_crs(crs).is_projected or parse_crs(crs).equals(parse_crs(network.crs)):
        return usual_coordinates(network)
    return Coordinates(unit_of(crs), crs, network.crs)
