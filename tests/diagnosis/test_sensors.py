import numpy as np
import pytest

from agent.diagnosis.engine import Diagnosis
from agent.records import IRRADIANCE_SOURCES, Block
from agent.simulator import Fault
from agent.times import DAY, HOUR, MINUTE
from firmware_bridge.channels import FAULTS
from tests.support.alerts import diagnose
from tests.support.scenes import altered, at, play
from tests.support.sites import make_site


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path)


@pytest.mark.parametrize(
    ("fault", "subject", "cause"),
    [
        (Fault("pyranometer_dirty", at(7), at(11), depth=0.25), "poa_global", "dirty"),
        (Fault("pyranometer_shaded", at(7), at(11), hours=(8, 9.5)), "poa_global", "shaded"),
        (Fault("pyranometer_stuck", at(7, 13), at(11)), "poa_global", "stuck"),
        (Fault("pyranometer_stuck", at(7), at(11)), "poa_global", "stuck"),
        (Fault("probe_frozen", at(7), at(11)), "temp_module", "frozen"),
        (Fault("probe_detached", at(7), at(11)), "temp_module", "detached"),
    ],
)
def test_a_failed_sensor_is_named_and_the_array_is_not_blamed(site, fault, subject, cause):
    (alert,) = diagnose(site, play(site, 16, fault))
    assert (alert.kind, alert.subject, alert.evidence["cause"]) == (fault.alert, subject, cause)
    assert fault.onset < alert.raised < fault.onset + 2 * DAY
    assert fault.end < alert.cleared < fault.end + (5 if cause == "shaded" else 1) * DAY


def test_the_estimate_steps_down_from_a_failed_sensor_and_back_up(site):
    records = altered(
        play(site, 13, plus=["ghi"]), at(7), at(11), poa_global=lambda light: 0.7 * light
    )
    block = Diagnosis(site).step(records).block
    noons = np.searchsorted(block.time, [at(6, 12), at(10, 12), at(12, 12)])
    sources = [IRRADIANCE_SOURCES[int(source)] for source in block["irradiance_source"][noons]]
    assert sources == ["poa_sensor", "horizontal_sensor", "poa_sensor"]


def test_a_probe_that_stops_reading(site):
    records = altered(play(site, 4), at(2), temp_battery=lambda degrees: degrees * np.nan)
    (alert,) = diagnose(site, records)
    assert (alert.subject, alert.evidence["cause"]) == ("temp_battery", "silent")


def test_a_module_probe_that_never_moved_is_not_blamed_on_the_array(site):
    records = altered(play(site, 5), 0, temp_module=lambda degrees: 0 * degrees + 8.3)
    (alert,) = diagnose(site, records)
    assert (alert.subject, alert.evidence["cause"]) == ("temp_module", "frozen")


def test_a_stuck_probe_that_jumps_between_values_is_one_alert(site):
    records = play(site, 16, without=["temp_module"], spacing=HOUR)
    for day, degrees in (6, 21.3), (7.6, 0.0), (10.5, 13.1), (12.4, 0.0):
        records = altered(records, at(day), at(14), temp_air=lambda c, to=degrees: 0 * c + to)
    (alert,) = diagnose(site, records)
    assert (alert.subject, alert.evidence["cause"]) == ("temp_air", "frozen")
    assert at(14) < alert.cleared < at(15)


def test_a_dirty_spare_sensor_is_named(site):
    records = play(site, 9, plus=["ghi"], climate="maritime")
    (alert,) = diagnose(site, altered(records, at(5), ghi=lambda light: 0.6 * light))
    assert (alert.kind, alert.subject) == ("irradiance_sensor", "ghi")


def test_a_controllers_fixed_25_degrees_is_no_frozen_probe(site):
    records = altered(play(site, 15), at(0), temp_battery=lambda degrees: 0 * degrees + 25)
    assert "sensor_fault" not in {alert.kind for alert in diagnose(site, records)}


def test_controller_faults_are_relayed_once_and_added_to(site):
    hot, short = (1 << FAULTS.index(name) for name in ("controller_hot", "load_short"))
    masks = np.repeat([0, hot, 0, hot, hot | short, np.nan, hot, 0], [5, 3, 5, 20, 5, 5, 5, 20])
    time = at(0) + MINUTE * np.arange(len(masks))
    records = Block(time, np.full(len(masks), MINUTE), {"controller_fault": masks})
    events = Diagnosis(site).step(records).events
    assert [(e.event, e.alert.severity, e.alert.evidence["faults"]) for e in events] == [
        ("raised", "warning", ["controller_hot"]),
        ("updated", "critical", ["controller_hot", "load_short"]),
        ("cleared", "critical", ["controller_hot", "load_short"]),
    ]
    assert events[0].time == at(0) + 23 * MINUTE
