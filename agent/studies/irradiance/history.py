"""A whole log, seen as rows of at most an hour and as days."""

from typing import NamedTuple

import numpy as np

from agent.diagnosis.irradiance.daylight import Daylight, daylight
from agent.errors import InputError
from agent.physics import daily
from agent.physics.clear_sky import clear_sky
from agent.physics.daily import MEGAJOULES_PER_WATT_HOUR, SUNSHINE_THRESHOLD, Day
from agent.physics.sun import SunPosition, day_number, position, while_up
from agent.physics.types import Floats, Ints
from agent.records import Block, solar_day
from agent.site import Site
from agent.site.schema import Location
from agent.times import DAY, HOUR, iso
from firmware_bridge.channels import CHANNELS, base_name

# Columns that only these commands read: hours of sunshine in the row, and a day's extremes.
EXTRA_COLUMNS = ("sunshine", "temp_min", "temp_max")
_IRRADIANCES = ("ghi", "dhi", "dni", "poa_global", "ghi_satellite")


class Days(NamedTuple):
    """One entry a solar day; `noon` is its time, and `sunshine` a share of its length."""

    noon: Floats
    day: Day
    lowest: Floats
    highest: Floats
    sunshine: Floats


def _in_hours(log: Block, place: Location) -> tuple[Block, Ints]:
    """Rows of over an hour cut into pieces, their light shared out as under a clear sky."""
    if not log.instant and log.duration.max() > 32 * DAY:
        raise InputError("rows are over a month apart. If they are samples, add --stamp instant")
    pieces = np.ceil(log.duration / HOUR - 0.01).clip(1, None).astype(np.int64)
    if log.instant or pieces.max() == 1:
        return log, np.arange(len(log))
    origin = np.repeat(np.arange(len(log)), pieces)
    duration = (log.duration / pieces)[origin]
    place_in_row = np.arange(len(origin)) - (np.cumsum(pieces) - pieces)[origin]
    time = log.time[origin] + place_in_row * duration
    sun, share = while_up(time, duration, place.latitude, place.longitude)
    clear = clear_sky(sun, place.altitude).ghi * share + 1e-6
    weight = clear / (np.bincount(origin, clear) / pieces)[origin]
    columns = {
        name: values[origin] * (weight if base_name(name) in _IRRADIANCES else 1.0)
        for name, values in log.columns.items()
    }
    return Block(time, duration, columns), origin


def _temperature(values: Floats) -> Floats:
    plausible = CHANNELS["temp_air"]
    return np.where((values >= plausible.low) & (values <= plausible.high), values, np.nan)


class History:
    """`rows` is the log in pieces of at most an hour, and `origin` the log's row for each."""

    def __init__(self, site: Site, log: Block) -> None:
        self.site, self.log = site, log
        place = site.location
        self.rows, self.origin = _in_hours(log, place)
        self.sun: SunPosition = position(self.rows.middle, place.latitude, place.longitude)
        self.lit: Daylight = daylight(self.rows, self.sun, place)
        dates, self._date_of_row = np.unique(
            solar_day(log.middle, place.longitude), return_inverse=True
        )
        self.date: Ints = self._date_of_row[self.origin]
        self._noon = (dates + 0.5 - place.longitude / 360) * DAY
        self.day_numbers = day_number(self._noon, place.longitude).astype(float)
        day = daily.day(self.day_numbers, place.latitude)
        self.days = Days(self._noon, day, *self._extremes(), self._sunshine(day))

    def radiation(self, irradiance: Floats) -> Floats:
        """Each day's MJ/m² from a value for each sunlit row; NaN unless nearly all are there."""
        above = self.lit.sun.dni_extra * self.lit.sun.cos_zenith + 0 * irradiance
        covered = self.integral(above) * MEGAJOULES_PER_WATT_HOUR
        whole = self.days.day.extraterrestrial
        enough = covered > np.maximum(0.95 * whole, 0.5)
        total = self.integral(irradiance) * MEGAJOULES_PER_WATT_HOUR
        return total * whole / np.where(enough, covered, np.nan)

    def light_in_the_dark(self) -> str | None:
        """A complaint if the log's light and the site's sun disagree about when it is day."""
        ghi = np.where(self.rows["ghi"] > 50, self.rows["ghi"], 0.0)
        if ghi[self.sun.zenith > 96].sum() <= 0.01 * ghi.sum():
            return None
        first = self.rows.time[(ghi > 0) & (self.sun.zenith > 96)][0]
        return (
            f"the log has daylight while the sun is down, first at {iso(first, self.site.zone)}. "
            "Check the site's latitude, longitude and timezone"
        )

    def integral(self, values: Floats) -> Floats:
        """Each day's integral over the sunlit hours that have a value."""
        amounts = np.nan_to_num(values) * self.lit.seconds / HOUR
        return np.bincount(self.date[self.lit.rows], amounts, len(self._noon)).astype(float)

    def _daily(self, reduce: np.ufunc, values: Floats) -> Floats:
        result = np.full(len(self._noon), np.nan)
        reduce.at(result, self._date_of_row, values)
        return result

    def _extremes(self) -> tuple[Floats, Floats]:
        log = self.log
        read_at = log.time + 0 * log["temp_air"]
        enough = self._daily(np.fmax, read_at) - self._daily(np.fmin, read_at) >= 7 * HOUR
        temp_air = np.where(enough[self._date_of_row], log["temp_air"], np.nan)
        return (
            self._daily(np.fmin, np.fmin(temp_air, _temperature(log["temp_min"]))),
            self._daily(np.fmax, np.fmax(temp_air, _temperature(log["temp_max"]))),
        )

    def _sunshine(self, day: Day) -> Floats:
        log = self.log
        hours = log["sunshine"]
        wrong = np.flatnonzero((hours < 0) | (hours > 1.05 * log.duration / HOUR + 0.005))
        if len(wrong):
            row = wrong[0]
            raise InputError(
                f"sunshine at {iso(log.time[row], self.site.zone)} is {hours[row]:g}, in a row of "
                f"{log.duration[row] / HOUR:.3g} h. Give the hours of sunshine within each row"
            )
        lit_origin = self.origin[self.lit.rows]
        possible = np.bincount(lit_origin, self.lit.seconds / HOUR, len(log))
        sunny = (hours / np.maximum(possible, 1e-6))[lit_origin]
        by_beam = np.heaviside(self.lit.of(self.rows["dni"]) - SUNSHINE_THRESHOLD, 0.0)
        sunny = np.minimum(np.where(np.isnan(sunny), by_beam, sunny), 1.0)
        watched = self.integral(1 + 0 * sunny)
        return self.integral(sunny) / np.where(watched > 0.6 * day.length, watched, np.nan)
