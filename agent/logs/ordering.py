"""Rows into time order, each time once, in memory that does not grow with their number."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import IO, NamedTuple

import numpy as np

from agent.physics.types import Floats

BLOCK_ROWS = 20_000
_PAGE_ROWS = 128


class _Run(NamedTuple):
    """Sorted rows in the scratch file, with the time at which each of their pages starts."""

    position: int
    rows: int
    columns: list[int]
    page_times: Floats
    last_time: float


class Sorter:
    """A merge sort on `scratch`. Rows are a matrix: the time, then a column for each of `names`."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._runs: list[_Run] = []
        self.names: list[str] = []
        self.rows_added = 0
        self.repeats = 0

    def add(self, rows: Floats, names: Sequence[str]) -> None:
        if not len(rows):
            return
        self.names += [name for name in names if name not in self.names]
        rows = self._each_time_once(rows)
        columns = [0, *(1 + self.names.index(name) for name in names)]
        page_times = rows[::_PAGE_ROWS, 0].copy()
        self._runs.append(_Run(self._scratch.tell(), len(rows), columns, page_times, rows[-1, 0]))
        self._scratch.write(rows.tobytes())
        self.rows_added += len(rows)

    def merged(self) -> Iterator[Floats]:
        """All the rows, about BLOCK_ROWS at a time."""
        page_times = np.sort(np.concatenate([run.page_times for run in self._runs]))
        edges = [*page_times[:: max(BLOCK_ROWS // _PAGE_ROWS, 1)].tolist(), np.inf]
        for start, stop in pairwise(edges):
            parts = [
                self._between(run, start, stop)
                for run in self._runs
                if run.page_times[0] < stop and start <= run.last_time
            ]
            if any(map(len, parts)):
                yield self._each_time_once(np.concatenate(parts))

    def _between(self, run: _Run, start: float, stop: float) -> Floats:
        first = max(int(np.searchsorted(run.page_times, start, "right")) - 1, 0) * _PAGE_ROWS
        last = min(int(np.searchsorted(run.page_times, stop)) * _PAGE_ROWS, run.rows)
        row_bytes = 8 * len(run.columns)
        self._scratch.seek(run.position + first * row_bytes)
        pages = np.frombuffer(self._scratch.read((last - first) * row_bytes))
        rows = pages.reshape(-1, len(run.columns))
        rows = rows[slice(*np.searchsorted(rows[:, 0], (start, stop)))]
        wide = np.full((len(rows), 1 + len(self.names)), np.nan)
        wide[:, run.columns] = rows
        return wide

    def _each_time_once(self, rows: Floats) -> Floats:
        """Rows of one time become one, with the first value that each column has."""
        if (np.diff(rows[:, 0]) > 0).all():
            return rows
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        starts = np.flatnonzero(np.diff(rows[:, 0], prepend=-np.inf))
        holders = np.where(np.isnan(rows), len(rows), np.arange(len(rows))[:, None])
        firsts = np.minimum.reduceat(holders, starts)
        contributes = np.zeros(len(rows) + 1, dtype=bool)
        contributes[firsts] = True
        self.repeats += int((~contributes[:-1]).sum())
        padded = np.vstack([rows, np.full(rows.shape[1], np.nan)])
        return np.take_along_axis(padded, firsts, axis=0)
