"""`pvwarden scan`."""

import re
from pathlib import Path

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from agent.cli.common import duration_option
from agent.commissioning.ports import known_lines, lasting_name, line_keys
from agent.commissioning.scan import Found, Scan
from agent.commissioning.site_text import flow
from agent.errors import InputError, OperationError
from firmware_bridge.device import parse_port
from firmware_bridge.problems import DeviceError
from firmware_bridge.profile import Line, Parity, Profile, load_profile, profile_files


@click.command()
@click.argument("port")
@click.option("--units", default="1-10,16,255", show_default=True, help="The unit ids to try.")
@click.option("--baudrate", type=click.IntRange(300, 1_000_000), help="Try only this baud rate.")
@click.option(
    "--parity", type=click.Choice(["N", "E", "O"], case_sensitive=False), help="Try only this one."
)
@click.option(
    "--timeout",
    metavar="DURATION",
    help="The wait for each reply.  [default: 150ms, or 500ms by TCP]",
)
@click.option(
    "--profiles",
    "folder",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of your own profiles.",
)
def command(
    port: str,
    units: str,
    baudrate: int | None,
    parity: Parity | None,
    timeout: str | None,
    folder: Path | None,
) -> None:
    """Find the devices on PORT, and print a `devices:` block for the site file.

    PORT is a serial path, tcp://host:port or rtu+tcp://host:port. Devices are only read.
    """
    profiles = {name: load_profile(name, folder) for name in profile_files(folder)}
    lines = dict.fromkeys(
        Line(baudrate or line.baudrate, parity or line.parity, line.stopbits)
        for line in known_lines(profiles.values())
    )
    try:
        place = parse_port(port)
        usual = "150ms" if place.kind == "serial" else "500ms"
        wait = duration_option("--timeout", timeout or usual)
        scan = Scan(place, profiles, list(lines), _units(units), wait)
    except ValueError as error:
        raise InputError(str(error)) from None
    if not 0.01 <= scan.timeout <= 10:
        raise InputError("--timeout must be from 10ms to 10s")
    found = _run(scan)
    if not found:
        raise OperationError(
            f"{scan.port}: no device answers. Check its power and cable (on RS-485, try A and B "
            "swapped), and that no two share one id; then try --units 1-247 or --timeout 1s"
        )
    click.echo("devices:" if any(device.profiles for device in found) else "# devices:")
    for device in found:
        click.echo(_entry(device, profiles))


def _units(text: str) -> list[int]:
    units: dict[int, None] = {}
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,3})(?:-(\d{1,3}))?\s*", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= 255:
            raise ValueError(f"--units: {part!r} is no id or range from 1 to 255. Write 1-10,16")
        units |= dict.fromkeys(range(first, last + 1))
    return list(units)


def _run(scan: Scan) -> list[Found]:
    columns = TextColumn("{task.description:<22}"), BarColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("", total=scan.steps)
        try:
            found = scan.run(lambda step: bar.update(task, description=step, advance=1))
        except DeviceError as error:
            bar.update(task, visible=False)
            raise OperationError(f"{error}. {error.advice}") from None
        bar.update(task, description=f"found {len(found)}", completed=scan.steps)
    return found


def _entry(found: Found, profiles: dict[str, Profile]) -> str:
    name, *others = found.profiles or ["your-own"]
    profile = profiles.get(name)
    entry: dict[str, object] = {"profile": name, "port": str(lasting_name(found.port))}
    if found.unit:
        entry["unit"] = found.unit
    if found.port.kind == "serial":
        entry |= line_keys(found.line, profile.serial if profile else Line())
    if profile is None:
        return f"  # - {flow(entry)}  # it answers, but no profile fits"
    remarks = [f"the profile could also be {' or '.join(others)}"] if others else []
    if profile.measures:
        entry["measures"], *choices = (next(iter(choice)) for choice in profile.measures)
        remarks += [f"or it measures {' or '.join(choices)}"] if choices else []
    return f"  - {flow(entry)}" + (f"  # {'; '.join(remarks)}" if remarks else "")
