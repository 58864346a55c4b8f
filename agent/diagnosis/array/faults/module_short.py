"""A module or a bypass diode is shorted. The same share of the voltage is gone in any light."""

import numpy as np

from agent.diagnosis.array.faults.base import Fault, Ratios, Report, Seen, Setting, Values, depths
from agent.diagnosis.array.residuals import Residuals
from agent.messages import LostModules
from agent.times import HOUR

_LOSSES = (0.04, 0.07, 0.11, 0.16, 0.22, 0.29, 0.38, 0.5, 0.67)  # of the voltage
_COUNTABLE = 0.88  # of the current; the loss of one string among more does not show
_SHADE_PASSES, _NEXT_DAY, _SNOW_SLIDES = 6 * HOUR, 16 * HOUR, 66 * HOUR


class ModuleShort(Fault, frozen=True):
    least: float
    most: float
    modules: int
    strings: int

    kind = "module_short"

    @classmethod
    def candidates(cls, setting: Setting) -> list[Fault]:
        series, strings = setting.array.modules_per_string, setting.array.strings
        substring = 1 / (series * max(setting.array.module.bypass_diodes, 1))
        ranges = depths(_LOSSES, setting.weather) if setting.has_voltage else ()
        return [cls(a, b, series, strings) for a, b in ranges if b > 0.6 * substring]

    def predict(self, at: Residuals) -> Ratios:
        if self.strings == 1:
            return Ratios(1.0, 1.0, 1 - self.most, 1 - self.least)
        # The sound strings then work nearer short circuit. They also keep up the voltage of an
        # array that is held back, and a tracker may prefer their peak and lose the other string.
        left, low = 1 - 1 / self.strings, at.voltage < 1 - self.least / 2
        theirs = np.where(at.asked, 0.85 - self.most < left < _COUNTABLE, at.current < 1.1 * left)
        theirs &= ~low & at.by_sensor
        least, most = (np.where(theirs, left, share) for share in (0.98, 1.06))
        return Ratios(least, most, 1 - self.most, 1 - self.least * (at.asked & ~theirs))

    def prior(self, at: Residuals) -> Values:
        """Modules do not fail several at a time, but a shadow's edge crosses several. Nor would a
        tracker give up much voltage to keep one string of many."""
        several = self.least > max(0.3, 1.2 / self.modules)
        return (
            self.rarity + 12 * several * at.after_sun + 40 * max(self.least - 1 / self.strings, 0)
        )

    def sharpness(self, at: Residuals) -> Values:
        """Throttling can leave a voltage anywhere above the peak's, which then says little."""
        whole_curve = at.by_sensor & (self.strings == 1)
        dips = at.voltage < (1 - self.least / 3) * at.curve
        vague = np.where(at.asked, 0.6, 0.8 * at.by_sensor * dips)
        return np.where(whole_curve | (at.voltage < 1 - 0.8 * self.least), 1.0, vague)

    def wait(self, since: Residuals) -> float:
        if since.by_sensor[0] and since.has_thermometer[0] and since.wintry.max() <= 1:
            return _SHADE_PASSES
        return _SNOW_SLIDES if since.wintry[0] > 0.05 else _NEXT_DAY

    def report(self, seen: Seen) -> Report:
        loss = min(max(1 - seen.voltage, self.least), self.most)
        modules = round(loss * self.modules, 1)
        variant = "diode" if modules < 0.7 else "module" if modules < 1.5 else "modules"
        return Report(variant, fact=LostModules(modules, round(100 * loss)))
