"""Ordinary kriging on the globe, with an exponential variogram (Matheron 1963; Cressie 1993)."""

from typing import NamedTuple

import numpy as np

from agent.physics.types import Floats

_EARTH_RADIUS = 6371.0  # km
_SAME_PLACE = 0.001  # km
_NUGGET_SHARES = np.geomspace(1e-4, 0.99, 25)


class Variogram(NamedTuple):
    """Half the mean squared difference of two places: nugget + sill·(1 − exp(−km / length))."""

    nugget: float
    sill: float
    length: float

    def __call__(self, distance: Floats) -> Floats:
        apart = self.nugget - self.sill * np.expm1(-distance / self.length)
        return np.where(distance < _SAME_PLACE, 0.0, apart)


def distances(first: Floats, second: Floats) -> Floats:
    """Great-circle km from each of `first` to each of `second`; rows are latitude, longitude."""
    (north, east), (to_north, to_east) = np.radians(first).T[:, :, None], np.radians(second).T
    across = np.cos(north) * np.cos(to_north) * np.sin((to_east - east) / 2) ** 2
    haversine = np.sin((to_north - north) / 2) ** 2 + across
    km: Floats = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
    return km


def fit_variogram(between: Floats, values: Floats) -> Variogram:
    """By restricted maximum likelihood, which needs no bins and so suits a few stations."""
    freedom, centred = len(values) - 1, values - values.mean()
    fits = []
    for length in (between.max() * np.geomspace(0.02, 4, 12)).tolist():
        # In the correlation's own axes, every share of nugget costs only a sum.
        strengths, axes = np.linalg.eigh(np.exp(-between / length))
        ones, data = axes.sum(axis=0), centred @ axes
        for share in _NUGGET_SHARES.tolist():
            spread = share + (1 - share) * np.maximum(strengths, 0.0)
            weight = np.sum(ones**2 / spread)
            left = np.sum(data**2 / spread) - np.sum(ones * data / spread) ** 2 / weight
            variance = max(float(left) / freedom, 1e-12)
            cost = freedom * np.log(variance) + np.log(spread).sum() + np.log(weight)
            fits.append((cost, Variogram(share * variance, (1 - share) * variance, length)))
    return min(fits)[1]


class Kriging:
    """A field known at `places`, no two of which may be the same."""

    def __init__(self, places: Floats, values: Floats, variogram: Variogram) -> None:
        self.places, self.values, self.variogram = places, values, variogram
        # Scaled to a sill of 1, so that the border of ones cannot swamp a faint field.
        self._scale = variogram.nugget + variogram.sill
        system = np.pad(
            variogram(distances(places, places)) / self._scale, (0, 1), constant_values=1
        )
        system[-1, -1] = 0
        self._inverse = np.linalg.inv(system)

    def at(self, places: Floats) -> tuple[Floats, Floats]:
        """The estimate at each place, and its standard deviation."""
        towards = self.variogram(distances(self.places, places)) / self._scale
        towards = np.vstack([towards, np.ones(len(places))])
        weights = self._inverse @ towards
        variance = self._scale * np.sum(weights * towards, axis=0)
        return self.values @ weights[:-1], np.sqrt(np.maximum(variance, 0.0))

    def left_out(self) -> tuple[Floats, Floats]:
        """The error and standard deviation at each station, from the others (Dubrule 1983)."""
        own = np.diag(self._inverse)[:-1]
        return -(self._inverse[:-1, :-1] @ self.values) / own, np.sqrt(-self._scale / own)
