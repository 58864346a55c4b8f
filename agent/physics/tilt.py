"""From horizontal irradiance to a tilted plane."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agent.physics.clear_sky import Irradiance
from agent.physics.diffuse import split
from agent.physics.sun import SunPosition, air_mass, cos_incidence
from agent.physics.types import Floats


class Plane(NamedTuple):
    """Irradiance on a plane in W/m², straight from the sun, from the sky and from the ground."""

    beam: Floats
    sky: Floats
    ground: Floats

    @property
    def total(self) -> Floats:
        return self.beam + self.sky + self.ground


# Perez et al. 1990, all sites together: the bins of sky clearness, and six coefficients a bin.
_PEREZ_EDGES = np.array([1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2])
_PEREZ = np.array(
    [
        [-0.008, 0.588, -0.062, -0.060, 0.072, -0.022],
        [0.130, 0.683, -0.151, -0.019, 0.066, -0.029],
        [0.330, 0.487, -0.221, 0.055, -0.064, -0.026],
        [0.568, 0.187, -0.295, 0.109, -0.152, -0.014],
        [0.873, -0.392, -0.362, 0.226, -0.462, 0.001],
        [1.132, -1.237, -0.412, 0.288, -0.823, 0.056],
        [1.060, -1.600, -0.359, 0.264, -1.127, 0.131],
        [0.678, -0.327, -0.250, 0.156, -1.377, 0.251],
    ]
).T


SkyModel = Callable[[Irradiance, SunPosition, float, Floats], Floats]


def sky_view(tilt: float) -> float:
    """The share of a plane's view that is sky; the rest is ground."""
    return (1 + math.cos(math.radians(tilt))) / 2


def liu_jordan(light: Irradiance, sun: SunPosition, tilt: float, facing: Floats) -> Floats:
    """An evenly bright sky (Liu and Jordan 1960), which is closest under full cloud.

    In all three sky models, `facing` is the cosine of incidence, and zero with no sun on the plane.
    """
    return light.dhi * sky_view(tilt)


def temps_coulson(light: Irradiance, sun: SunPosition, tilt: float, facing: Floats) -> Floats:
    """Brighter at the horizon and round the sun (Temps and Coulson 1977). For clear skies only."""
    horizon = 1 + math.sin(math.radians(tilt) / 2) ** 3
    circumsolar = 1 + facing**2 * np.sin(np.radians(sun.zenith)) ** 3
    sky: Floats = light.dhi * sky_view(tilt) * horizon * circumsolar
    return sky


def perez(light: Irradiance, sun: SunPosition, tilt: float, facing: Floats) -> Floats:
    """A dome, a disc round the sun and a band at the horizon (Perez et al. 1990), for any sky."""
    zenith = np.radians(sun.zenith)
    clearness = 1 + light.dni / np.maximum(light.dhi, 1e-9) / (1 + 1.041 * zenith * zenith * zenith)
    brightness = light.dhi * (air_mass(sun.zenith) / sun.dni_extra)
    bins = np.searchsorted(_PEREZ_EDGES, clearness, side="right")
    circumsolar, horizon = (
        constant.take(bins) + by_brightness.take(bins) * brightness + by_zenith.take(bins) * zenith
        for constant, by_brightness, by_zenith in (_PEREZ[:3], _PEREZ[3:])
    )
    view = sky_view(tilt)
    disc = facing / np.maximum(sun.cos_zenith, math.cos(math.radians(85)))
    gain = view + np.maximum(circumsolar, 0.0) * (disc - view)
    sky: Floats = light.dhi * np.maximum(gain + horizon * math.sin(math.radians(tilt)), 0.0)
    return sky


TILT: dict[str, SkyModel] = {
    "perez": perez,
    "liu_jordan": liu_jordan,
    "temps_coulson": temps_coulson,
}


def on_plane(
    light: Irradiance, sun: SunPosition, tilt: float, facing: Floats, albedo: float, sky: SkyModel
) -> Plane:
    ground = light.ghi * (albedo * (1 - sky_view(tilt)))
    return Plane(light.dni * facing, sky(light, sun, tilt, facing), ground)


def transpose(
    light: Irradiance,
    sun: SunPosition,
    tilt: float,
    azimuth: float,
    albedo: float = 0.2,
    sky: SkyModel = perez,
) -> Plane:
    facing = np.maximum(cos_incidence(tilt, azimuth, sun), 0.0) * (sun.zenith < 90)
    return on_plane(light, sun, tilt, facing, albedo, sky)


def plane_from_ghi(
    ghi: Floats, sun: SunPosition, tilt: float, azimuth: float, albedo: float = 0.2
) -> Plane:
    """Erbs's split, which needs no earlier rows, and then Perez's sky."""
    return transpose(split(ghi, sun), sun, tilt, azimuth, albedo)
