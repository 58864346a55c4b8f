from dataclasses import replace

import numpy as np
import pytest
from msgspec.structs import replace as changed

from agent.records import Block, runs
from agent.simulator import Fault, Generator, simulate
from agent.times import DAY, HOUR, MINUTE
from tests.simulator.test_simulation import GRID, IDEAL, MAIN, MORNING, NOON, SITE, START

HUNGRY = replace(IDEAL, days=1, soc=0.3, load_watts=150)
SKY = replace(GRID, channels=("ghi", "dhi", "poa_global", "ghi_satellite"))
WINTER = replace(GRID, start=START - 75 * DAY, days=25, climate="mountain")


def run(scenario, **changes):
    return simulate(replace(scenario, **changes))


def hourly(values):
    return values.reshape(-1, 60).mean(axis=1)


def test_the_described_site_changes_no_reading():
    guess = changed(GRID.site, arrays=(changed(MAIN, tilt=5),))
    guessed = replace(GRID, described=guess)
    assert (GRID.site_file, guessed.site_file) == (GRID.site, guess)
    assert np.array_equal(run(guessed).records["pv_current"], run(GRID).records["pv_current"])


def test_hills_in_the_east_hide_the_morning_sun_from_all_but_the_satellite():
    plain, valley = run(SKY), run(SKY, horizon=(0, 25, 0, 0))
    morning = 7 * 60 + 30
    assert valley.truth["pv_current"][morning] < 0.3 * plain.truth["pv_current"][morning]
    assert valley.records["ghi"][morning] == pytest.approx(valley.records["dhi"][morning], abs=0.2)
    for name in ("ghi", "dhi", "poa_global"):
        assert valley.records[name][morning] < 0.8 * plain.records[name][morning]
        assert np.array_equal(valley.records[name][NOON:1000], plain.records[name][NOON:1000])
    np.testing.assert_array_equal(valley.records["ghi_satellite"], plain.records["ghi_satellite"])


def test_gaps_drop_the_same_rows_from_both_and_the_clock_moves_only_the_records():
    scenario = replace(GRID, days=12)
    whole, (records, truth) = run(scenario).records, run(scenario, gaps=0.15, clock_error=HOUR)
    assert len(records) == pytest.approx(0.85 * len(whole), abs=1)
    assert np.array_equal(records.time, truth.time + HOUR)
    kept = np.isin(whole.time, truth.time)
    assert np.array_equal(records["pv_current"], whole["pv_current"][kept])
    minutes = [stop - first for first, stop in runs(kept) if not kept[first]]
    assert min(minutes) < 30 and max(minutes) > 4 * 60
    with pytest.raises(ValueError, match="share of the time"):
        replace(GRID, gaps=15)


def test_coarse_readings_come_in_steps():
    fine, coarse = run(HUNGRY).records, run(HUNGRY, coarse=True).records
    for name, step in {"battery_voltage": 0.1, "pv_current": 0.1, "temp_battery": 1}.items():
        assert np.diff(np.unique(coarse[name])).min() == pytest.approx(step)
        assert coarse[name] == pytest.approx(fine[name], abs=0.56 * step)


def test_a_hunting_tracker_spreads_the_voltage_and_loses_a_little():
    steady, hunting = (run(GRID, hunting=each).truth for each in (0, 0.04))
    day = slice(8 * 60, 16 * 60)
    spread = np.std(hunting["pv_voltage"][day] / steady["pv_voltage"][day])
    assert spread == pytest.approx(0.04, rel=0.1)
    assert 0.96 < hunting["available_power"].sum() / steady["available_power"].sum() < 0.995


def test_sweeps_last_seconds_and_show_only_in_samples():
    morning = replace(HUNGRY, start=START + 9 * HOUR, days=0.05, spacing=1, instant=True)
    steady, swept = run(morning).truth, run(morning, sweeps=True).truth
    caught = swept["pv_voltage"] != steady["pv_voltage"]
    lengths = [stop - first for first, stop in runs(caught) if caught[first]]
    assert len(lengths) >= 5 and set(lengths) == {5}
    assert swept["pv_voltage"].min() < 0.7 * steady["pv_voltage"].min()
    net = swept["charge_current"] - swept["load_current"]
    assert swept["battery_current"] == pytest.approx(net, abs=0.05)
    means = (run(HUNGRY, sweeps=each).records["pv_voltage"] for each in (False, True))
    assert np.array_equal(*means)


def test_a_parking_controller_holds_the_array_over_the_battery_in_dim_light():
    tracking, parking = run(HUNGRY).truth, run(HUNGRY, parks=True).truth
    load = parking["available_power"] / MAIN.rated_power
    dim, bright = (load > 0.005) & (load < 0.04), (load > 0.04) & (parking["throttled"] == 0)
    assert dim.sum() > 10
    assert (parking["pv_voltage"] - parking["battery_voltage"])[dim] == pytest.approx(2.6)
    assert (parking["charge_current"][dim] < tracking["charge_current"][dim]).all()
    assert parking["pv_voltage"][bright] == pytest.approx(tracking["pv_voltage"][bright])


def test_a_pwm_controller_may_report_the_battery_as_the_array():
    site = changed(SITE, arrays=(changed(MAIN, controller="pwm", modules_per_string=2),))
    records, truth = run(IDEAL, site=site, pwm_reports_battery=True)
    day = truth["pv_current"] > 0
    assert np.array_equal(records["pv_voltage"][day], records["battery_voltage"][day])
    assert (truth["pv_voltage"] - records["pv_voltage"]).max() > 5
    assert records["pv_voltage"][0] == 0


