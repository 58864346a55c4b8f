"""Sunshine between the stations, how far to trust it, and the radiation that it implies."""

from typing import NamedTuple

import numpy as np

from agent.physics import daily
from agent.physics.kriging import Kriging, distances, fit_variogram
from agent.physics.types import Floats
from agent.studies.atlas.stations import DAYS, Stations, monthly_sun

# An assumption: the share by which Ångström's law misses a month, without a local a and b.
_ANGSTROM_ERROR = 0.08
_KILOWATT_HOUR = 1000 * daily.MEGAJOULES_PER_WATT_HOUR
# Keeps the share of a polar night's zero hours defined.
_SHORTEST_DAY = 0.5


class Climate(NamedTuple):
    """For each place and month: hours and kWh/m² a day, with their standard uncertainties."""

    sunshine: Floats
    sunshine_uncertainty: Floats
    radiation: Floats
    radiation_uncertainty: Floats


class LeftOut(NamedTuple):
    """At stations estimated from the others: RMSE in hours a day, by kriging and by their plain
    mean, and the share of kriging's errors that lie within two standard uncertainties."""

    kriging_rmse: float
    mean_rmse: float
    within_two_sigma: float


def over_the_year(monthly: Floats) -> Floats:
    """Also for uncertainties, since a place's error tends to be the same in every month."""
    mean: Floats = monthly @ DAYS / DAYS.sum()
    return mean


class Atlas:
    """Kriges the share of the day with sunshine, since the day's length is known everywhere."""

    def __init__(self, stations: Stations) -> None:
        self.stations = stations
        self._known = np.isfinite(stations.sunshine)
        self._length = np.maximum(monthly_sun(stations.places[:, 0])[0], _SHORTEST_DAY)
        self.months = []
        for known, shares in zip(self._known.T, (stations.sunshine / self._length).T, strict=True):
            places = stations.places[known]
            variogram = fit_variogram(distances(places, places), shares[known])
            self.months.append(Kriging(places, shares[known], variogram))

    def shares(self, places: Floats) -> tuple[Floats, Floats]:
        """For each place and month, the share of the day with sunshine and its uncertainty."""
        share, deviation = np.transpose([month.at(places) for month in self.months], (1, 2, 0))
        return np.clip(share, 0, 1), deviation

    def climate(self, places: Floats, a: float = 0.25, b: float = 0.5) -> Climate:
        """With Ångström's `a` and `b`."""
        share, deviation = self.shares(places)
        length, above = monthly_sun(places[:, 0])
        radiation = daily.angstrom(share, a, b) * above / _KILOWATT_HOUR
        error = np.hypot(b * deviation * above / _KILOWATT_HOUR, _ANGSTROM_ERROR * radiation)
        return Climate(share * length, deviation * length, radiation, error)

    def nearest(self, places: Floats) -> tuple[list[int], Floats]:
        """The station nearest to each place, and how many km away it is."""
        km = distances(places, self.stations.places)
        return km.argmin(axis=1).tolist(), km.min(axis=1)

    @property
    def reach(self) -> float:
        """How many km from a station the table vouches for: nearly its widest spacing."""
        km = np.sort(distances(self.stations.places, self.stations.places), axis=1)
        return float(np.quantile(km[:, 1], 0.95))

    def left_out(self) -> list[LeftOut]:
        """For each month, and then for all of them together."""
        months = []
        for month, kriging in enumerate(self.months):
            known = self._known[:, month]
            hours = self.stations.sunshine[known, month]
            error, deviation = np.array(kriging.left_out()) * self._length[known, month]
            by_mean = (hours.sum() - hours) / (len(hours) - 1) - hours
            months.append(np.array([error**2, by_mean**2, np.abs(error) <= 2 * deviation]))
        means = [each.mean(axis=1).tolist() for each in (*months, np.hstack(months))]
        return [LeftOut(ours**0.5, plain**0.5, within) for ours, plain, within in means]
