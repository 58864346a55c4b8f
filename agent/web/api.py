"""The JSON API."""

from collections.abc import Iterable
from itertools import islice
from math import inf, isnan
from typing import cast

import bottle
import msgspec

from agent.diagnosis.outlook import Outlook
from agent.store.overview import overview
from agent.store.rollups import Span
from agent.store.store import Store
from agent.times import DAY, HOUR, iso
from agent.web import actions
from agent.web.history import first_hour
from agent.web.parameters import json_body, query

# Keeps an answer, and the memory that it takes, under half a megabyte.
MOST_ROWS = 400
_ROWS_AT_ONCE = 50
_HOURLY = ("ghi", "ghi_low", "ghi_high", "supply", "load", "soc", "soc_low")


class Api:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._zone = store.site.zone

    def mount(self, app: bottle.Bottle) -> None:
        app.get("/api/status", callback=self.status)
        app.get("/api/records", callback=self.records)
        app.get("/api/totals", callback=self.totals)
        app.get("/api/outlook", callback=self.outlook)
        app.get("/api/alerts", callback=self.alerts)
        app.get("/api/alerts/<alert_id:int>", callback=self.alert)
        app.get("/api/notes", callback=self.notes)
        app.post("/api/alerts/<alert_id:int>/ack", callback=self.acknowledge)
        app.post("/api/notes", callback=self.add_note)
        app.post("/api/maintenance", callback=self.start_maintenance)
        app.post("/api/maintenance/end", callback=self.end_maintenance)

    def status(self) -> bytes:
        query()
        return as_json(overview(self._store).as_dict(self._store.site))

    def records(self) -> bytes:
        start, end = self._period(query("since", "until").period(self._zone), HOUR)
        rows = (
            record
            for block in self._store.records.between(start, end)
            for first in range(0, len(block), _ROWS_AT_ONCE)
            for record in block.rows(first, first + _ROWS_AT_ONCE).dicts(self._zone)
        )
        records = _encoded(islice(rows, MOST_ROWS))
        return as_json({"records": records, "next": next(rows, {}).get("time")})

    def totals(self) -> bytes:
        given = query("span", "since", "until")
        span = cast(Span, given.choice("span", ("day", "hour")))
        length = DAY if span == "day" else HOUR
        start, end = self._period(given.period(self._zone), 30 * length)
        start = max(start, (first_hour(self._store) or self._store.now()) - 2 * DAY)
        stop = min(end, start + MOST_ROWS * length)
        block = self._store.rollups.between(span, start, stop)
        rows = (
            {"time": self._time(time)}
            | {
                name: round(float(v[row]), 5)
                for name, v in block.columns.items()
                if not isnan(v[row])
            }
            for row, time in enumerate(block.time.tolist())
        )
        more = stop < min(end, self._store.now())
        return as_json({"totals": _encoded(rows), "next": self._time(stop) if more else None})

    def outlook(self) -> bytes:
        query()
        outlook = self._store.outlook(Outlook)
        if outlook is None:
            return as_json({"outlook": None})
        hours = [
            {"time": self._time(outlook.start + hour * HOUR)}
            | {name: getattr(outlook, name)[hour] for name in _HOURLY}
            for hour in range(len(outlook.soc))
        ]
        summary = {
            "autonomy": outlook.autonomy,
            "lowest_soc": outlook.lowest_soc,
            "disconnect_soc": outlook.disconnect_soc,
            "blackout": self._time(outlook.blackout),
        }
        return as_json({"outlook": summary | {"hours": hours}})

    def alerts(self) -> bytes:
        alerts = self._store.alerts.between(*query("since", "until").period(self._zone), MOST_ROWS)
        return as_json({"alerts": _encoded(alert.as_dict(self._zone) for alert in alerts)})

    def alert(self, alert_id: int) -> bytes:
        query()
        return as_json(actions.find_alert(self._store, alert_id).as_dict(self._zone))

    def notes(self) -> bytes:
        notes = self._store.notes.between(*query("since", "until").period(self._zone), MOST_ROWS)
        return as_json({"notes": _encoded(note.as_dict(self._zone) for note in notes)})

    def acknowledge(self, alert_id: int) -> bytes:
        return as_json(actions.acknowledge(self._store, json_body, alert_id).as_dict(self._zone))

    def add_note(self) -> bytes:
        return as_json(actions.add_note(self._store, json_body).as_dict(self._zone))

    def start_maintenance(self) -> bytes:
        note = actions.start_maintenance(self._store, json_body)
        return as_json({"maintenance_until": self._time(note.until)})

    def end_maintenance(self) -> bytes:
        actions.end_maintenance(self._store, json_body)
        return as_json({"maintenance_until": None})

    def _period(self, asked: tuple[float, float], usual: float) -> tuple[float, float]:
        start, end = asked
        return (min(end, self._store.now()) - usual if start == -inf else start), end

    def _time(self, time: float | None) -> str | None:
        return None if time is None else iso(time, self._zone)


def as_json(content: object) -> bytes:
    bottle.response.content_type = "application/json"
    return msgspec.json.encode(content)


def _encoded(rows: Iterable[object]) -> list[msgspec.Raw]:
    """Row by row, since the dictionaries take five times the memory of their JSON."""
    return [msgspec.Raw(msgspec.json.encode(row)) for row in rows]
