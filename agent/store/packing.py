"""Rows of named numbers, packed small and exactly.

A packed row is a MessagePack list of integers: each value times ten to its column's decimals,
with nil for a missing one. The `columns` table names the positions, and only ever grows.
"""

from collections.abc import Callable, Sequence

import msgspec
import numpy as np

from agent.physics.types import Floats
from agent.records import Block, describe
from agent.store.database import Database

_LARGEST = 2.0**53
_DECODER = msgspec.msgpack.Decoder(list[int | None])


def as_stored(records: Block) -> Block:
    """The records exactly as they will read back."""
    columns = {}
    for name, values in records.columns.items():
        scale = 10.0 ** describe(name).decimals
        columns[name] = np.rint(values * scale) / scale + 0.0
    return records.with_columns(columns)


class Packer:
    def __init__(self, database: Database, family: str, decimals: Callable[[str], int]) -> None:
        self._database = database
        self._family = family
        self._decimals = decimals

    def pack(self, block: Block) -> list[bytes]:
        """Call this in the transaction that stores the rows, since it may add columns."""
        table = np.array(list(block.columns.values())).reshape(len(block.columns), len(block))
        filled = np.isfinite(table).any(axis=1)
        wanted = [
            (name, self._decimals(name))
            for name, used in zip(block.columns, filled.tolist(), strict=True)
            if used
        ]
        positions = self._positions(wanted)
        scales = np.array([10.0**decimals for _, decimals in wanted])
        scaled = np.full((len(block), max(positions, default=-1) + 1), np.nan)
        scaled[:, positions] = np.rint(table[filled].T * scales)
        return [
            msgspec.msgpack.encode([int(x) if abs(x) < _LARGEST else None for x in row.tolist()])
            for row in scaled
        ]

    def unpack(self, rows: Sequence[tuple[float, float, bytes]]) -> Block:
        """A block from rows of time, duration and packed values, without its empty columns."""
        layout = self._layout()
        table = np.full((len(rows), len(layout)), np.nan)
        for index, (_, _, packed) in enumerate(rows):
            try:
                values = _DECODER.decode(packed)
                table[index, : len(values)] = values
            except (ValueError, TypeError):
                continue  # one rotten row must not block those behind it; it reads as missing
        columns: dict[str, Floats] = {}
        for position in np.flatnonzero(~np.isnan(table).all(axis=0)).tolist():
            name, decimals = layout[position]
            column = table[:, position] / 10.0**decimals
            columns[name] = np.fmax(columns[name], column) if name in columns else column
        time = np.array([row[0] for row in rows], dtype=float)
        return Block(time, np.array([row[1] for row in rows], dtype=float), columns)

    def names(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self._layout()))

    def _layout(self) -> list[tuple[str, int]]:
        return self._database.query(
            "SELECT name, decimals FROM columns WHERE family = ? ORDER BY position", self._family
        )

    def _positions(self, wanted: list[tuple[str, int]]) -> list[int]:
        known = {column: position for position, column in enumerate(self._layout())}
        for column in wanted:
            if column not in known:
                known[column] = len(known)
                self._database.change(
                    "INSERT INTO columns VALUES (?, ?, ?, ?)",
                    (self._family, known[column], *column),
                )
        return [known[column] for column in wanted]
