"""The fleet's loop: stay connected, hear the sites, notice silence, and notify."""

import logging
import secrets
import time
from collections.abc import Callable
from contextlib import closing

from agent.errors import InputError, OperationError
from agent.fleet import news
from agent.fleet.ledger import Ledger
from agent.fleet.messages import SUBSCRIPTIONS
from agent.fleet.notifier import Notifier
from agent.fleet.settings import FleetSettings
from agent.fleet.sites import Row, worst_first
from agent.fleet.tracker import Tracker
from agent.times import DAY, MINUTE
from agent.uplink.backoff import Backoff
from agent.uplink.bell import Bell
from agent.uplink.connection import Connection, Incoming, LinkError
from agent.uplink.credentials import load_credentials

log = logging.getLogger(__name__)

_KEEPALIVE = 30
_TICK = 1.0
# MQTT does not mark the last retained message, so a pause this long is taken for the end.
_RETAINED_PAUSE = 0.7
# After the broker was away, a low-data site may take this long to be heard again.
_LONGEST_GRACE = 20 * MINUTE
_REMEMBER_CLEARED = 400 * DAY


class Watch:
    """`run` blocks until `stop`, which any thread or a signal handler may call."""

    def __init__(self, settings: FleetSettings) -> None:
        load_credentials(settings.mqtt)
        self.settings = settings
        self.connected = False
        self.caught_up = False
        self.error: str | None = None
        self._ledger = Ledger(settings.state_path)
        try:
            self.notifier = Notifier(settings.notify, self._ledger)
            self.tracker = Tracker(self._ledger, self.notifier.write)
        except BaseException:
            self._ledger.close()
            raise
        self._bell = Bell()
        self._stopping = False
        self._link_changed = time.monotonic()
        self._next_tick = self._next_save = 0.0

    def rows(self) -> list[Row]:
        sites = list(self.tracker.sites.values())
        return worst_first(sites, time.time(), self.settings.silent_after)

    def run(self, each_second: Callable[[], None] = lambda: None) -> None:
        backoff = Backoff(10)
        while not self._stopping:
            connection = Connection(
                self.settings.mqtt, self._ledger.client_id, self._bell, lasting=True
            )
            try:
                self._follow(connection, each_second)
            except (LinkError, InputError) as error:
                if self.connected:
                    backoff.reset()
                self._note_link(str(error))
            finally:
                connection.close(cleanly=True)
            retry = time.monotonic() + backoff.next()
            while not self._stopping and time.monotonic() < retry:
                self._tick(each_second)
                self._bell.wait(min(retry - time.monotonic(), _TICK))
        self.tracker.save(everything=True)

    def stop(self) -> None:
        self._stopping = True
        self._bell.ring()

    def close(self) -> None:
        self.notifier.stop()
        self._ledger.close()
        self._bell.close()

    def _follow(self, connection: Connection, each_second: Callable[[], None]) -> None:
        feed = _Feed(connection)
        while not self._stopping:
            messages = feed.receive()
            if connection.settled and not self.connected:
                self._note_link(None)
            self.caught_up = feed.caught_up
            if messages:
                with self._ledger.transaction():
                    for message in messages:
                        self.tracker.hear(*message[:3], time.time())
                    self.tracker.save()
                self.notifier.post()
                connection.confirm(messages)  # only now, so that a crash loses none
            self._tick(each_second)

    def _note_link(self, error: str | None) -> None:
        broker = "{}:{}".format(*self.settings.mqtt.address)
        if error is None:
            log.info("Connected to the broker at %s", broker)
        elif error != self.error:
            log.warning("Broker %s: %s. Trying again", broker, error)
        if self.connected != (error is None):
            self._link_changed = time.monotonic()
        self.connected, self.caught_up, self.error = error is None, False, error

    def _tick(self, each_second: Callable[[], None]) -> None:
        if time.monotonic() < self._next_tick:
            return
        self._next_tick = time.monotonic() + _TICK
        with self._ledger.transaction():
            self._notice_silence()
            everything = time.monotonic() >= self._next_save
            self.tracker.save(everything)
            if everything:
                self._next_save = time.monotonic() + 5 * MINUTE
                self._ledger.forget_cleared(time.time() - _REMEMBER_CLEARED)
        self.notifier.post()
        each_second()

    def _notice_silence(self) -> None:
        """While we are deaf ourselves, that is the news, and not that every site is silent."""
        now, silent_after = time.time(), self.settings.silent_after
        lasted, outage = time.monotonic() - self._link_changed, self._ledger.outage_since()
        if self.connected and outage is not None:
            self.notifier.write(news.outage(outage, over=True))
            self._ledger.note_outage(None)
        elif not self.connected and outage is None and lasted > silent_after:
            self.notifier.write(news.outage(now - lasted, over=False))
            self._ledger.note_outage(now - lasted)
        if self.caught_up and lasted > min(silent_after, _LONGEST_GRACE):
            self.tracker.notice_silence(now, silent_after)


class _Feed:
    """The sites' messages on a new connection; `caught_up` once the retained ones are in."""

    def __init__(self, connection: Connection) -> None:
        self.caught_up = False
        self._connection = connection
        connection.open(_KEEPALIVE)
        connection.subscribe(SUBSCRIPTIONS)
        self._last_retained = time.monotonic()

    def receive(self) -> list[Incoming]:
        connection, subscribed = self._connection, self._connection.settled
        connection.exchange(_TICK if self.caught_up else _RETAINED_PAUSE)
        if connection.subscription_refused:
            raise LinkError("it refuses the subscription. Check that its ACL lets us read")
        messages = connection.take()
        if not subscribed or any(message.retained for message in messages):
            self._last_retained = time.monotonic()
        elif time.monotonic() - self._last_retained >= _RETAINED_PAUSE:
            self.caught_up = True
        return messages


def look_once(settings: FleetSettings) -> list[Row]:
    """The sites as the broker's retained messages show them. It keeps and tells nothing."""
    with closing(Ledger(None)) as ledger, closing(Bell()) as bell:
        tracker = Tracker(ledger, lambda _: None)
        connection = Connection(settings.mqtt, f"pvwarden-look-{secrets.token_hex(4)}", bell)
        try:
            feed = _Feed(connection)
            while not feed.caught_up:
                messages = feed.receive()
                connection.confirm(messages)
                for message in messages:
                    tracker.hear(*message[:3], time.time())
        except LinkError as error:
            host, port = settings.mqtt.address
            raise OperationError(f"broker {host}:{port}: {error}") from None
        finally:
            connection.close(cleanly=True)
        return worst_first(tracker.sites.values(), time.time(), settings.silent_after)
