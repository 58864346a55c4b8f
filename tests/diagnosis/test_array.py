"""Array faults, on the simulator's single-diode array, which is not the model that judges it."""

from dataclasses import replace

import numpy as np
import pytest

from agent.diagnosis.engine import Diagnosis
from agent.records import FINDINGS
from agent.simulator import Fault, Scenario, simulate
from agent.times import DAY, HOUR, MINUTE
from tests.support.alerts import SIDE_EFFECTS, diagnose
from tests.support.scenes import MIDNIGHT, altered, at, play
from tests.support.sites import ARRAY, make_site

PWM = ARRAY | {"controller": "pwm", "modules_per_string": 2, "strings": 3}


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path)


def faults(site, records):
    return [alert for alert in diagnose(site, records) if alert.kind not in SIDE_EFFECTS]


def kinds(site, records):
    return [alert.kind for alert in faults(site, records)]


@pytest.mark.parametrize(
    ("array", "settings"),
    [
        (ARRAY, {}),
        (ARRAY, {"without": ["charge_stage", "temp_module"]}),
        (ARRAY, {"without": ["poa_global"], "plus": ["ghi"], "stage_lingers": True}),
        (ARRAY, {"without": ["poa_global"], "climate": "maritime"}),
        (ARRAY, {"without": ["pv_current"], "plus": ["charge_current"]}),
        (ARRAY, {"spacing": HOUR}),
        (PWM, {}),
        (PWM, {"without": ["charge_stage"], "spacing": 15 * MINUTE}),
    ],
)
def test_a_healthy_site_is_silent(tmp_path, array, settings):
    site = make_site(tmp_path, arrays=[array])
    assert kinds(site, play(site, 12, **{"climate": "mountain"} | settings)) == []


def test_a_full_battery_is_throttling_and_no_loss(site):
    block = Diagnosis(site).step(play(site, 1)).block
    afternoon = (block.time > at(0, 14)) & (block.time < at(0, 16))
    assert (block["pv_power"] < block["expected_power"] - block["band"])[afternoon].all()
    assert {FINDINGS[int(code)] for code in block["finding"][afternoon]} == {"throttled"}
    assert block["lost_power"][afternoon].sum() == 0


def test_a_current_limit_that_the_site_file_omits_is_healthy(tmp_path, site):
    limited = make_site(tmp_path, arrays=[ARRAY | {"max_charge_current": 15}])
    records = play(limited, 3, soc=0.55)
    in_bulk = (records["charge_stage"] == 1) & (records["poa_global"] > 900)
    assert in_bulk.sum() > 60
    assert kinds(site, records) == []


@pytest.mark.parametrize("spacing", [1.0, MINUTE])
def test_a_lost_string_is_raised_and_cleared_on_the_first_day(site, spacing):
    fault = Fault("string_open", at(0, 9), at(0, 10))
    records = play(site, 0.1, fault, start=at(0, 8.3), spacing=spacing, soc=0.6)
    (alert,) = faults(site, records)
    assert (alert.kind, alert.subject) == ("string_open", "main")
    assert alert.raised == pytest.approx(at(0, 9) + 10 * MINUTE, abs=2 * MINUTE)
    assert alert.cleared == pytest.approx(at(0, 10) + 10 * MINUTE, abs=2 * MINUTE)
    assert alert.message.startswith('One of 2 strings on "main" has carried no current since 09:00')
    assert alert.evidence["rc"] == pytest.approx(2, abs=0.2)
    assert alert.evidence["rv"] == pytest.approx(1, abs=0.06)


def test_a_fault_shorter_than_raise_after_raises_nothing(site):
    records = play(site, 1, Fault("string_open", at(0, 9), at(0, 9.1)), soc=0.6)
    assert kinds(site, records) == []


def test_current_and_voltage_both_low_is_shade_from_the_first_day(site):
    records = altered(
        play(site, 1, soc=0.6),
        *(at(0, 9), at(0, 10)),
        pv_current=lambda amperes: 0.6 * amperes,
        pv_voltage=lambda volts: 0.8 * volts,
    )
    (alert,) = faults(site, records)
    assert (alert.kind, alert.raised) == ("shading", at(0, 9) + 10 * MINUTE)


def test_a_brief_shadow_that_comes_every_day_is_one_alert(site):
    records = play(site, 4, soc=0.6)
    for day in range(4):
        records = altered(
            records,
            *(at(day, 9), at(day, 9.3)),
            pv_current=lambda amperes: 0.6 * amperes,
            pv_voltage=lambda volts: 0.8 * volts,
        )
    (alert,) = faults(site, records)
    assert (alert.kind, alert.severity, alert.cleared) == ("shading", "info", None)


def test_daily_shade_that_stops_whole_strings_is_not_a_lost_string_every_day(site):
    records = play(site, 9)
    for day in range(4, 9):
        records = altered(records, at(day, 9), at(day, 19), pv_current=lambda amperes: amperes / 2)
    assert kinds(site, records) == ["string_open", "shading"]


