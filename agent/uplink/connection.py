"""One connection to a broker, driven by the thread that owns it.

paho's own thread and reconnection are not used. Each connection has a new client, so nothing
queues up while the broker is away; and callbacks only take notes, so none can raise.
"""

import select
import socket
import ssl
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from agent.site.mqtt import BrokerSettings
from agent.uplink.bell import Bell
from agent.uplink.credentials import load_credentials

# A broker that owes an answer and gives none for this long is taken to be gone.
PATIENCE = 60.0
_CONNECT_SECONDS = 20.0
_MOST_READS = 500


class LinkError(Exception):
    """The connection is of no more use; the message says why."""


class Incoming(NamedTuple):
    """`retained` marks what the broker had kept from before the subscription."""

    topic: str
    payload: bytes
    retained: bool
    mid: int
    qos: int


class Connection:
    """Call `open` first, and `close` whatever happens. Any other method may raise LinkError.

    With `lasting`, the broker keeps the session and its messages between connections.
    """

    def __init__(
        self, settings: BrokerSettings, client_id: str, bell: Bell, lasting: bool = False
    ) -> None:
        self._settings = settings
        self._bell = bell
        self._inbox: list[Incoming] = []
        self._unanswered: set[int] = set()
        self._last_answer = time.monotonic()
        self._verdict: ReasonCode | None = None
        self.subscription_refused = False
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=not lasting,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.connect_timeout = _CONNECT_SECONDS
        client.on_connect = self._note_verdict
        client.on_message = self._note_message
        client.on_publish = client.on_unsubscribe = self._note_answer
        client.on_subscribe = self._note_subscription

    def open(self, keepalive: int, will: tuple[str, str] | None = None) -> None:
        """The files of the credentials are read each time, so they can be renewed in place."""
        client, credentials = self._client, load_credentials(self._settings)
        if self._settings.username:
            client.username_pw_set(self._settings.username, credentials.password)
        if credentials.tls:
            client.tls_set_context(credentials.tls)
        if will:
            client.will_set(*will, qos=1, retain=True)
        try:
            self._check(client.connect(*self._settings.address, keepalive))
            self._socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except ssl.SSLCertVerificationError as error:
            raise LinkError(
                f"its certificate is not trusted ({error.verify_message}). "
                "Check mqtt.ca_file, mqtt.host and this machine's clock"
            ) from None
        except ssl.SSLError as error:
            raise LinkError(f"TLS failed ({error.reason}). Check mqtt.port and mqtt.tls") from None
        except (OSError, UnicodeError) as error:
            raise LinkError(getattr(error, "strerror", None) or str(error)) from None
        deadline = time.monotonic() + _CONNECT_SECONDS
        while self._verdict is None:
            if time.monotonic() > deadline:
                raise LinkError("it does not answer as an MQTT broker. Check mqtt.port")
            self.exchange(1)

    def publish(self, topic: str, payload: bytes | str, retain: bool = False) -> None:
        receipt = self._client.publish(topic, payload, qos=1, retain=retain)
        self._expect(receipt.rc, receipt.mid)

    def subscribe(self, topics: Iterable[tuple[str, int]]) -> None:
        """Each topic comes with its QoS."""
        self._expect(*self._client.subscribe(list(topics)))

    def unsubscribe(self, topics: list[str]) -> None:
        self._expect(*self._client.unsubscribe(topics))

    @property
    def settled(self) -> bool:
        """The broker has acknowledged all that was sent."""
        return not self._unanswered

    def take(self) -> list[Incoming]:
        """The messages that have arrived. The broker holds each as undelivered until `confirm`."""
        messages, self._inbox = self._inbox, []
        return messages

    def confirm(self, messages: Iterable[Incoming]) -> None:
        for message in messages:
            self._check(self._client.ack(message.mid, message.qos))

    def exchange(self, seconds: float) -> None:
        """Move bytes both ways, first waiting up to `seconds` for some or for the bell."""
        client = self._client
        self._wait(seconds)
        for _ in range(_MOST_READS):
            if not self._readable():
                break
            self._check(client.loop_read())
        if client.want_write():
            self._check(client.loop_write())
        self._check(client.loop_misc())
        if self._unanswered and time.monotonic() - self._last_answer > PATIENCE:
            raise LinkError(f"it has acknowledged nothing for {PATIENCE:.0f} s")

    def close(self, cleanly: bool = False) -> None:
        """Unless `cleanly`, the broker publishes the will."""
        if cleanly:
            self._client.disconnect()
        if link := self._client.socket():
            link.close()
        # The callbacks tie this object and the client in a cycle, which would keep TLS state alive.
        self._client.on_connect = self._client.on_message = self._client.on_publish = None
        self._client.on_subscribe = self._client.on_unsubscribe = None

    def _socket(self) -> socket.socket:
        link = self._client.socket()
        if not isinstance(link, socket.socket):
            raise LinkError("the connection was lost")
        return link

    def _buffered(self) -> bool:
        link = self._socket()
        return isinstance(link, ssl.SSLSocket) and link.pending() > 0

    def _wait(self, seconds: float) -> None:
        poller = select.poll()
        poller.register(self._socket(), select.POLLIN | select.POLLOUT * self._client.want_write())
        poller.register(self._bell, select.POLLIN)
        if not self._buffered() and self._bell.fileno() in dict(poller.poll(seconds * 1000)):
            self._bell.silence()

    def _readable(self) -> bool:
        poller = select.poll()
        poller.register(self._socket(), select.POLLIN)
        return self._buffered() or bool(poller.poll(0))

    def _expect(self, code: MQTTErrorCode, mid: int | None) -> None:
        if self.settled:
            self._last_answer = time.monotonic()
        self._check(code)
        self._unanswered.add(mid or 0)

    def _check(self, code: MQTTErrorCode) -> None:
        if self._verdict is not None and self._verdict.is_failure:
            raise LinkError(
                f"it refused us ({self._verdict}). Check mqtt.username and the password"
            )
        if code != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise LinkError(
                "the connection was lost"
                if self._verdict is not None
                else "it hung up before the login. Check mqtt.tls, mqtt.port and mqtt.cert_file"
            )

    def _note_verdict(self, _: Client, __: Any, flags: Any, code: ReasonCode, *rest: Any) -> None:
        self._verdict = code

    def _note_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self._last_answer = time.monotonic()
        retained = bool(message.retain)
        self._inbox.append(
            Incoming(message.topic, bytes(message.payload), retained, message.mid, message.qos)
        )

    def _note_answer(self, _: Client, __: Any, mid: int, *rest: Any) -> None:
        self._last_answer = time.monotonic()
        self._unanswered.discard(mid)

    def _note_subscription(
        self, client: Client, _: Any, mid: int, codes: list[ReasonCode], *rest: Any
    ) -> None:
        self.subscription_refused |= any(code.is_failure for code in codes)
        self._note_answer(client, None, mid)
