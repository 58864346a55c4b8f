"""What must be learned afresh when the site file is edited."""

import math

from agent.diagnosis.array.baseline import Learned
from agent.diagnosis.array.history import History
from agent.diagnosis.array.spell import Spell
from agent.diagnosis.array.state import ArrayState
from agent.diagnosis.regime import Habits
from agent.diagnosis.setup.array import ArraySetup, Described
from agent.diagnosis.setup.orientation import Orientation, angle_between

_MOVED = 0.5  # degrees of latitude or longitude; a smaller correction changes nothing learned
_TURNED = 3.0  # degrees; the same for the direction


def follow_site_file(state: ArrayState, now: Described) -> None:
    """Only what was learned from a part that has changed starts again. Faults stand until the
    data, held against the new description, clears them."""
    before, baseline, state.setup.described = state.setup.described, state.baseline, now
    if before is None or before == now:
        return
    in_use = state.setup.orientation.learned or before.direction
    if math.dist(before.place, now.place) > _MOVED:
        state.setup = ArraySetup(now)
        baseline.turn()
    if before.direction != now.direction:
        state.setup.orientation.learned = None
        if angle_between(in_use, now.direction) > _TURNED:
            state.setup.orientation = Orientation()
            baseline.turn()
    if (before.current, before.controller) != (now.current, now.controller):
        baseline.current, baseline.twin, state.habits = {}, Learned(), Habits()
        state.setup.orientation = Orientation(learned=state.setup.orientation.learned)
    if (before.voltage, before.controller) != (now.voltage, now.controller):
        baseline.forget_voltage()
    state.history, state.spell = History(), Spell()
