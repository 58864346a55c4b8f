"""`pvwarden check`."""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from textwrap import fill, indent

import click

from agent.cli.common import json_option, print_json, print_table, printable, site_argument
from agent.commissioning import mistakes
from agent.commissioning.probe import Probe, probe, winners
from agent.errors import InputError, OperationError
from agent.records import Value, describe, plain_value
from agent.site import Site, load_site
from agent.site.devices import installed_devices
from firmware_bridge.device import InstalledDevice


@click.command()
@site_argument
@click.option("--probe", "probing", is_flag=True, help="Also read each device once.")
@json_option
def command(site_file: Path, probing: bool, as_json: bool) -> None:
    """Validate the site file SITE, and point out the usual mistakes.

    With --probe, the exit code is 1 if a device cannot be read.
    """
    site = load_site(site_file)
    devices = installed_devices(site)
    if probing and not devices:
        raise InputError(
            f"{site_file}: devices: there is none to probe. `pvwarden scan` finds them"
        )
    if not as_json:
        click.echo(printable(f"{site_file} is valid: {', '.join(_contents(site, devices))}."))
    elif not probing:
        print_json({"valid": True})
    _note(mistakes.in_site_file(site, devices, time.time()))
    if probing:
        _probe(site, devices, as_json)


def _contents(site: Site, devices: list[InstalledDevice]) -> Iterator[str]:
    yield f"site {site.id}"
    for array in site.arrays:
        yield f'array "{array.name}" of {array.rated_power:.0f} W'
    if site.battery:
        yield f"battery of {site.battery.capacity_ah:g} Ah at {site.battery.nominal_voltage:g} V"
    yield f"{len(devices)} device{'' if len(devices) == 1 else 's'}"


def _note(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(printable(f"Note: {note}"), err=True)


def _probe(site: Site, devices: list[InstalledDevice], as_json: bool) -> None:
    probes = probe(devices, with_details=not as_json)
    won = winners(probes)
    readings = {column: winner.readings[column] for column, winner in won.items()}
    if as_json:
        shown = {column: _shown(column, value) for column, value in readings.items()}
        print_json({"readings": {column: value for column, value in shown.items() if value != []}})
    else:
        for one in probes:
            if not one.problem:
                title = f"{one.device.name} on {one.device.port}"
                print_table(["Channel", "Value", "Unit", ""], _rows(one, won), title)
                if details := ", ".join(_details(one)):
                    click.echo(indent(fill(printable(f"Not recorded: {details}"), 96), "  ") + "\n")
    _note(mistakes.in_readings(site, readings, time.time()))
    if problems := [printable(one.problem) for one in probes if one.problem]:
        raise OperationError("\n".join(problems))


def _shown(column: str, value: float) -> Value:
    """With all the digits that the device gave, for comparing with its display."""
    number = describe(column).kind == "number"
    return round(value, 6) + 0.0 if number else plain_value(column, value)


def _text(value: Value | tuple[str, ...]) -> str:
    if isinstance(value, float):
        return f"{round(value, 3) + 0.0:.10g}"
    return value if isinstance(value, str) else ", ".join(value) or "none"


def _rows(one: Probe, won: dict[str, Probe]) -> Iterator[list[str]]:
    profile = one.device.profile
    for output in one.device.outputs:
        column, unit = output.column, describe(output.column).unit
        if column in one.readings:
            loses = "" if won[column] is one else f"{won[column].device.name} wins"
            yield [column, _text(_shown(column, one.readings[column])), unit, loses]
        elif output.value in one.values:
            yield [column, "missing", "", f"{_text(one.values[output.value])} is implausible"]
        elif profile.protocol != "lines":
            yield [column, "missing", "", "not given"]


def _details(one: Probe) -> Iterator[str]:
    used = one.device.polled_values
    for name, value in one.device.profile.details.items():
        if name in one.values and name not in used:
            yield f"{name} {_text(one.values[name])} {value.unit}".rstrip()
