"""The daemon's side of the store. What the disk will not take waits in memory."""

import logging
import os
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from time import monotonic

import numpy as np

from agent.alerts import AlertEvent
from agent.physics.types import Floats
from agent.records import Block, concatenate
from agent.site import Site
from agent.store.alerts import redated
from agent.store.database import FILE_NAME, STREAMS, DamagedStoreError, Database, StoreError
from agent.store.lock import lock_folder
from agent.store.outbox import Outbox
from agent.store.records import Numbered
from agent.store.recovery import rescue, set_aside
from agent.store.store import Store, make_folder
from agent.times import HOUR

log = logging.getLogger(__name__)

# About 3 MB of memory, and three and a half days of minutes.
MOST_UNSAVED = 5000
# Given up when a full disk leaves no room to open the store.
_RESERVE_BYTES = 128 * 1024
# Polling goes on while another program holds the write lock, so we do not wait long for it.
_PATIENCE = 2.0


class Writer:
    """Opening one locks the folder against a second daemon, and replaces a damaged file."""

    def __init__(self, site: Site, durable: bool = True) -> None:
        self.failure: str | None = None
        self.set_aside: Path | None = None
        self.records_dropped = 0
        self._site = site
        self._durable = durable
        self._path = make_folder(site) / FILE_NAME
        self._records: deque[tuple[tuple[str, ...], Floats]] = deque(maxlen=MOST_UNSAVED)
        self._names: tuple[str, ...] = ()
        self._next_replacement = 0.0
        self._redatings: list[tuple[int, float, float]] = []
        with ExitStack() as resources:
            resources.callback(os.close, lock_folder(self._path.parent))
            self.store = resources.enter_context(Store(site, self._open_with_reserve()))
            reader = Store(site, Database(self._path, durable=False, patience=_PATIENCE))
            self.outbox = Outbox(resources.enter_context(reader))
            self._stored_seq = self.store.database.last_seq("records")
            self._resources = resources.pop_all()

    def close(self) -> None:
        with suppress(StoreError):
            self._mark_delivered()
        self._resources.close()

    @property
    def last_seq(self) -> int:
        """The `seq` that the latest record has, or will have once it is stored."""
        return self._stored_seq + len(self._records)

    def add_records(self, records: Block) -> None:
        if tuple(records.columns) != self._names:
            self._names = tuple(records.columns)
        self.records_dropped += max(0, len(self._records) + len(records) - MOST_UNSAVED)
        table = np.array([records.time, records.duration, *records.columns.values()])
        self._records.extend((self._names, row.copy()) for row in table.T)
        self.outbox.latest = records.rows(len(records) - 1, len(records))

    def redate(self, after_seq: int, since: float, shift: float) -> None:
        """Move all that is dated from `since` on by `shift` seconds, as of the next commit."""
        self._redatings.append((after_seq, since, shift))
        for seq, (names, row) in enumerate(self._records, self._stored_seq + 1):
            if seq > after_seq:
                row[0] += shift
                row[2:][[name == "clock_unset" for name in names]] = np.nan
        with self.outbox.lock:
            self.outbox.unsaved = [
                AlertEvent(event, time + shift * (time >= since), redated(alert, since, shift))
                for event, time, alert in self.outbox.unsaved
            ]

    def commit(self, events: Iterable[AlertEvent], state: Mapping[str, object]) -> bool:
        """Store the added records, `events` and `state` in one transaction.

        On False, `failure` says why. The records and events go with the next commit, and the
        events are published meanwhile; the caller must give `state` again.
        """
        with self.outbox.lock:
            self.outbox.unsaved += events
            try:
                self._write_or_replace(state)
            except StoreError as error:
                self.failure = str(error)
            else:
                self.failure = None
        self.outbox.on_change()
        return self.failure is None

    def _write_or_replace(self, state: Mapping[str, object]) -> None:
        if self._path.exists() and not self.outbox.found_damage:
            try:
                return self._write(state)
            except DamagedStoreError as error:
                log.error("%s", error.cause)
                self.outbox.found_damage = True
        self._replace_damaged().close()
        self.outbox.start_again()
        return self._write(state)

    def _write(self, state: Mapping[str, object]) -> None:
        store, database = self.store, self.store.database
        with database.transaction(write=True):
            for redating in self._redatings:
                self._redate(*redating)
            first_event = database.last_seq("events") + 1
            waiting = list(self._records)
            for start in range(0, len(waiting), 100):
                store.records.append(
                    concatenate([_block(*r) for r in waiting[start : start + 100]])
                )
            for change in self.outbox.unsaved:
                store.alerts.apply(change)
            store.rollups.fold()
            for key, value in state.items():
                database.put(key, value)
            if state:
                self._mark_delivered()
            last_seq = database.last_seq("records")
        self._stored_seq = last_seq
        self._records.clear()
        self._redatings.clear()
        self.outbox.saved(first_event)

    def _mark_delivered(self) -> None:
        """Without a broker nothing waits, so one that is added later is not sent the past."""
        database = self.store.database
        database.mark_delivered("records", self.outbox.delivered("records"))
        if self._site.mqtt is None:
            for stream in STREAMS:
                database.mark_delivered(stream, database.last_seq(stream))

    def _redate(self, after_seq: int, since: float, shift: float) -> None:
        store = self.store
        store.rollups.fold(batch=1)
        for seqs, block in store.records.all_after(after_seq):
            columns = {name: v for name, v in block.columns.items() if name != "clock_unset"}
            store.records.replace(
                Numbered(seqs, Block(block.time + shift, block.duration, columns))
            )
        store.rollups.rebuild(since + min(shift, 0) - HOUR)
        store.alerts.redate(since, shift)
        store.notes.redate(since, shift)

    def _open_with_reserve(self) -> Database:
        reserve = self._path.with_name("reserve")
        try:
            database = self._open()
        except StoreError:
            if not reserve.exists() or not os.access(reserve.parent, os.W_OK):
                raise
            reserve.unlink()
            return self._open()
        with suppress(OSError):
            if not reserve.exists() or reserve.stat().st_size < _RESERVE_BYTES:
                reserve.write_bytes(bytes(_RESERVE_BYTES))
        return database

    def _open(self) -> Database:
        with ExitStack() as on_failure:
            try:
                database = Database(self._path, self._durable, _PATIENCE)
                on_failure.callback(database.close)
                database.check()
                Store(self._site, database).alerts.standing()
            except DamagedStoreError as error:
                log.error("%s", error.cause)
                return self._replace_damaged()
            on_failure.pop_all()
            return database

    def _replace_damaged(self) -> Database:
        # A dying card could spoil each new file at once, and fill itself with them.
        if monotonic() < self._next_replacement:
            raise StoreError(f"{self._path}: the new store is damaged too")
        self._next_replacement = monotonic() + HOUR
        try:
            self.set_aside = set_aside(self._path)
        except OSError as error:
            raise StoreError(f"{self._path}: cannot be set aside ({error.strerror})") from None
        log.error("The damaged store is kept as %s; a new one begins", self.set_aside)
        database = Database(self._path, self._durable, _PATIENCE)
        rescue(self.set_aside, database)
        return database


def _block(names: tuple[str, ...], row: Floats) -> Block:
    return Block(row[:1], row[1:2], dict(zip(names, row[2:, None], strict=True)))
