"""The current that healthy arrays could give in each hour, for any clear-sky index."""

import numpy as np

from agent.forecast.series import hourly_mean, hourly_sun
from agent.physics.clear_sky import clear_sky
from agent.physics.reflection import effective_irradiance
from agent.physics.sun import cos_incidence
from agent.physics.thermal import DEFAULT_WIND_SPEED, faiman
from agent.physics.tilt import plane_from_ghi
from agent.physics.types import Floats, Ints
from agent.site import Site

_STEP = 0.25
_LEVELS = _STEP * np.arange(6)
# The season's real temperature ends up in the learned share that the arrays deliver.
_AIR = 15.0


class Supply:
    """The array model is run at a few indices for each hour that begins at one of `starts`."""

    def __init__(self, site: Site, starts: Floats, volts: float) -> None:
        self.full = sum(array.rated_power for array in site.arrays) / volts
        sun = hourly_sun(starts, site.location)
        up = np.flatnonzero(sun.zenith < 90)
        clear = clear_sky(sun.take(up), site.location.altitude).ghi
        ghi = np.outer(_LEVELS[1:], clear).ravel()
        sun = sun.take(np.tile(up, len(_LEVELS) - 1))
        amperes = np.zeros((3 * len(starts), len(_LEVELS)))
        for array in site.arrays:
            plane = plane_from_ghi(ghi, sun, array.tilt, array.azimuth, site.irradiance.albedo)
            facing = cos_incidence(array.tilt, array.azimuth, sun)
            curve = array.curve(
                effective_irradiance(*plane, facing, array.tilt),
                faiman(plane.total, np.array(_AIR), np.array(DEFAULT_WIND_SPEED)),
            )
            if array.controller == "pwm":
                current = curve.current_at(volts)
            else:
                current = curve.max_power().p_mp / volts
            current = np.minimum(current, array.max_charge_current or np.inf)
            amperes[up, 1:] += current.reshape(len(_LEVELS) - 1, len(up)).T
        self._table = np.maximum.accumulate(hourly_mean(amperes), axis=1)

    def at(self, hours: Ints, index: Floats) -> Floats:
        place = np.clip(index, 0.0, _LEVELS[-1]) / _STEP
        below = np.minimum(place.astype(np.int64), len(_LEVELS) - 2)
        cell = hours * len(_LEVELS) + below
        lower = self._table.take(cell)
        amperes: Floats = lower + (place - below) * (self._table.take(cell + 1) - lower)
        return amperes

    def index_for(self, hour: int, amperes: float) -> float:
        """The clear-sky index under which the arrays would give this much."""
        return float(np.interp(amperes, self._table[hour], _LEVELS))
