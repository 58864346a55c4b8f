"""Cell temperature, from a probe on the module's back or from the weather."""

import numpy as np

from agent.physics.types import Floats

DEFAULT_WIND_SPEED = 1.0  # m/s, as in the test for nominal operating cell temperature


def faiman(poa_global: Floats, temp_air: Floats, wind_speed: Floats) -> Floats:
    """Steady temperature (°C) of an open-rack module's back, with Faiman's (2008) coefficients."""
    return temp_air + poa_global / (25.0 + 6.84 * wind_speed)


def cell_temperature(
    poa_global: Floats, temp_module: Floats, temp_air: Floats, wind_speed: Floats
) -> Floats:
    """Row by row from the probe, else from air and wind; NaN where there is neither.

    The cells run 3 K above the back sheet at 1000 W/m² (King et al. 2004).
    """
    light = np.maximum(poa_global, 0.0)
    wind = np.where(np.isnan(wind_speed), DEFAULT_WIND_SPEED, wind_speed)
    back = np.where(np.isnan(temp_module), faiman(light, temp_air, wind), temp_module)
    return back + 0.003 * light
