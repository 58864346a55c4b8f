"""The far end: what the site publishes, as it arrives or as it waits in the outbox."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from msgspec.json import decode

from agent.errors import OperationError
from agent.simulator.demo.field import PATIENCE
from agent.site import Site
from agent.store.outbox import Outbox
from agent.uplink.bell import Bell
from agent.uplink.connection import Connection, LinkError
from agent.uplink.topics import site_topic
from agent.uplink.uplink import KEEPALIVE

Payload = dict[str, Any]


class OutboxReader:
    """Stands in for a subscriber where there is no broker."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._seq = outbox.delivered("events")

    def events(self) -> list[Payload]:
        """The events since the last call."""
        events = self._outbox.pending("events", self._seq, 100)
        self._seq += len(events)
        return events

    def state(self) -> Payload:
        return self._outbox.state() or {}


class Subscriber(OutboxReader):
    """Gives only what has come through the broker. The outbox just says what to wait for."""

    def __init__(self, outbox: Outbox, site: Site, connection: Connection) -> None:
        super().__init__(outbox)
        self._site_id = site.id
        self._connection = connection
        self._events: dict[int, Payload] = {}
        self._state: Payload = {}

    def events(self) -> list[Payload]:
        due = [event["seq"] for event in super().events()]
        self._listen("events", lambda: all(seq in self._events for seq in due))
        return [self._events.pop(seq) for seq in due]

    def state(self) -> Payload:
        due = super().state()["time"]
        self._listen("state", lambda: self._state.get("time") == due)
        return self._state

    def _listen(self, name: str, has_arrived: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE
        self._receive(0)
        while not has_arrived():
            if time.monotonic() > deadline:
                raise OperationError(f"demo: nothing came on {site_topic(self._site_id, name)}")
            self._receive(0.1)

    def _receive(self, seconds: float) -> None:
        self._connection.exchange(seconds)
        messages = self._connection.take()
        self._connection.confirm(messages)
        for message in messages:
            payload = decode(message.payload)
            if message.topic == site_topic(self._site_id, "state"):
                self._state = payload
            else:
                self._events[payload["seq"]] = payload


@contextmanager
def subscription(site: Site) -> Iterator[Connection]:
    """A connection of its own to the site's broker, which hears `events` and `state`."""
    assert site.mqtt is not None
    with closing(Bell()) as bell:
        connection = Connection(site.mqtt, "pvwarden-demo-office", bell)
        try:
            connection.open(KEEPALIVE)
            connection.subscribe((site_topic(site.id, name), 1) for name in ("events", "state"))
            while not connection.settled:
                connection.exchange(0.1)
            yield connection
        except LinkError as error:
            raise OperationError(f"demo: the embedded broker failed: {error}") from None
        finally:
            connection.close(cleanly=True)
