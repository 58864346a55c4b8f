"""Where in the day shade falls, so that daily shade is one alert with its hours."""

from typing import NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.array.baseline import Slots
from agent.diagnosis.array.losses import STEEPEST_RESISTANCE
from agent.diagnosis.sightings import Sightings
from agent.diagnosis.slots import SLOT, SLOTS
from agent.physics.types import Bools
from agent.times import MINUTE

_LEAST_LOSS = 0.12
SHORTEST_SHADE = 25 * MINUTE
_REACH = 8  # slots, for which a shadow may lie unseen under cloud or a full battery
_FORGOTTEN_AFTER = 30  # days; by then the sun takes another path


class ShadeDay(NamedTuple):
    """Masks over the day's slots. `passed`: a loss came and went between unshaded hours."""

    shaded: Bools
    sunlit: Bools
    passed: bool
    row_length: float


def find_shade(by_voltage: list[Slots], by_current: list[Slots], raised: bool) -> ShadeDay:
    """The slots' levels are to the array as it is when unshaded. Shade that `raised` an alert is
    kept however brief, so that it stands if it comes again."""
    shaded, unshaded, doubtful, beam = np.zeros((4, SLOTS), dtype=bool)
    seconds = np.zeros(SLOTS)
    bypassed = np.zeros(SLOTS, dtype=bool)
    for index, slots in enumerate(by_voltage + by_current):
        slot, limit = slots.slot, np.maximum(_LEAST_LOSS, -np.expm1(-4.5 * slots.sigma))
        lossy = (1 - slots.level > limit) & (slots.beam > 0.25)
        if index < len(by_voltage):
            lossy &= not _like_a_resistance(slots, lossy)
            # A resistance that came today leaves sound hours too, so a mild loss must return.
            bypassed[slot] |= lossy & (1 - slots.level > STEEPEST_RESISTANCE * slots.suns)
        shaded[slot] |= lossy
        doubtful[slot] |= 1 - slots.level > limit / 2
        unshaded[slot] = True
        beam[slot] |= slots.beam > 0.5
        seconds[slot] = np.maximum(seconds[slot], slots.seconds)
    unshaded &= ~doubtful
    # A loss with no sound hour beside it is not shade, and a few minutes' loss is not worth a trip.
    if (seconds[shaded].sum() < SHORTEST_SHADE and not raised) or not unshaded.any():
        shaded[:] = False
    steps, sound = np.flatnonzero(bypassed & shaded), np.flatnonzero(unshaded)
    passed = len(steps) > 1 and sound[0] < steps[0] and steps[-1] < sound[-1]
    return ShadeDay(shaded, unshaded & beam, bool(passed), float(seconds.max()))


def _like_a_resistance(voltage: Slots, lossy: Bools) -> bool:
    """No loss is too steep for one, and no other hour was sound in as strong a sun."""
    loss = 1 - voltage.level
    if not lossy.any() or (loss > STEEPEST_RESISTANCE * voltage.suns)[lossy].any():
        return False
    sound = loss < 0.4 * loss[lossy].min()
    return not (voltage.suns[sound] > 0.7 * voltage.suns[lossy].min()).any()


class ShadeMap(msgspec.Struct):
    """For each shaded slot, the day on which it was last seen so."""

    seen: dict[int, int] = {}
    row_length: float = SLOT  # rows longer than a slot fill only some of the slots
    sightings: Sightings = msgspec.field(default_factory=Sightings)
    has_dipped: bool = False  # this shadow has shown in a throttled array's voltage

    def mask(self) -> Bools:
        mask = np.zeros(SLOTS, dtype=bool)
        mask[list(self.seen)] = True
        return mask

    def near(self) -> Bools:
        near = np.zeros(SLOTS, dtype=bool)
        for slot in self.seen.keys() | self.sightings.seen.keys():
            near[max(slot - _REACH, 0) : slot + _REACH + 1] = True
        return near

    @property
    def seconds(self) -> float:
        return len(self.seen) * self.row_length

    def update(self, day: int, today: ShadeDay) -> bool:
        """Take in a day, and say whether its shade fell where shade had fallen before."""
        shaded = np.flatnonzero(today.shaded).tolist()
        self.row_length = max(today.row_length, SLOT) if shaded else self.row_length
        again = sum(day - self.seen.get(slot, 0) <= 7 for slot in shaded)
        # With the shade gone the battery fills sooner, and the later hours are not seen again.
        sunlit = int(today.sunlit[list(self.seen)].sum())
        if not shaded and sunlit * self.row_length >= 2 * SLOT and 4 * sunlit >= len(self.seen):
            self.seen = {}
        kept = {
            slot: last
            for slot, last in self.seen.items()
            if not today.sunlit[slot] and abs(day - last) < _FORGOTTEN_AFTER
        }
        self.seen = dict(sorted((kept | dict.fromkeys(shaded, day)).items()))
        self.has_dipped &= bool(self.seen)
        return again > 0 and 3 * again >= len(shaded)

    def spells(self) -> list[tuple[float, float]]:
        """Start and end, in slots, of each shaded part of the day. Short gaps are closed."""
        spells: list[tuple[int, int]] = []
        for slot in self.seen:
            if spells and slot - spells[-1][1] <= 4:
                spells[-1] = (spells[-1][0], slot)
            else:
                spells.append((slot, slot))
        reach = self.row_length / SLOT / 2
        return [(first + 0.5 - reach, last + 0.5 + reach) for first, last in spells]
