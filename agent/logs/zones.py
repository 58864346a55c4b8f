"""From what a logger's clock showed to UTC, across daylight-saving changes."""

from collections import Counter
from datetime import datetime, timedelta, tzinfo

import numpy as np

from agent.physics.types import Floats
from agent.records import runs
from agent.times import DAY, HOUR, MINUTE

_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - a clock's reading has no zone


def zone_offsets(clock: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """Each reading's offset from UTC before and after any change of the clocks that it is in.

    The first is the larger in an hour that is repeated, and the smaller in one that is skipped.
    """

    def offsets(reading: float) -> list[float]:
        moment = _EPOCH + timedelta(seconds=reading)
        both = (zone.utcoffset(moment.replace(fold=fold)) for fold in (0, 1))
        return [offset.total_seconds() if offset else 0.0 for offset in both]

    def at_starts(readings: Floats, period: float) -> Floats:
        starts = (readings // period * period).tolist()
        known = sorted(set(starts))
        table = np.array([offsets(start) for start in known]).reshape(-1, 2)
        found: Floats = table[np.searchsorted(known, starts)]
        return found

    result = at_starts(clock, DAY)
    changing = (result[:, :1] != at_starts(clock + DAY, DAY)).any(axis=1)
    result[changing] = at_starts(clock[changing], MINUTE)
    return result[:, 0], result[:, 1]


def place_repeated_hours(rows: Floats, zone: tzinfo) -> Floats:
    """The times of rows, oldest first, that start with a reading which the clock shows twice."""
    before, after = zone_offsets(rows[:, 0], zone)
    order = np.argsort((rows[:, 0] + 12 * HOUR) // DAY, kind="stable")
    second = np.zeros(len(rows), dtype=bool)
    for start, stop in runs(((rows[order, 0] + 12 * HOUR) // DAY).astype(np.int64)):
        second[order[start:stop]] = _in_second_pass(rows[order[start:stop]])
    return rows[:, 0] - np.where(second, after, before)


def _in_second_pass(rows: Floats) -> list[bool]:
    steps_back = np.cumsum(np.diff(rows[:, 0], prepend=rows[0, 0]) < 0)
    # The clock steps back once, and so does each export that is joined on with the same hour.
    if steps_back[-1] in (1, 3, 5):
        return [bool(steps % 2) for steps in steps_back]
    # Hourly, sorted or repeated rows: of two with one reading, the one written first came first.
    versions: dict[float, list[bytes]] = {}
    for row in rows:
        known = versions.setdefault(row[0], [])
        if row.tobytes() not in known[:2]:
            known.append(row.tobytes())
    seen: Counter[float] = Counter()
    second = []
    for row in rows:
        known = versions[row[0]]
        second.append(row.tobytes() != known[0] if len(known) > 1 else seen[row[0]] % 2 == 1)
        seen[row[0]] += 1
    return second
