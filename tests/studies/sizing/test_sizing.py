from functools import cache

import msgspec
import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.logs import read_whole
from agent.records import Block
from agent.site import Site
from agent.studies.sizing.catalogue import EXAMPLE, Costs, load_catalogue
from agent.studies.sizing.clusters import fuzzy_c_means, low_hours, subtractive_centres
from agent.studies.sizing.genetic import cheapest
from agent.studies.sizing.hours import hourly, modelled
from agent.studies.sizing.purchase import Need, Purchase
from agent.studies.sizing.reliability import iso_reliability, loss_of_load
from agent.studies.sizing.study import Study
from agent.studies.sizing.weather import weather
from tests.support.data import DATA, needs_data
from tests.support.sites import ARRAY, SITE
from tests.support.sizing import exhaustive

WELL = msgspec.convert(SITE, Site)


@cache
def year():
    return modelled(WELL, None)


def study_of(block, site=WELL, watts=150.0):
    return Study(site, weather(site, hourly(site, [block]), None), np.full(24, watts))


def hour_by_hour(supply, load, storage, years=60):
    charge = storage / 2
    for _ in range(years):
        unmet = 0
        for net in supply - load:
            charge = min(charge + (0.85 * net if net > 0 else net), storage)
            unmet, charge = unmet + max(-charge, 0), max(charge, 0)
    return unmet / load.sum()


def test_a_night_longer_than_the_battery_by_hand():
    supply, load = np.tile([0.0] * 12 + [100.0] * 12, 5), np.full(120, 10.0)
    assert loss_of_load(supply, load, 90) == pytest.approx(30 / 240)
    assert loss_of_load(supply, load, 120) == 0
    assert loss_of_load(0 * supply, load, 1e6) == 1


@given(st.lists(st.integers(0, 8), min_size=1, max_size=40), st.integers(0, 8))
def test_the_shortcut_equals_a_plain_simulation_of_many_years(supply, storage):
    supply, load = 20.0 * np.array(supply), np.full(len(supply), 60.0)
    assert loss_of_load(supply, load, storage * 7) == pytest.approx(
        hour_by_hour(supply, load, storage * 7), abs=1e-9
    )


@needs_data
def test_a_measured_year_agrees_with_pvlib():
    place = {"id": "abq", "latitude": 35.05, "longitude": -106.54, "altitude": 1600}
    site = msgspec.convert(SITE | {"site": place}, Site)
    log = read_whole([DATA / "irradiance/albuquerque.csv"], site)
    times = pd.to_datetime(log.middle, unit="s", utc=True)
    sun = pvlib.solarposition.get_solarposition(times, 35.05, -106.54)
    sky = [np.nan_to_num(log[name]) for name in ("dni", "ghi", "dhi")]
    extra = pvlib.irradiance.get_extra_radiation(times)
    poa = pvlib.irradiance.get_total_irradiance(
        32, 180, sun.zenith, sun.azimuth, *sky, extra, model="haydavies", albedo=0.2
    ).poa_global.to_numpy()
    cell = pvlib.temperature.faiman(poa, np.nan_to_num(log["temp_air"], nan=15))
    power = pvlib.pvsystem.pvwatts_dc(0.97 * poa, cell, site.arrays[0].rated_power, -0.0042)
    for watts in (160.0, 250.0):
        expected = hour_by_hour(0.93 * 0.96 * power, np.full(len(log), watts), 3600, years=2)
        assert study_of(log, site, watts).as_built() == pytest.approx(expected, abs=0.012)


def test_gaps_are_not_darkness():
    whole, hours = year(), np.arange(365 * 24)
    kept = (hours // 24 % 7 != 0) & (hours % 11 != 0) & (whole["ghi"] > 0)
    holed = Block(whole.time[kept], whole.duration[kept], {"ghi": whole["ghi"][kept]})
    assert weather(WELL, holed, None).days_left_out == pytest.approx(52, abs=2)
    assert study_of(holed).as_built() == pytest.approx(study_of(whole).as_built(), abs=0.01)


@pytest.mark.parametrize("instant", [False, True])
def test_finer_rows_in_any_blocks_give_the_same_hours(instant):
    time = (year().time[:240, None] + 600 * np.arange(6)).ravel() + 300 * instant
    fine = Block(time, np.full(1440, 600.0), {"ghi": np.repeat(year()["ghi"][:240], 6)}, instant)
    hours = hourly(WELL, [fine.rows(0, 517), fine.rows(517, 1440)])
    assert hours.time == pytest.approx(year().time[:240], abs=1e-3)
    assert hours["ghi"] == pytest.approx(year()["ghi"][:240])


def test_a_pwm_controller_or_a_current_limit_loses_more():
    array = ARRAY | {"modules_per_string": 2, "strings": 4}
    mppt, pwm, limited = (
        study_of(year(), msgspec.convert(SITE | {"arrays": [array | keys]}, Site)).as_built()
        for keys in ({}, {"controller": "pwm"}, {"max_charge_current": 15})
    )
    assert mppt < pwm < limited


def test_each_point_of_a_curve_just_reaches_its_probability():
    study = study_of(year())
    per_watt = study.exposure.per_watt(-0.42)
    first, *points = iso_reliability(per_watt, study.load, 0.01)
    assert first.array_w is None
    for point in points:
        more, less = (
            loss_of_load(share * point.array_w * per_watt, study.load, point.storage_wh)
            for share in (1.002, 0.98)
        )
        assert more <= 0.01 < less


def test_the_clusters_of_three_clouds_of_points():
    centres = np.array([[0.1, 0.1], [0.5, 0.5], [0.9, 0.9]])
    points = np.repeat(centres, 100, axis=0) + np.random.default_rng(1).normal(0, 0.03, (300, 2))
    found, membership = fuzzy_c_means(points, subtractive_centres(points))
    assert np.sort(found, axis=0) == pytest.approx(centres, abs=0.015)
    assert membership.max(axis=1).min() > 0.8


def test_the_low_hours_are_dull_daylight():
    poa = study_of(year()).exposure.poa_global
    low = low_hours(poa)
    assert poa[low.rows].min() > 0
    assert poa[low.rows].mean() < poa[poa > 5].mean() / 2


def test_the_annualised_cost_by_hand():
    """With tabled factors at 8 %: capital recovery over 25 years, sinking fund over 10."""
    costs = Costs()
    assert costs.capital(8 * 208, 8 * 260, 345) == pytest.approx(3257 * 1.3)
    assert costs.yearly(1000, 345) == pytest.approx(93.68 + 14.51 + 345 * 0.06903, abs=0.01)
    assert Costs(discount_rate=0, maintenance=0).yearly(1000, 100) == pytest.approx(50)


@pytest.mark.parametrize(
    ("watts", "target", "bus", "adding"),
    [
        (40, 0.01, 12, False),
        (300, 0.001, 24, False),
        (700, 0.05, 48, False),
        (200, 0.002, 24, True),
    ],
)
def test_the_genetic_search_finds_what_an_exhaustive_one_does(watts, target, bus, adding):
    study = study_of(year(), watts=float(watts))
    need, plant = Need(study.load, target, bus, 0.5), study.plant if adding else None
    purchase = Purchase(load_catalogue(EXAMPLE), study.exposure, need, plant)
    system = purchase.system(cheapest(purchase))
    assert system == exhaustive(purchase)
    assert system.batteries_per_string * 12 == bus
