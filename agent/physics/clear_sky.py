"""Irradiance under a cloudless sky, as given by Benmouiza 2015, chapter 3.

The models hold for zenith angles up to about 85°. Below that they fade to zero at the horizon.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agent.physics.model import polynomial
from agent.physics.sun import SOLAR_CONSTANT, SunPosition, relative_pressure
from agent.physics.types import Floats

DEFAULT_TURBIDITY = 3.0
TURBIDITY_RANGE = (2.0, 8.0)
_OZONE = 0.3  # cm
_ANGSTROM_EXPONENT = 1.3


class Irradiance(NamedTuple):
    """Global horizontal, direct normal and diffuse horizontal irradiance in W/m²."""

    ghi: Floats
    dni: Floats
    dhi: Floats


class Atmosphere(NamedTuple):
    """Pressure relative to sea level's, precipitable water in cm, aerosol depth at 500 nm."""

    pressure: float
    water: float
    aerosol: float
    linke_turbidity: float
    albedo: float


def atmosphere(
    altitude: float, linke_turbidity: float = DEFAULT_TURBIDITY, albedo: float = 0.2
) -> Atmosphere:
    """Typical water for the altitude, and the aerosol that makes up the turbidity.

    The conversion is Ineichen's of 2008, recalled and not checked against the paper.
    """
    pressure, water = relative_pressure(altitude), 1.6 * math.exp(-altitude / 2500)
    thin = min(1 / pressure, 2.0)
    clean = 2 + 0.376 * math.log(water) + thin * (0.54 + thin * (-0.5 + 0.16 * thin))
    aerosol = (linke_turbidity - clean) / (3.91 * math.exp(0.689 * thin))
    return Atmosphere(pressure, water, max(aerosol, 0.0), linke_turbidity, albedo)


def _kasten_mass(sun: SunPosition, cos_zenith: Floats) -> Floats:
    """Kasten's air mass of 1966, with which these transmittances were derived."""
    mass: Floats = 1 / (cos_zenith + 0.15 * (93.885 - np.minimum(sun.zenith, 90.0)) ** -1.253)
    return mass


def _ozone_absorption(path: Floats) -> Floats:
    visible = 0.02118 * path / (1 + 0.042 * path + 3.23e-4 * path**2)
    ultraviolet = 1.082 * path / (1 + 138.6 * path) ** 0.805
    absorbed: Floats = visible + ultraviolet + 0.0658 * path / (1 + (103.6 * path) ** 3)
    return absorbed


def _water_absorption(path: Floats) -> Floats:
    absorbed: Floats = 2.9 * path / ((1 + 141.5 * path) ** 0.635 + 5.925 * path)
    return absorbed


def bird_hulstrom(sun: SunPosition, air: Atmosphere) -> Irradiance:
    """Bird and Hulstrom 1981, with the report's own factor of 0.9662 for the direct beam."""
    cos_zenith = sun.cos_zenith
    mass = _kasten_mass(sun, cos_zenith)
    local, ozone, water = mass * air.pressure, mass * _OZONE, mass * air.water
    # Past an air mass of 14 the fitted Rayleigh term would turn round and rise again.
    held = np.minimum(local, 14.0)
    rayleigh = np.exp(-0.0903 * held**0.84 * (1 + held - held**1.01))
    through_ozone = (
        1
        - 0.1611 * ozone * (1 + 139.48 * ozone) ** -0.3034
        - 0.002715 * ozone / (1 + ozone * (0.044 + 0.0003 * ozone))
    )
    through_water = 1 - 2.4959 * water / ((1 + 79.034 * water) ** 0.6828 + 6.385 * water)
    unabsorbed = sun.dni_extra * through_ozone * through_water * np.exp(-0.0127 * local**0.26)

    depth = air.aerosol * (0.2758 * (0.38 / 0.5) ** -_ANGSTROM_EXPONENT + 0.35)
    aerosol = np.exp(-(depth**0.873) * (1 + depth - depth**0.7088) * mass**0.9108)
    absorbing = 1 - 0.1 * (1 - mass + mass**1.06) * (1 - aerosol)
    scattered = 1 - aerosol / absorbing

    dni = 0.9662 * unabsorbed * rayleigh * aerosol * (sun.zenith < 90)
    downward = (0.5 * (1 - rayleigh) + 0.85 * scattered) / (1 - mass + mass**1.02)
    sky = 0.79 * unabsorbed * absorbing * downward
    ghi = (dni + sky) * cos_zenith / (1 - air.albedo * (0.0685 + 0.15 * scattered))
    return Irradiance(ghi, dni, ghi - dni * cos_zenith)


