"""Debouncing: a fault stands after a spell of evidence for it, and falls after one against."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.series import carry, previous, sum_since
from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.times import HOUR


class Flip(NamedTuple):
    """The latch changed at the end of `row`, after a spell that began at the time `since`."""

    row: int
    standing: bool
    since: float


class Latch(msgspec.Struct):
    """Rows that show neither side, such as the night's, leave a standing fault as it is.

    The spell is counted in whole milliseconds, so its sum cannot depend on the block size.
    """

    standing: bool = False
    spell_ms: int = 0
    since: float = 0.0
    last_evidence: float = 0.0

    def advance(
        self,
        block: Block,
        present: Bools,
        absent: Bools,
        raise_after: float,
        clear_after: float | None = None,
        patience: float = HOUR,
        weight: Floats | None = None,
        unlike: Bools | None = None,
    ) -> list[Flip]:
        """Take in the rows where the fault is `present` or `absent`; no row may be both.

        A spell starts again at contrary evidence, and after `patience` seconds without any.
        Where the evidence is weak, `weight` is the share of a row that counts towards raising.
        `unlike` rows break a spell towards raising, but are no evidence for clearing.
        """
        flips: list[Flip] = []
        start = 0
        while start < len(block):
            towards, against = (absent, present) if self.standing else (present, absent)
            if unlike is not None and not self.standing:
                against = against | (unlike & ~present)
            needed = clear_after if self.standing and clear_after is not None else raise_after
            row = self._end_of_spell(
                block, towards, against, start, needed, patience, None if self.standing else weight
            )
            if row is None:
                break
            self.standing, self.spell_ms = not self.standing, 0
            flips.append(Flip(row, self.standing, self.since))
            start = row + 1
        return flips

    def _end_of_spell(
        self,
        block: Block,
        towards: Bools,
        against: Bools,
        start: int,
        needed: float,
        patience: float,
        weight: Floats | None,
    ) -> int | None:
        if not towards[start:].any():
            if self.spell_ms and against[start:].any():
                self.spell_ms = 0
            return None
        rows = np.flatnonzero(towards[start:]) + start
        time, duration = block.time[rows], block.duration[rows]
        contrary = np.cumsum(against[start:])[rows - start]
        silence = time - previous(time + duration, self.last_evidence)
        fresh = (np.diff(contrary, prepend=0) > 0) | (silence > patience)
        fresh[0] |= self.spell_ms == 0

        counted = duration if weight is None else duration * weight[rows]
        spell = sum_since(np.rint(counted * 1000).astype(np.int64), fresh, self.spell_ms)
        reached = np.flatnonzero(spell >= round(needed * 1000))
        last = int(reached[0]) if len(reached) else len(rows) - 1
        self.since = float(carry(time, fresh, self.since)[last])
        self.last_evidence = float(time[last] + duration[last])
        if len(reached):
            return int(rows[last])
        self.spell_ms = 0 if against[rows[last] :].any() else int(spell[last])
        return None


def standing_rows(rows: int, before: bool, flips: list[Flip]) -> Bools:
    """Whether a latch that stood as `before` stands after each of `rows` rows."""
    standing = np.full(rows, before)
    for flip in flips:
        standing[flip.row :] = flip.standing
    return standing
