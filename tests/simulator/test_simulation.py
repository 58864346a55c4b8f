from dataclasses import replace

import numpy as np
import pytest
from msgspec.structs import replace as changed

from agent.records import Block
from agent.simulator import FAULT_KINDS, Fault, Scenario, random_site, simulate
from agent.site.array import Array, Module
from agent.site.battery import Battery
from agent.site.schema import Location, Site
from agent.times import DAY, HOUR
from firmware_bridge.channels import STAGES
from tests.support.sites import ARRAY, MODULE

START = 1741996800.0  # midnight before 15 March 2025
MAIN = Array(**ARRAY | {"module": Module(**MODULE)})
SITE = Site(Location("well", 32.0, 0.0), (MAIN,), Battery("agm", 24, 300))
IDEAL = Scenario(SITE, START, 2, climate="cloudless", sensor_error=0, plant_error=0)
GRID = replace(IDEAL, site=changed(SITE, battery=None), days=1)
NOON, MORNING, DAWN = 12 * 60, 10 * 60, 5 * 60


def run(scenario, kind=None, onset=START, **details):
    faults = (Fault(kind, onset, **{"ramp": 0} | details),) if kind else ()
    return simulate(replace(scenario, faults=faults))


def test_the_seed_decides_everything_and_a_fault_changes_nothing_before_it():
    scenario = Scenario(SITE, START, 2, seed=5, climate="tropical")
    first, faulty = run(scenario).records, run(scenario, "string_open", START + DAY).records
    for name, values in first.columns.items():
        assert np.array_equal(values[:1440], faulty[name][:1440]), name
    assert not np.array_equal(first["pv_current"], faulty["pv_current"])
    other = run(replace(scenario, seed=6)).records
    assert not np.array_equal(first["poa_global"], other["poa_global"])


def test_a_healthy_array_is_near_its_datasheet():
    truth = run(GRID).truth
    wanted = MAIN.curve(truth["poa_global"][NOON], truth["temp_cell"][NOON]).max_power()
    assert truth["pv_voltage"][NOON] == pytest.approx(wanted.v_mp, rel=0.03)
    assert truth["pv_current"][NOON] == pytest.approx(wanted.i_mp, rel=0.03)


@pytest.mark.parametrize(
    ("kind", "depth", "volts", "amperes"),
    [
        ("string_open", 1, 1.0, 0.5),
        ("module_short", 0.25, 0.78, 1.0),
        ("series_resistance", 0.15, 0.87, 0.97),
        ("shading", 0.25, 0.74, 1.0),
        ("soiling", 0.2, 1.0, 0.8),
        ("array_offline", None, 0.0, 0.0),
        ("controller_dead", None, 1.27, 0.0),
    ],
)
def test_array_faults_move_the_operating_point(kind, depth, volts, amperes):
    healthy, faulty = run(GRID).records, run(GRID, kind, depth=depth).records
    ratios = [
        faulty[name][MORNING] / healthy[name][MORNING] for name in ("pv_voltage", "pv_current")
    ]
    assert ratios == pytest.approx([volts, amperes], abs=0.04)


def test_shade_keeps_its_hours_and_snow_comes_with_frost():
    lost = run(GRID, "shading", hours=(9, 11)).truth["available_power"]
    hours = np.flatnonzero(lost < 0.99 * run(GRID).truth["available_power"]) / 60
    assert (hours[0], hours[-1]) == pytest.approx((9.15, 11.15), abs=0.05)  # the equation of time
    snowed = run(GRID, "snow", depth=0.95).records
    assert snowed["temp_module"][NOON] <= 0
    assert snowed["pv_current"][NOON] < 0.06 * 2 * 8.37 * snowed["poa_global"][NOON] / 1000


def test_sensor_faults_touch_only_their_own_channel():
    healthy = run(GRID).records
    light, probe = healthy["poa_global"], healthy["temp_module"]
    for kind, name, wanted in [
        ("pyranometer_dirty", "poa_global", pytest.approx(0.725 * light[MORNING], abs=1)),
        ("pyranometer_shaded", "poa_global", pytest.approx(50, abs=40)),
        ("pyranometer_stuck", "poa_global", light[480]),
        ("probe_frozen", "temp_module", probe[480]),
        ("probe_detached", "temp_module", pytest.approx(healthy["temp_air"][MORNING], abs=3)),
    ]:
        faulty = run(GRID, kind, START + 8 * HOUR).records
        assert faulty[name][MORNING] == wanted, kind
        assert [n for n in healthy.columns if (healthy[n] != faulty[n]).any()] == [name]


def test_the_controller_goes_through_its_stages_at_compensated_voltages():
    records, truth = run(replace(IDEAL, equalize_every=1.6 * DAY))
    stage = records["charge_stage"].astype(int)
    order = [STAGES[each] for each in stage[np.r_[True, np.diff(stage) != 0]]]
    assert order[:4] == ["off", "bulk", "absorption", "float"]
    at_25 = truth["battery_voltage"] + 0.004 * 12 * (truth["temp_battery"] - 25)
    for name, volts in {"absorption": 28.8, "float": 27.6, "equalize": 29.2}.items():
        assert np.median(at_25[stage == STAGES.index(name)]) == pytest.approx(volts, abs=0.01)
    assert (stage == STAGES.index("absorption")).sum() == 120
    afternoon = 14 * 60
    assert truth["throttled"][afternoon]
    assert truth["pv_voltage"][afternoon] > 1.15 * run(GRID).truth["pv_voltage"][afternoon]


