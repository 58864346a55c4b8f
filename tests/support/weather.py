"""Hourly irradiance: five measuring stations, and a made-up sky."""

import numpy as np

from agent.forecast.series import hourly_clear_sky
from agent.logs import read_whole
from agent.site import Site
from agent.site.schema import Location
from agent.studies.forecast.history import History
from agent.times import HOUR
from tests.support.data import DATA

STATIONS = {
    location.id: location
    for location in (
        Location("golden", 39.742, -105.179, 1829, "Etc/GMT+7"),
        Location("albuquerque", 35.05, -106.54, 1600, "Etc/GMT+7"),
        Location("lyngby", 55.791, 12.525, 50, "Etc/GMT-1"),
        Location("desertrock1998", 36.624, -116.019, 1007, "Etc/GMT+8"),
        Location("desertrock2023", 36.624, -116.019, 1007, "Etc/GMT+8"),
    )
}


def measured_weather(name):
    return read_whole(DATA / "irradiance" / f"{name}.csv", Site(STATIONS[name]))


def cloudy_hours(place, days, seed=0, start=1_740_787_200.0):
    """Hourly irradiance whose clear-sky index has passing clouds on top of days-long spells."""
    dice, index = np.random.RandomState(seed), []
    clouds = spell = 0.0
    for fast, slow in dice.normal(size=(days * 24, 2)):
        clouds, spell = 0.6 * clouds + 0.12 * fast, 0.97 * spell + 0.04 * slow
        index.append(min(max(0.65 + clouds + spell, 0.05), 1.1))
    starts = start + HOUR * np.arange(len(index))
    return History(start, (np.array(index) * hourly_clear_sky(starts, place)).round(1))
