"""Clear-sky, diffuse and tilt models."""

import numpy as np
import pvlib
import pytest

from agent.physics import tilt
from agent.physics.clear_sky import CLEAR_SKY, Irradiance, atmosphere, bird_hulstrom, wmo
from agent.physics.diffuse import DIFFUSE, Sky, diffuse_fraction, split
from agent.physics.monthly_diffuse import MONTHLY_DIFFUSE, monthly_fraction
from agent.physics.sun import SunPosition
from tests.support import solar_oracle

K = np.linspace(0, 1, 1001)


def sun_at(zenith):
    return SunPosition(zenith, np.linspace(60, 300, len(zenith)), np.full(len(zenith), 1366.1))


def sky(clearness, last_hour=np.nan):
    same = np.ones(len(clearness))
    return Sky(clearness, 0.7 * same, clearness / 0.75 + 0.01, *[last_hour * same] * 3)


@pytest.mark.parametrize(("altitude", "turbidity"), [(0, 3), (1829, 2.2), (400, 7)])
def test_bird_agrees_with_pvlib(altitude, turbidity):
    sun, air = sun_at(np.linspace(0, 85, 100)), atmosphere(altitude, turbidity)
    np.testing.assert_allclose(bird_hulstrom(sun, air), solar_oracle.bird(sun, air), atol=0.05)


@pytest.mark.parametrize("name", CLEAR_SKY)
@pytest.mark.parametrize(("altitude", "turbidity"), [(-400, 2), (0, 3), (500, 8), (9000, 2)])
def test_clear_skies_fade_smoothly_to_nothing(name, altitude, turbidity):
    sun = sun_at(np.linspace(0, 100, 1001))
    light = CLEAR_SKY[name](sun, atmosphere(altitude, turbidity))
    assert np.min(light) >= 0
    assert (light.dni < sun.dni_extra).all()
    steps = np.diff(light.ghi[sun.zenith < 89.5])
    assert ((steps < 0.02) & (steps > -3)).all()
    assert light.ghi[899] < 20
    assert np.max(np.array(light)[:, sun.zenith > 90]) == 0
    np.testing.assert_allclose(light.dni * sun.cos_zenith + light.dhi, light.ghi, atol=1e-6)


@pytest.mark.parametrize("name", CLEAR_SKY)
def test_clear_skies_are_near_ineichens(name):
    sun = sun_at(np.linspace(0, 60, 13))
    mass = pvlib.atmosphere.get_relative_airmass(sun.zenith)
    expected = pvlib.clearsky.ineichen(sun.zenith, mass, 3, dni_extra=1366.1)["ghi"]
    np.testing.assert_allclose(CLEAR_SKY[name](sun, atmosphere(0)).ghi, expected, rtol=0.18)


def test_wmo_formula_by_hand():
    np.testing.assert_allclose(wmo(sun_at(np.array([0.0, 60])), 3), [1129, 497.66], atol=0.01)


@pytest.mark.parametrize("name", DIFFUSE)
def test_hourly_fractions_fall_from_cloud_to_clear_without_a_leap(name):
    fraction = diffuse_fraction(DIFFUSE[name], sky(K))
    assert 0 <= fraction.min() <= fraction.max() <= 1
    assert fraction[100] > 0.9
    assert fraction[780] < 0.5
    # These three are published with small steps between their pieces.
    assert np.abs(np.diff(fraction)).max() < (0.05 if name[-2:] in ("m4", "a1", "a2") else 0.012)


@pytest.mark.parametrize(
    ("name", "oracle"),
    [
        ("erbs", pvlib.irradiance.erbs),
        ("bailek_m3", pvlib.irradiance.orgill_hollands),
        ("bailek_m9", lambda *a: pvlib.irradiance.boland(*a, 8.602, 5.003 / 8.602)),
    ],
)
def test_hourly_fractions_agree_with_pvlib(name, oracle):
    ghi = np.linspace(5, 1200, 200)
    expected = oracle(ghi, np.full(200, 20.0), 80)
    fraction = diffuse_fraction(DIFFUSE[name], sky(expected["kt"]))
    np.testing.assert_allclose(fraction, expected["dhi"] / ghi, atol=1e-9)


def test_the_same_light_is_more_diffuse_among_clouds():
    model, bright = DIFFUSE["sky_history"], np.array([0.74])
    assert model(sky(bright, 0.5)) > 1.5 * model(sky(bright, 1.0))


def test_split_is_physical_at_any_hour():
    sun = sun_at(np.linspace(0, 120, 121))
    for ghi in (-4, 20, 600, 1500):
        light = split(np.full(121, float(ghi)), sun)
        assert np.min(light) >= 0
        assert (light.dni < sun.dni_extra).all()
        np.testing.assert_allclose(light.dni * sun.cos_zenith + light.dhi, max(ghi, 0))
    assert np.isnan(split(np.full(121, np.nan), sun)).all()


@pytest.mark.parametrize("name", MONTHLY_DIFFUSE)
def test_monthly_fractions_stay_possible_outside_their_range(name):
    fraction = monthly_fraction(MONTHLY_DIFFUSE[name], K)
    assert 0.09 < fraction.min() <= fraction.max() <= 1
    assert np.abs(np.diff(fraction)).max() < 0.006
    assert 0.35 < fraction[500] < 0.62


def test_lahores_models_give_its_april():
    """Rehman et al. 2019 report a diffuse fraction of 0.40 at a clearness of 0.57."""
    for name in ("rehman_e1", "rehman_e2", "rehman_e3", "rehman_e4"):
        assert MONTHLY_DIFFUSE[name](np.array(0.57)) == pytest.approx(0.4, abs=0.045)


@pytest.mark.parametrize("plane", [(0, 180), (40, 180), (90, 90), (60, 0)])
def test_tilted_skies_agree_with_pvlib(plane):
    sun, random = sun_at(np.linspace(0, 89, 400)), np.random.default_rng(0)
    dni, dhi = 1000 * random.random(400) ** 3, random.uniform(5, 400, 400)
    light = Irradiance(dni * sun.cos_zenith + dhi, dni, dhi)
    ours = tilt.transpose(light, sun, *plane).sky
    np.testing.assert_allclose(ours, solar_oracle.perez(light, sun, *plane), atol=1e-9)

    geometry = (*plane, sun.zenith, sun.azimuth)
    expected = pvlib.irradiance.get_total_irradiance(*geometry, dni, light.ghi, dhi, albedo=0.3)
    ours = tilt.transpose(light, sun, *plane, 0.3, tilt.liu_jordan).total
    np.testing.assert_allclose(ours, expected["poa_global"])

    # Klucher's model becomes Temps and Coulson's as the diffuse fraction vanishes.
    expected = pvlib.irradiance.klucher(*plane, dhi, 1e6 * dhi, sun.zenith, sun.azimuth)
    ours = tilt.transpose(light, sun, *plane, sky=tilt.temps_coulson).sky
    np.testing.assert_allclose(ours, expected)
