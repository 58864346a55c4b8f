"""What an array's controller is doing: one answer for the array, the battery and the outlook."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.series import ever, milliseconds, previous, sum_since
from agent.physics.types import Bools, Floats, Ints
from agent.records import Block
from agent.site import Site
from agent.site.array import MPPT_EFFICIENCY, Array
from agent.times import MINUTE
from firmware_bridge.channels import STAGES

# A column for the later stages, of each array: 1 if it has power to spare, 0 if not, NaN if unsure.
HELD_BACK = "held_back"

_BULK, _ABSORPTION = STAGES.index("bulk"), STAGES.index("absorption")


class Regime:
    """Plain numbers, which numpy compares several times as fast as an enum's members."""

    TRACKING = 0  # it takes all that the array gives
    FILLING = 1  # the same in the day's first charge, unless it is set lower than we know
    LIMITED = 2  # it may be at its own limit of current or power
    REGULATING = 3  # it may be holding a full battery's voltage
    NAMES = ("tracking", "filling", "limited", "regulating")


class Limits(msgspec.Struct, frozen=True):
    """Volts are for 12 V of battery."""

    flat: float = 12.0  # V; nothing is regulated under it, whatever the stage says
    charging: float = 12.55  # V; the least at which even a wrong setting ends the bulk stage
    lowest_float: float = 13.2  # V; the lowest setting that makers offer
    float_under_absorption: float = 0.75  # V at most, for a controller set too low
    absorption_doubt: float = 0.45  # V by which a controller may be set under the site file
    sag: float = 0.15  # V under its set point, from cable drop and the meter's error
    plateau_step: float = 0.05  # V; a charge that gains less than this...
    plateau_time: float = 20 * MINUTE  # ...in this time is being held
    single_stage: float = 2 * MINUTE  # a longer mean may hold tracking and regulation both
    past_the_knee: float = 1.06  # of the peak's voltage; no tracker wanders so far
    off_the_peak: float = 1.015  # the same, where high power already points to a limit
    at_limit: float = 0.92  # of the limit, or of the highest output of late
    derated: float = 0.6  # the same for a hot controller, or a long row with cloud in it
    smallest_controller: float = 0.3  # of the array's rating
    smallest_inverter: float = 0.6  # the same on a grid, where they are sized more closely
    peak_fades: float = 0.99  # a day, so that a smaller controller is noticed in time
    chopping: float = 1.08  # a PWM array's mean voltage over the battery's
    parked: float = 1.15  # an MPPT array's voltage over the battery's; EPEver's wait at 1.11
    partly_parked: float = 0.12  # of the rated current
    parked_load: float = 0.25  # of the rated current; a small array is parked up to here


LIMITS = Limits()


class Point(NamedTuple):
    """What was measured. `current` and `voltage` are NaN for an array that gives only `power`."""

    voltage: Floats
    current: Floats
    power: Floats
    load: Floats  # the current, or else the power, over the rated one
    battery_voltage: Floats


class Habits(msgspec.Struct):
    """What the controller has been seen to do. Outputs are in A with a battery, else in W."""

    peak_output: float = 0.0
    chops: bool = False  # a PWM controller that reports the array's own voltage
    parks: bool = False
    unfilled_days: int = 0
    # Today
    has_limit: bool = False  # it has backed off near its peak output, with the battery not full
    filled: bool = False
    backed_off_at: float = np.inf  # the battery's lowest voltage at which it did
    plateau: float = 0.0
    plateau_ms: int = 0

    def end_day(self) -> None:
        self.has_limit, self.unfilled_days = False, (self.unfilled_days + 1) * (not self.filled)
        self.peak_output *= LIMITS.peak_fades
        self.filled, self.backed_off_at, self.plateau, self.plateau_ms = False, np.inf, 0.0, 0


def operating_point(site: Site, array: Array, block: Block) -> Point:
    voltage, current, power, charge = (
        site.reading(block, array, name)
        for name in ("pv_voltage", "pv_current", "pv_power", "charge_current")
    )
    battery = block["battery_voltage"]
    if array.controller == "mppt":
        power = np.where(np.isnan(power), charge * battery / MPPT_EFFICIENCY, power)
        derived = power / np.maximum(voltage, np.fmax(battery, 1.0))
    else:
        derived = np.where(np.isnan(charge), power / battery, charge)
        power = derived * battery
    current = np.where(np.isnan(current), derived, current)
    power = np.where(np.isnan(voltage * current), power, voltage * current)
    load = np.where(np.isnan(current), power / array.rated_power, current / array.rated_current)
    return Point(voltage, current, power, load, battery)


def is_parked(array: Array, point: Point) -> Bools:
    """In dim light some trackers give up, and hold the array just over the battery's voltage."""
    over = point.voltage / point.battery_voltage
    near = (over > 1) & (over < LIMITS.parked) & (point.load < LIMITS.parked_load)
    return near & (array.controller == "mppt")


def voltage_tells(array: Array, point: Point, habits: Habits) -> Bools:
    """Rows whose array voltage is not just the controller's habit."""
    if array.controller == "pwm":
        # Some report the battery's voltage for the array's, even while they regulate.
        above = point.voltage > LIMITS.chopping * point.battery_voltage
        shown = ever(above & (point.load > 0.03), habits.chops)
        habits.chops = bool(shown[-1])
        return shown
    parks = ever(is_parked(array, point) & (point.load > 0.015), habits.parks)
    habits.parks = bool(parks[-1])
    # A row in dim light may then have been parked for part of its time.
    partly = (point.load < LIMITS.partly_parked) & (point.voltage < 1.05 * array.rated_voltage)
    return ~(parks & partly)


def surely_tracking(site: Site, array: Array, block: Block) -> Bools:
    """By the stage or the battery's voltage alone, for those who have no curve to go by."""
    volts, stage = _volts(site, block), site.reading(block, array, "charge_stage")
    lowest_float, absorption = _set_points(site, block)
    return _in_bulk(site, block, stage, volts, absorption) | (volts < lowest_float)


def regimes(
    site: Site, array: Array, block: Block, point: Point, over_peak: Floats, habits: Habits
) -> Ints:
    """For rows of one day. `over_peak` is the least that the array's voltage is over its peak's."""
    volts, stage = _volts(site, block), site.reading(block, array, "charge_stage")
    lowest_float, absorption = _set_points(site, block)
    in_bulk = _in_bulk(site, block, stage, volts, absorption)

    past_bulk = stage > _ABSORPTION  # some have no code for bulk, and say absorption from dawn on

    held = _on_plateau(block, volts, habits)
    backed_off = (over_peak > LIMITS.past_the_knee) & (point.load > 0.02) & ~in_bulk
    backed_off &= volts > np.where(held, LIMITS.charging, lowest_float)
    seen_at = np.minimum.accumulate(np.where(backed_off, volts, np.inf))
    seen_at = np.minimum(seen_at, habits.backed_off_at)
    lowest = np.minimum(lowest_float, seen_at - LIMITS.float_under_absorption)
    held &= volts > lowest
    full = backed_off | past_bulk | (~in_bulk & (held | (volts > absorption)))
    filled = ever(full & (point.load > 0.005), habits.filled)
    habits.backed_off_at, habits.filled = float(seen_at[-1]), bool(filled[-1])

    wants_more = (stage == _ABSORPTION) & ((block.duration <= LIMITS.single_stage) | block.instant)
    regime = np.where((filled & ~wants_more) | full, Regime.REGULATING, Regime.FILLING)
    regime[np.isnan(volts + 0 * point.load) & ~in_bulk] = Regime.REGULATING
    regime[in_bulk | ((volts < lowest) & ~past_bulk) | (volts < LIMITS.flat)] = Regime.TRACKING
    limited = _near_limit(site, array, block, point, over_peak, regime == Regime.TRACKING, habits)
    regime[limited & (regime != Regime.REGULATING)] = Regime.LIMITED
    return regime


def _volts(site: Site, block: Block) -> Floats:
    voltage = block["battery_voltage"]
    if site.battery:
        return voltage * 12 / site.battery.nominal_voltage
    return voltage / np.maximum(np.rint(voltage / 13), 1)


def _set_points(site: Site, block: Block) -> tuple[Floats, Floats]:
    """The lowest voltages at which float and absorption may be held."""
    float_charge, absorption, slope = LIMITS.lowest_float, 14.4, -0.024
    if battery := site.battery:
        points, scale = battery.set_points, 12 / battery.nominal_voltage
        float_charge = min(float_charge, points.float_charge * scale)
        absorption, slope = points.absorption * scale, battery.temperature_compensation * 0.006
    # Not every controller raises its voltages in the cold, so only the cut for heat is expected.
    heat = slope * np.fmax(block["temp_battery"] - 25, 0.0)
    return float_charge - LIMITS.sag + heat, absorption - LIMITS.absorption_doubt + heat


def _on_grid(site: Site, block: Block, stage: Floats) -> Bools:
    return np.isnan(block["battery_voltage"]) & np.isnan(stage) & (site.battery is None)


def _in_bulk(site: Site, block: Block, stage: Floats, volts: Floats, absorption: Floats) -> Bools:
    single = (block.duration <= LIMITS.single_stage) | block.instant
    # Some controllers still say bulk when the battery has reached its absorption voltage.
    reached = volts > absorption + LIMITS.absorption_doubt - LIMITS.plateau_step
    bulk: Bools = (stage == _BULK) & single & ~reached
    return _on_grid(site, block, stage) | bulk


def _on_plateau(block: Block, volts: Floats, habits: Habits) -> Bools:
    """The battery has stood at the day's highest voltage for a while."""
    step = np.floor(volts / LIMITS.plateau_step)
    top = np.fmax(np.fmax.accumulate(step), habits.plateau)
    rose = top > previous(top, habits.plateau)
    at_top = step >= top - 1
    held_ms = sum_since(milliseconds(block) * (at_top & ~rose), rose, habits.plateau_ms)
    habits.plateau, habits.plateau_ms = float(top[-1]), int(held_ms[-1])
    return at_top & (held_ms >= LIMITS.plateau_time * 1000)


def _near_limit(
    site: Site,
    array: Array,
    block: Block,
    point: Point,
    over_peak: Floats,
    free: Bools,
    habits: Habits,
) -> Bools:
    """At its limit a controller gives as much as it has given at any time of late."""
    on_grid = _on_grid(site, block, site.reading(block, array, "charge_stage"))
    output = np.where(on_grid, point.power, MPPT_EFFICIENCY * point.power / point.battery_voltage)
    peak = np.fmax(np.fmax.accumulate(output), habits.peak_output)
    habits.peak_output = float(peak[-1])
    smallest = np.where(on_grid, LIMITS.smallest_inverter, LIMITS.smallest_controller)
    off_peak = (over_peak > LIMITS.off_the_peak) & (point.power > smallest * array.rated_power)
    known = ever(off_peak & (output > LIMITS.at_limit * peak) & free, habits.has_limit)
    habits.has_limit = bool(known[-1])
    limit = np.minimum(np.where(known, peak, np.inf), array.max_charge_current or np.inf)
    derated = off_peak & (output > LIMITS.derated * np.minimum(peak, limit))
    return derated | (output > LIMITS.at_limit * limit)
