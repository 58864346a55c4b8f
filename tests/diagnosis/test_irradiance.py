from itertools import pairwise

import msgspec
import numpy as np
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.diagnosis.irradiance import (
    DAILY_MODEL,
    HORIZONTAL_SENSOR,
    POA_SENSOR,
    SATELLITE,
    Estimator,
    EstimatorState,
    FittedIrradiance,
    best,
)
from agent.diagnosis.irradiance.fitted import Choice
from agent.errors import InputError
from agent.physics.clear_sky import clear_sky
from agent.physics.sun import position
from agent.records import Block
from agent.site.irradiance import MODELS
from tests.benchmarks import irradiance_sources as measured
from tests.support.data import needs_data
from tests.support.sites import ARRAY, SITE, make_site

START = 1711929600.0  # 1 April 2024
CHANNELS = ("poa_global", "ghi", "dhi", "dni", "ghi_satellite", "temp_air")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return make_site(tmp_path_factory.mktemp("site"))


def sun_of(site, time):
    return position(time, site.location.latitude, site.location.longitude)


def rows(step=600.0, days=1, **columns):
    time = START + np.arange(0, days * 86400, step)
    columns = {name: value + 0 * time for name, value in columns.items()}
    return Block(time, np.full(len(time), step), columns)


def clear(site, block):
    return clear_sky(sun_of(site, block.middle), site.location.altitude)


def climb(site, block, fitted=None):
    return Estimator(site, EstimatorState(), fitted).step(block, sun_of(site, block.middle))


def flat(sources, count):
    """Every figure of every source, an absent source being NaN."""
    sky = [sources.sky.get(rank, np.full((3, count), np.nan)) for rank in range(4)]
    light = [sources.light["main"].get(rank, np.full((4, count), np.nan)) for rank in range(4)]
    return np.vstack([*sky, *light, sources.clear["main"]])


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([1.0, 60.0, 900.0, 3600.0]))
def test_nothing_depends_on_blocks_restarts_or_absent_columns(site, seed, step):
    random, count = np.random.default_rng(seed), 300
    jumps = random.choice([step, 7 * step, 2e5, -5000], count, p=[0.96, 0.03, 0.005, 0.005])
    time = START + 30_000 + np.cumsum(jumps)
    columns = {name: random.uniform(-5, 40 if "temp" in name else 900, count) for name in CHANNELS}
    for values in columns.values():
        start = random.integers(count)
        values[start : start + 80] = np.nan
    block = Block(time, np.full(count, step), columns)
    sun = sun_of(site, np.where(random.random(count) < 0.03, np.nan, block.middle))
    whole = flat(Estimator(site, EstimatorState(), None).step(block, sun), count)

    estimator, parts = Estimator(site, EstimatorState(), None), []
    edges = [0, *sorted(set(random.integers(1, count, 60))), count]
    for start, stop in pairwise(edges):
        part = block.rows(start, stop)
        present = {name: v for name, v in part.columns.items() if not np.isnan(v).all()}
        sources = estimator.step(
            Block(part.time, part.duration, present), sun.take(slice(start, stop))
        )
        parts.append(flat(sources, stop - start))
        stored = msgspec.msgpack.encode(estimator.state)
        estimator.state = msgspec.msgpack.decode(stored, type=EstimatorState)
        assert len(stored) < 6000
    np.testing.assert_array_equal(np.hstack(parts), whole)
    assert np.nanmin(whole) >= 0


def test_best_steps_down_past_gaps_and_failures_and_back_up(site):
    block = rows(poa_global=500, ghi=400, ghi_satellite=300).rows(70, 75)
    block["poa_global"][1:4] = block["ghi"][2:4] = block["ghi_satellite"][3] = np.nan
    light, source = best(climb(site, block).light["main"])
    assert source.tolist() == [POA_SENSOR, HORIZONTAL_SENSOR, SATELLITE, DAILY_MODEL, POA_SENSOR]
    assert (np.diff(light.uncertainty[:4] / light.poa_global[:4])[:2] > 0).all()
    assert light.uncertainty[3] > 5 * light.uncertainty[4]


