"""The air temperature to expect at a place and time, where nothing measures it."""

import numpy as np

from agent.physics.types import Floats


def usual_air_temperature(
    time: Floats, latitude: float, longitude: float, altitude: float
) -> tuple[Floats, Floats]:
    """The day's mean and the hour's value, in °C.

    A rule of thumb for land, good to about 5 K: 27 °C in the tropics, 0.42 K less for each degree
    of latitude beyond 15 and 5 K less for each kilometre, with seasons that grow towards the poles.
    """
    days = time / 86400
    summer = -np.cos(2 * np.pi * (days - 22) / 365.25)  # the coldest day lags the solstice
    year = 27 - 0.42 * max(abs(latitude) - 15, 0) - 0.005 * altitude
    mean = year + min(max(0.24 * latitude, -13), 13) * summer
    return mean, mean + 4 * np.cos(2 * np.pi * (days + longitude / 360 - 14.5 / 24))
