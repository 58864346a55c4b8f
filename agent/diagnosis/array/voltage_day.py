"""A day's voltage losses: the same at every current, growing with it, or for a few hours only."""

from typing import Literal, NamedTuple

import msgspec
import numpy as np

from agent.diagnosis.array.baseline import Slots
from agent.diagnosis.series import median, weighted_median
from agent.diagnosis.slots import SLOT
from agent.physics.types import Floats
from agent.site.array import Array
from agent.times import HOUR, MINUTE

_LEAST_DATA = 45 * MINUTE
_LEAST_LOSS = 0.03
_FAINT_SLOPE = 0.055  # at the rated current, for an array that is seldom asked for much of it
_WIDEST_FOR_FAINT = 0.06  # beyond it, the baseline or the temperature is not known
_DAYS_TO_CONFIRM, _FAINT_DAYS_TO_CONFIRM = 2, 3

Shape = Literal["none", "module_short", "series_resistance", "unclear"]


class VoltageDay(NamedTuple):
    """`drop` holds at any current, and `slope` at the rated one. `loss` is that in strong sun."""

    shape: Shape
    drop: float = 0.0
    slope: float = 0.0
    loss: float = 0.0
    beyond_doubt: bool = False
    can_teach: bool = False
    faint: bool = False


class NearOpenCircuit(NamedTuple):
    """The voltage loss while throttled in good sun, and that sun; NaN if it was not seen."""

    loss: float
    suns: float


class VoltageHistory(msgspec.Struct):
    shape: Shape = "none"
    days: int = 0
    faint: bool = False  # on all of those days

    @property
    def _needed(self) -> int:
        return _FAINT_DAYS_TO_CONFIRM if self.faint else _DAYS_TO_CONFIRM

    @property
    def unconfirmed(self) -> bool:
        """A fault has shown, and waits for another day."""
        return self.shape != "none" and self.days < self._needed

    def confirms(self, day: VoltageDay) -> bool:
        if day.shape == "unclear":
            return False
        days = self.days + 1 if day.shape == self.shape else 1
        self.shape, self.faint = day.shape, day.faint and (self.faint or days == 1)
        self.days = self._needed if day.beyond_doubt else min(days, self._needed)
        return self.days == self._needed


def judge_voltage(
    array: Array, slots: Slots, throttled: NearOpenCircuit, least_loss: float
) -> VoltageDay:
    if slots.seconds.sum() < _LEAST_DATA or len(slots.slot) < 2:
        return VoltageDay("unclear")
    losses, weight = 1 - slots.level, slots.seconds / slots.sigma**2
    drop = weighted_median(losses, weight)
    slope = weighted_median(losses / slots.suns, weight * slots.suns**2)
    strong = slots.suns >= 0.7 * slots.suns.max()
    # The strong sun may have been one burst, which is too little to clear the whole day.
    loss = max(median(losses[strong]), drop)
    notable = max(_LEAST_LOSS, least_loss, 2.5 * median(slots.sigma[strong]))
    as_short, as_resistance = _misfit(slots, drop), _misfit(slots, slope * slots.suns)
    # So small a loss may be heat, unless it is absent near open circuit, or too steep for heat.
    steep = slope > 2 * _FAINT_SLOPE and as_resistance < 0.8 * as_short
    faint = slope > _FAINT_SLOPE and loss > notable / 2 and (steep or throttled.loss < 0.6 * loss)
    faint = faint and as_resistance < min(0.6, 1.3 * as_short) and notable < _WIDEST_FOR_FAINT
    if loss < notable and not faint:
        # A resistance cannot show on a dull day.
        sound = loss < notable / 2 and slots.suns.max() > 0.35 and slope < _FAINT_SLOPE
        return VoltageDay("none" if sound else "unclear", can_teach=drop < notable)

    # Shade needs the beam, and moves on; a short is there in any light and at any hour.
    everywhere = (
        slots.seconds[slots.beam < 0.25].sum() >= SLOT
        or np.ptp(slots.slot) * SLOT > 6 * HOUR
        or throttled.loss > drop / 2
    )
    substring = 1 / (array.modules_per_string * max(array.module.bypass_diodes, 1))
    enough = drop > max(notable, substring / 3)
    if as_short < min(1.0, 0.8 * as_resistance) and everywhere and enough:
        return VoltageDay("module_short", drop, 0.0, drop, beyond_doubt=drop > 2 * notable)
    # Cells hotter than we think lose voltage with the sun too, but also where no current flows.
    heat = throttled.loss > 0.6 * slope * throttled.suns
    plain = loss >= notable and as_resistance < min(1.0, 0.8 * as_short) and not heat
    if plain or faint:
        return VoltageDay("series_resistance", 0.0, slope, loss, faint=not plain)
    return VoltageDay("unclear")


def _misfit(slots: Slots, predicted: Floats | float) -> float:
    """Under 1 where the predicted loss fits nearly all of the day."""
    errors = np.abs(1 - slots.level - predicted) / (1.5 * slots.sigma + 0.15 * np.abs(predicted))
    return float(np.sqrt(np.minimum(errors, 3) ** 2 @ slots.seconds / slots.seconds.sum()))
