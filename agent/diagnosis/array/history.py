"""Records summed into fixed slots, and the days of them that the scorer is given."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.array.residuals import FIELDS, Residuals, Witness
from agent.diagnosis.slots import SLOT, SLOTS, slot_start
from agent.physics.types import Floats, Ints
from agent.times import DAY, MINUTE

DAYS_IN_VIEW = 12
_CORRELATION = 45 * MINUTE  # errors last so long, and this much counts as one observation
_SPELL_WEIGHT = 2.0  # observations; records that each agree are more than one slot's mean
_STEADY = 0.04  # of the ratio to the clear sky: its spread in a slot, and its step to the next
# Rows of unlike kinds are not mixed: asked or maybe held back, in sun or in cloud; or idle.
_GROUPS = 5
_CLASSES = _GROUPS * len(Witness.NAMES)
_SUMMED = (*FIELDS[2:], "light", "light_square", "voltage_square")


class Moment(NamedTuple):
    """When a judgement is given, by the clock, and the clock's lead over the sun."""

    time: float
    day: int
    clock_offset: float

    @property
    def sun_time(self) -> float:
        return self.time - self.clock_offset


class Window(NamedTuple):
    """Slots in time order, with the day of each from 0 on, and the observations it is worth."""

    at: Residuals
    days: Ints
    weight: Floats


class Day(msgspec.Struct):
    """A day's slots as half-precision floats, and the millijoules lost by each finding."""

    number: int
    slots: bytes
    lost_mj: dict[str, int] = {}

    def table(self, longitude: float) -> Floats:
        table = np.frombuffer(self.slots, "<f2").reshape(len(FIELDS), -1).astype(np.float64)
        table[0] = slot_start(self.number * SLOTS + table[1] + 0.5, longitude)
        return table


def packed(slots: Residuals) -> bytes:
    return np.clip(slots.table(), -6e4, 6e4).astype("<f2").tobytes()


class Sums(msgspec.Struct):
    """Rows are added one after the other, so the sums do not depend on the block size."""

    keys: list[int] = []
    sums: bytes = b""
    lost_mj: dict[str, int] = {}

    def add(self, rows: Residuals) -> None:
        group = np.where(rows.is_idle, 4, 2 * ~rows.asked + ((rows.beam > 0.4) & rows.by_sensor))
        keys = np.concatenate((self.keys, rows.slot * _CLASSES + _GROUPS * rows.witness + group))
        light = np.where(rows.by_sensor, rows.clearness, rows.current * rows.clearness)
        values = np.vstack((rows.table()[2:], light, light * light, rows.voltage**2)).T
        known = ~np.isnan(values)
        terms = np.hstack((known, np.where(known, values, 0.0))) * rows.seconds[:, None]
        terms = np.concatenate((np.frombuffer(self.sums, "<f8"), terms.ravel()))
        used, width = np.flatnonzero(np.bincount(keys.astype(np.int64))), 2 * len(_SUMMED)
        cells = np.searchsorted(used, keys)[:, None] * width + np.arange(width)
        self.keys, self.sums = used.tolist(), np.bincount(cells.ravel(), terms).tobytes()

    def close(self, number: int) -> Day:
        seconds, totals = np.split(
            np.frombuffer(self.sums, "<f8").reshape(-1, 2 * len(_SUMMED)).T, 2
        )
        *means, light, light_square, voltage_square = totals / np.where(seconds, seconds, np.nan)
        slot, seconds = np.array(self.keys, np.float64) // _CLASSES, seconds[0]
        slots, steps = Residuals(0 * slot, slot, *means), np.maximum(seconds[1:] / SLOT, 1.0)
        smooth = (light_square - light * light < (_STEADY * light) ** 2) & (seconds > SLOT / 2)
        alike = np.abs(np.diff(light)) < _STEADY * np.sqrt(steps) * light[1:]
        alike &= smooth[1:] & smooth[:-1] & (np.diff(slot) <= 1.01 * steps)
        sunlit = np.where(slots.witness == Witness.CLEAR_SKY, slots.current > 0.7, slots.beam > 0.3)
        steady, after_sun = np.zeros((2, len(slot)))
        steady[1:], after_sun[1:] = alike / 2, sunlit[:-1] & (np.diff(slot) < 3 * steps)
        steady[:-1] += alike / 2
        jitter = np.sqrt(np.maximum(voltage_square - slots.voltage**2, 0.0))
        slots = slots.but(seconds=seconds, steady=steady, jitter=jitter, after_sun=after_sun)
        return Day(number, packed(slots), self.lost_mj)


class History(msgspec.Struct):
    """Ratios are kept to the datasheet, so that a better baseline holds for the past days too."""

    days: list[Day] = []
    today: Sums = msgspec.field(default_factory=Sums)

    def window(
        self, longitude: float, now: Moment, since: float, spell: Sums | None
    ) -> Window | None:
        """A `spell` stands in for the slots that it has touched."""
        days = [x for x in self.days if 0 <= now.day - x.number < (now.sun_time - since) / DAY + 1]
        tables, own = [day.table(longitude) for day in (*days, self.today.close(now.day))], 0
        if spell is not None:
            late = spell.close(now.day).table(longitude)
            earlier, own = tables[-1][:, tables[-1][0] < late[0, 0]], late.shape[1]
            tables[-1] = np.hstack((earlier, late))
        at = Residuals(*np.hstack(tables))
        weight, rows = np.minimum(at.seconds / _CORRELATION, 1.0), at.time >= since
        if own:
            weight[-own:] *= max(_SPELL_WEIGHT / weight[-own:].sum(), 1.0)
            recent = at.time[-own - 1 : -own] > at.time[-own] - 3 * max(at.seconds[-own], SLOT)
            at.after_sun[-own] = (recent & (at.beam[-own - 1 : -own] > 0.3)).any()
        numbers = np.repeat(np.arange(len(tables)), [x.shape[1] for x in tables])[rows]
        numbers = np.cumsum(np.diff(numbers, prepend=numbers[:1]) > 0)
        return Window(at.take(rows), numbers, weight[rows]) if rows.any() else None

    def end_day(self, number: int) -> None:
        day, self.today = self.today.close(number), Sums()
        self.days = [x for x in (*self.days, day) if x.slots][-DAYS_IN_VIEW:]
