"""Setting a damaged store aside, and rescuing what can still be read from it."""

import sqlite3
import time
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

import msgspec

from agent.store.alerts import LoggedAlert
from agent.store.database import Database, StoreError

# Copying more would keep the daemon from polling. The rest stays in the file that was set aside.
_MOST_RECORDS = 100_000
_CHUNK = 50


def set_aside(path: Path) -> Path:
    """Rename the store, with its write-ahead log, and return the new name."""
    stamp = time.strftime("%Y%m%dT%H%M%S", time.gmtime())
    names = (path.with_stem(f"{path.stem}.corrupt-{stamp}-{number}") for number in count(1))
    aside = next(name for name in names if not name.exists())
    # The log goes first: left behind by a power cut, it would be played into the new store.
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
    return aside


def rescue(damaged: Path, into: Database) -> None:
    """Copy the readable alerts, notes, learned state, rollups and recent records."""
    uri = f"{damaged.absolute().as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as source:
        source.execute("PRAGMA writable_schema = ON")  # else a file cut short is refused whole
        for table in ("outbox", "alerts", "events", "notes"):
            _copy(source, into, table)
        # Packed rows mean nothing without the names of their columns.
        if _copy(source, into, "columns"):
            _copy(source, into, "state")
            _copy(source, into, "rollups")
            _copy(source, into, "records")
    _drop_unreadable(into)


def _copy(source: sqlite3.Connection, into: Database, table: str) -> bool:
    """Returns whether the table was read whole."""
    try:
        last = source.execute(f"SELECT max(rowid) FROM {table}").fetchone()[0] or 0
    except sqlite3.Error:
        # Its last page is gone. The rows before it can still be reached one chunk at a time.
        last = _last_readable(source, table) + _CHUNK
    first = max(0, last - _MOST_RECORDS) if table == "records" else 0
    whole = True
    with suppress(StoreError), into.transaction(write=True) as target:
        for start in range(first, min(last, first + 10 * _MOST_RECORDS), _CHUNK):
            sql = f"SELECT * FROM {table} WHERE rowid > ? AND rowid <= ?"
            try:
                for row in source.execute(sql, (start, start + _CHUNK)):
                    marks = ",".join("?" * len(row))
                    target.execute(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", row)
            except sqlite3.Error:
                whole = False
        return whole
    return False


def _last_readable(source: sqlite3.Connection, table: str) -> int:
    last = 0
    with suppress(sqlite3.Error):
        for (last,) in source.execute(f"SELECT rowid FROM {table} NOT INDEXED"):  # noqa: B007
            pass
    return last


def _drop_unreadable(database: Database) -> None:
    """A row can survive with its text garbled, and would then mark the new store as damaged."""
    with suppress(StoreError), database.transaction(write=True):
        for table, key in (("alerts", "id"), ("events", "seq")):
            for number, alert in database.query(f"SELECT {key}, alert FROM {table}"):
                try:
                    msgspec.json.decode(alert, type=LoggedAlert)
                except (ValueError, TypeError):
                    database.change(f"DELETE FROM {table} WHERE {key} = ?", (number,))
