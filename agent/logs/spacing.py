"""How long each row lasts, from the spacing of the rows around it."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from agent.physics.types import Floats

_NEIGHBOURS = 16
# A step this many times the usual one has a row missing in it.
_GAP = 1.5


def durations(time: Floats, lone: float) -> Floats:
    """Seconds from each time to the next; before a gap and at the end, the usual spacing there.

    The usual spacing is the median of the steps before or of those after, whichever is longer,
    so that a logger may change its rate. A single row lasts `lone`.
    """
    steps = np.diff(time)
    if not len(steps):
        return np.full(len(time), lone)
    if (steps == steps[0]).all():
        return np.full(len(time), steps[0]).round(3)
    padded = np.concatenate([np.zeros(_NEIGHBOURS), steps, np.zeros(_NEIGHBOURS + 1)])
    medians = np.sort(sliding_window_view(padded, _NEIGHBOURS))[:, _NEIGHBOURS // 2]
    usual = np.maximum(medians[: len(time)], medians[_NEIGHBOURS + 1 :])
    usual[usual == 0] = np.sort(steps)[(len(steps) - 1) // 2]  # too few rows for either side
    steps = np.append(steps, np.inf)
    lasting: Floats = np.where(steps <= _GAP * usual, steps, usual)
    return lasting.round(3)


def with_durations(
    chunks: Iterable[Floats], stamped_at_end: bool, lone: float
) -> Iterator[tuple[Floats, Floats]]:
    """Rows that start with their time, and their durations, however the rows are cut up."""
    context = _NEIGHBOURS + 1
    held: Floats | None = None
    given = 0

    def measure(rows: Floats) -> Floats:
        if stamped_at_end:
            return durations(-rows[::-1, 0], lone)[::-1]
        return durations(rows[:, 0], lone)

    for chunk in chunks:
        if held is not None and len(held) >= given + 2 * context:
            rows = np.concatenate([held, chunk])
            ready = len(held) - context
            yield held[given:ready], measure(held)[given:ready]
            held, given = rows[ready - context :], context
        else:
            held = chunk if held is None else np.concatenate([held, chunk])
    if held is not None:
        yield held[given:], measure(held)[given:]
