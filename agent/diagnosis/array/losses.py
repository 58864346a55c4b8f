"""What the array has lost since yesterday, and whether that lies outside the ±2d band."""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.array.comparison import Comparison
from agent.diagnosis.array.scene import Scene
from agent.diagnosis.series import carry, milliseconds, sum_since
from agent.physics.types import Bools, Floats
from agent.site.array import Array
from agent.times import HOUR, MINUTE

DIM = 150.0  # W/m²; the current is not judged below this
FEW_STRINGS = 3  # among these, snow seldom gives just the current of whole strings
STEEPEST_RESISTANCE = 0.25  # of the voltage, at the rated current
_WANDER = 0.05  # of a tracker about the maximum power point
_SEEN_WHOLE = 5 * MINUTE
_FREEZING, _TOO_WARM_FOR_SNOW = 2.0, 10.0  # °C
_SNOW_LIES, _SNOW_MELTS = 18 * HOUR, 72 * HOUR  # after a frost


class Condition(msgspec.Struct):
    """The array as it was yesterday, so that a new fault is told from one that already stands."""

    current: float = 1.0  # without lost strings
    strings_lost: int = 0
    voltage_drop: float = 0.0
    voltage_slope: float = 0.0  # a further drop in full sun

    def voltage(self, suns: Floats) -> Floats:
        return np.maximum(1 - self.voltage_drop - self.voltage_slope * suns, 0.1)

    def strings_left(self, strings: int) -> float:
        return 1 - self.strings_lost / strings


class Losses(NamedTuple):
    """Relative losses, and the rows where they exceed the band.

    A `whole` row shows clearly that nothing new is wrong. On the `upper_peak`, the tracker sits
    near open circuit for no good reason, as it does when a few cells get too little light.
    With `one_string_fewer` it may sit above the voltage of a string with a shorted module.
    """

    current: Floats
    voltage: Floats
    power: Floats
    bright: Bools
    sagging: Bools
    low_voltage: Bools
    low_current: Bools
    upper_peak: Bools
    sags_throttled: Bools
    one_string_fewer: Bools
    whole: Bools


def losses(scene: Scene, condition: Condition) -> Losses:
    seen = scene.seen
    sigma_i, sigma_v = seen.current_sigma, seen.voltage_sigma
    band = 2 * np.hypot(sigma_i, sigma_v)
    current = 1 - seen.current / condition.current / condition.strings_left(scene.array.strings)
    voltage = 1 - seen.voltage / condition.voltage(scene.expected.suns)
    power = 1 - (1 - current) * (1 - np.fmax(voltage, 0.0))
    bright = scene.expected.sensed & (scene.sun.light.poa_effective >= DIM)
    sagging = voltage > np.maximum(2.5 * sigma_v, _WANDER)
    tracks_in_light = seen.tracking & bright
    unexplained = seen.held & ~seen.explained & bright
    return Losses(
        current,
        voltage,
        power,
        bright,
        sagging,
        low_voltage=seen.tracking & sagging & (voltage > 3 * sigma_v),
        low_current=tracks_in_light & (current > 2 * sigma_i) & (power > band),
        upper_peak=unexplained & (1 - (1 - current) * (1 - voltage) > band),
        # Throttling only ever raises the voltage.
        sags_throttled=seen.working & ~seen.tracking & (voltage > _WANDER + 3 * sigma_v),
        one_string_fewer=one_string_fewer(seen, scene.array, condition),
        whole=tracks_in_light & ~sagging & (current < 1.5 * sigma_i) & (sigma_i < 0.1),
    )


def one_string_fewer(seen: Comparison, array: Array, condition: Condition) -> Bools:
    """Among many strings, a tracker may choose to keep its voltage and lose a shorted one."""
    strings = array.strings - condition.strings_lost
    missing = strings - seen.current / condition.current * array.strings
    at_full_voltage = np.abs(seen.voltage - 1) < np.maximum(_WANDER, 2 * seen.voltage_sigma)
    return at_full_voltage & (np.abs(missing - 1) < 0.5) & (strings >= FEW_STRINGS)


class Earlier(NamedTuple):
    """Whether the array was seen whole earlier in the day, whether its voltage has sagged since,
    as at a shadow's edge, and whether it could be under snow."""

    current_was_whole: Bools
    voltage_was_whole: Bools
    edge_passed: Bools
    wintry: Bools
    long_thawed: Bools


class Today(msgspec.Struct):
    whole_current_ms: int = 0
    whole_voltage_ms: int = 0
    last_frost: float = -math.inf
    edge_passed: bool = False

    def advance(self, scene: Scene, lost: Losses) -> Earlier:
        block, seen, module = scene.block, scene.seen, scene.temp_module
        air, length = block["temp_air"], milliseconds(block)
        freezing = np.where(np.isnan(air), module, air) <= _FREEZING
        frost = carry(block.time, freezing, self.last_frost)
        cold = (block.time - frost < _SNOW_LIES) & ~(np.fmax(air, module) > _TOO_WARM_FOR_SNOW)
        # Snow may fall in any cold, dull spell, whatever the array was like before.
        current_ms = sum_since(length * lost.whole, cold & ~lost.bright, self.whole_current_ms)
        voltage_whole = seen.tracking & (lost.voltage < 2 * seen.voltage_sigma)
        voltage_ms = np.cumsum(length * voltage_whole) + self.whole_voltage_ms
        self.whole_current_ms, self.whole_voltage_ms = int(current_ms[-1]), int(voltage_ms[-1])
        edge = (lost.low_voltage | lost.sags_throttled) & lost.bright
        sunlit = lost.whole & (scene.sun.light.beam_fraction > 0.3)
        edge_passed = carry(edge.astype(float), edge | sunlit, self.edge_passed) > 0
        self.last_frost, self.edge_passed = float(frost[-1]), bool(edge_passed[-1])
        current_was_whole = current_ms >= _SEEN_WHOLE * 1000
        return Earlier(
            current_was_whole,
            voltage_ms >= _SEEN_WHOLE * 1000,
            edge_passed,
            wintry=cold & ~current_was_whole,
            long_thawed=block.time - frost > _SNOW_MELTS,
        )

    def end_day(self) -> None:
        self.whole_current_ms = self.whole_voltage_ms = 0
