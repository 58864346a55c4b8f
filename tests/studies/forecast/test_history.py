import numpy as np
import pvlib
import pytest
from msgspec.structs import replace
from pandas import to_datetime

from agent.records import Block
from agent.studies.forecast.history import from_log
from agent.times import DAY, HOUR
from tests.support.sites import make_site

START = 1_740_787_200.0


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path)


def cloudless(site):
    """Two days of pvlib's clear sky, by the minute, on the ground and on the array."""
    time, place = START + 60 * np.arange(2 * 1440.0), site.location
    moments = to_datetime(time + 30, unit="s", utc=True)
    location = pvlib.location.Location(place.latitude, place.longitude, altitude=place.altitude)
    sky, sun = location.get_clearsky(moments), location.get_solarposition(moments)
    plane = pvlib.irradiance.get_total_irradiance(
        32, 180, sun.zenith, sun.azimuth, sky.dni, sky.ghi, sky.dhi, 1380, model="haydavies"
    )
    return time, sky.ghi.to_numpy(), plane.poa_global.to_numpy()


@pytest.mark.parametrize(
    ("minutes", "instant"), [(1, False), (15, False), (60, False), (180, False), (30, True)]
)
def test_any_spacing_gives_hourly_means(site, minutes, instant):
    time, ghi, _ = cloudless(site)
    values = ghi[::minutes] if instant else ghi.reshape(-1, minutes).mean(axis=1)
    block = Block(time[::minutes], np.full(len(values), 60.0 * minutes), {"ghi": values}, instant)
    history = from_log(site, [block.rows(0, 11), block.rows(11, len(block))])
    assert (history.start, history.fine) == (START, minutes < 60)
    error = history.ghi - ghi.reshape(-1, 60).mean(axis=1)
    assert np.nanmax(np.abs(error)) < 25
    assert np.isnan(error).sum() <= 2


def test_a_tilted_sensor_stands_in(site):
    time, ghi, poa = cloudless(site)
    history = from_log(site, [Block(time, np.full(len(time), 60.0), {"poa_global": poa})])
    assert history.ghi.sum() == pytest.approx(ghi.sum() / 60, rel=0.05)


def test_hours_follow_the_sites_clock_and_gaps_stay_gaps(site):
    site = replace(site, location=replace(site.location, timezone="Asia/Kolkata"))
    time = START + 10.5 * HOUR + np.concatenate([np.arange(6), np.arange(6) + DAY / 600]) * 600
    history = from_log(site, [Block(time, np.full(12, 600.0), {"ghi": np.full(12, 500.0)})])
    assert history.start == time[0]
    np.testing.assert_array_equal(history.ghi, [500, *[np.nan] * 23, 500])
