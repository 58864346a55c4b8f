"""A share of the current went at once, or was never there, and fits no other fault."""

from agent.diagnosis.array.faults.base import Fault, Ratios, Report, Seen, Setting, Values, depths
from agent.diagnosis.array.residuals import Residuals

_LOSSES = (0.11, 0.16, 0.22, 0.3, 0.42, 0.6, 0.8, 0.98)
_SMOKE = 0.3  # without a sensor, smoke or a satellite's bias can take this much for days


class Underperformance(Fault, frozen=True):
    least: float
    most: float

    kind, rarity, days = "underperformance", 12.0, 3

    @classmethod
    def candidates(cls, setting: Setting) -> list[Fault]:
        return [cls(*pair) for pair in depths(_LOSSES, 0.0 if setting.by_sensor else _SMOKE)]

    def predict(self, at: Residuals) -> Ratios:
        return Ratios.of_current(at, 1 - self.most, 1 - self.least)

    def prior(self, at: Residuals) -> Values:
        return self.rarity + 10 * at.wintry

    def sharpness(self, at: Residuals) -> Values:
        return 0.9 * at.shows_current * (at.wintry <= 1)

    def report(self, seen: Seen) -> Report:
        return Report("unexplained")
