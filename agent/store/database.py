"""One connection to the SQLite file: opening, upgrading, transactions and plain errors."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TypeVar

import msgspec

from agent.errors import OperationError
from agent.store.migrations import MIGRATIONS

FILE_NAME = "pvwarden.db"

# The tables that are published. Each numbers its rows in a column `seq`.
Stream = Literal["records", "events", "notes"]
STREAMS: tuple[Stream, ...] = ("records", "events", "notes")

T = TypeVar("T")


class StoreError(OperationError):
    """The store cannot be read or written just now."""


class DamagedStoreError(StoreError):
    """The file is corrupt, so trying again will not help."""

    def __init__(self, path: Path | None, symptom: object) -> None:
        self.cause = f"{path}: the store is damaged ({symptom})"
        super().__init__(
            f"{self.cause}. Start or restart `pvwarden run`, which sets it aside and rescues "
            "what it can"
        )


def plain_number(scalar: Any) -> object:
    """Lets msgspec encode numpy's scalars."""
    return scalar.item()


class Database:
    """Threads may share one; they take turns. With no `path`, it is empty and in memory.

    Unless `durable`, a power cut may undo the last commits, though it never harms the file.
    """

    def __init__(self, path: Path | None, durable: bool = True, patience: float = 10.0) -> None:
        self.path = path
        self._durable = durable
        self._patience = patience
        self._lock = threading.RLock()
        with self._plain_errors():
            self._connect()

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[sqlite3.Connection]:
        """All or nothing, on one view of the store. An inner transaction joins the outer one."""
        with self._lock, self._plain_errors():
            if self._connection.in_transaction:
                yield self._connection
                return
            if self._file_identity() not in (self._identity, None):
                # The daemon has set a damaged file aside and begun another.
                stale = self._connection
                self._connect()
                stale.close()
            self._connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            try:
                yield self._connection
                self._connection.commit()
            finally:
                self._connection.rollback()

    def query(self, sql: str, *parameters: object) -> list[Any]:
        with self.transaction() as connection:
            return connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, *parameters: object) -> Any:
        rows = self.query(sql, *parameters)
        return rows[0][0] if rows else None

    def change(self, sql: str, *rows: Sequence[object]) -> None:
        """Run `sql` once for each row of parameters."""
        with self.transaction(write=True) as connection:
            connection.executemany(sql, rows)

    def get(self, key: str, shape: type[T]) -> T | None:
        """What `put` kept under `key`; None if nothing, or nothing that fits `shape`."""
        packed = self.value("SELECT value FROM state WHERE key = ?", key)
        try:
            return None if packed is None else msgspec.msgpack.decode(packed, type=shape)
        except (ValueError, TypeError):
            return None

    def put(self, key: str, value: object) -> None:
        self.change(
            "INSERT INTO state VALUES (?1, ?2) ON CONFLICT (key) DO UPDATE SET value = ?2",
            (key, msgspec.msgpack.encode(value, enc_hook=plain_number)),
        )

    def delivered(self, stream: Stream) -> int:
        """The `seq` up to which the broker has acknowledged `stream`."""
        return int(self.value("SELECT delivered FROM outbox WHERE stream = ?", stream) or 0)

    def mark_delivered(self, stream: Stream, seq: int) -> None:
        self.change(
            "UPDATE outbox SET delivered = ?2 WHERE stream = ?1 AND delivered < ?2", (stream, seq)
        )

    def last_seq(self, stream: Stream) -> int:
        """Rows that were delivered and then lost with a damaged file keep their numbers."""
        return max(self.value(f"SELECT max(seq) FROM {stream}") or 0, self.delivered(stream))

    def used_bytes(self) -> int:
        pages = self.value("PRAGMA page_count") - self.value("PRAGMA freelist_count")
        return int(pages * self.value("PRAGMA page_size"))

    def release_free_pages(self) -> None:
        """Give the space of deleted rows back to the file system."""
        with self._lock, self._plain_errors():
            self._connection.executescript("PRAGMA incremental_vacuum(4000)")

    def check(self) -> None:
        """Read the whole file, and raise DamagedStoreError if its structure is broken."""
        if self.value("PRAGMA quick_check(1)") != "ok":
            raise DamagedStoreError(self.path, "its pages do not fit together")

    def _connect(self) -> None:
        connection = sqlite3.connect(
            self.path or ":memory:", self._patience, isolation_level=None, check_same_thread=False
        )
        try:
            connection.execute("PRAGMA cache_size = -256")
            connection.execute(f"PRAGMA synchronous = {'FULL' if self._durable else 'NORMAL'}")
            connection.execute("PRAGMA journal_size_limit = 1200000")
            self._upgrade(connection)
        except BaseException:
            connection.close()
            raise
        self._connection, self._identity = connection, self._file_identity()

    def _upgrade(self, connection: sqlite3.Connection) -> None:
        def version() -> int:
            return int(connection.execute("PRAGMA user_version").fetchone()[0])

        if version() > len(MIGRATIONS):
            raise OperationError(
                f"{self.path}: a newer pvwarden wrote this store (format {version()}; this one "
                f"reads up to {len(MIGRATIONS)}). Upgrade pvwarden, or restore an older backup"
            )
        if version() == 0:
            # A commit writes whole pages, so small ones spare the SD card.
            connection.execute("PRAGMA page_size = 1024")
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
        connection.execute("PRAGMA journal_mode = WAL")
        if version() < len(MIGRATIONS):
            connection.execute("BEGIN IMMEDIATE")
            for step in MIGRATIONS[version() :]:
                for statement in step:
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
            connection.commit()

    def _file_identity(self) -> int | None:
        try:
            return self.path.stat().st_ino if self.path else None
        except OSError:
            return None

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise DamagedStoreError(self.path, error) from None
        except sqlite3.DatabaseError as error:
            # Without a code, it is text that is not UTF-8; a bare ERROR is a table gone missing.
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
            if isinstance(error, sqlite3.ProgrammingError | sqlite3.IntegrityError):
                raise
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
                raise DamagedStoreError(self.path, error) from None
            mend = _MENDS.get(code, "Check that the disk has room and is sound")
            raise StoreError(f"{self.path}: {error}. {mend}") from None


_MENDS = {
    sqlite3.SQLITE_BUSY: "Another program is writing to it; try again",
    sqlite3.SQLITE_CANTOPEN: "Run as the user who owns that folder, or with sudo",
    sqlite3.SQLITE_READONLY: "Run as the user who owns that folder, or with sudo",
}
