"""The blend of the members, and its 80 % interval."""

from typing import NamedTuple

import numpy as np

from agent.forecast import members
from agent.forecast.model import BANDS, DEPARTURES, HORIZON, MEMBERS, ForecastModel, Table
from agent.forecast.series import MAX_INDEX, Series
from agent.physics.types import Floats, Ints


class Forecast(NamedTuple):
    """The clear-sky index with its 80 % interval: a row for each origin, a column for each lead."""

    index: Floats
    low: Floats
    high: Floats


def bands(leads: int) -> Ints:
    """The band of each lead from one hour on."""
    return np.searchsorted(BANDS[:-1], np.arange(1, leads + 1)).astype(np.int64)


def member_paths(model: ForecastModel, series: Series, origins: Ints, leads: int) -> list[Floats]:
    """Each of MEMBERS. Until there are clusters, the ARMA hybrid stands in for them."""
    linear = members.arma_nar(model.arma_nar, series, origins, leads)
    clusters = model.kmeans_nar
    return [
        members.persistence(series, origins, leads),
        members.climatology(series, origins, leads),
        linear,
        members.kmeans_nar(clusters, series, origins, leads) if clusters else linear,
    ]


def blend(weights: Table, paths: list[Floats]) -> Floats:
    by_lead = np.array(weights)[bands(paths[0].shape[1])]
    total = np.zeros_like(paths[0])
    for member in range(len(MEMBERS)):
        total += by_lead[:, member] * paths[member]
    return total


def with_interval(model: ForecastModel, series: Series, origins: Ints, index: Floats) -> Forecast:
    hours = members.targets(origins, index.shape[1])
    spread = series.spread[hours]
    departure = (index - series.trend[hours]) / spread
    low, high = np.empty_like(index), np.empty_like(index)
    for lead, band in enumerate(bands(index.shape[1])):
        low[:, lead] = np.interp(departure[:, lead], DEPARTURES, model.interval.low[band])
        high[:, lead] = np.interp(departure[:, lead], DEPARTURES, model.interval.high[band])
    return Forecast(
        index,
        np.clip(index + spread * low, 0.0, index),
        np.clip(index + spread * high, index, MAX_INDEX),
    )


def predict(model: ForecastModel, series: Series, origins: Ints, leads: int = HORIZON) -> Forecast:
    """The default forecast. `series` must reach RECENT hours before each origin, `leads` after."""
    index = blend(model.weights, member_paths(model, series, origins, leads))
    return with_interval(model, series, origins, index)
