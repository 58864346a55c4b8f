"""The crew's changes, the same from a form and from the API."""

from collections.abc import Callable

import bottle

from agent.store.alerts import LoggedAlert
from agent.store.notes import Note
from agent.store.store import Store
from agent.web.parameters import Parameters

# Given the names that may occur, this reads them from the request.
Reader = Callable[..., Parameters]


def find_alert(store: Store, alert_id: int) -> LoggedAlert:
    alert = store.alerts.get(alert_id)
    if alert is None:
        raise bottle.HTTPError(404, f"there is no alert {alert_id}")
    return alert


def acknowledge(store: Store, read: Reader, alert_id: int) -> LoggedAlert:
    alert, given = find_alert(store, alert_id), read("by", "until")
    until = given.time("until", store.site.zone)
    return store.alerts.acknowledge(alert.id, _who(given), store.now(), until)


def add_note(store: Store, read: Reader) -> Note:
    given = read("by", "text", "type", "array")
    text = given.get("text") or ""
    return store.notes.add(text, _who(given), store.now(), given.get("type"), given.get("array"))


def start_maintenance(store: Store, read: Reader) -> Note:
    given = read("by", "for")
    return store.notes.start_maintenance(given.duration("for", "2h"), _who(given), store.now())


def end_maintenance(store: Store, read: Reader) -> Note | None:
    return store.notes.end_maintenance(_who(read("by")), store.now())


def _who(given: Parameters) -> str:
    return given.get("by") or ""
