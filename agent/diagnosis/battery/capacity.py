"""Usable capacity, from how steeply the voltage falls with the charge taken out.

The model is fitted to each night's discharge. Resistance moves the curve and lost capacity tilts
it, which keeps the two apart. A night counts only once the next full charge has put its charge
back, since a load that is not measured tilts the curve too.
"""

import math

import msgspec
import numpy as np

from agent.alerts import Notice
from agent.diagnosis.battery.gauge import Gauge
from agent.diagnosis.battery.history import History, Night, cooling, error_of_median, median
from agent.diagnosis.battery.slots import Slot
from agent.physics.battery import Cell, rest_drop
from agent.site.battery import Battery

_WORN, _RECOVERED, _SPENT = 0.8, 0.88, 0.5
_SHALLOWEST, _DEEPEST, _LEAST_SPAN = 0.025, 0.45, 0.015  # of the rated capacity
_LONGEST_COUNT_HOURS = 72.0
_HOTTEST = 40.0  # °C; above it, self-discharge is a load that no meter sees
_FLATTEST, _STEEPEST_HEALTHY = 0.7, 1.2  # times the typical cell's slope
_RATED_AT, _LOSS_PER_KELVIN, _PEUKERT = 20.0, 0.01, 0.12
_LEFT_AT_EMPTY = 0.2  # what may remain when a light load pulls the voltage to the disconnect
# What a night's fall may owe to fading surface charge, and how much that differs between seasons
_RELAXATION_VOLTS, _DRIFT_VOLTS = 0.012, 0.001
_VOLTS_NOISE, _RESISTANCE_SPREAD = 0.002, 0.4


class Point(msgspec.Struct):
    """A half hour of discharge."""

    taken: float
    rate: float
    slow_rate: float
    volts: float
    temperature: float


