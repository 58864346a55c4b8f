"""How the site is now, gathered from the store in one reading."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import msgspec
import numpy as np

from agent.records import Value
from agent.site import Site
from agent.store.alerts import LoggedAlert
from agent.store.database import Stream
from agent.store.health import Health
from agent.store.rollups import span_around
from agent.store.store import LOW_BYTES, Store
from agent.times import MINUTE, iso
from firmware_bridge.channels import base_name

_ROUGH_SOC = 0.15
_TODAY = ("pv_energy", "load_energy", "unused_energy", "lost_energy")


class Overview(NamedTuple):
    """`condition` is the worst unshelved severity; else `ok`, or `unknown` if that may be stale."""

    now: float
    condition: str
    running: bool
    maintenance_until: float | None
    alerts: list[LoggedAlert]
    record: dict[str, Value]
    record_end: float | None
    today: dict[str, float]  # kWh, of all arrays together
    health: Health | None
    waiting: dict[Stream, int]
    stored_bytes: int
    disk_full: bool
    learned: dict[str, Any]

    @property
    def broker_connected(self) -> bool:
        return self.running and self.health is not None and self.health.broker_connected

    @property
    def broker_error(self) -> str | None:
        return self.health.broker_error if self.running and self.health is not None else None

    def as_dict(self, site: Site) -> dict[str, object]:
        def text(time: float | None) -> str | None:
            return None if time is None else iso(round(time), site.zone)

        devices = [
            msgspec.structs.asdict(device)
            | {"online": device.online and self.running, "last_answer": text(device.last_answer)}
            for device in (self.health.devices if self.health else ())
        ]
        broker = {
            "connected": self.broker_connected,
            "error": self.broker_error,
            "waiting": self.waiting,
        }
        return {
            "site": site.id,
            "time": text(self.now),
            "condition": self.condition,
            "running": self.running,
            "maintenance_until": text(self.maintenance_until),
            "alerts": [alert.as_dict(site.zone) for alert in self.alerts],
            "record": self.record or None,
            "today": self.today,
            "devices": devices,
            "broker": broker if site.mqtt else None,
            "stored_bytes": self.stored_bytes,
            "disk_full": self.disk_full,
            "learned": self.learned,
        }


def patience(site: Site) -> float:
    """Seconds without a record after which the last one no longer says how things are."""
    return 3 * site.record_interval + MINUTE


def charge_doubt(record: Mapping[str, Value]) -> str:
    """Words for a charge that is still a guess, as it is in a site's first hours; else none."""
    sigma = record.get("soc_uncertainty")
    rough = isinstance(sigma, float) and sigma >= _ROUGH_SOC
    return "the charge is only a rough guess" if rough else ""


def overview(store: Store) -> Overview:
    site = store.site
    with store.database.transaction():
        now, latest, alerts = store.now(), store.records.latest(), store.alerts.standing()
        end = float(latest.end[0]) if latest else None
        fresh = end is not None and now - end < patience(site)
        disk_full = store.free_bytes() < LOW_BYTES  # then an alert may never have been stored
        alerts.sort(key=lambda alert: alert.is_shelved(now))
        severities = (alert.severity for alert in alerts if not alert.is_shelved(now))
        return Overview(
            now=now,
            condition=next(severities, "ok" if fresh and not disk_full else "unknown"),
            running=store.daemon_running(),
            maintenance_until=store.notes.maintenance_until(now),
            alerts=alerts,
            record=next(latest.dicts(site.zone)) if latest else {},
            record_end=end,
            today=_today(store, now),
            health=store.health(),
            waiting=store.waiting(),
            stored_bytes=store.database.used_bytes() if store.database.path else 0,
            disk_full=disk_full,
            learned=store.summary(),
        )


def _today(store: Store, now: float) -> dict[str, float]:
    day = store.rollups.between("day", *span_around(now, "day", store.site.zone))
    today = {}
    for energy in _TODAY:
        parts = [values for name, values in day.columns.items() if base_name(name) == energy]
        if parts and len(day):
            today[energy] = round(float(np.nansum(parts)) / 1000, 3)
    return today
