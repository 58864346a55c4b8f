"""A lead-acid bank as an equivalent circuit.

An open-circuit voltage follows the acid at the plates, which lags the bulk. In series with it are
an ohmic resistance and a double layer, which the main reaction and gassing both discharge. The main
reaction accepts less and less as the plates fill. Inside, volts are per cell and currents in C.
"""

import math

import numpy as np

from agent.physics.types import Floats
from agent.simulator.scenario import Run
from agent.site.battery import Battery
from agent.times import HOUR

_DOUBLE_LAYER = 70.0  # F for each Ah
_DIFFUSION_TIME = 50 * 60.0
_DIFFUSION_HOURS = 0.9  # the plates run ahead of the bulk by this many hours of current
_GASSING_VOLTS = 0.09  # for each e-fold
# Open-circuit volts when full, ohmic volts at 1 C, and gassing in C at 2.3 V
_TYPES = {"flooded": (2.12, 0.26, 0.002), "agm": (2.14, 0.18, 0.001), "gel": (2.14, 0.24, 0.0008)}


def battery_temperature(run: Run, temp_air: Floats) -> Floats:
    """In a shelter that takes the edge off the weather."""
    sheltered = 0.7 * temp_air + 7.5
    for fault in run.faults("battery_temperature"):
        sheltered += fault.progress(run.time) * (fault.full_depth - sheltered)
    return run.lag(sheltered, 6 * HOUR)


class VirtualBattery:
    """Each step, `prepare` gives the bank as a voltage behind a resistance, and `carry` ends it."""

    def __init__(self, run: Run, battery: Battery, temperature: Floats) -> None:
        full, ohmic, gassing = _TYPES[battery.type]
        off = run.scenario.plant_error * run.dice("battery").uniform(-1, 1, 4)
        cold = np.exp((25 - temperature) / 70)
        worn = cold * (1 + run.depth("battery_resistance"))
        self._cells, self._rated, self._seconds = battery.cells, battery.capacity_ah, run.step
        self._full = full + 0.008 * off[0]
        self._layer = _DOUBLE_LAYER / run.step
        self._settling = -math.expm1(-run.step / _DIFFUSION_TIME)
        health = (1 + 0.05 * off[1]) * (1 - run.depth("battery_capacity"))
        ohmic_volts = ohmic * (1 + 0.3 * off[2]) * worn
        self.capacity: Floats = battery.capacity_ah * health
        self.resistance: Floats = ohmic_volts * battery.cells / battery.capacity_ah
        self._conditions = zip(
            health.tolist(),
            ohmic_volts.tolist(),
            (12 / worn).tolist(),
            (3 * (1 + 0.25 * off[3]) * health / cold).tolist(),
            (gassing * np.exp((temperature - 25) / 16)).tolist(),
            (_DIFFUSION_HOURS * cold**2 / health).tolist(),
            strict=True,
        )
        self.soc = run.scenario.soc
        self._ahead = self._overpotential = 0.0

    def prepare(self) -> tuple[float, float]:
        self._health, ohmic, self._giving, accepting, gassing, self._lead = next(self._conditions)
        surface, over = self.soc + self._ahead, self._overpotential
        self._rest = self._full - 0.18 * (1 - surface) - 0.16 * math.exp(-max(surface, -0.1) / 0.07)
        self._ohmic = ohmic * (1 + 0.6 * (1 - self.soc) ** 2)
        self._gas = gassing * math.exp((self._rest + over - 2.3) / _GASSING_VOLTS)
        self._reaction = accepting * (1 - self.soc) if over > 0 else self._giving
        # A linearly implicit step, which is stable however stiff the double layer is
        self._give = 1 / (self._layer + self._reaction + self._gas / _GASSING_VOLTS)
        self._idle = over - (self._reaction * over + self._gas) * self._give
        ohms = (self._ohmic + self._give) * self._cells / self._rated
        return (self._rest + self._idle) * self._cells, ohms

    def carry(self, current: float) -> float:
        """The terminal voltage at `current` amperes, positive when charging."""
        rate = current / self._rated
        over = max(self._idle + rate * self._give, min(rate / self._giving, self._idle, 0.0))
        stored = self._reaction * over if over > 0 else rate - self._gas
        self._overpotential = over
        self._ahead += self._settling * (stored * self._lead - self._ahead)
        self.soc = min(max(self.soc + stored * self._seconds / HOUR / self._health, 0.0), 1.0)
        return float(self._rest + over + rate * self._ohmic) * self._cells
