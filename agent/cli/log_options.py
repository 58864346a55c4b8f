"""The flags of every command that reads a log or a table, and its messages."""

import codecs
import functools
import re
import sys
from collections.abc import Callable
from dataclasses import fields
from datetime import timedelta, timezone, tzinfo
from typing import Any, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import click

from agent.cli.common import printable
from agent.logs.options import DateOrder, Decimal, LogOptions, Stamp

Command = Callable[..., None]


def _encoding(_context: click.Context, _option: click.Parameter, name: str | None) -> str | None:
    if name is None:
        return None
    try:
        b"ab\xff\xff".decode(name, "replace")
    except (LookupError, ValueError):
        raise click.BadParameter(f"{name!r} is unknown. Use a name such as cp1251") from None
    # Without a byte-order mark, which would have decided, UTF-16 is little-endian.
    name = codecs.lookup(name).name
    return f"{name}-le" if name in ("utf-16", "utf-32") else name


def _zone(_context: click.Context, _option: click.Parameter, name: str | None) -> tzinfo | None:
    if name is None:
        return None
    if match := re.fullmatch(r"(?i:utc|gmt)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo("UTC" if name.upper() == "UTC" else name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise click.BadParameter(f"{name!r} is unknown. Use UTC, +01:00 or Europe/Rome") from None


_TABLE_FLAGS = (
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="CHANNEL=HEADER",
        help="Say which column holds a channel. HEADER may also be A+B, -A, A*0.1 or #3.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(get_args(Decimal)),
        help="The decimal mark, if the file leaves it open.",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        callback=_encoding,
        help="The code page, such as cp1251, if it is not Western.",
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook to read."),
)
_TIME_FLAGS = (
    click.option(
        "--stamp",
        type=click.Choice(get_args(Stamp)),
        help="What a row's time marks. Default: start; end in TOA5, instant in eLOG files.",
    ),
    click.option(
        "--date-order",
        type=click.Choice(get_args(DateOrder), case_sensitive=False),
        help="How to read a date such as 03/04/2025.",
    ),
    click.option(
        "--timezone",
        "zone",
        metavar="ZONE",
        callback=_zone,
        help="The zone or offset of the logger's clock, if it is not the site's.",
    ),
)


def _with_flags(command: Command, flags: tuple[Callable[[Command], Command], ...]) -> Command:
    @functools.wraps(command)
    def gathered(*arguments: Any, **named: Any) -> None:
        given = {
            field.name: named.pop(field.name) for field in fields(LogOptions) if field.name in named
        }
        command(*arguments, options=LogOptions(**given), **named)

    flagged: Command = gathered
    for flag in reversed(flags):
        flagged = flag(flagged)
    return flagged


def log_options(command: Command) -> Command:
    """Add the flags for a log. The command gets them as `options`."""
    return _with_flags(command, (_TABLE_FLAGS[0], *_TIME_FLAGS, *_TABLE_FLAGS[1:]))


def table_options(command: Command) -> Command:
    """Add the flags for a table without times. The command gets them as `options`."""
    return _with_flags(command, _TABLE_FLAGS)


def say(line: str) -> None:
    clear_progress()
    click.echo(printable(line), err=True)


def show_progress(stage: str, done: float) -> None:
    if sys.stderr.isatty():
        bar = "#" * round(30 * done)
        click.echo(f"\r{stage:8} [{bar:30}] {done:4.0%}", err=True, nl=False)


def clear_progress() -> None:
    if sys.stderr.isatty():
        click.echo("\r\x1b[K", err=True, nl=False)
