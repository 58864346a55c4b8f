"""The spells in which nothing is logged."""

import math

import numpy as np

from agent.physics.types import Ints
from agent.simulator.scenario import Run
from agent.times import DAY, MINUTE

_SHORTEST, _LONGEST = 3 * MINUTE, DAY  # from a restart to a logger that waits for the next sun


def logged_rows(run: Run) -> Ints:
    """The rows outside the gaps. Short gaps are the most common, but long ones take most time."""
    dice, logged = run.dice("gaps"), np.ones(run.rows, dtype=bool)
    left = int(run.scenario.gaps * run.rows)
    while left > 0:
        seconds = _SHORTEST * (_LONGEST / _SHORTEST) ** dice.random()
        first = dice.integers(run.rows)
        spell = logged[first : first + min(math.ceil(seconds / run.scenario.spacing), left)]
        left -= int(spell.sum())
        spell[:] = False
    return np.flatnonzero(logged)