def test_measured_components_give_pvlibs_plane_unless_they_disagree(site):
    block = rows().rows(50, 90)
    sun = sun_of(site, block.middle)
    dni, dhi = np.full(40, 400.0), np.full(40, 150.0)
    ghi = dni * sun.cos_zenith + dhi
    expected = pvlib.irradiance.get_total_irradiance(
        32, 180, sun.zenith, sun.azimuth, dni, ghi, dhi, sun.dni_extra, albedo=0.2, model="perez"
    )["poa_global"]

    def plane(**columns):
        return climb(site, block.with_columns(columns)).light["main"][HORIZONTAL_SENSOR].poa_global

    for pair in (plane(ghi=ghi, dhi=dhi), plane(ghi=ghi, dni=dni), plane(dhi=dhi, dni=dni)):
        np.testing.assert_allclose(pair, expected)
    np.testing.assert_array_equal(plane(ghi=ghi, dhi=dhi, dni=0 * dni), plane(ghi=ghi))
    np.testing.assert_array_equal(plane(ghi=ghi, dhi=0 * dhi), plane(ghi=ghi))


def test_a_clear_day_gives_the_same_plane_from_seconds_and_from_hour_means(site):
    seconds = rows(1.0)
    ghi = clear(site, seconds).ghi
    fine = climb(site, seconds.with_columns({"ghi": ghi}))
    coarse = climb(site, rows(3600.0, ghi=ghi.reshape(24, -1).mean(axis=1)))
    expected = fine.clear["main"].poa_global.reshape(24, -1).mean(axis=1)
    for sources in (fine, coarse):
        hourly = sources.light["main"][HORIZONTAL_SENSOR].poa_global.reshape(24, -1).mean(axis=1)
        np.testing.assert_allclose(hourly, expected, rtol=0.02, atol=9)


def test_night_offsets_are_zero(site):
    sources = climb(site, rows(poa_global=-3, ghi=-4).rows(0, 12))
    assert all((light.poa_effective == 0).all() for light in sources.light["main"].values())
    assert all((ghi == 0).all() for ghi in sources.ghi.values())


def test_a_plane_sensor_gives_back_a_clear_skys_ghi_and_reflection(site):
    block = rows().rows(45, 95)
    cloudless = climb(site, block).clear["main"]
    sources = climb(site, block.with_columns({"poa_global": cloudless.poa_global}))
    light = sources.light["main"][POA_SENSOR]
    np.testing.assert_allclose(sources.ghi[POA_SENSOR], clear(site, block).ghi, rtol=0.01)
    np.testing.assert_allclose(light.poa_effective, cloudless.poa_effective, rtol=0.005)
    np.testing.assert_allclose(light.beam_fraction, cloudless.beam_fraction, atol=0.01)


def test_a_plane_sensor_needs_no_true_time(site):
    midnight = rows(poa_global=800).rows(0, 1)
    wrong = climb(site, midnight).light["main"][POA_SENSOR]
    unknown = sun_of(site, np.array([np.nan]))
    unset = Estimator(site, EstimatorState(), None).step(midnight, unknown).light["main"]
    assert wrong.poa_effective == unset[POA_SENSOR].poa_effective == 800
    assert wrong.uncertainty < 25 < unset[POA_SENSOR].uncertainty
    assert np.isnan(unset[DAILY_MODEL].poa_global)


def test_each_array_reads_its_own_sensor(tmp_path):
    site = make_site(tmp_path, arrays=[ARRAY | {"name": "a"}, ARRAY | {"name": "b"}])
    light = climb(site, rows(**{"a.poa_global": 500})).light
    assert POA_SENSOR in light["a"]
    assert POA_SENSOR not in light["b"]


