"""Daily radiation and its course through the day."""

import numpy as np
import pytest

from agent.diagnosis.irradiance.almanac import course
from agent.diagnosis.irradiance.fitted import site_models
from agent.physics import daily, hourly
from tests.support import solar_oracle
from tests.support.sites import make_site

YEAR = np.arange(1.0, 366)
ADRAR = 27.88


def weather(latitude, temp_range=15.0, sunshine=0.85):
    same = np.ones(365)
    return daily.Weather(daily.day(YEAR, latitude), temp_range * same, sunshine * same, 8 * same)


def test_fao_56_worked_examples():
    """Examples 8 to 10: 20° S on 3 September, and Rio de Janeiro in May."""
    day = daily.day(np.array(246.0), -20)
    assert day.extraterrestrial == pytest.approx(32.2, abs=0.5)  # its declination is 0.7° out
    assert day.length == pytest.approx(11.7, abs=0.1)
    rio = daily.day(np.array(135.0), -22.9)
    assert daily.angstrom(7.1 / rio.length) * rio.extraterrestrial == pytest.approx(14.5, abs=0.1)


@pytest.mark.parametrize("latitude", [-80, -30, 0, 56, 80])
def test_day_length_agrees_with_spa(latitude):
    minutes = 1.7187552e9 + 60.0 * np.arange(1440)  # 19 June 2024
    hours = (solar_oracle.spa(minutes, latitude, 0).zenith < 90).sum() / 60
    assert daily.day(np.array(171.0), latitude).length == pytest.approx(hours, abs=0.05)


@pytest.mark.parametrize("name", [name for name in daily.DAILY if name.startswith("marif")])
def test_marifs_models_give_adrars_year(name):
    """The constant of the paper's M1, 21.6 MJ/m², is its mean day."""
    radiation = daily.DAILY[name](weather(ADRAR))
    assert radiation.mean() == pytest.approx(21.6, abs=1)
    assert radiation[171] > 1.6 * radiation[354]


@pytest.mark.parametrize("name", daily.DAILY)
@pytest.mark.parametrize("latitude", [-89, -35, 0, ADRAR, 70])
def test_daily_models_are_possible_and_smooth_anywhere(name, latitude):
    for temp_range, sunshine in ((0, 0), (12, 0.5), (40, 1)):
        days = weather(latitude, temp_range, sunshine)
        radiation = daily.radiation(daily.DAILY[name], days)
        assert ((radiation >= 0) & (radiation <= 0.82 * days.day.extraterrestrial)).all()
        assert np.abs(np.diff(radiation)).max() < 0.8
        if latitude < 0:
            assert radiation[354] > radiation[171]


def test_more_sunshine_or_a_wider_range_means_more_light():
    for model in (daily.BY_SUNSHINE | daily.BY_TEMPERATURE).values():
        dull, fine = (daily.radiation(model, weather(40, *day)) for day in ((4, 0.1), (16, 0.9)))
        assert (fine > dull).all(), model.source
        assert np.isnan(daily.radiation(model, weather(40, np.nan, np.nan))).all()


def test_absolute_humidity_matches_the_steam_table():
    saturated = daily.absolute_humidity(np.array([0.0, 10, 20, 30]), 1.0)
    np.testing.assert_allclose(saturated, [4.85, 9.4, 17.3, 30.4], rtol=0.06)


@pytest.mark.parametrize("name", hourly.HOURLY)
def test_hourly_shapes_agree_with_collares_pereira_and_rabl(name, tmp_path):
    model = hourly.HOURLY[name]
    days = course(np.array([15.0, 80, 172]), 35, site_models(make_site(tmp_path), None))
    share = hourly.shape(model, days) / hourly.area(model, days)[:, None]
    angle, sunset = np.pi / 12 * days.hour, np.pi / 24 * days.length
    season = np.sin(sunset - np.pi / 3)
    expected = 0.409 + 0.5016 * season + (0.6609 - 0.4767 * season) * np.cos(angle)
    expected *= np.pi / 24 * (np.cos(angle) - np.cos(sunset))
    expected /= np.sin(sunset) - sunset * np.cos(sunset)
    np.testing.assert_allclose(share, expected, atol=0.022)
