"""The demo's words. A terminal gets colour and wrapped lines; a pipe gets each text on one line."""

import shutil
import sys
import textwrap
from datetime import datetime

import click
from msgspec.json import encode

from agent.simulator.demo import story
from agent.simulator.demo.office import Payload
from agent.simulator.demo.stage import Stage
from agent.uplink.topics import site_topic

_COLOURS = {"info": "cyan", "warning": "yellow", "critical": "red"}
_WIDEST = 100
_INDENT = " " * 3
_ROW = _INDENT + "{:<9}  {:>10}  {:>6}  {:>10}  {:>7}  {}"


def title() -> None:
    click.secho("pvwarden demo: a virtual clinic in the Sahara, played at high speed", bold=True)
    click.echo(f"Simulating and diagnosing its last {story.HISTORY_DAYS} days...", err=True)


def setting(stage: Stage, no_broker: str | None) -> None:
    """`no_broker` says why there is none."""
    site, store = stage.site, stage.daemon.writer.store
    array, battery = site.arrays[0], site.battery
    assert battery is not None
    alerts, notes = len(store.alerts.between()), len(store.notes.between())
    if site.mqtt:
        broker = "mqtt://{}:{}, under {}".format(*site.mqtt.address, site_topic(site.id, "#"))
    else:
        broker = f"None; printing what would be published. To publish, {no_broker}"
    facts = {
        "Site": f"{site.id}: {array.rated_power:.0f} W in {array.strings} strings, "
        f"{battery.capacity_ah:.0f} Ah at {battery.nominal_voltage:.0f} V",
        "Devices": f"{' and '.join(story.PROFILES)}, by Modbus RTU on {site.devices[0].port}",
        "Broker": broker,
        "History": f"{story.HISTORY_DAYS} days, with {alerts} past alerts and {notes} notes",
        "Dashboard": str(stage.daemon.web_url),
    }
    click.echo()
    _facts(facts)


def scene(number: int, scene: story.Scene) -> None:
    click.secho(f"\n{number}. {scene.title}", bold=True)
    _paragraph(scene.text)
    heads = "", "sunlight", "array", "could give", "battery", "finding"
    click.secho("\n" + _ROW.format(*heads), dim=True)


def state(record: Payload) -> None:
    click.echo(
        _ROW.format(
            _moment(record["time"]),
            f"{record['poa_global']:.0f} W/m²",
            f"{record['pv_power']:.0f} W",
            f"{record['expected_power']:.0f} W",
            f"{record['battery_voltage']:.1f} V",
            record["finding"],
        )
    )


def no_alert() -> None:
    click.echo()
    _paragraph("No alert: the array is on its healthy I-V curve, only not at the peak.", "green")


def event(stage: Stage, event: Payload) -> None:
    topic = site_topic(stage.site.id, "events")
    name = f"{event['kind']} ({event['subject']})"
    if event["event"] != "raised":
        _paragraph(f"{_moment(event['time'])}  {name}: {event['event']}")
        return
    click.echo()
    headline = f"{_moment(event['time'])}  ALERT {name}, {event['severity']}"
    _paragraph(headline, _COLOURS[event["severity"]])
    _facts({"Message": event["message"], "Action": event["action"]})
    if stage.site.mqtt:
        _facts({"Came by": f"MQTT, on {topic}"})
    else:
        click.secho(f"{_INDENT}Would publish on {topic}: {encode(event).decode()}", dim=True)


def ending(stage: Stage, staying: bool) -> None:
    click.secho("\nThat is the story.", bold=True)
    if staying:
        _paragraph("The site's clock now stands still. Look around, and end with Ctrl-C.")
        click.echo()
        status = f"pvwarden status {stage.site_file}"
        _facts({"Dashboard": str(stage.daemon.web_url), "Commands": status})
    else:
        _paragraph("To look around the dashboard afterwards: pvwarden demo --stay")
        _paragraph("To describe a site of your own: pvwarden init")


def _moment(time: str) -> str:
    return datetime.fromisoformat(time).strftime("%a %H:%M")


def _facts(facts: dict[str, str]) -> None:
    for label, text in facts.items():
        click.echo(_wrapped(text, f"{_INDENT}{label:<11}"))


def _paragraph(text: str, colour: str | None = None) -> None:
    click.secho(_wrapped(text, _INDENT), fg=colour, bold=colour is not None)


def _wrapped(text: str, lead: str) -> str:
    if not sys.stdout.isatty():
        return lead + text
    return textwrap.fill(
        text,
        min(shutil.get_terminal_size().columns, _WIDEST),
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )
