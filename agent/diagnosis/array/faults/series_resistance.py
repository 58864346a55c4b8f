"""A poor joint. The voltage sags in step with the current, and is whole near open circuit."""

import numpy as np

from agent.diagnosis.array.faults.base import Fault, Ratios, Report, Seen, Setting, Values, depths
from agent.diagnosis.array.residuals import Residuals
from agent.messages import AddedResistance
from agent.times import HOUR

_DROPS = (0.075, 0.11, 0.15, 0.2, 0.27, 0.38)  # of the voltage, at the rated current
_GOOD_LOAD = 0.3  # of the rated current; under it, a sag is lost in the model's error
_WEATHER_TURNS = 44 * HOUR  # or a failing air thermometer is found out


class SeriesResistance(Fault, frozen=True):
    least: float
    most: float
    rated_ohms: float  # the array's voltage over its current

    kind, rarity = "series_resistance", 7.0
    days = 2  # a still, hot day looks much the same

    @classmethod
    def candidates(cls, setting: Setting) -> list[Fault]:
        ohms = setting.array.rated_voltage / setting.array.rated_current
        return [cls(*x, ohms) for x in depths(_DROPS, setting.weather) if setting.has_voltage]

    def predict(self, at: Residuals) -> Ratios:
        """The peak moves to a little less current as well."""
        least, most = self.least * at.load, self.most * at.load
        return Ratios(1 - 1.4 * most**2, 1.0, 1 - most, 1 - least)

    def prior(self, at: Residuals) -> Values:
        return self.rarity + 22 * max(self.least - 0.075, 0.0)  # a worse joint soon burns open

    def sharpness(self, at: Residuals) -> Values:
        """With neither a probe nor a sensor, a day without wind predicts the same."""
        guessed = (0.5 + 0.4 * at.has_thermometer) * (at.asked & (at.load > _GOOD_LOAD))
        at_peak = np.where(at.asked | (at.voltage < 1), 1.0, 0.8)
        return np.where(at.by_sensor | at.has_probe, at_peak, guessed)

    def wait(self, since: Residuals) -> float:
        return 0.0 if since.has_probe[0] else _WEATHER_TURNS

    def report(self, seen: Seen) -> Report:
        drop = min(max((1 - seen.voltage) / max(seen.load, 0.1), self.least), self.most)
        fact = AddedResistance(round(drop * self.rated_ohms, 3), round(100 * drop))
        return Report("sags", fact=fact)
