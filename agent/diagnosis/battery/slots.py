"""Rows summed into half hours, the pace at which the slow estimates move.

Each sum is taken row after row and carried between blocks, so it cannot depend on their size.
"""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.battery.readings import FLOAT, Readings, compensation
from agent.diagnosis.series import carry, previous
from agent.physics.types import Floats, Ints
from agent.site.battery import Battery
from agent.times import HOUR, MINUTE

_SLOT = 30 * MINUTE
_BRIDGED = 15 * MINUTE  # a gap this short is filled with the next row's values
_IDLE_RATE = 0.002
_SMALLEST_STEP, _SETTLED_VOLTS, _SETTLING_TIME = 0.0015, 2.18, 10 * MINUTE
_TRICKLE, _IDLE_VOLTS = 0.0005, 2.145
_EMPTY_VOLTS, _LIGHT_RATE = 1.88, 1 / 12
_COUNT_UNIT = 2.0**-36  # sums of its multiples are exact


class Slot(NamedTuple):
    """Times are in hours and charges in rated capacities; a `_sum` is weighted by hours."""

    hours: float
    gap_hours: float
    volts_hours: float
    volts_sum: float
    rate_hours: float
    net: float
    charged: float
    unmetered: float
    temperature_hours: float
    temperature_sum: float
    charging_hours: float
    absorbing_hours: float
    topped_hours: float
    empty_hours: float
    # For regressing a row's change of voltage (v) on its change of rate (a) and the one before (b)
    steps: float
    step_seconds: float
    aa: float
    ab: float
    bb: float
    av: float
    bv: float
    vv: float
    # The rows between the steps, which show the noise
    calm: float
    calm_vv: float

    @property
    def temperature(self) -> float:
        hours = self.temperature_hours
        return self.temperature_sum / hours if hours else math.nan


class Cut(NamedTuple):
    """`closed[n]` ended before the row `rows[n]`. Each row comes `after` so many of them."""

    closed: list[Slot]
    rows: list[int]
    after: Ints
    net_so_far: Floats


class Slots(msgspec.Struct):
    key: float | None = None
    sums: dict[str, float] = {}  # of the open half hour, by the fields of Slot
    last_end: float | None = None
    last_volts: float = math.nan
    last_rate: float = math.nan
    last_change: float = math.nan
    last_charging: float = 0.0

    def cut(self, battery: Battery, readings: Readings) -> Cut:
        keys = np.floor(readings.block.time / _SLOT)
        opens = keys != previous(keys, keys[0] if self.key is None else self.key)
        index = np.cumsum(opens)
        rows = np.flatnonzero(opens)
        self.key = float(keys[-1])

        terms = self._terms(battery, readings)
        so_far = Slot._make(self.sums.get(name, 0.0) for name in Slot._fields)
        net = terms[Slot._fields.index("net")]
        running = np.cumsum(net)
        starts = np.concatenate(([-so_far.net], (running - net)[rows]))
        bins = np.concatenate(([0], index))
        sums = [
            np.bincount(bins, np.concatenate(([carried], term)))
            for term, carried in zip(terms, so_far, strict=True)
        ]
        *closed, last = np.array(sums).T.tolist()
        self.sums = dict(zip(Slot._fields, last, strict=True))
        return Cut(list(map(Slot._make, closed)), rows.tolist(), index, running - starts[index])

    def _terms(self, battery: Battery, readings: Readings) -> list[Floats]:
        """Each row's share of every field of a Slot."""
        block, volts, rate = readings.block, readings.volts, readings.rate
        end = block.end
        elapsed = end - previous(end, block.time[0] if self.last_end is None else self.last_end)
        self.last_end = float(end[-1])
        joined = (elapsed >= 0) & (elapsed <= block.duration + _BRIDGED)
        hours = np.where(joined, elapsed, block.duration) / HOUR
        temperature = np.where(
            np.isnan(block["temp_battery"]), block["temp_air"], block["temp_battery"]
        )

        def known(values: Floats) -> tuple[Floats, Floats]:
            missing = np.isnan(values)
            return np.where(missing, 0.0, hours), np.where(missing, 0.0, hours * values)

        rate_hours, net = known(rate)
        net = np.rint(net / _COUNT_UNIT) * _COUNT_UNIT
        absorbing, topped = _near_full(battery, readings)
        charging = (rate > _IDLE_RATE) | (volts > 2.22)
        last_charging = carry(end, charging, self.last_charging)
        self.last_charging = float(last_charging[-1])
        settled = (np.abs(block.time - last_charging) >= _SETTLING_TIME) & ~charging
        # A trickle meets the charging reaction and leaves surface charge. Both pass for resistance.
        highest = np.where(rate < -2 * _IDLE_RATE, _SETTLED_VOLTS, _IDLE_VOLTS)
        settled_rate = np.where(settled & (volts < highest) & (rate < _TRICKLE), rate, np.nan)
        return [
            hours,
            np.where(joined, 0.0, np.abs(elapsed) / HOUR),
            *known(volts),
            rate_hours,
            net,
            np.maximum(net, 0.0),
            known(readings.unmetered_rate)[1],
            *known(temperature),
            hours * charging,
            hours * absorbing,
            hours * topped,
            hours * ((volts < _EMPTY_VOLTS) & (rate < 0) & (rate > -_LIGHT_RATE)),
            *self._step_terms(volts, settled_rate, np.where(joined, elapsed, np.nan)),
        ]

    def _step_terms(self, volts: Floats, rate: Floats, elapsed: Floats) -> list[Floats]:
        v = volts - previous(volts, self.last_volts)
        a = np.where(elapsed > 0, rate - previous(rate, self.last_rate), np.nan)
        b = previous(a, self.last_change)
        self.last_volts, self.last_rate = float(volts[-1]), float(rate[-1])
        self.last_change = float(a[-1])
        size = np.maximum(np.abs(a), np.abs(b))
        used, calm = size > _SMALLEST_STEP, size <= _SMALLEST_STEP
        calm_vv = np.where(calm, v * v, 0.0)
        v, a, b, seconds = (np.where(used, values, 0.0) for values in (v, a, b, elapsed))
        return [used * 1.0, seconds, a * a, a * b, b * b, a * v, b * v, v * v, calm * 1.0, calm_vv]


def _near_full(battery: Battery, readings: Readings) -> tuple[Floats, Floats]:
    """How far each row counts as absorption, and whether it shows a battery that takes no more."""
    volts, rate, points = readings.volts, readings.rate, battery.set_points
    # Not every controller raises its voltages in the cold, so only the cut for heat is expected.
    warmth = readings.block["temp_battery"]
    warmth = np.where(np.isnan(warmth), readings.block["temp_air"], warmth)
    shift = compensation(battery, np.fmax(warmth, 25.0))
    above_float = volts - shift - points.float_charge / battery.cells
    # A charge that stays under the float voltage before its float stage fills nothing.
    at_float = above_float > np.where(readings.stage < FLOAT, 0.0, -0.055)
    at_absorption = volts - shift > points.absorption / battery.cells - 0.04
    tail = np.clip(0.01 + 0.1 * above_float, 0.0, 0.02)
    tapered = (rate > -_IDLE_RATE) & (rate < tail)
    topped = at_float & (tapered | (readings.stage == FLOAT))
    return np.where(at_absorption, 1.0, 0.4 * at_float), topped * 1.0
