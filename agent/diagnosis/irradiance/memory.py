"""The last day, remembered in slots of the clock.

A row sees only slots that ended before its own, so the figures mean the same at any record
interval and cannot depend on how rows are cut into blocks. A step back in time forgets everything.
"""

from collections.abc import Sequence

import msgspec
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from agent.physics.types import Floats, Ints
from agent.times import HOUR

_HOURS = 24


class _Slots(msgspec.Struct):
    """Two figures a slot, for the newest slot and the day before it."""

    newest: int = 0
    figures: bytes = b""

    def _open(self, time: Floats, per_hour: int, empty: float) -> tuple[Floats, Ints]:
        """A table that starts with what is remembered, and the column for each row."""
        kept = _HOURS * per_hour + 1
        slots = np.floor(time * (per_hour / HOUR)).astype(np.int64)
        steps = slots - np.concatenate(([self.newest], slots[:-1]))
        columns = kept - 1 + np.cumsum(np.where(steps < 0, kept, np.minimum(steps, kept)))
        table = np.full((2, columns[-1] + 1), empty)
        if self.figures:
            table[:, :kept] = np.frombuffer(self.figures, "<f8").reshape(2, kept)
        self.newest = int(slots[-1])
        return table, columns

    def _keep(self, table: Floats, per_hour: int) -> None:
        self.figures = table[:, -_HOURS * per_hour - 1 :].astype("<f8").tobytes()


class RecentRatio(_Slots):
    """The ratio of two sums over earlier hours, to the nearest ten minutes."""

    def advance(
        self, time: Floats, above: Floats, below: Floats, windows: Sequence[tuple[int, int]]
    ) -> list[Floats]:
        """For each window of (from, to) hours ago, the ratio; NaN if nothing fell into it."""
        known = ~np.isnan(above)
        if not len(time) or not (self.figures or known.any()):
            return [np.full(len(time), np.nan) for _ in windows]
        table, columns = self._open(time, 6, 0.0)
        for sums, values in zip(table, (above, below), strict=True):
            # Whole numbers add up exactly, in whatever order.
            sums += np.bincount(columns[known], np.rint(values[known] * 1000), len(sums))
        self._keep(table, 6)
        before = np.cumsum(table, axis=1) - table
        ratios = []
        for start, end in windows:
            top, bottom = before.take(columns - 6 * end, 1) - before.take(columns - 6 * start, 1)
            ratios.append(top / np.where(bottom > 0, bottom, np.nan))
        return ratios


class RecentExtremes(_Slots):
    """The lowest and highest value of the last 24 whole hours."""

    def advance(self, time: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Both are NaN unless eight hours have a value, with some in each half of the day."""
        if not len(time) or (not self.figures and np.isnan(values).all()):
            return np.full(len(time), np.nan), np.full(len(time), np.nan)
        table, columns = self._open(time, 1, np.nan)
        starts = np.flatnonzero(np.concatenate(([True], columns[1:] != columns[:-1])))
        hours = columns[starts]
        # With the lowest negated, both are maxima.
        newest = np.fmax.reduceat(np.array((-values, values)), starts, axis=1)
        table[:, hours] = np.fmax(table[:, hours], newest)
        self._keep(table, 1)

        days = sliding_window_view(table, _HOURS, axis=1)
        halves = (~np.isnan(days[0])).reshape(-1, 2, _HOURS // 2).sum(axis=2)
        enough = (halves.min(axis=1) > 0) & (halves.sum(axis=1) >= 8)
        extremes = np.where(enough, np.fmax.reduce(days, axis=2), np.nan).take(columns - _HOURS, 1)
        return -extremes[0], extremes[1]
