"""How a geostationary satellite sees a place at sea level, on the WGS 84 ellipsoid."""

import math

_ORBIT = 42164.16  # km from the Earth's centre
_EQUATOR = 6378.137
_ECCENTRICITY_SQUARED = 0.00669438

Vector = tuple[float, float, float]


def _sight(latitude: float, longitude: float, satellite: float) -> tuple[Vector, Vector]:
    """The place's zenith and its line to the satellite, in axes: outwards, east, north."""
    north, east = math.radians(latitude), math.radians(longitude - satellite)
    up = math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)
    radius = _EQUATOR / math.sqrt(1 - _ECCENTRICITY_SQUARED * up[2] ** 2)
    line = _ORBIT - radius * up[0], -radius * up[1], -radius * (1 - _ECCENTRICITY_SQUARED) * up[2]
    return up, line


def elevation(latitude: float, longitude: float, satellite: float) -> float:
    """Degrees above the horizon of a satellite at longitude `satellite`; negative if hidden."""
    up, line = _sight(latitude, longitude, satellite)
    sine = sum(a * b for a, b in zip(up, line, strict=True)) / math.hypot(*line)
    return math.degrees(math.asin(max(-1.0, min(sine, 1.0))))


def scan_angles(latitude: float, longitude: float, satellite: float) -> tuple[float, float]:
    """Degrees east and north of the nadir, in which Meteosat's and Himawari's pixels are even.

    GOES-R turns its mirrors in the other order, which bends a regional cut by under a pixel.
    """
    _, (out, east, north) = _sight(latitude, longitude, satellite)
    return (
        math.degrees(math.atan2(-east, out)),
        math.degrees(math.atan2(-north, math.hypot(out, east))),
    )
