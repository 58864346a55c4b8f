"""The air around the arrays: its temperature, and the odds that snow can lie on them."""

import math

import msgspec
import numpy as np

from agent.diagnosis.series import carry
from agent.physics.climate import usual_air_temperature
from agent.physics.types import Floats
from agent.records import Block
from agent.site import Site
from agent.times import HOUR

AIR, WINTRY = "air", "wintry"  # columns for the arrays

_FREEZING = 1.5  # °C; snow settles a little above zero
_LIES, _MELTS = 18 * HOUR, 72 * HOUR  # after a frost
_THAWING = (8.0, 16.0)  # °C, from which it slides off, and at which none is left
_SEASON = (-3.0, 11.0)  # °C of the climate's daily mean: snow is usual, and out of the question
_COLD_ROOM = (2.0, 8.0)  # °C of a battery, which only an unheated room in a cold spell gives


class Weather(msgspec.Struct):
    last_frost: float = -math.inf

    def advance(self, site: Site, block: Block) -> dict[str, Floats]:
        """The air's temperature as measured or else as is usual, and the odds of snow."""
        place, air = site.location, block["temp_air"]
        mean, usual = usual_air_temperature(
            block.middle, place.latitude, place.longitude, place.altitude
        )
        probes = [site.reading(block, array, "temp_module") for array in site.arrays]
        measured = np.where(np.isnan(air), np.fmin.reduce([air, *probes]), air)
        frost = carry(block.time, measured <= _FREEZING, self.last_frost)
        self.last_frost = float(frost[-1])
        season = np.interp(mean, _SEASON, (1.0, 0.0))
        cold_room = 0.8 * np.interp(
            np.nan_to_num(block["temp_battery"], nan=99), _COLD_ROOM, (1, 0)
        )
        after_frost = np.interp(np.abs(block.time - frost), (_LIES, _MELTS), (1.0, 0.0))
        # A deep pack outlasts the thaw.
        by_thermometer = np.maximum(after_frost * np.interp(measured, _THAWING, (1, 0)), season / 3)
        odds = np.where(np.isnan(measured), np.maximum(season, cold_room), by_thermometer)
        return {AIR: np.where(np.isnan(air), usual, air), WINTRY: odds}
