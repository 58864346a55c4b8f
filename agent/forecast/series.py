"""Hourly irradiance made stationary: over the clear sky, less the site's running climatology."""

from typing import NamedTuple

import numpy as np

from agent.forecast.model import Climate
from agent.physics.clear_sky import clear_sky
from agent.physics.sun import SunPosition, position
from agent.physics.types import Floats
from agent.site.schema import Location
from agent.times import HOUR

# The climatology of an hour is taken from these days before it. It leaves out the last three,
# so that it is known at every lead.
_DAYS = range(3, 63)
# Hours before its origin that a forecast reads.
RECENT = 72
MEMORY = 24 * (_DAYS.stop + 1) + RECENT

MAX_INDEX = 1.6
_DARK = 10.0  # W/m² of clear sky
_HALF_TRUST = 60.0  # W/m² of clear sky; under a low sun the index says little about the clouds
_PROFILE_DAYS = 10.0
_PRIOR_SPREAD = 0.27
_MOMENTS = np.array([1, 3, 5]) / 6 * HOUR


class Series(NamedTuple):
    """One item an hour. `trust` runs from 0 to 1, and is 0 in the dark and in a gap.

    `sky_index` is the clear-sky index, or `trend` where it is not known. `spread` is the usual
    distance between the two.
    """

    clear: Floats
    trust: Floats
    sky_index: Floats
    trend: Floats
    spread: Floats

    @property
    def anomaly(self) -> Floats:
        return self.sky_index - self.trend


def hourly_sun(starts: Floats, location: Location) -> SunPosition:
    """The sun at three moments in each hour, one hour after the other."""
    return position((starts[:, None] + _MOMENTS).ravel(), location.latitude, location.longitude)


def hourly_mean(values: Floats) -> Floats:
    """One mean an hour from values at the moments of `hourly_sun`."""
    return (values[0::3] + values[1::3] + values[2::3]) / 3


def hourly_clear_sky(starts: Floats, location: Location) -> Floats:
    return hourly_mean(clear_sky(hourly_sun(starts, location), location.altitude).ghi)


def daylight_trust(clear: Floats) -> Floats:
    return np.where(clear > _DARK, clear**2 / (clear**2 + _HALF_TRUST**2), 0.0)


def detrend(ghi: Floats, clear: Floats, climate: Climate) -> Series:
    """The series of consecutive hours, in which NaN is a gap or the future."""
    trust = np.where(np.isnan(ghi), 0.0, daylight_trust(clear))
    index = np.clip(np.nan_to_num(ghi) / np.maximum(clear, _DARK), 0.0, MAX_INDEX)
    weight = trust * clear
    by_hour = _over_past_days(np.stack([weight, weight * index, weight * index**2]))
    by_day = _over_a_day(by_hour)
    day = np.maximum(_over_a_day(clear), 1.0)

    prior = climate.days * day
    level = (by_day[1] + prior * climate.mean_index) / (by_day[0] + prior)
    scatter = by_day[2] - 2 * level * by_day[1] + level**2 * by_day[0]
    variance = (scatter + day * _PRIOR_SPREAD**2) / (by_day[0] + day)

    prior = _PROFILE_DAYS * np.maximum(clear, _DARK)
    trend = (by_hour[1] + prior * level) / (by_hour[0] + prior)
    scatter = by_hour[2] - 2 * trend * by_hour[1] + trend**2 * by_hour[0]
    spread = np.sqrt((scatter + prior * variance) / (by_hour[0] + prior))
    return Series(clear, trust, np.where(trust > 0, index, trend), trend, spread)


def _over_past_days(values: Floats) -> Floats:
    """Sums over the same hour of earlier days, the older counting less."""
    total = np.zeros_like(values)
    for days in _DAYS:
        total[:, 24 * days :] += (1 - days / _DAYS.stop) * values[:, : -24 * days]
    return total


def _over_a_day(values: Floats) -> Floats:
    total = values.copy()
    for hours in range(1, 24):
        total[..., hours:] += values[..., :-hours]
    return total
