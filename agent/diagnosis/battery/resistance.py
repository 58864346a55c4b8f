"""Internal resistance, from the voltage's answer to load steps during discharge.

A step's first row holds the ohmic drop and a little polarization; the next row holds about as much
polarization again and no ohmic drop. Their difference is the resistance.
"""

import math
from collections.abc import Mapping

import msgspec

from agent.alerts import Notice, Severity
from agent.diagnosis.battery.history import History, Night, cooling, error_of_median, median
from agent.diagnosis.battery.slots import Slot
from agent.site.battery import Battery
from agent.times import MINUTE

_EARLY, _RECOVERED = 1.4, 1.2
# Some polarization is always measured with it, so +100 % and +200 % read a little under 2 and 3.
_DOUBLED, _TRIPLED = 1.7, 2.5
_RISE_PER_KELVIN = 0.015
_HIGHEST_HEALTHY = 0.4  # Ω·Ah a cell
_CABLES_OHM = 0.002
_LEAST_ROWS, _WORST_ERROR, _LONGEST_NIGHTS = 2, 0.15, 7
_WIDEST_SPACING = 20 * MINUTE  # beyond it, the voltage's own drift passes for resistance
_SUMS = ("steps", "step_seconds", "aa", "ab", "bb", "av", "bv", "vv", "calm", "calm_vv")


