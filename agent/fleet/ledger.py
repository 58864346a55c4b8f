"""The fleet's own SQLite file: the sites, what has been told, and what is still to be sent."""

import secrets
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from agent.errors import OperationError
from agent.fleet.sites import WatchedSite

_FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"pvwf")
_TABLES = f"""
BEGIN;
CREATE TABLE fleet (client_id TEXT NOT NULL, outage_since REAL);
CREATE TABLE sites (id TEXT PRIMARY KEY, site TEXT NOT NULL);
CREATE TABLE told (
    site TEXT, kind TEXT, subject TEXT, id INTEGER, raised REAL,
    rank INTEGER NOT NULL, cleared REAL,
    PRIMARY KEY (site, kind, subject, id, raised)) WITHOUT ROWID;
CREATE TABLE letters (
    number INTEGER PRIMARY KEY, target TEXT NOT NULL, site TEXT NOT NULL, written REAL NOT NULL,
    mood TEXT NOT NULL, title TEXT NOT NULL, body TEXT NOT NULL);
INSERT INTO fleet VALUES ('pvwarden-fleet-{{}}', NULL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {_FORMAT};
COMMIT;
"""


class AlertKey(NamedTuple):
    """Ids start again when a site's store is replaced, so the time is part of the key."""

    site: str
    kind: str
    subject: str
    id: int
    raised: float


class Told(NamedTuple):
    """`rank` is that of the worst severity told, or -1; `cleared` is when we learned of it."""

    rank: int
    cleared: float | None


class Letter(NamedTuple):
    """One notification for one target. `mood` is Apprise's type of notification."""

    number: int
    target: str
    site: str
    written: float
    mood: str
    title: str
    body: str


class Ledger:
    """Threads take turns. With no `path` it is in memory; a file is locked against others."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._lock = threading.RLock()
        self._depth = 0
        if path is not None:
            path.parent.mkdir(parents=True, exist_ok=True)
        with self._plain_errors():
            self._database = sqlite3.connect(path or ":memory:", 0, check_same_thread=False)
            try:
                self._prepare()
            except BaseException:
                self._database.close()
                raise
        self.client_id: str = self._run("SELECT client_id FROM fleet")[0][0]

    def close(self) -> None:
        with self._lock:
            self._database.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """An inner one joins the outer one."""
        with self._lock, self._plain_errors():
            self._depth += 1
            try:
                yield
                if self._depth == 1:
                    self._database.commit()
            finally:
                self._depth -= 1
                if self._depth == 0:
                    self._database.rollback()

    def sites(self) -> dict[str, WatchedSite]:
        rows = self._run("SELECT id, site FROM sites")
        with self._plain_errors():
            return {name: msgspec.json.decode(site, type=WatchedSite) for name, site in rows}

    def save_sites(self, sites: Iterable[WatchedSite]) -> None:
        rows = ((site.id, msgspec.json.encode(site)) for site in sites)
        with self.transaction():
            self._database.executemany("INSERT OR REPLACE INTO sites VALUES (?, ?)", rows)

    def forget_site(self, site: str) -> None:
        self._run("DELETE FROM sites WHERE id = ?", site)

    def told(self, key: AlertKey) -> Told | None:
        where = "(site, kind, subject, id, raised) = (?, ?, ?, ?, ?)"
        rows = self._run(f"SELECT rank, cleared FROM told WHERE {where}", *key)
        return Told(*rows[0]) if rows else None

    def note_told(self, key: AlertKey, told: Told) -> None:
        self._run("INSERT OR REPLACE INTO told VALUES (?, ?, ?, ?, ?, ?, ?)", *key, *told)

    def forget_cleared(self, before: float) -> None:
        self._run("DELETE FROM told WHERE cleared < ?", before)

    def outage_since(self) -> float | None:
        """The start of a loss of the broker that was told, and whose end was not."""
        since: float | None = self._run("SELECT outage_since FROM fleet")[0][0]
        return since

    def note_outage(self, since: float | None) -> None:
        self._run("UPDATE fleet SET outage_since = ?", since)

    def letters(self) -> list[Letter]:
        return [Letter(*row) for row in self._run("SELECT * FROM letters ORDER BY number")]

    def add_letter(self, letter: Letter) -> Letter:
        """The letter with the number that it was given."""
        with self.transaction():
            sql = "INSERT INTO letters VALUES (NULL, ?, ?, ?, ?, ?, ?)"
            return letter._replace(number=self._database.execute(sql, letter[1:]).lastrowid or 0)

    def remove_letter(self, letter: Letter) -> None:
        self._run("DELETE FROM letters WHERE number = ?", letter.number)

    def _run(self, sql: str, *parameters: object) -> list[Any]:
        with self.transaction():
            return self._database.execute(sql, parameters).fetchall()

    def _prepare(self) -> None:
        def ask(sql: str) -> Any:
            return self._database.execute(sql).fetchone()[0]

        ask("PRAGMA locking_mode = EXCLUSIVE")
        new = not ask("SELECT count(*) FROM sqlite_master")
        if not new and ask("PRAGMA application_id") != _APPLICATION_ID:
            raise OperationError(f"{self._path}: this is not a fleet's file. Name another")
        if ask("PRAGMA user_version") > _FORMAT:
            raise OperationError(f"{self._path}: a newer pvwarden wrote it. Upgrade this one")
        ask("PRAGMA journal_mode = WAL")
        # The empty transaction takes the lock, which the locking mode then keeps.
        script = _TABLES.format(secrets.token_hex(4)) if new else "BEGIN EXCLUSIVE; COMMIT;"
        self._database.executescript(script)

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, msgspec.DecodeError) as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                mend = "Another fleet uses it; stop that one, or give this one its own state_file"
            elif isinstance(error, sqlite3.OperationalError):
                mend = "Check the folder's owner and free space"
            else:
                mend = "Move it away; the standing alerts will then be told once more"
            raise OperationError(f"{self._path}: {error}. {mend}") from None
