"""Several devices joined into one stream of readings."""

import threading

import pytest

from agent.simulator.devices import VirtualBus
from firmware_bridge import port_poller
from firmware_bridge.profile import profile_files
from tests.support.broker import wait_for
from tests.support.sites import ARRAY
from tests.support.wire import NOON, FaultyBus, Polling, TunedBus, virtual


@pytest.mark.parametrize("profile", profile_files())
def test_a_virtual_device_is_read_back_and_never_written_to(profile):
    shown = NOON | {"ghi": 700.0, "poa_global": 812.0, "controller_fault": 1.0}
    with (
        FaultyBus([virtual(profile, **shown)]) as bus,
        Polling({"profile": profile, "port": bus.port, "timeout": "20s"}) as bridge,
    ):
        (values,) = bridge.take()
    assert values == pytest.approx({channel: shown[channel] for channel in values}, abs=0.02)
    assert {request[1] for request in bus.requests} <= {3, 4}


def test_devices_on_one_port_may_differ_in_baud_rate():
    speeds = {virtual("epever-tracer"): 115200, virtual("kipp-zonen-smp", unit=2): 19200}
    with TunedBus(speeds) as bus:
        sensor = {"profile": "kipp-zonen-smp", "port": bus.port, "unit": 2}
        with Polling({"profile": "epever-tracer", "port": bus.port}, sensor) as bridge:
            assert bridge.take(having=NOON) == [NOON]
            assert bridge.take(having=["ghi"]) == [{"ghi": 700}]


@pytest.mark.parametrize(("prefer", "volts"), [([], 26.4), (["battery_voltage"], 26.1)])
def test_the_first_or_preferred_device_wins_and_a_shunt_beats_a_controller(prefer, volts):
    shunt = virtual("victron-bmv", battery_voltage=26.1, battery_current=9)
    with (
        FaultyBus([virtual("epever-tracer")]) as first,
        FaultyBus([shunt]) as second,
        Polling(
            {"profile": "epever-tracer", "port": first.port, "timeout": "20s"},
            {"profile": "victron-bmv", "port": second.port, "timeout": "20s", "prefer": prefer},
        ) as bridge,
    ):
        wait_for(lambda: all(health.polls > 3 for health in bridge.health()))
        assert bridge.every("battery_voltage") == {volts}
        assert bridge.every("battery_current") == {9}


def test_the_next_device_stands_in_for_a_silent_winner():
    winner = virtual("renke")
    with (
        VirtualBus([winner, virtual("eko-ms", unit=2, ghi=650)]) as bus,
        Polling(
            {"profile": "renke", "port": bus.port, "timeout": "100ms"},
            {"profile": "eko-ms", "port": bus.port, "unit": 2},
        ) as bridge,
    ):
        wait_for(lambda: 700 in bridge.every("ghi"))
        winner.online = False
        wait_for(lambda: bridge.take() == [{"ghi": 650}])
        winner.online = True
        wait_for(lambda: bridge.take(3) == [{"ghi": 700}] * 3)


def test_gain_offset_ignore_and_the_arrays_name_are_applied():
    arrays = [ARRAY | {"name": "east"}, ARRAY | {"name": "west"}]
    with FaultyBus([virtual("imt-si", temp_air=20, temp_module=40)]) as bus:
        entry = {
            "profile": "imt-si",
            "port": bus.port,
            "array": "west",
            "ignore": ["temp_module"],
            "calibrate": {"poa_global": {"gain": 1.1, "offset": -3.2}},
        }
        with Polling(entry, arrays=arrays) as bridge:
            assert bridge.take() == [{"west.poa_global": 890, "temp_air": 20}]


def test_a_stream_that_stops_gives_no_stale_value():
    board = virtual("serial-lines")
    with (
        FaultyBus([board]) as bus,
        Polling({"profile": "serial-lines", "port": bus.port, "timeout": "200ms"}) as bridge,
    ):
        bridge.take()
        board.show({"ghi": 5})
        wait_for(lambda: bridge.take() == [{"ghi": 5}])
        board.online = False
        wait_for(lambda: not bridge.drain() and bridge.health()[0].silent_for > 0.5)
        assert bridge.wait_for_problem("does not answer").silent_for > 0.2


def test_a_hung_thread_is_no_progress(monkeypatch):
    monkeypatch.setattr(port_poller, "_STALL_AFTER", 0.2)
    release = threading.Event()
    with (
        VirtualBus([virtual("renke")]) as bus,
        Polling({"profile": "renke", "port": bus.port, "timeout": "100ms"}) as bridge,
    ):
        bridge.take()
        wait_for(lambda: bridge.progressing)
        monkeypatch.setattr("firmware_bridge.link.Link.send", lambda *_: release.wait())
        wait_for(lambda: not bridge.progressing)
        release.set()
