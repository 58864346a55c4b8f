"""The wording of notifications."""

from datetime import UTC, datetime
from typing import Literal, NamedTuple

from agent.alerts import Severity
from agent.fleet.messages import SiteAlert

_MOODS = {"info": "info", "warning": "warning", "critical": "failure"}


class News(NamedTuple):
    """Rules choose by `site` and `severity`. `mood` is Apprise's type of notification."""

    site: str
    severity: Severity
    mood: str
    title: str
    body: str


def standing(site: str, alert: SiteAlert, verb: Literal["raised", "worse"]) -> News:
    title = f"{site}: {alert.kind} on {alert.subject} {verb} ({alert.severity})"
    lines = [alert.message, alert.action, f"Raised {_when(alert.raised)}."]
    return News(site, alert.severity, _MOODS[alert.severity], _line(title), _lines(lines))


def cleared(site: str, alert: SiteAlert, severity: Severity, is_back: bool) -> News:
    """`severity` is the worst that was told, so that all who heard of it hear of its end."""
    end = f", cleared {_when(alert.cleared)}" if alert.cleared else ", and now cleared"
    lines = [f"It was: {alert.message}", f"Raised {_when(alert.raised)}{end}."]
    title = f"{site}: {alert.kind} on {alert.subject} cleared"
    if is_back:
        title += " earlier, but has come back"
    return News(site, severity, "success", _line(title), _lines(lines))


def silence(since: float, now: float) -> SiteAlert:
    return SiteAlert(
        id=0,
        kind="site_silent",
        subject="link",
        severity="warning",
        raised=_utc(now),
        message=f"Nothing has been heard from the site since {_when(_utc(since))}.",
        action="Check the link and its data plan first, then whether the site has power.",
    )


def outage(since: float, over: bool) -> News:
    """It concerns no one site, so only rules for all sites take it."""
    start = _when(_utc(since))
    if over:
        body = f"The broker, lost at {start}, is back."
        return News("", "critical", "success", "fleet: broker reached again", body)
    body = f"The broker has been out of reach since {start}, so no site's alerts arrive."
    return News("", "critical", "failure", "fleet: broker out of reach", body)


def _utc(time: float) -> datetime:
    return datetime.fromtimestamp(time, UTC)


def _when(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M %Z}"


def _line(text: str) -> str:
    """A site's text must not be able to start a mail header or drive a terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


def _lines(texts: list[str]) -> str:
    return "\n".join(_line(text) for text in texts if text)
