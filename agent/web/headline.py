"""Is this site all right? The answer in a line, and the reason in another."""

from typing import NamedTuple

from agent.diagnosis.outlook import Outlook
from agent.site import Site
from agent.store.alerts import LoggedAlert
from agent.store.overview import Overview, patience
from agent.web.wording import moment
from firmware_bridge.channels import CHANNELS, base_name

_TITLES = {
    "critical": "This site needs attention now",
    "warning": "This site needs attention",
    "info": "Working, with something to note",
}


class Headline(NamedTuple):
    """`tone` is a severity, `ok` or `unknown`."""

    tone: str
    title: str
    detail: str


def is_stale(view: Overview, site: Site) -> bool:
    return view.record_end is not None and view.now - view.record_end >= patience(site)


def pressing(view: Overview) -> list[LoggedAlert]:
    """The standing alerts that are not shelved, worst first."""
    return [alert for alert in view.alerts if not alert.is_shelved(view.now)]


def headline(view: Overview, site: Site, outlook: Outlook | None) -> Headline:
    count = len(pressing(view))
    shelved = len(view.alerts) - count
    aside = f" {shelved} {'is' if shelved == 1 else 'are'} shelved." if shelved else ""
    if count:
        standing = "1 alert stands." if count == 1 else f"{count} alerts stand."
        return Headline(view.condition, _TITLES[view.condition], standing + aside)
    if view.disk_full:
        return _unknown("The disk is full", "Alerts may be missing here. Free some space.")
    if view.record_end is None:
        return _unknown(
            "Waiting for the first record", "It comes as soon as the devices have been read."
        )
    if is_stale(view, site):
        return _unknown("Records have stopped", "Check the computer's clock, and the daemon's log.")
    if view.maintenance_until is not None:
        return _unknown("Paused for maintenance", "Readings are kept, but raise no alerts.")
    if not any(base_name(name) in CHANNELS for name in view.record):
        return _unknown("No readings are coming in", "See Devices for the cause.")
    if shelved:
        return Headline("ok", "Nothing new", f"No alert needs you.{aside}")
    if outlook is not None and outlook.blackout is not None:
        cut = f"No alert yet, but the load may be cut at {moment(outlook.blackout, site.zone)}."
        return Headline("info", "The battery is running down", cut)
    return Headline("ok", "All is well", "No alerts.")


def _unknown(title: str, detail: str) -> Headline:
    return Headline("unknown", title, detail)
