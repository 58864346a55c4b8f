"""The wire that virtual devices hang on."""

import os
import select
import socket
import struct
import threading
import time
import tty
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, Self

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from agent.simulator.devices.device import VirtualDevice

_RTU = FramerRTU(DecodePDU(is_server=True))
_TCP = FramerSocket(DecodePDU(is_server=True))


class VirtualBus:
    """Serves `devices` inside a `with` block; `port` is what the site file calls it.

    A device that streams sends every `interval` seconds, and needs a bus of its own.
    """

    def __init__(
        self,
        devices: Sequence[VirtualDevice],
        kind: Literal["serial", "tcp", "rtu+tcp"] = "serial",
        interval: float = 1.0,
    ) -> None:
        self.devices = devices
        self.kind = kind
        self._interval = interval
        self._thread = threading.Thread(target=self._serve, name="virtual bus", daemon=True)
        self._listener: socket.socket | None = None
        self._peers: list[int] = []

    def __enter__(self) -> Self:
        self._stop_reader, self._stop_writer = os.pipe()
        self._descriptors = [self._stop_reader, self._stop_writer]
        if self.kind == "serial":
            # The far end stays open too, so that a client may come and go.
            near, far = os.openpty()
            tty.setraw(far)
            os.set_blocking(near, False)
            self._peers.append(near)
            self._descriptors.append(far)
            self.port = os.ttyname(far)
        else:
            self._listener = socket.create_server(("127.0.0.1", 0))
            self.port = f"{self.kind}://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        os.write(self._stop_writer, b"\0")
        self._thread.join()
        for descriptor in self._descriptors + self._peers:
            os.close(descriptor)
        if self._listener:
            self._listener.close()

    def replies(self, request: bytes) -> list[bytes]:
        """A frame from each device that `request` is meant for."""
        tcp = self.kind == "tcp"
        _, unit, transaction, payload = (_TCP if tcp else _RTU).decode(request)
        if len(payload) != 5:
            return []
        read = struct.unpack(">BHH", payload)
        return [
            (_TCP if tcp else _RTU).encode(device.read(*read), unit, transaction)
            for device in self.devices
            if device.online and device.unit == unit and device.profile.protocol == "modbus"
        ]

    def answer(self, peer: int, request: bytes) -> None:
        self.send(peer, b"".join(self.replies(request)))

    def send(self, peer: int, data: bytes) -> None:
        with suppress(OSError):  # nobody is listening
            os.write(peer, data)

    def hang_up(self, peer: int) -> None:
        self._peers.remove(peer)
        os.close(peer)

    def _serve(self) -> None:
        talkers = [device for device in self.devices if device.profile.protocol != "modbus"]
        fixed = [self._stop_reader, *([self._listener.fileno()] if self._listener else [])]
        due = time.monotonic()
        while True:
            wait = max(due - time.monotonic(), 0) if talkers else None
            for ready in select.select(fixed + self._peers, [], [], wait)[0]:
                if ready == self._stop_reader:
                    return
                self._attend(ready)
            if talkers and time.monotonic() >= due:
                due = time.monotonic() + self._interval
                text = b"".join(device.text() for device in talkers if device.online)
                for peer in self._peers:
                    self.send(peer, text)

    def _attend(self, ready: int) -> None:
        if self._listener and ready == self._listener.fileno():
            peer = self._listener.accept()[0].detach()
            os.set_blocking(peer, False)
            self._peers.append(peer)
            return
        request = b""
        with suppress(OSError):
            request = os.read(ready, 4096)
        if request:
            size = 12 if self.kind == "tcp" else 8
            for start in range(0, len(request), size):
                if ready in self._peers:
                    self.answer(ready, request[start : start + size])
        elif self._listener:
            self.hang_up(ready)
