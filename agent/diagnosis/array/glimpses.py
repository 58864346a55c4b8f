"""Shade that a quarter hour's mean hides: between clouds, or while the battery is full."""

import msgspec
import numpy as np
from msgspec import field

from agent.diagnosis.array.expectation import ON_THE_CURVE
from agent.diagnosis.array.losses import STEEPEST_RESISTANCE, Losses
from agent.diagnosis.array.scene import Scene
from agent.diagnosis.series import weighted_median
from agent.diagnosis.sightings import Glimpses
from agent.diagnosis.slots import Means, SlotSums
from agent.physics.types import Bools, Floats

_LEAST_LOSS = 0.15
_LEAST_DIP, _DIP_BY_CURRENT = 0.012, 0.02  # of the voltage, below the curve
_BY_LIGHT = 0.1  # twice what the voltage moves with the light
_BLENDING = 0.3  # the dip of a long row that holds both sun and cloud, by its share of cloud


class SunnyRows(msgspec.Struct):
    """The rows in direct sun, `tracking` and `throttled`."""

    tracking: SlotSums = field(default_factory=SlotSums)
    throttled: SlotSums = field(default_factory=SlotSums)

    def add(self, scene: Scene, lost: Losses) -> None:
        seen, when = scene.seen, (scene.slot, scene.block.duration)
        sunny = scene.high_sun & (scene.sun.light.beam_fraction > 0.4) & scene.expected.sensed
        if not sunny.any():
            return
        deep = lost.current > np.maximum(_LEAST_LOSS, 3 * seen.current_sigma)
        steep = lost.voltage > STEEPEST_RESISTANCE * seen.load
        shaded = (lost.low_current | lost.upper_peak) & deep
        shaded |= (lost.low_voltage | lost.sags_throttled) & steep
        rows = sunny & (shaded | lost.whole)
        self.tracking.add(*when, rows, shaded.astype(float), scene.block.duration)

        rows = sunny & seen.held & (seen.current < ON_THE_CURVE) & (scene.expected.suns > 0.45)
        rows &= ~np.isnan(scene.point.voltage)
        # A probe that has come off would pass the modules' heat for a dip.
        rows &= ~np.isnan(scene.temp_module) & ~(scene.temp_module - scene.block["temp_air"] < 4)
        if rows.any():
            clearness = scene.sun.light.poa_global / np.maximum(scene.sun.clear.poa_global, 1.0)
            blending = scene.point.blended * _BLENDING * np.minimum(0.3 + 2.5 * seen.current, 1.0)
            quantities = *_below_the_curve(scene), seen.load, clearness, blending
            self.throttled.add(*when, rows, *quantities, scene.block.duration)

    def glimpses(self, usual_voltage: float | None) -> tuple[Glimpses, Bools]:
        """Also gives the slots in which the shadow showed as a dip of the throttled voltage.

        `usual_voltage` is the throttled array's over the curve's; None if a fault bends that.
        """
        seconds, sunlit, row_length = Glimpses.by_majority(self.tracking.take())
        dips = np.zeros(len(sunlit), dtype=bool)
        if usual_voltage is not None and (throttled := self.throttled.take()):
            dipped, sound = _dips(throttled, 1 - usual_voltage)
            slot = throttled.slot
            dips[slot] = dipped & ~sunlit[slot]
            seconds[slot] += throttled.seconds * dips[slot]
            sunlit[slot] |= sound & (seconds[slot] == 0)
            row_length = max(row_length, float(throttled.values[-1].max()))
        # A loss with no sound hour beside it is not shade.
        return Glimpses(seconds * sunlit.any(), sunlit, row_length), dips


def _dips(throttled: Means, usual_dip: float) -> tuple[Bools, Bools]:
    """The slots in which a shadow holds the voltage below the curve, and those plainly on it."""
    dip, doubt, load, clearness, blending, _ = throttled.values
    # Haze dims the sun too, but smoothly.
    change = np.where(throttled.adjacent, np.abs(np.diff(clearness)), 1.0)
    restless = np.maximum(np.append(change, 1.0), np.append(1.0, change))
    clouded = np.minimum(max(clearness.max(), 1.05) - clearness, 0.02 + 3 * restless)
    doubt = doubt + blending * clouded
    # The probe's own error is the same all day, so the day's best hours are the measure.
    best = dip <= weighted_median(dip, throttled.seconds)
    error = weighted_median(dip[best], throttled.seconds[best])
    dip = dip - min(max(error, usual_dip - _LEAST_DIP), usual_dip + 3 * _LEAST_DIP)

    sound_load = load[dip < 0.5 * doubt].max(initial=0.0)
    dipped = (dip > doubt) & ((dip > STEEPEST_RESISTANCE * load) | (0.8 * load < sound_load))
    # Heat that the probe misses comes and goes slowly, but a shadow has an edge.
    around = np.lib.stride_tricks.sliding_window_view(np.pad(dip, 2, "edge"), 5)
    edge = dipped & (dip - around.min(axis=1) > 0.8 * doubt)
    spell = np.cumsum(dip < 0.5 * doubt)
    has_edge = np.bincount(spell, edge)[spell] > 0
    return dipped & has_edge, dip < _LEAST_DIP / 3


def _below_the_curve(scene: Scene) -> tuple[Floats, Floats]:
    """How far a throttled array's voltage is below a healthy one's, and how far it may be."""
    seen, point = scene.seen, scene.point
    healthy = np.maximum(scene.expected.curve_voltage, 1e-6)
    doubt = np.hypot(_LEAST_DIP + _DIP_BY_CURRENT * seen.current, _BY_LIGHT * seen.current_sigma)
    if scene.array.controller == "pwm":
        # It is switched between the battery and open circuit, so its mean lies on the chord.
        chopped = seen.current * (healthy - scene.expected.reference_voltage)
        doubt += 2 * seen.current_sigma * chopped / healthy
        healthy = healthy - chopped
    return 1 - point.voltage / np.maximum(healthy, 1e-6), doubt
