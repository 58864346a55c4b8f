import numpy as np
import pandas as pd
import pvlib
import pytest

from agent.physics import sun
from tests.support import solar_oracle

TIMES = np.linspace(0, 3.2e9, 1501)


@pytest.mark.parametrize("place", [(32.48, 3.67), (-33.9, 151.2), (0, -179.9), (78, 15), (-90, 0)])
def test_position_is_within_a_fiftieth_of_a_degree_of_spa(place):
    assert solar_oracle.sun_error(TIMES, *place).max() < 0.02


def test_irradiance_above_the_air_follows_the_suns_distance():
    times = pd.to_datetime(TIMES, unit="s", utc=True)
    expected = pvlib.irradiance.get_extra_radiation(times, method="nrel")
    np.testing.assert_allclose(sun.position(TIMES, 0, 0).dni_extra, expected, rtol=3e-4)


def test_incidence_and_air_mass_agree_with_pvlib():
    at = sun.position(TIMES, -20, 30)
    expected = pvlib.irradiance.aoi_projection(25, 340, at.zenith, at.azimuth)
    np.testing.assert_allclose(sun.cos_incidence(25, 340, at), expected, atol=1e-12)
    up = at.zenith[at.zenith < 90]
    np.testing.assert_allclose(sun.air_mass(up), pvlib.atmosphere.get_relative_airmass(up))


@pytest.mark.parametrize("latitude", [50, -35])
def test_hour_angle_is_solar_time(latitude):
    minutes = solar_oracle.spa(TIMES, latitude, 30).equation_of_time.values
    expected = TIMES / 240 + 30 + minutes / 4 - 180
    error = sun.hour_angle(sun.position(TIMES, latitude, 30), latitude) - expected
    assert np.abs((error + 180) % 360 - 180).max() < 0.03


def test_day_number_stays_within_a_day_of_the_calendar():
    expected = pd.to_datetime(TIMES, unit="s").day_of_year.values
    numbers = sun.day_number(TIMES, 0)
    assert np.abs((numbers - expected + 182) % 365 - 182).max() <= 1
    assert (numbers.min(), numbers.max()) in ((1, 365), (1, 366))


def test_an_hour_with_sunrise_or_sunset_gets_the_sun_of_its_lit_part():
    hours = 1.7e9 + 3600.0 * np.arange(24)
    zenith = solar_oracle.spa((hours[:, None] + np.arange(30, 3600, 60)).ravel(), 45, 0).zenith
    zenith = zenith.values.reshape(24, 60)
    lit = (zenith < 90).mean(axis=1)
    partly = (lit > 0) & (lit < 1)
    at, share = sun.while_up(hours, np.full(24, 3600.0), 45, 0)
    assert partly.sum() == 2
    np.testing.assert_allclose(share[partly], lit[partly], atol=0.03)
    expected = [row[row < 90].mean() for row in zenith[partly]]
    np.testing.assert_allclose(at.zenith[partly], expected, atol=0.2)
    assert (share[~partly] == 1).all()
