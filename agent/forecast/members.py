"""The forecasters that the blend draws on.

Each gives the clear-sky index with a row for each origin, the last hour that it may read, and a
column for each lead from one hour on. The hybrids follow Benmouiza (2015), chapter 4.
"""

from collections.abc import Sequence

import numpy as np

from agent.forecast.model import NETWORK_LAGS, ArmaNar, KmeansNar, respond
from agent.forecast.series import MAX_INDEX, RECENT, Series, daylight_trust
from agent.physics.types import Bools, Floats, Ints

_FADE = 0.95  # of an anomaly, in an hour without a reading
_PERSISTENCE_TRUST = 0.5

Coefficients = Sequence[float | Floats]


def targets(origins: Ints, leads: int) -> Ints:
    return origins[:, None] + np.arange(1, leads + 1)


def climatology(series: Series, origins: Ints, leads: int) -> Floats:
    return series.trend[targets(origins, leads)]


def persistence(series: Series, origins: Ints, leads: int) -> Floats:
    """The last index seen with the sun well up; climatology after three days without one."""
    last = _last_seen(series.trust > _PERSISTENCE_TRUST)[origins, None]
    fresh = origins[:, None] - last < RECENT
    return np.where(fresh, series.sky_index[last], climatology(series, origins, leads))


class Arma:
    """An ARMA recursion, run over many stretches of the series at once.

    An hour's innovation counts by its trust, so over a night or a gap the recursion forecasts.
    """

    def __init__(self, ar: Coefficients, ma: Coefficients, shape: tuple[int, ...]) -> None:
        self._ar, self._ma = ar, ma
        self._zero = np.zeros(shape)
        self._values = [self._zero] * len(ar)
        self.innovations = [self._zero] * max(len(ma), NETWORK_LAGS)

    def expect(self) -> Floats:
        total = self._zero
        for coefficient, value in zip(self._ar, self._values, strict=True):
            total = total + coefficient * value
        for coefficient, innovation in zip(self._ma, self.innovations, strict=False):
            total = total + coefficient * innovation
        return np.minimum(np.maximum(total, -MAX_INDEX), MAX_INDEX)

    def advance(self, expected: Floats, innovation: Floats) -> None:
        self._values = [expected + innovation, *self._values[:-1]]
        self.innovations = [innovation, *self.innovations[:-1]]


def arma_at(model: ArmaNar, series: Series, origins: Ints) -> Arma:
    """The recursion as it stands after each origin's recent hours."""
    arma = Arma(model.ar, model.ma, origins.shape)
    anomaly = series.anomaly
    for age in reversed(range(RECENT)):
        hours = origins - age
        expected = arma.expect()
        arma.advance(expected, series.trust[hours] * (anomaly[hours] - expected))
    return arma


def residual_inputs(arma: Arma, expected: Floats, series: Series, hours: Ints) -> Floats:
    """What the residual's network reads in order to forecast `hours`."""
    lags = arma.innovations[:NETWORK_LAGS]
    return np.column_stack([*lags, expected, series.trend[hours], _dawn(series, hours)])


def arma_nar(model: ArmaNar, series: Series, origins: Ints, leads: int) -> Floats:
    """ARMA on the anomaly, with a network in closed loop on its residual."""
    arma = arma_at(model, series, origins)
    network = model.network
    layers = network and (np.array(network.hidden), np.array(network.output))
    daylight = daylight_trust(series.clear)
    path = climatology(series, origins, leads)
    for lead in range(leads):
        hours = origins + lead + 1
        expected = arma.expect()
        residual = np.zeros(len(origins))
        if layers:
            residual = respond(*layers, residual_inputs(arma, expected, series, hours))
        path[:, lead] += expected + residual
        arma.advance(expected, daylight[hours] * residual)
    return np.clip(path, 0.0, MAX_INDEX)


def bridged(series: Series) -> Floats:
    """The anomaly without gaps: where an hour is not trusted, the hours before it fade on."""
    hours = np.arange(len(series.trust))
    last = _last_seen(series.trust > _PERSISTENCE_TRUST)
    anomaly = series.anomaly
    faded = np.where(hours - last < RECENT // 2, anomaly[last] * _FADE ** (hours - last), 0.0)
    return series.trust * anomaly + (1 - series.trust) * faded


def regional_inputs(lags: Sequence[Floats], series: Series, hours: Ints) -> Floats:
    """What a cluster's network reads in order to forecast `hours`; `lags` is newest first."""
    yesterday = (lags[20] + lags[23] + lags[26]) / 3
    recent = lags[:NETWORK_LAGS]
    return np.column_stack([*recent, yesterday, series.trend[hours], _dawn(series, hours)])


def nearest(points: Floats, centres: Floats) -> Ints:
    distance = (centres**2).sum(axis=1) - 2 * points @ centres.T
    return np.asarray(distance.argmin(axis=1), dtype=np.int64)


def kmeans_nar(model: KmeansNar, series: Series, origins: Ints, leads: int) -> Floats:
    """In closed loop, each step is taken by the network of the cluster that the path is in."""
    centres = np.array(model.centres)
    layers = [(np.array(net.hidden), np.array(net.output)) for net in model.networks]
    anomaly, daylight = bridged(series), daylight_trust(series.clear)
    lags = [anomaly[origins - age] for age in range(RECENT)]
    path = climatology(series, origins, leads)
    for lead in range(leads):
        hours = origins + lead + 1
        cluster = nearest(np.column_stack(lags[:: model.delay][: centres.shape[1]]), centres)
        inputs = regional_inputs(lags, series, hours)
        step = np.empty(len(origins))
        for number, layer in enumerate(layers):
            step[cluster == number] = respond(*layer, inputs[cluster == number])
        step = np.clip(step, -path[:, lead], MAX_INDEX - path[:, lead])
        path[:, lead] += step
        lags.insert(0, daylight[hours] * step + (1 - daylight[hours]) * _FADE * lags[0])
    return path


def _dawn(series: Series, hours: Ints) -> Floats:
    """1 when the hour before was dark, and less the higher its sun stood."""
    return 1 / (1 + series.clear[hours - 1] / 150)


def _last_seen(seen: Bools) -> Ints:
    return np.maximum.accumulate(np.where(seen, np.arange(len(seen)), -RECENT))
