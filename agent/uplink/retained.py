"""The retained topics that say how the site is now: its alerts, its state and its discovery."""

from collections.abc import Iterator

from msgspec.json import encode

from agent.alerts import SEVERITIES
from agent.records import Block
from agent.site import Site
from agent.site.mqtt import MqttSettings
from agent.store.outbox import Message, Outbox
from agent.uplink import home_assistant
from agent.uplink.counters import Counters
from agent.uplink.summaries import PERIOD
from agent.uplink.topics import alert_topic, site_topic

Update = tuple[str, bytes]


class Retained:
    """Remembers what the broker holds, and gives the updates that make it true again."""

    def __init__(self, site: Site, settings: MqttSettings, outbox: Outbox) -> None:
        self._site = site
        self._settings = settings
        self._outbox = outbox
        self._counters = Counters()
        self._seen_keys: set[str] = set()
        self._standing: list[Message] | None = None
        self._held_alerts: dict[str, bytes] = {}
        self._held_config = b""
        self._stated: Block | None = None
        self._last_sent = (b"", b"")  # a state, and the discovery that went before it

    def forget(self) -> None:
        """A broker may lose its retained messages, so each connection starts from nothing."""
        self._standing = None
        self._held_alerts = dict.fromkeys(self._held_alerts, b"")
        self.announce_again()

    def announce_again(self) -> None:
        self._held_config, self._stated = b"", None

    def recall(self, topic: str, payload: bytes) -> None:
        """Take note of what an earlier run left on the broker."""
        if topic == site_topic(self._site.id, "state"):
            self._counters.recall(payload)
            if self._settings.low_data and payload == self._last_sent[0]:
                self._held_config = self._last_sent[1]  # it kept the state, so it kept this too
        else:
            self._held_alerts.setdefault(topic, b"")

    def standing(self, events: list[Message]) -> Iterator[Update]:
        """The standing alerts that are new or changed, given the events about to be sent."""
        if not events and self._standing is not None:
            return
        self._standing = self._outbox.standing()
        if self._standing is None:
            return
        self._stated = None
        for alert in self._standing:
            topic, payload = self._topic(alert), encode(alert)
            if self._held_alerts.get(topic) != payload:
                self._held_alerts[topic] = payload
                yield topic, payload

    def cleared(self, events: list[Message], last: bool) -> Iterator[Update]:
        """Empties what `events` cleared and, after the `last` of them, all that does not stand."""
        if self._standing is None:
            return
        topics = {self._topic(event) for event in events if event["event"] == "cleared"}
        if last:
            topics |= self._held_alerts.keys()
        for topic in sorted(topics - {self._topic(alert) for alert in self._standing}):
            self._held_alerts.pop(topic, None)
            yield topic, b""

    def state(self) -> Iterator[Update]:
        """Discovery goes first, since an entity reads only the states that follow it."""
        latest = self._outbox.latest
        state = self._outbox.state() if latest is not None and self._is_due(latest) else None
        news = not self._seen_keys.issuperset(state or ())
        self._seen_keys.update(state or ())
        if self._settings.home_assistant and (news or not self._held_config):
            config = encode(home_assistant.config(self._site, self._seen_keys))
            if config != self._held_config:
                self._held_config = config
                yield home_assistant.config_topic(self._site), config
        if state is not None:
            self._stated = latest
            if self._standing is not None:
                state["alerts"] = [alert["id"] for alert in self._standing]
                worst = max(self._standing, key=_rank, default=None)
                state["worst_alert"] = worst["message"] if worst else None
            self._last_sent = encode(self._counters.steady(state)), self._held_config
            yield site_topic(self._site.id, "state"), self._last_sent[0]

    def _is_due(self, latest: Block) -> bool:
        if self._stated is not None and self._settings.low_data:
            return bool(latest.time[0] // PERIOD != self._stated.time[0] // PERIOD)
        return latest is not self._stated

    def _topic(self, alert: Message) -> str:
        return alert_topic(self._site.id, str(alert["kind"]), str(alert["subject"]))


def _rank(alert: Message) -> int:
    return SEVERITIES.index(alert["severity"])
