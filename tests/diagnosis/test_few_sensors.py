"""Sites that lack a thermometer or an irradiance sensor, or have too many strings to count."""

from dataclasses import replace

import numpy as np
import pytest

from agent.diagnosis.engine import Diagnosis
from agent.simulator import Fault
from agent.times import DAY, HOUR, MINUTE
from tests.support.alerts import SIDE_EFFECTS, diagnose
from tests.support.scenes import altered, at, play
from tests.support.sites import ARRAY, SITE, make_site

THERMOMETERS = ["temp_air", "temp_module"]


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path)


def faults(site, records):
    return [alert for alert in diagnose(site, records) if alert.kind not in SIDE_EFFECTS]


@pytest.mark.parametrize("kind", ["module_short", "series_resistance"])
def test_a_repair_clears_the_alert_with_no_irradiance_sensor(site, kind):
    fault = Fault(kind, at(6), at(11), depth=0.25)
    (alert,) = faults(site, play(site, 15, fault, without=["poa_global"], spacing=5 * MINUTE))
    assert alert.kind == kind
    assert at(11) < alert.cleared < at(14)


def test_with_no_thermometer_summer_is_no_short_but_a_short_is(site):
    short = Fault("module_short", at(90), depth=0.25)
    records = play(site, 180, short, without=THERMOMETERS, start=at(-85), spacing=15 * MINUTE)
    # A harsher climate than the simulator's: 15 K more from winter to summer.
    warming = 1.03 - 0.06 * np.clip((records.time - at(-85)) / (150 * DAY), 0, 1)
    (alert,) = faults(site, altered(records, 0, pv_voltage=lambda volts: volts * warming))
    assert alert.kind == "module_short"
    assert at(90) < alert.raised < at(93)


def test_a_thermometer_fitted_later_starts_the_voltage_baseline_afresh(site):
    records = play(site, 20, start=at(-85), climate="mountain", spacing=5 * MINUTE)
    unfitted = dict.fromkeys(THERMOMETERS, lambda degrees: degrees * np.nan)
    diagnosis = Diagnosis(site)
    events = diagnosis.step(altered(records, 0, at(-75), **unfitted)).events
    assert {event.alert.kind for event in events} <= {"setup"} and not diagnosis.book.standing
    assert diagnosis.summary()["arrays"]["main"]["voltage_ratio"] == pytest.approx(1, abs=0.03)


def test_a_dim_loss_among_many_strings_is_not_counted_in_strings(tmp_path, site):
    many = make_site(tmp_path, arrays=[ARRAY | {"strings": 96}], battery=None)
    records = play(site, 1, soc=0.3, spacing=HOUR)
    columns = {name: records[name] for name in ("pv_voltage", "poa_global", *THERMOMETERS)}
    tracking = replace(records, columns=columns).rows(0, 13)
    healthy = Diagnosis(many).step(tracking).block["expected_current"]
    quarter = tracking.with_columns({"pv_current": healthy / 4})
    assert "string_open" not in [alert.kind for alert in faults(many, quarter)]


@pytest.mark.parametrize(("strings", "tilt"), [(8, 32), (9, 60)])
def test_strings_that_come_back_by_a_horizontal_sensor_are_one_cleared_alert(
    tmp_path, strings, tilt
):
    array = ARRAY | {"modules_per_string": 3, "strings": strings, "tilt": tilt}
    site = make_site(tmp_path, arrays=[array], battery=SITE["battery"] | {"capacity_ah": 1000})
    fault = Fault("string_open", at(4, 7), at(5, 10), depth=5)
    records = play(site, 9, fault, without=["poa_global"], plus=["ghi"], spacing=5 * MINUTE)
    (alert,) = faults(site, records)
    assert alert.kind == "string_open"
    assert fault.end < alert.cleared < at(7)
    assert "shorted" not in alert.action


def test_one_idle_string_among_several_may_hold_a_short(tmp_path):
    site = make_site(tmp_path, arrays=[ARRAY | {"strings": 3}])
    (alert,) = faults(site, play(site, 5, Fault("string_open", at(4))))
    assert alert.action.endswith("look for a shorted module in the idle string.")
