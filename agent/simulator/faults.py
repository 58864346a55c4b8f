"""The faults that can be injected."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agent.physics.types import Floats
from agent.times import DAY


class FaultKind(NamedTuple):
    """The alert that a fault deserves, its usual depths, and the seconds it takes to get there."""

    alert: str
    mild: float = 1.0
    severe: float = 1.0
    ramp: float = 0.0


FAULT_KINDS = {
    # depth: the share of a string's substrings in the shadow
    "shading": FaultKind("shading", 0.2, 0.6),
    # depth: strings
    "string_open": FaultKind("string_open"),
    # depth: the share of one string's substrings, at least one
    "module_short": FaultKind("module_short", 0.1, 0.3),
    # depth: the share of v_mp dropped at i_mp
    "series_resistance": FaultKind("series_resistance", 0.08, 0.22),
    # depth: the share of light held back
    "soiling": FaultKind("soiling", 0.12, 0.3, 7 * DAY),
    "snow": FaultKind("snow", 0.85, 0.995),
    "pyranometer_dirty": FaultKind("irradiance_sensor", 0.15, 0.4),
    # An open breaker leaves no voltage; a dead controller leaves the array at open circuit.
    "array_offline": FaultKind("array_offline"),
    "controller_dead": FaultKind("array_offline"),
    "pyranometer_shaded": FaultKind("irradiance_sensor"),
    "pyranometer_stuck": FaultKind("irradiance_sensor"),
    "probe_frozen": FaultKind("sensor_fault"),
    "probe_detached": FaultKind("sensor_fault"),
    # depth: the rise, 1 being +100 %
    "battery_resistance": FaultKind("battery_resistance", 1.0, 2.0),
    # depth: the share by which the charging voltages are off
    "battery_overcharge": FaultKind("battery_overcharge", 0.05, 0.1),
    "battery_undercharge": FaultKind("battery_undercharge", 0.08, 0.11),
    # depth: the share lost
    "battery_capacity": FaultKind("battery_capacity", 0.3, 0.55),
    # depth: the battery's temperature, °C
    "battery_temperature": FaultKind("battery_temperature", 48.0, 58.0, DAY / 4),
}


@dataclass(frozen=True)
class Fault:
    """One of FAULT_KINDS from `onset` until `end`; `depth` and `ramp` default to the kind's.

    A shadow falls between the true solar `hours`, on the first `strings` strings (None: all).
    """

    kind: str
    onset: float
    end: float = math.inf
    depth: float | None = None
    ramp: float | None = None
    array: int = 0
    hours: tuple[float, float] = (8.5, 11.0)
    strings: int | None = None

    def __post_init__(self) -> None:
        if self.kind not in FAULT_KINDS:
            raise ValueError(f"{self.kind!r} is not a fault. Use one of {', '.join(FAULT_KINDS)}")

    @property
    def alert(self) -> str:
        return FAULT_KINDS[self.kind].alert

    @property
    def full_depth(self) -> float:
        kind = FAULT_KINDS[self.kind]
        return (kind.mild + kind.severe) / 2 if self.depth is None else self.depth

    def progress(self, time: Floats) -> Floats:
        """From 0 while the fault is absent to 1 at its full depth."""
        ramp = FAULT_KINDS[self.kind].ramp if self.ramp is None else self.ramp
        grown = np.minimum((time - self.onset) / ramp, 1.0) if ramp else 1.0
        return np.where((time >= self.onset) & (time < self.end), grown, 0.0)

    def shadow(self, solar_hour: Floats) -> Floats:
        """How far the obstacle's shadow has crept in; it takes a quarter of an hour."""
        inside: Floats = np.minimum(solar_hour - self.hours[0], self.hours[1] - solar_hour)
        return np.clip(4 * inside, 0.0, 1.0)
