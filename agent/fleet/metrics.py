"""The fleet in Prometheus's terms."""

from collections import Counter
from collections.abc import Callable

from agent.fleet.courier import Courier
from agent.fleet.sites import CONDITIONS, Row
from agent.fleet.watch import Watch
from agent.web.prometheus import Metric


def metrics(watch: Watch) -> list[Metric]:
    rows, couriers = watch.rows(), watch.notifier.couriers.values()
    counts = Counter(row.condition for row in rows)

    def of_sites(name: str, help: str, value: Callable[[Row], float | None]) -> Metric:
        return Metric(f"site_{name}", help, [({"site": row.site}, value(row)) for row in rows])

    def of_targets(name: str, help: str, value: Callable[[Courier], int]) -> Metric:
        samples = [({"target": courier.name}, value(courier)) for courier in couriers]
        counts_up = name.endswith("_total")
        return Metric(f"notifications_{name}", help, samples, "counter" if counts_up else "gauge")

    alerts = [
        ({"site": row.site, "kind": a.kind, "subject": a.subject, "severity": a.severity}, 1)
        for row in rows
        for a in row.alerts
        if a.shelved_until is None
    ]
    unprefixed = [
        Metric("broker_connected", "1 while the broker is in reach", [({}, watch.connected)]),
        Metric("sites", "Sites by condition", [({"condition": c}, counts[c]) for c in CONDITIONS]),
        Metric(
            "site_condition",
            "1 for the site's condition",
            [({"site": row.site, "condition": row.condition}, 1) for row in rows],
        ),
        of_sites("online", "1 while the site is connected", lambda row: row.online),
        of_sites(
            "last_heard_timestamp_seconds",
            "When the site was last heard",
            lambda row: row.last_heard.timestamp() if row.last_heard else None,
        ),
        of_sites("soc_ratio", "Last state of charge", lambda row: row.soc),
        of_sites("battery_volts", "Last battery voltage", lambda row: row.battery_voltage),
        of_sites("pv_watts", "Last power of all arrays", lambda row: row.pv_power),
        Metric("alert", "1 for each standing alert that is not shelved", alerts),
        Metric(
            "malformed_messages_total",
            "Messages ignored",
            [({}, watch.tracker.malformed)],
            "counter",
        ),
        of_targets("waiting", "Notifications not yet delivered", lambda c: c.waiting),
        of_targets("sent_total", "Notifications delivered", lambda c: c.sent),
        of_targets("failures_total", "Attempts that failed", lambda c: c.failures),
    ]
    return [metric._replace(name=f"pvwarden_fleet_{metric.name}") for metric in unprefixed]
