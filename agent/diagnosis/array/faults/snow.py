"""Snow covers the array and takes its current, or lies on its lowest cells and takes voltage."""

import numpy as np

from agent.diagnosis.array.faults.base import Fault, Ratios, Report, Seen, Setting, Values
from agent.diagnosis.array.residuals import NO_VOLTAGE, OPEN_CIRCUIT, Residuals
from agent.times import HOUR

_MOST_CURRENT = (0.72, 0.55)  # under a cover, with a sensor and where cloud may add to the loss
_MOST_VOLTAGE = 0.88  # under a strip, which takes a substring of every module at the least
_FROST_MELTS = 2.5 * HOUR
_BATTERY_WAITS = 2  # days of it with no full charge; until then a guess is not worth a trip


class Snow(Fault, frozen=True):
    strip: bool

    kind, rarity = "snow", 5.0

    @classmethod
    def candidates(cls, setting: Setting) -> list[Fault]:
        return [cls(False), cls(True)] if setting.has_voltage else [cls(False)]

    def predict(self, at: Residuals) -> Ratios:
        thaw = np.interp(at.wintry, (0.0, 0.25), (2.0, 0.0))
        if self.strip:
            return Ratios(0.1, 1.06, 0.3, _MOST_VOLTAGE, cost=thaw)
        # Light gets through to the cells, but not enough for their whole voltage or to spare.
        cut = (at.idle_voltage > OPEN_CIRCUIT) | ((at.idle_voltage < NO_VOLTAGE) & ~at.is_dull)
        cost = thaw + np.where(at.asked, 3.0 * cut, 1.5 * (at.voltage > 1.08))
        most = np.where(at.by_sensor, *_MOST_CURRENT)
        dim = at.by_sensor & (at.current < most)
        return Ratios(0.0, most, np.where(at.sagged | dim, 0.3, 1.0), 1 + 0.15 * dim, cost=cost)

    def prior(self, at: Residuals) -> Values:
        """It falls in season, and not out of a blue sky."""
        in_view = at.after_sun * at.by_sensor * (at.wintry <= 1)
        cost: Values = self.rarity + 6 * np.maximum(1 - at.wintry, 0.0) + 10 * in_view
        return cost

    def sharpness(self, at: Residuals) -> Values:
        """In season, it takes good instruments to tell a steady cover from a fault."""
        in_season = np.interp(at.wintry, (0.2, 0.6), (0.8, 1.05 if self.strip else 0.9))
        vague = np.where(at.by_sensor & at.has_thermometer, 0.8, in_season)
        return np.where(at.wintry > 1, 1.02, vague)

    def wait(self, since: Residuals) -> float:
        return _FROST_MELTS

    def report(self, seen: Seen) -> Report:
        sure = seen.expected_amperes or min(seen.days, seen.unfilled_days) >= _BATTERY_WAITS
        return Report("strip" if self.strip else "covered", "warning" if sure else "info")
