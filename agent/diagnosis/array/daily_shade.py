"""The day's shade, weighed after every other fault: one alert, with its hours and its cost."""

import numpy as np

from agent.diagnosis.array.baseline import Slots
from agent.diagnosis.array.current_day import CurrentDay
from agent.diagnosis.array.day_sums import DaySums
from agent.diagnosis.array.faults import LEVEL_FAULTS, Faults
from agent.diagnosis.array.shade import ShadeDay, find_shade
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.series import median
from agent.diagnosis.sightings import Sightings
from agent.diagnosis.slots import SLOTS, slot_start
from agent.physics.types import Bools
from agent.site import Site
from agent.times import clock_time

_DAYS_UNSEEN = 4


class DailyShade:
    def __init__(self, site: Site, state: ArrayState, faults: Faults, sums: DaySums, day: int):
        self.site, self.state, self.faults, self.sums, self.day = site, state, faults, sums, day
        # A string that opened at noon looks like afternoon shade until tomorrow tells them apart.
        self.new_string = faults.stands("string_open") and not state.condition.strings_lost

    def judge(
        self, voltage: Slots | None, current: Slots | None, level: CurrentDay | None, time: float
    ) -> None:
        faults, shade = self.faults, self.state.shade
        by_voltage, by_current = self._by_voltage(voltage), self._by_current(current, level)
        today = find_shade(by_voltage, by_current, self.sums.shade_raised)
        if voltage and not by_voltage:
            today.sunlit[:] = False  # a whole current says nothing of a bypassed module
        today, glimpsed = self._with_glimpses(today, level)
        mapped = bool(shade.seen)
        again = shade.update(self.day, today) or glimpsed
        if today.shaded.any() and (again or today.passed or faults.stands("shading")):
            percent = self._loss_percent(by_voltage + by_current, today.shaded)
            lost = self.sums.lost_mj - sum(
                fault.lost_today_mj for fault in faults.state.values() if fault.latch.standing
            )
            faults.establish("shading", {"loss_percent": percent, "hours": self._hours()}, lost)
        elif mapped and not shade.seen:
            faults.dismiss("shading", time)

    @property
    def _percent_so_far(self) -> int:
        stands = self.faults.stands("shading")
        percent = self.faults["shading"].figures["loss_percent"] if stands else 0
        return percent if isinstance(percent, int) else 0

    def _by_voltage(self, voltage: Slots | None) -> list[Slots]:
        state, sagging = self.state, self.sums.sagging.take()
        if state.voltages.unconfirmed and state.voltages.shape == "module_short":
            return []
        return [
            slots._replace(level=slots.level / state.condition.voltage(slots.suns))
            for slots in filter(None, (voltage, sagging and state.baseline.voltage.slots(sagging)))
        ]

    def _by_current(self, current: Slots | None, level: CurrentDay | None) -> list[Slots]:
        if not current or (self.new_string and self.faults.stands("shading")):
            return []
        condition = self.state.condition
        unshaded = condition.current * condition.strings_left(self.faults.array.strings)
        unshaded = max(min(level.level, unshaded), 0.01) if level else unshaded
        return [current._replace(level=current.level / unshaded)]

    def _with_glimpses(self, today: ShadeDay, level: CurrentDay | None) -> tuple[ShadeDay, bool]:
        """Also says whether a shadow was glimpsed where one had been before."""
        state, faults = self.state, self.faults
        all_day = level and level.even and level.level < state.condition.current - level.notable
        if state.voltages.unconfirmed or self.new_string or all_day:
            state.shade.sightings = Sightings()
            return today, False
        bent = state.voltages.shape != "none" or faults.stands("string_open", *LEVEL_FAULTS)
        usual_voltage = None if bent else state.baseline.open_voltage.value(1)
        glimpses, dips = self.sums.sunny.glimpses(usual_voltage)
        again = state.shade.sightings.confirm(self.day, glimpses)
        shaded = today.shaded | again
        sunlit = today.sunlit
        state.shade.has_dipped |= bool((dips & again).any())
        # A slight shadow may hide behind a full battery, so that clears only one that did not.
        would_show = not self._percent_so_far or state.shade.has_dipped
        unseen = self.day - max(state.shade.seen.values(), default=self.day)
        if would_show and unseen >= _DAYS_UNSEEN and not glimpses.seconds.any():
            sunlit = sunlit | glimpses.sunlit
        return today._replace(shaded=shaded, sunlit=sunlit & ~shaded), bool(again.any())

    def _loss_percent(self, levels: list[Slots], shaded: Bools) -> int:
        """Of the hours in which the array was asked for its power; with none, as it was before."""
        kept, asked = np.ones(SLOTS), np.zeros(SLOTS, dtype=bool)
        for slots in levels:
            kept[slots.slot] *= slots.level
            asked[slots.slot] = True
        costly = shaded & asked & (kept < 0.95)
        return round(100 * (1 - median(kept[costly]))) if costly.any() else self._percent_so_far

    def _hours(self) -> str:
        def clock(slot: float) -> str:
            time = slot_start(self.day, slot, self.site.location.longitude)
            return clock_time(round(time / 300) * 300, self.site.zone)

        spells = self.state.shade.spells()
        return " and ".join(f"{clock(start)}-{clock(end)}" for start, end in spells)
