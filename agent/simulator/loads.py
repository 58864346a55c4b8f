"""What the site consumes."""

import numpy as np

from agent.physics.types import Floats
from agent.simulator.array import VirtualArray
from agent.simulator.scenario import Run
from agent.times import DAY, HOUR, MINUTE


def easy_load(run: Run, arrays: list[VirtualArray]) -> float:
    """Mean watts: 40 % of the darkest month's yield, and at most 25 % of the battery a day."""
    limits = []
    if battery := run.scenario.site.battery:
        limits.append(0.25 * battery.capacity_ah * battery.nominal_voltage * HOUR / DAY)
    if arrays:
        power = np.sum([each.poa_global / 1000 * each.array.rated_power for each in arrays], axis=0)
        months = np.array_split(power, max(1, int(run.scenario.days / 30)))
        limits.append(0.4 * min(float(month.mean()) for month in months))
    return min(limits)


def load_shape(run: Run, kind: str, solar_hour: Floats) -> Floats:
    """Power over its mean, which is 1 within a few percent."""
    hour = solar_hour + 0.3 * run.wander(f"{kind} habits", DAY)

    def between(first: float, last: float) -> Floats:
        return np.where((hour >= first) & (hour < last), 1.0, 0.0)

    def cycling(period: float, duty: float) -> Floats:
        phase = run.elapsed / period + 0.4 * run.wander(f"{kind} cycle", 4 * period)
        return np.where(phase % 1 < duty, 1.0, 0.0)

    if kind == "pump":
        pumping = between(7, 8) + between(10, 16) * cycling(70 * MINUTE, 0.5) + between(18, 19)
        shape = 0.17 + 4 * pumping
    elif kind == "mast":
        shape = 0.78 + 0.2 * between(7, 22) + 0.5 * cycling(23 * MINUTE, 0.19)
    else:
        fridge = cycling(45 * MINUTE, 0.35)
        shape = 0.3 + 1.0 * fridge + 1.2 * between(18, 23) + 0.3 * between(8, 16)
    return shape * (1 + 0.06 * run.wander(f"{kind} use", DAY))
