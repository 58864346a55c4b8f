"""What to do at the next visit, the most pressing first."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from agent.store.alerts import LoggedAlert
from agent.store.overview import Overview
from agent.store.store import Store
from agent.times import DAY
from agent.web.wording import label, moment, percent

_ENOUGH_DATA = 0.95
_POOR_LINK = 0.05  # of the polls failed


class Task(NamedTuple):
    what: str
    why: str


def checklist(
    store: Store, view: Overview, alerts: list[LoggedAlert], available: float
) -> Iterator[Task]:
    yield from _from_alerts(view, alerts)
    for device in view.health.devices if view.health else ():
        if device.failures > _POOR_LINK * device.polls:
            failed = f"{device.failures} of {device.polls} polls failed"
            yield Task(f"Check the cable and terminals of {device.name}.", failed)
    if available < _ENOUGH_DATA:
        lacking = f"{percent(1 - available)} of the period has no readings"
        yield Task("Check the computer's supply, and its cables to the devices.", lacking)
    yield from _routine(store, view.now)


def _from_alerts(view: Overview, alerts: list[LoggedAlert]) -> Iterator[Task]:
    """Those that stand now, and those that cleared by themselves but keep coming back."""
    for alert in view.alerts:
        yield Task(alert.action, f"Alert {alert.id} stands. {alert.message}")
    standing = {(alert.kind, alert.subject) for alert in view.alerts}
    counts = Counter((alert.kind, alert.subject) for alert in alerts)
    for key, alert in {(alert.kind, alert.subject): alert for alert in alerts}.items():
        if counts[key] > 1 and key not in standing:
            why = f"{label(alert.kind)} came {counts[key]} times. The last: {alert.message}"
            yield Task(alert.action, why)


def _routine(store: Store, now: float) -> Iterator[Task]:
    site = store.site
    done = {note.type: note.time for note in store.notes.between(now - 366 * DAY)}

    def last(type: str) -> str:
        if type not in done:
            return f"Not logged as {type} in the last year"
        return f"Last {type} {moment(done[type], site.zone)}"

    if site.arrays:
        yield Task("Clean the modules, and any irradiance sensor with them.", last("cleaned"))
        yield Task("Look for new shade, loose mounts and chafed cables.", "Routine")
    if site.battery and site.battery.type == "flooded":
        yield Task("Top up the cells with distilled water.", last("watered"))
    if site.battery:
        yield Task("Check the battery for loose or corroded terminals, and swelling.", "Routine")
    yield Task("Start maintenance mode before the work, and log a note after it.", "Routine")
