import numpy as np
import pytest

from agent.logs import LogOptions
from agent.physics.kriging import Kriging, Variogram, distances, fit_variogram
from agent.studies.atlas.stations import ALGERIA, read_stations

VARIOGRAM = Variogram(nugget=0.05, sill=1.5, length=600)


@pytest.fixture(scope="module")
def january():
    stations = read_stations(ALGERIA, LogOptions(), print)
    return Kriging(stations.places, stations.sunshine[:, 0], VARIOGRAM)


def test_estimates_and_deviations_match_pykrige(january):
    # From PyKrige 1.7.3's OrdinaryKriging with geographic coordinates and the same variogram.
    places = np.array([[30.56, 2.86], [36.5, 1.33], [19.56, 5.77], [26.5, 8.43]])
    estimate, deviation = january.at(places)
    assert estimate == pytest.approx([8.1132942, 5.7091606, 8.684493, 8.8635368], abs=1e-6)
    assert deviation == pytest.approx([0.7812799, 0.4660872, 1.0461967, 0.7917801], abs=1e-6)


def test_a_station_gets_its_own_value(january):
    estimate, deviation = january.at(january.places)
    assert estimate == pytest.approx(january.values)
    assert deviation.max() < 1e-5


def test_the_short_cut_is_the_same_as_leaving_each_station_out(january):
    for row, (error, deviation) in enumerate(zip(*january.left_out(), strict=True)):
        rest = (np.delete(column, row, axis=0) for column in (january.places, january.values))
        expected = np.ravel(Kriging(*rest, VARIOGRAM).at(january.places[[row]]))
        assert (january.values[row] + error, deviation) == pytest.approx(expected)


def test_the_variogram_of_a_simulated_field_is_found():
    random = np.random.default_rng(0)
    places = random.uniform(-10, 10, (250, 2))
    between = distances(places, places)
    covariance = np.exp(-between / 300) + 0.2 * np.eye(len(places))
    field = 7 + np.linalg.cholesky(covariance) @ random.normal(size=len(places))
    lags = np.array([50.0, 150, 300])
    assert fit_variogram(between, field)(lags) == pytest.approx(1.2 - np.exp(-lags / 300), rel=0.3)


def test_a_flat_field_stays_flat(january):
    flat = np.full(len(january.places), 0.6)
    variogram = fit_variogram(distances(january.places, january.places), flat)
    estimate, deviation = Kriging(january.places, flat, variogram).at(np.array([[30.0, 3.0]]))
    assert (estimate[0], deviation[0]) == pytest.approx((0.6, 0), abs=1e-5)


def test_distance_crosses_the_date_line():
    km = distances(np.array([[0, 179.5]]), np.array([[0, -179.5], [90, 0]]))
    assert km[0] == pytest.approx([111.19, 10007.5], rel=1e-4)
