"""Records and alerts for filling a store."""

from datetime import UTC, datetime

import numpy as np

from agent.alerts import Notice, Verdict
from agent.records import Block, concatenate

# Local midnight at the test site.
START = datetime(2025, 6, 1, 23, tzinfo=UTC).timestamp()


def records(count, start=START, step=60.0, **columns):
    """`count` records; each column is one number for all, or one a record."""
    values = {name: np.zeros(count) + np.asarray(v, dtype=float) for name, v in columns.items()}
    return Block(start + step * np.arange(count), np.full(count, step), values)


def all_records(store):
    return concatenate(list(store.records.between()))


def verdict(kind="snow", subject="main", severity="warning", time=START, message="Something"):
    """With no `severity`, the fault is gone."""
    notice = severity and Notice(severity, message, "Look at it.", {"power": 12.5})
    return Verdict(time, kind, subject, notice)


def tell(writer, *verdicts):
    assert writer.commit(writer.store.alerts.book().apply(verdicts), {}), writer.failure


def write(writer, block):
    for start in range(0, len(block), 1000):
        writer.add_records(block.rows(start, start + 1000))
        assert writer.commit([], {}), writer.failure


def fill_disk(writer):
    """SQLite answers a store at its page limit just as it does a full disk."""
    database = writer.store.database
    database.value(f"PRAGMA max_page_count = {database.value('PRAGMA page_count')}")


def free_disk(writer):
    writer.store.database.value("PRAGMA max_page_count = 100000000")


def story(store):
    """Every alert event so far, as (event, kind)."""
    return [(event.event, event.alert.kind) for event in store.alerts.events_after(0, 999)]
