"""Quarter hours of solar time, and the parts of a day after each of which the arrays are judged."""

import numpy as np

from agent.physics.types import Floats, Ints
from agent.times import DAY, HOUR

SLOT = 900.0
SLOTS = round(DAY / SLOT)
_DAY_ENDS = 20 * HOUR  # mean solar time, unless the sun has set before
_NOON = round((DAY - _DAY_ENDS + 12 * HOUR) / SLOT)
_PARTS_END = _NOON + np.array([-10, -2, 8])  # 09:30, 11:30 and 14:00; the last part ends at dusk
PARTS = len(_PARTS_END) + 1


def slot_numbers(time: Floats, longitude: float) -> Ints:
    """Slots since 1970. `// SLOTS` gives the day and `% SLOTS` the slot, or the sun's place."""
    return np.floor((time + _offset(longitude)) / SLOT).astype(np.int64)


def slot_start(number: Floats, longitude: float) -> Floats:
    return number * SLOT - _offset(longitude)


def part_numbers(slots: Ints, zenith: Floats) -> Ints:
    """Parts since 1970; `// PARTS` gives the day. A night belongs to the day that follows it."""
    day, slot = np.divmod(slots, SLOTS)
    after_sunset = (slot > _NOON) & (zenith > 90)
    part: Ints = np.where(after_sunset, PARTS, np.searchsorted(_PARTS_END, slot, "right"))
    return np.asarray(PARTS * day + part, np.int64)


def _offset(longitude: float) -> float:
    return longitude / 360 * DAY + DAY - _DAY_ENDS
