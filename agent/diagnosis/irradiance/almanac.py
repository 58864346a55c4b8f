"""The last resort: the sky that a daily model expects, with no irradiance sensor at all."""

import numpy as np

from agent.diagnosis.irradiance.daylight import Daylight
from agent.diagnosis.irradiance.fitted import FAMILIES, SiteModels
from agent.diagnosis.irradiance.measured import Estimate
from agent.physics import daily, hourly
from agent.physics.daily import MEGAJOULES_PER_WATT_HOUR, Day, Weather
from agent.physics.diffuse import components
from agent.physics.model import clip
from agent.physics.monthly_diffuse import monthly_fraction
from agent.physics.sun import SunPosition, at_noon, day_number, hour_angle
from agent.physics.types import Floats
from agent.site import Site

_USUAL_HUMIDITY = 10.0  # g/m³


def course(numbers: Floats, latitude: float, models: SiteModels) -> hourly.Moment:
    """Each day from sunrise to sunset in 24 even steps, along the last axis."""
    numbers = numbers[:, None]
    length = daily.day(numbers, latitude).length
    hour = length * (np.arange(-11.5, 12) / 24)
    declination, dni_extra = at_noon(numbers)
    north, tilt = np.radians(latitude), np.radians(declination)
    up = np.sin(north) * np.sin(tilt) + np.cos(north) * np.cos(tilt) * np.cos(np.pi / 12 * hour)
    zenith = np.degrees(np.arccos(clip(up, -1.0, 1.0)))
    clear = models.clear_sky(SunPosition(zenith, 0 * zenith, dni_extra), models.air)
    return hourly.Moment(hour, length, zenith, clear.ghi)


def weather(day: Day, lowest: Floats, highest: Floats, sunshine: Floats) -> Weather:
    """Air is taken to be saturated at its coldest, as in FAO paper 56."""
    humidity = np.where(np.isnan(lowest), _USUAL_HUMIDITY, daily.absolute_humidity(lowest, 1.0))
    # A probe that has not moved all day is stuck.
    return Weather(day, np.where(highest > lowest, highest - lowest, np.nan), sunshine, humidity)


class Almanac:
    """What depends only on the date is worked out once, for the whole year."""

    def __init__(self, site: Site, models: SiteModels) -> None:
        self._location, self._models = site.location, models
        numbers = np.arange(1.0, 367.0)
        self._days = daily.day(numbers, site.location.latitude)
        year = course(numbers, site.location.latitude, models)
        self._area = hourly.area(models.hourly, year)
        self._clear = hourly.area(hourly.HOURLY["clear_sky"], year) * MEGAJOULES_PER_WATT_HOUR
        self._usual_sunshine = None
        months = site.irradiance.monthly_sunshine
        if months and not FAMILIES["daily_by_date"].named_by(site):
            hours = np.interp(numbers, (np.arange(12) + 0.5) * 365 / 12, months, period=365)
            self._usual_sunshine = np.minimum(hours / np.maximum(self._days.length, 0.1), 1.0)

    def estimate(
        self, lit: Daylight, clear: Floats, lowest: Floats, highest: Floats, sunshine: Floats
    ) -> Estimate:
        """From each row's clear-sky GHI, its day's temperatures and its day's share of sunshine."""
        models, sun = self._models, lit.sun
        dates = day_number(lit.time, self._location.longitude) - 1
        day, cloudless = self._days.take(dates), self._clear[dates]
        known = weather(day, lowest, highest, sunshine)
        usual = None if self._usual_sunshine is None else self._usual_sunshine[dates]
        total = np.minimum(self._radiation(known, usual), cloudless)

        index = total / np.maximum(cloudless, 1e-9)
        if models.hourly.form is hourly.HOURLY["clear_sky"].form:
            ghi = index * clear
        else:
            hour = hour_angle(sun, self._location.latitude) / 15
            shape = hourly.shape(models.hourly, hourly.Moment(hour, day.length, sun.zenith, clear))
            ghi = total / MEGAJOULES_PER_WATT_HOUR * shape / np.maximum(self._area[dates], 1e-9)
        # Diffuse light follows the light above the air through the day (Liu and Jordan 1960).
        clearness = total / np.maximum(day.extraterrestrial, 1e-9)
        fraction = monthly_fraction(models.monthly_diffuse, clearness)
        dhi = fraction * clearness * sun.dni_extra * sun.cos_zenith
        # However fine the day should be, full cloud stays within two standard errors.
        index_error = np.maximum(0.2 + 0.65 * index * (1 - index), index / 2)
        return Estimate(components(ghi, dhi, sun), 0 * ghi, index_error)

    def _radiation(self, known: Weather, usual_sunshine: Floats | None) -> Floats:
        models = self._models.daily
        total = np.full(len(known.sunshine), np.nan)
        for family, model in models.items():
            if family == "daily_by_date" and usual_sunshine is not None:
                usual = known._replace(sunshine=usual_sunshine)
                radiation = daily.radiation(models["daily_by_sunshine"], usual)
            else:
                radiation = daily.radiation(model, known)
            total = np.where(np.isnan(total), radiation, total)
            if not np.isnan(total).any():
                break
        return total
