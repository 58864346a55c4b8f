"""The clock against the sun. Twilight falls evenly on any array, so the middle of the day's light
is solar noon whatever the array's direction and the hills around it."""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.series import carry, previous
from agent.messages import Correction
from agent.physics import daily
from agent.physics.sun import day_number, hour_angle, position
from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.site import Site
from agent.times import DAY, HOUR, MINUTE

_TWILIGHT = 8.0  # W/m²; over any sensor's offset
_LIT_VOLTAGE = 0.55  # of the rated one; an array has it within minutes of sunrise
_LIT_LOAD = 0.01  # of the rated current
_NIGHT = 3 * HOUR  # a shorter darkness is a storm or a dropout
_WHOLE_DAY = 1.5 * HOUR  # by which the light may be shorter or longer than the sun's day
_SHIFTED = 20 * MINUTE  # both dawn and dusk must be off by this much, in the same direction
_STEP = 30 * MINUTE  # clocks are wrong by time zones


class Noon(NamedTuple):
    """One day's light, which showed the clock to be `offset` seconds ahead, as known from `row`."""

    row: int
    time: float
    offset: float


class Daylight(msgspec.Struct):
    """The spell of light that is going on."""

    dawn: float = math.nan
    dusk: float = math.nan
    row_length: float = 0.0

    def advance(self, site: Site, block: Block) -> list[Noon]:
        lit = _is_lit(site, block) & (block["clock_unset"] != 1)
        dusk = carry(block.middle, lit, self.dusk)
        last = previous(dusk, self.dusk)
        night = ~(np.abs(block.middle - last) <= _NIGHT)
        dawn = carry(block.middle, lit & night, self.dawn)
        length = carry(block.duration, lit, self.row_length)
        dawns, lengths = previous(dawn, self.dawn), previous(length, self.row_length)
        was_night = previous((night & ~lit) * 1.0, math.isnan(self.dusk)) > 0
        noons = (
            (row, _offset(site, dawns[row], last[row], lengths[row]))
            for row in np.flatnonzero(night & ~was_night).tolist()
        )
        found = [
            Noon(row, float(dawns[row]), offset) for row, offset in noons if offset is not None
        ]
        self.dawn, self.row_length = float(dawn[-1]), float(length[-1])
        self.dusk = math.nan if night[-1] and not lit[-1] else float(dusk[-1])
        return found


class ClockState(msgspec.Struct):
    daylight: Daylight = msgspec.field(default_factory=Daylight)
    offset: float = 0.0  # seconds by which the clock is ahead
    latest: float | None = None  # what the last whole day showed
    began: float | None = None
    place: tuple[float, float] | None = None  # for which all this was learned

    def advance(self, site: Site, block: Block) -> tuple[Floats, Bools]:
        """Each row's offset, and whether the clock has had the time to show one.

        The first whole day is believed; after that it takes two that agree.
        """
        if self.began is None:
            self.began = float(block.time[0])
        offsets = np.full(len(block), self.offset)
        checked = (np.abs(block.time - self.began) > 0.8 * DAY) | (self.latest is not None)
        for row, _, offset in self.daylight.advance(site, block):
            if self.latest in (None, offset):
                self.offset = offsets[row:] = offset
            self.latest, checked[row:] = offset, True
        return offsets, checked


def corrections(site: Site, offset: float) -> list[Correction]:
    """If the clock is right after all, the site lies further east or west."""
    longitude = (site.location.longitude - 360 * offset / DAY + 180) % 360 - 180
    values: dict[str, float | list[float]] = {
        "hours": abs(offset) / HOUR,
        "longitude": round(longitude, 1),
    }
    return (
        [Correction("clock_ahead" if offset > 0 else "clock_behind", "", values)] if offset else []
    )


def _is_lit(site: Site, block: Block) -> Bools:
    """By a sensor, else by the voltage, else by the current, whose meter may have an offset."""
    light, voltage, load = block["ghi"], np.full(len(block), np.nan), np.full(len(block), np.nan)
    for array in site.arrays:
        light = np.fmax(light, site.reading(block, array, "poa_global"))
        voltage = np.fmax(voltage, site.reading(block, array, "pv_voltage") / array.rated_voltage)
        load = np.fmax(load, site.reading(block, array, "pv_current") / array.rated_current)
    by_array = np.where(np.isnan(voltage), load > _LIT_LOAD, voltage > _LIT_VOLTAGE)
    return np.where(np.isnan(light), by_array, light > _TWILIGHT)


def _offset(site: Site, dawn: float, dusk: float, row_length: float) -> float | None:
    """None where the light was not a whole day's, or is shifted at one end only."""
    place, middle = site.location, np.array([(dawn + dusk) / 2])
    if not dusk - dawn < DAY - _NIGHT:
        return None
    number = day_number(middle, place.longitude).astype(np.float64)
    missing = abs(float(daily.day(number, place.latitude).length[0]) * HOUR - (dusk - dawn))
    sun = position(middle, place.latitude, place.longitude)
    late = float(hour_angle(sun, place.latitude)[0]) / 360 * DAY
    if missing > _WHOLE_DAY + row_length:
        return None
    if abs(late) - missing / 2 > _SHIFTED + row_length / 4:
        return _STEP * round(late / _STEP)
    return 0.0 if abs(late) < _SHIFTED + row_length / 4 else None
