"""A day's current against the baseline, and how the level came to be what it is."""

from typing import Literal, NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.array.baseline import Slots
from agent.diagnosis.array.losses import FEW_STRINGS
from agent.diagnosis.series import median, weighted_median
from agent.physics.types import Floats
from agent.site.array import Array
from agent.times import MINUTE

_LEAST_DATA = 30 * MINUTE
_WIDEST_SIGMA = 0.15
_LEAST_LOSS = 0.07
_DAYS_KEPT = 90
_DAYS_TO_CONFIRM = 3


class CurrentDay(NamedTuple):
    """`level` is that of the day's unshaded part. It is `even` if nearly all of the day kept it."""

    level: float
    sigma: float
    even: bool

    @property
    def notable(self) -> float:
        """The least loss that one day can show."""
        return max(_LEAST_LOSS, 2 * self.sigma)

    @property
    def notable_for_days(self) -> float:
        """The least that is worth an alert when it lasts. Much of a day's error is its sky's."""
        return max(_LEAST_LOSS, 1.25 * self.sigma)


def judge_current(slots: Slots) -> CurrentDay | None:
    # What is not yet learned must not keep a dull site from ever learning.
    sharp = np.minimum(slots.sigma, slots.spread) < _WIDEST_SIGMA
    if slots.seconds[sharp].sum() < _LEAST_DATA:
        return None
    levels, sigma, seconds = slots.level[sharp], slots.sigma[sharp], slots.seconds[sharp]
    weight = seconds / sigma**2
    level, typical = weighted_median(levels, weight), weighted_median(sigma, weight)
    even = np.average(np.abs(levels - level) < 0.02 + 2.5 * sigma * level, weights=weight) > 0.8
    # Shade may cover most of the hours in which a small load lets the array work.
    better = (levels > level + 3 * sigma) & (levels < 1 + 2 * sigma)
    if seconds[better].sum() >= 30 * MINUTE:
        return CurrentDay(weighted_median(levels[better], weight[better]), typical, even=False)
    return CurrentDay(level, typical, bool(even))


def strings_lost(array: Array, day: CurrentDay, before: float, wintry: bool) -> int:
    """The count of lost strings that explains a step down from `before`, or 0."""
    share = day.level / before
    lost = min(max(round((1 - share) * array.strings), 0), array.strings - 1)
    remaining = 1 - lost / array.strings
    fits = abs(share - remaining) < min(0.01 + 1.5 * day.sigma * remaining, 0.3 / array.strings)
    # Among many strings some count fits any level, and after frost a deep loss is likelier snow.
    if wintry and array.strings > FEW_STRINGS:
        countable = 1 / array.strings > 2 * day.notable
    else:
        countable = min(lost, 1.7) / array.strings > 1.25 * day.notable
    return lost if day.even and fits and countable and not (wintry and remaining < 0.5) else 0


class CurrentHistory(msgspec.Struct):
    """The levels of the latest days, as if no string were lost."""

    days: list[int] = []
    levels: list[float] = []

    def add(self, day: int, level: float) -> None:
        self.days = [*self.days[1 - _DAYS_KEPT :], day]
        self.levels = [*self.levels[1 - _DAYS_KEPT :], level]

    @property
    def recent(self) -> float:
        return median(self.levels[-_DAYS_TO_CONFIRM:]) if self.levels else 1.0

    def expected(self, largest_step: float) -> float:
        """The level to expect next. The median lags behind dust that thickens by the day."""
        steps = -np.diff(self.levels[-_DAYS_TO_CONFIRM:])
        creeping = len(steps) > 1 and steps.min() > 0.01 and steps.max() < largest_step
        return self.levels[-1] if creeping else self.recent

    def trend(self, notable: float) -> Literal["none", "crept", "fell", "unclear"]:
        latest = self.levels[-_DAYS_TO_CONFIRM:]
        if min(latest[-2:]) > 1 - notable / 2:
            return "none"
        deep = len(latest) > 1 and max(latest[-2:]) < 1 - 2.5 * notable
        if not deep and (len(latest) < _DAYS_TO_CONFIRM or max(latest) > 1 - notable):
            return "unclear"
        return "crept" if self._crept() else "fell"

    def _crept(self) -> bool:
        """Whether a slope from some day on describes the levels better than a step does."""
        days, losses = np.array(self.days, dtype=float), 1 - np.array(self.levels)
        if losses.min() > losses[-2:].mean() / 2:
            return False
        starts = np.concatenate((days[:-1], days[1:] - 1))[:, None]
        elapsed = np.maximum(days - starts, 0)

        def misfit(shapes: Floats) -> float:
            depth = shapes @ losses / np.maximum((shapes * shapes).sum(axis=1), 1)
            return float(((losses - depth[:, None] * shapes) ** 2).sum(axis=1).min())

        # Where days without data hide the way down, both fit, and dust is the likelier.
        slopes = min(misfit(elapsed), misfit(np.minimum(elapsed, 6)))
        return slopes < 1.2 * misfit(np.minimum(elapsed, 1))
