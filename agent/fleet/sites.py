"""What the fleet knows of a site, and how sites are put in order."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Literal, NamedTuple, get_args

import msgspec

from agent.fleet.messages import SiteAlert, State
from agent.times import DAY, HOUR, MINUTE

# The worst first.
Condition = Literal["critical", "silent", "warning", "offline", "info", "ok"]
CONDITIONS: tuple[Condition, ...] = get_args(Condition)


class Standing(msgspec.Struct, frozen=True):
    """`first_raised` stays as it was first heard, also if the site re-dates the alert.

    An `emptied` topic does not say which alert ended, and may be a redelivery. So the alert is
    only hidden, until an event or a state confirms its end.
    """

    alert: SiteAlert
    first_raised: float
    emptied: bool = False


class WatchedSite(msgspec.Struct, frozen=True):
    """Frozen, so that the page's threads can read it. `alerts` is keyed by topic."""

    id: str
    first_seen: float
    heard: float | None = None
    online: bool | None = None
    state: State | None = None
    alerts: dict[str, Standing] = {}
    silence: SiteAlert | None = None

    @property
    def quiet_since(self) -> float:
        return self.first_seen if self.heard is None else self.heard


class Row(NamedTuple):
    """A site as it is listed. `alerts` has the worst first and the shelved last."""

    site: str
    condition: Condition
    online: bool | None
    last_heard: datetime | None
    soc: float | None
    battery_voltage: float | None
    pv_power: float | None
    alerts: list[SiteAlert]

    def figures(self) -> tuple[str, str, str]:
        """Charge, battery voltage and array power in words; empty where unknown."""
        return (
            "" if self.soc is None else f"{self.soc * 100:.0f} %",
            "" if self.battery_voltage is None else f"{self.battery_voltage:.1f} V",
            "" if self.pv_power is None else f"{self.pv_power:z.0f} W",
        )

    def as_dict(self) -> dict[str, object]:
        alerts = [msgspec.structs.asdict(alert) for alert in self.alerts]
        for alert in alerts:
            del alert["event"]
        return self._asdict() | {"alerts": alerts}


def worst_first(sites: Iterable[WatchedSite], now: float, silent_after: float) -> list[Row]:
    def order(row: Row) -> tuple[int, int, str]:
        unshelved = sum(alert.shelved_until is None for alert in row.alerts)
        return CONDITIONS.index(row.condition), -unshelved, row.site

    return sorted((_row(site, now - site.quiet_since > silent_after) for site in sites), key=order)


def _row(site: WatchedSite, silent: bool) -> Row:
    alerts = [standing.alert for standing in site.alerts.values() if not standing.emptied]
    alerts.sort(key=lambda alert: (alert.shelved_until is not None, -alert.rank, alert.raised))
    conditions: list[Condition] = [a.severity for a in alerts if a.shelved_until is None]
    conditions.append("silent" if silent else "offline" if site.online is False else "ok")
    heard = None if site.heard is None else datetime.fromtimestamp(round(site.heard), UTC)
    state = site.state
    readings = (state.soc, state.battery_voltage, state.pv_power) if state else (None, None, None)
    return Row(
        site.id, min(conditions, key=CONDITIONS.index), site.online, heard, *readings, alerts
    )


def ago(then: datetime | None, now: float) -> str:
    if then is None:
        return "never"
    seconds = now - then.timestamp()
    for unit, name, least in ((DAY, "d", 2), (HOUR, "h", 2), (MINUTE, "min", 1)):
        if seconds >= least * unit:
            return f"{seconds // unit:.0f} {name} ago"
    return "just now"
