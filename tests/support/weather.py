"""Hourly irradiance: five measuring stations, and a made-up sky."""

import numpy as np

from agent.forecast.series import hourly_clear_sky
from agent.logs import read_whole
from agent.site import Site
from agent.site.schema import Location
from agent.studies.forecast.history import History
from agent.times import HOUR
from tests.support.data import DATA
from tests.support.stations import DESERT_ROCK, WITH_DHI

STATIONS = {
    each.name: Location(each.name, each.latitude, each.longitude, each.altitude, each.timezone)
    for each in (*WITH_DHI, DESERT_ROCK._replace(name="desertrock2023"))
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