def second_days_radiation(site, fitted=None, **columns):
    ghi = climb(site, rows(days=2, **columns), fitted).ghi[DAILY_MODEL]
    return ghi[144:].sum() * 600 / 1e6


def test_the_daily_model_follows_temperature_and_sunshine(site, tmp_path):
    """Above the air, 2 April brings 34.5 MJ/m² to this latitude."""
    swing = np.sin(np.arange(288) * np.pi / 72)
    assert second_days_radiation(site) == pytest.approx(0.55 * 34.5, rel=0.02)
    assert second_days_radiation(site, temp_air=8 * swing) == pytest.approx(0.64 * 34.5, rel=0.03)
    assert second_days_radiation(site, temp_air=2 * swing) == pytest.approx(0.32 * 34.5, rel=0.03)
    assert second_days_radiation(site, temp_air=25) == second_days_radiation(site)
    assert second_days_radiation(site, dni=0) == pytest.approx(0.25 * 34.5, rel=0.02)
    sunny = make_site(tmp_path, irradiance={"monthly_sunshine": [10] * 12})
    assert second_days_radiation(sunny) == pytest.approx(0.655 * 34.5, rel=0.02)


@pytest.mark.parametrize("latitude", [-90, -70, -33, 0, 67, 89])
@pytest.mark.parametrize("shape", ["clear_sky", "baig"])
def test_the_daily_model_is_possible_anywhere(latitude, shape, tmp_path):
    place = SITE["site"] | {"latitude": latitude}
    site = make_site(tmp_path, site=place, irradiance={"hourly": shape})
    block = rows(3600.0, 365)
    ghi, cloudless = climb(site, block).ghi[DAILY_MODEL], clear(site, block).ghi
    assert 0 <= ghi.min() <= ghi.max() < 1000
    assert 0.6 < ghi.sum() / cloudless.sum() < 0.9


@pytest.mark.parametrize("key", MODELS)
def test_every_model_can_be_named_and_takes_effect(key, tmp_path):
    swing = 6 * np.sin(np.arange(48) * np.pi / 12)
    block, results = rows(3600.0, 2, ghi=400, dni=2000 * (swing < -2), temp_air=swing), set()
    for name in MODELS[key]:
        sources = climb(make_site(tmp_path, irradiance={key: name}), block)
        results.add(np.nansum(flat(sources, 48)))
    # Rehman's M1 and M6 repeat Page, and Liu and Jordan.
    assert len(results) == len(MODELS[key]) - 2 * (key == "monthly_diffuse")


def test_a_named_model_outranks_a_fit_and_a_fit_stays_at_its_place(site, tmp_path):
    choices = {"daily_by_date": Choice("marif_m1", (10.0, 0.0))}
    here, elsewhere = FittedIrradiance(32.48, 3.67, choices), FittedIrradiance(40, 3.67, choices)
    assert second_days_radiation(site, here) == pytest.approx(10, rel=0.01)
    assert second_days_radiation(site, elsewhere) == second_days_radiation(site)
    named = make_site(tmp_path, irradiance={"daily": "mean_clearness"})
    assert second_days_radiation(named, here) == second_days_radiation(site)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"diffuse": "Erbs"}, "Did you mean erbs"),
        ({"tilt": "35"}, "Use one of perez"),
        ({"monthly_sunshine": [8, 9]}, "Give twelve"),
    ],
)
def test_a_wrong_section_says_the_mend(section, message, tmp_path):
    with pytest.raises(InputError, match=message):
        make_site(tmp_path, irradiance=section)


@needs_data
def test_uncertainty_covers_the_error_on_measured_planes(tmp_path):
    *planes, (_, inverse) = measured.measured_planes(tmp_path)
    for _, figures in planes:
        assert figures["within 2σ %"] > 95
        assert figures["within 1σ %"] < 93
    assert inverse["NRMSE %"] < 8
