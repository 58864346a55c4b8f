"""Irradiance under a cloudless sky."""

from typing import NamedTuple

import numpy as np

from agent.physics.sun import SunPosition, air_mass, relative_pressure
from agent.physics.types import Floats


class Irradiance(NamedTuple):
    """Global horizontal, direct normal and diffuse horizontal irradiance in W/m²."""

    ghi: Floats
    dni: Floats
    dhi: Floats


def clear_sky(sun: SunPosition, altitude: float) -> Irradiance:
    """The default model."""
    cos_zenith = sun.cos_zenith
    mass = air_mass(sun.zenith) * relative_pressure(altitude)
    dni = np.where(sun.zenith >= 90, 0.0, 0.85 * sun.dni_extra * np.exp(-0.18 * mass**0.85))
    dhi = 110 * cos_zenith**0.55
    return Irradiance(dni * cos_zenith + dhi, dni, dhi)
