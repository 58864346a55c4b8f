"""Devices on real ptys and loopback ports, well and badly behaved."""

import asyncio
import os
import select
import termios
import threading
import tty
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pymodbus import FramerType
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from agent.simulator.devices import VirtualBus, VirtualDevice
from agent.site.devices import installed_devices
from firmware_bridge.bridge import Bridge
from tests.support.broker import wait_for
from tests.support.sites import make_site

NOON = {
    "pv_voltage": 71.3,
    "pv_current": 6.2,
    "battery_voltage": 26.4,
    "charge_current": 16.1,
    "load_current": 2.1,
    "battery_current": 14.0,
    "temp_battery": 21.0,
    "charge_stage": 3.0,
    "controller_fault": 0.0,
}


def virtual(profile, unit=None, measures=None, **channels):
    device = VirtualDevice(profile, unit, measures)
    device.show(NOON | {"poa_global": 812.0, "ghi": 700.0} | channels)
    return device


def vedirect_block(fields):
    text = "".join(f"\r\n{label}\t{value}" for label, value in fields.items()) + "\r\nChecksum\t"
    return text.encode() + bytes([-sum(text.encode()) % 256])


def install(*entries, **sections):
    """The devices that these entries of a site file describe."""
    with TemporaryDirectory() as folder:
        sections = {"arrays": None} | sections
        return installed_devices(make_site(Path(folder), devices=list(entries), **sections))


class Polling(Bridge):
    """A fast bridge that remembers all its readings, rounded, in `seen`."""

    def __init__(self, *entries, **sections):
        super().__init__(install(*entries, **sections), 0.02)
        self.seen = []

    def take(self, count=1, having=None):
        """The next `count` readings, or the next that hold the columns in `having`."""
        self._collect()
        start = len(self.seen)

        def enough():
            self._collect()
            fresh = [values for values in self.seen[start:] if values.keys() >= set(having or ())]
            return len(fresh) >= count and fresh[:count]

        return wait_for(enough)

    def _collect(self):
        for reading in self.drain():
            self.seen.append({column: round(v, 3) for column, v in reading.values.items()})

    def every(self, column):
        self._collect()
        return {values[column] for values in self.seen if column in values}

    def wait_for_problem(self, words, index=0):
        return wait_for(lambda: words in (health := self.health()[index]).problem and health)


class FaultyBus(VirtualBus):
    """`fault(request, reply)` yields the pieces to send, and may take its time between them."""

    def __init__(self, devices, fault=None, kind="serial"):
        super().__init__(devices, kind, interval=0.02)
        self.fault = fault
        self.requests = []

    def answer(self, peer, request):
        self.peer = peer
        self.requests.append(request)
        reply = b"".join(self.replies(request))
        for piece in self.fault(request, reply) if self.fault else [reply]:
            self.send(peer, piece)


class TunedBus(FaultyBus):
    """Each device hears only at its own baud rate, which is read off the pty."""

    def __init__(self, speeds):
        super().__init__(list(speeds), self._at_own_speed)
        self._speeds = {
            device.unit: getattr(termios, f"B{baud}") for device, baud in speeds.items()
        }

    def _at_own_speed(self, request, reply):
        if termios.tcgetattr(self.peer)[4] == self._speeds.get(request[0]):
            yield reply


class Recording:
    """Stands in for a device that streams, and sends `data` over and over."""

    profile = VirtualDevice("victron-mppt").profile
    online = True
    unit = None

    def __init__(self, data):
        self.data = data

    def text(self):
        return self.data


@contextmanager
def _null_modem():
    """Two ptys joined back to back."""
    (near_a, far_a), (near_b, far_b) = os.openpty(), os.openpty()
    stop_reader, stop_writer = os.pipe()
    tty.setraw(far_a)
    tty.setraw(far_b)

    def relay():
        while stop_reader not in (ready := select.select([near_a, near_b, stop_reader], [], [])[0]):
            for end in ready:
                os.write(near_b if end == near_a else near_a, os.read(end, 4096))

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield os.ttyname(far_a), os.ttyname(far_b)
    finally:
        os.write(stop_writer, b"\0")
        thread.join()
        for descriptor in near_a, far_a, near_b, far_b, stop_reader, stop_writer:
            os.close(descriptor)


@contextmanager
def pymodbus_server(units, kind="tcp"):
    """pymodbus's own server, holding only the registers in `{unit: {start: [words]}}`."""
    devices = [
        SimDevice(
            unit,
            [
                SimData(start, values=[w & 0xFFFF for w in words], datatype=DataType.REGISTERS)
                for start, words in sorted(blocks.items())
            ],
        )
        for unit, blocks in units.items()
    ]
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()

    async def start(path):
        if kind == "serial":
            server = ModbusSerialServer(devices, port=path)
        else:
            framer = FramerType.SOCKET if kind == "tcp" else FramerType.RTU
            server = ModbusTcpServer(devices, address=("127.0.0.1", 0), framer=framer)
        await server.serve_forever(background=True)
        return server

    with _null_modem() as (servers_end, port):
        server = asyncio.run_coroutine_threadsafe(start(servers_end), loop).result()
        if kind != "serial":
            port = f"{kind}://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
        try:
            yield port
        finally:
            asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.close()
