"""The table of records."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from agent.records import Block, describe
from agent.store.database import Database
from agent.store.packing import Packer

# Rows are read this many at a time, so that memory does not grow with the period.
CHUNK = 1000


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
        block = self._select("ORDER BY seq DESC LIMIT 1").block
        return block if len(block) else None

    def first_time(self) -> float | None:
        time: float | None = self._database.value("SELECT min(time) FROM records")
        return time

    def between(self, start: float = -inf, end: float = inf) -> Iterator[Block]:
        """The records that begin from `start` up to but not at `end`, in time order."""
        time, seq = start, 0
        while True:
            seqs, block = self._select(
                "WHERE time >= ?1 AND time < ?3 AND (time > ?1 OR seq > ?2) "
                f"ORDER BY time, seq LIMIT {CHUNK}",
                *(time, seq, end),
            )
            if not seqs:
                return
            yield block
            time, seq = float(block.time[-1]), seqs[-1]

    def after(self, seq: int, limit: int = CHUNK) -> Numbered:
        """The next records in the order in which they were stored."""
        return self._select("WHERE seq > ? ORDER BY seq LIMIT ?", seq, limit)

    def all_after(self, seq: int) -> Iterator[Numbered]:
        while (chunk := self.after(seq)).seqs:
            yield chunk
            seq = chunk.seqs[-1]

    def append(self, block: Block) -> None:
        with self._database.transaction(write=True):
            first = self._database.last_seq("records") + 1
            self.replace(Numbered(list(range(first, first + len(block))), block))

    def replace(self, records: Numbered) -> None:
        seqs, block = records
        with self._database.transaction(write=True):
            packed = self._packer.pack(block)
            rows = zip(seqs, block.time.tolist(), block.duration.tolist(), packed, strict=True)
            self._database.change("INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?)", *rows)

    def _select(self, clauses: str, *parameters: float) -> Numbered:
        with self._database.transaction():
            sql = f"SELECT seq, time, duration, packed FROM records {clauses}"
            rows = self._database.query(sql, *parameters)
            return Numbered([row[0] for row in rows], self._packer.unpack([r[1:] for r in rows]))
