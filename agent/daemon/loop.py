"""The daemon's one loop: readings become records, which are diagnosed and stored."""

import logging
from collections.abc import Callable
from typing import Protocol

import numpy as np

from agent.alerts import Verdict
from agent.daemon.averaging import Averager
from agent.daemon.clock import Clock
from agent.daemon.device_watch import DeviceWatch
from agent.daemon.recorder import Recorder
from agent.daemon.satellite_feed import SatelliteFeed
from agent.daemon.storage_watch import StorageWatch
from agent.daemon.timekeeper import ClockState, Timekeeper
from agent.daemon.training import ModelFiles, Trainer
from agent.diagnosis.engine import Models
from agent.records import Block
from agent.store.health import Health
from agent.store.writer import Writer
from agent.times import MINUTE
from firmware_bridge.bridge import Health as Link
from firmware_bridge.bridge import Reading

log = logging.getLogger(__name__)

_HEALTH_EVERY = 10  # records


class Source(Protocol):
    """Where readings come from; the bridge is one. Neither method may block."""

    def drain(self) -> list[Reading]: ...

    def health(self) -> list[Link]: ...


class Loop:
    """Call `tick` at least whenever a record ends, and `finish` last."""

    def __init__(
        self,
        writer: Writer,
        source: Source,
        clock: Clock,
        feed: SatelliteFeed | None = None,
        trainer: Trainer | None = None,
        broker_health: Callable[[], tuple[bool, str | None]] | None = None,
    ) -> None:
        store = writer.store
        self._site, self._store, self._writer = store.site, store, writer
        self._source, self._feed, self._trainer = source, feed, trainer
        self._broker_health = broker_health
        saved_clock = store.database.get("clock", ClockState)
        self._time = Timekeeper(clock, saved_clock, store.last_time(), writer.last_seq)
        self._started = self._housekept = now = self._time.now
        self._model_files = ModelFiles(store.site)
        self.recorder = Recorder(writer, self._model_files.changed() or Models(), now)
        book, health, latest = self.recorder.diagnosis.book, store.health(), store.records.latest()
        self._devices = DeviceWatch(store.site, book, health.devices if health else ())
        self._storage = StorageWatch(writer, book)
        self._last_end = float(latest.end[0]) if latest else 0.0
        self._averager = Averager(store.site.record_interval, now, self._last_end)
        self._visit = False
        self._maintenance_until: float | None = None
        self._last_clock: ClockState | None = None
        self._stored_news: object = None
        self.recorder.judge(self._devices.departed(source.health(), now))
        self.tick()

    def time_to_record(self) -> float:
        """Seconds until the open record ends."""
        return self._averager.end - self._time.now - self._time.since_check()

    def tick(self) -> None:
        clock_changed = self._check_clock()
        now, recorder = self._time.now, self.recorder
        for reading in self._source.drain():
            self._averager.add(reading.values)
        if recorder.follow_notes(now) or clock_changed:
            with self._writer.outbox.guard():
                self._maintenance_until = self._store.notes.maintenance_until(now)
        in_maintenance = self._maintenance_until is not None and now < self._maintenance_until
        self._visit |= in_maintenance
        record = self._averager.close(now)
        if record is not None:
            self._record(record)
            self._visit = in_maintenance
        if abs(now - self._housekept) >= MINUTE:
            self._keep_house(now)
        if record is not None or clock_changed or recorder.has_events:
            self._commit()
            recorder.judge(self._storage.verdicts(now))
            if recorder.has_events:
                self._commit()

    def finish(self) -> None:
        """The open record is dropped, so that every stored one is whole."""
        self._commit(checkpoint=True)
        if self._writer.failure is not None:
            log.error("What waited in memory is lost: %s", self._writer.failure)

    def _check_clock(self) -> bool:
        """Returns whether there is news of the clock to store."""
        correction = self._time.check(self._writer.last_seq)
        now, state = self._time.now, self._time.state
        if correction is not None:
            after_seq, since, shift = correction
            count = self._writer.last_seq - after_seq
            log.info("The time has arrived; %d records move by %d s", count, shift)
            self.recorder.redate(after_seq, since, shift)
            self._started += shift if self._started >= since else 0
            self._commit()
            self._last_end += shift if count else 0
            self._averager = Averager(self._site.record_interval, now, self._last_end)
        notice = self._time.notice(self._site.alerts.raise_after, self._site.zone)
        if notice is not None or not state.unset:
            self.recorder.judge([Verdict(now, "clock", "system", notice)])
        changed, self._last_clock = state != self._last_clock, state
        if state.unset:
            self._writer.outbox.hold_records(state.after_seq)
        return changed

    def _record(self, record: Block) -> None:
        marks = {"maintenance": self._visit, "clock_unset": self._time.state.unset}
        record = record.with_columns({name: np.ones(1) for name, on in marks.items() if on})
        if self._feed is not None and not self._time.state.unset:
            record = self._feed.add_to(record)
        self.recorder.record(record)
        self.recorder.judge(self._devices.step(record, self._source.health()))
        self._last_end = float(record.end[0])

    def _keep_house(self, now: float) -> None:
        self._housekept = now
        self.recorder.judge(self._storage.tidy(now, self.recorder.checkpoint_seq))
        with self._writer.outbox.guard():
            self._store.alerts.end_shelves(now)
            if self._trainer is not None and not self._time.own_time:
                self._trainer.tend(now)
        if (models := self._model_files.changed()) is not None:
            log.info("New fitted models are in use")
            self.recorder.use_models(models)

    def _commit(self, checkpoint: bool = False) -> None:
        writer, clock = self._writer, self._time.state
        connected, error = self._broker_health() if self._broker_health else (False, None)
        health = Health(
            self._time.now,
            self._started,
            self._devices.health(self._source.health()),
            connected,
            error,
            caught_up=connected and writer.outbox.delivered("records") >= writer.last_seq - 1,
            own_time=self._time.own_time,
        )
        news = health.news(), clock, writer.last_seq // _HEALTH_EVERY
        due = checkpoint or news != self._stored_news
        self.recorder.commit({"health": health, "clock": clock} if due else {}, checkpoint)
        if writer.failure is None:
            self._stored_news, writer.outbox.caught_up = news, health.caught_up
            if not clock.unset:
                writer.outbox.hold_records(None)
