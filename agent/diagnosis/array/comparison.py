"""The measured point against the healthy array's, and which side of the curve it is on."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.array.baseline import Baseline
from agent.diagnosis.array.expectation import Expectation, Sunlight, rated_current, rated_voltage
from agent.diagnosis.array.operation import Operation
from agent.diagnosis.series import carry, ever
from agent.physics.types import Bools, Floats
from agent.site.array import Array

_DIMMEST_FOR_VOLTAGE = 0.05  # suns
_PAST_THE_KNEE, _WELL_PAST_THE_KNEE = 0.045, 1.1
_HEAT_UNKNOWN = 0.055  # as a spread of the voltage
_PWM_CHOPPING = 1.08  # the mean array voltage over the battery's
# An inverter is not chosen much smaller than its array; a charge controller may well be.
_SMALLEST_INVERTER = 0.7
_LOWEST_LIMIT = 0.5  # of the rated current


class Comparison(NamedTuple):
    """`current` and `voltage` are measured over healthy: 1/Rc and 1/Rv of Tadj et al. (2014).

    `current` is NaN without a sensor and `voltage` with PWM, where they say nothing. `load` is the
    current as a share of the rated one. A `working` array has light and voltage. It is `tracking`
    if it is `asked` for all that it has, or gives that anyway. A `held` one sits between its peak
    and open circuit, which is `explained` if the battery or the controller's limit can be the
    reason. A `dead` one gives nothing, and is `starved` if it has only part of its voltage,
    or `collapsed` if it has none.
    """

    current: Floats
    voltage: Floats
    current_sigma: Floats
    voltage_sigma: Floats
    load: Floats
    working: Bools
    asked: Bools
    tracking: Bools
    held: Bools
    explained: Bools
    dead: Bools
    starved: Bools
    collapsed: Bools


class Habits(msgspec.Struct):
    """What the controller has been seen to do."""

    peak_today: float = 0.0
    peak_yesterday: float = 0.0
    shows_chopping: bool = False
    voltage_was_low: bool = False
    has_regulated: bool = False
    has_throttled: bool = False

    def end_day(self) -> None:
        self.peak_yesterday, self.peak_today = self.peak_today, 0.0
        self.has_regulated = self.has_throttled = False


def compare(
    array: Array,
    point: Operation,
    expected: Expectation,
    sun: Sunlight,
    baseline: Baseline,
    habits: Habits,
    voltage_kept: Floats,
) -> Comparison:
    """`voltage_kept` is the share that a standing fault leaves of the peak's voltage."""
    load = point.current / rated_current(array)
    healthy_current = expected.reference_current * baseline.current_gain(sun.source, expected.suns)
    current = np.where(expected.sensed, point.current / np.maximum(healthy_current, 1e-6), np.nan)
    voltage = point.voltage / (expected.reference_voltage * baseline.voltage.gain(expected.suns))
    current_sigma = baseline.current_sigma(sun.source, expected.suns, expected.current_spread)
    voltage_sigma = baseline.voltage.sigma(expected.suns, expected.voltage_spread)

    collapsed = point.voltage < 0.15 * rated_voltage(array)
    idle = load < np.where(expected.sensed, 0.004 + 0.02 * expected.suns, 0.004)
    # A shunt regulator shorts the array of a full battery, but then the current still flows.
    dead = (collapsed & (idle | point.unregulated)) | (idle & point.wants_charge)
    lit = expected.suns >= _DIMMEST_FOR_VOLTAGE
    has_throttled = _has_throttled(point, voltage, lit & ~idle, habits)
    dead |= idle & point.not_full & ~has_throttled
    # Deep shade or snow can leave an array too little voltage to charge the battery.
    starved = dead & ~collapsed & (point.voltage < 0.9 * expected.curve_voltage)
    working = (~dead | starved) & ~collapsed & lit
    working &= ~np.isnan(load + point.voltage)
    full = working & (current > 1 - np.minimum(current_sigma, 0.04))

    if array.controller == "pwm":
        voltage = np.full(len(load), np.nan)
        held = (point.voltage > _PWM_CHOPPING * point.battery_voltage) & ~point.in_bulk
        asked = working & ~held & _pwm_closed(point, load, held, habits)
        held = explained = ~dead & ~collapsed & ~asked & ~full & (held | ~point.unregulated)
        held &= ~np.isnan(load)
    else:
        # With no sensor to show that all the current is there, a mended array would stay `held`.
        gives_all = ~expected.sensed & ~point.regulating & (load < _LOWEST_LIMIT)
        peak = np.where(gives_all, 1.0, voltage_kept)
        knee = peak * (1 + np.maximum(_PAST_THE_KNEE, 1.5 * voltage_sigma))
        held = ~dead & (voltage > knee) & ~full
        explained = held & (~point.in_bulk | _at_limit(array, point, habits))
        sure = working & ~held & (point.unregulated | _first_charge(point, load, held, habits))
        sure &= ~(point.blended & has_throttled & ~point.mostly_bulk & ~point.not_full)
        # A throttled array that has lost voltage can sit where a healthy one would be tracking.
        low = voltage < 1 - 2.5 * voltage_sigma
        was_low = (
            carry(low.astype(float), sure | full | (working & low), habits.voltage_was_low) > 0
        )
        habits.voltage_was_low = bool(was_low[-1])
        # So can one that is hotter than we think, which only a temperature rules out.
        at_peak = (voltage < 1.03) & (expected.voltage_spread < _HEAT_UNKNOWN)
        at_peak = np.where(point.blended, point.mostly_bulk & (voltage < 1.01), at_peak)
        asked = sure | (working & ~held & ~was_low & at_peak)
        asked &= ~_may_be_limited(array, point, voltage > voltage_kept)
    return Comparison(
        current, voltage, current_sigma, voltage_sigma, load,
        working, asked, asked | full, held, explained, dead, starved, collapsed,
    )  # fmt: skip