class Resistance(msgspec.Struct):
    """A night's value is in Ω·Ah a cell, and its pace is the seconds between rows."""

    sums: dict[str, float] = {}  # by the fields of Slot
    temperature: float = math.nan
    nights_summed: int = 0
    put_back: float = 0.0
    history: History = msgspec.field(default_factory=History)
    value: float = math.nan
    sigma: float = math.nan
    standing: bool = False
    bypassed_at_first: bool = False
    earlier_sums: dict[str, float] = {}

    def watch(self, slot: Slot) -> None:
        """Take in a half hour of settled discharge."""
        self.sums = _added(self.sums, slot._asdict())
        before, now = self.temperature, slot.temperature
        self.temperature = now if math.isnan(before) else before + 0.2 * (now - before)

    def close_night(self) -> bool:
        """Say whether the steps so far gave a figure. Too few are kept for the next night."""
        tonight, self.sums = self.sums, {}
        self.earlier_sums = _added(self.earlier_sums, tonight)
        # Steps from before and after a fault fit no one resistance, so tonight's are tried alone.
        night = self._solve(self.earlier_sums) or self._solve(tonight)
        self.nights_summed += 1
        if night or self.nights_summed >= _LONGEST_NIGHTS:
            self.earlier_sums, self.nights_summed, self.temperature = {}, 0, math.nan
        if night is None:
            return False
        self.history.add(night, suspect=_EARLY)
        latest = self._latest()
        self.value = median(night.value for night in latest)
        self.sigma = self.value * math.hypot(error_of_median(latest), 0.05)
        return True

    def _latest(self) -> list[Night]:
        """Three nights, or the last alone if it leaves no doubt of a doubling."""
        baseline, last = self.history.baseline(), self.history.recent[-1]
        error = math.hypot(baseline.error, last.error)
        sure = _ratio(baseline, last) * math.exp(-3 * error) > _DOUBLED
        return [last] if sure else self.history.recent[-3:]

    def _solve(self, sums: dict[str, float]) -> Night | None:
        if not sums:
            return None
        rows, seconds, aa, ab, bb, av, bv, vv, calm, calm_vv = (sums[name] for name in _SUMS)
        determinant = aa * bb - ab * ab
        if rows < _LEAST_ROWS or seconds > rows * _WIDEST_SPACING or determinant <= 0.05 * aa * bb:
            return None
        # Rows further apart see more polarization, so the baseline is of no use for them.
        if self.history.first and not 0.6 < seconds / rows / self.history.baseline().pace < 1.6:
            self.history = History()
        at_once, after = (av * bb - bv * ab) / determinant, (bv * aa - av * ab) / determinant
        # With minutes between rows the second row holds the more polarization. What that takes
        # off too much is put back as a constant, so that a rise still shows in full.
        if not self.history.first:
            self.put_back = max(after - 0.6 * at_once, 0.0)
        value = max(at_once - max(after, 0.0) + self.put_back, 0.1 * at_once)
        # A few steps may fit well by luck, so the noise between them sets a floor.
        misfit = (vv - at_once * av - after * bv) / max(rows - 2, 1)
        variance = max(misfit, calm_vv / (calm + 1))
        sigma = math.sqrt(variance * (aa + bb + 2 * ab) / determinant)
        if not sigma < _WORST_ERROR * at_once:
            return None
        return Night(value, sigma / value, self.temperature, seconds / rows)

    def judge(self, battery: Battery, steepening: float, bypassed: bool) -> Notice | None:
        """Less plate has more resistance, so a rise that lost capacity explains is left to it."""
        healthy, latest = self._healthy(battery), self._latest()
        ratio = median(_ratio(healthy, night) for night in latest)
        # A hidden load that switches together with a measured one passes for resistance, but one
        # that was there from the start is in the baseline too.
        self.bypassed_at_first |= bypassed and self.history.is_learning
        doubt = bypassed * (0.1 if self.bypassed_at_first else 0.25)
        error = math.hypot(healthy.error, median(night.error for night in latest), doubt)
        if self.standing:
            self.standing = ratio > _RECOVERED
        elif len(self.history.recent) >= 3:
            own = ratio / (steepening if steepening > 1.15 else 1.0)
            self.standing = own > _EARLY and own * (1 - 2 * error) > 1.1
        return self._notice(battery, healthy.value, ratio) if self.standing else None

    def _healthy(self, battery: Battery) -> Night:
        """The first nights, unless the site file or any sound battery has less resistance."""
        baseline = self.history.baseline()
        if baseline.pace > 2 * MINUTE:
            return baseline
        if battery.resistance_ohm is None:
            most = _HIGHEST_HEALTHY + _CABLES_OHM / ohms(battery, 1.0)
        else:
            most = battery.resistance_ohm / ohms(battery, 1.0)
        if most * math.exp(_RISE_PER_KELVIN * cooling(25.0, baseline.temperature)) < baseline.value:
            return Night(most, 0.05, 25.0, baseline.pace)
        return baseline

    def _notice(self, battery: Battery, healthy: float, ratio: float) -> Notice:
        severity: Severity = "info"
        if ratio >= _DOUBLED:
            severity = "critical" if ratio >= _TRIPLED else "warning"
        now, before = ohms(battery, self.value), ohms(battery, healthy)
        return Notice(
            severity,
            f"The battery's resistance has risen to {now * 1000:.1f} mΩ, {now / before:.1f} times "
            f"the healthy {before * 1000:.1f} mΩ"
            + (": an early sign." if ratio < _DOUBLED else "."),
            "Check the terminals, links and fuse for corrosion, looseness or heat first, then "
            "each block's voltage under load.",
            {
                "resistance_ohm": round(now, 5),
                "resistance_uncertainty_ohm": round(ohms(battery, self.sigma), 5),
                "healthy_resistance_ohm": round(before, 5),
                "ratio": round(now / before, 2),
            },
        )


def _ratio(healthy: Night, night: Night) -> float:
    """The rise that cold does not explain."""
    cold = math.exp(_RISE_PER_KELVIN * cooling(healthy.temperature, night.temperature))
    return night.value / healthy.value / cold


def _added(sums: Mapping[str, float], terms: Mapping[str, float]) -> dict[str, float]:
    return {name: sums.get(name, 0.0) + terms.get(name, 0.0) for name in _SUMS if sums or terms}


def ohms(battery: Battery, per_cell: float) -> float:
    """The bank's resistance, from Ω·Ah a cell."""
    return per_cell * battery.cells / battery.capacity_ah
