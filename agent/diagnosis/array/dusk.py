"""After dusk the whole day is weighed: slow faults are named, and the baseline learns."""

import math

from agent.alerts import Evidence
from agent.diagnosis.array.baseline import Response, Slots
from agent.diagnosis.array.current_day import CurrentDay, judge_current, strings_lost
from agent.diagnosis.array.daily_shade import DailyShade
from agent.diagnosis.array.day_sums import DaySums
from agent.diagnosis.array.expectation import rated_current, rated_voltage
from agent.diagnosis.array.faults import LEVEL_FAULTS, VOLTAGE_FAULTS, Faults
from agent.diagnosis.array.losses import FEW_STRINGS
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.array.voltage_day import NearOpenCircuit, judge_voltage
from agent.diagnosis.series import median
from agent.site import Site
from agent.times import DAY, HOUR, parse_time

# Until the baseline is known, smaller losses may be what this array has always had.
_OFF_DATASHEET_CURRENT, _OFF_DATASHEET_VOLTAGE = 0.13, 0.065
_LEAST_LEVEL = 0.01  # tomorrow's current is divided by it


class Dusk:
    """The judgement of one `day`, given at `time`."""

    def __init__(self, site: Site, state: ArrayState, faults: Faults, day: int, time: float):
        self.site, self.array, self.state, self.faults = site, faults.array, state, faults
        self.day, self.time = day, time
        self.sums, state.sums = state.sums, DaySums()

    def judge(self) -> None:
        faults, baseline = self.faults, self.state.baseline
        # A day with snow on it says nothing of the modules beneath.
        if not faults.stands("snow", "array_offline") and not self.sums.snowed:
            if baseline.holds_the_weather and self.sums.has_thermometer:
                baseline.forget_voltage()
            means = self.sums.voltage.take()
            voltage = None if means is None else baseline.voltage.slots(means)
            response, current = self._current()
            shorted = faults.stands("module_short")
            if unshaded := self._unshaded(voltage):
                self._judge_voltage(unshaded)
            if not shorted and faults.stands("module_short") and self.array.strings >= FEW_STRINGS:
                current = None  # part of it was taken with the shorted string left out
            if self.sums.strings_came_back:
                current = None  # most of it may be from before the repair
            unshaded = self._unshaded(current)
            level = self._judge_current(unshaded, response) if unshaded else None
            if level is None:
                self._judge_clear_spells()
            shade = DailyShade(self.site, self.state, faults, self.sums, self.day)
            shade.judge(voltage, current, level, self.time)
        if not faults.stands("string_open"):
            self.state.condition.strings_lost = 0
        faults.end_day(self.time)

    @property
    def _wintry(self) -> bool:
        return self.sums.wintry_ms > HOUR * 1000

    def _current(self) -> tuple[Response, Slots | None]:
        """The day's current by the sensor that saw most of it."""
        baseline = self.state.baseline
        by_sensor = [
            (response, response.slots(means))
            for response, sums in (
                (baseline.in_plane, self.sums.in_plane),
                (baseline.horizontal, self.sums.horizontal),
            )
            if (means := sums.take())
        ]
        if not by_sensor:
            return baseline.in_plane, None
        return max(by_sensor, key=lambda pair: float(pair[1].seconds.sum()))

    def _unshaded(self, slots: Slots | None) -> Slots | None:
        if slots is None or not self.faults.stands("shading"):
            return slots
        sunlit = ~self.state.shade.mask()[slots.slot]
        return slots.where(sunlit) if sunlit.any() else None

    def _establish(self, kind: str, loss: float, **figures: float) -> None:
        evidence: Evidence = {"loss_percent": round(100 * loss), **figures}
        self.faults.establish(kind, evidence, self.sums.tracked_mj * loss / max(1 - loss, 0.05))

    def _judge_voltage(self, slots: Slots) -> None:
        state, array, baseline = self.state, self.array, self.state.baseline
        throttled = self.sums.throttled.take()
        ratio, suns = map(median, throttled.values) if throttled else (math.nan, math.nan)
        near_open = NearOpenCircuit(1 - ratio / baseline.open_voltage.value(1.0), suns)
        least_loss = 0.0 if baseline.voltage.known else _OFF_DATASHEET_VOLTAGE
        day = judge_voltage(array, slots, near_open, least_loss)
        if day.shape == "series_resistance" and self.sums.heat_guessed:
            return
        if self._wintry and not self.sums.sensed:
            # With no sensor to show the current, a strip of snow passes for a short for a while.
            day = day._replace(beyond_doubt=False, faint=day.shape != "none")
        if state.voltages.confirms(day):
            state.condition.voltage_drop, state.condition.voltage_slope = day.drop, day.slope
            for kind in VOLTAGE_FAULTS:
                if kind != day.shape:
                    self.faults.dismiss(kind, self.time)
            if day.shape == "module_short":
                modules = round(day.drop * array.modules_per_string, 1)
                self._establish(day.shape, day.loss, modules_lost=modules)
            elif day.shape == "series_resistance":
                ohms = day.slope * rated_voltage(array) / rated_current(array)
                self._establish(day.shape, day.loss, resistance_ohm=round(ohms, 3))
        if day.can_teach and not self.faults.stands(*VOLTAGE_FAULTS, "string_open"):
            sound = slots.where(slots.level > 1 - 4 * slots.sigma)
            baseline.learn_voltage(sound, ratio, self.sums.has_thermometer)

    def _judge_current(self, slots: Slots, response: Response) -> CurrentDay | None:
        state, faults = self.state, self.faults
        day = judge_current(slots)
        if day is None:
            return None
        before = state.condition.current
        lost = strings_lost(self.array, day, before, self._wintry)
        if lost and (faults.stands("string_open") or not faults.stands(*LEVEL_FAULTS)):
            self._lose_strings(lost)
        elif self._strings_are_back(day.level / before, day.even):
            self._lose_strings(0)
        if not day.even or (faults.stands("string_open") and not state.condition.strings_lost):
            return day
        remaining = state.condition.strings_left(self.array.strings)
        state.currents.add(self.day, day.level / remaining)
        # A lower voltage moves the maximum power point's current too: that is the same fault.
        sag = state.condition.voltage_drop + state.condition.voltage_slope
        # Grazing sun on a sensor that is askew errs in the same way every day.
        grazing = (slots.spread > 0.05 + 0.012 / slots.suns) & (response is state.baseline.in_plane)
        notable = day.notable if grazing.mean() > 0.5 else day.notable_for_days
        if not response.known:
            notable = max(day.notable, _OFF_DATASHEET_CURRENT)
        self._judge_level(notable + 2 * sag * sag)
        faulty = faults.stands("string_open", *LEVEL_FAULTS, *VOLTAGE_FAULTS)
        sound = (slots.level > day.level - 4 * slots.sigma) & ~grazing
        if not faulty and abs(1 - day.level) < notable and sound.any():
            response.learn(slots.where(sound), response.LEASH)
        return day

    def _strings_are_back(self, share: float, even: bool) -> bool:
        """Single rows may be too uncertain ever to clear an alert from an earlier day."""
        if self.state.condition.strings_lost:
            return share > 1 - 0.4 / self.array.strings
        if not even or not self.faults.stands("string_open"):
            return False
        figures = self.faults["string_open"].figures
        since, percent = figures.get("since"), figures["loss_percent"]
        earlier = isinstance(since, str) and self.time - parse_time(since, self.site.zone) > DAY
        return earlier and isinstance(percent, int) and 100 * (1 - share) < 0.4 * percent

    def _judge_level(self, notable: float) -> None:
        state, faults = self.state, self.faults
        trend, loss = state.currents.trend(notable), 1 - state.currents.recent
        if trend == "none":
            for kind in LEVEL_FAULTS:
                faults.dismiss(kind, self.time)
        elif trend != "unclear":
            named = "soiling" if trend == "crept" else "underperformance"
            if trend == "fell" and self._wintry:
                named = "snow"
            self._establish(next((k for k in LEVEL_FAULTS if faults.stands(k)), named), loss)
        # Only a loss that is named, or too small to name, becomes the measure of tomorrow's.
        if loss < 1.5 * notable or faults.stands(*LEVEL_FAULTS):
            expected = state.currents.expected(0.6 / self.array.strings)
            state.condition.current = min(max(expected, _LEAST_LEVEL), 1.02)

    def _judge_clear_spells(self) -> None:
        means = self.sums.against_clear_sky.take()
        if means and self.faults.stands("shading"):
            means = means.where(~self.state.shade.mask()[means.slot])
        if means and len(means.slot):
            lost = self.state.clear_spells.judge(means, self.array.strings)
            if lost is not None:
                self._lose_strings(lost)

    def _lose_strings(self, lost: int) -> None:
        self.state.condition.strings_lost, strings = lost, self.array.strings
        if not lost:
            self.faults.dismiss("string_open", self.time)
        elif not self.faults.stands("string_open") or (
            self.faults["string_open"].figures["strings_open"] != lost
        ):
            self._establish("string_open", lost / strings, strings_open=lost, strings=strings)
