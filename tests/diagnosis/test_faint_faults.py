"""Faults that a full battery, cloud or a light load nearly hide, and what only looks like them."""

import numpy as np
import pytest

from agent.simulator import Fault, random_site
from agent.times import DAY, MINUTE
from tests.benchmarks.simulated_sites import is_right, judge
from tests.support.alerts import diagnose, is_advice
from tests.support.scenes import MIDNIGHT, altered, at, play
from tests.support.sites import ARRAY, make_site

AFTERNOON = (13.0, 15.0)  # solar hours at which the typical site's battery is full


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path)


def test_shade_behind_a_full_battery_is_told_as_harmless_and_clears(site):
    shade = Fault("shading", at(5), at(9), depth=0.5, hours=AFTERNOON)
    (alert,) = diagnose(site, play(site, 20, shade))
    assert (alert.kind, alert.severity) == ("shading", "info")
    assert at(5) < alert.raised < at(8) and at(9) < alert.cleared < at(19)
    assert "costs nothing" in alert.message
    start, end = alert.evidence["hours"].split("-")  # the clock is 50 minutes ahead
    assert "13:35" <= start <= "14:10" and "15:30" <= end <= "16:05"


def test_harmless_shade_becomes_a_warning_once_it_costs(site):
    shade = Fault("shading", at(5), depth=0.5, hours=AFTERNOON)
    outage = Fault("array_offline", at(8), at(10, 12))
    alerts = {alert.kind: alert for alert in diagnose(site, play(site, 11, shade, outage))}
    assert alerts["shading"].raised < at(8)
    assert alerts["shading"].severity == "warning"
    assert alerts["shading"].evidence["energy_lost_wh"] > 100


def test_costly_shade_that_showed_behind_a_full_battery_clears_there_too(site):
    shade = Fault("shading", at(5), at(11), depth=0.5, hours=AFTERNOON)
    outage = Fault("array_offline", at(8), at(10, 12))
    alerts = {alert.kind: alert for alert in diagnose(site, play(site, 22, shade, outage))}
    assert alerts["shading"].severity == "warning"
    assert at(11) < alerts["shading"].cleared < at(21)


def test_a_probe_that_reads_low_every_afternoon_asks_for_no_trip(site):
    records = play(site, 12)
    hour = (records.time - MIDNIGHT) % DAY / 3600
    breeze = 8 * np.exp(-(((hour - 15) / 1.5) ** 2))
    alerts = diagnose(site, altered(records, at(5), temp_module=lambda c: c - breeze))
    assert [alert for alert in alerts if not is_advice(alert)] == []


def test_a_sensor_shaded_while_the_battery_is_full_is_found_by_the_voltage(site):
    shadow = Fault("pyranometer_shaded", at(7), hours=AFTERNOON)
    (alert,) = diagnose(site, play(site, 9, shadow, load_watts=15, without=["temp_air"]))
    assert (alert.kind, alert.evidence["cause"]) == ("irradiance_sensor", "shaded")


def test_a_controller_at_its_limit_is_no_shade_on_a_shorted_array(tmp_path):
    site = make_site(tmp_path, arrays=[ARRAY | {"max_charge_current": 20}])
    records = play(site, 12, Fault("module_short", at(6), depth=0.25), load_watts=130)
    assert [alert.kind for alert in diagnose(site, records)] == ["module_short"]


def test_a_lost_string_in_long_rows_with_no_stage(site):
    fault = Fault("string_open", at(4))
    records = play(site, 5, fault, spacing=15 * MINUTE, without=["charge_stage"])
    dawn = (records["poa_global"] > 0) & (records["poa_global"] < 40)
    # In the first light, a voltage above the peak's says nothing of throttling.
    records = altered(records, 0, pv_voltage=lambda volts: np.where(dawn, 1.2 * volts, volts))
    assert [alert.kind for alert in diagnose(site, records)] == ["string_open"]


SITES = {
    "shade behind a full battery and PWM": (90016, "shading"),
    "a lost string after frost": (70106, "string_open"),
    "a tracker that swaps peaks over a short": (90218, "module_short"),
    "a resistance at light load": (70303, "series_resistance"),
    "a resistance that begins at noon": (70314, "series_resistance"),
    "dust under a horizontal sensor": (70412, "soiling"),
    "a dead controller beside a live one": (190807, "controller_dead"),
    "a loose probe under a low sun": (131204, "probe_detached"),
    "battery resistance with a bypassing load": (71311, "battery_resistance"),
    "battery resistance from rare steps": (131305, "battery_resistance"),
    "lost capacity at a daytime pump": (131610, "battery_capacity"),
    "an overcharge through dusk behind PWM": (131403, "battery_overcharge"),
    "an absorption set under the float voltage": (1503, "battery_undercharge"),
    "a pump that starts on a full battery": (70300, "series_resistance"),
    "an absorption drawn out by cloud": (90814, "controller_dead"),
    "a battery that nearly fills on dull days": (51006, "pyranometer_stuck"),
}


@pytest.mark.parametrize(("seed", "fault"), SITES.values(), ids=SITES)
def test_a_hard_site_gives_one_alert_in_time(seed, fault):
    outcome = judge(random_site(seed, fault, 26))
    assert is_right(outcome), outcome