def test_charge_and_energy_are_conserved():
    truth = run(replace(IDEAL, bypass=0.3)).truth
    drawn = truth["load_current"] + truth["bypass_current"]
    assert truth["battery_current"] == pytest.approx(truth["charge_current"] - drawn, abs=0.02)
    delivered = (truth["charge_current"] * truth["battery_voltage"]).sum()
    assert delivered / (truth["pv_voltage"] * truth["pv_current"]).sum() == pytest.approx(
        0.96, 0.01
    )
    gassed = truth["battery_current"].sum() / 60 - 300 * (truth["soc"][-1] - IDEAL.soc)
    assert 0 < gassed < 0.1 * np.maximum(truth["battery_current"], 0).sum() / 60


def test_pwm_holds_the_array_at_the_battery_and_a_limit_holds_the_current():
    pwm = changed(MAIN, controller="pwm", modules_per_string=2)
    limited = changed(MAIN, name="east", max_charge_current=12.0)
    truth = run(replace(IDEAL, site=changed(SITE, arrays=(pwm, limited)), soc=0.3)).truth
    above = truth["main.pv_voltage"][MORNING] - truth["battery_voltage"][MORNING]
    assert above == pytest.approx(0.25)
    assert truth["east.charge_current"].max() == truth["east.charge_current"][MORNING] == 12


def test_a_flat_battery_drops_its_load_until_it_is_charged_again():
    truth = run(replace(IDEAL, soc=0.15, load_watts=150), "array_offline", end=START + DAY).truth
    off = np.flatnonzero(truth["disconnected"])
    assert truth["battery_voltage"][off[0] - 1] <= 22.2 < truth["battery_voltage"][off[0] - 2]
    assert truth["battery_voltage"][off[-1]] > 25.2
    assert off[-1] > 1440
    assert not truth["load_current"][off].any()


def test_battery_faults_show_at_the_terminals():
    def step_ohms(truth):
        volts, amperes = (
            np.diff(truth[name][:DAWN]) for name in ("battery_voltage", "battery_current")
        )
        return np.median(volts[abs(amperes) > 1] / amperes[abs(amperes) > 1])

    healthy = run(IDEAL).truth
    worn = run(IDEAL, "battery_resistance", depth=1).truth
    assert step_ohms(worn) / step_ohms(healthy) == pytest.approx(2, abs=0.15)
    small = run(IDEAL, "battery_capacity", depth=0.5).truth
    assert (0.85 - small["soc"][DAWN]) / (0.85 - healthy["soc"][DAWN]) == pytest.approx(2, abs=0.1)
    over = run(IDEAL, "battery_overcharge", depth=0.05).truth
    assert over["battery_voltage"].max() - healthy["battery_voltage"].max() > 1.3
    assert run(IDEAL, "battery_undercharge").truth["soc"].max() < 0.95 < healthy["soc"].max()
    assert run(IDEAL, "battery_temperature", depth=50).truth["temp_battery"][-1] == 50


def test_rows_are_means_or_samples_at_any_spacing():
    cloudy = replace(IDEAL, climate="tropical", days=1)
    minutes = run(cloudy).records["poa_global"]
    hours = run(replace(cloudy, spacing=HOUR)).records
    assert hours["poa_global"] == pytest.approx(minutes.reshape(24, 60).mean(axis=1), abs=0.1)
    samples = replace(cloudy, instant=True, start=START + 9 * HOUR, days=0.05, load_watts=80)
    fine, coarse = (run(replace(samples, spacing=each)).truth for each in (1, 60))
    assert fine["poa_global"][::60] == pytest.approx(coarse["poa_global"])
    assert fine["soc"][-1] == pytest.approx(coarse["soc"][-1], abs=0.005)


def test_measured_weather_keeps_its_daily_radiation_and_gains_flicker():
    ghi = run(replace(GRID, spacing=HOUR, days=3)).truth["ghi"] * np.repeat([1, 0.6, 0.15], 24)
    columns = {"ghi": ghi, "temp_air": np.full(72, 3.0)}
    measured = Block(START + HOUR * np.arange(72), np.full(72, HOUR), columns)
    truth = run(replace(GRID, weather=measured, days=3)).truth
    daily = truth["ghi"].reshape(3, -1).mean(axis=1)
    assert daily == pytest.approx(ghi.reshape(3, -1).mean(axis=1), rel=0.03)
    assert np.abs(np.diff(truth["ghi"][1440:2880])).max() > 100
    assert (truth["temp_air"] == 3).all()


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(FAULT_KINDS)))
def test_a_random_site_is_sound_until_its_fault_which_then_shows(seed, kind):
    scenario = random_site(seed, kind)
    early = replace(scenario.faults[0], onset=scenario.start + 0.4 * DAY)
    healthy, truth = simulate(replace(scenario, days=4, faults=()))
    faulty = simulate(replace(scenario, days=4, faults=(early,))).records
    assert truth["soc"].min() > 0.4
    assert all(np.isfinite(values).all() for values in faulty.columns.values())
    assert any((healthy[name] != values).any() for name, values in faulty.columns.items())
