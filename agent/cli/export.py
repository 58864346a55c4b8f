"""`pvwarden export`"""

import csv
import io
import sys
from collections.abc import Sequence
from pathlib import Path

import click
import msgspec

from agent.cli.common import printable, site_argument
from agent.cli.crew import period, since_option, until_option
from agent.logs.writing import RecordWriter, spreadsheet_text
from agent.records import DERIVED, MARKS
from agent.site import load_site
from agent.store.alerts import LoggedAlert
from agent.store.notes import Note
from agent.store.store import Store
from firmware_bridge.channels import CHANNELS, base_name

_ORDER = list(CHANNELS | MARKS | DERIVED)


@click.command()
@site_argument
@click.argument("what", type=click.Choice(("records", "alerts", "notes"), False), default="records")
@since_option
@until_option
def command(site_file: Path, what: str, since: str | None, until: str | None) -> None:
    """Print records, alerts or notes as CSV. `pvwarden replay` reads the records back."""
    site = load_site(site_file)
    start, end = period(since, until, site)
    with Store.open(site) as store:
        if what == "records":
            names = sorted(store.records.names(), key=lambda name: _ORDER.index(base_name(name)))
            _use_utf8(marked=not "".join(names).isascii())
            writer = RecordWriter(sys.stdout, site.zone, names)
            for block in store.records.between(start, end):
                writer.write(block)
        elif what == "alerts":
            alerts = [alert.as_dict(site.zone) for alert in store.alerts.between(start, end)]
            _print_rows(LoggedAlert.__struct_fields__, alerts)
        else:
            notes = [note.as_dict(site.zone) for note in store.notes.between(start, end)]
            _print_rows(Note._fields, notes)


def _print_rows(names: Sequence[str], rows: list[dict[str, object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [names, *([_cell(row[name]) for name in names] for row in rows)]
    )
    _use_utf8(marked=not text.getvalue().isascii())
    sys.stdout.write(text.getvalue())


def _cell(value: object) -> object:
    if isinstance(value, dict):
        value = msgspec.json.encode(value).decode()
    if isinstance(value, str):
        return spreadsheet_text(printable(value) if sys.stdout.isatty() else value)
    return value


def _use_utf8(marked: bool) -> None:
    """Without a byte-order mark, Excel reads anything beyond ASCII in its own code page."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    if marked and not sys.stdout.isatty():
        sys.stdout.write("\ufeff")
