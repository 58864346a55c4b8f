"""What goes wrong with devices in the field, each provoked on a pty or a loopback port."""

import time
import tomllib
from importlib.metadata import version
from itertools import count

import pytest
from packaging.requirements import Requirement

from agent.commissioning.probe import probe
from agent.simulator.devices import VirtualBus
from firmware_bridge import modbus, port_poller
from tests.support.broker import wait_for
from tests.support.data import ROOT
from tests.support.wire import (
    NOON,
    FaultyBus,
    Polling,
    Recording,
    install,
    vedirect_block,
    virtual,
)

VICTRON = {"PID": "0xA053", "V": "12530", "VPV": "32000", "PPV": "16", "H19": "827", "H20": "31"}


def epever(port, **keys):
    return {"profile": "epever-tracer", "port": str(port), "timeout": "100ms"} | keys


def assert_only_true_values(bridge):
    for values in bridge.seen:
        assert values == {channel: NOON[channel] for channel in values}


def test_1_the_adapter_comes_back_under_another_name(tmp_path):
    lasting = tmp_path / "usb-adapter"
    with (
        VirtualBus([virtual("epever-tracer", pv_voltage=60)]) as replugged,
        Polling(epever(lasting)) as bridge,
    ):
        with VirtualBus([virtual("epever-tracer")]) as first:
            lasting.symlink_to(first.port)
            bridge.take(having=["pv_voltage"])
            lasting.unlink()
        assert "by-id" in bridge.wait_for_problem("port is missing").advice
        lasting.symlink_to(replugged.port)
        assert bridge.take(having=["pv_voltage"])[0]["pv_voltage"] == 60


@pytest.mark.parametrize("profile", ["epever-tracer", "victron-mppt"])
def test_2_a_dead_port_that_stays_open_is_reopened(profile, tmp_path, monkeypatch):
    monkeypatch.setattr(port_poller, "_REOPEN_AFTER", 0.2)
    lasting, stalling = tmp_path / "usb-adapter", virtual(profile)
    with FaultyBus([stalling]) as old, FaultyBus([virtual(profile, pv_voltage=60)]) as new:
        lasting.symlink_to(old.port)
        with Polling(epever(lasting, profile=profile)) as bridge:
            bridge.take()
            stalling.online = False
            lasting.unlink()
            lasting.symlink_to(new.port)
            wait_for(lambda: 60 in bridge.every("pv_voltage"))


@pytest.mark.parametrize("gap", [None, 0.02])
def test_3_the_adapter_echoes(gap):
    def echo(request, reply):
        if gap:
            yield request[:3]
            time.sleep(gap)
        yield request[3 if gap else 0 :] + reply

    with FaultyBus([virtual("epever-tracer")], echo) as bus, Polling(epever(bus.port)) as bridge:
        assert bridge.take(2, having=NOON) == [NOON] * 2


@pytest.mark.parametrize(("kind", "delay"), [("serial", 0.13), ("rtu+tcp", 0.3), ("tcp", 0.3)])
def test_4_a_late_reply_is_not_taken_for_the_next(kind, delay):
    # The status and battery-current reads are three registers each: their replies look alike.
    turns = count(1)

    def late(request, reply):
        time.sleep(delay if next(turns) == 2 else 0.02)
        yield reply

    with (
        FaultyBus([virtual("epever-tracer")], late, kind) as bus,
        Polling(epever(bus.port)) as bridge,
    ):
        bridge.take(having=NOON)
    assert_only_true_values(bridge)


def test_4_a_device_that_stays_one_reply_behind_gives_no_wrong_value():
    held = []

    def one_behind(request, reply):
        held.append(reply)
        if len(bus.requests) != 2:
            yield held.pop(0)

    with (
        FaultyBus([virtual("epever-tracer")], one_behind) as bus,
        Polling(epever(bus.port)) as bridge,
    ):
        wait_for(lambda: len(bus.requests) > 7)
        bridge.every("pv_voltage")
    assert_only_true_values(bridge)


