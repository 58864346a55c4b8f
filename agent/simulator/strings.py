"""I-V curves of single-diode substrings with bypass diodes, in strings with blocking diodes."""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from agent.physics.types import Bools, Floats
from agent.site.array import Module

_BYPASS_DROP = 0.45  # V


class SingleDiode(NamedTuple):
    """A whole module at standard conditions."""

    thermal_voltage: float
    resistance: float
    conductance: float


def fit_single_diode(module: Module, ideality: float) -> SingleDiode:
    """The curve through the datasheet's points that peaks there, with about this ideality."""
    nominal = ideality * 0.0257 * module.v_oc / 0.62
    a = nominal * np.geomspace(0.2, 1.6, 120)[:, None]
    resistance = np.linspace(0.01, 0.9, 300) * (module.v_oc - module.v_mp) / module.i_mp
    junction, at_short = module.v_mp + module.i_mp * resistance, module.i_sc * resistance
    knee = np.exp((junction - module.v_oc) / a)
    span = junction - at_short - knee * (module.v_oc - at_short)
    conductance = (module.i_sc * (1 - knee) - module.i_mp) / span
    slope = conductance + (module.i_sc - conductance * (module.v_oc - at_short)) * knee / a
    tilt = slope * (module.v_mp - module.i_mp * resistance) / module.i_mp - 1
    misfit = np.abs(tilt) + 0.1 * np.abs(np.log(a / nominal))
    misfit[conductance < 0.002 * module.i_mp / module.v_mp] = np.inf
    row, column = np.unravel_index(np.argmin(misfit), misfit.shape)
    return SingleDiode(a[row, 0], resistance[column], conductance[row, column])


def _omega(x: Floats) -> Floats:
    """W(exp(x)), Lambert's function: Winitzki's approximation and one Newton step."""
    x = np.maximum(x, -30.0)
    soft = np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))
    w = soft * (1 - np.log1p(soft) / (2 + soft))
    refined: Floats = w * (1 + x - np.log(w)) / (1 + w)
    return refined


@dataclass(frozen=True)
class Substring:
    """The cells behind one bypass diode, at each step."""

    photocurrent: Floats
    log_saturation: Floats
    thermal_voltage: Floats
    resistance: Floats
    conductance: Floats

    def take(self, rows: Bools) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    def current(self, voltage: Floats) -> Floats:
        a, r = self.thermal_voltage, self.resistance
        divider = 1 + r * self.conductance
        drive = (voltage + r * self.photocurrent) / (a * divider)
        diode = a / r * _omega(self.log_saturation + np.log(r / (a * divider)) + drive)
        return np.maximum((self.photocurrent - voltage * self.conductance) / divider - diode, 0.0)

    def voltage(self, current: Floats) -> Floats:
        knee = self.thermal_voltage * self.conductance
        drive, offset = (self.photocurrent - current) / knee, self.log_saturation - np.log(knee)
        w = _omega(offset + drive)
        junction = self.thermal_voltage * np.where(w > 1, np.log(w) - offset, drive - w)
        return np.maximum(junction - current * self.resistance, -_BYPASS_DROP)


class Strings(NamedTuple):
    """At each step, `parallel` like strings of `length` substrings, of which `shaded` get less."""

    parallel: Floats
    length: Floats
    shaded: Floats
    in_sun: Substring
    in_shade: Substring

    def current(self, voltage: Floats) -> Floats:
        current = self.in_sun.current(voltage / self.length)
        rows = (self.shaded > 0) & (self.parallel > 0)
        if rows.any():
            sunny, dim = self.in_sun.take(rows), self.in_shade.take(rows)
            shaded, lit, wanted = (
                self.shaded[rows],
                (self.length - self.shaded)[rows],
                voltage[rows],
            )
            low, width = np.zeros(len(wanted)), current[rows]
            for _ in range(11):
                width = width / 2
                trial = low + width
                low += width * (lit * sunny.voltage(trial) + shaded * dim.voltage(trial) > wanted)
            current[rows] = low
        return self.parallel * current

    def open_voltage(self) -> Floats:
        none = np.zeros(len(self.parallel))
        sunny = (self.length - self.shaded) * self.in_sun.voltage(none)
        return np.where(self.parallel > 0, sunny + self.shaded * self.in_shade.voltage(none), 0.0)
