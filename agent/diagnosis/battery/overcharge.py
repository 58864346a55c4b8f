"""Overcharge: a voltage too high for the temperature, or held high for too long."""

import msgspec
import numpy as np

from agent.alerts import Notice, Verdict
from agent.diagnosis.battery.readings import (
    ABSORPTION,
    EQUALIZE,
    FLOAT,
    Readings,
    compensation,
)
from agent.diagnosis.latch import Latch
from agent.diagnosis.series import milliseconds, sum_since
from agent.physics.types import Bools, Floats, Ints
from agent.records import Block, runs, solar_day
from agent.site import Site
from agent.site.battery import Battery
from agent.times import HOUR, MINUTE, clock_time

# Volts a cell
_MARGIN, _FLOAT_MARGIN, _CRITICAL_EXCESS, _STEADY = 0.04, 0.05, 0.1, 0.012
_HIGHEST_EQUALIZATION = {"flooded": 2.7, "agm": 2.5}
_COMPENSATION_DOUBT = 0.001  # a kelvin: controllers use from -3 to -5 mV

_EQUALIZATION_TIME, _EQUALIZATION_DAYS = 4 * HOUR, 2
_OVERSHOOT = 10 * MINUTE
_LEAST_RATE, _TAIL_RATE = 0.0005, 0.02


class Overcharge(msgspec.Struct):
    latch: Latch = msgspec.field(default_factory=Latch)
    day: int = 0
    # Today's time above absorption, its present and its longest spell above float when full,
    # and the days running that had too much of either
    high_ms: int = 0
    held_ms: int = 0
    longest_ms: int = 0
    high_days: int = 0
    held_days: int = 0
    in_float: bool = False  # the standing fault is one of the float stage
    plateau: tuple[float, float] | None = None  # volts, since

    def step(self, site: Site, battery: Battery, readings: Readings) -> list[Verdict]:
        days = solar_day(readings.block.time, site.location.longitude)
        # The voltage as it would be at 25 °C
        volts = readings.volts - _allowance(battery, readings.block)
        above_float = volts > battery.set_points.float_charge / battery.cells + _FLOAT_MARGIN
        above_absorption = volts - battery.set_points.absorption / battery.cells
        high = above_absorption > _MARGIN
        full = np.where(
            np.isnan(readings.rate), above_absorption > -_MARGIN, readings.rate <= _TAIL_RATE
        )
        # Under passing cloud a controller stops its absorption timer, and so do we.
        held = above_float & full & (readings.throttled != 0)
        dropped = ~above_float & ~np.isnan(volts)
        length = milliseconds(readings.block)
        verdicts = []
        for start, stop in runs(days):
            self._turn_day(battery, int(days[start]))
            rows = slice(start, stop)
            high_ms = self.high_ms + np.cumsum(length[rows] * high[rows])
            held_ms = sum_since(length[rows] * held[rows], dropped[rows], self.held_ms)
            self.longest_ms = max(self.longest_ms, int(held_ms.max()))
            self.high_ms, self.held_ms = int(high_ms[-1]), int(held_ms[-1])
            too_long = held[rows] & (held_ms > _longest_hold(battery) * 1000) & (self.held_days > 0)
            if self.latch.standing or self.latch.spell_ms or high[rows].any() or too_long.any():
                today = readings.rows(start, stop)
                too_high = high[rows] & ~self._equalizing(battery, today, volts[rows], high_ms)
                verdicts += self._judge(site, battery, today, too_high, too_long, high_ms / 1000)
        return verdicts

    def _turn_day(self, battery: Battery, day: int) -> None:
        if day == self.day:
            return
        # A dull day, on which the battery never filled, does not end a run of equalizations.
        if self.high_ms > HOUR * 1000:
            self.high_days += 1
        elif self.longest_ms > HOUR * 1000:
            self.high_days = 0
        too_long = self.longest_ms > _longest_hold(battery) * 1000
        self.held_days = self.held_days + 1 if too_long else 0
        self.day, self.high_ms, self.held_ms, self.longest_ms = day, 0, 0, 0

    def _equalizing(
        self, battery: Battery, readings: Readings, volts: Floats, high_ms: Ints
    ) -> Bools:
        """Rows that a scheduled equalization explains: not too high, too long or too often."""
        equalize = battery.set_points.equalize
        if equalize is None or self.high_days >= _EQUALIZATION_DAYS:
            return np.zeros(len(volts), dtype=bool)
        limit = reported_limit = equalize / battery.cells + _MARGIN
        if battery.equalize_voltage is None:
            reported_limit = max(limit, _HIGHEST_EQUALIZATION[battery.type])
        reported = (readings.stage == EQUALIZE) & (volts <= reported_limit)
        # The voltage climbs to its equalization in a stage that some controllers still call bulk.
        possible = ~(readings.stage >= ABSORPTION) & (volts <= limit)
        excused: Bools = (reported | possible) & (high_ms <= _EQUALIZATION_TIME * 1000)
        return excused

    def _judge(
        self,
        site: Site,
        battery: Battery,
        readings: Readings,
        too_high: Bools,
        too_long: Bools,
        high_seconds: Floats,
    ) -> list[Verdict]:
        block, raise_after = readings.block, site.alerts.raise_after
        present = too_high | too_long
        absent = ~present & ~np.isnan(readings.volts)
        # One overshoot in a slow log must not fill the whole spell.
        spell = np.minimum(block.duration, max(raise_after / 2, 5 * MINUTE))
        verdicts, start = [], 0
        while start < len(block):
            if self.latch.standing:
                rest = readings.rows(start, len(block))
                row = self._recovery(battery, rest, high_seconds[start:], raise_after)
                if row is None:
                    break
                row, notice, self.latch = start + row, None, Latch()
            else:
                timing = Block(block.time[start:], spell[start:])
                flips = self.latch.advance(
                    timing, present[start:], absent[start:], raise_after, clear_after=1e9
                )
                if not flips:
                    break
                row = start + flips[0].row
                self.latch, self.plateau = Latch(standing=True, since=flips[0].since), None
                self.in_float = bool(readings.stage[row] == FLOAT or not too_high[row])
                one = readings.rows(row, row + 1)
                notice = _notice(site, battery, one, flips[0].since, bool(too_high[row]))
            verdicts.append(Verdict(float(block.end[row]), "battery_overcharge", "battery", notice))
            start = row + 1
        return verdicts

    def _recovery(
        self, battery: Battery, readings: Readings, high_seconds: Floats, raise_after: float
    ) -> int | None:
        """The row by which the controller has held a right voltage, in the stage that was wrong.

        A voltage that merely passes through the right range, at dusk or under cloud, is no proof.
        """
        points, block = battery.set_points, readings.block
        volts = readings.volts - _allowance(battery, block)
        floating = volts <= points.float_charge / battery.cells + _FLOAT_MARGIN
        claimed = readings.stage == ABSORPTION
        right = floating
        if not self.in_float:
            # After an absorption that ran its course too high, a lower voltage is only float.
            right = (high_seconds < battery.absorption_time / 2) | claimed
            doubt = np.where(np.isnan(block["temp_battery"]), _MARGIN, _MARGIN / 3)
            absorbing = volts <= points.absorption / battery.cells + _MARGIN - doubt
            right &= floating | (absorbing & (readings.stage != FLOAT))
        least = compensation(battery, np.fmax(block["temp_battery"], 25.0))
        least += points.float_charge / battery.cells - _FLOAT_MARGIN
        right = right & (readings.volts > least) & ~(readings.rate < -0.002)
        # Controllers go on reporting a stage under a cloud, so the stage alone proves little.
        reported = (claimed | (readings.stage == FLOAT)) & ~(readings.rate < _LEAST_RATE)
        sure = (readings.throttled == 1) | (reported & (high_seconds > 0))
        right &= (sure | ~(readings.rate > _TAIL_RATE)) & (readings.throttled != 0)
        right &= ~(readings.stage < ABSORPTION)
        # A controller at its current limit throttles too, while the voltage is still on its way up.
        right &= ~(np.isnan(readings.stage) & floating & (readings.rate > _TAIL_RATE))
        # Under a short raise_after, an overshoot of a few minutes needs no more than to end.
        ended = floating if self.in_float else volts <= points.absorption / battery.cells + _MARGIN
        ended = ended & (block.time - self.latch.since < _OVERSHOOT)
        right, sure = right | ended, sure | ended
        # Two long rows under passing cloud may be alike by chance.
        by_chance = np.minimum(4 * block.duration, HOUR) * ~ended
        needed = np.maximum(np.where(sure, by_chance, HOUR), raise_after)

        previous, end = -1, block.end
        for row in np.flatnonzero(right).tolist():
            now = float(readings.volts[row])
            if row != previous + 1 or not self.plateau or abs(now - self.plateau[0]) > _STEADY:
                self.plateau = (now, 0.0)
            held = self.plateau[1] + min(end[row] - block.time[row], max(needed[row] / 2, 300))
            self.plateau, previous = (self.plateau[0], float(held)), row
            if held >= needed[row] - 1e-3:
                return int(row)
        if previous != len(block) - 1:
            self.plateau = None
        return None


