"""The thread that keeps a site connected to its broker."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

from agent.errors import InputError
from agent.site import Site
from agent.store.outbox import Outbox
from agent.times import MINUTE
from agent.uplink import home_assistant
from agent.uplink.backoff import Backoff
from agent.uplink.bell import Bell
from agent.uplink.connection import Connection, Incoming, LinkError
from agent.uplink.credentials import load_credentials
from agent.uplink.drain import Drain
from agent.uplink.remote_ack import acknowledge
from agent.uplink.retained import Retained
from agent.uplink.topics import site_topic

log = logging.getLogger(__name__)

KEEPALIVE = 60
LOW_DATA_KEEPALIVE = 300
# The crew's commands write to the store from other processes, and cannot ring the bell.
_LOOK_EVERY = 1.0
_FLUSH_SECONDS = 2.0
_GOODBYE_SECONDS = 1.0
_ECHO_SECONDS = 30.0


class UplinkHealth(NamedTuple):
    connected: bool
    error: str | None


class Uplink:
    """`subscriptions` maps a topic to a function for its payloads, called on the uplink's thread.

    Raises InputError for a password or certificate file that cannot be used.
    """

    def __init__(
        self,
        site: Site,
        outbox: Outbox,
        subscriptions: Mapping[str, Callable[[bytes], None]] | None = None,
    ) -> None:
        assert site.mqtt is not None
        load_credentials(site.mqtt)
        self._site, self._settings, self._outbox = site, site.mqtt, outbox
        self._subscriptions = subscriptions or {}
        self._status = site_topic(site.id, "status")
        self._broker = "{}:{}".format(*site.mqtt.address)
        self._retained = Retained(site, site.mqtt, outbox)
        self._bell = Bell()
        self._thread: threading.Thread | None = None
        self._stop_at: float | None = None
        self._health = UplinkHealth(False, None)
        self._echo_due: float | None = None
        # On a metered link each attempt costs bytes, and so does a broker that keeps hanging up.
        self._backoff = Backoff(5 * MINUTE if site.mqtt.low_data else 30)
        self._steady_after = MINUTE if site.mqtt.low_data else 0

    def start(self) -> None:
        """From now on each commit wakes the uplink."""
        self._outbox.on_change = self.wake
        self._thread = threading.Thread(target=self._run, name="uplink", daemon=True)
        self._thread.start()

    def wake(self) -> None:
        """Look at the outbox now. It never blocks, and replaces a thread that has died."""
        if self._thread and not self._thread.is_alive() and self._stop_at is None:
            log.error("The MQTT thread has died; starting another")
            self.start()
        self._bell.ring()

    def stop(self) -> None:
        """Send what a few seconds allow, and say `offline`. The rest stays in the outbox."""
        self._stop_at = time.monotonic() + _FLUSH_SECONDS
        self._bell.ring()
        if self._thread is None:
            self._bell.close()
        else:
            # One that is still trying to connect has nothing to finish, and is left behind.
            self._thread.join(_FLUSH_SECONDS + 2 * _GOODBYE_SECONDS)
            if not self._thread.is_alive():
                self._bell.close()

    def health(self) -> UplinkHealth:
        return self._health

    def _run(self) -> None:
        while self._stop_at is None:
            began = time.monotonic()
            connection = Connection(self._settings, f"pvwarden-{self._site.id}", self._bell)
            try:
                self._serve(connection)
            except (LinkError, InputError) as error:
                self._note_failure(str(error), began)
            except Exception as error:
                self._note_failure(f"unexpected {error!r}", began, trace=True)
            finally:
                connection.close()
                self._health = self._health._replace(connected=False)
            retry = time.monotonic() + self._backoff.next()
            while self._stop_at is None and time.monotonic() < retry:
                self._bell.wait(retry - time.monotonic())

    def _note_failure(self, cause: str, began: float, trace: bool = False) -> None:
        if self._health.connected and not trace and time.monotonic() - began > self._steady_after:
            self._backoff.reset()
        if cause != self._health.error:
            log.warning("Broker %s: %s. Messages wait here", self._broker, cause, exc_info=trace)
        self._health = UplinkHealth(False, cause)

    def _serve(self, connection: Connection) -> None:
        keepalive = LOW_DATA_KEEPALIVE if self._settings.low_data else KEEPALIVE
        connection.open(keepalive, will=(self._status, "offline"))
        if self._stop_at is not None and time.monotonic() > self._stop_at:
            return  # we were left behind, and the store is closed
        log.info("Connected to the broker at %s", self._broker)
        self._health = UplinkHealth(True, None)
        self._greet(connection)
        drain = Drain(self._site, self._settings, self._outbox, self._retained, connection)
        while True:
            stop_at = self._stop_at
            done = drain.step()
            if stop_at is not None and (done or time.monotonic() > stop_at):
                break
            pause = _LOOK_EVERY if stop_at is None else 0.1
            self._listen(connection, pause if done or not connection.settled else 0)
        connection.publish(self._status, "offline", retain=True)
        deadline = time.monotonic() + _GOODBYE_SECONDS
        while not connection.settled and time.monotonic() < deadline:
            connection.exchange(0.1)
        connection.close(cleanly=connection.settled)  # otherwise the will says it for us

    def _greet(self, connection: Connection) -> None:
        self._retained.forget()
        left_behind = [site_topic(self._site.id, name) for name in ("state", "alerts/+/+")]
        topics = [self._status, *left_behind, *self._subscriptions]
        if self._settings.home_assistant:
            topics.append(home_assistant.STATUS_TOPIC)
        if self._settings.allow_ack:
            topics.append(site_topic(self._site.id, "ack"))
        connection.subscribe((topic, 1) for topic in topics)
        self._echo_due = time.monotonic() + _ECHO_SECONDS
        connection.publish(self._status, "online", retain=True)
        while not connection.settled and self._stop_at is None:
            self._listen(connection, _LOOK_EVERY)
        connection.unsubscribe(left_behind)

    def _listen(self, connection: Connection, seconds: float) -> None:
        connection.exchange(seconds)
        messages = connection.take()
        connection.confirm(messages)
        for message in messages:
            self._hear(connection, message)
        if self._echo_due is not None and time.monotonic() > self._echo_due:
            # MQTT 3.1.1 acknowledges a forbidden message like any other, so this is the only sign.
            cause = f"it does not pass {self._status} on. Check that its ACL lets us write there"
            log.warning("Broker %s: %s", self._broker, cause)
            self._health, self._echo_due = UplinkHealth(True, cause), None

    def _hear(self, connection: Connection, message: Incoming) -> None:
        topic, payload = message.topic, message.payload
        if topic in self._subscriptions:
            try:
                self._subscriptions[topic](payload)
            except Exception:
                log.exception("A message on %s could not be handled", topic)
        elif topic == self._status:
            if payload == b"online" and not message.retained:
                self._health, self._echo_due = UplinkHealth(True, None), None
            elif payload == b"offline" and not message.retained:
                connection.publish(topic, "online", retain=True)  # an old connection's late will
        elif topic == home_assistant.STATUS_TOPIC:
            if payload == b"online" and not message.retained:
                self._retained.announce_again()
        elif topic == site_topic(self._site.id, "ack"):
            # A retained request would be obeyed again at every connection.
            if self._settings.allow_ack and payload and not message.retained:
                acknowledge(self._site, payload)
        elif message.retained:
            self._retained.recall(topic, payload)
