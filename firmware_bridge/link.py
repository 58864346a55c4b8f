"""A serial port or a TCP connection as a stream of bytes that reopens itself."""

import errno
import os
import select
import socket
import termios
import time
from contextlib import suppress

import serial

from firmware_bridge.device import Port
from firmware_bridge.problems import Kind, LinkError
from firmware_bridge.profile import Line

_CONNECT_TIMEOUT = 3.0
_KINDS: dict[int | None, Kind] = {
    errno.EACCES: "denied",
    errno.EPERM: "denied",
    errno.EBUSY: "busy",
    errno.EAGAIN: "busy",
}


class Link:
    """Every failure closes the link and raises LinkError; the next `open` starts afresh."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.last_traffic = 0.0  # by the monotonic clock; opening counts
        self._handle: serial.Serial | socket.socket | None = None
        self._line: Line | None = None
        self._descriptor = -1
        self._poller = select.poll()

    def __enter__(self) -> "Link":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_open(self) -> bool:
        return self._handle is not None

    def open(self, line: Line) -> None:
        """Make sure that the link is open, with these settings if it is a serial one."""
        try:
            if self._handle is None:
                self._handle = self._connect()
                self._descriptor = self._handle.fileno()
                self._poller.register(self._descriptor, select.POLLIN)
                self.last_traffic = time.monotonic()
            if isinstance(self._handle, serial.Serial) and line != self._line:
                # A pseudo-terminal has no parity bit, and rejects the setting.
                virtual = os.ttyname(self._descriptor).startswith("/dev/pts/")
                parity = "N" if virtual else line.parity
                self._handle.apply_settings(
                    {"baudrate": line.baudrate, "parity": parity, "stopbits": line.stopbits}
                )
                self._line = line
                self.last_traffic = time.monotonic()
        except (OSError, termios.error, ValueError) as error:
            raise self._failure(error) from None

    def close(self) -> None:
        handle, self._handle, self._line = self._handle, None, None
        if handle is not None:
            self._poller = select.poll()
            with suppress(OSError, termios.error):
                if isinstance(handle, serial.Serial):
                    handle.reset_output_buffer()  # or closing a stalled adapter waits 30 s
            with suppress(OSError):
                handle.close()

    def send(self, data: bytes) -> None:
        try:
            os.write(self._descriptor, data)
        except BlockingIOError:
            raise self._failure(OSError("it takes no more data")) from None
        except OSError as error:
            raise self._failure(error) from None
        self.last_traffic = time.monotonic()

    def receive(self, timeout: float) -> bytes:
        """What has arrived, or arrives first within `timeout`; empty if nothing does."""
        try:
            if not self._poller.poll(max(timeout, 0.0) * 1000):
                return b""
            data = os.read(self._descriptor, 4096)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise self._failure(error) from None
        if not data:
            raise self._failure(OSError("closed from the other end"))
        self.last_traffic = time.monotonic()
        return data

    def _connect(self) -> serial.Serial | socket.socket:
        if self.port.kind == "serial":
            return serial.Serial(self.port.place, timeout=0, exclusive=True)
        connection = socket.create_connection((self.port.place, self.port.number), _CONNECT_TIMEOUT)
        connection.setblocking(False)
        return connection

    def _failure(self, error: Exception) -> LinkError:
        self.close()
        number = error.errno if isinstance(error, OSError) else None
        reason = os.strerror(number) if number and number > 0 else str(error)
        if isinstance(error.__context__, termios.error):
            reason = "it is no serial port, or rejects these settings"
        kind = _KINDS.get(number, "absent") if self.port.kind == "serial" else "unreachable"
        return LinkError(kind, str(self.port) if kind == "busy" else f"{self.port}: {reason}")
