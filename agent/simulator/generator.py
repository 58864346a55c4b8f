"""When the generator runs."""

import numpy as np

from agent.physics.types import Floats
from agent.simulator.scenario import Generator, Run
from agent.site.battery import Battery
from agent.times import DAY

_HABIT_KEPT = 0.75  # the share of days on which someone starts it
_HABIT_SPREAD = 0.4  # hours early or late
_RUN_TIME_SPREAD = 0.25  # either way, as a share: it is stopped by hand or by its tank


class VirtualGenerator:
    def __init__(self, run: Run, settings: Generator, battery: Battery, solar_hour: Floats) -> None:
        self.rated_current = settings.c_rate * battery.capacity_ah
        self._start_soc, self._stop = settings.start_soc, 0.0
        stretch = 1 + _RUN_TIME_SPREAD * np.tanh(run.wander("generator run time", DAY))
        self._steps_a_run: Floats = settings.run_time * stretch / run.step
        self._habit: set[int] = set()
        if settings.hour is not None:
            hour = settings.hour + _HABIT_SPREAD * run.wander("generator hour", DAY)
            due = np.flatnonzero(np.diff((solar_hour - hour) % 24) < -12) + 1
            kept = run.dice("generator days").random(len(due)) < _HABIT_KEPT
            self._habit = set(due[kept].tolist())

    def runs(self, step: int, soc: float) -> bool:
        """To be asked once at each step, in order."""
        if step >= self._stop and (soc < self._start_soc or step in self._habit):
            self._stop = step + self._steps_a_run.item(step)
        return step < self._stop
