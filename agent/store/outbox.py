"""What is still to be published. A row leaves when the broker has acknowledged it, not before."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from agent.alerts import AlertEvent
from agent.records import Block
from agent.store.alerts import Event
from agent.store.database import STREAMS, DamagedStoreError, StoreError, Stream
from agent.store.store import Store
from agent.times import HOUR

Message = dict[str, object]

# With a broker in reach, the time is likely to arrive too; but the records cannot wait for ever.
_LONGEST_HOLD = HOUR


class Outbox:
    """Any thread may call it. A store that cannot be read gives nothing, and raises nothing.

    Each stream is numbered from 1 without gaps, so the outbox is the rows past the last
    acknowledged `seq`. The writer adds what a full disk kept it from storing.
    """

    def __init__(self, store: Store) -> None:
        self.on_change: Callable[[], None] = lambda: None
        self.found_damage = False
        # While set, the writer stores the records' acknowledgements along with something else.
        # A kill then repeats a few records, and the disk is spared a write for each.
        self.caught_up = False
        self.lock = threading.RLock()
        self.latest: Block | None = None
        self.unsaved: list[AlertEvent] = []
        self._store = store
        self._zone = store.site.zone
        self._delivered = {stream: store.database.delivered(stream) for stream in STREAMS}
        self._first_unsaved_seq: int | None = None
        self._held_after: int | None = None
        self._held_since: float | None = None

    def delivered(self, stream: Stream) -> int:
        """The `seq` up to which the broker has acknowledged `stream`."""
        return self._delivered[stream]

    def pending(self, stream: Stream, after: int, limit: int) -> list[Message]:
        """Up to `limit` messages whose `seq` is above `after`, oldest first."""
        read = {"records": self._records, "events": self._events, "notes": self._notes}[stream]
        with self.guard():
            return read(after, limit)
        return []

    def acknowledge(self, stream: Stream, seq: int) -> None:
        """The broker has everything in `stream` up to and including `seq`."""
        with self.guard():
            self._delivered[stream] = max(seq, self._delivered[stream])
            if stream == "events" and self._first_unsaved_seq is not None:
                seq = min(seq, self._first_unsaved_seq - 1)
            if stream != "records" or not self.caught_up:
                self._store.database.mark_delivered(stream, seq)

    def standing(self) -> list[Message] | None:
        """The standing alerts, worst first; None if they cannot be read just now."""
        with self.guard():
            alerts = {alert.id: alert for alert in self._store.alerts.standing()}
            for change in self.unsaved:
                alerts[change.alert.id] = self._store.alerts.with_crew_state(change)
            return [a.as_dict(self._zone) for a in alerts.values() if a.cleared is None]
        return None

    def state(self) -> Message | None:
        """The latest record of this run, stored or not, with the energy counters in kWh."""
        if self.latest is None:
            return None
        state: Message = dict(next(self.latest.dicts(self._zone)))
        with self.guard():
            state |= self._store.rollups.totals()
        return state

    def hold_records(self, after: int | None) -> None:
        """Keep back the records past the `seq` `after` while they may yet be re-dated."""
        with self.lock:
            if after != self._held_after:
                self._held_after, self._held_since = after, None

    def saved(self, first_seq: int) -> None:
        """The unsaved events are now stored, from `first_seq` on."""
        sent_from, self._first_unsaved_seq, self.unsaved = self._first_unsaved_seq, None, []
        if sent_from == first_seq:
            self.acknowledge("events", self._delivered["events"])
        elif sent_from is not None:
            # A crew's event took a number that was already sent from memory, so all go again.
            self._delivered["events"] = min(self._delivered["events"], sent_from - 1)

    def start_again(self) -> None:
        """Carry the numbering on into the new file that has replaced a damaged one."""
        self.found_damage = self.caught_up = False
        for stream in STREAMS:
            self.acknowledge(stream, self._delivered[stream])

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Give up on work that the store cannot do just now, and remember any damage."""
        with self.lock, suppress(StoreError):
            try:
                yield
            except DamagedStoreError:
                self.found_damage = True

    def _records(self, after: int, limit: int) -> list[Message]:
        seqs, block = self._store.records.after(after, limit)
        last = self._held_after
        if last is not None and seqs and seqs[-1] > last:
            self._held_since = self._held_since or time.monotonic()
            if time.monotonic() - self._held_since < _LONGEST_HOLD:
                seqs = [seq for seq in seqs if seq <= last]
        return [
            {"seq": seq, **row} for seq, row in zip(seqs, block.dicts(self._zone), strict=False)
        ]

    def _events(self, after: int, limit: int) -> list[Message]:
        alerts = self._store.alerts
        events = alerts.events_after(after, limit)
        if self.unsaved and len(events) < limit:
            first = self._store.database.last_seq("events") + 1
            self._first_unsaved_seq = self._first_unsaved_seq or first
            events += [
                Event(seq, change.time, change.event, alerts.with_crew_state(change))
                for seq, change in enumerate(self.unsaved, first)
                if after < seq <= max(after, first - 1) + limit
            ]
        return [event.as_dict(self._zone) for event in events[:limit]]

    def _notes(self, after: int, limit: int) -> list[Message]:
        return [note.as_dict(self._zone) for note in self._store.notes.after(after, limit)]
