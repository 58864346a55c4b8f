import pytest

from agent.commissioning.mistakes import in_readings, in_site_file
from agent.commissioning.ports import lasting_name
from agent.site.devices import installed_devices
from agent.times import HOUR
from firmware_bridge.device import Port
from tests.support.sites import ARRAY, SITE, make_site
from tests.support.wire import NOON

MIDDAY = 1750506300.0  # 2025-06-21 11:45 UTC, solar noon at the test site
MIDNIGHT = MIDDAY + 12 * HOUR
NIGHT = {"pv_voltage": 0.4, "pv_current": 0, "charge_current": 0, "battery_voltage": 24.8}


@pytest.mark.parametrize(
    ("readings", "now"),
    [
        (NOON | {"ghi": 1050}, MIDDAY),
        (NOON | {"battery_current": -30, "battery_voltage": 24.4}, MIDDAY),  # an unmetered pump
        (NIGHT | {"battery_current": -3, "ghi": -2}, MIDNIGHT),
        (NIGHT | {"pv_voltage": 70, "poa_global": 20}, MIDDAY),  # a storm
        ({}, MIDDAY),
    ],
)
def test_sound_readings_get_no_note(tmp_path, readings, now):
    assert list(in_readings(make_site(tmp_path), readings, now)) == []


@pytest.mark.parametrize(
    ("readings", "now", "words"),
    [
        (NOON | {"battery_current": -14}, MIDDAY, "shunt reversed"),
        (NIGHT | {"battery_current": 3}, MIDNIGHT, "shunt reversed"),
        ({"battery_current": -9, "battery_voltage": 28.6}, MIDDAY, "shunt reversed"),
        ({"battery_current": 9, "battery_voltage": 23.6}, MIDDAY, "shunt reversed"),
        ({"load_current": -2}, MIDDAY, "calibrate: {load_current: {gain: -1}}"),
        ({"poa_global": 800}, MIDNIGHT, "Check the clock"),
        ({"ghi": 900}, MIDDAY + 6.7 * HOUR, "Check the clock"),
        (NOON, MIDNIGHT, "The array gives 442 W"),
        (NIGHT | {"ghi": 0}, MIDDAY, "darkness"),
        ({"battery_voltage": 12.8}, MIDDAY, "nominal_voltage"),
        ({"temp_battery": 25}, MIDDAY, "without a probe"),
        ({"pv_voltage": 140}, MIDDAY, "modules_per_string"),
    ],
)
def test_a_mistake_is_explained(tmp_path, readings, now, words):
    (note,) = in_readings(make_site(tmp_path), readings, now)
    assert words in note


def test_a_longitude_with_the_wrong_sign_is_named(tmp_path):
    denver = SITE["site"] | {"latitude": 39.7, "longitude": 105, "timezone": "America/Denver"}
    site = make_site(tmp_path, site=denver)
    assert "-105 would fit" in next(in_readings(site, {"ghi": 900}, MIDDAY + 7 * HOUR))
    assert "west of Greenwich is negative" in next(in_site_file(site, [], MIDDAY))


def test_notes_on_the_site_file(tmp_path):
    assert list(in_site_file(make_site(tmp_path), [], MIDDAY)) == []
    devices = [
        {"profile": "renogy-rover", "port": "/dev/ttyUSB77"},
        {"profile": "victron-bmv", "port": "/dev/b", "prefer": ["battery_voltage"]},
    ]
    site = make_site(tmp_path, arrays=[ARRAY | {"azimuth": 0}], devices=devices)
    notes = "\n".join(in_site_file(site, installed_devices(site), MIDDAY))
    assert "away from the equator" in notes
    assert "/dev/ttyUSB77 may come back under another name" in notes
    assert "battery_voltage: taken from victron-bmv, else from renogy-rover" in notes


def test_an_adapter_without_a_serial_number_is_named_by_its_socket(tmp_path):
    (tmp_path / "by-path").mkdir()
    (tmp_path / "by-path" / "usb-1.2").symlink_to("/dev/ttyUSB77")
    assert lasting_name(Port("serial", "/dev/ttyUSB77"), tmp_path).place.endswith("usb-1.2")
