"""`pvwarden note`"""

from pathlib import Path

import click

from agent.cli.common import site_argument
from agent.cli.crew import array_option, baseline_effect, by_option
from agent.site import load_site
from agent.store.notes import NOTE_TYPES
from agent.store.store import Store


@click.command(
    context_settings={"token_normalize_func": lambda word: "_".join(word.replace("-", " ").split())}
)
@site_argument
@click.argument("words", metavar="[TEXT]", nargs=-1)
@click.option("--type", "kind", type=click.Choice(list(NOTE_TYPES), False), help="What was done.")
@array_option
@by_option
def command(
    site_file: Path, words: tuple[str, ...], kind: str | None, array: str | None, by: str
) -> None:
    """Add to the maintenance log.

    The type battery_replaced restarts the battery's baseline. After cleaned or repaired, an alert
    clears when the data shows that it has worked. `pvwarden export SITE notes` prints the log.
    """
    with Store.open(load_site(site_file), create=True) as store:
        note = store.notes.add(" ".join(words), by, store.now(), kind, array)
        effect = f" {baseline_effect(note, store)}" if note.baseline else ""
    click.echo(f"Note {note.seq} is in the log.{effect}")
