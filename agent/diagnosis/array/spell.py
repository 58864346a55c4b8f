"""A run of records that each speak for a change, which brings the judgement forward."""

import msgspec
import numpy as np

from agent.diagnosis.array.history import Sums
from agent.diagnosis.array.residuals import Residuals
from agent.diagnosis.series import previous, sum_since
from agent.physics.types import Ints
from agent.times import MINUTE

SILENT, AS_KNOWN, NEW_FAULT, REPAIR = range(-1, 3)  # what a record speaks for

_LONG_ROW, _LONG_ROWS = 2 * MINUTE, 3  # one or two may be a cloud's edge or a tracker's sweep
_PATIENCE = 90 * MINUTE  # between rows; lets hourly ones follow on
_ASK_AGAIN = 1.3  # times as long, after a spell has not convinced


class Spell(msgspec.Struct):
    label: int = AS_KNOWN
    since: float = 0.0
    end: float = 0.0
    ms: int = 0
    rows: int = 0
    due_ms: int = 0
    sums: Sums = msgspec.field(default_factory=Sums)

    def advance(self, at: Residuals, labels: Ints, raise_after: float) -> int | None:
        """Take in rows up to the one at which a judgement is due, and give that one."""
        rows = np.flatnonzero(labels != SILENT)
        if not len(rows) or not (self.label or labels.max() > AS_KNOWN):
            return None
        label, seconds = labels[rows], at.seconds[rows]
        start = at.time[rows] - seconds / 2
        fresh = np.diff(label, prepend=self.label) != 0
        fresh |= np.abs(start - previous(start + seconds, self.end)) > _PATIENCE
        ms = sum_since(np.rint(seconds * 1000).astype(np.int64), fresh, self.ms)
        count = sum_since(np.ones(len(rows), np.int64), fresh, self.rows)
        due_ms = np.maximum(self.due_ms * (np.cumsum(fresh) == 0), round(raise_after * 1000))
        enough = (ms >= due_ms) & ((count >= _LONG_ROWS) | (seconds <= _LONG_ROW))
        due = np.flatnonzero((label > AS_KNOWN) & enough)
        last = int(due[0]) if len(due) else len(rows) - 1
        first = max(last + 1 - int(count[last]), 0)
        if fresh[first]:
            self.since, self.due_ms, self.sums = float(start[first]), 0, Sums()
        self.label, self.ms, self.rows = int(label[last]), int(ms[last]), int(count[last])
        self.end = float(start[last] + seconds[last])
        if self.label:
            self.sums.add(at.take(rows[first : last + 1]))
        if not len(due):
            return None
        self.due_ms = max(round(self.ms * _ASK_AGAIN), self.ms + 60_000)
        return int(rows[last])
