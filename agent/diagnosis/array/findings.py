"""What each record alone shows: the ±2d band and the Rc and Rv rules, and what sharpens them."""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.array.comparison import Comparison
from agent.diagnosis.array.expectation import Expectation, Sunlight
from agent.diagnosis.ladder import POA_SENSOR
from agent.diagnosis.series import carry, milliseconds, sum_since
from agent.physics.types import Bools, Floats, Ints
from agent.records import FINDINGS, Block
from agent.site import Site
from agent.site.array import Array
from agent.times import HOUR, MINUTE

CODE = {finding: code for code, finding in enumerate(FINDINGS)}

_DARK, _DIM = 20.0, 150.0  # W/m²
_DEEP = 0.3  # a loss this large is no error of the model
_FREEZING, _THAWED = 2.0, 10.0  # °C
_WANDER = 0.05  # of a tracker about the maximum power point
_SNOW_LIES, _SNOW_MELTS = 18 * HOUR, 72 * HOUR
_SEEN_WHOLE = 5 * MINUTE
# A resistance shows first in strong sun, and beyond this voltage loss it costs current as well.
_RESISTIVE_LOAD, _RESISTIVE_LOSS = 0.6, 0.2


class Condition(msgspec.Struct):
    """The array as it was yesterday, so that a new fault is told from one that already stands."""

    current: float = 1.0  # without lost strings
    strings_lost: int = 0
    voltage_drop: float = 0.0
    voltage_slope: float = 0.0  # a further drop in full sun

    def voltage(self, suns: Floats) -> Floats:
        return np.maximum(1 - self.voltage_drop - self.voltage_slope * suns, 0.1)


class Today(msgspec.Struct):
    """What came before this record."""

    whole_current_ms: int = 0
    whole_voltage_ms: int = 0
    last_frost: float = -math.inf


class Signs(NamedTuple):
    """The finding, and the masks that say how far it can be trusted.

    `plain_shade` fits no other fault. `whole` rows show clearly that nothing new is wrong.
    `wintry` rows could be under snow. `strings_lost` is the nearest count, 0 if none fits.
    """

    finding: Ints
    plain_shade: Bools
    whole: Bools
    wintry: Bools
    could_be_shade: Bools
    thawed: Bools
    sags_throttled: Bools
    strings_lost: Floats
    strings_back: Bools