@pytest.mark.parametrize("kind", ["serial", "tcp"])
def test_5_requests_that_come_too_quickly_are_slowed(kind):
    last = []

    def needs_a_rest(request, reply):
        rested = last and time.monotonic() - last[-1] > 0.1
        last.append(time.monotonic())
        if rested:
            yield reply

    with FaultyBus([virtual("epever-tracer")], needs_a_rest, kind) as bus:
        wait_for(lambda: probe(install(epever(bus.port)))[0].readings == pytest.approx(NOON))


def test_6_dead_devices_do_not_hold_up_the_bus():
    with FaultyBus([virtual("imt-si", unit=9)]) as bus:
        dead = [epever(bus.port, unit=unit, timeout="20ms") for unit in (1, 2, 3)]
        with Polling(
            *dead, {"profile": "imt-si", "port": bus.port, "unit": 9, "timeout": "9s"}
        ) as bridge:
            bridge.take(8)
            assert [bool(health.problem) for health in bridge.health()] == [True] * 3 + [False]
            assert bridge.progressing
    units = [request[0] for request in bus.requests]
    rounds = bytes(units).split(b"\x09")[2:]
    assert max(map(len, rounds)) == 1


@pytest.mark.parametrize(("spoken", "written"), [("rtu+tcp", "tcp"), ("tcp", "rtu+tcp")])
def test_7_a_gateway_that_speaks_another_framing_is_named(spoken, written):
    with VirtualBus([virtual("epever-tracer")], spoken) as bus:
        wrong = install(epever(bus.port.replace(spoken, written), timeout="150ms"))
        wait_for(lambda: f"write its port as {bus.port}" in probe(wrong)[0].problem)


def test_8_a_missing_register_does_not_fail_the_block():
    device = virtual("epever-tracer")
    del device.registers[4, 0x3108], device.registers[4, 0x331B]
    rest = {channel: value for channel, value in NOON.items() if channel != "battery_current"}
    with FaultyBus([device]) as bus, Polling(epever(bus.port, timeout="9s", pause="0ms")) as bridge:
        assert bridge.take(3) == [rest] * 3
    whole_block = bytes.fromhex("0104 3100 0012")
    assert sum(request.startswith(whole_block) for request in bus.requests) == 2
    assert not any(request[2:6] == bytes.fromhex("331C 0001") for request in bus.requests)


def test_8_a_block_that_is_ignored_is_given_up():
    def ignores(request, reply):
        return [] if request[2] == 0x10 else [reply]

    with (
        FaultyBus([virtual("hukseflux-sr05")], ignores) as bus,
        Polling(epever(bus.port, profile="hukseflux-sr05", timeout="50ms")) as bridge,
    ):
        wait_for(lambda: [request[2] for request in bus.requests[-4:]] == [0] * 4)
        assert bridge.take() == [{"ghi": 700}]


@pytest.mark.parametrize(
    ("profile", "register", "word"),
    [("epever-tracer", (4, 0x3110), 0xFF9C), ("renogy-rover", (3, 0x0103), 0x0581)],
)
def test_9_the_first_frost_reads_below_zero(profile, register, word):
    device = virtual(profile)
    device.registers[register] = word
    with VirtualBus([device]) as bus, Polling(epever(bus.port, profile=profile)) as bridge:
        assert bridge.take(having=["temp_battery"])[0]["temp_battery"] == -1


@pytest.mark.parametrize("word", [0, 0xFFFF])
def test_10_zeros_or_full_scale_with_a_good_crc_are_missing(word):
    device = virtual("epever-tracer")
    sound = device.registers
    device.registers = dict.fromkeys(sound, word)
    with VirtualBus([device]) as bus, Polling(epever(bus.port)) as bridge:
        bridge.wait_for_problem("no plausible value")
        device.registers = sound
        bridge.take(having=NOON)
    assert_only_true_values(bridge)


def test_10_one_implausible_value_is_missing_and_the_rest_kept():
    device = virtual("epever-tracer")
    device.registers |= {(4, 0x3100): 0xFFFF, (4, 0x331B): 0, (4, 0x331C): 0xFFFF}
    with VirtualBus([device]) as bus, Polling(epever(bus.port, timeout="9s")) as bridge:
        assert NOON.keys() - bridge.take()[0].keys() == {"pv_voltage", "battery_current"}


