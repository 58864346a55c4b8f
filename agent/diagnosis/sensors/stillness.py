"""How long a channel has held the very same value."""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.series import carry, milliseconds, previous, sum_since
from agent.physics.types import Bools, Floats
from agent.records import Block

_CHANGES_OF_A_LIVE_SENSOR = 20


class Still(NamedTuple):
    """`alive` marks rows by which the channel has moved often enough not to be a fixed setting."""

    seconds: Floats
    changed: Bools
    alive: Bools


class Stillness(msgspec.Struct):
    value: float = math.nan
    held_ms: int = 0
    changes: int = 0

    def advance(self, block: Block, values: Floats) -> Still:
        known = ~np.isnan(values)
        latest = carry(values, known, self.value)
        changed = known & (values != previous(latest, self.value))
        held_ms = sum_since(milliseconds(block) * (known & ~changed), changed, self.held_ms)
        changes = np.cumsum(changed) + self.changes
        self.value, self.held_ms = float(latest[-1]), int(held_ms[-1])
        self.changes = min(int(changes[-1]), _CHANGES_OF_A_LIVE_SENSOR)
        return Still(held_ms / 1000, changed, changes >= _CHANGES_OF_A_LIVE_SENSOR)
