"""Loss-of-load probability: the energy that was not supplied, over the energy asked for."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from agent.physics.types import Floats

BATTERY_EFFICIENCY = 0.85  # round trip, taken on the way in

# Nothing larger is tried: an array that yields so many times the load, and so many days' storage.
MOST_ARRAY, MOST_DAYS = 20, 30
_CURVE_DAYS = (0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7, 10)
_CURVE_STEPS = 2000


def loss_of_load(supply: Floats, load: Floats, storage_wh: float) -> float:
    """Equations 5.9 and 5.10, with the load put back, for hourly watts in their order.

    The battery begins as it ends, so a large one brings no free charge into the year.
    """
    net = supply - load
    gaining = net > 0
    # Within a spell of surplus or of want the order does not matter, so each is one step.
    spells = np.flatnonzero(np.concatenate(([True], gaining[1:] != gaining[:-1])))
    changes = np.add.reduceat(np.where(gaining, BATTERY_EFFICIENCY * net, net), spells).tolist()
    charge = storage_wh if sum(changes) > 0 else 0.0
    for _ in range(2):
        unmet = 0.0
        for change in changes:
            charge += change
            if charge > storage_wh:
                charge = storage_wh
            elif charge < 0:
                unmet, charge = unmet - charge, 0.0
    return min(unmet / float(load.sum()), 1.0) if unmet else 0.0


class CurvePoint(NamedTuple):
    """`array_ratio` is the thesis's C_A and `storage_days` its C_S; None is out of reach."""

    llp: float
    storage_days: float
    storage_wh: float
    array_w: float | None
    array_ratio: float | None


def iso_reliability(per_watt: Floats, load: Floats, llp: float) -> list[CurvePoint]:
    """The smallest array that keeps to `llp`, for each of several usable storages."""
    watts_per_ratio = float(load.mean() / per_watt.mean())

    def point(days: float) -> CurvePoint:
        storage = days * 24 * float(load.mean())

        def is_enough(step: int) -> bool:
            watts = step * MOST_ARRAY / _CURVE_STEPS * watts_per_ratio
            return loss_of_load(watts * per_watt, load, storage) <= llp

        ratio = (
            bisect_left(range(_CURVE_STEPS + 1), True, key=is_enough) * MOST_ARRAY / _CURVE_STEPS
        )
        if ratio > MOST_ARRAY:
            return CurvePoint(llp, days, round(storage), None, None)
        return CurvePoint(llp, days, round(storage), round(ratio * watts_per_ratio), ratio)

    return [point(days) for days in _CURVE_DAYS]
