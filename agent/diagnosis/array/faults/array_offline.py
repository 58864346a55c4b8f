"""The array gives nothing: an open breaker leaves no voltage, a dead controller all of it."""

import numpy as np

from agent.diagnosis.array.faults.base import Fault, Ratios, Report, Seen, Setting, Values
from agent.diagnosis.array.residuals import NO_VOLTAGE, OPEN_CIRCUIT, Residuals
from agent.times import HOUR, MINUTE

_RESTART = 25 * MINUTE  # controllers and inverters stop for this long, and then carry on
_STORM = 2 * HOUR  # for so long, cloud or a morning's frost can look the same
_SUN_CLIMBS = 4 * HOUR  # and shows whether snow lets some light through
_GOOD_SUN = 0.15  # suns; in less, a controller may sleep


class ArrayOffline(Fault, frozen=True):
    kind, rarity, sudden = "array_offline", 6.0, True

    @classmethod
    def candidates(cls, setting: Setting) -> list[Fault]:
        return [cls()]

    def predict(self, at: Residuals) -> Ratios:
        return Ratios(0.0, 0.0, 1.0, 1.3)

    def sharpness(self, at: Residuals) -> Values:
        """Part of the voltage, or none in dull frost, is more like a want of light."""
        cut = (at.idle_voltage < NO_VOLTAGE) & ~(at.is_dull & (at.wintry > 0.5))
        return np.where(cut | (at.idle_voltage > OPEN_CIRCUIT), 1.0, 0.3 + 0.3 * at.is_idle)

    def wait(self, since: Residuals) -> float:
        if since.may_be_frost[0]:
            return _STORM if since.idle_voltage.min() > OPEN_CIRCUIT else _SUN_CLIMBS
        if not since.by_sensor[0] or since.suns.max() < _GOOD_SUN:
            return _STORM
        return _RESTART if since.idle_voltage.max() > NO_VOLTAGE else 0.0

    def report(self, seen: Seen) -> Report:
        return Report("no_power", "critical")
