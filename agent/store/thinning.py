"""Keeping the store within its budget. Alerts, notes and rollups are never touched."""

import numpy as np

from agent.physics.types import Floats, Ints
from agent.records import Block, describe, runs
from agent.store.records import Numbered
from agent.store.store import Store
from agent.times import HOUR

# The write-ahead log, its index and the reserve share the folder with the database.
_OVERHEAD = 1.5e6
_BATCH = 1000
# The daemon has polls to see to, so a large excess is worked off over several calls.
_MOST_STEPS = 10


def thin(store: Store, needed_after: int) -> int:
    """Move towards the budget, leaving the records past the `seq` `needed_after` whole.

    The oldest delivered records become hourly means. When none is left, the oldest of those means
    go; only then is the backlog thinned. Returns how many undelivered records this cost.
    """
    lost = 0
    for _ in range(_MOST_STEPS):
        if store.database.used_bytes() + _OVERHEAD <= store.site.storage.max_megabytes * 1e6:
            break
        lost += _step(store, needed_after)
    return lost


def _step(store: Store, needed_after: int) -> int:
    database = store.database
    with database.transaction(write=True):
        store.rollups.fold(batch=1)
        delivered = database.delivered("records")
        thinned = database.get("thinned", int) or 0
        lost = 0
        if not (
            _average(store, thinned, min(delivered, needed_after))
            or _drop_oldest(store, min(delivered, thinned))
        ):
            lost = _average(store, thinned, needed_after) or _drop_oldest(store, thinned)
    database.release_free_pages()
    return lost


def backlog_is_thinned(store: Store) -> bool:
    return store.database.delivered("records") < (store.database.get("thinned", int) or 0)


def _average(store: Store, after: int, last: int) -> int:
    """Returns how many records were averaged."""
    seqs, block = store.records.after(after, _BATCH)
    hours = list(
        runs((block.time[: np.searchsorted(seqs, last, "right")] // HOUR).astype(np.int64))
    )
    if len(hours) > 1:
        hours.pop()  # the rest of that hour may be still to come
    elif not hours or hours[0][1] < _BATCH:
        return 0
    count = hours[-1][1]
    kept = [seqs[stop - 1] for _, stop in hours]
    hourly = means(block.rows(0, count), np.array([start for start, _ in hours]))
    store.database.change("DELETE FROM records WHERE seq > ? AND seq <= ?", (after, kept[-1]))
    store.records.replace(Numbered(kept, hourly))
    store.database.put("thinned", kept[-1])
    return count


def _drop_oldest(store: Store, last: int) -> int:
    with store.database.transaction(write=True) as connection:
        oldest = "SELECT seq FROM records WHERE seq <= ? ORDER BY seq LIMIT 100"
        return connection.execute(f"DELETE FROM records WHERE seq IN ({oldest})", (last,)).rowcount


def means(block: Block, firsts: Ints) -> Block:
    """One record for each run of records that begins at a row in `firsts`."""

    def combine(name: str, values: Floats) -> Floats:
        missing = np.isnan(values)
        known = np.where(missing, 0, values)
        weight = np.add.reduceat(block.duration * ~missing, firsts)
        weight[weight == 0] = np.nan
        kind = describe(name).kind
        if kind == "number":
            return np.add.reduceat(known * block.duration, firsts) / weight
        if kind == "flags":
            combined = np.bitwise_or.reduceat(known.astype(np.int64), firsts)
        else:
            labels = np.arange(len(describe(name).labels))
            combined = np.add.reduceat(values[:, None] == labels, firsts, dtype=int).argmax(axis=1)
        return np.where(np.isnan(weight), np.nan, combined)

    columns = {name: combine(name, values) for name, values in block.columns.items()}
    return Block(block.time[firsts], np.add.reduceat(block.duration, firsts), columns)
