"""`pvwarden fleet`"""

import shutil
import signal
import sys
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, TypeVar

import click
from msgspec.structs import asdict

from agent.alerts import SEVERITIES
from agent.cli.common import duration_option, print_json, print_table
from agent.daemon.systemd import start_logging
from agent.errors import InputError
from agent.fleet.page import fleet_app
from agent.fleet.settings import FleetSettings, Rule
from agent.fleet.sites import CONDITIONS, Row, ago
from agent.fleet.watch import Watch, look_once
from agent.site.loading import load_sections
from agent.site.section import Section
from agent.site.web import WebSettings
from agent.web.server import WebServer

S = TypeVar("S", bound=Section)

_FILE = click.Path(path_type=Path)
_HEADERS = ("Site", "Condition", "Heard", "Charge", "Battery", "Array", "Alerts")
# Laying out thousands of rows takes seconds, and no alert is heard meanwhile.
_ROWS_IN_A_LOG = 50


@click.command()
@click.argument("fleet_file", metavar="[FILE]", type=_FILE, required=False)
@click.option("--host", help="The broker.  [default: 127.0.0.1]")
@click.option("--port", type=click.IntRange(1, 65535), help="[default: 1883, or 8883 with --tls]")
@click.option("--tls", is_flag=True, default=None, help="Encrypt, and check its certificate.")
@click.option("--username", help="The name to log in to the broker with.")
@click.option("--password-file", type=_FILE, help="A file that holds its password.")
@click.option("--listen", metavar="ADDRESS:PORT", help="Serve the page and /metrics here.")
@click.option("--notify", metavar="URL", multiple=True, help="Notify this Apprise URL; repeatable.")
@click.option(
    "--severity",
    type=click.Choice(SEVERITIES),
    default="info",
    help="The least severity that --notify sends.",
)
@click.option("--silent-after", metavar="DURATION", help="When a site is silent.  [default: 90min]")
@click.option("--state-file", type=_FILE, help="Where to remember what has been told.")
@click.option("--once", is_flag=True, help="List the sites and exit, without notifying.")
@click.option("--json", "as_json", is_flag=True, help="As --once, in JSON.")
def command(fleet_file: Path | None, once: bool, as_json: bool, **flags: Any) -> None:
    """Watch every site on a broker, worst first, and notify.

    FILE is optional YAML for certificates, the page's password and notification rules.
    Flags override it.
    """
    settings = load_sections(fleet_file, FleetSettings) if fleet_file else FleetSettings()
    try:
        settings = _with_flags(settings, **flags)
    except ValueError as error:
        raise InputError(str(error)) from None
    start_logging(verbose=False)
    if as_json:
        print_json({"sites": [row.as_dict() for row in look_once(settings)]})
    elif once:
        _print_sites(look_once(settings))
    else:
        _watch(settings)


def _with_flags(
    settings: FleetSettings,
    listen: str | None,
    notify: tuple[str, ...],
    severity: Any,
    silent_after: str | None,
    state_file: Path | None,
    **broker: object,
) -> FleetSettings:
    return _changed(
        settings,
        mqtt=_changed(settings.mqtt, **broker),
        web=_changed(settings.web or WebSettings(), listen=listen) if listen else None,
        notify=(*settings.notify, *(Rule(url, severity) for url in notify)),
        silent_after=None
        if silent_after is None
        else duration_option("--silent-after", silent_after),
        state_file=state_file,
    )


def _changed(section: S, **values: object) -> S:
    given = {key: value for key, value in values.items() if value is not None}
    return type(section)(**asdict(section) | given)


def _watch(settings: FleetSettings) -> None:
    with ExitStack() as parts:
        watch = parts.enter_context(closing(Watch(settings)))
        page = ""
        if settings.web is not None:
            server = WebServer(fleet_app(watch), settings.web, private=True)
            parts.callback(server.stop)
            server.start()
            page = f"The page is at {server.url}"
            click.echo(page, err=True)
        for number in (signal.SIGINT, signal.SIGTERM):
            parts.callback(signal.signal, number, signal.signal(number, lambda *_: watch.stop()))
        watch.run(_Screen(watch, page).refresh)


class _Screen:
    """A terminal shows the list as it changes. A file gets it once; the log has the changes."""

    def __init__(self, watch: Watch, footer: str) -> None:
        self._watch = watch
        self._footer = footer
        self._shown: object = None

    def refresh(self) -> None:
        watch = self._watch
        if not sys.stdout.isatty():
            if self._shown is None and watch.caught_up:
                self._shown = True
                _print_sites(watch.rows(), _ROWS_IN_A_LOG)
            return
        rows, size = watch.rows(), shutil.get_terminal_size()
        room = max((size.lines - 8) // 2, 1)  # a row may fold onto a second line
        notes = [
            f"The broker is out of reach: {watch.error}" if watch.error else "",
            f"Notifications waiting: {watch.notifier.waiting}" if watch.notifier.waiting else "",
            self._footer,
        ]
        view = (_title(rows), [_cells(row) for row in rows[:room]], notes, size)
        if view != self._shown:
            self._shown = view
            click.clear()
            _print_sites(rows, room)
            click.echo("\n".join(filter(None, notes)))


def _print_sites(rows: list[Row], room: int | None = None) -> None:
    if not rows:
        click.echo("No site has been heard on this broker.")
        return
    print_table(_HEADERS, [_cells(row) for row in rows[:room]], _title(rows))
    if room is not None and len(rows) > room:
        click.echo(f"And {len(rows) - room} more; --once lists all.")


def _title(rows: list[Row]) -> str:
    counts = Counter(row.condition for row in rows)
    return "Sites: " + ", ".join(f"{counts[name]} {name}" for name in CONDITIONS if counts[name])


def _cells(row: Row) -> list[str]:
    alerts = (
        f"{alert.kind} ({alert.subject}{', shelved' if alert.shelved_until else ''})"
        for alert in row.alerts
    )
    return [
        row.site,
        row.condition,
        ago(row.last_heard, time.time()),
        *row.figures(),
        ", ".join(alerts),
    ]