def read_signs(
    site: Site,
    array: Array,
    block: Block,
    expected: Expectation,
    sun: Sunlight,
    seen: Comparison,
    condition: Condition,
    today: Today,
    in_known_shade: Bools,
) -> Signs:
    light, sigma_i, sigma_v = sun.light, seen.current_sigma, seen.voltage_sigma
    bright = expected.sensed & (light.poa_effective >= _DIM)
    remaining = 1 - condition.strings_lost / array.strings
    per_string = seen.current / condition.current
    current_loss = 1 - per_string / remaining
    voltage_loss = 1 - seen.voltage / condition.voltage(expected.suns)
    power_loss = 1 - (1 - current_loss) * (1 - np.fmax(voltage_loss, 0 * current_loss))

    sagging = voltage_loss > np.maximum(2.5 * sigma_v, _WANDER)
    low_voltage = seen.tracking & sagging & (voltage_loss > 3 * sigma_v)
    low_current = seen.tracking & bright & (current_loss > 2 * sigma_i)
    low_current &= power_loss > 2 * np.hypot(sigma_i, sigma_v)
    whole = seen.tracking & bright & ~sagging
    whole &= (current_loss < 1.5 * sigma_i) & (sigma_i < 0.1)

    cold, frost = _cold(site, array, block, today)
    length = milliseconds(block)
    current_ms = sum_since(length * whole, cold & ~bright, today.whole_current_ms)
    voltage_whole = seen.tracking & (voltage_loss < 2 * sigma_v)
    voltage_ms = np.cumsum(length * voltage_whole) + today.whole_voltage_ms
    today.whole_current_ms, today.whole_voltage_ms = int(current_ms[-1]), int(voltage_ms[-1])
    current_fell, voltage_fell = current_ms >= _SEEN_WHOLE * 1000, voltage_ms >= _SEEN_WHOLE * 1000
    wintry = cold & ~current_fell

    strings_lost = _strings_lost(array, per_string, sigma_i)
    # Before anything is learned, a tracking array may seem to sit just past its knee.
    near_peak = seen.tracking | (seen.held & ~seen.explained & (seen.voltage < 1 + 5 * sigma_v))
    one_string = near_peak & bright & (strings_lost > 0) & ~sagging
    one_string &= ~wintry | (strings_lost <= max(array.strings / 2, condition.strings_lost))
    one_string &= ~(in_known_shade & (strings_lost != condition.strings_lost))

    # A shadow on one string leaves it the diffuse light's current, or behind PWM none at all.
    could_be_shade = current_fell & (light.beam_fraction > 0.3)
    if array.controller == "mppt":
        could_be_shade &= per_string > (1 - strings_lost / array.strings) * (1.01 + 1.5 * sigma_i)

    # Rc and Rv both above 1, by more than a resistance would explain.
    both_low = low_current & sagging
    both_low &= current_loss > 2 * sigma_i + 1.4 * voltage_loss**2
    # Modules do not fail several at a time, but a shadow's edge crosses several.
    several = (
        low_voltage & voltage_fell & (voltage_loss > max(_DEEP, 1.5 / array.modules_per_string))
    )
    # With too little light on a few cells, the tracker may stay on the peak near open circuit.
    upper_peak = seen.held & ~seen.explained & bright
    upper_peak &= 1 - (1 - current_loss) * (1 - voltage_loss) > 2 * np.hypot(sigma_i, sigma_v)
    sudden = low_current & current_fell & (light.beam_fraction > 0.4)
    sunny = ~(light.beam_fraction < 0.2) | np.isnan(sun.zenith) | (sun.zenith > 85)
    current_only = (upper_peak & sunny) | sudden
    current_only &= (current_loss > _DEEP + 2 * sigma_i) & _between_strings(array, per_string)
    plain_shade = both_low | several | current_only
    plain_shade &= ~wintry | in_known_shade

    # Throttling only ever raises the voltage.
    sags_throttled = seen.working & ~seen.tracking & (voltage_loss > _WANDER + 3 * sigma_v)
    resistive = (seen.load > _RESISTIVE_LOAD) & (voltage_loss < _RESISTIVE_LOSS * seen.load)
    whole_module = voltage_loss > 0.85 / array.modules_per_string
    dead = seen.dead & _lit(expected, sun) & ~(seen.starved & in_known_shade)
    snow = wintry & ~one_string & ~in_known_shade & expected.sensed & (expected.suns > 0.09)
    covered = current_loss > np.maximum(_DEEP, 2.5 * sigma_i)
    snow &= (seen.tracking | upper_peak) & covered

    rules = {
        "snow": snow,
        "array_offline": dead,
        "dark": (light.poa_global < _DARK) & ~(seen.load > 0.02),
        "irradiance_sensor": (seen.current > 1.25 + 3 * sigma_i) & (seen.load > 0.15),
        "string_open": one_string,
        "shading": plain_shade
        | both_low
        | upper_peak
        | sudden
        | ((low_current | low_voltage) & in_known_shade)
        | (low_voltage & ~resistive & ~whole_module)
        | (sags_throttled & voltage_fell),
        "series_resistance": low_voltage & resistive,
        "module_short": low_voltage,
        "underperformance": low_current,
        "throttled": seen.explained,
        "healthy": (seen.tracking | seen.held)
        & (np.abs(power_loss) < 0.2 + 2 * sigma_i)
        & (bright | (power_loss < 2 * sigma_i)),
    }
    finding = np.full(len(block), CODE["undecided"])
    for name, rows in reversed(rules.items()):
        finding[rows] = CODE[name]
    thawed = (whole & (seen.current > 0.85)) | (block.time - frost > _SNOW_MELTS) & bright
    strings_back = bright & ~seen.dead & (per_string > 1 - 0.4 / array.strings)
    strings_back &= 1 / array.strings > 3 * sigma_i
    return Signs(
        finding,
        plain_shade,
        whole,
        wintry,
        could_be_shade,
        thawed,
        sags_throttled,
        strings_lost,
        strings_back,
    )


def _cold(site: Site, array: Array, block: Block, today: Today) -> tuple[Bools, Floats]:
    """Where snow could lie, by frost of late and no warmth now, and when that frost was."""
    air, module = block["temp_air"], site.reading(block, array, "temp_module")
    frost = carry(block.time, np.where(np.isnan(air), module, air) <= _FREEZING, today.last_frost)
    today.last_frost = float(frost[-1])
    return (block.time - frost < _SNOW_LIES) & ~(np.fmax(air, module) > _THAWED), frost


def _strings_lost(array: Array, current: Floats, sigma: Floats) -> Floats:
    """How many lost strings give this current, where one string is more than the noise."""
    lost = np.clip(np.rint((1 - current) * array.strings), 0, array.strings - 1)
    remaining = 1 - lost / array.strings
    fits = np.abs(current - remaining) < np.minimum(
        0.01 + 2.5 * sigma * remaining, 0.3 / array.strings
    )
    return np.where(fits & (1 / array.strings > 3.5 * sigma), lost, 0)


def _between_strings(array: Array, current: Floats) -> Bools:
    """The current is far from what any count of whole strings gives."""
    working = np.clip(np.rint(current * array.strings), 1, array.strings)
    distance: Floats = np.abs(current - working / array.strings)
    return distance > 0.1


def _lit(expected: Expectation, sun: Sunlight) -> Bools:
    """There is light enough that a working array would show it."""
    by_sensor = sun.light.poa_effective - sun.light.uncertainty >= _DIM / 2
    by_sensor &= (sun.source == POA_SENSOR) | (sun.zenith < 85)
    return np.where(expected.sensed, by_sensor, sun.zenith < 82)
