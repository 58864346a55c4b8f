"""Where pymodbus's clients and pyserial would let a wrong value or a long stall through."""

import struct
import time

import pytest
import serial
from pymodbus.framer import FramerRTU

from agent.simulator.devices import VirtualBus
from firmware_bridge.link import Link
from firmware_bridge.modbus import read_registers
from firmware_bridge.problems import DeviceError
from firmware_bridge.profile import Span
from firmware_bridge.register_reader import RegisterReader
from tests.support.broker import free_port, wait_for
from tests.support.wire import FaultyBus, Polling, install, pymodbus_server, virtual

FOUR = Span(4, 0x0200, 4)


def frame(unit, function, *words):
    body = struct.pack(f">BBB{len(words)}H", unit, function, 2 * len(words), *words)
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


def read(port, span=FOUR, timeout="20s", **keys):
    (device,) = install({"profile": "imt-si", "port": port, "timeout": timeout} | keys)
    with Link(device.port) as link:
        return read_registers(link, device, span, 0)


@pytest.mark.parametrize(
    "wrong",
    [
        frame(1, 4, 9),
        frame(1, 4, *[9] * 5),
        frame(1, 3, 9, 9, 9, 9),
        frame(2, 4, 9, 9, 9, 9),
        b"\0",
    ],
    ids=["short", "long", "other function", "other unit", "stray zero"],
)
def test_a_reply_that_does_not_fit_is_passed_over(wrong):
    with FaultyBus([], lambda *_: [wrong]) as bus, pytest.raises(DeviceError):
        read(bus.port, timeout="50ms")
    with FaultyBus([], lambda *_: [wrong + frame(1, 4, 1, 2, 3, 4)]) as bus:
        assert read(bus.port) == (1, 2, 3, 4)


def test_an_echo_that_looks_like_the_start_of_a_reply_is_passed_over():
    with FaultyBus([], lambda request, _: [request, frame(1, 4, 7)]) as bus:
        assert read(bus.port, Span(4, 0x0200, 1)) == (7,)


def test_a_reply_with_a_gap_is_put_together():
    def pausing(request, _):
        reply = frame(1, 4, 1, 2, 3, 4)
        yield reply[:6]
        time.sleep(0.25)
        yield reply[6:]

    with FaultyBus([], pausing) as bus:
        assert read(bus.port) == (1, 2, 3, 4)


def test_a_silent_device_costs_one_request_and_is_told_from_a_garbled_one():
    with FaultyBus([]) as bus:
        (device,) = install({"profile": "epever-tracer", "port": bus.port, "timeout": "50ms"})
        with Link(device.port) as link, pytest.raises(DeviceError, match="does not answer"):
            RegisterReader(link, device, device.polled_values).read()
    assert len(bus.requests) <= 1
    with (
        FaultyBus([], lambda *_: [b"\xf8" * 1100]) as bus,
        pytest.raises(DeviceError, match="garbled"),
    ):
        read(bus.port)


def test_a_wall_clock_that_jumps_does_not_cut_a_wait_short(monkeypatch):
    def jumps(request, _):
        monkeypatch.setattr(time, "time", lambda: 4e9)
        time.sleep(0.05)
        yield frame(1, 4, 1, 2, 3, 4)

    with FaultyBus([], jumps) as bus:
        assert read(bus.port) == (1, 2, 3, 4)
        monkeypatch.undo()


def test_a_server_that_closes_after_every_reply_loses_no_poll():
    def closes(request, reply):
        yield reply
        bus.hang_up(bus.peer)

    with FaultyBus([virtual("morningstar-tristar-mppt")], closes, "tcp") as bus:
        entry = {"profile": "morningstar-tristar-mppt", "port": bus.port, "timeout": "20s"}
        with Polling(entry) as bridge:
            assert all("pv_voltage" in values for values in bridge.take(4))
            assert bridge.health()[0].failures == 0


def test_a_gateways_exception_for_an_unknown_unit_is_silence():
    with (
        pymodbus_server({1: {0: [5]}}, "serial") as port,
        pytest.raises(DeviceError, match=r"does not answer \(Modbus exception 0B"),
    ):
        read(port, unit=2)


def test_unit_255_and_125_registers_can_be_read():
    with FaultyBus([], lambda *_: [frame(255, 3, *range(125))]) as bus:
        assert read(bus.port, Span(3, 0, 125), unit=255) == tuple(range(125))


@pytest.mark.parametrize("keys", [{"parity": "E"}, {"stopbits": 2}])
def test_a_pty_is_read_whatever_the_parity(keys):
    with VirtualBus([virtual("imt-si")]) as bus:
        assert read(bus.port, Span(4, 0, 1), **keys) == (8120,)


def test_a_port_that_another_program_holds_is_named():
    with (
        VirtualBus([]) as bus,
        serial.Serial(bus.port, exclusive=True),
        pytest.raises(DeviceError, match="another program holds"),
    ):
        read(bus.port)


def test_a_file_that_is_no_port_is_named_and_left_alone(tmp_path):
    (tmp_path / "notes").write_text("kept")
    with pytest.raises(DeviceError, match="cannot be used"):
        read(str(tmp_path / "notes"))
    assert (tmp_path / "notes").read_text() == "kept"


def test_a_refused_connection_is_retried_after_a_rest():
    entry = {"profile": "imt-si", "port": f"tcp://127.0.0.1:{free_port()}", "timeout": "200ms"}
    with Polling(entry) as bridge:
        bridge.wait_for_problem("Connection refused")
        assert wait_for(lambda: (h := bridge.health()[0]).failures >= 4 and h).silent_for > 0.6
