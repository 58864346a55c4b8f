"""Fitting the ARMA + NAR hybrid: the ADF test, the order by AIC, a network on the residual."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from agent.forecast.members import Arma, arma_at, residual_inputs
from agent.forecast.model import ArmaNar, Row
from agent.forecast.series import RECENT, Series
from agent.physics.types import Floats, Ints
from agent.studies.forecast.network import fit_network, least_squares

ADF_CRITICAL = -3.41  # at 5 %, with drift and trend, for a long series (MacKinnon)
_ORDERS = tuple(product((1, 2, 3), (0, 1, 2)))
_STRETCH = 48
_NUDGE = 1e-6


class ArmaFit(NamedTuple):
    ar: Row
    ma: Row
    aic: float


def dickey_fuller(values: Floats, lags: int) -> float:
    """The augmented statistic, with drift and trend. Under ADF_CRITICAL there is no unit root."""
    steps = np.diff(values)
    rows = np.arange(lags, len(steps))
    earlier = [steps[rows - lag] for lag in range(1, lags + 1)]
    terms = np.column_stack([values[rows], np.ones(len(rows)), rows / len(steps), *earlier])
    inverse = np.linalg.pinv(terms.T @ terms)
    coefficients = inverse @ terms.T @ steps[rows]
    error = steps[rows] - terms @ coefficients
    variance = error @ error / (len(rows) - terms.shape[1]) * inverse[0, 0]
    return float(coefficients[0] / math.sqrt(variance)) if variance > 0 else 0.0


def fit_arma(
    anomaly: Floats, trust: Floats, weight: Floats, p: int, q: int, integrated: bool = False
) -> ArmaFit:
    """Conditional least squares over the hours that have a `weight`.

    The series is cut into stretches, each with its own run-up, so that all are filtered at once.
    """
    starts = np.arange(RECENT, len(anomaly), _STRETCH)
    hours = np.arange(-RECENT, _STRETCH)[:, None] + starts
    anomalies, trusts, weights = (np.pad(x, (0, _STRETCH))[hours] for x in (anomaly, trust, weight))
    scored = weights[RECENT:] > 0

    def coefficients(parameters: Floats) -> tuple[Floats, Floats]:
        ar = _stable(parameters[:p])
        if integrated:
            ar = np.diff(ar, axis=0, prepend=-1, append=0)
        return ar, -_stable(parameters[p:])

    def errors_of_each(candidates: Floats) -> Floats:
        ar, ma = coefficients(candidates[:, :, None])
        arma = Arma(list(ar), list(ma), (candidates.shape[1], len(starts)))
        errors = []
        for seen, trusted in zip(anomalies, trusts, strict=True):
            expected = arma.expect()
            errors.append(seen - expected)
            arma.advance(expected, trusted * errors[-1])
        weighted: Floats = (np.stack(errors[RECENT:], axis=1) * weights[RECENT:])[:, scored]
        return weighted

    def errors(parameters: Floats) -> Floats:
        return errors_of_each(parameters[:, None]).ravel()

    def jacobian(parameters: Floats) -> Floats:
        each = errors_of_each(parameters[:, None] + _NUDGE * np.eye(p + q, p + q + 1, 1))
        slopes: Floats = (each[1:] - each[0]).T / _NUDGE
        return slopes

    start = np.zeros(p + q)
    start[0] = 1.0
    if p > 1 and q:
        # Passing clouds on top of weather that lasts for days: a minimum that is easily missed.
        start[[0, 1, p]] = 2.5, -0.7, 1.0
    best = least_squares(errors, jacobian, start, decay=1e-3, steps=20)
    error = errors(best)
    aic = math.log(max(float(error @ error) / len(error), 1e-12)) + 2 * (p + q) / len(error)
    ar, ma = coefficients(best)
    return ArmaFit(tuple(ar.tolist()), tuple(ma.tolist()), aic)


def best_arma(anomaly: Floats, trust: Floats, weight: Floats, integrated: bool) -> ArmaFit:
    fits = (fit_arma(anomaly, trust, weight, p, q, integrated) for p, q in _ORDERS)
    return min(fits, key=lambda fit: fit.aic)


def fit_arma_nar(
    series: Series, weight: Floats, integrated: bool, rng: np.random.Generator
) -> ArmaNar:
    """With `integrated`, for a series with a unit root, the ARMA is fitted to its differences."""
    ar, ma, _ = best_arma(series.anomaly, series.trust, weight, integrated)
    hours: Ints = np.flatnonzero(weight)
    arma = arma_at(ArmaNar(ar, ma), series, hours - 1)
    expected = arma.expect()
    inputs = residual_inputs(arma, expected, series, hours)
    network = fit_network(inputs, series.anomaly[hours] - expected, weight[hours], rng)
    return ArmaNar(ar, ma, network)


def _stable(parameters: Floats) -> Floats:
    """Coefficients of a stationary autoregression, from unbounded partial autocorrelations."""
    coefficients = np.tanh(parameters)
    for order in range(1, len(coefficients)):
        coefficients[:order] -= coefficients[order] * coefficients[:order][::-1]
    return coefficients
