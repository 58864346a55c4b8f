"""A way for one thread to wake another that waits on a socket."""

import select
import socket
from contextlib import suppress


class Bell:
    def __init__(self) -> None:
        self._ear, self._button = socket.socketpair()
        self._ear.setblocking(False)
        self._button.setblocking(False)

    def fileno(self) -> int:
        return self._ear.fileno()

    def ring(self) -> None:
        """Never blocks, so a signal handler may call it."""
        with suppress(OSError):
            self._button.send(b"!")

    def silence(self) -> None:
        with suppress(BlockingIOError):
            self._ear.recv(4096)

    def wait(self, seconds: float) -> None:
        poller = select.poll()
        poller.register(self._ear, select.POLLIN)
        if poller.poll(max(seconds, 0) * 1000):
            self.silence()

    def close(self) -> None:
        self._ear.close()
        self._button.close()
