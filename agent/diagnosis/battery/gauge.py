"""State of charge: counted, corrected by the model, and reset at a full charge."""

import math
from typing import NamedTuple

import msgspec

from agent.diagnosis.battery.slots import Slot
from agent.physics.battery import Cell, depth_at, surface_after
from agent.site.battery import Battery
from agent.times import HOUR

_EFFICIENCY = 0.96  # of charging, short of gassing
_SIGMA_FULL, _SIGMA_UNKNOWN = 0.015, 0.3
_GAIN_ERROR, _OFFSET_RATE = 0.02, 0.0007  # of a current sensor
_NEARLY_FULL = 0.03
_DEEPEST = 1.25  # a battery may give more than we took it to hold
_USUAL_RATE = 0.02  # of a current that is not measured
_SHORTEST_CYCLE_HOURS, _DIFFUSION_HOURS = 4.0, 0.75


class Cycle(NamedTuple):
    """From one full charge to the next: the charge put back over the charge taken out.

    It is NaN where gaps or a bypassing load leave the count in doubt.
    """

    returned: float


class Gauge(msgspec.Struct):
    """Charges are in rated capacities, but `depth` is a share of the usable capacity."""

    depth: float | None = None
    sigma: float = _SIGMA_UNKNOWN
    surface: float = 0.0
    slow_rate: float = 0.0  # the paper's filtered current, as a mean over the last half hour
    filtered_rate: float = 0.0  # the same, at its end
    absorbed_hours: float = 0.0
    hours_since_full: float = 0.0
    quiet_hours: float = 0.0  # since the battery was last charging
    # The plain count since the last full charge, without any correction
    counted: bool = False
    taken: float = 0.0
    given: float = 0.0
    # The balance since the last cycle closed, and the hidden loads that past balances showed
    balance_hours: float = 0.0
    surplus: float = 0.0
    unmetered: float = 0.0
    hidden_rates: list[float] = msgspec.field(default_factory=lambda: [0.0])
    hidden_rate: float = 0.0
    unmetered_rate: float = 0.0
    sagged: bool = False  # since the last full charge, with no discharge measured to explain it

    @property
    def bypassed(self) -> bool:
        """Whether a load draws current that the measurement misses."""
        return self.sagged or self.hidden_rate > 0

    @property
    def in_doubt(self) -> bool:
        """Whether one may do so, by the last two balances."""
        return self.bypassed or any(self.hidden_rates[-2:])

    def start(self, cell: Cell, volts: float, rate: float) -> None:
        """A first guess from one row."""
        self.depth = 0.3
        if not math.isnan(volts):
            rate = 0.0 if math.isnan(rate) else rate
            self.surface = cell.a if rate > 0 else 0.0
            self.depth = depth_at(cell, volts, rate, self.surface, self.depth)
            self.sigma = min(_model_sigma(cell, rate, settled=rate <= 0), _SIGMA_UNKNOWN)

    def advance(self, battery: Battery, cell: Cell, usable: float, slot: Slot) -> Cycle | None:
        """Take in a half hour. `usable` is the usable capacity over the rated one."""
        self.hours_since_full += slot.volts_hours
        self.quiet_hours = 0.0 if slot.charging_hours else self.quiet_hours + slot.hours
        self._count(cell, usable, slot)
        self.absorbed_hours += slot.absorbing_hours
        if self.quiet_hours > 2 or slot.gap_hours > 2:
            self.absorbed_hours = 0.0
        # Less absorption will do where the count says that nearly all has been put back.
        share = 0.4 if self.counted and (self.depth or 0.0) < _NEARLY_FULL else 0.9
        absorbed = self.absorbed_hours >= share * battery.absorption_time / HOUR
        if slot.topped_hours > 0.65 * slot.hours > 0.1 or (
            absorbed and slot.absorbing_hours > 0.3 * slot.hours and slot.net >= 0
        ):
            return self._fill(cell)
        if slot.volts_hours:
            self._correct(cell, usable, slot)
        return None

    def _count(self, cell: Cell, usable: float, slot: Slot) -> None:
        taken = slot.charged - slot.net
        given = _EFFICIENCY * slot.charged
        moved = (given - taken - self.hidden_rate * slot.rate_hours) / usable
        self.depth = min(max((self.depth or 0.0) - moved, 0.0), _DEEPEST)
        self.surface = surface_after(cell, self.surface, moved)

        if slot.rate_hours:
            rate, lags = slot.net / slot.rate_hours, slot.rate_hours / _DIFFUSION_HOURS
            change = (self.filtered_rate - rate) * math.expm1(-lags)
            self.slow_rate = rate - change / lags
            self.filtered_rate += change

        blind_hours = slot.gap_hours + slot.hours - slot.rate_hours
        drift = (_OFFSET_RATE + max(self.hidden_rates) / 2) * slot.hours
        # Errors of gain and offset keep their sign, so they add up in line and not in squares.
        growth = _GAIN_ERROR * abs(moved) + drift + _USUAL_RATE * blind_hours
        self.sigma = min(self.sigma + growth, _SIGMA_UNKNOWN)

        if blind_hours > 0.4:
            self.counted, self.balance_hours = False, math.nan
        if slot.absorbing_hours:
            given -= min(given, _gassing(slot))
        self.taken += taken
        self.given += given
        self.surplus += given - taken
        self.unmetered += slot.unmetered
        self.balance_hours += slot.hours

    def _correct(self, cell: Cell, usable: float, slot: Slot) -> None:
        depth, volts = self.depth or 0.0, slot.volts_sum / slot.volts_hours
        if slot.rate_hours:
            rate = (slot.net / slot.rate_hours - self.hidden_rate) / usable
            sigma = _model_sigma(cell, rate, settled=self.quiet_hours >= 1)
            # A weak charge leaves less surface charge than the model's, which goes by ampere-hours.
            sigma = math.hypot(sigma, self.surface / cell.k)
            # Charging lifts the voltage, so a low one with no discharge measured is a hidden load.
            if rate > -0.005 and self.counted and depth_at(cell, volts, 0, 0, depth) > depth + 0.35:
                self.sagged = True
        else:
            rate = 2 * _USUAL_RATE if slot.charging_hours else -_USUAL_RATE
            sigma = _model_sigma(cell, 2 * rate, settled=not slot.charging_hours)
            self.surface = cell.a if slot.charging_hours else 0.0
        miss = depth_at(cell, volts, rate, self.surface, depth) - min(depth, 1.0)
        self.sigma = min(max(self.sigma, abs(miss) - 1.5 * sigma), _SIGMA_UNKNOWN)
        # The model's error lasts for hours, so one half hour is only part of a fresh look.
        gain = self.sigma**2 / (self.sigma**2 + sigma**2)
        gain *= min(slot.volts_hours / (1.0 if self.sigma > sigma else 6.0), 1.0)
        self.depth = depth + gain * miss
        if self.sigma > sigma:
            self.sigma += gain * (sigma - self.sigma)

    def _fill(self, cell: Cell) -> Cycle | None:
        cycle = self._close_cycle() if self.hours_since_full >= _SHORTEST_CYCLE_HOURS else None
        self.depth, self.sigma, self.surface = 0.0, _SIGMA_FULL, cell.a
        if not self.counted:
            self.balance_hours = self.surplus = self.unmetered = 0.0
        self.hours_since_full = self.taken = self.given = 0.0
        self.counted, self.sagged = True, False
        return cycle

    def _close_cycle(self) -> Cycle:
        """What went in and never came out, beyond the usual losses, has fed a hidden load."""
        sound = self.counted and not self.sagged and self.taken > 0
        returned = 1 + self.surplus / self.taken if sound else math.nan
        if self.counted and self.balance_hours > 12:
            hidden = self.surplus > 0.01 + 0.1 * self.taken
            rate = self.surplus / self.balance_hours if hidden else 0.0
            self.hidden_rates = [*self.hidden_rates[-4:], rate]
            self.hidden_rate = sorted(self.hidden_rates)[(len(self.hidden_rates) - 1) // 2]
            self.unmetered_rate = self.unmetered / self.balance_hours
        self.balance_hours = self.surplus = self.unmetered = 0.0
        return Cycle(returned)


def _model_sigma(cell: Cell, rate: float, settled: bool) -> float:
    """The uncertainty of a depth read from the voltage. Charging tells far less than discharge."""
    volts = math.hypot(0.018, 0.4 * rate) if settled else 0.05 + 1.5 * abs(rate)
    return volts / cell.k


def _gassing(slot: Slot) -> float:
    """The charge that splits water: 0.1 % of the capacity an hour at 2.3 V and 25 °C."""
    volts, warmth = slot.volts_sum / slot.volts_hours, slot.temperature - 25
    exponent = (min(volts, 2.8) - 2.3) / 0.09 + (warmth / 15 if warmth > 0 else 0.0)
    return 0.001 * math.exp(exponent) * slot.volts_hours
