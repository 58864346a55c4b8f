"""Arguments and output shared by the commands."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
import msgspec

from agent.errors import InputError
from agent.times import parse_duration

site_argument = click.argument("site_file", metavar="SITE", type=click.Path(path_type=Path))
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def duration_option(flag: str, text: str) -> float:
    try:
        return parse_duration(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


@contextmanager
def errors_about(path: Path) -> Iterator[None]:
    """Put `path` in front of the complaints of code that was given only its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def print_json(result: object) -> None:
    """NaN is printed as null. Numpy scalars must be made plain first."""
    click.echo(msgspec.json.format(msgspec.json.encode(result)).decode())


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    """Cells are printed as plain text, whatever markup or control codes they hold."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(title=Text(title) if title else None, title_justify="left", box=box.SIMPLE_HEAD)
    for header in headers:
        table.add_column(Text(header), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def printable(text: str) -> str:
    """`text` without the control codes that a terminal would obey."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)
