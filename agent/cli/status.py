"""`pvwarden status`"""

from collections.abc import Iterator, Mapping
from pathlib import Path

import click

from agent.cli.common import json_option, print_json, printable, site_argument
from agent.cli.crew import alert_state, local_time
from agent.records import Value
from agent.site import Site, load_site
from agent.store.overview import Overview, charge_doubt, overview
from agent.store.store import Store
from agent.times import lasting

_COLOURS = {"ok": "green", "info": "blue", "warning": "yellow", "critical": "red"}


@click.command()
@site_argument
@json_option
def command(site_file: Path, as_json: bool) -> None:
    """Say how the site is now, and what to do about it."""
    site = load_site(site_file)
    with Store.open(site) as store:
        view = overview(store)
    if as_json:
        print_json(view.as_dict(site))
        return
    colour = _COLOURS.get(view.condition, "yellow")
    click.secho(f"{site.id}: {_headline(view, site)}", fg=colour, bold=True)
    for alert in view.alerts:
        title = f"Alert {alert.id}: {alert.kind} on {alert.subject}"
        state = f"{alert.severity} since {local_time(alert.raised, site)}"
        click.secho(printable(f"\n{title}"), fg=_COLOURS[alert.severity], nl=False)
        click.echo(printable(f" ({state}, {alert_state(alert, view.now, site)})"))
        click.echo(printable(f"  {alert.message}\n  {alert.action}"))
    lines = [(label, text) for label, text in _lines(view, site) if text]
    width = max(len(label) for label, _ in lines)
    click.echo()
    for label, text in lines:
        click.echo(printable(f"{label:<{width}}  {text}"))


def _headline(view: Overview, site: Site) -> str:
    count = sum(not alert.is_shelved(view.now) for alert in view.alerts)
    if count:
        return "1 alert stands" if count == 1 else f"{count} alerts stand"
    if view.disk_full:
        return "the disk is full, so alerts may be missing here; free some space"
    if view.record_end is None:
        return "no records yet"
    if view.condition == "unknown":
        return f"no alerts, but nothing recorded since {local_time(view.record_end, site)}"
    return "no alerts but for shelved ones" if view.alerts else "no alerts"


def _lines(view: Overview, site: Site) -> Iterator[tuple[str, str]]:
    health, record = view.health, view.record
    if view.running and health is not None:
        yield "Daemon", f"running since {local_time(health.started, site)}"
    else:
        yield "Daemon", "starting" if view.running else "not running; `pvwarden run` starts it"
    if view.maintenance_until is not None:
        yield "Maintenance", f"until {local_time(view.maintenance_until, site)}; nothing is judged"
    if view.record_end is not None:
        age = lasting(view.now - view.record_end)
        yield "Last record", f"{local_time(view.record_end, site)}, {age} ago"
        for array in site.arrays:
            own = {name: record.get(site.column(array, name)) for name in _ARRAY_PHRASES}
            yield f"Array {array.name}", _phrase(_ARRAY_PHRASES, own) or "no readings"
        battery = _phrase(_BATTERY_PHRASES, record), charge_doubt(record)
        yield "Battery", "; ".join(filter(None, battery))
        yield "Outlook", _phrase(_OUTLOOK_PHRASES, record)
        yield "Today", _phrase(_TODAY_PHRASES, view.today)
    for device in health.devices if health else ():
        heard = "never" if device.last_answer is None else local_time(device.last_answer, site)
        state = "answering" if device.online and view.running else f"last answer: {heard}"
        trouble = f"; {device.error}" if device.error else ""
        counts = f"{device.failures} of {device.polls} polls failed"
        yield f"Device {device.name}", f"{state}, {counts}{trouble}"
    if site.mqtt is not None:
        link = "connected" if view.broker_connected else "not connected"
        link += f" ({view.broker_error})" if view.broker_error else ""
        waiting = ", ".join(f"{count} {name}" for name, count in view.waiting.items() if count)
        yield "Broker", f"{link}; waiting to be sent: {waiting or 'nothing'}"
    if view.record_end is not None:
        yield "Store", f"{view.stored_bytes / 1e6:.1f} of {site.storage.max_megabytes:g} MB"


_ARRAY_PHRASES = {
    "finding": "{}",
    "pv_power": "giving {:.0f} W",
    "expected_power": "could give {:.0f} W",
    "poa_estimate": "at {:.0f} W/m²",
    "irradiance_source": "by {}",
}
_BATTERY_PHRASES = {
    "battery_voltage": "{:.2f} V",
    "net_current": "{:+.1f} A",
    "soc": "{:.0%} charged",
    "capacity": "{:.0f} Ah usable",
    "temp_battery": "{:.0f} °C",
}
_OUTLOOK_PHRASES = {
    "autonomy": "{:.0f} h without sun",
    "lowest_soc": "lowest charge in the next two days {:.0%}",
}
_TODAY_PHRASES = {
    "pv_energy": "{:.2f} kWh made",
    "load_energy": "{:.2f} kWh used",
    "unused_energy": "{:.2f} kWh not needed",
    "lost_energy": "{:.2f} kWh lost to faults",
}


def _phrase(phrases: dict[str, str], values: Mapping[str, Value | None]) -> str:
    known = (
        text.format(values[name]) for name, text in phrases.items() if values.get(name) is not None
    )
    return ", ".join(known).replace("_", " ")
