"""Emptying the outbox in rounds, the most urgent first."""

import time

from msgspec.json import encode

from agent.site import Site
from agent.site.mqtt import MqttSettings
from agent.store.database import Stream
from agent.store.outbox import Message, Outbox
from agent.uplink.connection import Connection
from agent.uplink.retained import Retained
from agent.uplink.summaries import Summaries, seq_of
from agent.uplink.topics import site_topic

_MESSAGES_AT_ONCE = 10
_FIRST_BATCH = 10
_LARGEST_BATCH = 100
# An alert waits for the round in flight, so batches shrink until a round takes about this long.
_ROUND_SECONDS = 4.0


class Drain:
    """One round is in flight at a time, which bounds memory and keeps each stream in order."""

    def __init__(
        self,
        site: Site,
        settings: MqttSettings,
        outbox: Outbox,
        retained: Retained,
        connection: Connection,
    ) -> None:
        self._site = site
        self._outbox = outbox
        self._retained = retained
        self._connection = connection
        self._summaries = Summaries(outbox) if settings.low_data else None
        self._batch = _FIRST_BATCH
        self._in_flight: dict[Stream, tuple[int, int]] = {}
        self._sent_at = 0.0

    def step(self) -> bool:
        """Close the last round if it is acknowledged, and begin the next. True if all is done."""
        if not self._connection.settled:
            return False
        with self._outbox.lock:
            self._close_round()
            messages = self._next_round()
        self._sent_at = time.monotonic()
        for topic, payload, retain in messages:
            self._connection.publish(topic, payload, retain)
        return not messages and not (self._summaries and self._summaries.behind)

    def _close_round(self) -> None:
        for stream, (after, last) in self._in_flight.items():
            if self._outbox.delivered(stream) == after:  # else the store was replaced meanwhile
                self._outbox.acknowledge(stream, last)
        if "records" in self._in_flight:
            took = time.monotonic() - self._sent_at
            if took > _ROUND_SECONDS:
                self._batch = max(self._batch // 2, 1)
            elif took < _ROUND_SECONDS / 2:
                self._batch = min(self._batch * 2, _LARGEST_BATCH)
        self._in_flight = {}

    def _next_round(self) -> list[tuple[str, bytes, bool]]:
        retained, site_id = self._retained, self._site.id
        events = self._take("events", _MESSAGES_AT_ONCE)
        caught_up = len(events) < _MESSAGES_AT_ONCE
        messages = [(*update, True) for update in retained.standing(events)]
        messages += [(site_topic(site_id, "events"), encode(event), False) for event in events]
        messages += [(*update, True) for update in retained.cleared(events, caught_up)]
        if not caught_up:
            return messages
        messages += [(*update, True) for update in retained.state()]
        for note in self._take("notes", _MESSAGES_AT_ONCE):
            messages.append((site_topic(site_id, "notes"), encode(note), False))
        if records := self._take("records", self._batch):
            messages.append((site_topic(site_id, "records"), encode(records), False))
        return messages

    def _take(self, stream: Stream, limit: int) -> list[Message]:
        after = self._outbox.delivered(stream)
        if stream == "records" and self._summaries:
            messages = self._summaries.after(after)
        else:
            messages = self._outbox.pending(stream, after, limit)
        if messages:
            self._in_flight[stream] = after, seq_of(messages[-1])
        return messages
