"""The site in Prometheus's terms."""

from collections.abc import Iterator

from agent.alerts import SEVERITIES
from agent.records import FINDINGS
from agent.store.overview import Overview, overview
from agent.store.store import Store
from agent.times import HOUR
from agent.web.headline import is_stale
from agent.web.prometheus import Metric

# Each metric with the record's column and the factor to its unit.
_OF_SITE = {
    "battery_volts": ("Battery voltage", "battery_voltage", 1),
    "battery_amperes": ("Net battery current, positive when charging", "net_current", 1),
    "battery_celsius": ("Battery temperature", "temp_battery", 1),
    "battery_soc_ratio": ("State of charge", "soc", 1),
    "battery_resistance_ohms": ("Internal resistance", "resistance", 1),
    "battery_capacity_ampere_hours": ("Usable capacity", "capacity", 1),
    "load_amperes": ("Current to the loads", "load_current", 1),
    "autonomy_seconds": ("How long the battery could carry the load", "autonomy", HOUR),
    "lowest_soc_ratio": ("Lowest state of charge expected in two days", "lowest_soc", 1),
}
_OF_ARRAY = {
    "pv_volts": ("Array voltage", "pv_voltage"),
    "pv_amperes": ("Array current", "pv_current"),
    "pv_watts": ("Array power", "pv_power"),
    "expected_watts": ("What the healthy array could give", "expected_power"),
    "lost_watts": ("Power lost to a fault", "lost_power"),
    "irradiance_watts_per_square_meter": ("Irradiance in the array's plane", "poa_estimate"),
}
_COUNTERS = {
    "load_energy": "Energy to the loads",
    "battery_in_energy": "Energy into the battery",
    "battery_out_energy": "Energy out of the battery",
}


def metrics(store: Store) -> list[Metric]:
    view, own = overview(store), {"site": store.site.id}
    return [
        metric._replace(
            name=f"pvwarden_{metric.name}",
            samples=[(own | dict(labels), value) for labels, value in metric.samples],
        )
        for metric in (*_state(store, view), *_readings(store, view), *_energies(store))
    ]


def _state(store: Store, view: Overview) -> Iterator[Metric]:
    conditions = [({"condition": c}, c == view.condition) for c in ("ok", *SEVERITIES, "unknown")]
    yield Metric("condition", "1 for the site's condition", conditions)
    alerts = [
        ({"kind": alert.kind, "subject": alert.subject, "severity": alert.severity}, 1)
        for alert in view.alerts
        if not alert.is_shelved(view.now)
    ]
    yield Metric("alert", "1 for each standing alert that is not shelved", alerts)
    yield Metric("maintenance", "1 during maintenance", [({}, view.maintenance_until is not None)])
    yield Metric("last_record_timestamp_seconds", "The last record's end", [({}, view.record_end)])
    yield Metric("store_bytes", "The store's size", [({}, view.stored_bytes)])
    devices = [({"device": d.name}, d) for d in (view.health.devices if view.health else ())]
    yield Metric("device_online", "1 while it answers", [(at, d.online) for at, d in devices])
    yield Metric("device_polls_total", "Polls", [(at, d.polls) for at, d in devices], "counter")
    failures = [(at, device.failures) for at, device in devices]
    yield Metric("device_failures_total", "Polls that failed", failures, "counter")
    if store.site.mqtt is not None:
        yield Metric("broker_connected", "1 while it is in reach", [({}, view.broker_connected)])
        waiting = [({"stream": str(stream)}, count) for stream, count in view.waiting.items()]
        yield Metric("broker_waiting", "Rows that the broker has yet to acknowledge", waiting)


def _readings(store: Store, view: Overview) -> Iterator[Metric]:
    site = store.site
    record = {} if is_stale(view, site) else view.record

    def number(column: str, factor: float = 1) -> float | None:
        value = record.get(column)
        return value * factor if isinstance(value, float) else None

    for name, (help, column, factor) in _OF_SITE.items():
        yield Metric(name, help, [({}, number(column, factor))])
    for name, (help, column) in _OF_ARRAY.items():
        samples = [({"array": a.name}, number(site.column(a, column))) for a in site.arrays]
        yield Metric(name, help, samples)
    findings = [
        ({"array": array.name, "finding": finding}, finding == found)
        for array in site.arrays
        if (found := record.get(site.column(array, "finding")))
        for finding in FINDINGS
    ]
    yield Metric("finding", "1 for what the last record shows", findings)


def _energies(store: Store) -> Iterator[Metric]:
    site, totals = store.site, store.rollups.totals()
    made = [({"array": a.name}, totals.get(site.column(a, "pv_energy"))) for a in site.arrays]
    yield Metric("pv_energy_kwh_total", "Energy from the array", made, "counter")
    for name, help in _COUNTERS.items():
        yield Metric(f"{name}_kwh_total", help, [({}, totals.get(name))], "counter")
