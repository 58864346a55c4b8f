"""Alerts with what the crew did about them, and the numbered events that tell of each change."""

from datetime import tzinfo
from math import inf
from typing import NamedTuple, TypeVar

import msgspec
from msgspec.structs import asdict, replace

from agent.alerts import SEVERITIES, Alert, AlertBook, AlertEvent
from agent.errors import InputError
from agent.store.database import Database, plain_number
from agent.store.words import checked_name
from agent.times import DAY, iso

_LONGEST_SHELF = 366 * DAY

AnyAlert = TypeVar("AnyAlert", bound=Alert)


class LoggedAlert(Alert, frozen=True):
    acknowledged: float | None = None
    acknowledged_by: str | None = None
    shelved_until: float | None = None

    def as_dict(self, zone: tzinfo) -> dict[str, object]:
        times = {"acknowledged": self.acknowledged, "shelved_until": self.shelved_until}
        return super().as_dict(zone) | {
            name: None if time is None else iso(time, zone) for name, time in times.items()
        }

    def is_shelved(self, now: float) -> bool:
        return self.shelved_until is not None and now < self.shelved_until


class Event(NamedTuple):
    """`event` is raised, updated, cleared, acknowledged, shelved or unshelved."""

    seq: int
    time: float
    event: str
    alert: LoggedAlert

    def as_dict(self, zone: tzinfo) -> dict[str, object]:
        head = {"seq": self.seq, "event": self.event, "time": iso(self.time, zone)}
        return head | self.alert.as_dict(zone)


_DECODER = msgspec.json.Decoder(LoggedAlert)


def redated(alert: AnyAlert, since: float, shift: float) -> AnyAlert:
    """The alert with its times from `since` on moved by `shift`."""
    times = {name: getattr(alert, name, None) for name in ("raised", "cleared", "acknowledged")}
    return replace(alert, **{n: t + shift for n, t in times.items() if t and t >= since})


class Alerts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def standing(self) -> list[LoggedAlert]:
        """The worst first."""
        alerts = self._select("WHERE cleared IS NULL ORDER BY id")
        return sorted(alerts, key=lambda alert: -SEVERITIES.index(alert.severity))

    def between(self, start: float = -inf, end: float = inf, limit: int = -1) -> list[LoggedAlert]:
        """Those that stood at some time in the period, oldest first; `limit` keeps the newest."""
        clauses = "WHERE raised < ? AND (cleared IS NULL OR cleared >= ?) ORDER BY id DESC LIMIT ?"
        return self._select(clauses, end, start, limit)[::-1]

    def get(self, alert_id: int) -> LoggedAlert | None:
        found = self._select("WHERE id = ?", alert_id) if 0 < alert_id < 2**63 else []
        return found[0] if found else None

    def events_after(self, seq: int, limit: int) -> list[Event]:
        with self._database.transaction():
            sql = "SELECT * FROM events WHERE seq > ? ORDER BY seq LIMIT ?"
            rows = self._database.query(sql, seq, limit)
            return [Event(row[0], row[1], row[2], _DECODER.decode(row[3])) for row in rows]

    def book(self) -> AlertBook:
        """The book as it was when the daemon last wrote."""
        plain = [msgspec.convert(asdict(alert), Alert) for alert in self.standing()]
        return AlertBook(plain, (self._database.value("SELECT max(id) FROM alerts") or 0) + 1)

    def acknowledge(
        self, alert_id: int, by: str, now: float, until: float | None = None
    ) -> LoggedAlert:
        """Say that `by` knows of the alert.

        With `until`, its kind and subject are shelved until then, also if it clears and returns.
        Without, a shelved alert is taken off the shelf.
        """
        by = checked_name(by)
        if until is not None and not now < until <= now + _LONGEST_SHELF:
            raise InputError("an alert is shelved until a date within the next year. Give one")
        with self._database.transaction(write=True):
            alert = self.get(alert_id)
            if alert is None:
                raise InputError(f"there is no alert {alert_id}. `pvwarden alerts` lists them")
            alert = replace(alert, acknowledged=now, acknowledged_by=by, shelved_until=until)
            self._tell("acknowledged" if until is None else "shelved", now, alert)
        return alert

    def with_crew_state(self, change: AlertEvent) -> LoggedAlert:
        """A shelf carries over from the last such alert; a worse severity needs a new ack."""
        alert = LoggedAlert(**asdict(change.alert))
        clauses = "WHERE kind = ? AND subject = ? ORDER BY id DESC LIMIT 1"
        for last in self._select(clauses, alert.kind, alert.subject):
            if last.is_shelved(change.time):
                alert = replace(alert, shelved_until=last.shelved_until)
            worse = SEVERITIES.index(alert.severity) > SEVERITIES.index(last.severity)
            if last.id == alert.id and not worse:
                alert = replace(
                    alert, acknowledged=last.acknowledged, acknowledged_by=last.acknowledged_by
                )
        return alert

    def apply(self, change: AlertEvent) -> None:
        with self._database.transaction(write=True):
            self._tell(change.event, change.time, self.with_crew_state(change))

    def end_shelves(self, now: float) -> None:
        with self._database.transaction(write=True):
            for alert in self.standing():
                if alert.shelved_until is not None and not alert.is_shelved(now):
                    new = replace(
                        alert, shelved_until=None, acknowledged=None, acknowledged_by=None
                    )
                    self._tell("unshelved", now, new)

    def redate(self, since: float, shift: float) -> None:
        for alert in self.between(since):
            self._save(redated(alert, since, shift))
        for seq, alert in self._database.query(
            "SELECT seq, alert FROM events WHERE time >= ?", since
        ):
            self._database.change(
                "UPDATE events SET time = time + ?, alert = ? WHERE seq = ?",
                (shift, _encode(redated(_DECODER.decode(alert), since, shift)), seq),
            )

    def _tell(self, event: str, time: float, alert: LoggedAlert) -> None:
        self._save(alert)
        seq = self._database.last_seq("events") + 1
        self._database.change(
            "INSERT INTO events VALUES (?, ?, ?, ?)", (seq, time, event, _encode(alert))
        )

    def _save(self, alert: LoggedAlert) -> None:
        self._database.change(
            "INSERT OR REPLACE INTO alerts VALUES (?, ?, ?, ?, ?, ?)",
            (alert.id, alert.kind, alert.subject, alert.raised, alert.cleared, _encode(alert)),
        )

    def _select(self, clauses: str, *parameters: object) -> list[LoggedAlert]:
        with self._database.transaction():
            rows = self._database.query(f"SELECT alert FROM alerts {clauses}", *parameters)
            return [_DECODER.decode(alert) for (alert,) in rows]


def _encode(alert: LoggedAlert) -> str:
    return msgspec.json.encode(alert, enc_hook=plain_number).decode()