def test_daily_shade_is_one_alert_with_its_hours_until_the_tree_is_cut(site):
    # Solar time here is 50 minutes behind the clock.
    shade = Fault("shading", at(2), at(7), depth=0.5, hours=(8.0, 9.5))
    (alert,) = faults(site, play(site, 14, shade))
    assert alert.kind == "shading"
    assert at(2) < alert.raised < at(2, 10) and at(10) < alert.cleared < at(13)
    start, end = alert.evidence["hours"].split("-")
    assert "08:35" <= start <= "09:10" and "10:00" <= end <= "10:35"


@pytest.mark.parametrize(
    ("fault", "kind", "days"),
    [
        (Fault("module_short", at(8), depth=0.25), "module_short", 2),
        (Fault("module_short", at(8), depth=0.125), "module_short", 2),
        (Fault("series_resistance", at(8), depth=0.15), "series_resistance", 4),
        (Fault("soiling", at(8), depth=0.2), "soiling", 8),
        (Fault("array_offline", at(8)), "array_offline", 0.4),
        (Fault("controller_dead", at(8)), "array_offline", 0.4),
        (Fault("string_open", at(8)), "string_open", 0.4),
    ],
)
@pytest.mark.parametrize("spacing", [MINUTE, HOUR])
def test_each_fault_gives_one_alert_by_its_name(site, fault, kind, days, spacing):
    (alert,) = faults(site, play(site, 17, fault, spacing=spacing))
    assert (alert.kind, alert.cleared) == (kind, None)
    assert 0 < alert.raised - fault.onset < (days + 0.1) * DAY
    assert alert.evidence["energy_lost_wh"] > 0


@pytest.mark.parametrize("kind", ["module_short", "series_resistance", "soiling"])
def test_a_slow_fault_clears_after_its_repair(site, kind):
    (alert,) = faults(site, play(site, 19, Fault(kind, at(6), at(15), depth=0.2)))
    assert alert.kind == kind
    assert at(15) < alert.cleared < at(18)


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        (Fault("module_short", at(-1), depth=0.25), "module_short"),
        (Fault("series_resistance", at(-1), depth=0.2), "series_resistance"),
        (Fault("soiling", at(-30), depth=0.25), "underperformance"),
        (Fault("string_open", at(-1)), "string_open"),
    ],
)
def test_a_fault_that_was_there_on_day_one_is_not_learned(site, fault, kind):
    (alert,) = faults(site, play(site, 12, fault))
    assert (alert.kind, alert.cleared) == (kind, None)


def test_dust_that_creeps_for_months_is_not_learned(site):
    dust = Fault("soiling", at(0), depth=0.2, ramp=100 * DAY)
    assert kinds(site, play(site, 90, dust, spacing=10 * MINUTE)) == ["soiling"]


def test_snow_is_snow(site):
    winter = at(-80)
    snow = Fault("snow", winter + 4 * DAY, winter + 6 * DAY, depth=0.9)
    (alert,) = faults(site, play(site, 9, snow, start=winter, climate="mountain"))
    assert alert.kind == "snow"
    assert snow.onset < alert.raised < snow.onset + DAY and alert.cleared > snow.end


def test_lost_strings_are_counted_on_the_right_array(tmp_path):
    east = ARRAY | {"name": "east", "azimuth": 120, "strings": 4}
    site = make_site(tmp_path, arrays=[ARRAY, east])
    (alert,) = faults(site, play(site, 6, Fault("string_open", at(4), depth=2, array=1)))
    assert alert.subject == "east"
    assert (alert.evidence["strings_open"], alert.evidence["strings"]) == (2, 4)


def test_a_lost_string_behind_pwm(tmp_path):
    site = make_site(tmp_path, arrays=[PWM])
    (alert,) = faults(site, play(site, 6, Fault("string_open", at(4))))
    assert alert.kind == "string_open" and alert.raised < at(5)


def test_the_energy_lost_is_what_a_healthy_array_could_have_given(site):
    healthy = Scenario(site, MIDNIGHT, 8, climate="cloudless")
    records, _ = simulate(replace(healthy, faults=(Fault("array_offline", at(6)),)))
    truth = simulate(healthy)[1]
    available_wh = truth["available_power"][truth.time >= at(6)].sum() / 60
    (alert,) = faults(site, records)
    assert alert.evidence["energy_lost_wh"] == pytest.approx(available_wh, rel=0.06)


@pytest.mark.parametrize(
    ("fault", "days"),
    [
        (Fault("array_offline", at(5)), 1),
        (Fault("module_short", at(5), depth=0.25), 2),
        (Fault("string_open", at(5)), 7),
    ],
)
def test_faults_are_found_with_no_irradiance_sensor(site, fault, days):
    (alert,) = faults(site, play(site, 12, fault, without=["poa_global"], climate="desert"))
    assert alert.kind == fault.kind
    assert 0 < alert.raised - fault.onset < days * DAY


def test_the_band_narrows_as_the_site_is_learned(site):
    block = Diagnosis(site).step(play(site, 9)).block
    first, last = np.searchsorted(block.time, [at(0, 9.5), at(8, 9.5)])
    width = block["band"] / np.maximum(block["expected_power"], 1)
    assert width[last] < 0.8 * width[first]
