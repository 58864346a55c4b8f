"""Quality control of measured irradiance, for rows with the sun up.

Each function gives the rows that fail each test. A component that was not measured fails none.
"""

import numpy as np

from agent.physics.clear_sky import Irradiance
from agent.physics.sun import SunPosition
from agent.physics.types import Bools, Floats, Ints


def _summed(light: Irradiance, sun: SunPosition) -> Floats:
    return light.dni * sun.cos_zenith + light.dhi


def bailek(light: Irradiance, sun: SunPosition, altitude: float) -> dict[str, Bools]:
    """Bailek et al. 2017, section 3."""
    above = sun.dni_extra * sun.cos_zenith**1.2
    most_diffuse = np.where(sun.zenith < 75, 1.05, 1.10) * light.ghi
    return {
        "low sun": sun.zenith >= 85,
        "ghi limit": light.ghi >= 1.5 * above + 100,
        "dhi limit": light.dhi >= 0.95 * above + 50,
        "dni limit": light.dni >= np.minimum(1100 + 0.03 * altitude, sun.dni_extra),
        "closure": np.abs(_summed(light, sun) - light.ghi) >= 0.05 * light.ghi,
        "diffuse fraction": (light.ghi > 50) & (light.dhi >= most_diffuse),
    }


def harhash(light: Irradiance, sun: SunPosition) -> dict[str, Bools]:
    """Harhash et al. 2019, equations 1 to 8, less the limits that others always undercut."""
    above, thinned = sun.dni_extra * sun.cos_zenith, sun.cos_zenith**0.2
    least = np.maximum(0.03 * above, 1.0)
    most_ghi = np.minimum(above, 1.2 * above * thinned + 50)
    most_dhi = np.minimum(0.8 * sun.dni_extra, 0.75 * above * thinned + 30)
    summed = _summed(light, sun)
    return {
        "ghi limit": (light.ghi <= least) | (light.ghi >= most_ghi),
        "dhi limit": (light.dhi <= least) | (light.dhi >= most_dhi),
        "dni limit": (light.dni <= 1) | (light.dni >= 0.95 * sun.dni_extra * thinned + 10),
        "closure": np.abs(light.ghi - summed) > np.where(sun.zenith < 75, 0.08, 0.15) * summed,
    }


def outside_envelope(values: Floats, groups: Ints) -> Bools:
    """Further than one standard deviation from the mean of its group (Harhash: month and hour)."""
    known = ~np.isnan(values)
    count = np.maximum(np.bincount(groups, known), 1)

    def group_mean(column: Floats) -> Floats:
        return (np.bincount(groups, np.where(known, column, 0.0)) / count)[groups]

    square = (values - group_mean(values)) ** 2
    return square > group_mean(square)
