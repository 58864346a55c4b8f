"""Faults that a few minutes of records are enough to name."""

from collections.abc import Callable
from datetime import datetime

import numpy as np

from agent.alerts import Evidence
from agent.diagnosis.array.comparison import Comparison
from agent.diagnosis.array.expectation import Sunlight
from agent.diagnosis.array.faults import Faults, watt_hours
from agent.diagnosis.array.findings import CODE, Signs
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.ladder import HORIZONTAL_SENSOR
from agent.diagnosis.latch import standing_rows
from agent.physics.types import Bools, Floats, Ints
from agent.records import Block
from agent.site import Site
from agent.times import DAY, HOUR, MINUTE

# Morning frost and winter shade end sooner than this.
_SNOW_LASTS = 2.5 * HOUR
_LONGEST_SHADE = 4 * HOUR
# With no sensor, only a long darkness under a high sun cannot be a storm.
_DARK_UNDER_HIGH_SUN, _DARK_UNDER_LOW_SUN = 2.5 * HOUR, 12 * HOUR


class Sudden:
    """Runs the latches over a block, from the fault that hides all others down to shade."""

    def __init__(
        self,
        site: Site,
        state: ArrayState,
        faults: Faults,
        block: Block,
        lost_mj: Ints,
        figures: Callable[[int], Evidence],
    ) -> None:
        self.site, self.state, self.faults = site, state, faults
        self.block, self.lost_mj, self.figures = block, lost_mj, figures

    def judge(
        self, signs: Signs, seen: Comparison, sun: Sunlight, in_shade: Bools
    ) -> tuple[Ints, Bools]:
        """The findings, with every loss under standing snow put down to it, and those rows."""
        finding = signs.finding
        losing = (finding > CODE["throttled"]) & (finding != CODE["irradiance_sensor"])
        thawed = signs.thawed
        snow = (finding == CODE["snow"]) & ~thawed
        under_snow = self._watch("snow", snow, thawed, snow, self._slowed(snow, _SNOW_LASTS))
        hidden = under_snow & losing
        self.faults["snow"].lost_today_mj += int(self.lost_mj[hidden & ~snow].sum())
        finding = np.where(hidden, CODE["snow"], finding)

        dead = finding == CODE["array_offline"]
        alive = ~seen.dead & (seen.tracking | seen.held) & (seen.load > 0.01)
        # A controller may sleep in dim light, and deep snow takes the voltage until it is strong.
        doubtful = seen.starved | (sun.light.poa_global < np.where(signs.wintry, 500, 150))
        unsensed = sun.source > HORIZONTAL_SENSOR
        takes = np.where(sun.zenith < 70, _DARK_UNDER_HIGH_SUN, _DARK_UNDER_LOW_SUN)
        takes = np.where(unsensed, takes, _LONGEST_SHADE * doubtful)
        offline = self._watch("array_offline", dead, alive, dead, self._slowed(dead, takes))
        finding = np.where(dead & unsensed & ~offline, CODE["undecided"], finding)

        # Half a cover of snow looks like a lost string, so in frost the whole day decides.
        string = finding == CODE["string_open"]
        self._watch(
            "string_open",
            string & ~signs.wintry,
            signs.strings_back & ~string,
            string,
            np.minimum(self._three_rows(), self._slowed(signs.could_be_shade, _LONGEST_SHADE)),
            more=lambda row: self._strings(int(signs.strings_lost[row])),
            unlike=seen.tracking & ~string,
        )

        # Shade is gone only when the sun stands where it stood then, and the array is whole.
        shade = finding == CODE["shading"]
        plain = shade & signs.plain_shade
        was_standing = self.faults.stands("shading")
        mapped = in_shade if self.state.shade.seen else np.full(len(shade), self._old_shade())
        sunlit = signs.whole & mapped & (sun.light.beam_fraction > 0.5) & was_standing
        clear_after = max(self.site.alerts.raise_after, 0.6 * self.state.shade.seconds)
        self._watch(
            "shading",
            plain,
            sunlit & ~plain,
            shade,
            self._three_rows(),
            clear_after,
            unlike=signs.whole,
        )
        return finding, under_snow

    def _old_shade(self) -> bool:
        return self.faults["shading"].lost_before_wh > 0

    def _strings(self, lost: int) -> Evidence:
        strings = self.faults.array.strings
        return {
            "strings_open": lost,
            "strings": strings,
            "loss_percent": round(100 * lost / strings),
        }

    def _slowed(self, rows: Bools, takes: float | Floats) -> Floats:
        """Weights under which `rows` need `takes` seconds to raise an alert."""
        return np.where(rows, np.minimum(self._raise_after / np.maximum(takes, 1.0), 1.0), 1.0)

    def _three_rows(self) -> Floats:
        """Weights under which long rows, too, must agree three times."""
        long = self.block.duration > 2 * MINUTE
        return self._slowed(long, 2.9 * self.block.duration)

    @property
    def _raise_after(self) -> float:
        return max(self.site.alerts.raise_after, 1.0)

    def _watch(
        self,
        kind: str,
        present: Bools,
        absent: Bools,
        costly: Bools,
        weight: Floats,
        clear_after: float | None = None,
        more: Callable[[int], Evidence] = lambda _: {},
        unlike: Bools | None = None,
    ) -> Bools:
        fault, block = self.faults[kind], self.block
        before = fault.latch.standing
        patience = DAY if kind in ("snow", "array_offline") else 1.5 * HOUR
        flips = fault.latch.advance(
            block, present, absent, self._raise_after, clear_after, patience, weight, unlike
        )
        for row, standing, since in flips:
            time = float(block.end[row])
            if standing:
                began = datetime.fromtimestamp(since, self.site.zone).strftime("%H:%M on %-d %b")
                fault.figures = {"since": began, **self.figures(row), **more(row)}
                lost = fault.lost_today_mj + int(self.lost_mj[: row + 1][costly[: row + 1]].sum())
                self.faults.tell(kind, time, watt_hours(lost))
            else:
                self.faults.withdraw(kind, time)
        fault.lost_today_mj += int(self.lost_mj[costly].sum())
        return standing_rows(len(block), before, flips)
