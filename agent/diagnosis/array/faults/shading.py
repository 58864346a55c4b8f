"""A shadow takes the direct sun from part of the array, at the same hours each day. The tracker
then bypasses the shaded cells and loses voltage, or keeps them and loses current. Rc and Rv both
above 1 is the sign that Tadj et al. (2014) give for it."""

import numpy as np

from agent.diagnosis.array.faults.base import (
    DailyFault,
    Fault,
    Ratios,
    Report,
    Seen,
    Setting,
    Values,
)
from agent.diagnosis.array.residuals import LOW_SUN, NO_VOLTAGE, OPEN_CIRCUIT, Residuals
from agent.messages import ShadedHours

_LEAST_BEAM = 0.3  # of the light; under less, a shadow is too faint to show
_MOST_POWER = 0.87  # a smaller loss is not told from an error of direction
_DIP = 0.012  # of the voltage near open circuit, which falls with the logarithm of the light
_WORTH_A_TRIP = 0.3  # hours of full sun, lost each day


class Shading(DailyFault, frozen=True):
    dips: bool = False  # it shows in the voltage of an array that is held back, too

    kind, sudden = "shading", True

    @classmethod
    def candidates(cls, setting: Setting) -> list[Fault]:
        return [cls(True), cls(False)] if setting.by_sensor else [cls(False)]

    def predict(self, at: Residuals) -> Ratios:
        at_peak, dimmed = at.asked | at.sagged, at.current < _MOST_POWER
        shows = self.in_its_hours(at) & (at.beam > _LEAST_BEAM)
        shows &= at_peak | (self.dips & ~np.isnan(at.voltage))
        # Diffuse light gets past any shadow, so the array keeps some voltage.
        shows &= ~(at.idle_voltage < NO_VOLTAGE) & ~(at.idle_voltage > OPEN_CIRCUIT)
        upper_peak = np.where(at.by_sensor & (at.voltage > 1) & dimmed, 1.25, 1.0)
        under_curve = (1 - np.maximum(_DIP, 2 * at.curve_sigma)) * at.curve / at.open_circuit
        least = np.where(at.sagged | dimmed, 0.0, 1.0), np.where(at.sagged | ~at_peak, 0.2, 1.0)
        most_voltage = np.where(at_peak, upper_peak, under_curve)
        most_power = np.where(at.sagged, 0.99, _MOST_POWER)  # the sag itself is the evidence
        return Ratios(least[0], 1.0, least[1], most_voltage, most_power).only(shows)

    def sharpness(self, at: Residuals) -> Values:
        return super().sharpness(at) * np.interp(at.suns, (LOW_SUN / 2, LOW_SUN), (0.2, 1.0))

    def is_plain(self, since: Residuals) -> bool:
        """Cloud takes no voltage, but snow may."""
        snow = since.may_be_frost[0] or since.wintry[0] > 1
        return bool(since.voltage[-1] < _MOST_POWER and since.suns[-1] > LOW_SUN and not snow)

    def report(self, seen: Seen) -> Report:
        if seen.loss < 0.02:
            return Report("harmless", "info", ShadedHours(seen.hours))
        if seen.days < 2 and seen.expected_amperes:
            return Report("new")
        costly = seen.sun_hours > _WORTH_A_TRIP and seen.days > 3
        return Report("daily", "warning" if costly else "info", ShadedHours(seen.hours))
