"""A day of records boiled down to quarter hours of solar time, to be judged after dusk."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.physics.types import Bools, Floats, Ints
from agent.records import Block
from agent.times import DAY, HOUR

SLOT = 900.0
SLOTS = round(DAY / SLOT)
_DAY_ENDS = 20 * HOUR  # mean solar time, unless the sun has set before
NOON = round((DAY - _DAY_ENDS + 12 * HOUR) / SLOT)


def slot_numbers(block: Block, longitude: float) -> Ints:
    """Slots since 1970. `// SLOTS` gives the day and `% SLOTS` the slot, or the sun's place."""
    return np.floor((block.middle + _offset(longitude)) / SLOT).astype(np.int64)


def slot_start(day: int, slot: float, longitude: float) -> float:
    return day * DAY + slot * SLOT - _offset(longitude)


def _offset(longitude: float) -> float:
    return longitude / 360 * DAY + DAY - _DAY_ENDS


class Means(NamedTuple):
    """The slots that hold data, in order, with one row of `values` for each quantity added."""

    slot: Ints
    seconds: Floats
    values: Floats

    @property
    def adjacent(self) -> Bools:
        """For each slot but the first, whether it follows on from the one before."""
        return np.diff(self.slot) * SLOT <= np.maximum(self.seconds[1:], SLOT) * 1.01

    def where(self, keep: Bools) -> "Means":
        return Means(self.slot[keep], self.seconds[keep], self.values[:, keep])


class SlotSums(msgspec.Struct):
    """Rows are added one after the other, so the sums do not depend on the block size."""

    sums: bytearray = msgspec.field(default_factory=bytearray)

    def add(self, slot: Ints, duration: Floats, rows: Bools, *quantities: Floats) -> None:
        chosen = np.flatnonzero(rows)
        if not len(chosen):
            return
        if not self.sums:
            self.sums = bytearray(8 * SLOTS * (1 + len(quantities)))
        table = np.frombuffer(self.sums, dtype="<f8").reshape(-1, SLOTS)
        slot, duration = slot[chosen], duration[chosen]
        np.add.at(table[0], slot, duration)
        for sums, values in zip(table[1:], quantities, strict=True):
            np.add.at(sums, slot, values[chosen] * duration)

    def take(self) -> Means | None:
        """The day's means, which empties the sums."""
        if not self.sums:
            return None
        table = np.frombuffer(self.sums, dtype="<f8").reshape(-1, SLOTS)
        self.sums = bytearray()
        slot = np.flatnonzero(table[0])
        return Means(slot, table[0, slot], table[1:, slot] / table[0, slot])
