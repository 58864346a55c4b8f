"""Charts over time, with one value a row."""

from datetime import datetime, tzinfo

import numpy as np

from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.times import DAY, HOUR
from agent.web.charts.axes import time_axis
from agent.web.charts.chart import Chart, Colour, Shape
from agent.web.periods import Period
from agent.web.wording import number

_BAR_GAP = 0.12  # of a row's length, on each side


class Timeline(Chart):
    def __init__(
        self, title: str, unit: str, decimals: int, rows: Block, period: Period, zone: tzinfo
    ) -> None:
        super().__init__(title, unit, time_axis(period, zone))
        self._rows, self._decimals = rows, decimals
        # No line is drawn across a time for which there are no rows.
        self._gaps = np.flatnonzero(rows.time[1:] - rows.end[:-1] > rows.duration[:-1]) + 1
        self._stacked = np.zeros(len(rows))
        spans = zip(rows.time.tolist(), rows.duration.tolist(), strict=True)
        self.read_at(rows.middle, [_heading(start, length, zone) for start, length in spans])

    def line(self, label: str, colour: Colour, values: Floats, shape: Shape = "line") -> None:
        self.add(label, colour, shape, self._broken(self._rows.middle), self._broken(values))
        self.add_reading(label, colour, self._texts(values, self.unit))

    def band(self, label: str, colour: Colour, low: Floats, high: Floats) -> None:
        self.add_band(label, colour, *map(self._broken, (self._rows.middle, low, high)))
        ends = zip(self._texts(low), self._texts(high, self.unit), strict=True)
        self.add_reading(label, colour, [a and b and f"{a} to {b}" for a, b in ends])

    def bars(self, label: str, colour: Colour, values: Floats) -> None:
        """They stand on the bars that were added before."""
        rows, foot = self._rows, self._stacked
        self._stacked = foot + np.nan_to_num(values)
        gap = _BAR_GAP * rows.duration
        self.add_boxes(
            label, colour, "bars", (rows.time + gap, rows.end - gap, foot, self._stacked)
        )
        self.add_reading(
            label, colour, self._texts(np.where(values > 0, values, np.nan), self.unit)
        )

    def spells(self, label: str, colour: Colour, during: Bools) -> None:
        joined = during[1:] & during[:-1]
        joined[self._gaps - 1] = False
        starts = self._rows.time[during & ~np.append(False, joined)[: len(during)]]
        ends = self._rows.end[during & ~np.append(joined, False)[: len(during)]]
        self.add_boxes(label, colour, "spell", (starts, ends, -np.inf, np.inf))

    def mark(self, label: str, colour: Colour, time: float) -> None:
        if self.x.low <= time <= self.x.high:
            self.add(label, colour, "mark", [time, time], [-np.inf, np.inf])

    def _broken(self, values: Floats) -> Floats:
        return np.insert(values, self._gaps, np.nan)

    def _texts(self, values: Floats, unit: str = "") -> list[str]:
        unit = unit.removesuffix(" a day")
        return [number(v, self._decimals, unit) if v == v else "" for v in values.tolist()]


def _heading(start: float, length: float, zone: tzinfo) -> str:
    first = datetime.fromtimestamp(start, zone)
    if length < DAY / 2:
        return f"{first:%a %-d %b, %H:%M}"
    if length < 1.5 * DAY:
        return f"{first:%a %-d %b %Y}"
    return f"{first:%-d %b} – {datetime.fromtimestamp(start + length - HOUR, zone):%-d %b %Y}"
