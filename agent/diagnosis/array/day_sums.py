"""What is gathered through the day for the judgement after dusk."""

import msgspec
import numpy as np
from msgspec import field

from agent.diagnosis.array.glimpses import SunnyRows
from agent.diagnosis.array.losses import Losses
from agent.diagnosis.array.scene import Scene
from agent.diagnosis.ladder import HORIZONTAL_SENSOR, POA_SENSOR
from agent.diagnosis.series import milliseconds
from agent.diagnosis.slots import SlotSums
from agent.physics.diode import STC_IRRADIANCE
from agent.physics.types import Bools, Floats, Ints


class DaySums(msgspec.Struct):
    """Current by either sensor, voltage while tracking, sagging or near open circuit, and with no
    sensor the current against a clear sky's. Energies are in millijoules."""

    in_plane: SlotSums = field(default_factory=SlotSums)
    horizontal: SlotSums = field(default_factory=SlotSums)
    voltage: SlotSums = field(default_factory=SlotSums)
    sagging: SlotSums = field(default_factory=SlotSums)
    throttled: SlotSums = field(default_factory=SlotSums)
    against_clear_sky: SlotSums = field(default_factory=SlotSums)
    sunny: SunnyRows = field(default_factory=SunnyRows)
    tracked_mj: int = 0
    lost_mj: int = 0
    wintry_ms: int = 0
    shaded_ms: int = 0
    shade_raised: bool = False
    snowed: bool = False
    heat_guessed: bool = False  # with neither a probe nor a sensor for the sun
    thermometer_ms: int = 0  # working with a temperature, less the time without one
    sensed: bool = False
    strings_came_back: bool = False

    @property
    def has_thermometer(self) -> bool:
        return self.thermometer_ms > 0

    def add(self, scene: Scene, lost: Losses, wintry: Bools) -> None:
        sun, seen, point = scene.sun, scene.seen, scene.point
        dated, high_sun = ~np.isnan(sun.zenith), scene.high_sun
        self._add_current(scene, dated, high_sun)
        if scene.array.controller == "mppt":
            self._add_voltage(scene, dated, high_sun, lost)
        self.sunny.add(scene, lost)
        length = milliseconds(scene.block)
        self.tracked_mj += int(np.rint(point.voltage * point.current * length)[seen.tracking].sum())
        measured = ~(np.isnan(scene.temp_module) & np.isnan(scene.block["temp_air"]))
        self.thermometer_ms += int(np.where(measured, length, -length)[seen.working].sum())
        self.sensed |= bool((scene.expected.sensed & seen.working).any())
        self.wintry_ms += int(length[wintry & seen.tracking & (seen.load > 0.1)].sum())

    def _add_current(self, scene: Scene, dated: Bools, high_sun: Bools) -> None:
        sun, seen, expected, when = scene.sun, scene.seen, scene.expected, _when(scene)
        ratio = scene.point.current / np.maximum(expected.reference_current, 1e-6)
        beam = sun.light.beam_fraction * high_sun
        quantities = ratio, ratio * ratio, expected.current_spread, expected.suns, beam
        usable = seen.asked & dated & (expected.suns > 0.1)
        self.in_plane.add(*when, usable & (sun.source == POA_SENSOR), *quantities)
        self.horizontal.add(*when, usable & (sun.source == HORIZONTAL_SENSOR), *quantities)

        rows = ~expected.sensed & high_sun & (sun.zenith < 78) & ~np.isnan(seen.load)
        if rows.any():
            share = seen.load * STC_IRRADIANCE / np.maximum(sun.clear.poa_effective, 1.0)
            tracking = seen.tracking.astype(float)
            self.against_clear_sky.add(*when, rows, share, share * share, tracking)

    def _add_voltage(self, scene: Scene, dated: Bools, high_sun: Bools, lost: Losses) -> None:
        sun, seen, expected, when = scene.sun, scene.seen, scene.expected, _when(scene)
        # Without a sensor, a current near the clear sky's is the sign of direct sun.
        sunny = seen.load * STC_IRRADIANCE > 0.6 * sun.clear.poa_effective
        beam = np.where(expected.sensed, sun.light.beam_fraction, sunny * sun.clear.beam_fraction)
        ratio = scene.point.voltage / expected.reference_voltage
        quantities = ratio, ratio * ratio, expected.voltage_spread, expected.suns, beam * high_sun
        loaded = dated & (seen.load > 0.03)
        self.voltage.add(*when, loaded & seen.tracking & ~lost.one_string_fewer, *quantities)
        self.sagging.add(*when, loaded & lost.sags_throttled, *quantities)

        in_good_sun = expected.suns > 0.3
        guessed = ~expected.sensed & np.isnan(scene.temp_module)
        self.heat_guessed |= bool((loaded & seen.tracking & in_good_sun & guessed).any())
        near_open = seen.explained & dated & in_good_sun & (seen.current < 0.3)
        to_curve = scene.point.voltage / np.maximum(expected.curve_voltage, 1e-6)
        self.throttled.add(*when, near_open, to_curve, expected.suns)


def _when(scene: Scene) -> tuple[Ints, Floats]:
    return scene.slot, scene.block.duration
