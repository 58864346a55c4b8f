"""The table of records."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from agent.records import Block, describe
from agent.store.database import Database
from agent.store.packing import Packer

# Rows are read this many at a time, so that memory does not grow with the period.
CHUNK = 1000
# Records are filed in the index of times by the batch, so that most commits write a single page.
_BATCH = 60
_ALL = "SELECT seq, time, duration, packed FROM records"
_FILED = f"{_ALL} WHERE filed"
_UNFILED = f"{_ALL} WHERE NOT filed AND seq > (SELECT max(seq) FROM records) - {_BATCH}"


class Numbered(NamedTuple):
    seqs: list[int]
    block: Block


class Records:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._packer = Packer(database, "records", lambda name: describe(name).decimals)

    def names(self) -> list[str]:
        """Every column that has ever held a value."""
        return self._packer.names()

    def latest(self) -> Block | None:
        """The record that was stored last."""
        block = self._select(f"{_ALL} ORDER BY seq DESC LIMIT 1").block
        return block if len(block) else None

    def first_time(self) -> float | None:
        block = self._select(f"{_FILED} UNION ALL {_UNFILED} ORDER BY time LIMIT 1").block
        return float(block.time[0]) if len(block) else None

    def between(self, start: float = -inf, end: float = inf) -> Iterator[Block]:
        """The records that begin from `start` up to but not at `end`, in time order."""
        later = "time >= ?1 AND time < ?3 AND (time > ?1 OR seq > ?2)"
        sql = f"{_FILED} AND {later} UNION ALL {_UNFILED} AND {later} ORDER BY time, seq LIMIT ?4"
        time, seq = start, 0
        while True:
            seqs, block = self._select(sql, time, seq, end, CHUNK)
            if not seqs:
                return
            yield block
            time, seq = float(block.time[-1]), seqs[-1]

    def after(self, seq: int, limit: int = CHUNK) -> Numbered:
        """The next records in the order in which they were stored."""
        return self._select(f"{_ALL} WHERE seq > ? ORDER BY seq LIMIT ?", seq, limit)

    def all_after(self, seq: int) -> Iterator[Numbered]:
        while (chunk := self.after(seq)).seqs:
            yield chunk
            seq = chunk.seqs[-1]

    def append(self, block: Block) -> None:
        database = self._database
        with database.transaction(write=True):
            newest = database.value("SELECT max(seq) FROM records") or 0
            first = database.last_seq("records") + 1
            last = first + len(block) - 1
            self.replace(Numbered(list(range(first, last + 1)), block), filed=False)
            if last // _BATCH != newest // _BATCH:
                sql = "UPDATE records SET filed = 1 WHERE NOT filed AND seq > ?"
                database.change(sql, (newest - _BATCH,))

    def replace(self, records: Numbered, filed: bool = True) -> None:
        seqs, block = records
        with self._database.transaction(write=True):
            packed = self._packer.pack(block)
            rows = zip(seqs, block.time.tolist(), block.duration.tolist(), packed, strict=True)
            sql = f"INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, {filed:d})"
            self._database.change(sql, *rows)

    def _select(self, sql: str, *parameters: float) -> Numbered:
        with self._database.transaction():
            rows = self._database.query(sql, *parameters)
            return Numbered([row[0] for row in rows], self._packer.unpack([r[1:] for r in rows]))
