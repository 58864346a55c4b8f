"""What the crew's commands share: who, when, and for which period."""

import getpass
import os
from datetime import datetime
from math import inf

import click

from agent.errors import InputError
from agent.site import Site
from agent.store.alerts import LoggedAlert
from agent.store.notes import Note
from agent.store.store import Store
from agent.times import parse_time


def _login_name() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"user {os.getuid()}"


by_option = click.option(
    "--by", metavar="NAME", default=_login_name, help="Who you are. [default: your login name]"
)
array_option = click.option("--array", metavar="NAME", help="Only this array. [default: all]")
since_option = click.option("--since", metavar="TIME", help="From this date or time on.")
until_option = click.option("--until", metavar="TIME", help="Up to the start of this date or time.")


def time_option(flag: str, text: str, site: Site) -> float:
    try:
        return parse_time(text, site.zone)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{flag}: {error}") from None


def period(since: str | None, until: str | None, site: Site) -> tuple[float, float]:
    start = -inf if since is None else time_option("--since", since, site)
    end = inf if until is None else time_option("--until", until, site)
    if start >= end:
        raise InputError(f"--since ({since}) must be before --until ({until})")
    return start, end


def local_time(time: float, site: Site) -> str:
    return datetime.fromtimestamp(time, site.zone).strftime("%Y-%m-%d %H:%M")


def baseline_effect(note: Note, store: Store) -> str:
    """What a note that restarts a baseline does, and when."""
    what = f'array "{note.array}"' if note.array else f"the {note.baseline}"
    if note.baseline == "array" and not note.array and len(store.site.arrays) > 1:
        what = "every array"
    when = "now" if store.daemon_running() else "when the daemon next starts"
    return f"The baseline of {what} starts afresh {when}."


def alert_state(alert: LoggedAlert, now: float, site: Site) -> str:
    if alert.cleared is not None:
        return f"cleared {local_time(alert.cleared, site)}"
    if alert.shelved_until is not None and alert.is_shelved(now):
        return f"shelved until {local_time(alert.shelved_until, site)}"
    if alert.acknowledged is not None:
        return f"acknowledged by {alert.acknowledged_by} {local_time(alert.acknowledged, site)}"
    return "standing"
