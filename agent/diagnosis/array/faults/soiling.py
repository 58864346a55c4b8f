"""Dust takes a share of the current that grows from day to day, until rain or cleaning ends it."""

import numpy as np

from agent.diagnosis.array.faults.base import Fault, Ratios, Report, Seen, Setting, Values
from agent.diagnosis.array.residuals import Residuals
from agent.times import DAY

_LOSSES = (0.1, 0.122, 0.15, 0.19, 0.24, 0.3, 0.38)
_THIN = 0.12  # a loss from which dust is named
_UNSEEN = 0.17  # without a sensor, haze or a satellite's bias takes this much for weeks
_STEEP = 60.0  # degrees; so steep an array sheds dust, and a sky model's errors are likelier
_RAMPS = (5 * DAY, 7 * DAY, 11 * DAY, 100 * DAY)  # from clean to the loss
_TOLERANCE = 0.1  # of the loss


class Soiling(Fault, frozen=True):
    loss: float  # at `time`
    ramp: float
    time: float

    kind, days, gradual = "soiling", 3, True

    @classmethod
    def candidates(cls, setting: Setting) -> list[Fault]:
        least = 0.0 if setting.by_sensor else _UNSEEN if setting.array.tilt < _STEEP else 1.0
        losses = [loss for loss in _LOSSES if setting.learned and loss > least]
        return [cls(loss, ramp, setting.now) for loss in losses for ramp in _RAMPS]

    def predict(self, at: Residuals) -> Ratios:
        grown = 1 + np.clip(at.time - self.time, -self.ramp, 2 * DAY) / self.ramp
        least = self.loss * np.minimum(grown, 1.0) * (1 - _TOLERANCE)
        return Ratios.of_current(at, 1 - self.loss * grown * (1 + _TOLERANCE), 1 - least)

    def prior(self, at: Residuals) -> Values:
        """Slow dust is named while it is thin. A deep loss with no slope in view is not dust."""
        before = self.loss * max(1 - (self.time - at.time[0]) / self.ramp, 0.0)
        return float(self.rarity + 100 * max(before - _THIN, 0.0) + 4 * at.wintry[-1])

    def sharpness(self, at: Residuals) -> Values:
        return np.where(at.by_sensor, 1.0, at.shows_current)

    def report(self, seen: Seen) -> Report:
        return Report("crept")