def test_10_a_meters_first_seconds_after_power_up_are_dropped(tmp_path):
    text = (ROOT / "firmware_bridge" / "profiles" / "pzem-017.yaml").read_text(encoding="utf-8")
    (tmp_path / "pzem-017.yaml").write_text(text.replace("warm_up: 4", "warm_up: 0.5"))
    meter = virtual("pzem-017", pv_voltage=222)
    meter.online = False

    def comes_right(request, reply):
        if request[5] == 8:
            meter.show(NOON)
        yield reply

    with FaultyBus([meter], comes_right) as bus:
        entry = epever(bus.port, profile="pzem-017")
        with Polling(entry, bridge={"profiles": str(tmp_path)}) as bridge:
            assert bridge.wait_for_problem("does not answer").sleeps_at_night
            meter.online = True
            bridge.take()
            assert bridge.every("pv_voltage") == {71.3}


def test_11_a_counter_that_dips_to_zero_reaches_no_reading():
    meter = virtual("pzem-017")

    def dips(request, reply):
        meter.registers = meter.registers | {(4, 4): 30_000 * (meter.polls % 2)}
        yield reply

    with (
        FaultyBus([meter], dips) as bus,
        Polling(epever(bus.port, profile="pzem-017", timeout="9s")) as bridge,
    ):
        assert bridge.take(4) == [{"pv_voltage": 71.3, "pv_current": 6.2}] * 4


def test_12_a_devices_own_end_of_day_reaches_no_reading():
    charger = Recording(vedirect_block(VICTRON))
    with (
        FaultyBus([charger]) as bus,
        Polling({"profile": "victron-mppt", "port": bus.port}) as bridge,
    ):
        before = bridge.take()[0]
        charger.data = vedirect_block(VICTRON | {"H20": "0", "H22": "31", "V": "12000"})
        wait_for(lambda: 12 in bridge.every("battery_voltage"))
        assert bridge.take() == [before | {"battery_voltage": 12}]


def test_13_hex_frames_do_not_break_the_text():
    block = vedirect_block(VICTRON)
    stream = block[:20] + b":A2001002470030093\n" + block[20:] + b":ADBED00BF0ABA\n" * 6
    with (
        FaultyBus([Recording(stream)]) as bus,
        Polling({"profile": "victron-mppt", "port": bus.port}) as bridge,
    ):
        assert bridge.take()[0]["pv_current"] == 0.5
    assert bus.requests == []


def test_14_a_noisy_text_line_loses_only_the_spoilt_blocks():
    block = vedirect_block(VICTRON)
    stream = block + b":ADBED00BF0ABA\xfe" + block.replace(b"12530", b"14530") + b"\0\xff"
    with (
        FaultyBus([Recording(stream)]) as bus,
        Polling({"profile": "victron-mppt", "port": bus.port}) as bridge,
    ):
        bridge.take(3)
        assert bridge.every("battery_voltage") == {12.53}


def test_14_a_noisy_modbus_line_loses_only_the_spoilt_replies():
    turns = count()

    def noisy(request, reply):
        flipped = reply[:4] + bytes([reply[4] ^ 0x10]) + reply[5:]
        yield {0: flipped, 3: reply[:-3]}.get(next(turns), reply)

    with FaultyBus([virtual("epever-tracer")], noisy) as bus, Polling(epever(bus.port)) as bridge:
        bridge.take(having=NOON)
        assert bridge.health()[0].failures
    assert_only_true_values(bridge)


def test_20_pymodbus_is_pinned_to_the_minor_version_in_use():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (pin,) = [
        r.specifier for r in map(Requirement, project["dependencies"]) if r.name == "pymodbus"
    ]
    major, minor, _ = map(int, version("pymodbus").split("."))
    assert version("pymodbus") in pin
    assert f"{major}.{minor + 1}.0" not in pin


def test_20_a_changed_library_is_reported_and_polling_goes_on(monkeypatch):
    with VirtualBus([virtual("epever-tracer")]) as bus, Polling(epever(bus.port)) as bridge:
        with monkeypatch.context() as patch:
            patch.setattr(modbus._RTU, "encode", lambda *, slave: b"")
            assert "Reinstall" in bridge.wait_for_problem("TypeError").advice
        bridge.take(having=NOON)