def _longest_hold(battery: Battery) -> float:
    return battery.absorption_time + 3 * HOUR


def _allowance(battery: Battery, block: Block) -> Floats:
    """The most that compensation may add. Without a probe the battery is taken to be cool."""
    guess = np.minimum(block["temp_air"] - 10, 20.0)
    guess = np.where(np.isnan(guess), 0.0, guess)
    temperature = np.where(np.isnan(block["temp_battery"]), guess, block["temp_battery"])
    doubt = _COMPENSATION_DOUBT * np.abs(block["temp_battery"] - 25)
    return compensation(battery, temperature) + np.where(np.isnan(doubt), 0.0, doubt)


def _notice(site: Site, battery: Battery, row: Readings, since: float, too_high: bool) -> Notice:
    points, probe = battery.set_points, row.block["temp_battery"]
    voltage, temperature = float(row.volts[0]) * battery.cells, float(probe[0])
    known = not np.isnan(temperature)
    target = points.absorption if too_high else points.float_charge
    target += float(compensation(battery, probe)[0]) * battery.cells if known else 0.0
    right = f"{target:.1f} V at {temperature if known else 25:.0f} °C"
    if too_high:
        message = (
            f"The battery has been overcharged since {clock_time(since, site.zone)} "
            f"({voltage:.1f} V; absorption should be {right})."
        )
    else:
        message = (
            f"The full battery has been held at {voltage:.1f} V for over "
            f"{_longest_hold(battery) / HOUR:g} hours on two days running "
            f"(float should be {right})."
        )
    excess = float(row.volts[0] - _allowance(battery, row.block)[0])
    excess -= points.absorption / battery.cells
    return Notice(
        "critical" if excess > _CRITICAL_EXCESS else "warning",
        message,
        "Check the controller's battery type, charging voltages and temperature probe first. If "
        "they are right, the controller may have failed: disconnect the array. Air the room.",
        {
            "voltage_v": round(voltage, 2),
            "set_point_v": round(target, 2),
            "temperature_c": round(temperature, 1) if known else None,
        },
    )
