"""The expected figures are statsmodels 0.15's (adfuller, and ARIMA by exact likelihood)."""

import numpy as np
import pytest

from agent.forecast.members import arma_nar
from agent.forecast.series import RECENT, Series
from agent.studies.forecast.arma import (
    ADF_CRITICAL,
    best_arma,
    dickey_fuller,
    fit_arma,
    fit_arma_nar,
)

NOISE = np.random.RandomState(1).normal(0, 0.1, 3000)
ONES = np.ones(len(NOISE))


def arma_2_1():
    x = np.zeros(len(NOISE))
    for t in range(2, len(x)):
        x[t] = 1.2 * x[t - 1] - 0.5 * x[t - 2] + NOISE[t] + 0.4 * NOISE[t - 1]
    return x


def test_dickey_fuller_tells_a_stationary_series_from_a_random_walk():
    stationary, walk = dickey_fuller(arma_2_1(), 12), dickey_fuller(NOISE.cumsum(), 12)
    assert (stationary, walk) == pytest.approx((-15.035920, -1.788931))
    assert stationary < ADF_CRITICAL < walk


@pytest.mark.parametrize(
    ("p", "q", "aic"), [(1, 0, -3.9653), (1, 2, -4.5767), (2, 1, -4.6129), (3, 0, -4.6019)]
)
def test_aic(p, q, aic):
    assert fit_arma(arma_2_1(), ONES, ONES, p, q).aic == pytest.approx(aic, abs=0.003)


def test_aic_finds_the_order_and_the_coefficients():
    fit = best_arma(arma_2_1(), ONES, ONES, integrated=False)
    assert fit.ar == pytest.approx((1.191, -0.490), abs=0.01)
    assert fit.ma == pytest.approx((0.394,), abs=0.01)


def test_what_lies_in_a_gap_is_not_read():
    seen = 1.0 * (np.arange(len(NOISE)) % 100 < 70)
    fit = fit_arma(np.where(seen, arma_2_1(), 9.0), seen, seen, 2, 1)
    assert fit.ar + fit.ma == pytest.approx((1.2, -0.5, 0.4), abs=0.15)


def test_a_series_with_a_unit_root_is_differenced():
    fit = fit_arma(0.1 * NOISE.cumsum(), ONES, ONES, 1, 0, integrated=True)
    assert fit.ar == pytest.approx((1, 0), abs=0.05)
    assert sum(fit.ar) == pytest.approx(1)


def test_the_network_learns_what_the_arma_cannot():
    anomaly = 1.5 * NOISE
    for hour in range(1, len(anomaly)):
        anomaly[hour] += 0.2 - 0.9 * abs(anomaly[hour - 1])
    series = Series(1000 * ONES, ONES, 0.7 + anomaly, 0.7 * ONES, ONES)
    hours = np.arange(len(ONES))
    weight = 1.0 * ((hours >= RECENT) & (hours < 2000))
    model = fit_arma_nar(series, weight, False, np.random.default_rng(0))
    origins = hours[2000:-1]

    def error(model):
        return np.std(arma_nar(model, series, origins, 1)[:, 0] - series.sky_index[origins + 1])

    assert error(model) < 0.97 * error(type(model)(model.ar, model.ma))
