import json
import os
from pathlib import Path

import pytest

from agent.commissioning.probe import probe
from agent.simulator.devices import VirtualBus
from tests.support.broker import wait_for
from tests.support.sites import ARRAY, MODULE, write_site
from tests.support.wire import NOON, FaultyBus, TunedBus, install, virtual


@pytest.fixture
def check(pvwarden, tmp_path):
    def run(devices, *flags, **sections):
        return pvwarden("check", write_site(tmp_path, devices=devices, **sections), *flags)

    return run


def epever(port, **keys):
    return {"profile": "epever-tracer", "port": port, "timeout": "5s"} | keys


def test_a_sound_file_passes_without_its_devices(check):
    result = check([epever("/dev/serial/by-id/usb-absent")])
    assert (result.exit_code, result.stderr) == (0, "")
    assert '"main" of 1080 W' in result.stdout
    assert json.loads(check([], "--json").stdout) == {"valid": True}


def test_credentials_that_would_stop_the_daemon_are_noted(check):
    web = {"password_file": "absent"}
    result = check([], mqtt={"tls": True, "ca_file": "absent.crt"}, web=web)
    assert result.exit_code == 0
    assert "mqtt.ca_file" in result.stderr
    assert "web.password_file" in result.stderr


def test_an_impossible_datasheet_or_unknown_profile_is_refused(check):
    module = MODULE | {"v_mp": 21.68, "v_oc": 21.40}
    for result in (
        check([], arrays=[ARRAY | {"module": module}]),
        check([epever("/x", profile="y")]),
    ):
        assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)


def test_probing_prints_the_readings_as_json(check):
    with VirtualBus([virtual("epever-tracer"), virtual("imt-si", unit=2)]) as bus:
        devices = [epever(bus.port), epever(bus.port, profile="imt-si", unit=2)]
        result = check(devices, "--probe", "--json")
    expected = NOON | {"charge_stage": "float", "poa_global": 812}
    del expected["controller_fault"]
    assert (result.exit_code, json.loads(result.stdout)) == (0, {"readings": expected})


def test_probing_shows_channels_faults_details_and_mistakes(check):
    controller = virtual("epever-tracer", controller_fault=1, temp_battery=200, battery_current=-14)
    with VirtualBus([controller], "tcp") as bus:
        result = check([epever(bus.port)], "--probe")
    for words in "71.3", "pv_over_voltage", "200 is implausible", "boost_voltage":
        assert words in result.stdout
    assert "shunt reversed" in result.stderr


def test_a_silent_device_is_explained_and_the_others_still_read(check):
    with VirtualBus([virtual("renke", unit=2)]) as bus:
        devices = [epever(bus.port, timeout="20ms"), epever(bus.port, profile="renke", unit=2)]
        result = check(devices, "--probe", "--json")
    assert (result.exit_code, json.loads(result.stdout)) == (1, {"readings": {"ghi": 700}})
    assert "does not answer. Check its power and cable" in result.stderr


def test_wrong_line_settings_are_put_right(check):
    with TunedBus({virtual("epever-tracer"): 9600}) as bus:
        devices = [epever(bus.port, timeout="80ms")]
        wait_for(lambda: "Set baudrate: 9600" in check(devices, "--probe").stderr)


def test_garbled_replies_point_to_parity_and_a_shared_id(check):
    with FaultyBus([], lambda *_: [b"\x00\xfe\x80\xff\x00\xf8"]) as bus:
        devices = [epever(bus.port, timeout="20ms")]
        wait_for(lambda: "parity, that no two devices" in check(devices, "--probe").stderr)


def test_two_devices_on_one_id_are_noticed(check):
    with VirtualBus([virtual("epever-tracer"), virtual("imt-si")]) as bus:
        wait_for(lambda: "two devices answer" in check([epever(bus.port)], "--probe").stderr)


def test_the_wrong_profile_is_explained(check):
    with VirtualBus([virtual("renke")]) as bus:
        assert "refuses the registers" in check([epever(bus.port, pause="0s")], "--probe").stderr


def test_a_port_without_permission_is_explained():
    user = os.geteuid()
    with VirtualBus([]) as bus:
        devices = install(epever(bus.port))
        Path(bus.port).chmod(0)
        os.seteuid(user or 65534)  # root may open anything
        try:
            (result,) = probe(devices)
        finally:
            os.seteuid(user)
    assert "no permission" in result.problem
    assert "dialout" in result.problem