class Capacity(msgspec.Struct):
    """Capacities are shares of the rated one. A night's value is its slope over the typical."""

    points: list[Point] = []
    pending: list[Night] = []
    history: History = msgspec.field(default_factory=History)
    latest_slopes: list[float] = []
    # This cycle's deepest discharge, and where a light load found the battery empty
    delivered: float = 0.0
    emptied_at: float | None = None
    # What deep discharges have shown of the capacity that the baseline stands for
    at_least: float = 0.0
    at_most: float | None = None
    usable: float = 1.0
    sigma: float = 0.15
    # The model as the nights have fitted it, and as it stood when a cycle last confirmed them
    e0: float | None = None
    resistance: float | None = None
    cell: Cell | None = None
    standing: bool = False

    def _fitted(self, typical: Cell) -> Cell:
        if self.e0 is None or self.resistance is None:
            return typical
        slope = median(night.value for night in self.history.recent) * self.usable
        k = typical.k * min(max(slope, _FLATTEST), 1.4)
        resistance = max(self.resistance * self.usable - k, 0.05)
        return typical._replace(e0=self.e0, k=k, resistance=resistance)

    def steepening(self) -> float:
        """The latest nights' slope over the baseline's, before any full charge confirms it."""
        if not self.history.first:
            return 1.0
        slope = max(self.latest_slopes[-1], median(self.latest_slopes))
        return slope / self.history.baseline().value

    def watch(self, cell: Cell, gauge: Gauge, slot: Slot, disconnect: float) -> None:
        """Take in a half hour that the gauge has just counted."""
        if gauge.quiet_hours < 1 or not (slot.volts_hours and slot.rate_hours):
            if self.points:
                self._fit(cell)
            return
        if not gauge.counted:
            return
        taken, volts = gauge.taken - gauge.given, slot.volts_sum / slot.volts_hours
        fresh = gauge.hours_since_full < _LONGEST_COUNT_HOURS
        if fresh and volts > disconnect:
            self.delivered = max(self.delivered, taken)
        if fresh and slot.empty_hours and self.emptied_at is None and cell.resistance < 1:
            self.emptied_at = taken / _cold_share(_RATED_AT, slot.temperature)
        middle = taken + slot.net / 2
        if middle > _SHALLOWEST and middle < _DEEPEST and len(self.points) < 48:
            rate = slot.net / slot.rate_hours
            self.points.append(Point(middle, rate, gauge.slow_rate, volts, slot.temperature))

    def _fit(self, cell: Cell) -> None:
        points, self.points = self.points, []
        if len(points) < 5 or points[-1].taken - points[0].taken < _LEAST_SPAN:
            return
        # A voltage that stands still for half hours on end is read too coarsely to show a slope.
        if len({round(point.volts, 6) for point in points}) < min(0.5 * len(points), 5):
            return
        shape = Cell(q=cell.q * max(self.usable, 0.4))
        # Two more equations hold the resistances near the model's where the load never changes.
        hold = _VOLTS_NOISE / _RESISTANCE_SPREAD
        terms = [(1.0, -rest_drop(shape, p.taken), p.rate, p.slow_rate) for p in points]
        design = np.array([*terms, (0.0, 0.0, hold, 0.0), (0.0, 0.0, 0.0, hold)])
        target = np.array([*(p.volts for p in points), hold * cell.resistance, hold * cell.k])
        inverse = np.linalg.inv(design.T @ design)
        solution = inverse @ (design.T @ target)
        e0, slope, fast, slow = solution.tolist()
        resistance = fast + slow
        scatter = float(np.linalg.norm(design @ solution - target)) / math.sqrt(len(points) - 2)
        error = max(scatter, _VOLTS_NOISE / 4) * math.sqrt(inverse[1, 1])
        if slope < 0.3 or error > 0.2 * slope:
            return
        pace = max(-median(point.rate for point in points), 1e-3)
        temperature = median(point.temperature for point in points)
        if temperature > _HOTTEST:
            return
        fall = slope * (terms[0][1] - terms[-1][1])
        drop = -median(term[1] for term in terms)
        level = (e0 - slope * drop, drop)
        night = Night(
            slope, error / slope, temperature, pace, fall=fall, scatter=scatter, level=level
        )
        self.pending = [*self.pending[-4:], night]
        self.latest_slopes = [*self.latest_slopes[-1:], slope]
        self.e0 = e0 if self.e0 is None else self.e0 + 0.3 * (e0 - self.e0)
        before = resistance if self.resistance is None else self.resistance
        self.resistance = before + 0.4 * (resistance - before)

    def close_cycle(self, typical: Cell, returned: float) -> bool:
        """Accept the cycle's nights if its charge balances; say whether anything was learned."""
        nights, delivered, emptied_at = self.pending, self.delivered, self.emptied_at
        self.pending, self.delivered, self.emptied_at = [], 0.0, None
        if not (0.4 < returned < 2.5 and nights):
            return False
        for night in nights:
            night.returned = returned
            self.history.add(night, suspect=1 / _WORN)
        baseline = self.history.baseline()
        kept = median(_kept(baseline, night) for night in self.history.recent)
        if returned > 0.8 and delivered > kept * self._share_at_baseline(baseline):
            self.at_least, self.at_most = delivered / kept, None
        elif emptied_at is not None:
            # The steepest night is this cycle's best guide if the loss is new.
            now = min(kept, *(_kept(baseline, night) for night in nights))
            self.at_most = emptied_at * max(returned, 1.0) / (1 - _LEFT_AT_EMPTY) / now
        error = max(self._error(baseline), 0.03)
        share = self._share_at_baseline(baseline)
        # Within the noise, a battery that was never seen to give more or less stays as rated.
        if share == 1 and kept > max(1 - 2 * error, _WORN / (1 + error)):
            kept = 1.0
        self.usable = min(max(share * kept, 0.1), max(share, 1.0), 1.3)
        self.sigma = self.usable * math.hypot(error, 0.03 if self.at_least else 0.08)
        self.cell = self._fitted(typical)
        return True

    def _error(self, baseline: Night) -> float:
        recent = self.history.recent
        # A coarse voltmeter draws much the same staircase every night, so it never averages out.
        drift = median(max(_DRIFT_VOLTS, 2 * night.scatter) / night.fall for night in recent)
        if self._level_agrees(baseline):
            drift /= 2
        return math.hypot(baseline.error, error_of_median(recent), drift)

    def _level_agrees(self, baseline: Night) -> bool:
        """A drift tilts the night about its middle, but lost capacity lowers all of it as well."""
        first, recent = (
            [night.level for night in nights if night.level]
            for nights in (self.history.first, self.history.recent)
        )
        full = median(volts + baseline.value * drop for volts, drop in first)
        return median((full - volts) / drop for volts, drop in recent) > baseline.value / _WORN

    def _share_at_baseline(self, baseline: Night) -> float:
        """The battery is taken to have been whole at first, unless it cannot have been."""
        slope = baseline.value * _cold_share(_RATED_AT, baseline.temperature) * (1 - baseline.error)
        slope /= 1 + _RELAXATION_VOLTS / baseline.fall
        share = min(_STEEPEST_HEALTHY * max(baseline.returned, 1.0) / slope, 1.0)
        return max(share if self.at_most is None else min(share, self.at_most), self.at_least)

    def judge(self, battery: Battery) -> Notice | None:
        """Give the battery the benefit of cold, another load and charge not accounted for."""
        baseline, recent = self.history.baseline(), self.history.recent
        share = self._share_at_baseline(baseline)
        shares = [
            share
            * _kept(baseline, night)
            / _cold_share(baseline.temperature, night.temperature, unknown=share == 1)
            * max(night.pace / baseline.pace, 1.0) ** _PEUKERT
            * _shallowness(baseline, night)
            for night in recent
        ]
        at_best = median(shares) * (1 + self._error(baseline))
        if self.standing:
            self.standing = median(shares) < _RECOVERED or self.usable < _WORN
        else:
            self.standing = at_best < _WORN and sum(one < _WORN for one in shares) >= 3
        return self._notice(battery, at_best) if self.standing else None

    def _notice(self, battery: Battery, at_best: float) -> Notice:
        rated = battery.capacity_ah
        return Notice(
            "critical" if at_best < _SPENT else "warning",
            f"The battery holds about {self.usable * rated:.0f} Ah, {self.usable:.0%} of its rated "
            f"{rated:g} Ah: its voltage falls too fast for the charge taken out.",
            "Check that every parallel string is connected, and compare the blocks' voltages under "
            "load. If all are alike, the bank is due for replacement.",
            {
                "capacity_ah": round(self.usable * rated, 1),
                "capacity_uncertainty_ah": round(self.sigma * rated, 1),
                "rated_capacity_ah": rated,
                "nights": len(self.history.recent),
            },
        )


def _kept(baseline: Night, night: Night) -> float:
    """The share of the baseline's capacity, were all unexplained charge a load at night."""
    unexplained = night.returned / max(baseline.returned, 1.0)
    return baseline.value / night.value * max(unexplained, 1.0)


def _shallowness(baseline: Night, night: Night) -> float:
    """How much steeper fading surface charge may make a night that is shorter than the first."""
    healthy_fall = night.fall * baseline.value / night.value
    fading = _RELAXATION_VOLTS / (baseline.fall + _RELAXATION_VOLTS)
    # It cannot be so much of the first nights' fall that no battery's own slope is left.
    fading = min(fading, max(1 - _FLATTEST / baseline.value, 0.1))
    return 1 + fading * max(baseline.fall / healthy_fall - 1, 0.0)


def _cold_share(before: float, now: float, unknown: bool = True) -> float:
    """The share of the capacity that cooling alone may leave."""
    if math.isnan(before - now) and not unknown:
        return 1.0
    return max(1 - _LOSS_PER_KELVIN * cooling(before, now), 0.4)
