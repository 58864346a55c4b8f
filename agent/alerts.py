"""Alerts, and the book that turns verdicts into raised, updated and cleared events."""

from collections.abc import Iterable
from datetime import tzinfo
from typing import Literal, NamedTuple

import msgspec

from agent.times import iso

Severity = Literal["info", "warning", "critical"]
SEVERITIES: tuple[Severity, ...] = ("info", "warning", "critical")

Evidence = dict[str, float | int | str | list[str] | None]


class Notice(msgspec.Struct, frozen=True):
    """What is wrong in a crew's words, what to check first, and the figures behind it."""

    severity: Severity
    message: str
    action: str
    evidence: Evidence = {}
    variant: str | None = None  # which of its kind's sentences words it


class Verdict(NamedTuple):
    """From `time` on, this fault stands as `notice` says; without a notice, it is gone.

    Where several checks may find the same fault, `claimant` says which one this is.
    """

    time: float
    kind: str
    subject: str
    notice: Notice | None
    claimant: str = ""


class Alert(msgspec.Struct, frozen=True):
    id: int
    kind: str
    subject: str
    severity: Severity
    raised: float
    cleared: float | None
    message: str
    action: str
    evidence: Evidence
    variant: str | None = None

    def as_dict(self, zone: tzinfo) -> dict[str, object]:
        """The alert as it is published."""
        cleared = None if self.cleared is None else iso(self.cleared, zone)
        return msgspec.structs.asdict(self) | {"raised": iso(self.raised, zone), "cleared": cleared}


class AlertEvent(NamedTuple):
    event: Literal["raised", "updated", "cleared"]
    time: float
    alert: Alert


class AlertBook:
    """The standing alerts: at most one for each kind and subject."""

    def __init__(self, standing: Iterable[Alert] = (), next_id: int = 1) -> None:
        self.standing = {(alert.kind, alert.subject): alert for alert in standing}
        self._next_id = next_id

    def apply(self, verdicts: Iterable[Verdict]) -> list[AlertEvent]:
        """The events that `verdicts` cause. A verdict that changes nothing causes none."""
        events = (self._apply(verdict) for verdict in verdicts)
        return [event for event in events if event is not None]

    def _apply(self, verdict: Verdict) -> AlertEvent | None:
        time, kind, subject, notice, _ = verdict
        before = self.standing.get((kind, subject))
        if notice is None:
            if before is None:
                return None
            del self.standing[kind, subject]
            return AlertEvent("cleared", time, msgspec.structs.replace(before, cleared=time))
        wording = msgspec.structs.asdict(notice)
        if before is None:
            alert = Alert(self._next_id, kind, subject, raised=time, cleared=None, **wording)
            self._next_id += 1
        else:
            alert = msgspec.structs.replace(before, **wording)
        if alert == before:
            return None
        self.standing[kind, subject] = alert
        return AlertEvent("raised" if before is None else "updated", time, alert)
