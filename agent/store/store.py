"""The store as the commands and the dashboard see it, whether or not the daemon runs."""

import os
import shutil
import time
from math import inf
from pathlib import Path
from typing import Any, Self, TypeVar

from msgspec.structs import replace

from agent.errors import OperationError
from agent.site import Site
from agent.store.alerts import Alerts
from agent.store.database import FILE_NAME, STREAMS, Database, Stream
from agent.store.health import Health
from agent.store.lock import is_locked
from agent.store.notes import Notes
from agent.store.records import Records
from agent.store.rollups import Rollups

T = TypeVar("T")

# A disk with less room than this counts as full.
LOW_BYTES = 2e6


def make_folder(site: Site) -> Path:
    folder = site.storage.path
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OperationError(
            f"{folder}: cannot be made a folder ({error.strerror}). Check storage.path"
        ) from None
    return folder


class Store:
    """Threads may share one. It raises OperationError when the file cannot be read or written."""

    def __init__(self, site: Site, database: Database) -> None:
        self.site = site
        self.database = database
        self.records = Records(database)
        self.rollups = Rollups(site, database, self.records)
        self.alerts = Alerts(database)
        self.notes = Notes(site, database)

    @classmethod
    def open(cls, site: Site, create: bool = False) -> Self:
        """A site that has no store yet reads as empty, and gets one only with `create`."""
        path = site.storage.path / FILE_NAME
        if path.exists():
            return cls(site, Database(path))
        if not create:
            return cls(site, Database(None))
        owner = make_folder(site).stat()
        Database(path).close()
        if os.geteuid() == 0:
            os.chown(path, owner.st_uid, owner.st_gid)  # after sudo, the daemon must still write
        return cls(site, Database(path))

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def daemon_running(self) -> bool:
        return is_locked(self.site.storage.path)

    def health(self) -> Health | None:
        """As of the last record, but for the counts of polls, which may be ten records old."""
        with self.database.transaction():
            health = self.database.get("health", Health)
            sql = "SELECT time + duration FROM records ORDER BY seq DESC LIMIT 1"
            end = self.database.value(sql)
        if health is None or end is None or end <= health.time:
            return health
        devices = [replace(d, last_answer=end) if d.online else d for d in health.devices]
        return replace(health, time=end, devices=devices)

    def now(self) -> float:
        """The time by the clock that dates the records."""
        health = self.health()
        if health is not None and health.own_time and self.daemon_running():
            return health.time
        return time.time()

    def last_time(self) -> float:
        """When the daemon last wrote, or a crew did; 0 for a new store."""
        health, notes = self.health(), self.notes.between(limit=1)
        return max(health.time if health else 0.0, notes[0].time if notes else 0.0)

    def summary(self) -> dict[str, Any]:
        """What diagnosis has learned, at most an hour old."""
        return self.database.get("summary", dict[str, Any]) or {}

    def outlook(self, shape: type[T]) -> T | None:
        """The latest outlook, as its own Struct or as a `dict`."""
        return self.database.get("outlook", shape)

    def free_bytes(self) -> float:
        """On the store's disk; infinite if that cannot be told."""
        try:
            return shutil.disk_usage(self.site.storage.path).free
        except OSError:
            return inf

    def waiting(self) -> dict[Stream, int]:
        """How many rows the broker has yet to acknowledge."""
        database, health = self.database, self.health()
        with database.transaction():
            rows = {name: database.last_seq(name) - database.delivered(name) for name in STREAMS}
        if health is not None and health.caught_up and self.daemon_running():
            rows["records"] = 0  # these acknowledgements are stored only now and then
        return rows if self.site.mqtt else dict.fromkeys(STREAMS, 0)
