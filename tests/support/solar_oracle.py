"""pvlib's answers for the inputs that our solar models take."""

import numpy as np
import pandas as pd
import pvlib

from agent.physics.sun import position


def spa(time, latitude, longitude):
    times = pd.to_datetime(time, unit="s", utc=True)
    return pvlib.solarposition.spa_python(times, latitude, longitude)


def sun_error(time, latitude, longitude):
    """Degrees on the sky between our sun and SPA's."""
    ours, theirs = position(time, latitude, longitude), spa(time, latitude, longitude)
    return pvlib.irradiance.aoi(ours.zenith, ours.azimuth, theirs.zenith, theirs.azimuth).values


def bird(sun, air):
    mass = pvlib.atmosphere.get_relative_airmass(sun.zenith, "kasten1966")
    light = pvlib.clearsky.bird(
        sun.zenith,
        mass,
        aod380=air.aerosol * (380 / 500) ** -1.3,
        aod500=air.aerosol,
        precipitable_water=air.water,
        pressure=101325 * air.pressure,
        dni_extra=sun.dni_extra,
        albedo=air.albedo,
    )
    return np.array([light["ghi"], light["dni"], light["dhi"]])


def perez(light, sun, tilt, azimuth):
    mass = pvlib.atmosphere.get_relative_airmass(sun.zenith)
    return pvlib.irradiance.perez(
        tilt, azimuth, light.dhi, light.dni, sun.dni_extra, sun.zenith, sun.azimuth, mass
    )
