"""A shadow that each day shows too little of, but that returns at the same sun position."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.slots import SLOTS, Means
from agent.physics.types import Bools, Floats
from agent.times import MINUTE

_DAYS_KEPT = 7
_WIDEST_GAP = 6  # slots between two glimpses of one shadow
_LEAST_TIME, _LEAST_TIME_A_DAY, _LEAST_ROWS = 20 * MINUTE, 3 * MINUTE, 4


class Glimpses(NamedTuple):
    """For each slot of a day, the seconds in which a shadow showed, and whether sun showed none."""

    seconds: Floats
    sunlit: Bools
    row_length: float

    @classmethod
    def by_majority(cls, means: Means | None) -> "Glimpses":
        """From the share of each slot's telling rows that showed a shadow, and their length."""
        seconds, sunlit = np.zeros(SLOTS), np.zeros(SLOTS, dtype=bool)
        if means is None:
            return cls(seconds, sunlit, 0.0)
        share, length = means.values
        seconds[means.slot] = means.seconds * share * (share > 0.6)
        sunlit[means.slot] = share < 0.3
        return cls(seconds, sunlit, float(length.max()))


class Sightings(msgspec.Struct):
    """By slot: the day on which a shadow last showed there, and its seconds since it first did."""

    seen: dict[int, tuple[int, float]] = {}

    def confirm(self, day: int, today: Glimpses) -> Bools:
        """Take in a day, and give the slots of each shadow that it has shown again."""
        earlier = np.zeros(SLOTS)
        for slot, (last, seconds) in self.seen.items():
            if abs(day - last) <= _DAYS_KEPT and not today.sunlit[slot]:
                earlier[slot] = seconds
        total = earlier + today.seconds
        slots = np.flatnonzero(total)
        self.seen = {
            slot: (day if today.seconds[slot] else self.seen[slot][0], float(total[slot]))
            for slot in slots.tolist()
        }

        confirmed = np.zeros(SLOTS, dtype=bool)
        apart = (np.diff(slots) > _WIDEST_GAP) | (np.diff(np.cumsum(today.sunlit)[slots]) > 0)
        for shadow in np.split(slots, np.flatnonzero(apart) + 1):
            then, now = earlier[shadow].sum(), today.seconds[shadow].sum()
            # At a cloud's edge a sensor and an array may differ for a row or two.
            enough = then + now >= max(_LEAST_TIME, _LEAST_ROWS * today.row_length)
            confirmed[shadow] = enough and min(then, now) >= max(
                _LEAST_TIME_A_DAY, 1.5 * today.row_length
            )
        return confirmed
