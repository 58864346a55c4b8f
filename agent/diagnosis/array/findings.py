"""What each record alone shows: the Rc and Rv rules of Tadj et al. (2014), sharpened."""

from typing import NamedTuple

import numpy as np

from agent.diagnosis.array.losses import DIM, FEW_STRINGS, Condition, Earlier, Losses
from agent.diagnosis.array.scene import Scene
from agent.diagnosis.ladder import POA_SENSOR
from agent.physics.types import Bools, Floats, Ints
from agent.records import FINDINGS

CODE = {finding: code for code, finding in enumerate(FINDINGS)}

_DARK = 20.0  # W/m²
_MOST_COUNTED = 10  # among more strings, some count of them fits any current
_DEEP = 0.3  # a loss this large is no error of the model
# A resistance shows first in strong sun, and beyond this voltage loss it costs current as well.
_RESISTIVE_LOAD, _RESISTIVE_LOSS = 0.6, 0.2


class Strings(NamedTuple):
    """Rows with the current of `lost` fewer strings, and those with the current of all of them.

    A row that `fits` such a current may be too dim or uncertain to be `open`, or even `likely`.
    """

    open: Bools
    likely: Bools
    fits: Bools
    lost: Floats
    could_be_shade: Bools
    all_back: Bools
    far_from_any_count: Bools


class Signs(NamedTuple):
    """`plain_shade` is the shade that fits no other fault."""

    finding: Ints
    plain_shade: Bools
    strings: Strings


def is_array_fault(finding: Ints) -> Bools:
    return (finding >= CODE["shading"]) & (finding <= CODE["underperformance"])


def read_signs(scene: Scene, condition: Condition, lost: Losses, earlier: Earlier) -> Signs:
    seen, sigma = scene.seen, scene.seen.current_sigma
    strings = _strings(scene, condition, lost, earlier)
    plain_shade, likely_shade = _shade(scene, lost, earlier, strings)
    resistive = (seen.load > _RESISTIVE_LOAD) & (lost.voltage < _RESISTIVE_LOSS * seen.load)
    under_a_module = lost.voltage <= 0.85 / scene.array.modules_per_string
    near_enough = (np.abs(lost.power) < 0.2 + 2 * sigma) & (lost.bright | (lost.power < 2 * sigma))
    like_strings = ~strings.far_from_any_count & (scene.array.strings <= FEW_STRINGS)
    like_strings &= strings.lost <= scene.array.strings / 2
    first_that_holds = {
        "snow": _covered(scene, lost) & earlier.wintry & ~strings.open & ~like_strings,
        "array_offline": seen.dead & _lit(scene, earlier) & ~(seen.starved & scene.in_known_shade),
        "dark": (scene.sun.light.poa_global < _DARK) & ~(seen.load > 0.02),
        "irradiance_sensor": (seen.current > 1.25 + 3 * sigma) & (seen.load > 0.15),
        "string_open": strings.open,
        "shading": plain_shade | likely_shade | (lost.low_voltage & ~resistive & under_a_module),
        "series_resistance": lost.low_voltage & resistive,
        "module_short": lost.low_voltage,
        "underperformance": lost.low_current,
        "throttled": seen.explained,
        "healthy": (seen.tracking | seen.held) & near_enough,
    }
    finding = np.full(len(scene.block), CODE["undecided"])
    for name, rows in reversed(first_that_holds.items()):
        finding[rows] = CODE[name]
    return Signs(finding, plain_shade, strings)


def _strings(scene: Scene, condition: Condition, lost: Losses, earlier: Earlier) -> Strings:
    """Rc above 1 with Rv near 1, where one string is more than the noise."""
    seen, count, sigma = scene.seen, scene.array.strings, scene.seen.current_sigma
    share = seen.current / condition.current
    missing = np.clip(np.rint((1 - share) * count), 0, count - 1)
    remaining = 1 - missing / count
    distance = np.abs(share - remaining)
    fits = distance < np.minimum(0.01 + 2.5 * sigma * remaining, 0.3 / count)
    fits &= (missing > 0) & ~lost.sagging
    # Before anything is learned, a tracking array may seem to sit just past its knee.
    just_past = seen.held & ~seen.explained & (seen.voltage < 1 + 5 * seen.voltage_sigma)
    possible = fits & (seen.tracking | just_past)
    possible &= ~earlier.wintry | (missing <= max(count / 2, condition.strings_lost))
    possible &= ~scene.in_known_shade | (missing == condition.strings_lost)
    is_open = possible & lost.bright & (1 / count > 3.5 * sigma)
    likely = possible & (scene.expected.suns > 0.07) & (missing / count > 2.5 * sigma)
    likely &= count <= _MOST_COUNTED

    # A shadow on one string leaves it the diffuse light's current, or behind PWM none at all.
    could_be_shade = earlier.current_was_whole & (scene.sun.light.beam_fraction > 0.3)
    if scene.array.controller == "mppt":
        diffuse = share > remaining * (1.01 + 2 * sigma)
        could_be_shade &= diffuse | earlier.edge_passed | scene.near_shade
    all_back = lost.bright & ~seen.dead & (share > 1 - 0.4 / count) & (1 / count > 3 * sigma)
    return Strings(is_open, likely, fits, missing, could_be_shade, all_back, distance > 0.1)


def _shade(scene: Scene, lost: Losses, earlier: Earlier, strings: Strings) -> tuple[Bools, Bools]:
    """The rows that only shade explains, and those that it explains best."""
    sigma, beam = scene.seen.current_sigma, scene.sun.light.beam_fraction
    # Rc and Rv both above 1, by more than a resistance would explain.
    both_low = lost.low_current & lost.sagging & (lost.current > 2 * sigma + 1.4 * lost.voltage**2)
    # Modules do not fail several at a time, but a shadow's edge crosses several.
    several = lost.voltage > max(_DEEP, 1.5 / scene.array.modules_per_string)
    several &= lost.low_voltage & earlier.voltage_was_whole
    sudden = lost.low_current & earlier.current_was_whole & (beam > 0.4)
    overcast = (beam < 0.2) & (scene.sun.zenith <= 85)
    current_only = ((lost.upper_peak & ~overcast) | sudden) & strings.far_from_any_count
    current_only &= lost.current > _DEEP + 2 * sigma

    plain = (both_low | several | current_only) & (~earlier.wintry | scene.in_known_shade)
    likely = both_low | lost.upper_peak | sudden | (lost.sags_throttled & earlier.voltage_was_whole)
    likely |= (lost.low_current | lost.low_voltage) & scene.in_known_shade
    return plain, likely


def _covered(scene: Scene, lost: Losses) -> Bools:
    deep = lost.current > np.maximum(_DEEP, 2.5 * scene.seen.current_sigma)
    judged = (scene.seen.tracking | lost.upper_peak) & (scene.expected.suns > 0.05)
    return deep & judged & ~scene.in_known_shade


def _lit(scene: Scene, earlier: Earlier) -> Bools:
    """There is light enough that a working array would show it."""
    sun = scene.sun
    # Modules have most of their voltage long before a controller finds them worth waking for.
    least = np.where(scene.seen.collapsed & ~earlier.wintry, 1.5 * _DARK, DIM / 2)
    by_sensor = sun.light.poa_effective - sun.light.uncertainty >= least
    by_sensor &= (sun.source == POA_SENSOR) | (sun.zenith < 85)
    return np.where(scene.expected.sensed, by_sensor, sun.zenith < 82)
