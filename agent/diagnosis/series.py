"""Running quantities that carry over exactly from one block to the next."""

import numpy as np

from agent.physics.types import Bools, Floats, Ints
from agent.records import Block


def carry(values: Floats, known: Bools, before: float) -> Floats:
    """For each row, the value at the latest `known` row up to it; `before` until there is one."""
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), -1))
    return np.where(latest < 0, before, values[latest])


def ever(rows: Bools, before: bool) -> Bools:
    """For each row, whether it or any earlier one holds."""
    return np.logical_or.accumulate(rows) | before


def previous(values: Floats, before: float) -> Floats:
    """Each row's predecessor."""
    return np.concatenate(([before], values[:-1]))


def sum_since(amounts: Ints, restart: Bools, before: int) -> Ints:
    """A running sum that begins anew at each `restart` row. Integers keep it exact."""
    total = np.cumsum(amounts)
    latest = np.maximum.accumulate(np.where(restart, np.arange(len(amounts)), -1))
    return np.where(latest < 0, total + before, total - (total - amounts)[latest])


def milliseconds(block: Block) -> Ints:
    return np.rint(block.duration * 1000).astype(np.int64)


def median(values: Floats | list[float]) -> float:
    """NaN for no values. numpy's own imports its masked arrays, which the daemon can do without."""
    ordered = sorted(values.tolist() if isinstance(values, np.ndarray) else values)
    if not ordered:
        return float("nan")
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values, kind="stable")
    reached = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(reached, reached[-1] / 2)]])


def robust(z: Floats) -> Floats:
    """Nats, by Student's t with four degrees of freedom: a wild reading proves little."""
    return 2.5 * np.log1p(0.25 * z * z)
