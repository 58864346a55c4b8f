"""The rolling clear and cloudy references, and each image's place between them."""

from typing import NamedTuple

import numpy as np

from agent.physics.gistel import cloud_index
from agent.physics.types import Bools, Floats, Ints
from agent.records import runs

LEAST_DAYS = 7
_CLEAR_DAYS = 45
_CLOUDY_DAYS = 365
# Not the paper's least and greatest, which would be a cloud's shadow and a damaged image.
_CLEAR_QUANTILE = 0.05
_CLOUDY_QUANTILE = 0.98
# Ground looks brighter with the sun behind the satellite, so each time of day has its own.
_HOURS = np.arange(0, 24.5, 0.5)
_HOURS_AROUND = 0.75
# Without this, a season with no cloud would take its brightest haze for overcast.
_LEAST_CONTRAST = 2.0


class Reflections(NamedTuple):
    """Daylight images in time order, with their solar day and hour, and whether the sun is high."""

    day: Ints
    hour: Floats
    high_sun: Bools
    site: Floats
    brightest: Floats

    def take(self, rows: slice) -> "Reflections":
        return Reflections._make(column[rows] for column in self)

    @property
    def days(self) -> int:
        return len(np.unique(self.day))

    def quantile(self, values: Floats, share: float) -> float:
        """Of the images with a high sun, if there are any."""
        return float(np.quantile(values[self.high_sun] if self.high_sun.any() else values, share))


class References(NamedTuple):
    """Reflection coefficients of the clear ground and of thick cloud."""

    clear: float
    cloudy: float


def overall(images: Reflections) -> References:
    """One pair for all of `images`. The scene around helps where they are few."""
    clear = images.quantile(images.site, _CLEAR_QUANTILE)
    seen = images.site if images.days >= LEAST_DAYS else np.fmax(images.site, images.brightest)
    return References(clear, max(images.quantile(seen, _CLOUDY_QUANTILE), _LEAST_CONTRAST * clear))


def _clear_by_hour(past: Reflections, hours: Floats) -> Floats:
    nearby = {hour: past.site[np.abs(past.hour - hour) <= _HOURS_AROUND] for hour in _HOURS}
    known = {
        hour: np.quantile(values, _CLEAR_QUANTILE)
        for hour, values in nearby.items()
        if len(values) >= LEAST_DAYS
    }
    if not known:
        return np.full(len(hours), overall(past).clear)
    clear: Floats = np.interp(hours, list(known), list(known.values()))
    return clear


def cloud_indices(images: Reflections, fitted: References | None) -> Floats:
    """Each day is judged by the days before it; the first week has to be judged by itself.

    `fitted` references stand in for a source of under a week, and hold each of the two apart
    until its window is full: a few weeks may have no clear sky, or no thick cloud.
    """
    if images.days < LEAST_DAYS:
        own = overall(images)
        pair = References(min(own.clear, fitted.clear), fitted.cloudy) if fitted else own
        return cloud_index(images.site, *(np.full(len(images.site), level) for level in pair))
    days = list(runs(images.day))
    index = np.empty(len(images.site))
    for count, (start, stop) in enumerate(days):
        count = max(count, LEAST_DAYS)
        last = days[count - 1][1]
        # A week of images is kept however old it is, to bridge an outage.
        week = days[count - LEAST_DAYS][0]
        recent, year = (
            images.take(
                slice(min(np.searchsorted(images.day, images.day[start] - span), week), last)
            )
            for span in (_CLEAR_DAYS, _CLOUDY_DAYS)
        )
        clear = _clear_by_hour(recent, images.hour[start:stop])
        cloudy = overall(year).cloudy
        if fitted and count < _CLOUDY_DAYS:
            cloudy = max(cloudy, fitted.cloudy)
        if fitted and count < _CLEAR_DAYS:
            clear *= min(1.0, fitted.clear / overall(recent).clear)
        # Snow or a low sun can make the ground nearly as bright as cloud.
        index[start:stop] = cloud_index(
            images.site[start:stop], clear, np.maximum(cloudy, 1.5 * clear)
        )
    return index
