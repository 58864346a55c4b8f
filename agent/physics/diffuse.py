"""The diffuse share of global horizontal irradiance."""

import numpy as np

from agent.physics.clear_sky import Irradiance
from agent.physics.sun import SunPosition
from agent.physics.types import Floats


def split(ghi: Floats, sun: SunPosition) -> Irradiance:
    cos_zenith = np.maximum(sun.cos_zenith, 0.05)
    ghi = np.maximum(ghi, 0)
    k = np.minimum(ghi / (sun.dni_extra * cos_zenith), 1)
    fraction = np.where(sun.zenith > 87, 1, 0.13 + 0.86 / (1 + np.exp(-6.29 + 12.26 * k)))
    return Irradiance(ghi, ghi * (1 - fraction) / cos_zenith, ghi * fraction)