def _has_throttled(point: Operation, voltage: Floats, giving: Bools, habits: Habits) -> Bools:
    """From then on a low battery proves little, since the controller may be set too low."""
    throttling = (voltage > _WELL_PAST_THE_KNEE) & giving & ~point.in_bulk & (point.current > 0)
    throttled = ever(throttling, habits.has_throttled)
    habits.has_throttled = bool(throttled[-1])
    return throttled


def _first_charge(point: Operation, load: Floats, held: Bools, habits: Habits) -> Bools:
    """Until the battery has first been full, the day's charge takes all that there is."""
    over = (point.regulating | (held & ~point.unregulated)) & (load > 0.02)
    over = ever(over, habits.has_regulated)
    habits.has_regulated = bool(over[-1])
    return ~over


def _pwm_closed(point: Operation, load: Floats, chopping: Bools, habits: Habits) -> Bools:
    """Some controllers report the battery's voltage for the array's even while they chop."""
    shows = ever(chopping & (load > 0.03), habits.shows_chopping)
    habits.shows_chopping = bool(shows[-1])
    on_battery = shows & (point.voltage < 1.04 * point.battery_voltage)
    first = _first_charge(point, load, chopping, habits)
    return point.unregulated | (on_battery & (first | point.mostly_bulk | ~point.blended))


def _may_be_limited(array: Array, point: Operation, above_peak: Bools) -> Bools:
    """Rows at the controller's stated limit, and long ones whose sunny minutes may have been."""
    limit = (array.max_charge_current or np.inf) * point.battery_voltage
    return point.voltage * point.current > np.where(point.blended & above_peak, 0.5, 0.95) * limit


def _at_limit(array: Array, point: Operation, habits: Habits) -> Bools:
    """At its limit a controller gives as much as it has given at any time of late."""
    power = point.voltage * point.current
    peak = np.fmax(np.fmax.accumulate(power), habits.peak_today)
    habits.peak_today = float(peak[-1])
    # The limit is on current, so the power moves with the battery's voltage; heat lowers it too.
    near_peak = power > np.where(point.has_battery, 0.65, 0.9) * np.fmax(
        peak, habits.peak_yesterday
    )
    plausible = point.has_battery | (power > _SMALLEST_INVERTER * array.rated_power)
    if array.max_charge_current is None:
        return near_peak & plausible
    return (near_peak & plausible) | (
        power > 0.9 * array.max_charge_current * point.battery_voltage
    )
