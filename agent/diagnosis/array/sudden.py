"""Faults that a few minutes of records are enough to name."""

from collections.abc import Callable

import numpy as np

from agent.alerts import Evidence
from agent.diagnosis.array.faults import Faults, watt_hours
from agent.diagnosis.array.findings import CODE, Signs, is_array_fault
from agent.diagnosis.array.losses import DIM, FEW_STRINGS, Earlier, Losses
from agent.diagnosis.array.scene import Scene
from agent.diagnosis.array.shade import SHORTEST_SHADE
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.latch import Flip, standing_rows
from agent.diagnosis.series import milliseconds
from agent.physics.types import Bools, Floats, Ints
from agent.site import Site
from agent.times import DAY, HOUR, MINUTE, iso

_SNOW_LASTS = 2.5 * HOUR  # morning frost ends sooner
_LONGEST_SHADE = 4 * HOUR
# With no sensor, only a long darkness under a high sun cannot be a storm.
_DARK_UNDER_HIGH_SUN, _DARK_UNDER_LOW_SUN = 2.5 * HOUR, 12 * HOUR
_LIKELY_STRING = 2 * HOUR
_LONG_ROW = 2 * MINUTE
_PATIENCE = 1.5 * HOUR  # lets hourly rows follow on


class Sudden:
    """Runs the latches over a scene, from the fault that hides all others down to shade."""

    def __init__(
        self,
        site: Site,
        state: ArrayState,
        faults: Faults,
        scene: Scene,
        lost_mj: Ints,
        figures: Callable[[int], Evidence],
    ) -> None:
        self.site, self.state, self.faults, self.scene = site, state, faults, scene
        self.block, self.lost_mj, self.figures = scene.block, lost_mj, figures
        self.raise_after = max(site.alerts.raise_after, 1.0)

    def judge(self, signs: Signs, lost: Losses, earlier: Earlier) -> Ints:
        """The findings, as the faults that stand bear on them."""
        finding = self._snow(signs.finding, lost, earlier)
        finding = self._offline(finding, earlier)
        # Long rows, too, must agree three times.
        three_rows = 2.9 * self.block.duration * (self.block.duration > _LONG_ROW)
        stands = self._string(finding == CODE["string_open"], signs, earlier, three_rows)
        # Until dusk has counted them, the lost strings are still missing from every row.
        uncounted = stands & (self.state.condition.strings_lost == 0)
        shaded = finding == CODE["shading"]
        plain = shaded & signs.plain_shade & (signs.strings.far_from_any_count | ~uncounted)
        self._shade(shaded, plain, lost, three_rows)
        return finding

    def _snow(self, finding: Ints, lost: Losses, earlier: Earlier) -> Ints:
        latch = self.faults["snow"].latch
        gone = (lost.whole & (self.scene.seen.current > 0.85)) | (earlier.long_thawed & lost.bright)
        snow, before = (finding == CODE["snow"]) & ~gone, latch.standing
        weight = self._weight(np.full(len(snow), _SNOW_LASTS))
        flips = latch.advance(self.block, snow, gone, self.raise_after, None, DAY, weight)
        under_snow = standing_rows(len(snow), before, flips)
        self.state.sums.snowed |= bool(under_snow.any())
        hidden = under_snow & is_array_fault(finding)
        self._report("snow", flips, snow | hidden)
        return np.where(hidden, CODE["snow"], finding)

    def _offline(self, finding: Ints, earlier: Earlier) -> Ints:
        seen, sun, latch = self.scene.seen, self.scene.sun, self.faults["array_offline"].latch
        dead, before = finding == CODE["array_offline"], latch.standing
        if not before and not latch.spell_ms and not dead.any():
            return finding
        alive = ~seen.dead & (seen.tracking | seen.held) & (seen.load > 0.01)
        # A controller may sleep in dim light, and deep snow takes the voltage until it is strong.
        buried = earlier.wintry & seen.collapsed
        doubtful = seen.starved | (sun.light.poa_global < np.where(buried, 500, DIM))
        sensed = self.scene.expected.sensed
        darkness = np.where(sun.zenith < 70, _DARK_UNDER_HIGH_SUN, _DARK_UNDER_LOW_SUN)
        weight = self._weight(np.where(sensed, _LONGEST_SHADE * doubtful, darkness))
        flips = latch.advance(self.block, dead, alive, self.raise_after, None, DAY, weight)
        self._report("array_offline", flips, dead)
        maybe_a_storm = dead & ~sensed & ~standing_rows(len(dead), before, flips)
        return np.where(maybe_a_storm, CODE["undecided"], finding)

    def _string(self, found: Bools, signs: Signs, earlier: Earlier, takes: Floats) -> Bools:
        """Gives the rows after which the fault stands."""
        strings, count = signs.strings, self.scene.array.strings
        before = self.faults.stands("string_open")
        # Where a string is little more than the noise, three rows in cloud can mimic one.
        faint = self.scene.seen.current_sigma > strings.lost / (6 * count)
        takes = np.where(faint, 2 * takes, takes)
        # Frost, or half a cover of snow, looks like lost strings. Among many, the day decides.
        takes = np.maximum(takes, _SNOW_LASTS * earlier.wintry)
        takes = np.maximum(takes, _LIKELY_STRING * ~found)
        likely = found | (strings.likely & ~earlier.wintry)
        flips = self.faults["string_open"].latch.advance(
            self.block,
            likely & ~(earlier.wintry & (count > FEW_STRINGS)),
            strings.all_back & ~likely,
            self.raise_after,
            patience=DAY,
            weight=self._weight(np.maximum(takes, _LONGEST_SHADE * strings.could_be_shade)),
            unlike=self.scene.seen.tracking & ~strings.fits,
        )

        def counted(row: int) -> Evidence:
            lost = int(strings.lost[row])
            percent = round(100 * lost / count)
            return {"strings_open": lost, "strings": count, "loss_percent": percent}

        if flips:
            self.state.sums.strings_came_back = not flips[-1].standing
        self._report("string_open", flips, found, counted)
        return standing_rows(len(found), before, flips)

    def _shade(self, found: Bools, plain: Bools, lost: Losses, takes: Floats) -> None:
        """Shade is gone only when the sun stands where it stood then, and the array is whole."""
        fault, shade_map = self.faults["shading"], self.state.shade
        sums = self.state.sums
        shaded_ms = np.cumsum(milliseconds(self.block) * found) + sums.shaded_ms
        sums.shaded_ms = int(shaded_ms[-1])
        # A first, brief shadow may have been a lorry's, and shade that left no map has no hours.
        any_hour = (shaded_ms < SHORTEST_SHADE * 1000) | (fault.lost_before_wh > 0)
        its_hours = self.scene.in_known_shade if shade_map.seen else any_hour
        gone = lost.whole & its_hours & (self.scene.sun.light.beam_fraction > 0.5)
        flips = fault.latch.advance(
            self.block,
            plain,
            gone & ~plain,
            self.raise_after,
            max(self.raise_after, 0.6 * shade_map.seconds),
            _PATIENCE,
            self._weight(takes),
            unlike=lost.whole,
        )
        sums.shade_raised |= any(flip.standing for flip in flips)
        self._report("shading", flips, found)

    def _weight(self, takes: Floats) -> Floats:
        """Weights under which rows need `takes` seconds, at the least, to raise an alert."""
        return self.raise_after / np.maximum(takes, self.raise_after)

    def _report(
        self,
        kind: str,
        flips: list[Flip],
        costly: Bools,
        more: Callable[[int], Evidence] = lambda _: {},
    ) -> None:
        fault = self.faults[kind]
        for row, standing, since in flips:
            time = float(self.block.end[row])
            if standing:
                fault.figures = {
                    "since": iso(since, self.site.zone),
                    **self.figures(row),
                    **more(row),
                }
                so_far = int(self.lost_mj[: row + 1][costly[: row + 1]].sum())
                self.faults.tell(kind, time, watt_hours(fault.lost_today_mj + so_far))
            else:
                self.faults.withdraw(kind, time)
        fault.lost_today_mj += int(self.lost_mj[costly].sum())
