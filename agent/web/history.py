"""A period of the store in a few hundred rows, whatever its length."""

from typing import Literal, NamedTuple

import numpy as np

from agent.physics.types import Floats
from agent.records import Block, concatenate
from agent.site import Site
from agent.site.array import Array
from agent.store.rollups import span_around
from agent.store.store import Store
from agent.store.thinning import means
from agent.times import DAY, MINUTE
from agent.web.periods import Period

_BIN = 5 * MINUTE
_LONGEST_IN_RECORDS = 2.1 * DAY
_LONGEST_IN_HOURS = 15 * DAY


class History(NamedTuple):
    """`rows` are means of records, or the store's totals by the hour or by the day."""

    site: Site
    period: Period
    grain: Literal["record", "hour", "day"]
    rows: Block

    def of(self, array: Array, name: str) -> Floats:
        return self.rows[self.site.column(array, name)]

    def level(self, name: str) -> Floats:
        """The mean in each row of a column that the totals keep as a level."""
        return self.rows[name if self.grain == "record" else f"{name}_mean"]


def history(store: Store, period: Period) -> History:
    if period.length > _LONGEST_IN_HOURS:
        return History(store.site, period, "day", store.rollups.between("day", *period))
    if period.length <= _LONGEST_IN_RECORDS:
        rows = concatenate([_binned(block) for block in store.records.between(*period)])
        if len(rows):  # else the disk's budget may have left only the totals
            return History(store.site, period, "record", rows)
    return History(store.site, period, "hour", store.rollups.between("hour", *period))


def totals(store: Store, period: Period) -> Block:
    """The totals of whole days, and of the hours at either end that make up no whole day."""
    zone, rollups = store.site.zone, store.rollups
    begins, ends = span_around(period.start, "day", zone)
    first = min(begins if begins == period.start else ends, period.end)
    last = max(span_around(period.end, "day", zone)[0], first)
    return concatenate(
        [
            rollups.between("hour", period.start, first),
            rollups.between("day", first, last),
            rollups.between("hour", last, period.end),
        ]
    )


def total(values: Floats) -> float | None:
    """None where nothing was measured, which is not the same as nothing made."""
    return None if np.isnan(values).all() else float(np.nansum(values))


def first_hour(store: Store) -> float | None:
    """The start of the oldest hour that has totals, which may have outlived its records."""
    record = store.records.first_time()
    if record is None:
        return None
    start = span_around(record, "day", store.site.zone)[0]
    while len(earlier := store.rollups.between("day", start - 366 * DAY, start)):
        start = float(earlier.time[0])
    return float(store.rollups.between("hour", start, start + 2 * DAY).time.min(initial=record))


def _binned(block: Block) -> Block:
    return means(block, np.flatnonzero(np.diff(block.time // _BIN, prepend=-1)))
