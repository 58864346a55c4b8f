"""How long a channel has held the very same value."""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.series import carry, milliseconds, previous, sum_since
from agent.physics.types import Bools, Floats
from agent.records import Block
from agent.times import DAY

_CHANGES_OF_A_LIVE_SENSOR = 20
_GONE_AFTER = 7 * DAY


class Still(NamedTuple):
    """`alive` marks rows by which the channel has moved often enough not to be a fixed setting,
    and `gone` those by which it has been silent for so long that it must have been taken away."""

    seconds: Floats
    changed: Bools
    alive: Bools
    gone: Bools


class Stillness(msgspec.Struct):
    value: float = math.nan
    held_ms: int = 0
    changes: int = 0
    silent_ms: int = 0

    def advance(self, block: Block, values: Floats) -> Still:
        known = ~np.isnan(values)
        latest = carry(values, known, self.value)
        changed = known & (values != previous(latest, self.value))
        held_ms = sum_since(milliseconds(block) * (known & ~changed), changed, self.held_ms)
        changes = np.cumsum(changed) + self.changes
        self.value, self.held_ms = float(latest[-1]), int(held_ms[-1])
        self.changes = min(int(changes[-1]), _CHANGES_OF_A_LIVE_SENSOR)
        silent_ms = sum_since(milliseconds(block) * ~known, known, self.silent_ms)
        self.silent_ms, alive = int(silent_ms[-1]), changes >= _CHANGES_OF_A_LIVE_SENSOR
        return Still(held_ms / 1000, changed, alive, silent_ms >= _GONE_AFTER * 1000)
