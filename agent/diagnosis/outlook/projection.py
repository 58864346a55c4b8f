"""The battery's charge over the hours ahead. The last axis of each path is the hour."""

import numpy as np

from agent.physics.types import Floats

LONGEST_AUTONOMY = 999.0
_CHARGE_EFFICIENCY = 0.94
_TAPER = 0.45  # of the room that is left, the most that a battery takes in an hour


def charge_path(soc: Floats, net: Floats) -> Floats:
    """`net` is each hour's charge as a share of the capacity. Nothing cuts the load here."""
    gain = np.where(net > 0, _CHARGE_EFFICIENCY * net, net)
    path = np.empty_like(gain)
    for hour in range(gain.shape[-1]):
        soc = soc + np.minimum(gain[..., hour], _TAPER * (1 - soc))
        path[..., hour] = soc
    return path


def hours_until(soc: Floats, path: Floats, floor: Floats) -> Floats:
    """When each path, which starts from `soc`, first falls to its `floor`; infinity for never."""
    above = np.column_stack([soc, path]) - floor[:, None]
    falls = (above[:, 1:] <= 0) & (above[:, 1:] < above[:, :-1])
    rows, hour = np.arange(len(soc)), falls.argmax(axis=1)
    left, drop = above[rows, hour], above[rows, hour] - above[rows, hour + 1]
    within = np.maximum(left, 0.0) / np.maximum(drop, 1e-12)
    return np.where(falls.any(axis=1), hour + within, np.inf)


def autonomy(soc: Floats, load: Floats, floor: Floats) -> Floats:
    """Hours without sun. Beyond the path's end the load keeps its mean."""
    path = soc[:, None] - load.cumsum(axis=1)
    beyond = load.shape[1] * (soc - floor) / np.maximum(soc - path[:, -1], 1e-12)
    hours = hours_until(soc, path, floor)
    return np.clip(np.where(np.isinf(hours), beyond, hours), 0.0, LONGEST_AUTONOMY)


def share_to_shed(soc: float, supply: Floats, load: Floats, floor: float) -> float:
    """The least share of the load, in twentieths, without which the charge stays above `floor`."""
    shares = np.arange(1, 21) / 20
    paths = charge_path(np.full(len(shares), soc), supply - np.outer(1 - shares, load))
    enough = paths.min(axis=1) > floor
    return float(shares[enough.argmax()]) if enough.any() else 1.0
