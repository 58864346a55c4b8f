"""Where the sun stands, and how much air its light has to cross."""

from typing import NamedTuple

import numpy as np

from agent.physics.types import Bools, Floats, Ints

SOLAR_CONSTANT = 1366.1  # W/m², the value with which the empirical models were derived
_J2000 = 946728000.0


class SunPosition(NamedTuple):
    """True zenith and azimuth east of north in degrees; irradiance above the air in W/m²."""

    zenith: Floats
    azimuth: Floats
    dni_extra: Floats

    @property
    def cos_zenith(self) -> Floats:
        """Zero while the sun is down."""
        return np.maximum(np.cos(np.radians(self.zenith)), 0.0)

    def take(self, rows: Bools | Ints | slice) -> "SunPosition":
        return SunPosition(self.zenith[rows], self.azimuth[rows], self.dni_extra[rows])


def _ephemeris(days: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The sun's unit vector in equatorial axes, and the irradiance at our distance from it."""
    anomaly = np.radians(357.529 + 0.98560028 * days)
    sine, cosine = np.sin(anomaly), np.cos(anomaly)
    longitude = np.radians(280.459 + 0.98564736 * days + sine * (1.915 + 0.040 * cosine))
    distance = 1.00028 - cosine * (0.01671 + 0.00028 * cosine)
    # The obliquity is 23.439° and falls so slowly that its sine and cosine are straight lines.
    drift = -6.28e-9 * days
    across = np.sin(longitude)
    return (
        np.cos(longitude),
        across * (0.917484 - 0.397773 * drift),
        across * (0.397773 + 0.917484 * drift),
        SOLAR_CONSTANT / (distance * distance),
    )


def position(time: Floats, latitude: float, longitude: float) -> SunPosition:
    """The sun without refraction, good to about 0.015° from 1950 to 2100.

    The Astronomical Almanac's short formulas (Michalsky 1988), worked as a vector.
    """
    days = (time - _J2000) / 86400
    x, y, polar, dni_extra = _ephemeris(days)
    sidereal = np.radians(280.46061837 + longitude + 360.98564736629 * days)
    sine, cosine = np.sin(sidereal), np.cos(sidereal)
    meridian, east = x * cosine + y * sine, y * cosine - x * sine
    sin_latitude, cos_latitude = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    up = meridian * cos_latitude + polar * sin_latitude
    south = meridian * sin_latitude - polar * cos_latitude
    zenith = np.degrees(np.arccos(np.minimum(np.maximum(up, -1.0), 1.0)))
    return SunPosition(zenith, 180 - np.degrees(np.arctan2(east, south)), dni_extra)


def while_up(
    start: Floats, duration: Floats, latitude: float, longitude: float
) -> tuple[SunPosition, Floats]:
    """The sun in the middle of the part of a span for which it is up, and that part's share.

    For spans of up to an hour, over which the sun climbs or sinks at a steady rate. A span
    wholly in the dark is given whole.
    """
    first = 90 - position(start, latitude, longitude).zenith
    last = 90 - position(start + duration, latitude, longitude).zenith
    crosses = first * last < 0
    share = np.maximum(first, last) / np.maximum(np.abs(last - first), 1e-9)
    share = np.where(crosses, np.maximum(share, 0.05), 1.0)
    middle = np.where(first > last, share / 2, 1 - share / 2)
    return position(start + middle * duration, latitude, longitude), share


def at_noon(day_number: Floats) -> tuple[Floats, Floats]:
    """Declination and irradiance above the air on a day of a mean year; 1 is 1 January."""
    _, _, polar, dni_extra = _ephemeris(day_number - 1)
    return np.degrees(np.arcsin(polar)), dni_extra


def day_number(time: Floats, longitude: float) -> Ints:
    """The day of that mean year, from 1 to 366; it changes at mean solar midnight."""
    days = np.floor((time - _J2000) / 86400 + 0.5 + longitude / 360)
    return ((days + 0.5) % 365.2422).astype(np.int64) + 1


def hour_angle(sun: SunPosition, latitude: float) -> Floats:
    """Degrees from solar noon, positive in the afternoon."""
    zenith, azimuth, north = np.radians(sun.zenith), np.radians(sun.azimuth), np.radians(latitude)
    meridian = np.cos(zenith) * np.cos(north) - np.sin(zenith) * np.cos(azimuth) * np.sin(north)
    angle: Floats = np.degrees(np.arctan2(-np.sin(zenith) * np.sin(azimuth), meridian))
    return angle


def cos_incidence(tilt: float, azimuth: float, sun: SunPosition) -> Floats:
    """Cosine of the angle between the sun and a plane's normal; negative behind the plane."""
    zenith, slope = np.radians(sun.zenith), np.radians(tilt)
    facing = np.sin(zenith) * np.cos(np.radians(sun.azimuth - azimuth))
    cosine: Floats = np.cos(slope) * np.cos(zenith) + np.sin(slope) * facing
    return np.minimum(np.maximum(cosine, -1.0), 1.0)


def air_mass(zenith: Floats) -> Floats:
    """Relative air mass at sea level (Kasten and Young 1989); the horizon's 38 at night."""
    zenith = np.minimum(zenith, 90.0)
    mass: Floats = 1 / (np.cos(np.radians(zenith)) + 0.50572 * (96.07995 - zenith) ** -1.6364)
    return mass


def relative_pressure(altitude: float) -> float:
    """The standard atmosphere's pressure at `altitude` metres, over that at sea level."""
    return float((1 - 2.25577e-5 * altitude) ** 5.25588)
