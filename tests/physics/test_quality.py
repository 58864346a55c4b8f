"""Quality control and the papers' statistics."""

import math

import numpy as np
import pytest
from scipy import stats

from agent.physics import quality
from agent.physics.clear_sky import Irradiance
from agent.physics.scores import score
from agent.physics.sun import SunPosition

NAN = math.nan


def failures(control, zenith, *light):
    sun = SunPosition(*np.array([[zenith], [180], [1366.0]]))
    light = Irradiance(*np.array(light, dtype=float)[:, None])
    tests = quality.bailek(light, sun, 0) if control == "bailek" else quality.harhash(light, sun)
    return {name for name, failed in tests.items() if failed[0]}


@pytest.mark.parametrize(
    ("row", "bailek", "harhash"),
    [
        ((60, 500, 800, 100), set(), set()),
        ((60, 500, NAN, NAN), set(), set()),
        ((60, 500, 860, 100), {"closure"}, set()),
        ((60, 500, 0, 100), {"closure"}, {"closure", "dni limit"}),
        ((60, 750, NAN, NAN), set(), {"ghi limit"}),
        ((60, 1000, NAN, NAN), {"ghi limit"}, {"ghi limit"}),
        ((60, 650, NAN, 630), {"dhi limit"}, {"dhi limit"}),
        ((60, 660, 1160, 80), {"dni limit"}, {"dni limit"}),
        ((60, 100, NAN, 107), {"diffuse fraction"}, set()),
        ((80, 100, NAN, 107), set(), set()),
        ((86, 30, NAN, NAN), {"low sun"}, set()),
    ],
)
def test_each_rule_catches_its_own_fault(row, bailek, harhash):
    assert failures("bailek", *row) == bailek
    assert failures("harhash", *row) == harhash


def test_the_envelope_keeps_two_thirds_of_each_normal_group():
    groups = np.arange(20_000) % 2
    values = np.random.default_rng(0).normal(500 * groups, 1 + 50 * groups)
    values[0] = NAN
    outside = quality.outside_envelope(values, groups)
    assert [outside[::2].mean(), outside[1::2].mean()] == pytest.approx([0.317] * 2, abs=0.015)


def test_statistics_by_hand_and_by_scipy():
    estimated, measured = np.array([2.0, 2, 3, 7, 9, NAN]), np.array([1.0, 2, 4, 5, NAN, 3])
    scores = score(estimated, measured, 1)
    assert scores[:5] == pytest.approx((4, 0.5, 28.75, 1, 41.25))
    assert (scores.rmse, scores.rmsd, scores.nse) == pytest.approx((1.2247, 40.825, 0.4), abs=1e-3)
    assert (scores.aic, scores.aicc) == pytest.approx((5.622, 17.622), abs=1e-3)
    assert scores.r == pytest.approx(stats.pearsonr(estimated[:4], measured[:4]).statistic)
    assert scores.t_statistic == pytest.approx(stats.ttest_rel(estimated[:4], measured[:4])[0])


def test_undefined_statistics_are_nan():
    assert np.isnan(score(np.empty(0), np.empty(0))[1:]).all()
    assert math.isnan(score(np.ones(3), np.ones(3)).r)
