"""One Modbus read: the only request that is ever sent to a device.

pymodbus makes and checks the frames. Its clients are not used, because they accept a late, short
or wrong-function reply, wait by the wall clock, and wake every millisecond while they do.
"""

import struct
import time
from collections.abc import Iterator
from itertools import cycle

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from firmware_bridge.device import InstalledDevice
from firmware_bridge.link import Link
from firmware_bridge.problems import DeviceError, Kind, LinkError
from firmware_bridge.profile import Span

_RTU = FramerRTU(DecodePDU(is_server=False))
_TCP = FramerSocket(DecodePDU(is_server=False))
_GATEWAY_CODES = (0x0A, 0x0B)
_MOST_BYTES = 1024  # more is a babbling line

# To a gateway that expects RTU frames the low byte is a function code, so it is always a read.
_TRANSACTIONS = cycle(range(0x0104, 0xFFFF, 0x100))


class ExceptionReply(DeviceError):
    def __init__(self, code: int) -> None:
        kind: Kind = "silent" if code in _GATEWAY_CODES else "refused"
        super().__init__(kind, f"Modbus exception {code:02X}")
        self.no_such_registers = code <= 3


def read_registers(
    link: Link, device: InstalledDevice, span: Span, pause: float
) -> tuple[int, ...]:
    """The registers of `span`, from a reply that fits the request in every way it can."""
    reused = link.is_open
    try:
        return _exchange(link, device, span, pause)
    except LinkError:
        if not reused:
            raise
    # Some devices close the connection after every reply.
    return _exchange(link, device, span, pause)


def answers(link: Link, device: InstalledDevice, span: Span) -> bool:
    """Whether a device is there: a refusal counts."""
    try:
        read_registers(link, device, span, device.pause)
    except LinkError:
        raise
    except DeviceError as error:
        return error.kind in ("refused", "late")
    return True


def answers_twice(link: Link, device: InstalledDevice, span: Span) -> bool:
    """Whether one request draws two replies, as it does from two devices with one unit id."""
    request = _send(link, device, span, device.pause)
    deadline = time.monotonic() + min(device.timeout, 0.25)
    data = b""
    while len(data) < _MOST_BYTES and (more := link.receive(deadline - time.monotonic())):
        data += more
    replies = _replies(link, device.unit, request, data)
    return sum(reply[0] == span.function | 0x80 or _fits(reply, span) for reply in replies) > 1


def _send(link: Link, device: InstalledDevice, span: Span, pause: float) -> bytes:
    link.open(device.line)
    pause = max(pause, _wire_time(link, device, 3.5))
    give_up = time.monotonic() + pause + device.timeout
    while link.receive(link.last_traffic + pause - time.monotonic()):
        if time.monotonic() > give_up:
            break
    tcp = link.port.kind == "tcp"
    payload = struct.pack(">BHH", *span)
    request = (_TCP if tcp else _RTU).encode(payload, device.unit, next(_TRANSACTIONS))
    link.send(request)
    return request


def _exchange(link: Link, device: InstalledDevice, span: Span, pause: float) -> tuple[int, ...]:
    request = _send(link, device, span, pause)
    deadline = time.monotonic() + device.timeout + _wire_time(link, device, 13 + 2 * span.size)
    data = b""
    kind: Kind = "silent"
    while len(data) < _MOST_BYTES and (more := link.receive(deadline - time.monotonic())):
        data += more
        kind = "garbled" if data.replace(request, b"", 1) else "silent"
        for reply in _replies(link, device.unit, request, data):
            if reply[0] == span.function | 0x80:
                raise ExceptionReply(reply[1])
            if _fits(reply, span):
                return struct.unpack(f">{span.size}H", reply[2:])
            kind = "late"
        if kind == "garbled" and link.port.kind != "tcp":
            # Sleep through the rest of a reply, instead of waking for every few bytes of it.
            time.sleep(_wire_time(link, device, min(5 + 2 * span.size - len(data), 32)))
    if kind == "garbled" and link.port.kind == "tcp":
        link.close()  # the frame boundaries may be lost
    raise DeviceError(kind)


def _fits(reply: bytes, span: Span) -> bool:
    return reply[:2] == bytes([span.function, 2 * span.size]) and len(reply) == 2 + reply[1]


def _wire_time(link: Link, device: InstalledDevice, characters: float) -> float:
    return max(characters, 0) * 10 / device.line.baudrate if link.port.kind == "serial" else 0.0


def _replies(link: Link, unit: int, request: bytes, data: bytes) -> Iterator[bytes]:
    """The payload of each whole frame from `unit`, among echoes, noise and others' frames."""
    data = data.replace(request, b"", 1)
    if link.port.kind == "tcp":
        start = data.find(request[:4])  # the transaction id and the protocol id
        while start >= 0:
            _, sender, _, payload = _TCP.decode(data[start:])
            if sender == unit and len(payload) >= 2:
                yield payload
            start = data.find(request[:4], start + 4)
        return
    start = data.find(unit)
    while 0 <= start <= len(data) - 5:
        function, size = data[start + 1 : start + 3]
        end = start + (5 if function & 0x80 else 5 + size)
        whole = function & 0x7F in (3, 4) and end <= len(data)
        if whole and _RTU.check_CRC(data[start : end - 2], int.from_bytes(data[end - 2 : end])):
            yield data[start + 1 : end - 2]
            start = end - 1
        start = data.find(unit, start + 1)
