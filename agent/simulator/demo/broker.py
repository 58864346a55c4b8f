"""An MQTT broker in this process, from the `demo` extra."""

import asyncio
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from amqtt.broker import Broker

_SETTINGS = {
    # We do the listening, so that the system can choose the port.
    "listeners": {"default": {"type": "external"}},
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}


@contextmanager
def embedded_broker() -> Iterator[int]:
    """Serve on loopback, and give the port."""
    stopping = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(
            target=lambda: asyncio.run(_serve(listener, stopping)), name="broker", daemon=True
        )
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            stopping.set()
            thread.join(5)


async def _serve(listener: socket.socket, stopping: threading.Event) -> None:
    broker = Broker(_SETTINGS)
    await broker.start()
    welcome = partial(broker.stream_connected, listener_name="default")
    server = await asyncio.start_server(welcome, sock=listener)
    await asyncio.to_thread(stopping.wait)
    server.close()
    await broker.shutdown()
