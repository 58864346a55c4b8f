"""The blend of the members, and its 80 % interval."""

import numpy as np

from agent.forecast import members
from agent.forecast.model import BANDS, DEPARTURES, MEMBERS, ForecastModel, Table
from agent.forecast.series import MAX_INDEX, Series
from agent.physics.types import Floats, Ints

MODELS = ("blend", *MEMBERS)
PATHS = (*MODELS, "low", "high")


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


def _interval(
    model: ForecastModel, series: Series, origins: Ints, index: Floats
) -> tuple[Floats, Floats]:
    hours = members.targets(origins, index.shape[1])
    spread = series.spread[hours]
    departure = (index - series.trend[hours]) / spread
    low, high = np.empty_like(index), np.empty_like(index)
    for lead, band in enumerate(bands(index.shape[1])):
        low[:, lead] = np.interp(departure[:, lead], DEPARTURES, model.interval.low[band])
        high[:, lead] = np.interp(departure[:, lead], DEPARTURES, model.interval.high[band])
    return (
        np.clip(index + spread * low, 0.0, index),
        np.clip(index + spread * high, index, MAX_INDEX),
    )


def predict(model: ForecastModel, series: Series, origins: Ints, leads: int) -> dict[str, Floats]:
    """The clear-sky index by each of MODELS, and the `low` and `high` ends of the blend's interval.

    Each has a row for each origin and a column for each lead. `series` must begin at least RECENT
    hours before the first origin, and go on for `leads` hours after the last.
    """
    paths = member_paths(model, series, origins, leads)
    index = blend(model.weights, paths)
    return dict(zip(PATHS, (index, *paths, *_interval(model, series, origins, index)), strict=True))