def test_a_generator_saves_a_low_battery_and_shows_only_in_its_current():
    dark = replace(IDEAL, soc=0.6, load_watts=150, faults=(Fault("array_offline", START),))
    channels = ("battery_current", "charge_current", "pv_current")
    records, truth = run(dark, generator=Generator(start_soc=0.5), channels=channels)
    assert run(dark).truth["disconnected"].any()
    assert truth["soc"].min() == pytest.approx(0.5, abs=0.002)
    assert truth["generator_current"].max() == 30
    net = truth["generator_current"] - truth["load_current"]
    assert records["battery_current"] == pytest.approx(net, abs=0.01)
    assert not records["charge_current"].any() and not records["pv_current"].any()


def test_a_generator_keeps_its_hour_and_does_not_overcharge():
    truth = run(IDEAL, days=6, generator=Generator(hour=9)).truth
    drawn = truth["load_current"] + truth["battery_current"]
    assert truth["generator_current"] + truth["charge_current"] == pytest.approx(drawn, abs=0.05)
    assert (truth["battery_voltage"] + 0.048 * (truth["temp_battery"] - 25)).max() < 28.81
    on = run(IDEAL, days=6, generator=Generator(hour=19)).truth["generator_current"] > 0
    spells = [(first / 60 % 24, (stop - first) / 60) for first, stop in runs(on) if on[first]]
    assert 3 <= len(spells) <= 6
    assert all(17.5 < hour < 20.5 and 2 < hours < 4 for hour, hours in spells)


@pytest.mark.parametrize(("climate", "nrmse"), [("tropical", 0.2), ("desert", 0.1)])
def test_the_satellite_errs_as_much_as_a_real_one(climate, nrmse):
    bare = replace(SKY, site=changed(GRID.site, arrays=()), days=20, climate=climate)
    skies = [run(bare, seed=seed) for seed in range(6)]
    seen = hourly(np.concatenate([each.records["ghi_satellite"] for each in skies]))
    true = hourly(np.concatenate([each.truth["ghi"] for each in skies]))
    error = np.where(true > 150, seen - true, np.nan)
    assert np.sqrt(np.nanmean(error**2)) / true[true > 150].mean() == pytest.approx(nrmse, rel=0.15)
    assert abs(np.nanmean(error)) < 0.04 * true[true > 150].mean()
    assert np.nanmean(error[1:] * error[:-1]) > 0.4 * np.nanmean(error**2)
    assert 0.005 < np.isnan(seen).mean() < 0.04


def test_the_satellite_holds_its_value_between_scans():
    seen = run(SKY).records["ghi_satellite"]
    scans = np.flatnonzero(np.abs(np.diff(seen)) > 0)
    assert np.diff(scans).min() in (10, 15)
    assert seen[0] == 0


def test_a_measured_satellite_column_is_passed_through():
    ghi = hourly(run(GRID).truth["ghi"])
    satellite = np.where(np.arange(24) == 10, np.nan, np.round(0.9 * ghi))
    columns = {"ghi": ghi, "ghi_satellite": satellite}
    measured = Block(START + HOUR * np.arange(24), np.full(24, 40 * MINUTE), columns)
    seen = run(SKY, weather=measured).records["ghi_satellite"].reshape(24, 60)
    np.testing.assert_array_equal(seen[:, :40].T, np.tile(satellite, (40, 1)))
    assert np.isnan(seen[:, 40:]).all()


def test_snow_falls_in_frost_and_may_leave_a_strip_that_lowers_only_the_voltage():
    bare, snowy = run(WINTER).truth, run(WINTER, snow_season=True).truth
    snow = snowy["snow"]
    spells = [(first, stop) for first, stop in runs(snow > 0) if snow[first]]
    assert not bare["snow"].any()
    assert all(snowy["temp_air"][first] < 1 for first, _ in spells)
    assert max(stop - first for first, stop in spells) > 24 * 60
    sunny = bare["poa_global"] > 300
    volts, amperes = (
        snowy[name][sunny] / bare[name][sunny] for name in ("pv_voltage", "pv_current")
    )
    assert amperes[snow[sunny] > 0.9].max() < 0.11
    assert ((volts < 0.85) & (amperes > 0.97)).sum() > 60
    assert np.median(amperes[snow[sunny] == 0]) == pytest.approx(1)


def test_no_snow_falls_in_summer_and_injected_snow_is_in_the_truth():
    summer = run(WINTER, start=START + 110 * DAY, days=10, climate="maritime", snow_season=True)
    assert not summer.truth["snow"].any()
    snow = run(GRID, faults=(Fault("snow", START + 11 * HOUR, depth=0.9),)).truth["snow"]
    assert (snow[MORNING], snow[NOON]) == (0, 0.9)


def test_two_faults_at_once_each_leave_their_mark():
    faults = (Fault("string_open", START, depth=1), Fault("module_short", START, depth=0.25))
    healthy, faulty = run(GRID).truth, run(GRID, faults=faults).truth
    ratios = [faulty[name][NOON] / healthy[name][NOON] for name in ("pv_voltage", "pv_current")]
    assert ratios == pytest.approx([0.75, 0.5], abs=0.02)
