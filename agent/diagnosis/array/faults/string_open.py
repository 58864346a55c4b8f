"""Whole strings carry no current. The voltage stays the same."""

from agent.diagnosis.array.faults.base import Fault, Ratios, Report, Seen, Setting, Values
from agent.diagnosis.array.residuals import LOW_SUN, Residuals, Witness
from agent.messages import LostStrings
from agent.times import DAY, HOUR

# The least share that can be seen, and the most strings; among more, some count fits any current.
_BY_SENSOR, _WITHOUT = (0.0, 10), (0.3, 6)
_SHADE_PASSES, _FROST_MELTS, _PIXEL_ERRS = 4 * HOUR, 2.5 * HOUR, 2.5 * HOUR
_HAZE_PASSES, _SNOW_SLIDES = 20 * HOUR, 4 * DAY
_CRITICAL_SHARE = 0.45  # beyond it a soundly sized site no longer fills its battery


class StringOpen(Fault, frozen=True):
    lost: int
    strings: int
    pwm: bool = False

    kind, rarity, sudden = "string_open", 6.0, True

    @classmethod
    def candidates(cls, setting: Setting) -> list[Fault]:
        strings, pwm = setting.array.strings, setting.array.controller == "pwm"
        least, most = _BY_SENSOR if setting.by_sensor else _WITHOUT
        counts = range(1, strings) if strings <= most else ()
        return [cls(lost, strings, pwm) for lost in counts if lost / strings > least]

    def predict(self, at: Residuals) -> Ratios:
        return Ratios.of_current(at, 1 - self.lost / self.strings, 1 - self.lost / self.strings)

    def prior(self, at: Residuals) -> Values:
        """Several strings seldom fail at once, but snow takes most of the current at once."""
        most = 2 * self.lost > self.strings
        return self.rarity + 0.75 * min(self.lost - 1, 2) + 8 * most * at.wintry

    def sharpness(self, at: Residuals) -> Values:
        return at.shows_current

    def wait(self, since: Residuals) -> float:
        if since.witness[0] == Witness.CLEAR_SKY:
            return _SNOW_SLIDES if since.wintry[0] > 0.3 else _HAZE_PASSES
        if not since.by_sensor[0]:
            return _PIXEL_ERRS
        # A shadow leaves a string its diffuse light, but behind PWM too little voltage to use it.
        if self.pwm or (since.after_sun[0] and self.strings > 3):
            return _SHADE_PASSES
        return _FROST_MELTS if since.may_be_frost[0] or since.suns[-1] < LOW_SUN else 0.0

    def report(self, seen: Seen) -> Report:
        share = self.lost / self.strings
        # The others can hold a string with a shorted module above its own voltage.
        variant = "several" if self.lost > 1 else "one_of_many" if self.strings > 2 else "one"
        fact = LostStrings(self.lost, self.strings, round(100 * share))
        return Report(variant, "critical" if share >= _CRITICAL_SHARE else "warning", fact)
