"""From horizontal irradiance to a tilted plane."""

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


def perez(light: Irradiance, sun: SunPosition, tilt: float, facing: Floats) -> Floats:
    zenith, slope = np.radians(sun.zenith), np.radians(tilt)
    clearness = 1 + light.dni / np.maximum(light.dhi, 1e-9) / (1 + 1.041 * zenith * zenith * zenith)
    brightness = light.dhi * air_mass(sun.zenith) / sun.dni_extra
    f = _PEREZ[:, np.searchsorted(_PEREZ_EDGES, clearness, side="right")]
    circumsolar = np.maximum(f[0] + f[1] * brightness + f[2] * zenith, 0)
    horizon = f[3] + f[4] * brightness + f[5] * zenith
    dome = (1 - circumsolar) * (1 + np.cos(slope)) / 2
    disc = circumsolar * facing / np.maximum(sun.cos_zenith, np.cos(np.radians(85)))
    sky: Floats = light.dhi * np.maximum(dome + disc + horizon * np.sin(slope), 0)
    return sky


def transpose(
    light: Irradiance, sun: SunPosition, tilt: float, azimuth: float, albedo: float = 0.2
) -> Plane:
    facing = np.maximum(cos_incidence(tilt, azimuth, sun), 0.0)
    ground = light.ghi * (albedo * (1 - np.cos(np.radians(tilt))) / 2)
    return Plane(light.dni * facing, perez(light, sun, tilt, facing), ground)


def plane_from_ghi(
    ghi: Floats, sun: SunPosition, tilt: float, azimuth: float, albedo: float = 0.2
) -> Plane:
    """The default split, with no memory of earlier rows, and then Perez's sky."""
    return transpose(split(ghi, sun), sun, tilt, azimuth, albedo)
