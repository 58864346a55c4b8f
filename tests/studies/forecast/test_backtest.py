import numpy as np
import pytest

from agent.forecast.series import hourly_clear_sky
from agent.site import Site
from agent.site.schema import Location
from agent.studies.forecast.backtest import SCORED_HORIZONS, scores, walk_forward
from agent.studies.forecast.history import from_log
from agent.studies.forecast.training import best_mixture, train
from tests.support.data import needs_data
from tests.support.weather import STATIONS, cloudy_hours, measured_weather

PLACE = STATIONS["albuquerque"]
HORIZONS = (1, 5, 24, 48)


@pytest.fixture(scope="module")
def tested():
    history = cloudy_hours(PLACE, 70)
    return history, walk_forward(history, PLACE, HORIZONS)


# Models are trained at the hours 960 and 1440.
@pytest.mark.parametrize("cut", [18, 959, 1194, 1439])
@pytest.mark.parametrize("factor", [0.3, np.nan])
def test_changing_later_rows_leaves_earlier_forecasts_unchanged(tested, cut, factor):
    history, before = tested
    ghi = history.ghi.copy()
    ghi[cut:] *= factor
    after = walk_forward(history._replace(ghi=ghi), PLACE, HORIZONS)
    for name, result in before.items():
        for column, horizon in enumerate(HORIZONS):
            known = slice(cut + horizon)
            np.testing.assert_array_equal(after[name][known, column], result[known, column])
        assert not np.array_equal(after[name], result, equal_nan=True)


def test_the_newest_row_allowed_is_used(tested):
    history, before = tested
    ghi = history.ghi.copy()
    ghi[1194] *= 0.3
    after = walk_forward(history._replace(ghi=ghi), PLACE, HORIZONS)
    for column, horizon in enumerate(HORIZONS):
        assert after["blend"][1194 + horizon, column] < before["blend"][1194 + horizon, column]


def test_forecasts_lie_in_their_interval_and_are_zero_at_night(tested):
    history, results = tested
    low, blend, high = (results[name][48:] for name in ("low", "blend", "high"))
    assert ((low >= 0) & (low <= blend) & (blend <= high)).all()
    assert (high[history.ghi[48:] == 0] < 2).all()


def test_training_is_seeded_and_bears_gaps():
    history = cloudy_hours(PLACE, 80)
    history.ghi[np.random.RandomState(0).rand(len(history.ghi)) < 0.2] = np.nan
    history.ghi[500:800] = np.nan
    clear = hourly_clear_sky(history.starts, PLACE)
    trained = train(history.ghi, clear)
    assert trained == train(history.ghi, clear)
    assert trained.model.climate.mean_index == pytest.approx(0.65, abs=0.07)
    assert np.sum(trained.model.weights, axis=1) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("index", [0.0, 1.0, 50.0])
@pytest.mark.parametrize("latitude", [0, -89])
def test_a_sky_that_never_changes(index, latitude):
    place = Location("x", latitude, 0)
    history = cloudy_hours(place, 50)
    history = history._replace(ghi=index * hourly_clear_sky(history.starts, place))
    assert all(np.isfinite(x[1:]).all() for x in walk_forward(history, place, [1]).values())


def test_the_mixture_weighs_by_inverse_variance_and_never_negatively():
    first, second, third = np.random.RandomState(0).normal(size=(3, 20000))
    errors = np.column_stack([first, 2 * second, 3 * first + 0.1 * third])
    assert best_mixture(errors) == pytest.approx([0.8, 0.2, 0], abs=0.02)


@needs_data
def test_the_blend_beats_its_references_on_measured_weather():
    history = from_log(Site(PLACE), [measured_weather("albuquerque")])
    results = walk_forward(history, PLACE, SCORED_HORIZONS)
    found = {score.horizon: score for score in scores(history, PLACE, SCORED_HORIZONS, results)}
    assert found[1].nrmse["blend"] < 0.95 * found[1].nrmse["persistence"]
    assert found[24].nrmse["blend"] < found[24].nrmse["climatology"]
    assert 0.75 < np.mean([score.coverage for score in found.values()]) < 0.85
