"""A dirty or shaded sensor: the array gets more light than it reads."""

import numpy as np

from agent.diagnosis.array.faults import base
from agent.diagnosis.array.faults.base import Fault, Ratios, Report, Seen, Setting, Values
from agent.diagnosis.array.residuals import BY_HEAT, BY_LIGHT, OPEN_BY_LIGHT, Residuals
from agent.messages import DimSensor
from agent.times import DAY

_EXCESS = (1.12, 1.2, 1.3, 1.43, 1.6, 1.9, 2.5)  # the array's light over the sensor's
_PLAIN = 1.3  # such an excess is no error of the site file
_DIM = (0.1, 0.3)  # of the rated current; in dim light a sensor's offset passes for dirt
_CLEAREST = 1.2  # of the clear sky's light; no sky gives more for long
_IN_SHADE = 0.6  # of the clear sky's light; a sensor that reads more has the sun on it


def _voltage(at: Residuals, excess: Values) -> Values:
    """More light lifts the voltage, above all near open circuit, and its heat lowers it."""
    lift: Values = np.where(at.asked, BY_LIGHT, OPEN_BY_LIGHT) * np.log(excess)
    return 1 + lift - BY_HEAT * at.suns * (excess - 1) * ~at.has_probe


class DirtySensor(Fault, frozen=True):
    witness: int
    least: float
    most: float

    kind, days, expires = "irradiance_sensor", 2, 14 * DAY

    @classmethod
    def candidates(cls, setting: Setting) -> list[Fault]:
        ranges = base.depths(_EXCESS, 0.0 if setting.learned else _PLAIN)
        return [cls(setting.witness, *pair) for pair in ranges if setting.by_sensor]

    def predict(self, at: Residuals) -> Ratios:
        too_bright = np.maximum(at.clearness * self.least - _CLEAREST, 0.0) * (at.suns > 0.4)
        voltage = _voltage(at, self.least)
        ratios = Ratios(self.least, self.most, voltage, voltage, cost=20 * too_bright)
        return ratios.only(at.witness == self.witness)

    def sharpness(self, at: Residuals) -> Values:
        return np.interp(at.load, _DIM, (0.0, 1.0)) * (at.wintry <= 1)  # snow covers sensors too

    def report(self, seen: Seen) -> Report:
        excess = min(max(seen.current, self.least), self.most)
        return Report("dirty", fact=DimSensor("dirty", round(100 * (1 - 1 / excess))))


class ShadedSensor(base.DailyFault, frozen=True):
    witness: int

    kind = "irradiance_sensor"

    @classmethod
    def candidates(cls, setting: Setting) -> list[Fault]:
        return [cls(setting.witness)] if setting.by_sensor else []

    def predict(self, at: Residuals) -> Ratios:
        """Where cloud covers both, the shadow does not show."""
        excess, outshone = 1 / np.clip(at.clearness, 0.05, 1.0), at.current > _PLAIN
        outshone &= at.load > _DIM[1] / 2
        outshone |= ~at.asked & (at.voltage > at.open_circuit + 3 * at.curve_sigma)
        voltages = np.minimum(_voltage(at, excess), 1.0), 1 + OPEN_BY_LIGHT * np.log(excess)
        cost = np.where((at.clearness > _IN_SHADE) & ~outshone, 2.0, 0.0)
        ratios = Ratios(1.0, _CLEAREST * excess, *voltages).only(outshone)._replace(cost=cost)
        return ratios.only(self.in_its_hours(at) & (at.witness == self.witness) & (at.sunny > 0.3))

    def report(self, seen: Seen) -> Report:
        return Report("shaded", fact=DimSensor("shaded", hours=seen.hours))
