"""From a series of brightness to the cloud over the site, saying what was left out."""

from typing import NamedTuple

import numpy as np

from agent.errors import InputError
from agent.logs.remarks import counted
from agent.physics.clear_sky import CLEAR_SKY, DEFAULT_TURBIDITY, atmosphere
from agent.physics.geostationary import elevation
from agent.physics.gistel import reflection_coefficient
from agent.physics.sun import SunPosition, position
from agent.physics.types import Floats
from agent.records import solar_day
from agent.site import Site
from agent.studies.satellite import references, scale
from agent.studies.satellite.fitted import FittedSatellite, Response
from agent.studies.satellite.references import LEAST_DAYS, Reflections
from agent.studies.satellite.series import Say, Series
from agent.times import DAY, HOUR, iso

HIGH_SUN = 70.0  # the zenith angle up to which images set the references, and are fitted and scored
_LEAST_ELEVATION = 5.0


class ClearSky(NamedTuple):
    model: str
    linke_turbidity: float

    def ghi(self, site: Site, sun: SunPosition) -> Floats:
        air = atmosphere(site.location.altitude, self.linke_turbidity)
        return CLEAR_SKY[self.model](sun, air).ghi


class Clouds(NamedTuple):
    """The usable daylight rows of a series, each with its cloud index, and how that was found."""

    series: Series
    sun: SunPosition
    cloud_index: Floats
    clear_sky: ClearSky
    clear_ghi: Floats
    brightness: str
    dark: float
    images: Reflections

    def ghi(self, response: Response) -> Floats:
        terms = response.terms(self.cloud_index, self.sun, self.clear_ghi)
        ghi: Floats = terms @ np.array(response.levels)
        return ghi


def satellite_longitude(site: Site) -> float:
    """The longitude of the site's satellite, which must be able to see it."""
    if site.satellite is None:
        raise InputError("it names no satellite. Add `satellite: {longitude: DEGREES_EAST}`")
    place, longitude = site.location, site.satellite.longitude
    height = elevation(place.latitude, place.longitude, longitude)
    if height < _LEAST_ELEVATION:
        raise InputError(
            f"satellite.longitude: a satellite at {longitude:g}° east cannot see the site: "
            f"it stands at {height:.0f}° in its sky, and {_LEAST_ELEVATION:g}° is the least. "
            "Check both longitudes; west is negative"
        )
    return longitude


def _report_gaps(site: Site, series: Series, say: Say) -> None:
    steps = np.diff(series.time)
    if not len(steps):
        return
    usual = max(float(np.median(steps)), 60.0)
    gaps = np.flatnonzero((steps > 1.5 * usual) & (steps < 366 * DAY))
    due = [series.time[gap] + usual * np.arange(1, round(steps[gap] / usual)) for gap in gaps]
    times = np.concatenate([[], *due])
    times = times[position(times, site.location.latitude, site.location.longitude).zenith < 85]
    if len(times):
        say(
            f"missing: {counted(len(times), 'daylight image')}, going by one every "
            f"{usual / 60:.0f} min; the first at {iso(round(times[0]), site.zone)}"
        )


def _sun_at(site: Site, series: Series) -> SunPosition:
    return position(series.moment, site.location.latitude, site.location.longitude)


def _daylight(site: Site, series: Series, say: Say) -> tuple[Series, float]:
    """The rows that show the site by day, and the brightness of night."""
    sun = _sun_at(site, series)
    dark = scale.dark_level(series.brightness, sun)
    night = sun.zenith >= 90
    # With the sun on the horizon, a good image can be as dark as night.
    lit = (series.brightness > dark) | ((series.brightness >= 0) & (sun.zenith > 85))
    if (night | ~lit).all():
        raise InputError(
            f"none of its {counted(len(night), 'image')} shows the site by day. "
            "Check the site's longitude, and the times' zone (--timezone)"
        )
    if night.any():
        say(f"skipped {counted(int(night.sum()), 'image')} taken at night")
    if (blank := ~night & ~lit).any():
        say(
            f"skipped {counted(int(blank.sum()), 'image')} with the site black or missing by day; "
            f"the first at {iso(series.time[blank][0], site.zone)}"
        )
    _report_gaps(site, series, say)
    return series.take(~night & lit), dark


def _reflections(site: Site, series: Series, dark: float, kind: str) -> Reflections:
    place, sun = site.location, _sun_at(site, series)
    height = elevation(place.latitude, place.longitude, satellite_longitude(site))
    least = 1e-6 * (np.median(series.brightness) or 1.0)
    here, brightest = (
        reflection_coefficient(
            np.maximum(values - dark, least), sun, height, scale.SUN_POWERS[kind]
        )
        for values in (series.brightness, series.brightest)
    )
    hour = (series.moment / HOUR + place.longitude / 15) % 24
    day = solar_day(series.moment, place.longitude)
    return Reflections(day, hour, sun.zenith < HIGH_SUN, here, brightest)


def _shares_scale(site: Site, series: Series, fitted: FittedSatellite) -> bool:
    """Whether the fit's references make sense of this source, which may be another product."""
    images = _reflections(site, series, fitted.dark, fitted.brightness)
    darkest = references.overall(images).clear
    clear, cloudy = fitted.references
    # A few images may all be cloudy; a week's darkest is near the ground's.
    return 0.6 * clear < darkest < (1.3 * cloudy if images.days < LEAST_DAYS else 2 * clear)


def find_clouds(
    site: Site, source: Series, kind: str | None, fitted: FittedSatellite | None, say: Say
) -> Clouds:
    """`kind` is the kind of brightness, if the user has said it."""
    series, dark = _daylight(site, source, say)
    sun = _sun_at(site, series)
    days = len(np.unique(solar_day(series.moment, site.location.longitude)))
    shown = kind or scale.kind_of(series.brightness - dark, sun)
    stored = None
    if fitted:
        # Weeks of noon cloud can pass for the next kind, but not for the opposite one.
        opposite = days >= LEAST_DAYS and {shown, fitted.brightness} == {"raw", "corrected"}
        if (
            opposite
            or kind not in (None, fitted.brightness)
            or not _shares_scale(site, series, fitted)
        ):
            say("its brightness is unlike that of the fit, so the fit's references are not used")
        else:
            shown, dark, stored = fitted.brightness, fitted.dark, fitted.references
    if not kind:
        say(f"brightness is taken as {shown or 'raw'} (--brightness says otherwise)")
    if days < LEAST_DAYS:
        say(
            f"too few images for rolling references: {counted(days, 'day')}, and {LEAST_DAYS} are "
            f"needed. {'Those of the fit stand in' if stored else 'These estimates are rough'}"
        )
    images = _reflections(site, series, dark, shown or "raw")
    settings = site.irradiance
    sky = (
        ClearSky(fitted.clear_sky, fitted.linke_turbidity)
        if fitted
        else ClearSky(
            settings.clear_sky or "bird_hulstrom", settings.linke_turbidity or DEFAULT_TURBIDITY
        )
    )
    index = references.cloud_indices(images, stored)
    return Clouds(series, sun, index, sky, sky.ghi(site, sun), shown or "raw", dark, images)
