"""Polls in, records out. A channel that no poll gave is missing from the record."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from math import ceil, floor, fsum, isfinite

import numpy as np

from agent.daemon.timekeeper import TOLERANCE
from agent.records import Block, describe


class Averager:
    """Records begin at whole multiples of `interval`, and not before `last_end`."""

    def __init__(self, interval: float, now: float, last_end: float = 0.0) -> None:
        self._milliseconds = max(1, round(interval * 1000))
        self._values: dict[str, list[float]] = defaultdict(list)
        self._first = True
        self._index = self._index_at(now)
        if last_end - now <= TOLERANCE + interval:
            self._index = max(self._index, ceil(round(last_end * 1000) / self._milliseconds))

    @property
    def end(self) -> float:
        """When the open record closes."""
        return (self._index + 1) * self._milliseconds / 1000

    def add(self, readings: Mapping[str, float]) -> None:
        for name, value in readings.items():
            if isfinite(value):
                self._values[name].append(value)

    def close(self, now: float) -> Block | None:
        """The open record, if its time is over."""
        interval = self._milliseconds / 1000
        if now < self.end - 3 * interval - TOLERANCE:
            self._index = self._index_at(now)  # the clock was set back too far to wait for it
        if now < self.end:
            return None
        start = self._index * self._milliseconds / 1000
        columns = {name: np.array([_combine(name, v)]) for name, v in self._values.items()}
        # The first record may have been over before the first answer could come.
        too_short = self._first and not columns
        self._index, self._first = max(self._index + 1, self._index_at(now)), False
        self._values.clear()
        return None if too_short else Block(np.array([start]), np.array([interval]), columns)

    def _index_at(self, time: float) -> int:
        return floor(time * 1000 / self._milliseconds)


def _combine(name: str, values: list[float]) -> float:
    kind = describe(name).kind
    if kind == "state":
        return float(Counter(reversed(values)).most_common(1)[0][0])  # a tie goes to the later
    if kind == "flags":
        return float(np.bitwise_or.reduce(np.array(values, dtype=np.int64)))
    return fsum(values) / len(values)
