"""Records go through diagnosis into the store, and diagnosis survives a restart.

Its state is too large to write with every record. It is written with any alert event and once an
hour; after a restart the records stored since then are diagnosed again, with the same result.
"""

import logging
from collections.abc import Iterable

import msgspec

from agent.alerts import AlertEvent, Verdict
from agent.diagnosis.engine import Diagnosis, Models, failure_verdict
from agent.records import Block
from agent.store.alerts import redated
from agent.store.notes import restarts_baseline
from agent.store.packing import as_stored
from agent.store.writer import Writer
from agent.times import HOUR

log = logging.getLogger(__name__)

_LOG_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "critical": logging.ERROR}


class Checkpoint(msgspec.Struct):
    """Diagnosis after the record `seq` and the note `note`."""

    seq: int
    note: int
    state: bytes


class Recorder:
    def __init__(self, writer: Writer, models: Models, now: float) -> None:
        self._writer = writer
        self._store = writer.store
        self._site = writer.store.site
        self._events: list[AlertEvent] = []
        self._since_checkpoint = 0.0
        self._checkpoint_due = True
        self._stored_outlook: object = None
        self._note = self.checkpoint_seq = 0
        self._resume(models, now)

    @property
    def has_events(self) -> bool:
        return bool(self._events)

    def record(self, records: Block) -> None:
        records = self._diagnose(as_stored(records))
        self._writer.add_records(records)
        self._since_checkpoint += float(records.duration.sum())

    def judge(self, verdicts: Iterable[Verdict]) -> None:
        self._take(self.diagnosis.book.apply(verdicts))

    def use_models(self, models: Models) -> None:
        self.diagnosis.models = models
        self._checkpoint_due = True

    def follow_notes(self, now: float) -> bool:
        """Restart the baselines that new notes ask for. Returns whether there were new notes."""
        before = self._note
        with self._writer.outbox.guard():
            for note in self._store.notes.after(self._note):
                self._note = note.seq
                if note.baseline is not None and restarts_baseline(note):
                    log.info("The %s baseline starts afresh", note.array or note.baseline)
                    self._take(self.diagnosis.reset(note.baseline, now, note.array, note.by))
                    self._checkpoint_due = True
        return self._note != before

    def redate(self, after_seq: int, since: float, shift: float) -> None:
        self.commit({})
        self._writer.redate(after_seq, since, shift)
        standing = self.diagnosis.book.standing
        for key, alert in standing.items():
            standing[key] = redated(alert, since, shift)
        self._checkpoint_due = True

    def commit(self, state: dict[str, object], checkpoint: bool = False) -> None:
        """Store what has been recorded and judged, along with the caller's `state`."""
        outlook = self.diagnosis.outlook
        due = self._checkpoint_due or self._since_checkpoint >= HOUR or bool(self._events)
        self._checkpoint_due = due or checkpoint
        if self._checkpoint_due:
            saved = Checkpoint(self._writer.last_seq, self._note, self.diagnosis.snapshot())
            state = state | {"checkpoint": saved, "summary": self.diagnosis.summary()}
        if self._checkpoint_due or outlook is not self._stored_outlook:
            state = state | {"outlook": outlook}
        events, self._events = self._events, []
        if not self._writer.commit(events, state):
            return
        self._stored_outlook = outlook
        if self._checkpoint_due:
            self._checkpoint_due, self._since_checkpoint = False, 0.0
            self.checkpoint_seq = self._writer.last_seq
        if self._writer.set_aside is not None:
            self._restore_alerts()

    def _resume(self, models: Models, now: float) -> None:
        site, store = self._site, self._store
        book = store.alerts.book()
        saved = store.database.get("checkpoint", Checkpoint)
        self.diagnosis = Diagnosis(site, models, saved.state if saved else None, book)
        self._take(self.diagnosis.settle(now))
        last_note = store.database.last_seq("notes")
        self._note = min(saved.note, last_note) if saved else last_note
        self.checkpoint_seq = saved.seq if saved else self._writer.last_seq
        for chunk in store.records.all_after(self.checkpoint_seq):
            self._diagnose(chunk.block)

    def _diagnose(self, records: Block) -> Block:
        try:
            records, events = self.diagnosis.step(records)
        except Exception as error:  # outside any stage; the readings are still worth keeping
            if ("diagnosis", "engine") not in self.diagnosis.book.standing:
                log.exception("Diagnosis failed; records are kept without it. Please report this")
            time = float(records.end[-1])
            self.judge([failure_verdict(time, "engine", "failed", type(error).__name__)])
        else:
            self._take(events)
        return records

    def _take(self, events: list[AlertEvent]) -> None:
        self._events += events
        for event, _, alert in events:
            name = f"Alert {alert.id} {event}, {alert.kind} on {alert.subject}"
            if event == "raised":
                log.log(_LOG_LEVELS[alert.severity], "%s: %s %s", name, alert.message, alert.action)
            else:
                log.info("%s", name if event == "cleared" else f"{name}: {alert.message}")

    def _restore_alerts(self) -> None:
        """Put the standing alerts that a damaged file took with it into the new one."""
        self._checkpoint_due = True
        with self._writer.outbox.guard():
            self._note = min(self._note, self._store.database.last_seq("notes"))
            for alert in self.diagnosis.book.standing.values():
                if self._store.alerts.get(alert.id) is None:
                    self._events.append(AlertEvent("updated", alert.raised, alert))
