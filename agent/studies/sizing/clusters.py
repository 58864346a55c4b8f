"""The thesis's choice of low-radiation hours: subtractive clustering, then fuzzy c-means."""

from typing import NamedTuple

import numpy as np

from agent.physics.types import Floats, Ints

_RADIUS, _SQUASH, _ACCEPT, _REJECT = 0.5, 1.25, 0.5, 0.15  # Chiu's usual values
_MOST_POINTS = 1500  # for the potentials, which take every pair
_LEAST_LIGHT = 5.0  # W/m²


class LowHours(NamedTuple):
    """The hours of the lowest cluster, and every cluster's centre in W/m², lowest first."""

    rows: Ints
    centres: list[float]


def low_hours(poa_global: Floats) -> LowHours:
    """Daylight hours are points (this hour, the next): the thesis's delay 1 and dimension 2."""
    lit = np.flatnonzero(poa_global[:-1] > _LEAST_LIGHT)
    scale = poa_global.max()
    points = np.column_stack((poa_global[lit], poa_global[lit + 1])) / scale
    sample = np.random.default_rng(0).permutation(points)[:_MOST_POINTS]
    centres, membership = fuzzy_c_means(points, subtractive_centres(sample))
    levels = centres.mean(axis=1) * scale
    return LowHours(lit[membership.argmax(axis=1) == levels.argmin()], sorted(levels.tolist()))


def subtractive_centres(points: Floats) -> Floats:
    """Chiu 1994, for points within the unit square."""
    squared = _squared_distances(points, points)
    potential = np.exp(-4 * squared / _RADIUS**2).sum(axis=1)
    highest = potential.max()
    chosen: list[int] = []
    while (share := potential.max() / highest) > _REJECT:
        best = int(potential.argmax())
        if share > _ACCEPT or np.sqrt(squared[best, chosen].min()) / _RADIUS + share >= 1:
            chosen.append(best)
            potential -= potential[best] * np.exp(-4 * squared[best] / (_SQUASH * _RADIUS) ** 2)
        potential[best] = 0.0
    return points[chosen]


def fuzzy_c_means(points: Floats, centres: Floats) -> tuple[Floats, Floats]:
    """The centres and each point's memberships: equations 5.3 and 5.4, with q = 2."""
    for _ in range(300):
        nearness = 1 / np.maximum(_squared_distances(points, centres), 1e-12)
        membership = nearness / nearness.sum(axis=1, keepdims=True)
        weights = membership**2
        before, centres = centres, weights.T @ points / weights.sum(axis=0)[:, None]
        if np.abs(centres - before).max() < 1e-5:
            break
    return centres, membership


def _squared_distances(points: Floats, others: Floats) -> Floats:
    squared: Floats = ((points[:, None] - others[None]) ** 2).sum(axis=2)
    return squared
