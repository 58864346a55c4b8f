"""Measured over healthy, with sigmas: all that a fault is told of a record, or of a slot."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from agent.diagnosis.regime import Regime
from agent.physics.types import Bools, Floats, Ints

# Of the voltage: at the peak and at open circuit for e times the light, and for one sun's warmth.
BY_LIGHT, OPEN_BY_LIGHT, BY_HEAT = 0.015, 0.055, 0.13
NO_VOLTAGE, OPEN_CIRCUIT = 0.2, 1.1  # of `idle_voltage`; between them the light is starving it
LOW_SUN = 0.25  # suns; under a lower sun, something shades nearly every array
_SUBSTRING = 0.045  # of the voltage; the least that a bypassed part of a module shows as
_DULL = (0.25, 0.5)  # suns by a sensor and by a model, under which deep snow leaves no voltage


class Witness:
    """What the current is held against. The first four are in the order of IRRADIANCE_SOURCES."""

    POA_SENSOR, HORIZONTAL_SENSOR, SATELLITE, CLEAR_SKY, SHARED_POA_SENSOR = range(5)
    NAMES = ("in-plane sensor", "horizontal sensor", "satellite", "clear sky", "shared sensor")


@dataclass(frozen=True)
class Residuals:
    """One observation a row; what was not measured is NaN.
    A sigma is relative, and a `bias` is one that a whole day shares."""

    time: Floats
    slot: Floats  # of the solar day
    seconds: Floats
    witness: Floats
    regime: Floats
    current: Floats  # over the healthy peak's: 1/Rc of Tadj et al. (2014)
    current_sigma: Floats
    current_bias: Floats
    voltage: Floats  # the same: 1/Rv
    voltage_sigma: Floats
    voltage_bias: Floats
    curve: Floats  # the least `voltage` of a healthy array that is held back to this current
    open_circuit: Floats  # the most
    curve_sigma: Floats
    idle_voltage: Floats  # in place of `voltage`, where no current flows
    volts: Floats
    load: Floats  # the current over the rated one
    twin: Floats  # that over a like array's
    suns: Floats  # the witness's light, in kW/m²
    clearness: Floats  # that over a clear sky's
    beam: Floats  # the share of it that a shadow can take
    sunny: Floats  # the same under a clear sky
    aim: Floats  # how much the light changes with a radian of error in the array's direction
    dni: Floats  # the witness's sky, in W/m²
    dhi: Floats
    cloud: Floats  # how unlikely it is that unseen cloud took the missing current, in nats
    thermometer: Floats  # 0 for a module probe, 1 for the air's, 2 for none
    wintry: Floats  # the odds that snow can lie, from 0 to 1; one more where it has lain of late
    blended: Floats  # 1 for a mean so long that it may lie on a chord of the curve
    # Only slots have these three.
    steady: Floats  # 1 where the light was as smooth as only a clear sky or a closed one is
    jitter: Floats  # the spread of the voltage from record to record
    after_sun: Floats  # 1 where the sun was on the array just before, so an onset was in view
    least_healthy: Floats  # the least `current` that the baseline takes for healthy

    def table(self) -> Floats:
        return np.array([getattr(self, name) for name in FIELDS])

    def take(self, rows: Bools | Ints | slice) -> "Residuals":
        return Residuals(*(getattr(self, name)[rows] for name in FIELDS))

    def but(self, **changes: Floats) -> "Residuals":
        return replace(self, **changes)

    @cached_property
    def by_sensor(self) -> Bools:
        return ~((self.witness >= Witness.SATELLITE) & (self.witness <= Witness.CLEAR_SKY))

    @cached_property
    def in_plane(self) -> Bools:
        return self.by_sensor & np.not_equal(self.witness, Witness.HORIZONTAL_SENSOR)

    @cached_property
    def has_probe(self) -> Bools:
        return self.thermometer < 0.5

    @cached_property
    def has_thermometer(self) -> Bools:
        return self.thermometer < 1.5

    @cached_property
    def asked(self) -> Bools:
        """The controller wanted all that the array had."""
        return self.regime <= Regime.FILLING

    @cached_property
    def gives_all(self) -> Bools:
        """It was asked, or its voltage shows that it was not held back."""
        return self.asked | ((self.voltage < 1.005) & (self.voltage > 0.92))

    @cached_property
    def is_idle(self) -> Bools:
        return ~np.isnan(self.idle_voltage)

    @cached_property
    def is_dull(self) -> Bools:
        deep_winter = ~self.by_sensor & (self.wintry > 1.9)
        return (self.suns < np.where(self.by_sensor, *_DULL)) | deep_winter

    @cached_property
    def may_be_frost(self) -> Bools:
        return (self.wintry > 0.5) & (self.after_sun < 1)

    @cached_property
    def sagged(self) -> Bools:
        """So much voltage is gone that cells must have been bypassed."""
        sigma = np.hypot(self.voltage_sigma, self.voltage_bias)
        least: Floats = 1 - np.maximum(_SUBSTRING, 2.5 * sigma)
        return self.voltage < least

    @cached_property
    def shows_current(self) -> Floats:
        """1 where a low current is evidence, and less where cloud or the battery may cause it."""
        told = (self.steady > 0) | (self.cloud > 0) | (self.twin < 1)
        told |= self.witness != Witness.CLEAR_SKY
        return np.where(told & self.gives_all, 1.0, 0.4 * self.by_sensor)


FIELDS = tuple(field.name for field in fields(Residuals))


def rise(share: Floats) -> Floats:
    """How far silicon has climbed from its peak to open circuit, at a share of its current."""
    share = np.minimum(share, 1.0)
    return np.maximum(1 + 0.26 * np.log1p(-0.93 * share) - 0.31 * share, 0.02)
