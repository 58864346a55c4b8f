"""A day's global radiation, in MJ/m², from its date, its temperature range or its sunshine."""

from typing import NamedTuple

import numpy as np

from agent.physics.model import Coefficients, Model, clip, polynomial
from agent.physics.sun import at_noon
from agent.physics.types import Bools, Floats, Ints

SUNSHINE_THRESHOLD = 120.0  # W/m² of direct normal irradiance, by the WMO's definition
MEGAJOULES_PER_WATT_HOUR = 0.0036


class Day(NamedTuple):
    """Days at one place: `length` in hours, `extraterrestrial` on the horizontal in MJ/m².

    `number` and `declination` are mirrored south of the equator, so that day 172 and +23° are
    always midsummer.
    """

    number: Floats
    declination: Floats
    length: Floats
    extraterrestrial: Floats

    def take(self, rows: Bools | Ints) -> "Day":
        return Day(*(column[rows] for column in self))


class Weather(NamedTuple):
    """Temperature range in K, sunshine as a share of the day's length, humidity in g/m³."""

    day: Day
    temp_range: Floats
    sunshine: Floats
    humidity: Floats


def day(number: Floats, latitude: float | Floats) -> Day:
    """The sun's course on day `number` of the year, polar day and night included."""
    declination, dni_extra = at_noon(number)
    north, tilt = np.radians(latitude), np.radians(declination)
    sunset = np.arccos(clip(-np.tan(north) * np.tan(tilt), -1.0, 1.0))
    height = np.cos(north) * np.cos(tilt) * np.sin(sunset) + sunset * np.sin(north) * np.sin(tilt)
    return Day(
        np.where(north < 0, (number + 181.5) % 365 + 1, number),
        np.where(north < 0, -declination, declination),
        24 / np.pi * sunset,
        24 / np.pi * MEGAJOULES_PER_WATT_HOUR * dni_extra * np.maximum(height, 0.0),
    )


def absolute_humidity(temp_air: Floats, relative_humidity: float | Floats) -> Floats:
    """Grams a cubic metre from 0 to 40 °C, with relative humidity as a fraction (Garg 1983)."""
    return relative_humidity * polynomial(clip(temp_air, -10, 45), (4.7923, 0.3647, 0.0055, 0.0003))


def angstrom(sunshine: Floats, a: float | Floats = 0.25, b: float | Floats = 0.5) -> Floats:
    """Clearness index from the share of the day with sunshine; a and b as in FAO paper 56."""
    return a + b * sunshine


def _by_declination(weather: Weather, c: Coefficients) -> Floats:
    return polynomial(weather.day.declination, c)


def _by_sine(weather: Weather, c: Coefficients) -> Floats:
    return polynomial(np.sin(np.radians(weather.day.declination)), c)


def _by_extraterrestrial(weather: Weather, c: Coefficients) -> Floats:
    return polynomial(weather.day.extraterrestrial, c)


def _by_season(weather: Weather, c: Coefficients) -> Floats:
    season: Floats = np.abs(np.sin(np.pi / 365 * (weather.day.number + 5))) ** 1.5
    return c[0] + (c[1] - c[0]) * season


def _by_number(weather: Weather, c: Coefficients) -> Floats:
    return polynomial(weather.day.number, c)


def _fixed_clearness(weather: Weather, c: Coefficients) -> Floats:
    return c[0] * weather.day.extraterrestrial


def _range_power(weather: Weather, c: Coefficients) -> Floats:
    return weather.day.extraterrestrial * c[0] * np.power(weather.temp_range, c[1])


def _range_root(weather: Weather, c: Coefficients) -> Floats:
    return weather.day.extraterrestrial * polynomial(np.sqrt(weather.temp_range), c)


def _range_logarithm(weather: Weather, c: Coefficients) -> Floats:
    return weather.day.extraterrestrial * polynomial(np.log(weather.temp_range), c)


def _range_polynomial(weather: Weather, c: Coefficients) -> Floats:
    return weather.day.extraterrestrial * polynomial(weather.temp_range, c)


def _sunshine(weather: Weather, c: Coefficients) -> Floats:
    return weather.day.extraterrestrial * angstrom(weather.sunshine, c[0], c[1])


def _humid_sunshine(weather: Weather, c: Coefficients) -> Floats:
    return _sunshine(weather, c) + weather.day.extraterrestrial * c[2] * weather.humidity


_YEAR, _RANGE, _SHARE = (1, 366), (1, 25), (0, 1)

# Marif, Fekih and Rachedi 2022 fitted their ten forms at Adrar, in the Sahara.
BY_DATE: dict[str, Model[Weather]] = {
    "mean_clearness": Model("the Earth's mean, rounded", _fixed_clearness, (0.55,), _YEAR),
    "marif_m1": Model("Ertekin and Yaldiz 1999", _by_declination, (21.642, 0.267), _YEAR),
    "marif_m2": Model("Togrul and Onat 1999", _by_sine, (21.642, 15.656), _YEAR),
    "marif_m3": Model("Togrul and Onat 1999", _by_extraterrestrial, (1.1748, 0.636), _YEAR),
    "marif_m4": Model("Bulut and Buyukalaca 2007", _by_season, (14.454, 27.373), _YEAR),
    "marif_m5": Model(
        "Al-Salaymeh 2006", _by_number, (13.505, 0.121, 3.64e-4, -4.9e-6, 8.29e-9), _YEAR
    ),
}
BY_TEMPERATURE: dict[str, Model[Weather]] = {
    "hargreaves": Model("Hargreaves and Samani 1982", _range_root, (0.0, 0.16), _RANGE),
    "marif_t1": Model("Richardson 1981", _range_power, (0.3124, 0.2942), _RANGE),
    "marif_t2": Model("Hargreaves et al. 1985", _range_root, (0.304, 0.1008), _RANGE),
    "marif_t3": Model("Chen et al. 2004", _range_logarithm, (0.2063, 0.1801), _RANGE),
    "marif_t4": Model(
        "Sarkar and Sifat 2016", _range_polynomial, (0.773, -0.0296, 0.0016), (9, 20)
    ),
    "marif_t5": Model(
        "Jahani et al. 2017", _range_polynomial, (2.3559, -0.3955, 0.0294, -6.93e-4), (10, 18)
    ),
}
# The thesis misprints Garg's and Hussain's coefficients; these are recalled.
BY_SUNSHINE: dict[str, Model[Weather]] = {
    "angstrom": Model("Ångström 1924", _sunshine, (0.25, 0.5), _SHARE),
    "garg": Model("Garg and Garg 1983", _humid_sunshine, (0.414, 0.4, -0.0055), _SHARE),
    "hussain": Model("Hussain 1984", _humid_sunshine, (0.394, 0.364, -0.0035), _SHARE),
}
DAILY = BY_DATE | BY_TEMPERATURE | BY_SUNSHINE


def radiation(model: Model[Weather], weather: Weather) -> Floats:
    """MJ/m², kept between the dullest and the clearest of days; NaN without the model's input.

    A temperature range outside the model's own is taken as the nearest inside it.
    """
    held = weather._replace(temp_range=clip(weather.temp_range, *model.valid))
    above = weather.day.extraterrestrial
    return clip(model(held), 0.03 * above, 0.82 * above)
