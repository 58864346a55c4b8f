"""A TCP relay on loopback that records what passes, and can fail as a mobile link does."""

import select
import socket
import threading
from contextlib import suppress


class Relay:
    """`chunks` holds (direction, bytes), where direction is "up" or "down"."""

    def __init__(self, broker_port):
        self.chunks = []
        self.connections = 0
        self._broker_port = broker_port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._routes = {}
        self._muted = set()
        self._open = True
        self._thread = threading.Thread(target=self._run, daemon=True)

    def swallow(self, *directions):
        """From now on, the present connections lose these bytes without a word to either end."""
        self._muted |= {end for end, (_, way) in list(self._routes.items()) if way in directions}

    def cut(self):
        for end in list(self._routes):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def _run(self):
        while self._open:
            for end in select.select([self._listener, *self._routes], [], [], 0.02)[0]:
                if end is self._listener:
                    self._accept()
                elif end in self._routes:
                    self._pass_on(end)

    def _accept(self):
        client = self._listener.accept()[0]
        try:
            broker = socket.create_connection(("127.0.0.1", self._broker_port))
        except OSError:
            client.close()
            return
        for end in (client, broker):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._routes |= {client: (broker, "up"), broker: (client, "down")}
        self.connections += 1

    def _pass_on(self, end):
        other, direction = self._routes[end]
        with suppress(OSError):
            if data := end.recv(1 << 16):
                self.chunks.append((direction, data))
                if end not in self._muted:
                    other.sendall(data)
                return
        for side in (end, other):
            del self._routes[side]
            side.close()

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._open = False
        self._thread.join()
        for end in (self._listener, *self._routes):
            end.close()
