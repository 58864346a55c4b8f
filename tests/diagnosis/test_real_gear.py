"""What controllers, sensors and their owners really do, and what must not follow from it."""

from dataclasses import replace

import numpy as np
import pytest

from agent.diagnosis.engine import Diagnosis
from agent.records import FINDINGS, concatenate
from agent.simulator import Fault
from agent.times import DAY, HOUR, MINUTE
from tests.support.alerts import SIDE_EFFECTS, diagnose
from tests.support.scenes import altered, at, play
from tests.support.sites import ARRAY, SITE, make_site

PWM = ARRAY | {"controller": "pwm", "modules_per_string": 2, "strings": 3}


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path)


def kinds(site, records):
    return [alert.kind for alert in diagnose(site, records) if alert.kind not in SIDE_EFFECTS]


def missing(values):
    return values * np.nan


@pytest.mark.parametrize("without", [[], ["poa_global"]], ids=["sensor", "none"])
@pytest.mark.parametrize("habit", [{"parks": True}, {"sweeps": True, "instant": True}], ids=str)
def test_a_trackers_habits_are_no_fault(site, habit, without):
    records = play(site, 20, climate="maritime", spacing=5 * MINUTE, without=without, **habit)
    assert kinds(site, records) == []


def test_pwm_that_reports_the_batterys_voltage_and_floats_low_is_no_shade(tmp_path):
    low = SITE["battery"] | {"float_voltage": 26.4}
    true = make_site(tmp_path, arrays=[PWM], battery=low)
    records = play(true, 10, pwm_reports_battery=True, without=["charge_stage"])
    assert kinds(true, records) == []


def test_a_controller_that_says_absorption_from_dawn_on_hides_no_fault(site):
    records = play(site, 1, Fault("string_open", at(0, 9)), soc=0.6)
    (alert,) = diagnose(site, altered(records, 0, charge_stage=lambda x: np.where(x == 1, 2, x)))
    assert (alert.kind, alert.raised) == ("string_open", at(0, 9) + 10 * MINUTE)


def test_an_array_with_power_alone_is_judged(site):
    records = play(site, 9, Fault("string_open", at(7)), load_watts=130)
    columns = {k: v for k, v in records.columns.items() if k not in ("pv_voltage", "pv_current")}
    columns["pv_power"] = records["pv_voltage"] * records["pv_current"]
    assert kinds(site, replace(records, columns=columns)) == ["string_open"]


def test_with_no_sensor_clear_spells_are_healthy(site):
    block = Diagnosis(site).step(play(site, 6, without=["poa_global"])).block
    morning = block["finding"][(block.time > at(5, 8)) & (block.time < at(5, 9.25))]
    assert {FINDINGS[int(code)] for code in morning} == {"healthy"}


def test_with_no_sensor_dust_shows_until_it_is_washed_off(site):
    dust = Fault("soiling", at(10), at(30), depth=0.28, ramp=14 * DAY)
    records = play(site, 36, dust, without=["poa_global"], spacing=5 * MINUTE)
    (alert,) = diagnose(site, records)
    assert alert.kind == "soiling" and at(30) < alert.cleared < at(34)


def test_snow_is_named_with_no_thermometer_but_the_batterys(tmp_path):
    site = make_site(tmp_path, site=SITE["site"] | {"latitude": 46.5, "altitude": 2200})
    snow, without = Fault("snow", at(-72), at(-65), depth=0.97), ["poa_global", "temp_air"]
    settings = {"start": at(-80), "climate": "mountain", "without": [*without, "temp_module"]}
    assert kinds(site, play(site, 20, snow, spacing=10 * MINUTE, **settings)) == ["snow"]


def test_a_sensor_that_comes_unstuck_is_still_dirty(site):
    dirt, stuck = Fault("pyranometer_dirty", at(7)), Fault("pyranometer_stuck", at(11), at(13))
    (alert,) = diagnose(site, play(site, 16, dirt, stuck))
    assert (alert.evidence["cause"], alert.cleared) == ("dirty", None)


def test_an_arrays_own_sensor_that_goes_missing_is_the_same_absent_or_empty(tmp_path):
    site = make_site(tmp_path, arrays=[ARRAY, ARRAY | {"name": "east", "azimuth": 170}])
    records = play(site, 6, spacing=10 * MINUTE)
    records = records.with_columns({"poa_global": records["main.poa_global"]})
    records = altered(records, at(4), **{"east.poa_global": missing})
    live, late = Diagnosis(site), records.rows(4 * 144, len(records))
    late = replace(late, columns={k: v for k, v in late.columns.items() if k != "east.poa_global"})
    pieces = concatenate([live.step(part).block for part in (records.rows(0, 4 * 144), late)])
    whole = Diagnosis(site).step(records).block
    for name in ("east.expected_power", "east.finding"):
        np.testing.assert_allclose(pieces[name], whole[name])


def test_a_removed_probe_is_forgotten(site):
    records = altered(play(site, 12, spacing=10 * MINUTE), at(2), temp_battery=missing)
    (alert,) = diagnose(site, records)
    assert alert.kind == "sensor_fault" and alert.cleared < at(11)


def test_charge_is_counted_on_after_the_load_meter_is_removed(site):
    records = play(site, 6, without=["battery_current"], plus=["charge_current"])
    without = Diagnosis(site).step(altered(records, at(3), load_current=missing)).block
    assert not np.isnan(without["soc"][without.time > at(5)]).any()


def test_a_corrected_capacity_leaves_no_alert(tmp_path, site):
    records = play(site, 30, load_watts=170, spacing=5 * MINUTE)
    mistaken = Diagnosis(make_site(tmp_path, battery=SITE["battery"] | {"capacity_ah": 150}))
    mistaken.step(records.rows(0, 15 * 288))
    corrected = Diagnosis(site, state=mistaken.snapshot(), book=mistaken.book)
    events = corrected.step(records.rows(15 * 288, len(records))).events
    assert "battery_capacity" not in {x.alert.kind for x in events if x.event != "cleared"}


def test_an_outages_cost_is_never_an_hour_old(site):
    records = play(site, 1.6, Fault("array_offline", at(1)))
    step = Diagnosis(site).step(records)
    told = [x.alert for x in step.events if x.alert.kind == "array_offline"][-1]
    lost, recent = step.block["lost_power"] / 60, records.time > records.end[-1] - HOUR
    assert np.nansum(lost[~recent]) <= told.evidence["energy_lost_wh"] <= np.nansum(lost) + 0.1


def test_a_current_meters_offset_is_no_clock_error(site):
    records = play(site, 5, without=["poa_global"])
    assert kinds(site, altered(records, 0, pv_current=lambda amperes: amperes + 1)) == []


def test_a_battery_probe_in_a_cold_steady_room_is_not_stuck(site):
    records = altered(play(site, 12), at(2), temp_battery=lambda degrees: 0 * degrees + 4)
    assert kinds(site, altered(records, 0, temp_battery=np.round)) == []
