import pytest
import yaml

from agent.commissioning.scan import Scan
from agent.simulator.devices import VirtualBus
from firmware_bridge.device import parse_port
from firmware_bridge.profile import load_profile, profile_files
from tests.support.broker import wait_for
from tests.support.wire import FaultyBus, TunedBus, install, pymodbus_server, virtual

PROFILES = {name: load_profile(name) for name in profile_files()}


@pytest.fixture(autouse=True)
def hurry(monkeypatch):
    monkeypatch.setattr("agent.commissioning.scan._LISTEN", 0.05)
    monkeypatch.setattr("agent.commissioning.scan.PAUSE", 0)


@pytest.mark.parametrize("name", PROFILES)
def test_each_device_is_recognised(name):
    with FaultyBus([virtual(name, temp_module=40)], kind="tcp") as bus:
        scan = Scan(parse_port(bus.port), PROFILES, [PROFILES[name].serial], [1], 0.03)
        (found,) = wait_for(lambda: scan.run(lambda step: None))
    twins = {"srne": ["renogy-rover", "srne"], "renogy-rover": ["renogy-rover", "srne"]}
    assert found.profiles == twins.get(name, [name])


def test_ids_and_baud_rates_are_found_and_the_block_loads(pvwarden):
    speeds = {virtual("epever-tracer"): 9600, virtual("kipp-zonen-smp", unit=3): 19200}
    with TunedBus(speeds) as bus:

        def both():
            result = pvwarden("scan", bus.port, "--units", "1,3", "--timeout", "30ms")
            return result.stdout.count("profile:") == 2 and yaml.safe_load(result.stdout)["devices"]

        entries = wait_for(both)
    assert entries == [
        {"profile": "epever-tracer", "port": bus.port, "unit": 1, "baudrate": 9600},
        {"profile": "kipp-zonen-smp", "port": bus.port, "unit": 3, "measures": "ghi"},
    ]
    assert len(install(*entries)) == 2


def test_a_gateways_framing_is_found(pvwarden):
    with VirtualBus([virtual("renke", unit=2)], "rtu+tcp") as bus:
        flags = bus.port.removeprefix("rtu+"), "--units", "2", "--timeout", "50ms"
        wait_for(lambda: bus.port in pvwarden("scan", *flags).stdout)


def test_a_device_that_answers_every_id_is_listed_once(pvwarden):
    with pymodbus_server({0: {0x3100: [2000, 100, 0, 0, 1300] + [0] * 13}}) as port:
        result = pvwarden("scan", port, "--timeout", "5s")
    assert [entry["unit"] for entry in yaml.safe_load(result.stdout)["devices"]] == [1]


def test_an_unknown_device_is_shown_as_a_comment(pvwarden):
    with pymodbus_server({4: {0x7000: [1]}}) as port:
        result = pvwarden("scan", port, "--timeout", "5s")
    assert "unit: 4}  # it answers, but no profile fits" in result.stdout
    assert yaml.safe_load(result.stdout) is None


def test_an_empty_or_missing_port_fails_with_advice(pvwarden, tmp_path):
    with VirtualBus([]) as bus:
        empty = pvwarden("scan", bus.port, "--units", "2", "--timeout", "10ms")
    assert (empty.exit_code, empty.stdout) == (1, "")
    assert "no device answers" in empty.stderr
    assert "plugged in" in pvwarden("scan", tmp_path / "absent").stderr


@pytest.mark.parametrize("flags", [["--units", "0"], ["--units", "9-2"], ["--timeout", "5"]])
def test_bad_flags_are_refused(pvwarden, tmp_path, flags):
    assert pvwarden("scan", tmp_path / "absent", *flags).exit_code == 2