def davies_hay(sun: SunPosition, air: Atmosphere) -> Irradiance:
    """Davies and Hay 1978, for rural aerosol."""
    cos_zenith = sun.cos_zenith
    mass = _kasten_mass(sun, cos_zenith)
    local = mass * air.pressure
    ozone, water = 1 - _ozone_absorption(mass * _OZONE), _water_absorption(mass * air.water)
    # The quartic has its least value at an air mass of 12.
    rayleigh = polynomial(np.minimum(local, 12.0), (0.972, -0.08262, 0.00933, -0.00095, 0.0000437))
    alpha = _ANGSTROM_EXPONENT
    extinction = air.aerosol * 0.5**alpha * (1.089 * alpha + 0.5123)
    aerosol = 0.12445 * alpha - 0.0162 + (1.003 - 0.125 * alpha) * np.exp(-extinction * local)
    forward = np.interp(
        sun.zenith, (10, 20, 40, 50, 60, 70, 80, 85), (0.92, 0.9, 0.9, 0.85, 0.78, 0.68, 0.6, 0.5)
    )
    direct = np.maximum(ozone * rayleigh - water, 0.0) * sun.dni_extra
    dni = direct * aerosol * (sun.zenith < 90)
    sky = sun.dni_extra * ozone * aerosol * (1 - rayleigh) / 2
    sky += direct * forward * 0.9 * (1 - aerosol)
    ghi = (dni + sky) * cos_zenith / (1 - air.albedo * (0.0685 + 0.17 * 0.9 * (1 - aerosol)))
    return Irradiance(ghi, dni, ghi - dni * cos_zenith)


def lacis_hansen(sun: SunPosition, air: Atmosphere) -> Floats:
    """Global irradiance after Lacis and Hansen 1974, who leave aerosol out.

    The thesis does not define the Rayleigh albedo; ours is recalled from the original.
    """
    cos_zenith = sun.cos_zenith
    mass = _kasten_mass(sun, cos_zenith)
    rayleigh = 0.28 / (1 + 6.43 * cos_zenith)
    visible = (0.647 - rayleigh - _ozone_absorption(mass * _OZONE)) / (1 - 0.0685 * air.albedo)
    infrared = 0.353 - _water_absorption(mass * air.water * air.pressure**0.75)
    return sun.dni_extra * cos_zenith * (visible + infrared)


def wmo(sun: SunPosition, linke_turbidity: float) -> Floats:
    """Global irradiance by the WMO's formula of 1981, for turbidities from 2 to 6."""
    overhead = sun.dni_extra / SOLAR_CONSTANT * (1300 - 57 * linke_turbidity)
    ghi: Floats = overhead * sun.cos_zenith ** ((36 + linke_turbidity) / 33)
    return ghi


def liu_jordan(sun: SunPosition, air: Atmosphere) -> Irradiance:
    """Liu and Jordan's clear, middling and polluted skies, placed at turbidities 2.5, 4 and 6.

    The direct term is misprinted in the thesis; this form is recalled.
    """
    direct, diffuse, clarity = (
        float(np.interp(air.linke_turbidity, (2.5, 4, 6), column))
        for column in ((1300, 1230, 1200), (87, 125, 187), (6, 4, 2.5))
    )
    height = np.radians(92 - np.minimum(sun.zenith, 90.0))
    dni = direct * np.exp(-1 / (clarity * np.sin(height))) * (sun.zenith < 90)
    dhi = diffuse * sun.cos_zenith**0.4
    return Irradiance(dni * sun.cos_zenith + dhi, dni, dhi)


def _split_like_bird(ghi: Floats, sun: SunPosition, air: Atmosphere) -> Irradiance:
    bird = bird_hulstrom(sun, air)
    scale = ghi / np.maximum(bird.ghi, 1e-9)
    return Irradiance(ghi, bird.dni * scale, bird.dhi * scale)


CLEAR_SKY: dict[str, Callable[[SunPosition, Atmosphere], Irradiance]] = {
    "bird_hulstrom": bird_hulstrom,
    "davies_hay": davies_hay,
    "lacis_hansen": lambda sun, air: _split_like_bird(lacis_hansen(sun, air), sun, air),
    "wmo": lambda sun, air: _split_like_bird(wmo(sun, air.linke_turbidity), sun, air),
    "liu_jordan": liu_jordan,
}


def clear_sky(sun: SunPosition, altitude: float) -> Irradiance:
    """The default: Bird and Hulstrom's model in clean air."""
    return bird_hulstrom(sun, atmosphere(altitude))
